"""How long phi = 0.5, p = 0.95 takes to demix from a mixed start, with each set of moves.

The box has 500 chains and is 53 sigma long, so that it has room for two phases. It counts as
demixed once its longest waves hold `DEMIXED` of the composition's variance: five times what a
random mixture gives them.
"""

import sys
from unittest.mock import patch

import numpy as np
from _networks import FAST, MODEL, cured, tiled_melt
from tabulate import tabulate

from vitriblend import Simulation
from vitriblend.simulation import network

CHAINS = 500
DEMIXED = 5 * 6 / CHAINS
STEPS = int(sys.argv[1]) if len(sys.argv) > 1 else 40_000
PLAIN = {"CARRIES": 0, "ROUNDS": 1}
OURS = {"CARRIES": network.CARRIES, "ROUNDS": network.ROUNDS}
# Name, the kernel's settings, the umbrella, and the conversion for the first 3/4 of the steps.
TRIALS = [
    ("shift, swap, hop, relabel", PLAIN, 0.0, 0.95),
    ("with carry", OURS, 0.0, 0.95),
    ("with carry and umbrella", OURS, 0.01, 0.95),
    ("plain moves, by way of p = 0.8", PLAIN, 0.0, 0.8),
    ("carry and umbrella, by way of p = 0.8", OURS, 0.01, 0.8),
]


def main() -> None:
    plain, table = tiled_melt((1, 1, 4), CHAINS // 4), []
    starts = {p: cured(plain, 0.5, p).state for p in (0.8, 0.95)}
    for name, moves, umbrella, first_p in TRIALS:
        blend, waves, labels = Simulation.of(MODEL, starts[first_p]), [], []
        for part, (p, steps) in enumerate([(first_p, 3 * STEPS // 4), (0.95, STEPS // 4)]):
            stage = FAST.exchange(f"part{part}", steps, umbrella=umbrella, frame_every=500)
            with patch.multiple(network, **moves):
                blend.cure(p)
                end = blend.perform(stage)
            waves += [row["long_waves"] for row in end.rows]
            labels += [frame.vitrimer for frame in end.frames]
        # It must stay demixed to the end.
        mixed = np.flatnonzero(np.array([0, *waves]) < DEMIXED)[-1]
        time = f"{500 * (mixed + 1):,}" if mixed < len(waves) else f"not in {STEPS:,}"
        renewed = 1 - np.all(labels, axis=0).sum() / blend.state.vitrimer.sum()
        table.append([name, time, np.mean(waves[-len(waves) // 4 :]), renewed])
    headers = ["moves", "steps to demix", "final share of long waves", "vitrimer chains relabelled"]
    print(tabulate(table, headers, floatfmt=".3f"))


if __name__ == "__main__":
    main()
