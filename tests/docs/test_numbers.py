"""The README's findings, and the results page's costs and binodal, are those of docs/data/."""

import numpy as np
import pytest
from docs.manual import read
from docs.quotes import assert_quotes, cells, claim, section, span, table, value

BOXES = {"small_boxes_isobaric": "fixed pressure", "small_boxes": "fixed density"}
THEORIES = ("theory_measured_k", "theory")


def compared(feature):
    """The rows of binodal_comparison.csv for features with this in their name, by source."""
    rows = table("binodal_comparison").loc[lambda rows: rows.feature.str.contains(feature)]
    return {source: part.reset_index() for source, part in rows.groupby("source")}


def slabs_less(source, end="phi_dense"):
    lines = compared("slab")
    return lines["slab"][end] - lines[source][end]


def widening_at_fixed_pressure():
    return slabs_less("small_boxes") - slabs_less("small_boxes_isobaric")


def test_the_readmes_findings():
    boxes, routes = table("free_energy_summary").iloc[0], table("k_estimates").set_index("route")
    papers_k = claim("k_fit").paper
    onset = table("state_points").query("verdict == 'separated'").p.min()
    assert table("claims").category.value_counts()[["error of physics", "misprint"]].tolist() == [
        3,
        3,
    ]
    assert_quotes(
        section("README.md", "What it finds"),
        [
            f"from p = {onset:g} up",
            "three errors of physics and three misprints",
            f"k = {value(routes.loc['fit'], 'k')}, and the paper has {papers_k} ± 0.08",
            f"k is only {value(boxes, 'k')}",
            f"adds {span(widening_at_fixed_pressure())} to its φ",
        ],
    )


@pytest.mark.parametrize(
    ("preset", "folder", "blends", "method"),
    [("full", ".", "171", "fast"), ("kinetics", "kinetics", "4", "paper")],
)
def test_the_cost_is_the_recorded_one(preset, folder, blends, method):
    record = table(f"{folder}/provenance").set_index(["section", "item"]).value.to_dict()
    hours = float(record["core_hours", "total"])
    cost = f"{record['run', 'runs']} runs, {hours:.1f} core-hours"
    if method == "paper":
        cost += f", of which {float(record['core_hours_by_stage', 'cure']):.1f} are curing"
    assert f"| {cost} |" in read("docs/results.md")
    assert cells(f"`{preset}`", "2000", blends, f"`{method}`", f"{hours:.0f}") in read("README.md")
    assert len(table(f"{folder}/state_points")) == int(blends)


def test_the_results_of_the_binodal():
    quotes = [*small_box_quotes(), *critical_quotes(), *slab_quotes(), *agreement_quotes()]
    assert_quotes(section("docs/results.md", "The binodal"), quotes)


def small_box_quotes():
    fit, runs, binodal = map(table, ("free_energy_summary", "free_energy", "measured_binodal"))
    fit, residuals = fit.iloc[0], runs[runs.phi == runs.phi.max()].unbonded_residual.dropna()
    yield f"Of {fit.runs} runs of {fit.chains} chains, {fit.runs_fitted} are fitted"
    yield f"others have p ≥ {runs[~runs.fitted].p.min():g} and φ ≤ {runs[~runs.fitted].phi.max():g}"
    yield f"k = {value(fit, 'k', 3)}"
    yield f"= {value(fit, 'stiffness', 1)}"
    yield f"χ² is {fit.chi_square:.0f} for {fit.degrees_of_freedom} degrees"
    yield f"check {fit.relabelling_outcome}, with χ² = {fit.relabelling_chi_square:.0f}"
    yield f"for {fit.relabelling_runs} runs, though at φ = {runs.phi.max():g}"
    yield f"residuals are all positive, by {span(residuals, 1)} errors"
    yield f"reaches a dense p of {binodal.p_dense.max():.2f}"
    yield f"From {binodal[binodal.extrapolated].p_dense.min():.2f} up"


def critical_quotes():
    points = {source: rows.iloc[0] for source, rows in compared("critical").items()}
    for source, point in points.items():
        name = BOXES.get(source, f"k = {point.k:.2f}")
        yield f"{name} {cells(value(point, 'phi_dense', 3), value(point, 'p_dense', 3))}"
    lower = points["small_boxes"].p_dense - points["theory_measured_k"].p_dense
    yield f"plait p is {lower:.2f} below that of the small boxes at fixed density"


def slab_quotes():
    slabs, lines = table("slab_tie_lines"), compared("slab")
    for row, slab in slabs.iterrows():
        measured = (value(slab, key, 3) for key in ("phi_dilute", "phi_dense"))
        predicted = (f"{lines[source].phi_dense[row]:.3f}" for source in (*BOXES, *THEORIES))
        yield cells(f"{slab.p:g}, {slab.start}", *measured, *predicted)
    yield " | ".join(f"k = {lines[source].k[0]:.2f}" for source in THEORIES)
    yield f"at φ = {' or '.join(map(str, slabs.phi.unique()))}"
    yield f"agree at {slabs[slabs.starts_agree].p.nunique()} of {slabs.p.nunique()} conversions"
    for slab in slabs[~slabs.settled].itertuples():
        yield f"The {slab.start} one at p = {slab.p:g} is not settled: its {slab.note}"


def agreement_quotes():
    slabs, binodal = table("slab_tie_lines"), table("isobaric_binodal")
    measured, predicted = (rows.density_dense - rows.density_dilute for rows in (slabs, binodal))
    excess = (measured / np.interp(slabs.p_dense, binodal.p_dense, predicted)).mean() - 1
    yield f"{span(100 * measured / slabs.density_dilute, 1)}% denser"
    yield f"on average {excess:.0%} more than the small boxes' pressure predicts"
    yield f"fall {span(slabs_less('small_boxes'))} short"
    yield f"adds {span(widening_at_fixed_pressure())}"
    for end in ("dense", "dilute"):
        gap = slabs_less("small_boxes_isobaric", f"phi_{end}").abs().max()
        yield f"{end} ends are within {gap:.3f}"
    yield f"lie {span(slabs_less('theory'))} below"
    yield f"only {span(slabs_less('theory_measured_k'))} below"

    lines = compared("slab")["small_boxes_isobaric"]
    slope = np.gradient(binodal.phi_dense, binodal.p_dense)
    shift = np.interp(lines.p_dense, binodal.p_dense, slope) * lines.p_dense_err
    yield f"an error of about {np.hypot(lines.phi_dense_err, shift).mean():.2f}"
