"""Phase diagrams as rows of numbers: one blend's lines, and the rows behind the figures."""

import csv
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TextIO

import numpy as np

from vitriblend.theory.blend import Blend
from vitriblend.theory.diagram import PhaseDiagram
from vitriblend.theory.free_energy import FreeEnergy
from vitriblend.theory.gel import gel_line
from vitriblend.theory.phases import Phase, TieLine
from vitriblend.theory.regions import outlines
from vitriblend.theory.spinodal import Array

Row = dict[str, Any]

COLUMNS = ("curve", "branch", "phi", "p")
AMOUNTS = ("crosslinks_per_chain", "mol_per_m3")
K_RANGE = ("binodal_low_k", "binodal_high_k")
TIE_LINES = 12  # shown of each family
CHI_VALUES = tuple(step / 5 for step in range(-5, 6))
FUNCTIONALITIES = (2, 3, 4, 6, 10)


def lines(blend: Blend, diagram: PhaseDiagram | None = None) -> list[Row]:
    """Every line of a diagram, with the rows of each (curve, branch) in drawing order.

    Branches 2i and 2i + 1 of the binodal are the two ends of one family of tie-lines, row by row.
    """
    diagram = diagram or PhaseDiagram(blend)
    gel = gel_line(blend)
    curves: dict[str, list[Array]] = {
        "binodal": [],
        "spinodal": diagram.spinodal(),
        "gel": [gel],
        "plait": [_points(plait) for plait in diagram.plaits],
    }
    if blend.polymer or not blend.uniform:
        curves |= outlines([diagram, *diagram.k_range])
    if blend.uniform:
        families = [_distinct(family) for family in diagram.tie_lines(0.015)]
        curves |= {
            "cloud": [],
            "binodal": [side for family in families for side in _sides(family)],
            "tie_line": [
                _along(diagram.energy, line) for family in families for line in _few(family)
            ],
            "three_phase": [_around(diagram.energy, *corners) for corners in diagram.triangles],
        }
        for curve, other in zip(K_RANGE, diagram.k_range, strict=False):
            curves[curve] = [
                side for family in other.tie_lines(0.05) for side in _sides(_distinct(family))
            ]
    return [
        dict(zip(COLUMNS, (curve, branch, *point), strict=True))
        | (amounts(blend, *point) if blend.polymer else {})
        for curve, branches in curves.items()
        for branch, points in enumerate(branches)
        for point in points.tolist()
    ]


def write(file: TextIO, blend: Blend, rows: list[Row]) -> None:
    """The rows of `lines`, as CSV."""
    writer = csv.DictWriter(file, columns(blend), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)


def columns(blend: Blend) -> tuple[str, ...]:
    """The columns of `lines`."""
    return COLUMNS + AMOUNTS if blend.polymer else COLUMNS


def amounts(blend: Blend, phi: float, p: float) -> Row:
    """The cross-links of one composition, in a laboratory's units."""
    values = blend.crosslinks_per_chain(p), blend.mol_per_m3(phi, p)
    return dict(zip(AMOUNTS, values, strict=True))


def varied(blend: Blend, parameter: str, values: tuple[float, ...]) -> list[Row]:
    """The binodal and plait points of a blend, at each value of one of its parameters."""
    changes: list[dict[str, Any]] = [{parameter: value} for value in values]
    return [
        change | row
        for change in changes
        for row in lines(replace(blend, **change))
        if row["curve"] in ("binodal", "plait")
    ]


def critical_conversion(blend: Blend) -> list[Row]:
    """The plait point against s at k = 0 and at the blend's k, beside Eq. 22."""
    rows = []
    for k in sorted({0.0, blend.k}):
        for s in (3, 4, 5, 7, 10, 15, 20, 30, 50, 100, 200, 500, 1000):
            plait = PhaseDiagram(Blend(1, 1, s, k, blend.loops)).plait
            phi, p = (plait.phi, plait.p) if plait else (None, None)
            rows.append({"k": k, "stickers": s, "phi": phi, "p": p, "p_rough": 2 * (1 + k) / s})
    return rows


def _points(*phases: Phase) -> Array:
    return np.array([[phase.phi, phase.p] for phase in phases])


def _sides(family: list[TieLine]) -> Array:
    """The two ends' paths. Where the ends swap which is denser, each keeps to its own path."""
    ends = [_points(family[0].dilute, family[0].dense)]
    for line in family[1:]:
        pair = _points(line.dilute, line.dense)
        ends.append(min(pair, pair[::-1], key=lambda pair: np.sum((pair - ends[-1]) ** 2)))
    return np.swapaxes(ends, 0, 1)


def _distinct(family: list[TieLine]) -> list[TieLine]:
    """The family, less each tie-line within 1e-7 of the previous one, as happens near an edge."""
    moves = np.max(abs(np.diff(_sides(family), axis=1)), axis=(0, 2))
    return [family[0], *(line for line, move in zip(family[1:], moves, strict=True) if move > 1e-7)]


def _few(family: list[TieLine]) -> Iterator[TieLine]:
    """Tie-lines whose ends are about evenly spread along the binodal."""
    sides = _sides(family)
    phi, p = sides[..., 0], sides[..., 1]
    path = np.cumsum(np.hypot(np.diff(phi), np.diff(phi * p)).sum(axis=0))
    if len(path):
        wanted = (np.arange(TIE_LINES) + 0.5) / TIE_LINES * path[-1]
        yield from (family[index + 1] for index in np.unique(np.searchsorted(path, wanted)))


def _along(energy: FreeEnergy, line: TieLine) -> Array:
    """Points on a tie-line, which is straight in the conserved amounts and not in (phi, p)."""
    ends = _points(line.dilute, line.dense)
    share = np.linspace(0, 1, 17)[1:-1] ** 2
    weights = np.column_stack([1 - share, share])
    backbone = weights * ends[:, 0] / energy.volume(ends[:, 1])
    inner = np.column_stack([weights @ ends[:, 0], backbone @ ends[:, 1] / backbone.sum(axis=1)])
    return np.vstack([ends[0], inner, ends[1]])


def _around(energy: FreeEnergy, a: Phase, b: Phase, c: Phase) -> Array:
    """The outline of a three-phase triangle."""
    first, second, third = (_along(energy, TieLine(*side)) for side in ((a, b), (b, c), (a, c)))
    return np.vstack([first, second, third[::-1]])
