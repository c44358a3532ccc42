"""Systems for the benchmarks, made quickly."""

from dataclasses import replace
from itertools import product

import numpy as np

from vitriblend import Model, Simulation
from vitriblend.plan.job import Labels
from vitriblend.plan.protocol import Protocol
from vitriblend.simulation import melt
from vitriblend.storage.state import State

MODEL = Model()
FAST, PAPER = (Protocol(1, method, "benchmark", 1000) for method in ("fast", "paper"))


def tiled_melt(copies: tuple[int, int, int], chains: int = 250) -> State:
    """A small equilibrated melt, repeated along each axis."""
    small = Simulation(chains=chains, phi=0)
    small.equilibrate(3000)
    state = small.state
    shifts = np.array(list(product(*map(range, copies)))) * state.box
    positions = (shifts[:, None] + state.positions).reshape(-1, 3)
    return replace(
        state,
        box=state.box * copies,
        chain_lengths=np.tile(state.chain_lengths, len(shifts)),
        vitrimer=np.tile(state.vitrimer, len(shifts)),
        positions=positions.astype(np.float32),
        # Fresh velocities make the copies part ways within a few hundred steps.
        velocities=np.random.default_rng(1).normal(size=positions.shape).astype(np.float32),
    )


def cured(plain: State, phi: float, p: float, start: str = "mixed") -> Simulation:
    labels = Labels(round(phi * len(plain.vitrimer)), start, seed=1)
    blend = Simulation.of(MODEL, melt.label(plain, MODEL, labels))
    blend.cure(p)
    return blend


def paper_sized_network(copies: tuple[int, int, int] = (2, 2, 2)) -> State:
    """5,000 beads a copy at phi = 0.3 and p = 0.75, with the chains in no spatial order."""
    state = tiled_melt(copies)
    order = np.random.default_rng(1).permutation(len(state.vitrimer))
    positions = state.positions.reshape(len(order), -1, 3)[order].reshape(-1, 3)
    blend = cured(replace(state, positions=positions), 0.3, 0.75)
    blend.equilibrate(300)
    return blend.state
