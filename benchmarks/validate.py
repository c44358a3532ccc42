"""Shows what the speed changes: between the force paths, and against MC-exchange.

    validate.py [forces] [rates]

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

from vitriblend import Simulation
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


if __name__ == "__main__":
    parts = {"forces": forces, "rates": rates}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown part {unknown.pop()}: choose from {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        parts[name]()
