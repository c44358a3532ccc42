"""Steps a second against stock LAMMPS, and memory.

    simulation.py [sizes] [large] [styles] [stages] [options]

Ours are timed as a job runs them, with exchange, frames, set-up and checkpoints. Each contender
runs once in each round, so that a machine's drifting speed cancels in the ratios.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import nullcontext, suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
from _networks import FAST, MODEL, PAPER, paper_sized_network
from tabulate import tabulate

from vitriblend import Model, Simulation
from vitriblend.errors import SimulationError
from vitriblend.simulation.checkpoints import Checkpoints
from vitriblend.simulation.engine import lammps
from vitriblend.simulation.simulation import MOST_STEPS
from vitriblend.storage import lammps_data, trajectory
from vitriblend.storage import state as state_file

ROUNDS = 3
METHODS = ("paper", "fast")
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi2"}
# The Kremer-Grest settings of LAMMPS's own chain benchmark, with the paper's thermostat.
STOCK = """
    atom_style bond
    special_bonds fene
    read_data "{data}"
    neighbor 0.4 bin
    neigh_modify every 1 delay 1
    bond_style fene
    bond_coeff * 30.0 1.5 1.0 1.0
    pair_style lj/cut 1.122462
    pair_coeff * * 1.0 1.0
    fix 1 all nve
    fix 2 all langevin 1.0 1.0 0.5 1
    timestep 0.01
    run 0
"""


class Contender(NamedTuple):
    method: str  # or "stock"
    steps: int
    forces: str = "lammps"
    ranks: int = 1
    avx2: bool = False


def peak_megabytes() -> float:
    """Of this program alone: `getrusage` would count the process that started it."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def contend(who: Contender, folder: Path) -> None:
    """Time one contender in this process, and print its steps a second and peak megabytes."""
    if who.method == "stock":
        lmp = lammps(cmdargs=["-screen", "none", "-log", "none"])
        lmp.commands_string(STOCK.format(data=folder / "network.data"))
        began = time.perf_counter()
        lmp.command(f"run {who.steps} pre no post no")
        seconds = time.perf_counter() - began
    else:
        if who.method == "fast":  # as in the full preset
            stage = FAST.exchange("production", who.steps, frame_every=125)
        else:
            whole = {"frame_every": who.steps, "checkpoint_every": who.steps}
            stage = PAPER.exchange("production", who.steps, every=1000, **whole)
        state = state_file.load(folder / "network.npz").state
        blend = Simulation.of(MODEL, state, forces=who.forces)
        blend.perform(replace(stage, steps=10, frame_every=10))  # loads the kernels
        with tempfile.TemporaryDirectory() as scratch:
            store = Checkpoints(Path(scratch), MODEL, stage, blend.state, print)
            began = time.perf_counter()
            rows = blend.perform(stage, store).rows
            seconds = time.perf_counter() - began
            if blend.engine.comm.rank > 0:
                return
            log = {key: [row[key] for row in rows] for key in trajectory.LOG_COLUMNS}
            layout = ({"timestep": 0.01}, state.box, state.chain_lengths, log)
            files = store.with_frames
            trajectory.write(scratch, *layout, lambda: chain(*map(state_file.read_frames, files)))
    print(json.dumps([who.steps / seconds, peak_megabytes()]))


def race(copies: tuple[int, int, int], contenders: list[Contender]) -> None:
    """The first contender is stock LAMMPS."""
    mpiexec = Path(sys.executable).with_name("mpiexec")
    with tempfile.TemporaryDirectory() as folder:
        state = paper_sized_network(copies)
        state_file.save(Path(folder, "network.npz"), state, {})
        lammps_data.write(Path(folder, "network.data"), state, MODEL)

        def once(who: Contender) -> list[float]:
            command = [mpiexec, "-n", str(who.ranks), sys.executable, __file__, "contend"]
            settings = os.environ | (AVX2 if who.avx2 else {})
            output = subprocess.check_output([*command, json.dumps(who), folder], env=settings)
            return json.loads(output)

        results = np.array([[once(who) for who in contenders] for _ in range(ROUNDS)])
    rows = []
    for who, (paces, memory) in zip(contenders, results.transpose(1, 2, 0), strict=True):
        ratios, forces = paces / results[:, 0, 0], who.forces + ", AVX2" * who.avx2
        spread = f"{ratios.min():.1f} to {ratios.max():.1f}"
        figures = [np.median(paces), np.median(ratios), spread, np.median(memory)]
        rows.append([who.method, forces, who.ranks, *figures])
    headers = ["", "forces", "ranks", "steps/s", "over stock", "range", "MB a rank"]
    print(f"\n{len(state.positions):,} beads\n")
    print(tabulate(rows, headers, floatfmt=("", "", "", ".1f", ".1f", "", ".0f")))


def sizes() -> None:
    race((1, 1, 1), [Contender("stock", 2000), *(Contender(m, 10000, "kernel") for m in METHODS)])
    ours = [Contender(m, 2000, "kernel", avx2=avx2) for avx2 in (False, True) for m in METHODS]
    race((2, 2, 2), [Contender("stock", 500), *ours])


def large() -> None:
    race((4, 4, 5), [Contender("stock", 60), *(Contender(m, 1000, "kernel") for m in METHODS)])


def styles() -> None:
    ours = [Contender(m, 1000, "lammps", ranks) for m in METHODS for ranks in (1, 2)]
    race((2, 2, 2), [Contender("stock", 500), *ours])


def stages() -> None:
    """The paper's stages before production, by the kernel and by LAMMPS's styles."""
    network, rows = paper_sized_network(), []
    melt = replace(network, vitrimer=network.vitrimer & False, crosslinks=network.crosslinks[:0])
    ramp, soft = PAPER.push_off(0)
    cases = [(ramp, melt), (soft, melt), (*PAPER.equilibrate(0), melt)]
    cases += [(PAPER.cure(len(network.positions), 0), network), (PAPER.permanent(0), network)]
    for stage, state in cases:
        paces = []
        for forces, steps in (("kernel", 2000), ("lammps", 500)):
            blend = Simulation.of(MODEL, state, forces=forces)
            for length in (10, steps):  # the first loads the kernels
                began = time.perf_counter()
                with suppress(SimulationError) if stage.cure_to else nullcontext():  # unfinished
                    blend.perform(replace(stage, steps=length))
            paces.append(steps / (time.perf_counter() - began))
        rows.append([stage.name, stage.timestep, *paces, paces[0] / paces[1]])
    print("\nSteps a second at 40,000 beads\n")
    headers = ["stage", "time step", "kernel", "lammps", "ratio"]
    print(tabulate(rows, headers, floatfmt=("", "g", ".0f", ".0f", ".1f")))


def options() -> None:
    """What stiffness, the barostat and a script's log add to a step of the paper's moves."""
    network, steps = paper_sized_network(), 1000
    trials = {
        "plain": (MODEL, {}),
        "stiffness 1.5": (Model(stiffness=1.5), {}),
        "constant pressure": (MODEL, {"pressure": 4.9}),
        "a row of the log every 100 steps": (MODEL, {"log_every": 100}),
    }

    def seconds(model: Model, settings: dict) -> float:
        blend, settings = Simulation.of(model, network), {"log_every": MOST_STEPS, **settings}
        blend.run(100, "paper", **settings)  # loads the kernels
        began = time.process_time()
        blend.run(steps, "paper", exchange_every=1000, **settings)
        return time.process_time() - began

    times = np.array([[seconds(*trial) for trial in trials.values()] for _ in range(2 * ROUNDS)])
    added = 100 * (times / times[:, :1] - 1)
    rows = zip(trials, np.median(added, 0), added.min(0), added.max(0), strict=True)
    print("\nAdded to a step at 40,000 beads, in per cent\n")
    print(tabulate(list(rows)[1:], ["", "median", "least", "most"], floatfmt=".1f"))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (sizes, large, styles, stages, options)}
    if sys.argv[1:2] == ["contend"]:
        contend(Contender(*json.loads(sys.argv[2])), Path(sys.argv[3]))
    elif unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown part {unknown.pop()}: choose from {', '.join(parts)}.")
    else:
        for name in sys.argv[1:] or parts:
            parts[name]()
