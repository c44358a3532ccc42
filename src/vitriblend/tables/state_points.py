"""A row for each run, and from those a row for each point of the grid."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vitriblend.analysis.measurement import Measurement
from vitriblend.plan.kinds import MAIN, in_box
from vitriblend.tables import averages
from vitriblend.tables.verdicts import SEPARATED, STABLE, Thresholds, verdict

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
)
# The tail is normalised, so it is blind to a pattern that fades: the variance must agree too.
COMPARED = ("correlation_tail", "variance")


def run_table(measurements: Iterable[Measurement]) -> pd.DataFrame:
    """Each run's estimates and the outcome of its equilibration test."""
    rows = []
    for run in measurements:
        row = {key: run.meta[key] for key in ("phi", "p", "series", "replica")}
        row |= {f"{key}_realised": run.estimates[key].mean for key in ("phi", "p")}
        for key in QUANTITIES:
            row |= {key: run.estimates[key].mean, f"{key}_err": run.estimates[key].error}
        row |= {
            "duration": run.frames["time"][-1],
            "measured_frames": int(run.frames["measured"].sum()),
            "stationary": run.equilibration.stationary,
            "mobile": run.equilibration.mobile,
            "note": run.equilibration.reason,
        }
        rows.append(row)
    table = pd.DataFrame(rows).rename(columns={"series": "start"})
    return table.sort_values(["phi", "p", "start", "replica"], ignore_index=True)


def state_points(runs: pd.DataFrame, method: str, limits: Thresholds) -> pd.DataFrame:
    """Replicas and starts combined, with a verdict for each point."""
    return pd.DataFrame(_point(group, method, limits) for _, group in runs.groupby(["phi", "p"]))


def trusted(points: pd.DataFrame) -> pd.DataFrame:
    """The points whose verdict is evidence: equilibrated, or the same from opposite starts."""
    return points[points.equilibrated | (points.verdict_mixed == points.verdict_slab)]


def of_shown_start(curves: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """The rows of the start that each verdict rests on (mixed, if on both), with `equilibrated`."""
    shown = points.assign(start=points.verdict_from.replace("both", "mixed"))
    return curves.merge(shown[["phi", "p", "start", "equilibrated", "verdict"]])


@dataclass(frozen=True)
class _Pool:
    """Some runs of one point, taken together."""

    values: dict[str, float]
    verdict: str
    stationary: bool
    equilibrated: bool


def _pool(runs: pd.DataFrame, method: str, limits: Thresholds) -> _Pool:
    values: dict[str, float] = {}
    for key in QUANTITIES:
        values[key], values[f"{key}_err"] = averages.pooled(runs[key], runs[f"{key}_err"])
    votes = (values[key] for key in ("correlation_tail", "correlation_tail_err", "variance_ratio"))
    stationary = bool(runs.stationary.all())
    return _Pool(
        values, verdict(method, limits, *votes), stationary, stationary and bool(runs.mobile.all())
    )


def _point(runs: pd.DataFrame, method: str, limits: Thresholds) -> dict[str, Any]:
    starts = {str(name): _pool(group, method, limits) for name, group in runs.groupby("start")}
    mixed, slab = starts["mixed"], starts.get("slab")
    if slab is None:
        basis, chosen, agree = "mixed", mixed, None
        equilibrated, outcome = mixed.equilibrated, mixed.verdict
    else:
        agree = _agree(mixed, slab)
        # Opposite starts that meet cannot be arrested, so they need no other proof of mobility.
        equilibrated = agree and mixed.stationary and slab.stationary
        same = mixed.verdict == slab.verdict
        basis = "both" if agree or same else _better_start(mixed, slab)
        chosen = starts.get(basis) or _pool(runs, method, limits)
        outcome = mixed.verdict if same and not agree else chosen.verdict

    row = runs.iloc[0][["phi", "p"]].to_dict()
    row |= {"verdict": outcome, "equilibrated": equilibrated, **chosen.values}
    # The ratio compares with the first frame, which in a slab start is demixed already.
    row |= {key: mixed.values[key] for key in ("variance_ratio", "variance_ratio_err")}
    row |= {key: runs[key].mean() for key in ("phi_realised", "p_realised")}
    row |= {"replicas": runs.replica.nunique(), "verdict_from": basis, "starts_agree": agree}
    for name in in_box(MAIN):
        start = starts.get(name)
        row[f"verdict_{name}"] = start.verdict if start else None
        for suffix in ("", "_err"):
            tail = start.values[f"correlation_tail{suffix}"] if start else np.nan
            row[f"tail_{name}{suffix}"] = tail
    return row | {"note": "" if equilibrated else _faults(runs, agree)}


def _agree(mixed: _Pool, slab: _Pool) -> bool:
    opposite = {mixed.verdict, slab.verdict} == {STABLE, SEPARATED}
    return not opposite and averages.agree(mixed.values, slab.values, COMPARED)


def _better_start(mixed: _Pool, slab: _Pool) -> str:
    """The start to believe, when the two differ in both their values and their verdicts."""
    if mixed.values["correlation_tail"] < slab.values["correlation_tail"]:
        return "both"  # they have passed each other, so neither is held by where it began
    # A tie goes to the slab: a mixed state can last behind a nucleation barrier, while nothing
    # but slowness keeps a slab from dissolving.
    ranks = [(start.equilibrated, start.stationary) for start in (mixed, slab)]
    return "mixed" if ranks[0] > ranks[1] else "slab"


def _faults(runs: pd.DataFrame, agree: bool | None) -> str:
    faults = ["the two starts disagree"] if agree is False else []
    for run in runs[~(runs.stationary & runs.mobile)].itertuples():
        faults.append(f"{run.start} start, replica {run.replica}: {run.note}")
    return ". ".join(faults)
