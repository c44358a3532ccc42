"""The k that best fits the theory to the verdicts, or to the slabs' tie-lines."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from vitriblend.plan.study import Study
from vitriblend.tables.bonding import Route
from vitriblend.tables.state_points import state_points
from vitriblend.tables.verdicts import BORDERLINE, SEPARATED, Thresholds, can_demix
from vitriblend.theory import Blend, PhaseDiagram

LARGEST_K = 1.5
THRESHOLD_FACTORS = (1, 0.5, 1.5)  # the paper calls its threshold a heuristic
CHOICES = ["tail_threshold", "selection", "points", "k", "k_err", "contradicted"]
_SOLVED = np.linspace(0, LARGEST_K, 16)  # the binodal moves smoothly with k, so it is interpolated
_TRIED = np.linspace(0, LARGEST_K, 301)
_RESAMPLES = 1000


def diagrams(study: Study, loops: str) -> list[PhaseDiagram]:
    """The phase diagram at each k of `_SOLVED`, between which both fits interpolate."""
    return [PhaseDiagram(Blend.simulated(asdict(study), k, loops)) for k in _SOLVED]


def fit_to_verdicts(
    runs: pd.DataFrame, study: Study, limits: Thresholds, theory: Sequence[PhaseDiagram]
) -> tuple[Route, pd.DataFrame, pd.DataFrame]:
    """The fitted k, the verdicts that each k contradicts, and the fit for each choice of data.

    The first choice gives k: the decided points, at the config's threshold. Its error adds, in
    quadrature, half the range of k over all the choices.
    """
    curve, table = pd.DataFrame(columns=["k", "contradicted"]), pd.DataFrame(columns=CHOICES)
    if study.small_box:
        reason = "the box is smaller than the paper's, so its verdicts cannot be fitted"
        return Route("fit", note=reason), curve, table
    if (runs := runs[can_demix(runs)]).empty:
        return Route("fit", points=0, note="no point has both homopolymer and bonds"), curve, table
    choices = list(_choices(runs, study.method, limits))
    count = len(decided := choices[0][2])
    if decided.nunique() < 2:
        reason = "the verdicts cannot bound k without both stable and separated points"
        return Route("fit", points=count, note=reason), curve, table

    predicted = _predicted(runs.groupby(["phi", "p"]).size().reset_index(), theory)
    wrong = [predicted[seen.index] != seen.to_numpy()[:, None] for *_, seen in choices]
    rows = []
    for (threshold, selection, seen), misses in zip(choices, wrong, strict=True):
        low, high = _interval(misses) if seen.nunique() == 2 else (0, LARGEST_K)
        bounded = 0 < low <= high < LARGEST_K
        fitted = ((low + high) / 2, (high - low) / 2) if bounded else (np.nan, np.nan)
        rows.append((threshold, selection, len(seen), *fitted, misses.sum(axis=0).min()))
    table = pd.DataFrame(rows, columns=CHOICES)
    curve = pd.DataFrame({"k": _TRIED, "contradicted": wrong[0].sum(axis=0)})
    first, (low, high) = table.iloc[0], _interval(wrong[0])
    score = f"at best the theory contradicts {first.contradicted} of {count} verdicts"
    if np.isnan(first.k):
        reason = (
            f"the verdicts cannot bound k: the interval, {low:g} to {high:g}, reaches an end of "
            f"the range tried; {score}"
        )
        return Route("fit", points=count, note=reason), curve, table
    least, most = table.k.min(), table.k.max()
    note = (
        f"interval {low:g} to {high:g}; other points and thresholds give {least:g} to {most:g}; "
        f"{score}"
    )
    error = np.hypot(first.k_err, (most - least) / 2)
    return Route("fit", first.k, error, count, note), curve, table


def _choices(
    runs: pd.DataFrame, method: str, limits: Thresholds
) -> Iterator[tuple[float, str, pd.Series]]:
    """A threshold, a selection of points, and whether each of those counts as separated."""
    for factor in THRESHOLD_FACTORS:
        threshold = factor * limits.tail_threshold
        points = state_points(runs, method, replace(limits, tail_threshold=threshold))
        separated, decided = points.verdict == SEPARATED, points.verdict != BORDERLINE
        yield threshold, "decided", separated[decided]
        yield threshold, "equilibrated", separated[decided & points.equilibrated]
        yield threshold, "all", points.tail_mixed.dropna() < threshold


def fit_to_tie_lines(slabs: pd.DataFrame, theory: Sequence[PhaseDiagram]) -> Route:
    """Least squares on both ends' phi, against the theory's tie-line with the same dense p."""
    lines = slabs[slabs.settled.astype(bool)].dropna(subset=["phi_dilute_err", "phi_dense_err"])
    lines = lines[lines.phi_dilute_err > 0]
    if not theory[0].blend.uniform:
        return Route("tie_lines", points=0, note="such chains have a tie-line for each recipe")
    if lines.empty:
        return Route("tie_lines", points=0, note="no slab has settled")
    ends = [[_ends(diagram, p) for p in lines.p_dense] for diagram in theory]
    seen = lines[["phi_dilute", "phi_dense"]].to_numpy(float)
    errors = lines[["phi_dilute_err", "phi_dense_err"]].to_numpy(float)
    misses = (PchipInterpolator(_SOLVED, ends)(_TRIED) - seen) / errors
    chi_square = (misses**2).sum(axis=(1, 2))
    least, freedom = chi_square.min(), seen.size - 1
    # If the reduced chi-square is above 1, the errors are scaled up to make it 1.
    allowed = _TRIED[chi_square <= least + max(1, least / freedom)]
    note = f"chi-square {least:.3g} for {freedom} degrees of freedom"
    if allowed.min() == 0 or allowed.max() == LARGEST_K:
        return Route("tie_lines", points=len(lines), note=f"the tie-lines cannot bound k; {note}")
    error = (np.ptp(allowed) + _TRIED[1]) / 2
    return Route("tie_lines", _TRIED[chi_square.argmin()], error, len(lines), note)


def _ends(diagram: PhaseDiagram, dense_p: float) -> tuple[float, float]:
    """The phi at both ends of the tie-line with this dense p.

    With no such tie-line, both are the plait point's phi, or 0.5 if there is no plait point.
    """
    if line := diagram.tie_line_with(dense_p):
        return line.dilute.phi, line.dense.phi
    middle = diagram.plait.phi if diagram.plait else 0.5
    return middle, middle


def depth(points: pd.DataFrame, diagram: PhaseDiagram) -> np.ndarray:
    """How far in p each point lies inside the binodal; negative outside it.

    At p = 0 the blend is one phase, so a point is inside if an odd number of crossings lie below
    it. At a phi with no crossing, the distance is measured to p = 1.
    """
    depths = []
    crossings = {phi: diagram.binodal_p(phi) for phi in points.phi.unique()}
    for phi, p in zip(points.phi, points.p, strict=True):
        gaps = p - np.array(crossings[phi] or [1.0])
        depths.append(np.abs(gaps).min() * (1 if (gaps > 0).sum() % 2 else -1))
    return np.array(depths)


def _predicted(points: pd.DataFrame, theory: Sequence[PhaseDiagram]) -> np.ndarray:
    """Whether the theory demixes each point (rows) at each k tried (columns)."""
    depths = np.transpose([depth(points, diagram) for diagram in theory])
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
