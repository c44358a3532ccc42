"""The starting melt, and the choice of its vitrimer chains."""

from dataclasses import replace

import numpy as np

from vitriblend.model import BOND_LENGTH, TEMPERATURE, Model
from vitriblend.plan.job import Labels, Melt
from vitriblend.storage.state import State


def start_profile(start: str, phi: float, height: np.ndarray) -> np.ndarray:
    """The local vitrimer fraction of a start, against z as a fraction of the box."""
    offset = np.abs(height % 1 - 0.5)
    if start == "sharp":
        # The faint slope orders the chains outside the slab by their distance from it.
        return np.where(offset < phi / 2, 1.0, np.exp(-40 - 400 * offset))
    contrast = {"mixed": 0.0, "soft": 0.8 * min(phi, 1 - phi)}[start]
    return phi + contrast * np.cos(2 * np.pi * offset)


def build(model: Model, melt: Melt) -> State:
    """Overlapping random chains, at the model's density."""
    groups, aspect, rng = melt.groups, melt.aspect, np.random.default_rng(melt.seed)
    beads = [count * length for count, length in groups]
    box = (sum(beads) / model.density / aspect) ** (1 / 3) * np.array([1, 1, aspect])
    heights = np.linspace(0, 1, 4096, endpoint=False)
    share = start_profile(melt.start, beads[0] / sum(beads), heights)
    chains = []
    for (count, length), weight in zip(groups, [share, 1 - share], strict=False):
        if count:
            centres = rng.random((count, 3))
            centres[:, 2] = rng.choice(heights, count, p=weight / weight.sum())
            walks = _walks(count, length, model.stiffness, rng) + (centres * box)[:, None]
            chains.append(walks.reshape(-1, 3))
    positions = np.vstack(chains)
    velocities = rng.normal(0, np.sqrt(TEMPERATURE), positions.shape)
    counts, lengths = np.transpose(groups)
    return State(
        box=box,
        chain_lengths=np.repeat(lengths, counts),
        stickers=np.empty(0, np.int32),
        positions=positions.astype(np.float32),
        velocities=(velocities - velocities.mean(axis=0)).astype(np.float32),
        vitrimer=np.zeros(counts.sum(), bool),
        crosslinks=np.empty((0, 2), np.int32),
    )


def _walks(count: int, length: int, stiffness: float, rng: np.random.Generator) -> np.ndarray:
    """Centred walks with about the melt's chain size.

    Second neighbours do not overlap, and each angle has the Boltzmann weight of its bending.
    """
    steps = np.zeros((count, length, 3))
    for bead in range(1, length):
        pending = np.arange(count)
        while len(pending):
            trial = rng.normal(size=(len(pending), 3))
            trial *= BOND_LENGTH / np.linalg.norm(trial, axis=1, keepdims=True)
            steps[pending, bead] = trial
            span = np.linalg.norm(trial + steps[pending, bead - 1], axis=1)
            refused = span < 1.0
            if stiffness:
                cosine = span**2 / (2 * BOND_LENGTH**2) - 1
                weight = np.exp((stiffness * cosine - abs(stiffness)) / TEMPERATURE)
                refused |= rng.random(len(pending)) > weight
            pending = pending[refused & (bead > 1)]
    walks = steps.cumsum(axis=1)
    return walks - walks.mean(axis=1, keepdims=True)


def label(state: State, model: Model, labels: Labels) -> State:
    """The melt with some of its chains made vitrimer."""
    chains, count, start = len(state.chain_lengths), labels.count, labels.start
    order = np.arange(chains)
    if start is not None:
        z = np.add.reduceat(state.positions[:, 2].astype(float), state.first_beads)
        share = start_profile(start, count / chains, z / state.chain_lengths / state.box[2])
        # Pareto sampling: exactly `count` chains, each chosen with about its share.
        draw = np.random.default_rng(labels.seed).random(chains)
        rank = draw / (1 - draw) * (1 - share) / np.maximum(share, 1e-300)
        # Chains inside a sharp slab tie, and NumPy's default sort orders ties by the processor.
        order = np.argsort(rank, kind="stable")
    vitrimer = np.zeros(chains, bool)
    vitrimer[order[:count]] = True
    return replace(state, stickers=np.array(model.stickers, np.int32), vitrimer=vitrimer)
