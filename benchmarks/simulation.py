"""Steps a second against stock LAMMPS, and against GROMACS if `gmx` is on the path, and memory.

    simulation.py [paper] [sizes] [attractive] [styles] [shares] [stages] [options]

Ours are timed as a job runs them, with exchange, frames, set-up and checkpoints. Each contender
runs once in each round. Others on a shared machine can only slow it, so its best round counts. The
range is that of the ratios within each round.
"""

import cProfile
import ctypes
import json
import os
import pstats
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import partial
from itertools import chain, product
from pathlib import Path
from timeit import timeit
from typing import Any, NamedTuple

import _gromacs
import numpy as np
from _networks import FAST, MODEL, PAPER, paper_sized_network
from tabulate import tabulate

from vitriblend import Dynamics, Model, Simulation
from vitriblend.errors import SimulationError
from vitriblend.plan.protocol import Stage
from vitriblend.simulation.checkpoints import Checkpoints
from vitriblend.simulation.coupling import Coupling
from vitriblend.simulation.kernels.lanes import LANES
from vitriblend.simulation.parallel import lammps
from vitriblend.simulation.simulation import MOST_STEPS
from vitriblend.storage import lammps_data, trajectory
from vitriblend.storage import state as state_file

ROUNDS = 4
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
    pair_style lj/cut {cutoff}
    pair_coeff * * 1.0 1.0
    fix 1 all nve
    fix 2 all langevin 1.0 1.0 0.5 1
    timestep 0.01
    run 0
"""


class Contender(NamedTuple):
    program: str  # "stock", "gromacs", or our source of forces: "kernel" or "lammps"
    method: str  # whose thermostat it has, and if it is ours, whose moves
    steps: int
    cores: int = 1  # threads for the kernel and GROMACS, and else ranks
    avx2: bool = False
    cutoff: float = MODEL.cutoff


def production(method: str, steps: int) -> Stage:
    if method == "fast":  # as in the full preset
        return FAST.exchange("production", steps, frame_every=125)
    whole = {"frame_every": steps, "checkpoint_every": steps}
    return PAPER.exchange("production", steps, every=1000, **whole)


def peak_megabytes() -> float:
    """Of this program alone: `getrusage` would count the process that started it."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def contend(who: Contender, folder: Path) -> None:
    """Time one contender in this process, and print its steps a second and peak megabytes."""
    if who.program == "stock":
        lmp = lammps(cmdargs=["-screen", "none", "-log", "none"])
        lmp.commands_string(STOCK.format(data=folder / "network.data", cutoff=who.cutoff))
        began = time.perf_counter()
        lmp.command(f"run {who.steps} pre no post no")
        seconds = time.perf_counter() - began
        if lmp.extract_setting("world_rank") > 0:
            return
    else:
        stage = production(who.method, who.steps)
        state = state_file.load(folder / "network.npz").state
        threads = who.cores if who.program == "kernel" else 1
        model, forces = Model(cutoff=who.cutoff), who.program.replace("kernel", "auto")
        blend = Simulation.of(model, state, forces=forces, threads=threads)
        blend.perform(stage.changed(steps=10, frame_every=10))  # loads the kernels
        with tempfile.TemporaryDirectory() as scratch:
            store = Checkpoints(Path(scratch), model, stage, blend.state, print)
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
        _gromacs.write(Path(folder), state)

        def once(who: Contender) -> list[float]:
            if who.program == "gromacs":
                return [_gromacs.pace(Path(folder), who.method, who.steps, who.cores), np.nan]
            ranks = 1 if who.program == "kernel" else who.cores
            command = [mpiexec, "-n", str(ranks), sys.executable, __file__, "contend"]
            settings = os.environ | (AVX2 if who.avx2 else {})
            output = subprocess.check_output([*command, json.dumps(who), folder], env=settings)
            return json.loads(output)

        results = np.array([[once(who) for who in contenders] for _ in range(ROUNDS)])
    rows = []
    for who, (paces, memory) in zip(contenders, results.transpose(1, 2, 0), strict=True):
        ratios, program = paces / results[:, 0, 0], who.program + ", AVX2" * who.avx2
        spread = f"{ratios.min():.1f} to {ratios.max():.1f}"
        figures = [paces.max(), paces.max() / results[:, 0, 0].max(), spread, np.median(memory)]
        rows.append([program, who.method, who.cores, *figures])
    headers = ["", "", "cores", "steps/s", "over stock", "range", "MB a process"]
    print(f"\n{len(state.positions):,} beads\n")
    print(tabulate(rows, headers, floatfmt=("", "", "", ".1f", ".1f", "", ".0f")))


def paper() -> None:
    """The paper's size, on one core and on two."""
    programs = {"kernel": 1000} | ({"gromacs": 600} if _gromacs.PROGRAM else {})
    contenders = [Contender("stock", "paper", 200, cores) for cores in (1, 2)]
    for (program, steps), method, cores in product(programs.items(), METHODS, (1, 2)):
        contenders.append(Contender(program, method, steps, cores))
    if LANES > 8:
        contenders += [Contender("kernel", method, 1000, avx2=True) for method in METHODS]
    race((2, 2, 2), contenders)


def sizes() -> None:
    for copies, stock, steps in (((1, 1, 1), 2000, 10000), ((4, 4, 5), 40, 500)):
        ours = [Contender("kernel", method, steps) for method in METHODS]
        race(copies, [Contender("stock", "paper", stock), *ours])


def attractive() -> None:
    ours = [Contender("kernel", method, 500, cutoff=2.5) for method in METHODS]
    race((2, 2, 2), [Contender("stock", "paper", 100, cutoff=2.5), *ours])


def styles() -> None:
    ours = [Contender("lammps", method, 500, ranks) for method in METHODS for ranks in (1, 2)]
    race((2, 2, 2), [Contender("stock", "paper", 250), *ours])


def shares() -> None:
    """Where a step's time goes on one core, and how much of it threads cannot divide."""
    parts = {"forces, thermostat": ["melt_forces", "rescale"], "LAMMPS": ["command"]}
    parts |= {"lists": ["_build", "_check", "pack"], "moves": ["cycle", "_pairs"]}
    divisible, state, rows = [0.0], paper_sized_network(), []

    # A team of one that stands in for OpenMP, and times the work that it is handed.
    @ctypes.CFUNCTYPE(None, ctypes.CFUNCTYPE(None, ctypes.c_void_p), *[ctypes.c_void_p] * 3)
    def start(work: Any, data: int, *_: int) -> None:
        divisible[0] -= time.perf_counter()
        work(data)
        divisible[0] += time.perf_counter()

    for method in METHODS:
        blend, stage = Simulation.of(MODEL, state, threads=2), production(method, 3000)
        blend.perform(stage.changed(steps=10, frame_every=10))
        blend.engine._coupling.team[1] = ctypes.cast(start, ctypes.c_void_p).value
        blend.engine._coupling.run = partial(Coupling.run, blend.engine._coupling)
        blend.engine.lmp.lib.omp_set_num_threads(1)
        divisible[0], began = 0.0, time.perf_counter()
        blend.perform(stage)
        shared = divisible[0] / (time.perf_counter() - began)

        profile = cProfile.Profile()
        profile.runcall(Simulation.of(MODEL, state).perform, stage)
        found, own = pstats.Stats(profile), Counter()
        for (_, _, name), (_, _, seconds, *_) in found.stats.items():
            own[name] += seconds / found.total_tt
        split = [sum(own[name] for name in names) for names in parts.values()]
        serial = 1 - shared - own["command"]  # LAMMPS's integrator has threads too
        gains = [1 / (serial + (1 - serial) / threads) for threads in (2, 8, 32)]
        rows.append([method, *(100 * np.array([*split, 1 - sum(split), serial])), *gains])
    print("\nPer cent of a step at 40,000 beads, and the gain from threads that follows\n")
    print(tabulate(rows, ["", *parts, "rest", "serial", "2", "8", "32"], floatfmt=".1f"))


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
            blend = Simulation.of(MODEL, state, forces=forces.replace("kernel", "auto"))
            for length in (10, steps):  # the first loads the kernels
                began = time.perf_counter()
                with suppress(SimulationError) if stage.cure.to else nullcontext():  # unfinished
                    blend.perform(stage.changed(steps=length))
            paces.append(steps / (time.perf_counter() - began))
        rows.append([stage.name, stage.integrator.timestep, *paces, paces[0] / paces[1]])
    print("\nSteps a second at 40,000 beads\n")
    headers = ["stage", "time step", "kernel", "lammps", "ratio"]
    print(tabulate(rows, headers, floatfmt=("", "g", ".0f", ".0f", ".1f")))


def options() -> None:
    """What stiffness, the barostat, a log and `Dynamics` add to a step of the paper's moves."""
    network, steps = paper_sized_network(), 500
    trials = {
        "plain": (MODEL, {}),
        "stiffness 1.5": (Model(stiffness=1.5), {}),
        "constant pressure": (MODEL, {"pressure": 4.9}),
        "a row of the log every 100 steps": (MODEL, {"log_every": 100}),
        "Dynamics": (MODEL, {"observer": Dynamics}),
    }

    def timer(model: Model, settings: dict) -> Callable[[], float]:
        blend, settings = Simulation.of(model, network), {"log_every": MOST_STEPS, **settings}
        if observer := settings.pop("observer", None):
            blend.attach(observer())
        return partial(timeit, lambda: blend.run(steps, "paper", **settings), number=1)

    timers = [timer(*trial) for trial in trials.values()]
    best = np.min([[time_once() for time_once in timers] for _ in range(3 * ROUNDS)], axis=0)
    print("\nAdded to a step at 40,000 beads, in per cent\n")
    print(tabulate(list(zip(trials, 100 * (best / best[0] - 1), strict=True))[1:], floatfmt=".0f"))


if __name__ == "__main__":
    parts = {
        part.__name__: part for part in (paper, sizes, attractive, styles, shares, stages, options)
    }
    if sys.argv[1:2] == ["contend"]:
        contend(Contender(*json.loads(sys.argv[2])), Path(sys.argv[3]))
    elif unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown part {unknown.pop()}: choose from {', '.join(parts)}.")
    else:
        for name in sys.argv[1:] or parts:
            parts[name]()
