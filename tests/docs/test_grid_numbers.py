"""What the results page says of the grid is what docs/data/ holds."""

import numpy as np
import pytest
from docs.quotes import assert_quotes, cells, claim, number, section, span, table, value

from vitriblend.tables.claims.table import groups
from vitriblend.theory import Blend, PhaseDiagram, gel_p

PAGE = "docs/results.md"
BLEND = Blend(20, 20, stickers=5, k=0.48)
VERDICTS = ("stable", "borderline", "separated")
ROUTES = {
    "fit": "Fit to the verdicts",
    "loop_probability": "Loop probability, with the paper's 10 sites",
    "loop_probability_matched": "Loop probability, with the 25 sites of its sphere",
    "nearest": "Nearest-neighbour loops",
    "same_chain": "All same-chain loops",
    "chemical_potential": "Chemical potential of the bonds",
    "tie_lines": "Fit to the slabs' tie-lines",
}
CHECKED = ("correlation_tail", "variance", "q_same_chain", "largest_cluster")


def point(phi, p):
    return table("state_points").set_index(["phi", "p"]).loc[phi, p]


def listed(values):
    return ", ".join(f"{x:g}" for x in values)


def verdict_quotes():
    points = table("state_points")
    for name, part in ("Equilibrated", True), ("Not equilibrated", False):
        verdicts = points[points.equilibrated == part].verdict
        yield cells(name, *(str((verdicts == verdict).sum()) for verdict in VERDICTS))
    yield f"{(points.verdict == 'separated').sum()} points are separated"
    yield f"{points.inherited.sum()} of them inherited"
    showcase = point(0.5, 0.95)
    yield f"φ = 0.5 and p = 0.95, is {showcase.verdict}"
    yield f"tail of {value(showcase, 'correlation_tail')}"
    contradicted = table("k_fit").set_index("k").contradicted[0.48]
    decided = (points.verdict != "borderline").sum()
    yield f"k = 0.48, the binodal contradicts {contradicted} of the {decided} decided points"


def ringed_quotes():
    stable, lines = table("state_points").query("verdict == 'stable'"), table("isobaric_binodal")
    minorities = []
    for phi, p in stable[["phi", "p"]].to_numpy():
        # The lever rule: a blend on a tie-line has its mean phi and its mean phi p.
        dense = ((phi - lines.phi_dilute) / (lines.phi_dense - lines.phi_dilute))[1:]
        psi = (
            1 - dense
        ) * lines.phi_dilute * lines.p_dilute + dense * lines.phi_dense * lines.p_dense
        gap = (psi - phi * p).dropna()
        for line in gap.index[:-1][np.diff(np.sign(gap)) != 0]:
            share = np.interp(0, gap.loc[line : line + 1], dense.loc[line : line + 1])
            minorities += [min(share, 1 - share)] if 0 < share < 1 else []
    yield f"{len(minorities)} stable points lie inside"
    yield f"under {np.ceil(100 * max(minorities)):.0f}% of the box"


def unsettled_quotes():
    points, runs = table("state_points"), table("runs")
    undecided = points[points.verdict == "borderline"]
    columns = sorted(undecided.phi.unique())
    yield f"φ = {' | '.join(map(str, columns))} |"
    for reason, rows in undecided.groupby("borderline_because"):
        entries = (listed(rows[rows.phi == phi].p) for phi in columns)
        yield " ".join(cells(reason.capitalize(), *entries).split())
    yield f"All {(points.p < 0.9).sum()} points below p = 0.9 are equilibrated"
    assert points[points.p < 0.9].equilibrated.all()
    high = runs[runs.p >= 0.9]
    yield f"{(~high.mobile).sum()} of the {len(high)} runs"
    ((phi, p),) = points[(points.borderline_because == "arrested") & points.starts_agree.eq(True)][
        ["phi", "p"]
    ].to_numpy()
    yield f"one verdict, at φ = {phi:g}, p = {p:g}"
    yield "At φ = 0.2, p = 0.8 and 0.85"
    yield f"that at p = 0.75, which is {point(0.2, 0.75).verdict}"
    assert min(point(0.2, 0.8).variance, point(0.2, 0.85).variance) > point(0.2, 0.75).variance
    yield f"At φ = 0.4, p = 0.55 the tail of {value(point(0.4, 0.55), 'correlation_tail', 3)}"


def error_quotes():
    checks, points = table("error_check"), table("state_points")
    replicated = checks[["phi", "p"]].dropna().drop_duplicates()
    yield ", ".join(f"({phi:g}, {p:g})" for phi, p in replicated.to_numpy())
    pooled = checks[checks.phi.isna()].set_index("quantity")
    yield cells(*(value(pooled.loc[quantity], "ratio", 1) for quantity in CHECKED))
    both = points[points.p < 0.9].dropna(subset="tail_slab")
    apart = (both.tail_mixed - both.tail_slab) / np.hypot(both.tail_mixed_err, both.tail_slab_err)
    yield f"{len(both)} points with two starts below p = 0.9"
    yield f"{np.sqrt((apart**2).mean()):.1f} errors (root mean square)"
    yield f"at most by {apart.abs().max():.1f}"
    dilute = points[points.phi <= 0.3].groupby("p").loop_probability.mean()
    yield f"φ ≤ 0.3 it is {dilute.iloc[0]:.3f} at the first p and {dilute.iloc[-1]:.3f} at the last"
    yield f"up to {points.loop_probability.max():.3f}"


def diagram_quotes():
    return [*verdict_quotes(), *ringed_quotes(), *unsettled_quotes(), *error_quotes()]


def propensity_quotes():
    routes, choices = table("k_estimates").set_index("route"), table("k_fit_choices")
    papers = {
        "fit": f"{claim('k_fit').paper} ± 0.08",
        "loop_probability": claim("k_loops").paper,
        "nearest": claim("k_nearest").paper,
        "same_chain": claim("k_same_chain").paper,
    }
    for route, name in ROUTES.items():
        digits = 3 if routes.k_err[route] > 0.0005 else 4
        yield cells(name, value(routes.loc[route], "k", digits), papers.get(route, "None"))
    sites = 10 * routes.k["loop_probability"] / routes.k["loop_probability_matched"]
    yield f"holds {sites:.0f} beads"
    yield f"gives {10 * routes.k['loop_probability'] / (sites - 2):.2f}"
    yield f"from {span(choices.k)}"
    yield f"thresholds from {' to '.join(map(number, choices.tail_threshold.agg(['max', 'min'])))}"
    yield f"at {span(routes.k[['same_chain', 'chemical_potential', 'tie_lines']])}"
    fit = table("k_fit").set_index("k").contradicted
    yield f"At k = 0.29 the theory would demix {fit[0.29]} of the stable points"
    yield routes.note["tie_lines"].replace("chi-square", "χ² is")


def gel_quotes():
    gel = table("gel_points")
    yield cells("φ", *map(str, gel.phi))
    names = {"p_rmw": "RMW maximum", "p_inflection": "Inflection", "p_wrapping": "Wrapping"}
    for column, name in names.items():
        yield cells(name, *map(number, gel[column]))
    theory = (min(gel_p(BLEND, phi), default=np.nan) for phi in gel.phi)
    yield cells("Theory, k = 0.48", *map(number, theory))
    yield f"Errors are {span(gel.filter(like='_err').stack().dropna(), 3)}"
    yield "For φ ≥ 0.5"
    yield "At φ = 0.1"


def claim_quotes():
    for heading, rows in groups(table("claims")).items():
        counts = ((rows.verdict == v).sum() for v in ("agrees", "differs", "cannot be tested"))
        yield cells(heading, *map(str, counts))
    gel = claim("gel_rmw")
    yield f"φ = 0.5, which is {gel.here:.2f} ± {gel.error:.2f} against {float(gel.paper):.2f}"
    points = table("state_points").query("verdict == 'separated'")
    theory = PhaseDiagram(BLEND)
    for phi, p in points[["phi", "p"]].to_numpy():
        if theory.at(phi, p).dense is None:
            yield f"φ = {phi:g}, p = {p:g} is just outside"


@pytest.mark.parametrize(
    ("title", "quotes"),
    [
        ("The phase diagram", diagram_quotes),
        ("The bonding propensity", propensity_quotes),
        ("Gel points", gel_quotes),
        ("The paper's claims", claim_quotes),
    ],
)
def test_a_section_quotes_the_tables(title, quotes):
    assert_quotes(section(PAGE, title), quotes())
