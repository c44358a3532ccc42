"""Checks of the engine that are too long for the tests.

    validate.py [forces] [rates] [pressure] [stiffness]

Each comparison prints both values, their difference in standard errors, and whether that is
within three. A difference is a finding, so it does not fail the run.
"""

import sys
import time
from dataclasses import replace

import numpy as np
from _force_paths import REPLICAS, compare
from _networks import MODEL, PAPER, paper_sized_network
from tabulate import tabulate

from vitriblend import Model, Observer, Simulation
from vitriblend.analysis.statistics import estimate
from vitriblend.simulation.network import Network

FRAMES, STEPS_APART, REPEATS = 100, 40, 20


def judged(difference: float, error: float) -> list[str]:
    return [f"{difference / error:+.1f}", "agree" if abs(difference) < 3 * error else "DIFFER"]


def forces() -> None:
    """The kernel against LAMMPS's own styles."""
    table = [[*row, *judged(row[2] - row[3], row[4])] for row in compare()]
    print(f"\nThe two paths of forces, on {REPLICAS} networks at phi = 0.5, p = 0.5\n")
    headers = ["method", "", "kernel", "lammps", "error", "sigmas", ""]
    print(tabulate(table, headers, floatfmt=("", "", ".5g", ".5g", ".2g", "+.1f")))


def rates() -> None:
    """Bonds changed in one cycle, and its cost, on the same frames of 40,000 beads."""
    import random

    from MC_exchange import evaluate_bond_exchange, neigh_list

    random.seed(1)
    state = paper_sized_network()
    steps = FRAMES * STEPS_APART
    stage = PAPER.exchange("rates", steps, frame_every=STEPS_APART, every=997)
    frames = Simulation.of(MODEL, state).perform(stage).frames
    edges = np.column_stack([np.zeros(3), state.box]).ravel()
    rows = []
    for index, frame in enumerate(frames):
        current, ours, seconds = replace(state, crosslinks=frame.crosslinks), 0, 0.0
        for repeat in range(REPEATS):
            network = Network(MODEL, current, stage, index * REPEATS + repeat)
            x = frame.positions[network.beads].astype(float) % state.box
            began = time.process_time()
            network.cycle(x, state.box)
            seconds += time.process_time() - began
            ours += network.tally["exchanges"]
        ids, links = network.beads + 1, frame.crosslinks + 1
        atoms = np.rec.fromarrays([ids, *x.T], names="id,x,y,z").view(np.ndarray)
        bonds = np.rec.fromarrays(links.T, names=["atom 1", "atom 2"]).view(np.ndarray)
        began = time.process_time()
        removed, _ = evaluate_bond_exchange(
            neigh_list(atoms, edges, 1.12), bonds, atoms, edges, 1.0
        )
        rows.append([ours / REPEATS, len(removed), seconds / REPEATS, time.process_time() - began])
    ours, theirs, our_cost, their_cost = np.transpose(rows)
    gap = estimate(ours - theirs)
    print(f"\nOne exchange cycle, on {FRAMES} frames at phi = 0.3, p = 0.75\n")
    cost = [1e3 * np.median(seconds) for seconds in (our_cost, their_cost)]
    table = [
        ["bonds changed", ours.mean(), theirs.mean(), gap.error, *judged(gap.mean, gap.error)],
        ["milliseconds", *cost, None, None, f"{cost[1] / cost[0]:.0f} times less"],
    ]
    print(tabulate(table, ["", "paper", "MC-exchange", "error", "sigmas", ""], floatfmt=".3g"))


def pressure() -> None:
    """The barostat against three fixed volumes, which give the density and the bulk modulus."""
    model, step = Model(stiffness=1.5), 1.03
    blend = Simulation(model, chains=30, phi=0.5)
    blend.cure(0.6)
    blend.run(20_000)
    start, pressures = blend.state, []
    for factor in step ** np.array([1 / 3, 0, -1 / 3]):
        state = replace(start, box=start.box * factor, positions=start.positions * factor)
        log = Simulation.of(model, state).run(100_000, log_every=50)
        pressures.append(estimate(log.pressure[100:]))
    low, middle, high = pressures
    modulus, error = np.array([high.mean - low.mean, np.hypot(high.error, low.error)])
    modulus, error = modulus / (2 * np.log(step)), error / (2 * np.log(step))
    density = blend.run(1_000_000, pressure=middle.mean, log_every=200).density.to_numpy()
    volume = len(start.positions) / density
    mean, spread = estimate(volume), estimate((volume - volume.mean()) ** 2)
    held = np.array([density.mean(), mean.mean / spread.mean])
    errors = held * [mean.error / mean.mean, spread.error / spread.mean]
    errors = np.hypot(errors, [model.density * middle.error / modulus, error])
    rows = zip(("density", "bulk modulus"), held, (model.density, modulus), errors, strict=True)
    print(f"\n30 stiff chains at phi = 0.5, p = 0.6, and a pressure of {middle.mean:.3f}\n")
    table = [[*row, *judged(row[1] - row[2], row[3])] for row in rows]
    print(tabulate(table, ["", "barostat", "fixed volume", "error", "sigmas", ""], floatfmt=".4g"))


class Size(Observer):
    def observe(self, now) -> None:
        self.sums["size"] = np.append(self.sums.get("size", []), squared_size(now.state))


def squared_size(state) -> float:
    chains = state.positions.reshape(len(state.vitrimer), -1, 3)
    return np.square(chains[:, -1] - chains[:, 0]).sum(axis=1).mean()


def stiffness() -> None:
    """The chains' squared end-to-end distance in a new box, and after it has relaxed."""
    table = []
    for kappa in (-0.4, 1.0, 2.3):
        new = Simulation(Model(stiffness=kappa), chains=1000, phi=0)
        melt = Simulation(Model(stiffness=kappa), chains=60, phi=0)
        melt.equilibrate(50_000)
        sizes = melt.attach(Size(1000))
        melt.equilibrate(150_000)
        relaxed = estimate(sizes.sums["size"])
        table.append([kappa, squared_size(new.state), relaxed.mean, relaxed.error])
    print("\nSquared end-to-end distance of chains of 20 beads\n")
    print(tabulate(table, ["stiffness", "new", "relaxed", "error"], floatfmt=".1f"))


if __name__ == "__main__":
    parts = {"forces": forces, "rates": rates, "pressure": pressure, "stiffness": stiffness}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown part {unknown.pop()}: choose from {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        parts[name]()
