"""A row for each run, and from those a row for each point of the grid."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from vitriblend.analysis.measurement import Correlation, Estimate, Measurement
from vitriblend.analysis.statistics import estimate
from vitriblend.plan.series import MAIN, MIXED, SLAB, in_box
from vitriblend.tables import averages
from vitriblend.tables.verdicts import (
    BORDERLINE,
    CLEAR,
    COARSENING,
    NO_BONDS,
    ONE_COMPONENT,
    SEPARATED,
    STABLE,
    Reading,
    Thresholds,
    can_demix,
    point_verdict,
    tail_class,
    variance_class,
    verdict,
)

QUANTITIES = (
    "q_nearest",
    "q_same_chain",
    "k_nearest",
    "k_same_chain",
    "largest_cluster",
    "second_cluster",
    "rmw",
    "wrapping_probability",
    "correlation_tail",
    "variance",
    "variance_ratio",
    "loop_probability",
    "temperature",
    "correlation_zero",
)
# The tail is normalised, so it is blind to a pattern that fades: the variance must agree too.
COMPARED = ("correlation_tail", "variance")


def run_table(measurements: Iterable[Measurement]) -> pd.DataFrame:
    """Each run's estimates and the outcome of its equilibration test."""
    rows = []
    for run in measurements:
        row = {key: run.meta[key] for key in ("phi", "p", "series", "replica")}
        row |= {f"{key}_realised": run.estimates[key].mean for key in ("phi", "p")}
        estimates = run.estimates | {"correlation_zero": zero_crossing(run.correlation)}
        for key in QUANTITIES:
            row |= {key: estimates[key].mean, f"{key}_err": estimates[key].error}
        row |= {
            "duration": run.frames["time"][-1],
            "measured_frames": int(run.frames["measured"].sum()),
            "stationary": run.equilibration.stationary,
            "mobile": run.equilibration.mobile,
            "note": run.equilibration.reason,
            "coarsening": run.meta["method"] == "paper" and _rises(run.frames["variance"]),
            "first_tail": run.frames["correlation_tail"][0],
        }
        # The ratio's denominator is one frame, whose noise is about that of any other.
        late = run.frames["variance"][run.frames["measured"]]
        noise = row["variance_ratio"] * late.std() / late.mean()
        row["variance_ratio_err"] = np.hypot(row["variance_ratio_err"], noise)
        rows.append(row)
    table = pd.DataFrame(rows).rename(columns={"series": "start"})
    return table.sort_values(["phi", "p", "start", "replica"], ignore_index=True)


def _rises(history: np.ndarray) -> bool:
    """Whether the last half is clearly above the stretch from an eighth to a half."""
    early, late = map(estimate, np.split(history, [len(history) // 8, len(history) // 2])[1:])
    return bool(late.mean - early.mean > CLEAR * np.hypot(early.error, late.error))


def zero_crossing(curve: Correlation) -> Estimate:
    """The distance at which the correlation first reaches zero."""
    below = np.flatnonzero(curve.mean <= 0)
    if not len(below):
        return Estimate(np.nan, np.nan)
    pair = [below[0], below[0] - 1]
    distance, value = curve.distance[pair], curve.mean[pair]
    slope = float(np.diff(value)[0] / np.diff(distance)[0])
    return Estimate(float(np.interp(0, value, distance)), float(curve.error[pair].mean() / -slope))


def state_points(runs: pd.DataFrame, method: str, limits: Thresholds) -> pd.DataFrame:
    """Replicas and starts combined, with a verdict for each point."""
    # With `fast`, each p of a mixed start goes on from the state that the p below it reached.
    lowest = runs.groupby(["phi", "start", "replica"]).p.transform("min")
    goes_on = (runs.start == MIXED.name) & (runs.p > lowest) & (method == "fast")
    runs = runs.assign(inherited=goes_on & (runs.first_tail < limits.tail_threshold))
    return pd.DataFrame(_point(group, method, limits) for _, group in runs.groupby(["phi", "p"]))


def trusted(points: pd.DataFrame) -> pd.DataFrame:
    """The points that are evidence: those with a verdict, and borderline ones at equilibrium."""
    return points[points.equilibrated | (points.verdict != BORDERLINE)]


def of_mixed_start(curves: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """The rows of these points' mixed starts, with `equilibrated`."""
    return curves[curves.start == MIXED.name].merge(points[["phi", "p", "equilibrated"]])


@dataclass(frozen=True)
class _Pool(Reading):
    """The pooled values and verdict of some runs of one state point."""

    values: dict[str, float]
    stationary: bool


def _pool(runs: pd.DataFrame, method: str, limits: Thresholds) -> _Pool:
    values: dict[str, float] = {}
    for key in QUANTITIES:
        values[key], values[f"{key}_err"] = averages.pooled(runs[key], runs[f"{key}_err"])
    votes = [values[key] for key in ("correlation_tail", "correlation_tail_err", "variance_ratio")]
    classes = verdict(method, limits, *votes), tail_class(limits, votes[0])
    return _Pool(*classes, bool(runs.mobile.all()), values, bool(runs.stationary.all()))


def _point(runs: pd.DataFrame, method: str, limits: Thresholds) -> dict[str, Any]:
    starts = {str(name): _pool(group, method, limits) for name, group in runs.groupby("start")}
    mixed, slab = starts[MIXED.name], starts.get(SLAB.name)
    agree = None if slab is None else _agree(mixed, slab)
    met = None
    if slab and agree:  # a mobile start vouches for an arrested one with the same values
        met = replace(_pool(runs, method, limits), mobile=mixed.mobile or slab.mobile)
    outcome, why = point_verdict(mixed, slab, met)
    if outcome != SEPARATED and runs.coarsening.any():
        outcome, why = BORDERLINE, COARSENING
    if met:
        basis, chosen, equilibrated = "both", met, met.stationary and met.mobile
    else:
        basis = SLAB.name if slab and outcome == STABLE else MIXED.name
        chosen, equilibrated = starts[basis], slab is None and mixed.stationary and mixed.mobile

    equilibrated &= not runs.coarsening.any()

    row = runs.iloc[0][["phi", "p"]].to_dict()
    pure = row["phi"] == 1
    if not can_demix(runs).any():
        outcome, why, basis = STABLE, "", ONE_COMPONENT if pure else NO_BONDS
    row |= {"verdict": outcome, "equilibrated": equilibrated, **chosen.values}
    # The ratio compares with the first frame, which in a slab start is demixed already.
    row |= {key: mixed.values[key] for key in ("variance_ratio", "variance_ratio_err")}
    row |= {key: runs[key].mean() for key in ("phi_realised", "p_realised")}
    row |= {"replicas": runs.replica.nunique(), "verdict_from": basis, "starts_agree": agree}
    for name in in_box(MAIN):
        start = starts.get(name)
        row[f"verdict_{name}"] = start.verdict if start and not pure else None
        for suffix in ("", "_err"):
            tail = start.values[f"correlation_tail{suffix}"] if start else np.nan
            row[f"tail_{name}{suffix}"] = tail
    row["borderline_because"] = why
    row["variance_class"] = (
        variance_class(limits, row["variance_ratio"]) if method == "paper" and not pure else ""
    )
    row["note"] = "" if equilibrated else _faults(runs, agree)
    return row | {"inherited": outcome == SEPARATED and runs.inherited.any()}


def _agree(mixed: _Pool, slab: _Pool) -> bool:
    opposite = {mixed.verdict, slab.verdict} == {STABLE, SEPARATED}
    return not opposite and averages.agree(mixed.values, slab.values, COMPARED)


def _faults(runs: pd.DataFrame, agree: bool | None) -> str:
    faults = ["the two starts disagree"] if agree is False else []
    faults += [COARSENING] * bool(runs.coarsening.any())
    for run in runs[~(runs.stationary & runs.mobile)].itertuples():
        faults.append(f"{run.start} start, replica {run.replica}: {run.note}")
    return ". ".join(faults)
