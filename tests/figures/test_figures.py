"""The figures of simulations, drawn from tables that have been through the disk."""

import re
from dataclasses import replace
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.legend import Legend
from matplotlib.text import Text
from tables import synthetic
from tables.synthetic import FULL, QUICK, grid, run

from vitriblend import cli
from vitriblend.config import load
from vitriblend.config.files import preset_files
from vitriblend.errors import InputError
from vitriblend.figures import bonding_propensity as propensity_figure
from vitriblend.figures import percolation as percolation_figure
from vitriblend.figures import stability, style
from vitriblend.figures import theory as theory_figure
from vitriblend.figures.binodal import binodal
from vitriblend.figures.comparison import comparison
from vitriblend.figures.snapshots import slab_snapshots, snapshots
from vitriblend.plan.study import PAPER, departures
from vitriblend.tables import curves, files
from vitriblend.tables.binodals import lines_at_measured_k
from vitriblend.tables.bonding import Route, bonding_propensity, k_estimates
from vitriblend.tables.gel_points import gel_points, percolation
from vitriblend.tables.small_box import with_binodal_verdicts
from vitriblend.tables.verdicts import Thresholds

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # as when a layout collapses


def disputed_grid():
    runs = grid((0.1, 0.3, 0.5, 0.7, 0.9), np.arange(1, 10) / 10)
    return runs + [run(phi, 0.9, "slab", correlation_tail=-0.35) for phi in (0.5, 0.9)]


def tables_of(runs, folder, measured=True):
    points = synthetic.points_of(runs)
    summary = synthetic.summary(0.3 if measured else None)
    made = {
        "points": points,
        "gel": gel_points(points),
        "theory": synthetic.theory_lines().iloc[: None if measured else 0],
        "measured": lines_at_measured_k(summary, FULL, "linear"),
        "binodal": synthetic.binodal().iloc[: None if measured else 0],
        "slabs": synthetic.slabs(0.75, 0.8) if measured else synthetic.slabs(),
        "clusters": percolation(points),
        "correlation": curves.spatial_correlation(runs),
        "variance": curves.density_variance(runs),
        "histograms": curves.distribution(runs),
        "beads": curves.snapshots(runs, points),
        "propensities": bonding_propensity(points),
        "routes": k_estimates(points, FULL, [Route("fit")], summary),
    }
    for name, table in made.items():
        files.write(table, folder / f"{name}.csv")
    return pd.Series({name: files.read(folder / f"{name}.csv") for name in made}, dtype=object)


def final(tables, study):
    return comparison(tables.points, tables.gel, tables.theory, study, 0.48)


def coexistence(t):
    return binodal(t.binodal, t.binodal.iloc[:9], t.slabs, t.theory, t.measured, FULL, 0.48)


def per_phi(t, study, every):
    yield stability.spatial_correlation(t.correlation, t.points, study, Thresholds(), every)
    yield stability.density_variance(t.variance, t.points, study, Thresholds(), every)
    yield percolation_figure.percolation(t.clusters, t.gel, study, every)


def single(t, study):
    yield final(t, study)
    yield stability.distribution(t.histograms, t.points, study)
    yield snapshots(t.beads, t.points, study)
    yield propensity_figure.bonding_propensity(t.propensities, t.routes, study)


def words(figure):
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def titles(figure):
    return [axes.get_title() for axes in figure.axes if axes.get_title()]


def assert_tidy(figure):
    """No legend, title or note leaves the page, and no legend lies on data or on another."""
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw_without_rendering()
    legends = [legend.get_window_extent(renderer) for legend in set(figure.findobj(Legend))]
    notes = [text for part in (figure, *figure.subfigs) for text in part.texts]
    notes += [axes.title for axes in figure.axes if axes.get_title()]
    page = figure.bbox.padded(1)
    for box in legends + [note.get_window_extent(renderer) for note in notes]:
        assert page.contains(*box.min) and page.contains(*box.max)
    assert not any(
        box.overlaps(axes.bbox) for box in legends for axes in figure.axes if axes.axison
    )
    assert not any(one.overlaps(other) for one, other in combinations(legends, 2))


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    return tables_of(disputed_grid(), tmp_path_factory.mktemp("tables"))


def test_every_figure_is_tidy_and_states_its_box_and_method(tables):
    for figure in (*single(tables, QUICK), *per_phi(tables, QUICK, every=False)):
        assert_tidy(figure)
        assert "250 chains" in words(figure)
        assert "fast method" in words(figure)


def test_every_figure_states_its_departures_from_the_papers_protocol(tables):
    study = replace(PAPER, departures=departures(load(preset_files("kinetics"))))
    for figure in (*single(tables, study), *per_phi(tables, study, every=False)):
        assert_tidy(figure)
        assert "exchange every 10 steps, not 1,000, and the stages are shorter" in words(figure)


def test_the_long_box_has_the_clock_of_the_fast_moves_beside_any_grid(tables):
    study = replace(PAPER, departures="Unlike in the paper.")
    long_box = curves.distribution([run()]).assign(start="demixing")
    text = words(stability.distribution(long_box, tables.points, study))
    assert "Sampling time" in text
    assert "Unlike" not in text


@pytest.mark.parametrize(
    ("phis", "ps", "main"),
    [([0.2], [0.0], 0.2), ([0.2, 0.7], [0.6], 0.7), (synthetic.NINE_PHI, [0, 0.3, 0.9], 0.5)],
)
def test_panels_follow_the_grid(phis, ps, main, tmp_path):
    made = tables_of(grid(phis, ps), tmp_path, measured=False)
    for figure in per_phi(made, FULL, every=True):
        assert titles(figure) == [rf"$\phi$ = {phi:g}" for phi in phis]
        assert_tidy(figure)
    for figure in per_phi(made, FULL, every=False):
        assert titles(figure) == [rf"$\phi$ = {main:g}"]
    for figure in single(made, FULL):
        assert_tidy(figure)
    assert "no binodal" in words(coexistence(made))


def test_comparison_draws_each_point_once_in_its_class(tables):
    axes = final(tables, QUICK).axes[0]
    classes = {"o": "stable", "^": "borderline", "s": "separated"}
    drawn = [
        [phi, p, classes[line.get_marker()], line.get_markerfacecolor() != "white"]
        for line in axes.lines
        if line.get_marker() in classes
        for phi, p in line.get_xydata()
    ]
    expected = tables.points[["phi", "p", "verdict", "equilibrated"]]
    assert not expected.equilibrated.all()
    assert sorted(drawn) == expected.to_numpy().tolist()
    (grey,) = {line.get_color() for line in axes.lines if line.get_marker() == "^"}
    assert len(set(to_rgb(grey))) == 1
    assert not axes.texts


@pytest.mark.parametrize(("rows", "said"), [(None, "by its measured binodal"), (0, "no binodal")])
def test_a_small_box_says_what_its_verdicts_rest_on(tables, rows, said):
    assert "small" not in words(final(tables, FULL))
    points = with_binodal_verdicts(tables.points, tables.binodal[:rows])
    figure = comparison(points, tables.gel, tables.theory, QUICK, 0.48, None, tables.binodal[:rows])
    assert said in words(figure)
    if rows is None:  # the curve is drawn, and no box is said to have separated
        assert sum(line.get_color() == style.GREEN for line in figure.axes[0].lines) == 1
        assert "separated" not in words(figure) + words(snapshots(tables.beads, points, QUICK))
    assert_tidy(figure)


def test_one_estimate_alone_is_not_drawn_as_a_gel_point(tables):
    gel = tables.gel.assign(p_rmw=np.nan)
    assert "gel point" in words(final(tables, FULL))
    assert "gel point" not in words(comparison(tables.points, gel, tables.theory, FULL, 0.48))


@pytest.mark.parametrize("mobile", [True, False])
def test_an_arrested_run_is_never_shown_as_equilibrium(mobile):
    runs = [run(0.5, 0.95, mobile=mobile, correlation_tail=-0.4)]
    points, long_box = synthetic.points_of(runs), [run(start="demixing", mobile=mobile)]
    for figure in (
        stability.distribution(curves.distribution(runs), points, FULL),
        stability.distribution(curves.distribution([run()], long_box), points, FULL),
        snapshots(curves.snapshots(runs, points), points, FULL),
        slab_snapshots(curves.slab_snapshots(runs)),
    ):
        assert ("not equilibrated" in words(figure)) != mobile


def test_the_phase_diagram_names_a_stiffness(tables):
    assert r"$\kappa$ = 1.5" in words(final(tables, replace(FULL, stiffness=1.5)))
    assert "kappa" not in words(final(tables, FULL))


def test_the_stable_points_inside_the_best_binodal_are_ringed(tables):
    figure = comparison(tables.points, tables.gel, tables.theory, FULL, 0.48, tables.binodal)
    (rings,) = (line for line in figure.axes[0].lines if line.get_markerfacecolor() == "none")
    stable = tables.points[tables.points.verdict == "stable"][["phi", "p"]].to_numpy().tolist()
    inside = [at for at in stable if not synthetic.diagram(0.3).at(*at).stable]
    assert rings.get_xydata().tolist() == inside != []
    (critical,) = (line for line in figure.axes[0].lines if line.get_ms() == 5.5)
    assert critical.get_xydata()[0, 1] == pytest.approx(synthetic.diagram(0.3).plait.p)
    assert_tidy(figure)


def test_the_binodal_is_drawn_at_both_values_of_k(tables):
    figure = coexistence(tables)
    stars = [line.get_xydata()[0, 1] for line in figure.axes[0].lines if line.get_marker() == "*"]
    assert stars[-2:] == pytest.approx([synthetic.diagram(k).plait.p for k in (0.3, 0.48)])
    assert "$k$ = 0.30, measured" in words(figure)


@pytest.fixture
def users_style(tmp_path, monkeypatch):
    """The file that `vitriblend init` writes, in the working folder."""
    monkeypatch.chdir(tmp_path)
    cli.main(["init", "."])
    path = tmp_path / "config" / "figures.mplstyle"
    assert path.exists()
    with mpl.rc_context():
        yield path


def test_a_users_style_sets_every_width_and_font(tables, users_style):
    def drawn():
        return [*single(tables, FULL), *per_phi(tables, FULL, every=False), coexistence(tables)]

    def sizes(figure):
        return {round(text.get_size(), 2) for text in figure.findobj(Text) if text.get_text()}

    lines = "figure.figsize: 3.5, 3  # inches", "font.size: 9", 'font.family: "STIXGeneral"'
    users_style.write_text("\r\n".join(lines), encoding="utf-8-sig")  # as Notepad saves it
    for figure in drawn():
        assert round(figure.get_figwidth(), 2) in (3.5, 7.36)
        assert sizes(figure) <= {9, 7.5}
        assert_tidy(figure)
    style.save(figure, ["last.pdf"])
    fonts = re.findall(
        rb"/BaseFont /\w+\+(\w+)", users_style.parents[1].joinpath("last.pdf").read_bytes()
    )
    assert set(fonts) == {b"STIXGeneral"}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("font.sise: 9", "line 2: matplotlib has no setting 'font.sise'"),
        ("font.size = 9", "line 2: matplotlib has no setting 'font.size = 9'"),
        ("figure.figsize: 3.5", "line 2: .*figure.figsize.*2 values"),
        ("font.family: No Such Sans", "the font No Such Sans is not installed"),
    ],
)
def test_a_mistake_in_the_style_is_named(users_style, line, cause):
    users_style.write_text(f"# Mine\n{line}\n")
    with pytest.raises(InputError, match=f"config/figures.mplstyle.*{cause}"):
        style.new_figure()


def test_each_line_of_the_theory_has_one_style(tables):
    def looks(figure):
        keys = [key for legend in figure.findobj(Legend) for key in legend.get_lines()]
        return {key.get_label(): (key.get_color(), key.get_linestyle()) for key in keys}

    alone = looks(theory_figure.phase_diagram(tables.theory, ""))
    for name in ("binodal", "spinodal", "gel line"):
        assert looks(final(tables, FULL))[name] == alone[name]
    assert looks(coexistence(tables))["$k$ = 0.48"] == alone["binodal"]


@pytest.mark.parametrize(("study", "drawn"), [(FULL, False), (PAPER, True)])
def test_the_papers_thresholds_are_drawn_only_over_its_own_ratio(tables, study, drawn):
    _, variance, _ = per_phi(tables, study, every=False)
    assert any(line.get_linestyle() == ":" for line in variance.axes[0].lines) == drawn


def test_the_binodal_shows_the_open_boxes_of_its_own_model_alone(tables):
    models = pd.DataFrame({"chain_length": 20, "stickers": 5, "stiffness": [0, 1]})
    models = models.assign(places="2 6 10 14 18", density=0.85, chains=250)
    ends = {"phi_dilute": 0.1, "p_dilute": 0.55, "phi_dense": 0.6, "p_dense": 0.75}
    ties = models.assign(**ends, **{f"{end}_err": 0.01 for end in ends})
    t = tables
    figure = binodal(
        t.binodal, t.binodal, t.slabs, t.theory, t.measured, FULL, 0.48, t.binodal, ties
    )
    assert_tidy(figure)
    drawn = [
        line.get_xydata().tolist() for line in figure.axes[0].lines if line.get_marker() == "o"
    ]
    assert drawn[1:] == [[[0.1, 0.55]], [[0.6, 0.75]]]  # after the critical point


def test_slab_tie_lines_obey_the_lever_rule(tables):
    lines = [line for line in coexistence(tables).axes[0].lines if line.get_marker() == "D"]
    assert_tidy(coexistence(tables))
    assert [line.get_markerfacecolor() for line in lines] == [style.PURPLE, "white"]
    phi, p = lines[0].get_xydata()[100]
    assert synthetic.diagram(0.3).at(phi, p).dense.p == pytest.approx(0.75, abs=1e-5)


@pytest.mark.parametrize(("study", "label"), [(FULL, "Sampling time"), (PAPER, "Time")])
def test_only_the_paper_method_has_a_physical_time_axis(tables, study, label):
    _, variance, _ = per_phi(tables, study, every=False)
    assert variance.axes[0].get_xlabel().startswith(label)
    assert label in words(stability.distribution(tables.histograms, tables.points, study))


@pytest.mark.parametrize(("study", "firsts"), [(FULL, [1, 3]), (PAPER, [1, 1])])
def test_fast_variance_is_drawn_against_the_start_of_its_sweep(study, firsts, tmp_path):
    runs = [run(0.5, 0.9), run(0.5, 0.1), run(0.2, 0.1), run(0.5, 0.1, replica=2)]
    for one, factor in zip(runs, (3, 1, 5, 7), strict=True):
        one.frames["variance"] *= factor
    _, figure, _ = per_phi(tables_of(runs, tmp_path), study, every=False)
    settling = [line for line in figure.axes[0].lines if line.get_alpha()]
    assert [line.get_ydata()[0] for line in settling] == firsts


def test_an_unsettled_curve_is_dashed(tables):
    correlation, _, _ = per_phi(tables, FULL, every=True)
    dashed = [sum(line.get_linestyle() == "--" for line in ax.lines) for ax in correlation.axes[:5]]
    assert dashed == [0, 0, 0, 0, 1]
