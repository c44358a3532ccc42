"""Systems for the benchmarks, made quickly."""

from dataclasses import replace
from itertools import product

import numpy as np

from vitriblend.config import resolve
from vitriblend.plan import bond_count
from vitriblend.plan.protocol import Protocol
from vitriblend.simulation import melt
from vitriblend.simulation.engine import Engine
from vitriblend.simulation.speed import advance
from vitriblend.storage.state import State

STICKERS = [2, 6, 10, 14, 18]
FAST = Protocol(resolve({}), "fast", "benchmark")
PAPER = Protocol(resolve({"sampling": {"exchange_every": 1000}}), "paper", "benchmark")


def tiled_melt(copies: tuple[int, int, int], chains: int = 250) -> State:
    """A small equilibrated melt, repeated along each axis."""
    state = melt.build([[chains, 20]], 0.85, 1, "mixed", seed=1)
    with Engine(state) as engine:
        for stage in [*FAST.push_off(), *FAST.equilibrate()]:
            state = advance(engine, state, stage, min(stage.steps, 3000))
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


def labelled(state: State, phi: float) -> State:
    return melt.label(state, round(phi * len(state.vitrimer)), STICKERS, "mixed", seed=1)


def cured(engine: Engine, state: State, p: float) -> State:
    bonds = bond_count(p, len(STICKERS) * int(state.vitrimer.sum()))
    return advance(engine, state, FAST.cure(bonds), 10**6)


def paper_sized_network(copies: tuple[int, int, int] = (2, 2, 2)) -> State:
    """5,000 beads a copy at phi = 0.3 and p = 0.75, with the chains in no spatial order."""
    state = tiled_melt(copies)
    order = np.random.default_rng(1).permutation(len(state.vitrimer))
    positions = state.positions.reshape(len(order), -1, 3)[order].reshape(-1, 3)
    state = labelled(replace(state, positions=positions), 0.3)
    with Engine(state) as engine:
        return advance(engine, cured(engine, state, 0.75), FAST.permanent(), 300)
