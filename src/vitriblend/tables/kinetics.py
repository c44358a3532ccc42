"""Demixing in time, by the paper's own moves: growth, and how far it is from equilibrium."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from vitriblend.analysis.measurement import Estimate, Measurement
from vitriblend.analysis.statistics import estimate
from vitriblend.plan.series import MIXED
from vitriblend.tables.averages import pooled, with_errors
from vitriblend.tables.curves import curve_rows

RUN = ["phi", "p", "start", "replica", "exchange_every"]
WINDOWS = 5  # of time, each twice as long as the one before
# A power law is fitted to `BINS` logarithmic bins, from `FITTED_SHARE` of the run to its end.
BINS, FITTED_SHARE = 6, 0.1
COMPARED = ("q_nearest", "q_same_chain", "largest_cluster", "rmw", "variance")


def _name(run: Measurement) -> dict[str, Any]:
    every = (v for key, v in run.meta["settings"].items() if key.endswith(".exchange_every"))
    values = [*(run.meta[key] for key in ("phi", "p", "series", "replica")), next(every)]
    return dict(zip(RUN, values, strict=True))


def time_series(runs: Sequence[Measurement]) -> pd.DataFrame:
    columns = ("step", "time", "variance", "domain_size", "correlation_tail")
    return pd.concat(
        [pd.DataFrame(_name(run) | {key: run.frames[key] for key in columns}) for run in runs],
        ignore_index=True,
    )


def structure_in_time(runs: Sequence[Measurement]) -> pd.DataFrame:
    """S(q) of the first frame, and over windows that each end at their `time`."""
    parts = []
    for run in runs:
        time, structure = run.frames["time"], run.structure
        ends = np.r_[0, time[-1] / 2.0 ** np.arange(WINDOWS)[::-1]]
        window = np.searchsorted(ends, time)
        for index in np.unique(window):
            values = structure.frames[window == index].mean(axis=0)
            name = _name(run) | {"time": ends[index]}
            parts.append(curve_rows(name, {"q": structure.q, "s": values}))
    return pd.concat(parts, ignore_index=True)


class Law(NamedTuple):
    """A power of the step, which has the value `level` at the step `last`."""

    exponent: float
    error: float  # of the exponent
    level: float
    last: float

    def step_at(self, value: float) -> float:
        return self.last * (value / self.level) ** (1 / self.exponent)


def power_law(steps: np.ndarray, values: np.ndarray) -> Law:
    """The fitted law, which is NaN if a bin's mean is not positive."""
    late = steps >= FITTED_SHARE * steps[-1]
    points = pd.DataFrame({"x": steps[late] / steps[-1], "y": values[late]})
    means = points.groupby(pd.cut(np.log(points.x), BINS), observed=True).mean()
    if len(means) < 4 or not (means.y > 0).all():
        return Law(np.nan, np.nan, np.nan, steps[-1])
    (exponent, level), covariance = np.polyfit(np.log(means.x), np.log(means.y), 1, cov=True)
    return Law(exponent, np.sqrt(covariance[0, 0]), np.exp(level), steps[-1])


def growth(history: pd.DataFrame, equilibrium: pd.DataFrame) -> pd.DataFrame:
    """Each run's growth laws, and an estimate of the steps that it needs to reach equilibrium.

    The estimate extrapolates the power law of the variance's rise. A run at another exchange rate
    is assumed to follow the law of the main run at its point, slowed by a factor that is measured
    over its second half.
    """
    known: Mapping[tuple, Any] = equilibrium.set_index(["phi", "p"]).to_dict("index")
    laws: dict[tuple, Law] = {}
    rows = []
    ordered = history.sort_values("start", key=lambda start: start != MIXED.name, kind="stable")
    for name, run in ordered.groupby(RUN, sort=False):
        row: dict[str, Any] = dict(zip(RUN, name, strict=True))
        point, own = (row["phi"], row["p"], row["replica"]), row["start"] == MIXED.name
        steps, first = run.step.to_numpy(float), run.variance.iloc[0]
        rise = run.variance.to_numpy() - first
        size, law = power_law(steps, run.domain_size.to_numpy()), power_law(steps, rise)
        for key, fit in (("domain", size), ("variance", law)):
            row |= {f"{key}_exponent": fit.exponent, f"{key}_exponent_err": fit.error}
        if own and law.exponent > 2 * law.error:
            laws[point] = law
        fast = known.get(point[:2], {})
        goal = fast.get("variance", np.nan)
        row |= {"steps": steps[-1], "equilibrium_variance": goal}
        row["fast_equilibrated"] = fast.get("equilibrated")
        late = steps > steps[-1] / 2
        if point in laws and (risen := estimate(rise[late])).mean > 0:
            law = laws[point]
            row["slowdown"] = 1 if own else steps[late].mean() / law.step_at(risen.mean)
            row["estimated_steps"] = row["slowdown"] * law.step_at(max(goal - first, 0))
            row["estimate_factor"] = _error_factor(law, risen, goal - first)
        rows.append(row)
    exponents = with_errors("domain_exponent", "variance_exponent")
    estimates = ["slowdown", "estimated_steps", "estimate_factor", "fast_equilibrated"]
    return pd.DataFrame(
        rows, columns=[*RUN, "steps", *exponents, "equilibrium_variance", *estimates]
    )


def _error_factor(law: Law, risen: Estimate, needed: float) -> float:
    """One standard error, as a factor, of the time that the law takes from one rise to another."""
    if not needed > 0:
        return np.nan
    from_exponent = np.log(needed / risen.mean) * law.error / law.exponent
    return np.exp(np.hypot(from_exponent, risen.error / risen.mean) / law.exponent)


def against_equilibrium(runs: pd.DataFrame, equilibrium: pd.DataFrame) -> pd.DataFrame:
    """Each point's values beside those of the `fast` method.

    They should agree once the runs are `settled` and `mobile`, if `fast_equilibrated`. A run that
    is only settled can look flat while the longest waves of its composition have yet to relax.
    """
    known: Mapping[tuple, Any] = equilibrium.set_index(["phi", "p"]).to_dict("index")
    rows = []
    for point, group in runs[runs.start == MIXED.name].groupby(["phi", "p"]):
        settled = bool(group.stationary.all() and not group.coarsening.any())
        for key in COMPARED if point in known else ():
            flags = settled, group.mobile.all(), known[point]["equilibrated"]
            here = pooled(group[key], group[f"{key}_err"])
            fast = known[point][key], known[point][f"{key}_err"]
            apart = (here[0] - fast[0]) / (np.hypot(here[1], fast[1]) or np.nan)
            rows.append((*point, key, *here, *fast, apart, *flags))
    values = ["here", "here_err", "fast", "fast_err", "errors_apart"]
    states = ["settled", "mobile", "fast_equilibrated"]
    return pd.DataFrame(rows, columns=["phi", "p", "quantity", *values, *states])
