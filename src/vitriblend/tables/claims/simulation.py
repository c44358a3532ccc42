"""The paper's statements about its simulations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vitriblend.plan.study import FITTED_K, FITTED_K_ERR, Study
from vitriblend.tables import small_box
from vitriblend.tables.averages import pooled
from vitriblend.tables.bonding import CONCENTRATED, stable_points
from vitriblend.tables.claims.criteria import ERROR, OURS, Claim, Outcome, between, measured
from vitriblend.tables.claims.theory import P_STEP, PAPERS_BLEND, PAPERS_DIAGRAM
from vitriblend.tables.fit import depth
from vitriblend.tables.peaks import TWO_PEAKS, lesser_peak
from vitriblend.tables.state_points import of_mixed_start, trusted
from vitriblend.tables.verdicts import SEPARATED, Thresholds, can_demix
from vitriblend.theory import gel_p

PAPERS_TAIL = Thresholds().tail_threshold


@dataclass(frozen=True)
class Evidence:
    """The tables of a run, and what it simulated."""

    study: Study
    runs: pd.DataFrame
    points: pd.DataFrame
    gel: pd.DataFrame
    routes: pd.DataFrame
    histograms: pd.DataFrame
    law: pd.DataFrame | None = None  # of the preset `scaling`, as published
    best: pd.DataFrame | None = None  # the best binodal

    @property
    def box_obstacle(self) -> str:
        return "needs the paper's box" if self.study.small_box else ""


def simulation_claims(evidence: Evidence) -> list[Claim]:
    groups = (_bonding, _gelation, _single_points, _demixing, _best_binodal, _law, _kinetics)
    claims = [claim for group in groups for claim in group(evidence)]
    if evidence.study.papers_blend:
        return claims
    reason = "the chains or the density are not the paper's"
    return [replace(claim, outcome=claim.outcome.unless(reason)) for claim in claims]


def _bonding(evidence: Evidence) -> Iterator[Claim]:
    routes, place = evidence.routes.set_index("route"), "Section 4.2"

    def route(name: str, paper: str, tolerance: float | None = None) -> Outcome:
        row = routes.loc[name]
        outcome = measured(paper, row.k, row.k_err, tolerance)
        return outcome.unless(row.note if np.isnan(row.k) else "").noting(row.note)

    stable = stable_points(evidence.points)
    # The paper's values are means over its grid, and k is lower at low phi.
    few = "needs three or more stable points" if stable.k_nearest.count() < 3 else ""
    for name, loops, paper in (
        ("nearest", "nearest-neighbour", "0.20"),
        ("same_chain", "all same-chain", "0.30"),
    ):
        yield Claim(f"k_{name}", place, f"k from {loops} loops", route(name, paper).unless(few))
    yield Claim(
        "loop_probability",
        place,
        "The share of homopolymer beads four bonds apart that lie within 1.92 sigma",
        measured("0.3", *pooled(stable.loop_probability, stable.loop_probability_err)),
    )
    yield Claim(
        "k_loops",
        place,
        "k from the homopolymers' loop probability, with the sites of the sphere that it counts in",
        route("loop_probability_matched", "0.48"),
        ERROR,
    )
    fitted = (f"{FITTED_K}", FITTED_K_ERR)
    yield Claim("k_fit", "Section 4.1", "k fitted to the verdicts", route("fit", *fitted))
    yield Claim(
        "k_chemical_potential",
        "Section 4.1",
        "The fitted k describes the melt: k from the bonds' chemical potential",
        replace(
            outcome := route("chemical_potential", *fitted),
            note=f"{outcome.note}; the paper's own same-chain k of 0.30 is below its fit too",
        ),
        OURS,
    )

    known = stable.dropna(subset=["k_same_chain", "k_same_chain_err"])
    real = known.k_same_chain.var() - (known.k_same_chain_err**2).mean()
    spread = np.sqrt(np.maximum(real, 0)) / known.k_same_chain.mean()
    yield Claim(
        "k_constant",
        place,
        "k is roughly constant over stable points: its relative spread, less noise",
        between(None, 0.2, spread).unless(
            "needs stable points at three or more phi" if known.phi.nunique() < 3 else ""
        ),
    )
    sure = trusted(evidence.points)
    separated = sure[sure.verdict == SEPARATED]
    level = separated.phi.map(known.groupby("phi").k_same_chain.mean())
    change = pooled(separated.k_same_chain / level, separated.k_same_chain_err / level)
    yield Claim(
        "k_drops",
        place,
        "k drops once the blend demixes: separated over stable, at equal phi",
        between(None, 1, *change).unless(evidence.box_obstacle).noting(_unsettled(separated)),
    )


def _gelation(evidence: Evidence) -> Iterator[Claim]:
    gel = evidence.gel
    caveat = "in a box smaller than the paper's" if evidence.study.small_box else ""
    half = gel[np.isclose(gel.phi, 0.5)]
    for name, words, paper in (
        ("rmw", "RMW maximum", "0.4"),
        ("inflection", "inflection", "0.475"),
    ):
        found = half[[f"p_{name}", f"p_{name}_err"]].mean()
        outcome = measured(paper, found.iloc[0], found.iloc[1], P_STEP / 2).unless(
            "needs phi = 0.5" if half.empty else "",
            "the grid does not bracket it" if np.isnan(found.iloc[0]) else "",
            "" if half.equilibrated.all() else "the points around it are not equilibrated",
        )
        statement = f"The gel point at phi = 0.5, by the {words}"
        yield Claim(f"gel_{name}", "Section 3.4", statement, outcome.noting(caveat))

    gel = gel[gel.equilibrated].dropna(subset=["p_rmw", "p_inflection"])
    # Where the theory never gels, its line is above p = 1.
    theory = np.array([min(gel_p(PAPERS_BLEND, phi), default=1.0) for phi in gel.phi])
    band = gel[["p_rmw", "p_inflection"]]
    miss = np.maximum(band.min(axis=1) - theory, theory - band.max(axis=1)).clip(lower=0)
    error = gel[["p_rmw_err", "p_inflection_err"]].max(axis=1)
    dense = gel.phi >= CONCENTRATED
    offset, offset_err = _mean_over_phi(miss[dense], error[dense])
    yield Claim(
        "gel_band",
        "Section 4.1",
        "The gel band holds the line of k = 0.48 for phi >= 0.5: mean distance outside it, in p",
        between(None, P_STEP, offset, offset_err).noting(caveat),
    )
    dilute, dilute_err = _mean_over_phi(miss[~dense], error[~dense])
    yield Claim(
        "gel_worse_when_dilute",
        "Section 4.1",
        "The gel line fits worse for phi < 0.5: the rise in its distance from the band",
        between(0, None, dilute - offset, np.hypot(dilute_err, offset_err)).noting(caveat),
    )


def _mean_over_phi(values: pd.Series, errors: pd.Series) -> tuple[float, float]:
    """The mean and its propagated error. The values differ with phi, so scatter is no error."""
    return values.mean(), np.linalg.norm(errors) / len(errors) if len(errors) else np.nan


def _single_points(evidence: Evidence) -> Iterator[Claim]:
    def point(phi: float, p: float) -> tuple[pd.DataFrame, tuple[str, ...]]:
        points = evidence.points
        rows = points[np.isclose(points.phi, phi) & np.isclose(points.p, p)]
        return rows, (
            f"needs the point phi = {phi}, p = {p}" if rows.empty else "",
            evidence.box_obstacle,
            "the point is undecided, and not equilibrated" if trusted(rows).empty else "",
        )

    rows, obstacles = point(0.9, 0.5)
    yield Claim(
        "stable_point",
        "Section 4.2",
        "phi = 0.9, p = 0.5 is stable: its correlation tail",
        between(
            PAPERS_TAIL, None, *pooled(rows.correlation_tail, rows.correlation_tail_err)
        ).unless(*obstacles),
    )
    rows, obstacles = point(0.5, 0.95)
    histogram = of_mixed_start(evidence.histograms[evidence.histograms.time.isna()], rows)
    growing = of_mixed_start(evidence.runs, rows).coarsening.any()
    yield Claim(
        "bimodal_point",
        "Fig. 5",
        "phi = 0.5, p = 0.95 is bimodal: the share of subdomains in its lesser peak",
        between(TWO_PEAKS, None, lesser_peak(histogram.probability.to_numpy()))
        .unless(*obstacles)
        .noting("the run is still coarsening, so this is not its end state" if growing else "")
        .noting("" if rows.equilibrated.all() else "the point is not equilibrated"),
    )


def _demixing(evidence: Evidence) -> Iterator[Claim]:
    sure = trusted(evidence.points[can_demix(evidence.points)])
    inside = depth(sure, PAPERS_DIAGRAM)
    separated = (sure.verdict == SEPARATED).to_numpy()
    unreached = not separated.any() and not (inside > 0).any()
    yield Claim(
        "simulation_demixes",
        "Section 5",
        "In simulation, entropy alone demixes the blend: the number of separated points",
        between(1, None, separated.sum())
        .unless(
            evidence.box_obstacle,
            "no equilibrated point lies inside the theory's binodal" if unreached else "",
        )
        .noting(_unsettled(sure[separated])),
    )
    outside = separated & (inside < 0)
    outcome = between(0, 0, outside.sum()).unless(
        evidence.box_obstacle, "" if separated.any() else "no point is surely separated"
    )
    yield Claim(
        "separated_inside_binodal",
        "Section 4.1",
        "Every separated point is inside the binodal at k = 0.48: the number outside",
        outcome.noting(f"of {separated.sum()} separated points"),
    )


def _unsettled(points: pd.DataFrame) -> str:
    count = (~points.equilibrated).sum()
    return f"{count} of the {len(points)} separated points are not equilibrated" if count else ""


def _best_binodal(evidence: Evidence) -> Iterator[Claim]:
    gap, outside = (np.nan, np.nan), np.nan
    separated = evidence.points[evidence.points.verdict == SEPARATED]
    if (best := evidence.best) is not None and len(best):
        curve, _, error = small_box.outline(best)
        phi = np.linspace(0.1, 0.7, 7)
        p = np.interp(phi, curve[:, 0], curve[:, 1], left=np.nan, right=np.nan)
        gaps = np.abs(depth(pd.DataFrame({"phi": phi, "p": p}), PAPERS_DIAGRAM))
        gap = gaps.max(), np.interp(phi[gaps.argmax()], curve[:, 0], error)
        outside = (small_box.depth(separated, best)[0] < 0).sum() if len(separated) else np.nan
    obstacle = "needs open boxes and slabs" if np.isnan(gap[0]) else ""
    yield Claim(
        "binodal_is_the_blends",
        "Section 4.1",
        "The binodal at k = 0.48 is the best one: their largest gap in p, for phi from 0.1 to 0.7",
        between(None, P_STEP, *gap).unless(obstacle),
        OURS,
    )
    yield Claim(
        "separated_inside_best",
        "Section 4.1",
        "Every separated point is inside the best binodal: the number outside",
        between(0, 0, outside).unless(obstacle, evidence.box_obstacle),
        OURS,
    )


def _law(evidence: Evidence) -> Iterator[Claim]:
    outcome = measured("1", np.nan, np.nan).unless(evidence.box_obstacle)
    if evidence.law is not None:
        law = evidence.law.iloc[0]
        note = f"from the published runs of scaling, at s = {law.stickers.replace(' ', ', ')}"
        note += ", whose k grows with s"
        outcome = measured("1", -law.exponent, law.exponent_err).noting(note)
    statement = "The critical conversion falls as 1/s: its power of 1/s"
    yield Claim("critical_law", "Eq. 22", statement, outcome)


def _kinetics(evidence: Evidence) -> Iterator[Claim]:
    literal, departures = evidence.study.method == "paper", evidence.study.departures
    protocol = "needs the paper's method, exchange rate and length of run"
    runs = evidence.runs[can_demix(evidence.runs)]
    # The drift test raises a false alarm in one run of a hundred.
    settled = runs.stationary.mean() if literal else np.nan
    yield Claim(
        "settled_by_half_way",
        "Section 3.3",
        "Every run has settled by half-way: the share with no drift in the second half",
        between(0.95, None, settled).unless(
            "" if literal and not departures else protocol, evidence.box_obstacle
        ),
    )
    # The selection must not use the variance ratio, which is being tested, nor require mobility,
    # which a gel lacks.
    mixed = runs[(runs.correlation_tail >= PAPERS_TAIL) & runs.stationary & ~runs.coarsening]
    ratio = pooled(mixed.variance_ratio, mixed.variance_ratio_err) if literal else (np.nan, np.nan)
    yield Claim(
        "variance_falls",
        "Section 3.3, density variance",
        "Exchange lowers the variance of blends that stay mixed: their mean variance ratio",
        between(None, 1, *ratio)
        .unless("" if literal else "needs the paper's moves", evidence.box_obstacle)
        .noting(departures),
    )
