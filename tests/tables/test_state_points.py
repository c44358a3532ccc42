import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tables import synthetic
from tables.synthetic import points_of, run

from vitriblend.analysis.measurement import Correlation
from vitriblend.tables import curves, files, small_box
from vitriblend.tables.averages import pooled
from vitriblend.tables.fit import depth
from vitriblend.tables.peaks import lesser_peak
from vitriblend.tables.replicas import error_check
from vitriblend.tables.small_box import with_binodal_verdicts
from vitriblend.tables.state_points import run_table, trusted, zero_crossing
from vitriblend.tables.verdicts import Thresholds, verdict

seeded = settings(derandomize=True, deadline=None, max_examples=100)


def point(*runs, method="fast"):
    (row,) = points_of(runs, method).itertuples()
    return row


def starts(mixed, slab, mixed_flags=(), slab_flags=()):
    """A point with these two tails, whose runs fail the tests that the flags name."""
    return point(
        run(correlation_tail=(mixed, 0.01), **dict.fromkeys(mixed_flags, False)),
        run(start="slab", correlation_tail=(slab, 0.01), **dict.fromkeys(slab_flags, False)),
    )


@pytest.mark.parametrize(
    ("method", "tail", "error", "ratio", "expected"),
    [
        ("fast", -0.07, 0.01, 9.0, "stable"),
        ("fast", -0.085, 0.01, 0.5, "borderline"),
        ("fast", -0.115, 0.01, 9.0, "borderline"),
        ("fast", -0.13, 0.01, 0.5, "separated"),
        ("fast", -0.4, np.nan, 9.0, "borderline"),
        ("paper", -0.099, 0.05, 0.9, "stable"),
        ("paper", -0.101, 0.05, 1.6, "separated"),
        ("paper", -0.099, 0.05, 1.2, "borderline"),
        ("paper", -0.101, 0.05, 0.9, "borderline"),
        ("paper", -0.02, 0.001, 1.6, "stable"),
        ("paper", -0.4, 0.001, 0.9, "separated"),
        ("paper", np.nan, np.nan, 0.9, "borderline"),
    ],
)
def test_verdict(method, tail, error, ratio, expected):
    assert verdict(method, Thresholds(), tail, error, ratio) == expected


def test_verdict_follows_the_configured_thresholds():
    assert verdict("fast", Thresholds(-0.3), -0.2, 0.01, 1) == "stable"
    assert verdict("paper", Thresholds(-0.1, (2, 3)), -0.09, 0.01, 1.8) == "stable"


@seeded
@given(st.floats(-1, 0.2), st.floats(0, 0.3), st.floats(0, 0.3))
def test_a_larger_error_can_only_make_a_verdict_borderline(tail, error, more):
    sharp, blurred = (verdict("fast", Thresholds(), tail, e, 1) for e in (error, error + more))
    assert blurred in (sharp, "borderline")


def test_replicas_take_the_larger_of_scatter_and_own_errors():
    scattered = point(*(run(replica=i, rmw=(i, 0.01)) for i in (1, 2, 3)))
    assert (scattered.rmw, scattered.rmw_err) == pytest.approx((2, 1 / np.sqrt(3)))
    alike = point(*(run(replica=i, rmw=(5, 0.2)) for i in (1, 2, 3, 4)))
    assert (alike.rmw, alike.rmw_err, alike.replicas) == pytest.approx((5, 0.1, 4))


def test_pooled_errors_cover_the_truth_when_each_run_understates_its_own():
    draws = np.random.default_rng(1).normal(size=(500, 6))
    hits = [abs(mean) < 2.57 * error for mean, error in (pooled(x, [0.1] * 6) for x in draws)]
    assert np.mean(hits) == pytest.approx(0.95, abs=0.03)  # Student's t, five degrees of freedom


@seeded
@given(st.lists(st.tuples(st.floats(-9, 9), st.floats(0, 9)), min_size=1, max_size=6))
def test_pooling_ignores_order_and_missing_values(pairs):
    shuffled = [(np.nan, np.nan), *reversed(pairs)]
    assert pooled(*np.transpose(shuffled)) == pytest.approx(pooled(*np.transpose(pairs)), abs=1e-9)


@pytest.mark.parametrize("fault", ["stationary", "mobile"])
def test_one_start_must_be_stationary_and_mobile_in_every_replica(fault):
    assert point(run(), run(replica=2)).equilibrated
    row = point(run(), run(replica=2, **{fault: False}))
    assert not row.equilibrated
    assert (row.verdict_from, row.note) == ("mixed", "mixed start, replica 2: at fault")


def test_starts_that_meet_need_one_that_is_mobile_and_must_be_stationary():
    met = starts(-0.3, -0.31, ["mobile"], [])
    assert (met.equilibrated, met.verdict, met.verdict_from) == (True, "separated", "both")
    assert met.correlation_tail == pytest.approx(-0.305)
    assert not starts(-0.3, -0.31, [], ["stationary"]).equilibrated
    assert not starts(-0.3, -0.31, ["mobile"], ["mobile"]).equilibrated


@pytest.mark.parametrize(
    ("mixed", "slab", "arrested", "expected", "why", "basis"),
    [
        (-0.02, -0.4, "", "borderline", "both states persist", "mixed"),
        (-0.02, -0.4, "mixed", "borderline", "arrested", "mixed"),
        (-0.02, -0.4, "slab", "borderline", "arrested", "mixed"),
        (-0.11, -0.4, "", "borderline", "near the threshold", "mixed"),
        (-0.16, -0.03, "", "borderline", "near the threshold", "mixed"),
        (-0.09, -0.11, "mixed", "borderline", "near the threshold", "both"),
        (-0.15, -0.6, "mixed slab", "separated", "", "mixed"),
        (-0.115, -0.125, "", "separated", "", "both"),
        (-0.07, 0.0, "mixed", "stable", "", "slab"),
        (-0.07, 0.0, "slab", "borderline", "arrested", "mixed"),
        (-0.02, -0.03, "slab", "stable", "", "both"),
        (-0.02, -0.03, "mixed slab", "borderline", "arrested", "both"),
    ],
)
def test_two_starts(mixed, slab, arrested, expected, why, basis):
    row = starts(mixed, slab, *(["mobile"] * (name in arrested) for name in ("mixed", "slab")))
    assert (row.verdict, row.borderline_because, row.verdict_from) == (expected, why, basis)
    assert (row.tail_mixed, row.tail_slab) == (mixed, slab)
    shown = {"mixed": mixed, "slab": slab, "both": (mixed + slab) / 2}[basis]
    assert row.correlation_tail == pytest.approx(shown)
    assert row.starts_agree == (basis == "both")
    assert row.equilibrated == (row.starts_agree and arrested != "mixed slab")


tails = st.tuples(st.floats(-0.6, 0.05), st.floats(0.001, 0.1))


@seeded
@given(tails, st.none() | tails, st.booleans(), st.booleans())
def test_no_verdict_rests_on_a_start_that_stayed_as_it_was(mixed, slab, mobile, slab_mobile):
    runs = [run(correlation_tail=mixed, mobile=mobile)]
    runs += [run(start="slab", correlation_tail=slab, mobile=slab_mobile)] if slab else []
    row = point(*runs)
    assert (row.verdict == "borderline") == bool(row.borderline_because)
    if row.verdict == "separated":
        assert mixed[0] < -0.1
    if row.verdict == "stable":
        assert slab[0] >= -0.1 if slab else mobile
        assert mobile or slab_mobile


@pytest.mark.parametrize(("method", "inherited"), [("fast", [0.8]), ("paper", [])])
def test_a_separated_point_says_if_it_began_with_the_pattern_of_the_p_below(method, inherited):
    tails = {0.6: (-0.2, -0.3), 0.7: (-0.05, -0.3), 0.8: (-0.3, -0.3), 0.9: (-0.3, 0)}
    runs = [run(p=p, first_tail=first, correlation_tail=end) for p, (first, end) in tails.items()]
    runs += [run(p=p, start="slab", first_tail=-0.6, correlation_tail=-0.3) for p in (0.6, 0.7)]
    points = points_of(runs, method)
    assert points.p[points.inherited].tolist() == inherited


def test_a_mixture_that_demixed_is_evidence_and_one_that_stood_still_is_none():
    table = points_of([run(p=0.1, mobile=False), run(correlation_tail=-0.3, mobile=False)])
    assert table.verdict.tolist() == ["borderline", "separated"]
    assert trusted(table).p.tolist() == [0.5]


def test_the_variance_ratio_has_a_class_of_its_own_with_the_papers_method():
    row = point(run(variance_ratio=1.2), method="paper")
    assert (row.verdict, row.variance_class) == ("stable", "borderline")
    assert point(run(variance_ratio=1.2)).variance_class == ""


def test_the_zero_crossing_is_that_of_a_cosine():
    r = np.linspace(0, 30, 62)
    zero = zero_crossing(Correlation(r, np.cos(r / 7), np.full(62, 0.01)))
    assert (zero.mean, zero.error) == pytest.approx((7 * np.pi / 2, 0.07), rel=1e-3)
    assert np.isnan(zero_crossing(Correlation(r, np.exp(-r), r)).mean)


@pytest.mark.parametrize("understated", [1, 2])
def test_the_check_of_errors_finds_how_far_they_are_understated(understated):
    rng = np.random.default_rng(0)
    runs = [
        run(p=p, replica=replica, correlation_tail=(rng.normal(-p, 0.02), 0.02 / understated))
        for p in (0.1, 0.2, 0.3)
        for replica in range(60)
    ]
    check = error_check(run_table([*runs, run(p=0.4)])).query("quantity == 'correlation_tail'")
    assert check.p.fillna(0).tolist() == [0.1, 0.2, 0.3, 0]
    assert (
        abs(check.ratio.iloc[-1] - understated) < 2 * check.ratio_err.iloc[-1] < 0.12 * understated
    )
    assert error_check(run_table([run()])).empty


def test_a_fading_slab_does_not_agree_although_its_tail_does():
    assert not point(run(variance=(300, 10)), run(start="slab", variance=(900, 10))).starts_agree


def test_the_variance_ratio_is_the_mixed_start_s():
    assert point(run(variance_ratio=3.0), run(start="slab", variance_ratio=0.4)).variance_ratio == 3


def test_the_table_survives_the_disk(tmp_path):
    runs = [run(p=0.0), run(p=0.9), run(p=0.9, start="slab", correlation_tail=-0.4)]
    files.write(points_of(runs), tmp_path / "points.csv")
    table = files.read(tmp_path / "points.csv")
    assert table.equilibrated.tolist() == [True, False]
    assert table.starts_agree.eq(False).tolist() == [False, True]
    assert table.note[0] == ""
    assert np.isnan(table.k_nearest[0])
    assert trusted(table).p.tolist() == [0]


def test_curves_average_replicas_and_keep_starts_apart():
    runs = [run(replica=2, correlation_tail=-0.2), run(start="slab"), run(correlation_tail=-0.4)]
    table = curves.spatial_correlation(runs)
    mixed = table[table.start == "mixed"]
    np.testing.assert_allclose(
        mixed.correlation, (runs[0].correlation.mean + runs[2].correlation.mean) / 2
    )
    np.testing.assert_allclose(table[table.start == "slab"].correlation, runs[1].correlation.mean)
    assert len(curves.density_variance(runs).groupby(["start", "replica"])) == 3
    totals = curves.distribution(runs).groupby(["start", "time"], dropna=False).probability.sum()
    np.testing.assert_allclose(totals, np.ones(10))


def test_snapshots_span_the_grid_and_show_the_mixed_start():
    runs = [run(phi, p / 10) for phi in (0.1, 0.35, 0.6) for p in range(1, 10)]
    runs.append(run(0.6, 0.9, "slab", correlation_tail=0.05))
    shown = curves.snapshots(runs, points_of(runs))[["phi", "p", "start"]].drop_duplicates()
    assert len(shown) == 8
    assert (set(shown.phi), set(shown.p)) == ({0.35, 0.6}, {0.1, 0.5, 0.7, 0.9})
    assert set(shown.start) == {"mixed"}


def test_a_small_box_has_the_verdicts_of_its_binodal_whatever_its_tail():
    grid = [(phi, p) for phi in synthetic.NINE_PHI for p in synthetic.NINETEEN_P]
    tails = points_of([run(*at, correlation_tail=-0.4) for at in grid])
    binodal = synthetic.binodal(0.3)
    points = with_binodal_verdicts(tails, binodal[binodal.p_dense < 0.8])
    depths = depth(points, synthetic.diagram(0.3))
    decided = points.verdict != "borderline"
    assert ((points.verdict == "separated") == (depths > 0))[decided].all()
    assert np.abs(depths[points.borderline_because == "near the binodal"]).max() < 0.06
    assert not decided[np.abs(depths) < 0.015].any()
    assert points.p[points.borderline_because == "beyond the measured binodal"].min() > 0.8
    assert decided.mean() > 0.85
    assert (set(points.verdict_from), set(points.verdict_mixed)) == ({"binodal"}, {"separated"})
    assert not small_box.warning(points, synthetic.summary())


def test_a_small_box_with_no_binodal_has_no_verdict_and_says_why():
    tails = points_of([run(p=0.15, correlation_tail=-0.4), run(p=0.3)])
    points = with_binodal_verdicts(tails, synthetic.binodal()[:0])
    assert set(points.verdict) == {"borderline"}
    assert set(points.borderline_because) == {"box too small, and no binodal"}
    warning = small_box.warning(points, synthetic.summary(None))
    assert "2 of 2 state points are borderline" in warning
    assert "too few runs" in warning


def test_the_long_boxs_distribution_runs_from_its_mixed_start_to_its_end():
    tails = {0.75: -0.02, 0.8: -0.02, 0.85: -0.4}
    long_box = [run(0.4, p, "demixing", correlation_tail=tail) for p, tail in tails.items()]
    table = curves.distribution([run()], long_box).query("start == 'demixing'")
    peaks = table.groupby("time").probability.apply(lambda h: lesser_peak(h.to_numpy()) > 0.05)
    assert peaks.to_dict() == {0: False, 50: False, 100: True, 300: True}
