from dataclasses import replace

import numpy as np
import pytest
from tables import synthetic
from tables.synthetic import FULL, QUICK, diagram, grid, points_of, run

from vitriblend.tables import fit
from vitriblend.tables.binodals import ENDS, binodal_comparison
from vitriblend.tables.bonding import Route, bonding_propensity, k_estimates


@pytest.fixture(autouse=True)
def shared_diagrams(monkeypatch):
    monkeypatch.setattr(fit, "PhaseDiagram", lambda blend: diagram(blend.k))


def routes(runs, setting=QUICK, k=0.3):
    table = k_estimates(points_of(runs), setting, Route("fit"), synthetic.summary(k))
    return table.set_index("route")


def test_every_route_from_known_values():
    table = routes([run(0.5, 0.2), run(0.7, 0.2)])
    # With one volume v, eq:kgauss is 3 sqrt(6) / pi^1.5 x sqrt(5 / 20) x v / 0.96^3.
    expected = {"gaussian_bead": 0.3905, "gaussian_density": 0.8774, "nearest": 0.2}
    expected |= {"same_chain": 0.3, "loop_probability": 0.48, "fit": np.nan}
    assert table.k.to_dict() == pytest.approx(
        expected | {"chemical_potential": 0.3}, abs=1e-4, nan_ok=True
    )
    assert table.k_err["nearest"] == pytest.approx(0.004 / np.sqrt(2))
    sparse = routes([run()], replace(QUICK, chain_length=80))
    assert sparse.k["gaussian_bead"] == pytest.approx(table.k["gaussian_bead"] / 2)


def test_only_equilibrated_stable_points_with_bonds_count():
    runs = [
        run(p=0.0),
        run(p=0.1),
        run(p=0.2, k_nearest=9.0, mobile=False),
        run(p=0.3, k_nearest=9.0, correlation_tail=-0.1),
        run(p=0.4, k_nearest=9.0, correlation_tail=-0.4),
    ]
    assert routes(runs).loc["nearest", ["k", "points"]].tolist() == [0.2, 1]
    assert bonding_propensity(points_of(runs)).used.tolist() == [True, True, False, False, False]


def test_a_route_without_data_gives_a_reason_and_no_number():
    table = routes([run(correlation_tail=-0.4)], k=None)
    empty = table.loc[["nearest", "same_chain", "loop_probability", "chemical_potential"]]
    assert empty.k.isna().all()
    assert (empty.note.str.len() > 10).all()


@pytest.mark.parametrize("k", [0.27, 0.48])
def test_the_fit_recovers_the_k_behind_the_verdicts(k):
    points = points_of(grid(ps=synthetic.NINETEEN_P[8:], k=k))
    route, curve = fit.fit_to_verdicts(points, FULL, "linear")
    assert abs(route.k - k) <= route.k_err < 0.03
    assert curve.contradicted.min() == 0

    wrong = points.index[(points.phi == 0.9) & (points.p == 0.5)]
    points.loc[wrong, "verdict"] = "separated"
    again, curve = fit.fit_to_verdicts(points, FULL, "linear")
    assert abs(again.k - k) <= again.k_err < 0.03
    assert curve.contradicted.min() == 1


@pytest.mark.parametrize(
    ("setting", "runs", "reason"),
    [
        (QUICK, [run(p=0.1), run(p=0.9, correlation_tail=-0.4)], "box is smaller"),
        (FULL, [run(p=0.1), run(p=0.2)], "both stable and separated"),
        (FULL, [run(p=0.1), run(p=0.9, correlation_tail=-0.4, mobile=False)], "both stable"),
        (FULL, [run(p=0.1), run(p=0.9, correlation_tail=-0.4)], "reaches an end"),
    ],
)
def test_the_fit_gives_no_number_without_a_bound(setting, runs, reason):
    route, _ = fit.fit_to_verdicts(points_of(runs), setting, "linear")
    assert np.isnan(route.k)
    assert reason in route.note


def test_depth_has_the_sign_of_the_solver_s_own_answer():
    points = points_of([run(phi, p) for phi in (0.05, 0.3, 0.7, 0.9) for p in (0, 0.7, 0.95)])
    unstable = [not diagram(0.48).at(row.phi, row.p).stable for row in points.itertuples()]
    assert (fit.depth(points, diagram(0.48)) > 0).tolist() == unstable


def test_binodals_made_from_the_theory_match_it_at_their_k_only():
    made = synthetic.binodal(0.3), synthetic.summary(0.3), synthetic.slabs(0.72)
    table = binodal_comparison(*made, FULL, 0.48, "linear")
    assert table.feature.nunique() == 5
    assert (table.source == "slab").sum() == 1
    for _, rows in table.set_index("source").groupby("feature"):
        ends = rows[list(ENDS)]
        gaps = (ends - ends.loc["theory_measured_k"]).abs().max(axis=1)
        assert gaps.drop("theory").max() < 2e-3
        assert gaps["theory"] > 0.05


def test_without_a_measured_binodal_the_comparison_says_why():
    made = synthetic.binodal().iloc[:0], synthetic.summary(None), synthetic.slabs()
    table = binodal_comparison(*made, FULL, 0.48, "linear")
    assert set(table.source) == {"small_boxes", "theory"}
    boxes = table[table.source == "small_boxes"]
    assert boxes.p_dense.isna().all()
    assert boxes.note.iloc[0] == "too few runs"
