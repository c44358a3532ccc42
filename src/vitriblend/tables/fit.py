"""The k whose binodal best divides the stable points from the separated ones."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from vitriblend.tables.bonding import Route
from vitriblend.tables.setting import Setting
from vitriblend.tables.state_points import trusted
from vitriblend.tables.verdicts import BORDERLINE, SEPARATED
from vitriblend.theory import Blend, PhaseDiagram

LARGEST_K = 1.5
_SOLVED = np.linspace(0, LARGEST_K, 16)  # the binodal moves smoothly with k, so it is interpolated
_TRIED = np.linspace(0, LARGEST_K, 301)
_RESAMPLES = 1000


def fit_to_verdicts(
    points: pd.DataFrame, setting: Setting, loops: str
) -> tuple[Route, pd.DataFrame]:
    """The fitted k, and the number of verdicts that each k contradicts.

    The interval spans every k with the fewest contradictions, and the central 68% of the best
    values when the points are resampled. `k` is its middle and `k_err` half its width.
    """
    clear = trusted(points)
    clear = clear[clear.verdict != BORDERLINE]
    curve = pd.DataFrame(columns=["k", "contradicted"])
    if setting.small_box:
        reason = "the box is smaller than the paper's, so its verdicts cannot be fitted"
        return Route("fit", note=reason), curve
    if clear.verdict.nunique() < 2:
        reason = "the verdicts cannot bound k without both stable and separated points"
        return Route("fit", points=len(clear), note=reason), curve

    wrong = _predicted(clear, setting, loops) != (clear.verdict == SEPARATED).to_numpy()[:, None]
    contradicted = wrong.sum(axis=0)
    curve = pd.DataFrame({"k": _TRIED, "contradicted": contradicted})
    low, high = _interval(wrong)
    score = f"at best the theory contradicts {contradicted.min()} of {len(clear)} verdicts"
    if low == 0 or high == LARGEST_K:
        reason = (
            f"the verdicts cannot bound k: the interval, {low:g} to {high:g}, reaches an end of "
            f"the range tried; {score}"
        )
        return Route("fit", points=len(clear), note=reason), curve
    note = f"interval {low:g} to {high:g}; {score}"
    return Route("fit", (low + high) / 2, (high - low) / 2, len(clear), note), curve


def depth(points: pd.DataFrame, diagram: PhaseDiagram) -> np.ndarray:
    """How far in p each point lies inside the binodal; negative outside it.

    With no bonds the blend is an ideal mixture, so each crossing from p = 0 goes in or out by
    turns. Where the binodal leaves through p = 1, that edge stands in for it.
    """
    depths = []
    crossings = {phi: diagram.binodal_p(phi) for phi in points.phi.unique()}
    for phi, p in zip(points.phi, points.p, strict=True):
        gaps = p - np.array(crossings[phi] or [1.0])
        depths.append(np.abs(gaps).min() * (1 if (gaps > 0).sum() % 2 else -1))
    return np.array(depths)


def _predicted(points: pd.DataFrame, setting: Setting, loops: str) -> np.ndarray:
    """Whether the theory demixes each point (rows) at each k tried (columns)."""
    blends = (Blend.simulated(asdict(setting), k, loops) for k in _SOLVED)
    depths = np.transpose([depth(points, PhaseDiagram(blend)) for blend in blends])
    return np.array([np.interp(_TRIED, _SOLVED, row) > 0 for row in depths])


def _interval(wrong: np.ndarray) -> tuple[float, float]:
    count = len(wrong)
    weights = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    scores = weights @ wrong
    best = scores == scores.min(axis=1, keepdims=True)
    share = np.cumsum((best / best.sum(axis=1, keepdims=True)).mean(axis=0))
    central = _TRIED[np.searchsorted(share, (0.16, 0.84))]
    totals = wrong.sum(axis=0)
    ends = np.r_[central, _TRIED[totals == totals.min()]]
    return float(ends.min()), float(ends.max())
