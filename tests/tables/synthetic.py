"""Made-up measurements whose answers are known, and the tables of other stages."""

from dataclasses import asdict, replace
from functools import cache

import numpy as np
import pandas as pd

from vitriblend.analysis.measurement import (
    Correlation,
    Distributions,
    Equilibration,
    Estimate,
    Measurement,
    Snapshot,
)
from vitriblend.plan.study import PAPER
from vitriblend.tables.binodals import ENDS, VALUES
from vitriblend.tables.state_points import run_table, state_points
from vitriblend.tables.verdicts import Thresholds
from vitriblend.theory import Blend, PhaseDiagram, gel_line

FULL = replace(PAPER, method="fast")
QUICK = replace(FULL, chains=250)
NINE_PHI, NINETEEN_P = np.arange(1, 10) / 10, np.arange(1, 20) / 20
SEPARATED_TAIL, STABLE_TAIL = -0.35, -0.02


@cache
def diagram(k):
    return PhaseDiagram(Blend.simulated(asdict(PAPER), k))


@cache
def onset(k, phi):
    return diagram(k).onset(phi) or 1.0


def gel_at(phi):
    return 0.25 + 0.1 / phi


def run(
    phi=0.5, p=0.5, start="mixed", replica=1, stationary=True, mobile=True, first_tail=0, **given
):
    """One run. Each further keyword is an estimate, as a mean or as a mean and an error."""
    growth = 1 / (1 + np.exp(-(p - gel_at(phi)) / 0.06))
    bump = 4 * growth * (1 - growth)
    values = {
        "phi": phi,
        "p": p,
        "q_nearest": 0.1 * p,
        "q_same_chain": 0.15 * p,
        "k_nearest": (0.2, 0.004) if p else np.nan,
        "k_same_chain": (0.3, 0.004) if p else np.nan,
        "largest_cluster": growth,
        "second_cluster": 0.1 * bump,
        "rmw": 1 + 20 * bump,
        "wrapping_probability": growth,
        "correlation_tail": (STABLE_TAIL, 0.01),
        "variance": (200, 10),
        "variance_ratio": 0.9,
        "loop_probability": 0.3,
        "temperature": 1.0,
    } | given
    estimates = {
        key: Estimate(*value) if isinstance(value, tuple) else Estimate(value, 0.001)
        for key, value in values.items()
    }
    tail, ratio = estimates["correlation_tail"].mean, estimates["variance_ratio"].mean
    rng = np.random.default_rng([replica, round(1000 * phi), round(1000 * p)])
    time, distance, counts = 10.0 * np.arange(21), np.linspace(0, 30, 31), np.arange(130)
    series = 1 + (ratio - 1) * -np.expm1(-time / 30)
    peaks = [15, 100] if tail < -0.1 else [115 * phi]
    shape = sum(np.exp(-(((counts - centre) / 15) ** 2)) for centre in peaks)
    shape /= shape.sum()
    job = f"production {start}/phi{phi:.3f}/replica{replica}/p{p:.3f}"
    melt = f"equilibrate melts/main/any/replica{replica}"
    meta = {"phi": phi, "p": p, "series": start, "replica": replica, "notes": [], "method": "fast"}
    meta["settings"] = {"seed": 5, "grid.p below it": [p / 2]}
    meta |= {"costs": {melt: 1800.0, job: 360.0}, "versions": {"lammps": 20250722}}
    meta["seeds"] = {f"{melt}: harden": 7, f"{job}: production": int(rng.integers(1, 10**8))}
    settling = time <= 50
    frames = {"time": time, "settling": settling, "biased": settling & False, "measured": ~settling}
    tails = np.r_[first_tail, np.full(20, tail)]
    decay = np.exp(-((distance / (4 - 25 * np.nan_to_num(tail))) ** 2))
    return Measurement(
        meta,
        frames | {"variance": 200 * series, "variance_ratio": series, "correlation_tail": tails},
        estimates,
        Correlation(distance, tail + (1 - tail) * decay, np.full(31, 0.01)),
        Distributions(time[[0, 2, 10, 20]], np.tile(shape, (4, 1)), shape),
        Snapshot(rng.random((60, 2)) * 18, rng.integers(0, 3, 60), np.array([18.0, 18.0])),
        Equilibration(stationary, mobile, "no drift" if stationary and mobile else "at fault"),
    )


def grid(phis=NINE_PHI, ps=NINETEEN_P, k=0.48):
    """Runs that demix exactly where the theory does at this k."""
    demixed = {
        "correlation_tail": (SEPARATED_TAIL, 0.01),
        "variance_ratio": 3.0,
        "k_nearest": 0.15,
        "k_same_chain": 0.22,
    }
    return [run(phi, p, **(demixed if p > onset(k, phi) else {})) for phi in phis for p in ps]


def points_of(measurements, method="fast"):
    return state_points(run_table(measurements), method, Thresholds())


def binodal(k=0.3):
    """The theory's binodal, as if it had been measured."""
    (lines,) = diagram(k).tie_lines()
    rows = [(one.dilute.phi, one.dilute.p, one.dense.phi, one.dense.p) for one in lines]
    table = pd.DataFrame(rows, columns=ENDS).assign(**{f"{end}_err": 0.012 for end in ENDS})
    return table.assign(extrapolated=table.phi_dilute < 0.1)


def summary(k=0.3):
    row = dict.fromkeys(["k", "k_err", "critical_phi", "critical_p"], np.nan)
    row |= {"critical_phi_err": 0.01, "critical_p_err": 0.02, "chains": 250, "note": "too few runs"}
    if k is not None:
        plait = diagram(k).plait
        row |= {"k": k, "k_err": 0.01, "critical_phi": plait.phi, "critical_p": plait.p, "note": ""}
    return pd.DataFrame([row])


def slabs(*dense_conversions, k=0.3):
    rows = []
    for p in dense_conversions:
        line = diagram(k).tie_line_with(p)
        ends = (line.dilute.phi, line.dilute.p, line.dense.phi, line.dense.p)
        row = {"phi": 0.35, "p": p, "start": "sharp", "settled": True, "starts_agree": p < 0.78}
        rows.append(row | dict.fromkeys(VALUES, 0.01) | dict(zip(ENDS, ends, strict=True)))
    return pd.DataFrame(rows, columns=["phi", "p", "start", *VALUES, "settled", "starts_agree"])


def theory_lines(k=0.48):
    ends, plait = binodal(k), diagram(k).plait
    curves = {
        ("binodal", 0): ends[["phi_dilute", "p_dilute"]].to_numpy(),
        ("binodal", 1): ends[["phi_dense", "p_dense"]].to_numpy(),
        ("spinodal", 0): diagram(k).spinodal()[0],
        ("gel", 0): gel_line(Blend.simulated(asdict(PAPER), k)),
        ("plait", 0): [(plait.phi, plait.p)],
    }
    rows = [(*name, *place) for name, places in curves.items() for place in places]
    return pd.DataFrame(rows, columns=["curve", "branch", "phi", "p"])
