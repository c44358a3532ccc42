"""When a stage is over: at its last step, its bond count, or once its error is small."""

from collections.abc import Sequence

import numpy as np

from vitriblend.plan.protocol import Stage
from vitriblend.storage.state import Row, State

BLOCKS = 4
RELATIVE_TOLERANCE = 0.02
RENEWAL = 0.75  # chains that production should relabel, as a share of the rarer species


def long_wave_share(state: State) -> float:
    """The share of the labels' variance that lies in the longest wave along each axis.

    It is the slowest quantity of a run: about 6 / chains in an ideal mixture, and up to 0.8 for a
    sharp slab. It uses no analysis code, so that changes there cannot affect a simulation.
    """
    labels = np.repeat(state.vitrimer, state.chain_lengths).astype(float)
    contrast = labels - labels.mean()
    if not contrast.any():
        return 0.0
    # Single precision, which the positions have anyway, makes the sines ten times faster.
    phases = state.positions * (2 * np.pi / state.box).astype(np.float32)
    waves = np.array([contrast @ wave(phases) for wave in (np.cos, np.sin)]) / len(labels)
    return float(2 * np.sum(waves**2) / contrast.var())


def is_precise(series: Sequence[float], tolerance: float, relative: float = 0.0) -> bool:
    """Whether the mean's error is within the tolerance, or within a `relative` share of the mean.

    The error is taken by blocks and by halves, so that a drift counts too.
    """
    if len(series) <= BLOCKS:
        return False
    blocks = np.array([block.mean() for block in np.array_split(np.array(series), BLOCKS)])
    first, second = blocks.reshape(2, -1).mean(axis=1)
    error = max(blocks.std(ddof=1) / np.sqrt(BLOCKS), abs(first - second) / 2)
    # A short run underestimates the error of a slow mode. In one phase the share is chi-squared
    # with six degrees of freedom, so even independent frames would have this error.
    floor = blocks.mean() / np.sqrt(3 * len(series))
    return bool(max(error, floor) <= tolerance or error < relative * blocks.mean())


def is_over(stage: Stage, state: State, step: int, rows: Sequence[Row], kept: np.ndarray) -> bool:
    """Whether the stage ends here. `kept` marks the chains that were vitrimer in all its frames."""
    if stage.cure_to is not None:
        return len(state.crosslinks) == stage.cure_to
    if step >= stage.steps:
        return True
    if stage.min_steps is None or step < stage.min_steps:
        return False
    waves = [row["long_waves"] for row in rows]
    if stage.name == "settle":
        # Drop the first third as a transient. A relative tolerance would end the stage while
        # domains still coarsen.
        return is_precise(waves[len(waves) // 3 :], stage.tolerance)
    # Production goes on until enough chains are relabelled, unless at the present rate that would
    # take more than its maximum steps.
    vitrimer = state.vitrimer.sum()
    renewed, wanted = vitrimer - kept.sum(), RENEWAL * min(vitrimer, len(kept) - vitrimer)
    renewing = renewed < wanted <= renewed * stage.steps / step
    return not renewing and is_precise(waves, stage.tolerance, RELATIVE_TOLERANCE)
