"""What the results page says of demixing in time is what docs/data/kinetics/ holds."""

from docs.quotes import assert_quotes, cells, claim, number, section, table, value

SHOWCASE = (0.5, 0.95)
SIGMA = "\N{GREEK SMALL LETTER SIGMA}"
COMPARED = {
    "q_nearest": ("Nearest-neighbour loops", 3),
    "q_same_chain": ("Same-chain loops", 3),
    "largest_cluster": ("Largest cluster", 3),
    "rmw": ("RMW", 1),
    "variance": ("Variance", 0),
}


def of_showcase(name, start="mixed"):
    rows = table(f"kinetics/{name}")
    return rows[(rows.phi == SHOWCASE[0]) & (rows.p == SHOWCASE[1]) & (rows.start == start)]


def second_half(run):
    return run[run.step > run.step.max() / 2]


def millions(steps):
    return f"{steps / 1e6:.1f}"


def point_quotes():
    points = table("kinetics/state_points").set_index(["phi", "p"])
    frames = table("kinetics/kinetics").query("start == 'mixed'")
    for (phi, p), run in frames.groupby(["phi", "p"]):
        point = points.loc[phi, p]
        yield cells(
            f"{phi:g}, {p:g}",
            millions(run.step.max()),
            f"{run.variance.iloc[0]:.0f}",
            value(point, "variance", 0),
            value(point, "variance_ratio"),
            value(point, "correlation_tail", 3),
            point.verdict.capitalize(),
        )
    assert not points.equilibrated.any()


def showcase_quotes():
    run, law = of_showcase("kinetics"), of_showcase("kinetics_growth").iloc[0]
    longest = of_showcase("kinetics_structure").loc[lambda rows: rows.q == rows.q.min()].s
    yield f"rises from {longest.iloc[0]:.0f} to {longest.iloc[-1]:.0f}"
    yield f"grow from {run.domain_size.iloc[0]:.0f}{SIGMA} to {run.domain_size.iloc[-1]:.0f}{SIGMA}"
    yield f"time to the power {value(law, 'domain_exponent')}"
    measured, first = of_showcase("runs").iloc[0], run.variance.iloc[0]
    share = (measured.variance - first) / (law.equilibrium_variance - first)
    yield f"climbs {share:.0%} of the way to the {law.equilibrium_variance:.0f} of `fast`"
    assert measured.stationary
    yield "well above the variance at p = 0.5"
    bimodal = claim("bimodal_point", "kinetics")
    yield f"lesser peak holds {bimodal.here:.2%}"
    assert bimodal.verdict == "differs"


def variance_quotes():
    falls = claim("variance_falls", "kinetics")
    yield "The two blends at p = 0.5 stay mixed"
    yield f"mean ratio of {falls.here:.2f} ± {falls.error:.2f}"
    assert falls.verdict == "cannot be tested"


def second_rate_quotes():
    run, slow = (of_showcase(name, "second_rate") for name in ("kinetics", "kinetics_growth"))
    slow = slow.iloc[0]
    yield f"every {slow.exchange_every} steps, for {millions(slow.steps)} million steps"
    yield f"only {slow.slowdown:.1f} times more slowly"
    yield f"domains reach {run.domain_size.iloc[-1]:.0f}{SIGMA}"
    yield f"tail is just {number(second_half(run).correlation_tail.mean())}"
    assert not slow.fast_equilibrated


def against_fast_quotes():
    settled = table("kinetics/kinetics_against_fast").query("settled and fast_equilibrated")
    for quantity, rows in settled.groupby("quantity"):
        name, digits = COMPARED[quantity]
        entries = (
            value(row, key, digits) for _, row in rows.iterrows() for key in ("here", "fast")
        )
        yield cells(name, *entries)
    (p,), (lower, upper) = settled.p.unique(), settled.phi.unique()
    yield f"Only the runs at p = {p:g} have settled"
    yield cells(f"φ = {lower:g}, `kinetics`", "`full`", f"φ = {upper:g}, `kinetics`", "`full`")
    apart = settled.set_index(["phi", "quantity"]).errors_apart
    yield f"At φ = {upper:g} the methods agree, within {apart[upper].abs().max():.1f} errors"
    yield f"At φ = {lower:g} they do not: the variance is {-apart[lower].variance:.1f} errors below"
    yield f"same-chain loops are {apart[lower].q_same_chain:.1f} errors above"


def test_the_results_of_demixing_in_time():
    parts = (
        point_quotes,
        showcase_quotes,
        variance_quotes,
        second_rate_quotes,
        against_fast_quotes,
    )
    quotes = [quote for part in parts for quote in part()]
    assert_quotes(section("docs/results.md", "Demixing in time"), quotes)
