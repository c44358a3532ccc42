"""The conversion at which each composition gels, by three criteria."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from vitriblend.tables.averages import with_errors

CLUSTERS = ("rmw", "largest_cluster", "second_cluster", "wrapping_probability")
_DRAWS = 200

Finder = Callable[[np.ndarray, np.ndarray, np.ndarray], float]


def percolation(points: pd.DataFrame) -> pd.DataFrame:
    """The cluster curves of the state points."""
    return points[["phi", "p", *with_errors(*CLUSTERS), "equilibrated"]]


def peak(p: np.ndarray, values: np.ndarray, errors: np.ndarray) -> float:
    """The top of a parabola through the highest value and its two neighbours.

    NaN unless that value stands two errors above both ends: noise on a slope is no maximum.
    """
    if len(p) < 3:
        return np.nan
    top, ends = int(values.argmax()), [0, -1]
    noise = 2 * np.hypot(errors[top], errors[ends]) + 1e-9 * abs(values[top])
    if not np.all(values[top] - values[ends] > noise):
        return np.nan
    around = slice(top - 1, top + 2)
    slopes = np.diff(values[around]) / np.diff(p[around])
    return float(np.interp(0, -slopes, _middles(p[around])))


def inflection(p: np.ndarray, values: np.ndarray, errors: np.ndarray) -> float:
    """Where the values rise most steeply."""
    steps = np.diff(p)
    return peak(_middles(p), np.diff(values) / steps, np.hypot(errors[1:], errors[:-1]) / steps)


def crossing(p: np.ndarray, values: np.ndarray, errors: np.ndarray) -> float:
    """Where a probability first rises through one half."""
    above = int((values >= 0.5).argmax())
    around = slice(above - 1, above + 1)
    return float(np.interp(0.5, values[around], p[around])) if above else np.nan


CRITERIA: dict[str, tuple[str, Finder, str]] = {
    "p_rmw": ("rmw", peak, "a maximum of the RMW"),
    "p_inflection": ("largest_cluster", inflection, "an inflection of the largest cluster"),
    "p_wrapping": ("wrapping_probability", crossing, "a wrapping probability of one half"),
}


def gel_points(points: pd.DataFrame) -> pd.DataFrame:
    """A row for each phi, with no number where the grid of p does not bracket one."""
    return pd.DataFrame(_row(sweep.sort_values("p")) for _, sweep in points.groupby("phi"))


def _row(sweep: pd.DataFrame) -> dict[str, Any]:
    p = sweep.p.to_numpy()
    row: dict[str, Any] = {"phi": sweep.phi.iloc[0]}
    errors, missing, used = {}, [], set()
    for name, (key, find, words) in CRITERIA.items():
        values, spread = sweep[key].to_numpy(), sweep[f"{key}_err"].fillna(0).to_numpy()
        row[name], errors[f"{name}_err"] = find(p, values, spread), np.nan
        if np.isnan(row[name]):
            missing.append(words)
            continue
        above = int(np.clip(np.searchsorted(p, row[name]), 1, len(p) - 1))
        used |= {above - 1, above}
        # The error adds the noise, by resampling the curve, to a uniform error over one grid step.
        draws = np.random.default_rng(0).normal(values, spread, (_DRAWS, len(p)))
        found = [row[name], *(find(p, draw, np.zeros(len(p))) for draw in draws)]
        errors[f"{name}_err"] = np.hypot(np.nanstd(found), (p[above] - p[above - 1]) / np.sqrt(12))
    equilibrated = bool(used) and bool(sweep.equilibrated.iloc[sorted(used)].all())
    note = f"the grid of p does not bracket {', or '.join(missing)}" if missing else ""
    return row | errors | {"equilibrated": equilibrated, "note": note}


def _middles(p: np.ndarray) -> np.ndarray:
    return (p[1:] + p[:-1]) / 2
