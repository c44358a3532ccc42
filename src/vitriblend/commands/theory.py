"""Whether a polymer-vitrimer blend demixes, into what, and whether it gels, by the theory."""

import argparse
import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vitriblend.errors import InputError
from vitriblend.theory import Blend, Hull, PhaseDiagram, tables, units, wording
from vitriblend.theory.answer import Feed, Report, answer
from vitriblend.theory.polymers import POLYMERS

PLOT_SUFFIXES = (".pdf", ".png", ".svg")
ABBREVIATIONS = ", ".join(names[0] for names in POLYMERS.values())
GROUPS = {
    "every blend": {
        "stickers": (
            "S",
            "sites that can bond: their mean number on a vitrimer chain of mass Mw (see "
            "--counts-per), or for a real polymer a share, as 2mol%% of its repeat units or 3wt%%",
        ),
        "grafting": ("random|even", "how stickers lie along a chain (real polymer: random)"),
        "dispersity": ("MW/MN", "of the vitrimer's chains (real polymer: 2; otherwise 1)"),
        "matrix_dispersity": ("MW/MN", "of the homopolymer (real polymer: 2; otherwise 1)"),
    },
    "a real polymer": {
        "polymer": ("NAME", f"by name or abbreviation: {ABBREVIATIONS}"),
        "matrix_mass": ("KG/MOL", "Mw, the weight-average molar mass, of the homopolymer"),
        "chain_mass": ("KG/MOL", "Mw of the vitrimer's chains, with grafts but no cross-linker"),
        "matrix_mn": ("KG/MOL", "or Mn, the number average, of the homopolymer"),
        "chain_mn": ("KG/MOL", "or Mn of the vitrimer's chains"),
        "matrix_trace": ("FILE", "or the homopolymer's SEC trace: columns of M and dw/dlogM"),
        "chain_trace": ("FILE", "or the SEC trace of the vitrimer's chains"),
        "counts_per": (
            "Mw|Mn",
            "the chain on which stickers and cross-links are counted (Mw). "
            "With --chain-mn, a count needs it",
        ),
        "graft_mass": ("KG/MOL", "of one graft, for --stickers in wt%%"),
        "monomer_mass": ("KG/MOL", "of a repeat unit, for mol%% of another polymer"),
        "density": ("G/CM3", "of the melt, for another polymer or temperature"),
        "r2_per_mass": ("X", "R^2/M of that melt, in A^2 mol/g"),
        "crosslinker_mass": ("KG/MOL", "it selects the steric model, and wt%% needs it"),
        "stopper_mass": ("KG/MOL", "of the group that caps a free sticker (0)"),
        "chi_volume": ("NM3", "the reference volume of --chi, in nm^3 (0.1)"),
    },
    "or a blend in the theory's terms": {
        "matrix_length": ("M", "volume of a homopolymer chain, in any unit"),
        "chain_length": ("N", "volume of a vitrimer backbone, in that unit"),
        "crosslinker_size": ("X", "volume of a cross-linker; both sizes select the steric model"),
        "stopper_size": ("Y", "volume of a stopper"),
        "polystyrene": ("DP", "in place of those and k: the paper's polystyrene chemistry"),
    },
    "the model": {
        "k": ("K", "propensity for bonds between neighbouring stickers; a real polymer sets it"),
        "loops": ("linear|exact", "treatment of the loop fraction q (linear, as in the paper)"),
        "functionality": ("R", "stickers that one cross-linker joins (2)"),
        "chi": (
            "X",
            "Flory parameter of cross-linkers and stoppers against the rest (0). Its reference "
            "volume is --chi-volume for a real polymer, a monomer for --polystyrene, and otherwise "
            "a volume of 1 in the unit of the lengths",
        ),
        "gel": (
            "paper|flory-stockmayer",
            "the gel criterion (paper, but flory-stockmayer for a real polymer with random grafts)",
        ),
    },
}
PARAMETERS = [name for group in GROUPS.values() for name in group]
HEAVY = 1000  # kg/mol: few chains are heavier, so such a mass was probably meant in g/mol


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # argparse would take `--chi -1e-2` for two options.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    for title, parameters in GROUPS.items():
        group = parser.add_argument_group(title)
        for name, (metavar, meaning) in parameters.items():
            # A later value may override an earlier one: the output restates the blend.
            group.add_argument(flag(name), action="store", metavar=metavar, help=meaning)
    feed = parser.add_mutually_exclusive_group()
    feed.add_argument(
        "--at", nargs=2, metavar=("PHI", "P"), help="a vitrimer fraction and a conversion to test"
    )
    feed.add_argument(
        "--recipe",
        nargs=2,
        metavar=("PHI", "N"),
        help="or a vitrimer fraction (0.3 or 30%%) and the cross-linker: a count per vitrimer "
        "chain of mass Mw (see --counts-per), or 0.5mol%% of the vitrimer's repeat units, "
        "or 1wt%% of its mass",
    )
    parser.add_argument("--hull", action="store_true", help="check by the lower convex hull")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the diagram: pdf, png, svg")
    parser.add_argument("--table", type=Path, metavar="FILE", help="write its lines as CSV")
    parser.add_argument("--json", action="store_true", help="print JSON")


def main(arguments: argparse.Namespace) -> int:
    blend, feed, unit = read(arguments)
    for warning in warnings(blend):
        print(f"vitriblend theory: {warning}", file=sys.stderr)
    _check_outputs(arguments.plot, arguments.table)
    hull = _hull(blend, feed) if arguments.hull else None
    diagram = PhaseDiagram(blend)
    brief = bool(blend.polymer and feed and not arguments.json)
    report = answer(diagram, feed, brief) | {"hull": hull}
    if arguments.plot or arguments.table:
        _write(blend, tables.lines(blend, diagram), feed, arguments.plot, arguments.table)
    print(
        json.dumps(report, allow_nan=False) if arguments.json else _for_people(blend, report, unit)
    )
    return 0


def read(arguments: argparse.Namespace) -> tuple[Blend, Feed | None, str | None]:
    """The blend, the composition to test, and the unit in which its cross-linker was given."""
    feed = unit = None
    with _in_flags():
        blend = Blend.from_options({name: getattr(arguments, name) for name in PARAMETERS})
        if typed := arguments.at:
            feed = units.fraction("--at phi", typed[0]), units.fraction("--at p", typed[1])
        elif typed := arguments.recipe:
            phi = units.fraction("--recipe phi", typed[0])
            feed = phi, blend.conversion(typed[1], "--recipe N")
            unit = units.amount("--recipe N", typed[1])[1]
    return blend, feed, unit


def warnings(blend: Blend) -> Iterator[str]:
    longest = max(blend.matrix_length, blend.chain_length)
    if blend.polymer and (mass := round(longest * blend.polymer.site_mass)) >= HEAVY:
        yield (
            f"{mass} kg/mol is a very long chain. Masses are read as kg/mol, "
            f"unless they are written like {mass}g/mol."
        )


@contextmanager
def _in_flags() -> Iterator[None]:
    """Have an error name the options as they are typed. Quoted text stays as it is."""
    try:
        yield
    except InputError as error:
        names = rf"""(?<!\w)(?:'[^']*'|"[^"]*")(?!\w)|(?<!the )\b({"|".join(PARAMETERS)})\b(?!')"""
        message = re.sub(names, lambda found: flag(found[1]) if found[1] else found[0], str(error))
        raise InputError(message) from None


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _check_outputs(plot: Path | None, table: Path | None) -> None:
    if plot and plot.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"--plot {plot}: the name must end in {', '.join(PLOT_SUFFIXES)}.")
    if plot and table and plot.resolve() == table.resolve():
        raise InputError(f"--plot and --table both name {plot}.")
    for option, path in ("--plot", plot), ("--table", table):
        if path and path.is_dir():
            raise InputError(f"{option} {path} is a folder: name a file.")
        if path and not path.parent.is_dir():
            raise InputError(f"{option} {path}: there is no folder {path.parent}.")


def _write(
    blend: Blend, rows: list[tables.Row], feed: Feed | None, plot: Path | None, table: Path | None
) -> None:
    if table:
        with table.open("w", newline="") as file:
            tables.write(file, blend, rows)
    if plot:
        from pandas import DataFrame

        from vitriblend.figures import style, theory

        style.save(theory.of_blend(DataFrame(rows, columns=tables.COLUMNS), blend, feed), [plot])


def _hull(blend: Blend, feed: Feed | None) -> Report:
    with _in_flags():
        hull = Hull(blend)
    facet = hull.at(*feed) if feed else None
    return {
        "three_phase": [three.corners.tolist() for three in hull.three_phase],
        "at": facet and {"phases": facet.phases, "corners": facet.corners.tolist()},
    }


def _for_people(blend: Blend, report: Report, unit: str | None) -> str:
    rows = (
        wording.for_chemists(blend, report, unit)
        if blend.polymer
        else wording.for_theorists(blend, report)
    )
    if hull := report["hull"]:
        rows.append(("Convex hull", f"three-phase faces: {len(hull['three_phase'])}"))
        if facet := hull["at"]:
            corners = ", ".join(f"({phi:.2f}, {p:.2f})" for phi, p in facet["corners"])
            rows.append(("", f"phases at this blend: {facet['phases']}, on the face {corners}"))
    return "\n".join(f"{label:<13}{text}" for label, text in rows)
