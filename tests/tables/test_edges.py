"""Grids with phi = 1 or p = 0, where a blend cannot demix and some quantities do not exist."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from figures.test_figures import assert_tidy, per_phi, single, tables_of, words
from tables import synthetic
from tables.synthetic import FULL, QUICK, grid, points_of, run

from vitriblend.analysis.free_energy import boxes, pressure
from vitriblend.analysis.measurement import Correlation, Structure
from vitriblend.figures.kinetics import kinetics as kinetics_figure
from vitriblend.figures.stability import structure_factor
from vitriblend.tables import curves, fit, kinetics
from vitriblend.tables.claims.criteria import UNTESTABLE
from vitriblend.tables.claims.simulation import Evidence, simulation_claims
from vitriblend.tables.free_energy import free_energy_tables
from vitriblend.tables.small_box import with_binodal_verdicts
from vitriblend.tables.state_points import run_table
from vitriblend.tables.verdicts import Thresholds

pytestmark = pytest.mark.filterwarnings("error")

NONE = (np.nan, np.nan)


def measured(phi, p, **given):
    """A run as the analysis leaves it: with one component, no tail and an S(q) of zero."""
    absent = {"correlation_tail": NONE, "loop_probability": NONE} if phi == 1 else {}
    one, s = run(phi, p, **given | absent), np.full((21, 3), 20 * phi * (1 - phi))
    meta = one.meta | {"beads": 2000, "chains": 100, "vitrimer_chains": round(100 * phi)}
    meta |= {"sticker_count": 500 * phi, "settings": {"sampling.exchange_every": 10}}
    size = np.full(21, np.nan if phi == 1 else 10)
    return replace(
        one,
        meta=meta,
        frames=one.frames | {"step": 100 * one.frames["time"], "domain_size": size},
        correlation=Correlation(*np.empty((3, 0))) if phi == 1 else one.correlation,
        structure=Structure(np.array([0.2, 0.4, 0.6]), s[0], s[0] / 10, s),
    )


@pytest.mark.parametrize("binodal", [None, synthetic.binodal(), synthetic.binodal()[:0]])
def test_one_component_or_no_bonds_is_stable_in_any_box(binodal):
    runs = [measured(0.5, 0, correlation_tail=-0.4), measured(0.5, 0.9, correlation_tail=-0.11)]
    points = points_of([*runs, measured(1, 0), measured(1, 0.9)])
    if binodal is not None:
        points = with_binodal_verdicts(points, binodal)
    edges = points.drop(1)
    assert edges.verdict_from.tolist() == ["no bonds", "one component", "one component"]
    assert (set(edges.verdict), set(edges.borderline_because)) == ({"stable"}, {""})
    assert edges.equilibrated.all()
    assert points[points.phi == 1][["correlation_tail", "verdict_mixed"]].isna().all(axis=None)


def test_edges_leave_the_fit_to_the_verdicts_as_it_is():
    def fitted(runs):
        theory = [synthetic.diagram(k) for k in fit._SOLVED]
        return fit.fit_to_verdicts(run_table(runs), FULL, Thresholds(), theory)

    blends = grid((0.2, 0.4, 0.6), synthetic.NINETEEN_P[10:])
    edges = [measured(0.2, 0, correlation_tail=-0.4), measured(1, 0), measured(1, 0.9)]
    (route, *tables), (again, *others) = fitted(blends), fitted(blends + edges)
    assert again == route
    assert route.k == pytest.approx(0.48, abs=0.05)
    for table, other in zip(tables, others, strict=True):
        pd.testing.assert_frame_equal(table, other)
    assert fitted(edges)[0].note == "no point has both homopolymer and bonds"


def test_edges_stay_out_of_the_free_energy():
    counts = {"chains": 100, "beads": 2000, "vitrimer_chains": 50, "bonds": 75}
    rows = [{"phi": phi, "p": p, **counts} for phi in (0.5, 1) for p in (0, 0.6)]
    runs = pd.DataFrame(rows, columns=boxes.COLUMNS).assign(equilibrated=True, stationary=True)
    tables = free_energy_tables(runs, pressure.collect([]), vars(FULL), seed=1)
    assert tables.points[["phi", "p"]].to_numpy().tolist() == [[0.5, 0.6]]


@pytest.mark.parametrize(
    ("phis", "ps"), [([0.5, 1], [0, 0.3]), ([1], [0.3, 0.6]), ([0.3, 0.5], [0]), ([1], [0])]
)
def test_every_table_and_figure_is_made(phis, ps, tmp_path):
    runs = [measured(phi, p) for phi in phis for p in ps]
    made, table = tables_of(runs, tmp_path, measured=False), run_table(runs)
    evidence = Evidence(FULL, table, made.points, made.gel, made.routes, made.histograms)
    verdicts = {claim.name: claim.outcome.verdict for claim in simulation_claims(evidence)}
    assert verdicts["simulation_demixes"] == UNTESTABLE
    k = made.routes.set_index("route").k
    assert (np.isnan(k.nearest), np.isnan(k.loop_probability)) == (ps == [0], phis == [1])
    scattering = curves.structure_factor(runs)
    assert (scattering.s.isna() == (scattering.phi == 1)).all()

    series = kinetics.time_series(runs)
    beads = made.beads[(made.beads.phi == phis[0]) & (made.beads.p == ps[-1])].assign(time=0.0)
    in_time = kinetics.structure_in_time(runs), kinetics.growth(series, made.points)
    of_composition = [
        structure_factor(scattering, made.points, QUICK),
        kinetics_figure(beads, series, *in_time, QUICK),
    ]
    assert {"one component" in words(figure) for figure in of_composition} == {phis == [1]}
    correlation, *others = per_phi(made, QUICK, every=True)
    assert ("one component" in words(correlation)) == (1 in phis)
    of_composition.pop().draw_without_rendering()  # its legend of times lies inside a panel
    for figure in (*of_composition, correlation, *others, *single(made, QUICK)):
        assert_tidy(figure)
