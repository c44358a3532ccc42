"""An answer in words, as rows of a label and a text."""

import math

from vitriblend.theory.answer import Report
from vitriblend.theory.blend import Blend
from vitriblend.theory.gel import has_gel_line
from vitriblend.theory.regions import DEMIXED, DOUBTFUL, MIXED, THEORY_ERROR

Rows = list[tuple[str, str]]

VERDICTS = {MIXED: "It stays mixed.", DOUBTFUL: "Too close to call.", DEMIXED: "It demixes."}
RANGES = f"allow for half to twice k, and for a true onset up to {THEORY_ERROR} times the theory's"


def for_chemists(blend: Blend, report: Report, unit: str | None = None) -> Rows:
    """Verdict first, with few digits, and cross-linker in the recipe's own unit."""
    words = unit or f"cross-links per {blend.counts_per or 'Mw'} chain"

    def links(p: float, words: str = words) -> str:
        return f"{_short(blend.crosslinker_amount(p, unit))} {words}".strip()

    def onset(state: Report | None, ends: list[Report | None]) -> str:
        low, high = (links(end["p"], "") if end else "never" for end in ends)
        best = links(state["p"]) if state else "none"
        return f"{best} (range {low} to {high})" if ends[0] else best

    neat = f"the neat vitrimer gels at {links(report['gel']['p'])}" if report["gel"] else "never"
    if at := report["at"]:
        amounts = f"{links(at['p'])} ({_short(at['mol_per_m3'])} mol/m^3, p = {at['p']:.3g})"
        rows = [
            ("Verdict", VERDICTS[at["verdict"]]),
            ("Recipe", f"{100 * at['phi']:g}% vitrimer, with {amounts}"),
            ("Cloud point", onset(at["onset"], at["onset_range"])),
            *_phases(at),
            *_insoluble(at),
        ]
        without = "it demixes before it can gel as one phase" if at["gel_p"] else "none"
        gel_points = ", and back to a sol at ".join(map(links, at["uniform_gel_p"]))
        rows += [("Gel point", gel_points or without), ("Vitrimer", _vitrimer(at))]
        rows += [("", neat)] if report["gel"] else []
    else:
        lowest, equal = report["lowest"], onset(report["equal_parts"], report["equal_parts_range"])
        where = lowest and f"from {links(lowest['p'])}, at {_percent(lowest['phi'])} vitrimer"
        rows = [
            ("Cloud point", f"at 50% vitrimer: {equal}"),
            ("Demixing", where or "never, however much is cross-linked"),
            ("Gel", neat),
        ]
    first, *rest = blend.describe().split(",\n")
    rows += [("Blend", first), *(("", line) for line in rest)]
    if unit:
        base = "the vitrimer's repeat units" if unit == "mol%" else "the cross-linked vitrimer"
        rows.append(("", f"cross-linker in {unit} of {base}"))
    return [*rows, ("Ranges", RANGES)]


def _insoluble(at: Report) -> Rows:
    if (left := at["insoluble_fraction"]) is None:
        return []
    share = f", or {_percent(left / at['phi'])} of its vitrimer" if left and at["phi"] < 1 else ""
    return [("Insoluble", f"{_percent(left)} of the blend{share}")]


def _vitrimer(at: Report) -> str:
    """What the vitrimer does alone, and how much plain polymer it can take."""
    limits = at["matrix_limit"], *at["matrix_limit_range"]
    limit, low, high = (f"{100 * x:.2g}%" if x < 0.995 else "100%" for x in limits)
    takes = f", and takes up to {limit} of plain polymer (range {low} to {high})"
    alone = {MIXED: "stays mixed", DOUBTFUL: "may split", DEMIXED: "splits"}[at["neat_verdict"]]
    return f"{alone} when neat{takes if limits[-1] else ''}"


def _phases(at: Report) -> Rows:
    if not at["phases"]:
        return [("Phases", at["unresolved"] or f"one{_gel(at)}")]
    rows = [
        ("Phases", f"{len(at['phases'])}, at the best estimate of k; their counts are per Mw chain")
    ]
    for name, phase in named(at):
        makeup = (
            f"{_percent(phase['phi'])} vitrimer of Mw {_short(phase['chain_mass'])} kg/mol, "
            f"{_short(phase['stickers_per_chain'])} stickers, "
            f"{_short(phase['crosslinks_per_chain'])} cross-links"
        )
        share = _percent(phase["fraction"]) if phase["fraction"] else "a trace"
        rows.append((f"  {name}", f"{share} of the blend{_gel(phase)}: {makeup}"))
    return rows


def for_theorists(blend: Blend, report: Report) -> Rows:
    rows = [("Blend", blend.describe().replace("\n", " "))]
    rows += [("Plait point", _point(plait)) for plait in report["plaits"] or [None]]
    rows.append(("Demixing", _demixing(report["lowest"])))
    rows += [("Three phases", "; ".join(map(_point, three))) for three in report["three_phase"]]
    gel = f"the pure vitrimer gels at p = {report['gel']['p']:.6g}" if report["gel"] else "never"
    rows.append(("Gel", gel if has_gel_line(blend) else "no criterion for a functionality above 2"))
    if at := report["at"]:
        verdict = f"one stable phase{_gel(at)}" if at["stable"] else at["unresolved"] or "demixes"
        rows.append(("At", f"phi = {at['phi']:.12g}, p = {at['p']:.12g}: {verdict}"))
        for name, phase in named(at):
            share = f"{phase['fraction']:.2%} by volume"
            rows.append((f"  {name}", f"{_point(phase)}{_gel(phase)}, {share}"))
        for line in "binodal", "spinodal", "gel":
            if (crossings := at[f"{line}_p"]) is not None:
                ps = " and ".join(f"{p:.6g}" for p in crossings)
                label = "cloud" if line == "binodal" and not blend.uniform else line
                rows.append((f"  {label}", f"p = {ps} at this phi" if ps else "none at this phi"))
    return rows


def named(at: Report) -> list[tuple[str, Report]]:
    names = ["dilute", *["middle"] * (len(at["phases"]) - 2), "dense"]
    return list(zip(names, at["phases"], strict=False))


def _short(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"


def _percent(share: float) -> str:
    return "under 0.001%" if 0 < share < 1e-5 else f"{_short(100 * share)}%"


def _demixing(lowest: Report | None) -> str:
    if lowest is None:
        return "none, at any phi and p"
    if lowest["p"] > 0:
        return f"from p = {lowest['p']:.6g}, at phi = {lowest['phi']:.6g}"
    return "the binodal reaches down to p = 0"


def _gel(phase: Report) -> str:
    return {None: "", True: ", a gel", False: ", a sol"}[phase["gel"]]


def _point(phase: Report | None) -> str:
    if phase is None:
        return "none"
    return f"phi = {_phi(phase)}, p = {_power(phase['log10_p'])}"


def _phi(phase: Report) -> str:
    if phase["phi"] > 1 - 1e-4 and phase["log10_one_minus_phi"] is not None:
        return f"1 - {_power(phase['log10_one_minus_phi'])}"
    return _power(phase["log10_phi"])


def _power(log10: float | None) -> str:
    """A number from its logarithm, however small."""
    if log10 is None:
        return "0"
    if log10 > -300:
        return f"{10**log10:.6g}"
    return f"{10 ** (log10 % 1):.4g}e{math.floor(log10)}"
