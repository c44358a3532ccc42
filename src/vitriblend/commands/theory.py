"""Whether a polymer-vitrimer blend demixes, into what, and whether it gels, by the theory."""

import argparse
import csv
import json
import math
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

from vitriblend.errors import InputError
from vitriblend.internals import allow_negative_exponents
from vitriblend.theory import Blend, Hull, Phase, PhaseDiagram, gel_p, is_gel, tables
from vitriblend.theory.blend import checked
from vitriblend.theory.gel import has_gel_line

FORMAT_VERSION = 1  # of the JSON
PLOT_SUFFIXES = (".pdf", ".png", ".svg")
PARAMETERS = {
    "matrix_length": ("M", "volume of a homopolymer chain, in any unit"),
    "chain_length": ("N", "volume of a vitrimer backbone, in that unit"),
    "stickers": ("S", "stickers on each vitrimer chain"),
    "k": ("K", "propensity for bonds between neighbouring stickers; 0 for none"),
    "loops": ("linear|exact", "treatment of the loop fraction q (linear, as in the paper)"),
    "functionality": ("R", "stickers that one cross-linker joins (2)"),
    "crosslinker_size": ("X", "volume of a cross-linker; the two sizes select the steric model"),
    "stopper_size": ("Y", "volume of a stopper"),
    "chi": ("X", "Flory parameter of cross-linkers and stoppers against the rest (0)"),
    "gel": ("paper|flory-stockmayer", "the gel criterion (paper)"),
    "polystyrene": (
        "DP",
        "in place of the lengths, sizes and k: the paper's polystyrene chemistry",
    ),
}

Report = dict[str, Any]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    allow_negative_exponents(parser)
    blend = parser.add_argument_group("the blend")
    for name, (metavar, meaning) in PARAMETERS.items():
        # A later value may override an earlier one: the output restates the blend.
        blend.add_argument(_flag(name), action="store", metavar=metavar, help=meaning)
    parser.add_argument(
        "--at", nargs=2, metavar=("PHI", "P"), help="a vitrimer fraction and a conversion to test"
    )
    parser.add_argument("--hull", action="store_true", help="check by the lower convex hull")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the diagram: pdf, png, svg")
    parser.add_argument("--table", type=Path, metavar="FILE", help="write its lines as CSV")
    parser.add_argument("--json", action="store_true", help="print JSON")


def main(arguments: argparse.Namespace) -> int:
    try:
        blend = Blend.from_options({name: getattr(arguments, name) for name in PARAMETERS})
    except InputError as error:
        names = rf"(?<!')\b({'|'.join(PARAMETERS)})\b(?!')"
        raise InputError(re.sub(names, lambda name: _flag(name[0]), str(error))) from None
    feed = None
    if arguments.at:
        feed = checked("--at phi", arguments.at[0], 0, 1), checked("--at p", arguments.at[1], 0, 1)
    _check_outputs(arguments.plot, arguments.table)

    diagram = PhaseDiagram(blend)
    report = {
        "format_version": FORMAT_VERSION,
        "blend": asdict(blend),
        "plait": _phase(blend, diagram.plait),
        "plaits": [_phase(blend, plait) for plait in diagram.plaits],
        "lowest": _phase(blend, diagram.lowest),
        "three_phase": [[_phase(blend, phase) for phase in three] for three in diagram.triangles],
        "at": _at(blend, diagram, *feed) if feed else None,
        "hull": _hull(blend, feed) if arguments.hull else None,
    }
    if arguments.plot or arguments.table:
        _write(blend, tables.lines(blend, diagram), arguments.plot, arguments.table)
    print(json.dumps(report, allow_nan=False) if arguments.json else _for_people(blend, report))
    return 0


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _check_outputs(plot: Path | None, table: Path | None) -> None:
    if plot and plot.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"--plot {plot}: the name must end in {', '.join(PLOT_SUFFIXES)}.")
    if plot and table and plot.resolve() == table.resolve():
        raise InputError(f"--plot and --table both name {plot}.")
    for flag, path in ("--plot", plot), ("--table", table):
        if path and path.is_dir():
            raise InputError(f"{flag} {path} is a folder: name a file.")
        if path and not path.parent.is_dir():
            raise InputError(f"{flag} {path}: there is no folder {path.parent}.")


def _write(blend: Blend, rows: list[tables.Row], plot: Path | None, table: Path | None) -> None:
    if table:
        with table.open("w", newline="") as file:
            writer = csv.DictWriter(file, tables.COLUMNS, lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
    if plot:
        from vitriblend.figures import style, theory

        style.save(theory.phase_diagram(rows, blend.describe()), [plot])


def _phase(blend: Blend, phase: Phase | None) -> Report | None:
    if phase is None:
        return None
    logs = {f"log10_{key}": getattr(phase, f"log_{key}") for key in ("phi", "one_minus_phi", "p")}
    return {
        "phi": phase.phi,
        "p": phase.p,
        **{key: log / math.log(10) if math.isfinite(log) else None for key, log in logs.items()},
        "gel": is_gel(blend, phase.phi, phase.p),
    }


def _at(blend: Blend, diagram: PhaseDiagram, phi: float, p: float) -> Report:
    outcome = diagram.at(phi, p)
    return {
        "phi": phi,
        "p": p,
        "stable": outcome.stable,
        **{name: _phase(blend, getattr(outcome, name)) for name in ("dilute", "middle", "dense")},
        "dense_fraction": outcome.dense_fraction,
        "middle_fraction": outcome.middle_fraction,
        "gel": is_gel(blend, phi, p),
        "binodal_p": diagram.binodal_p(phi),
        "spinodal_p": diagram.spinodal_p(phi),
        "gel_p": gel_p(blend, phi) if has_gel_line(blend) else None,
    }


def _hull(blend: Blend, feed: tuple[float, float] | None) -> Report:
    hull = Hull(blend)
    facet = hull.at(*feed) if feed else None
    return {
        "three_phase": [three.corners.tolist() for three in hull.three_phase],
        "at": facet and {"phases": facet.phases, "corners": facet.corners.tolist()},
    }


def _for_people(blend: Blend, report: Report) -> str:
    rows = [("Blend", blend.describe().replace("\n", " "))]
    rows += [("Plait point", _point(plait)) for plait in report["plaits"] or [None]]
    rows.append(("Demixing", _demixing(report["lowest"])))
    rows += [("Three phases", "; ".join(map(_point, three))) for three in report["three_phase"]]
    if not has_gel_line(blend):
        rows.append(("Gel", "no criterion for a functionality above 2"))
    else:
        pure = gel_p(blend, 1.0)
        rows.append(("Gel", f"the pure vitrimer gels at p = {pure[0]:.6g}" if pure else "never"))
    if at := report["at"]:
        verdict = f"one stable phase{_gel(at)}" if at["stable"] else "demixes"
        rows.append(("At", f"phi = {at['phi']:.12g}, p = {at['p']:.12g}: {verdict}"))
        if not at["stable"]:
            shares = {"middle": at["middle_fraction"] or 0.0, "dense": at["dense_fraction"]}
            for name, share in {"dilute": 1 - sum(shares.values()), **shares}.items():
                if phase := at[name]:
                    rows.append(
                        (f"  {name}", f"{_point(phase)}{_gel(phase)}, {share:.2%} by volume")
                    )
        for line in "binodal", "spinodal", "gel":
            if (crossings := at[f"{line}_p"]) is not None:
                where = (
                    "p = " + " and ".join(f"{p:.6g}" for p in crossings) if crossings else "none"
                )
                rows.append((f"  {line}", f"{where} at this phi"))
    if hull := report["hull"]:
        rows.append(("Convex hull", f"three-phase faces: {len(hull['three_phase'])}"))
        if facet := hull["at"]:
            corners = ", ".join(f"({phi:.2f}, {p:.2f})" for phi, p in facet["corners"])
            rows.append(("", f"phases at this blend: {facet['phases']}, on the face {corners}"))
    return "\n".join(f"{label:<13}{text}" for label, text in rows)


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
    phi = _power(phase["log10_phi"])
    if phase["phi"] > 0.9999 and phase["log10_one_minus_phi"] is not None:
        phi = f"1 - {_power(phase['log10_one_minus_phi'])}"
    return f"phi = {phi}, p = {_power(phase['log10_p'])}"


def _power(log10: float | None) -> str:
    """A number from its logarithm, however small."""
    if log10 is None:
        return "0"
    if log10 > -300:
        return f"{10**log10:.6g}"
    return f"{10 ** (log10 % 1):.4g}e{math.floor(log10)}"
