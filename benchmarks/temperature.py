"""The temperatures of a slab's two phases under the fast moves, with each thermostat.

The box has 1250 chains and is 90 sigma long. The trial at half the time step shows that the heat
which the moves draw is an error of the integration.
"""

from dataclasses import replace

import numpy as np
from _networks import FAST, STICKERS, cured, tiled_melt
from tabulate import tabulate

from vitriblend.analysis.statistics import estimate
from vitriblend.simulation import melt
from vitriblend.simulation.engine import Engine
from vitriblend.simulation.segment import Segment, run_segment
from vitriblend.storage.state import State

SAMPLES, SKIPPED, INTERVAL = 100, 30, 5.0  # the last in tau
TRIALS = {
    "rescaling": {},
    "rescaling, half the time step": {"timestep": 0.005, "every": 20},
    "Langevin, damping 10": {"thermostat": "langevin", "damping": 10.0},
}


def temperatures(state: State) -> tuple[float, float]:
    """That of the box, and that of its third around the slab's centre less the opposite third's."""
    wave = np.exp(2j * np.pi * state.positions[:, 2] / state.box[2])
    centre = wave[np.repeat(state.vitrimer, state.chain_lengths)].sum()
    nearness = np.cos(np.angle(wave / centre))
    heat = np.square(state.velocities, dtype=float).mean(axis=1)
    return heat.mean(), heat[nearness > 0.5].mean() - heat[nearness < -0.5].mean()


def main() -> None:
    plain = tiled_melt((1, 1, 5))
    slab = melt.label(plain, round(0.35 * len(plain.vitrimer)), STICKERS, "sharp", seed=1)
    table = []
    with Engine(slab) as engine:
        slab = cured(engine, slab, 0.75)
        for name, settings in TRIALS.items():
            stage = replace(FAST.exchange("production", 10**9, None), frame_every=None, **settings)
            stage = replace(stage, checkpoint_every=round(INTERVAL / stage.timestep))
            segment, samples = Segment(slab, 0), []
            for _ in range(SAMPLES):
                segment = run_segment(engine, stage, segment)
                samples.append(temperatures(segment.state))
            found = map(estimate, np.transpose(samples[SKIPPED:]))
            table.append([name, *(f"{value.mean:.4f} +- {value.error:.4f}" for value in found)])
    print(tabulate(table, ["thermostat", "temperature", "dense less dilute"]))


if __name__ == "__main__":
    main()
