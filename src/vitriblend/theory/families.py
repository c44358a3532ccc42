"""All the stable tie-lines of a free energy.

A family of tie-lines ends at a plait point, at an edge of the diagram, or at a side of a
three-phase triangle. A family is followed from each such place that no earlier family has reached.
"""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from vitriblend.errors import ConvergenceError
from vitriblend.theory.branches import Branch, Node, follow, opening_at, solved
from vitriblend.theory.coexistence import scale, three_phases
from vitriblend.theory.edges import edge_tie_lines
from vitriblend.theory.spinodal import Array
from vitriblend.theory.stability import Surface

MAX_TRIANGLES = 20


def stable_families(surface: Surface, plaits: list[Array]) -> tuple[list[Branch], list[Array]]:
    """The families, and each triangle's three corners in order of phi."""
    energy = surface.energy
    families: list[Branch] = []
    triangles: list[Array] = []

    def onward(node: Node) -> list[Array]:
        lines, corners = _until_third_phase(surface, follow(energy, node, plaits))
        if corners is not None and not any(_same(corners, known) for known in triangles):
            triangles.append(corners)
        return lines

    def is_new(line: Array) -> bool:
        return not any(_same(line, end) for family in families for end in family.lines[[0, -1]])

    for plait in filter(surface.is_stable, plaits):
        if is_new(np.tile(plait, 2)):
            point, node = opening_at(energy, plait)
            families.append(Branch(energy, np.array([point, *onward(node)])))

    for guess, inward in edge_tie_lines(energy):
        if surface.is_stable(guess[:2]) and not any(_holds(known, guess) for known in families):
            line, tangent = solved(energy, guess, inward)
            lines = onward((line, -tangent))[:0:-1] + onward((line, tangent))
            families.append(Branch(energy, np.array(lines)))

    for corners in triangles:  # which grows as they are found
        if len(triangles) > MAX_TRIANGLES:
            raise ConvergenceError("the three-phase triangles of this blend did not close.")
        for third in range(3):
            side = np.delete(corners, third, axis=0).ravel()
            if is_new(side):
                lines = onward(_leaving(surface, side, corners[third]))
                families.append(Branch(energy, np.array(lines)))
    return families, triangles


def _until_third_phase(
    surface: Surface, family: Iterator[Array]
) -> tuple[list[Array], Array | None]:
    """A family's tie-lines while they are stable, and the triangle that ends them, if one does."""
    lines: list[Array] = []
    for line in family:
        heights = surface.heights(line[:2])
        if heights.min() < 0:
            third = surface.points[np.argmin(heights)]
            corners = three_phases(surface.energy, np.array([line[:2], line[2:], third]))
            # The coarse grid detects the third phase late, so the last few tie-lines may be
            # metastable.
            rival = Surface.of(surface.energy, corners[2:])
            while len(lines) > 1 and not rival.is_stable(lines[-1][:2]):
                lines.pop()
            return [*lines, corners[:2].ravel()], corners[np.argsort(corners[:, 0])]
        lines.append(line)
    return lines, None


def _leaving(surface: Surface, side: Array, third: Array) -> Node:
    """A triangle's side, with the tangent along which the third phase rises off the plane."""
    energy = surface.energy
    local = energy.local(*side[:2].tolist())
    amounts = np.exp(energy.log_amounts(*third.tolist()))
    rise = -np.array([amounts @ local.by_x, amounts @ local.by_y, 0, 0])
    return solved(energy, side, rise)


def _same(phases: Array, others: Array) -> bool:
    """Whether two sets of phases agree, in any order."""
    first = phases.reshape(-1, 2)
    orders = np.array(list(permutations(others.reshape(-1, 2))))
    return bool(np.max(abs(orders - first) / scale(first), axis=(1, 2)).min() < 1e-6)


def _holds(family: Branch, line: Array) -> bool:
    """Whether a family passes through a tie-line that lies next to an edge."""
    column = int(np.argmax(abs(line)))  # the logit that runs off to the edge
    return any(
        np.max(abs(family.at(position) - ends) / scale(ends)) < 1e-3
        for ends, index in ((line, column), (np.roll(line, 2), (column + 2) % 4))
        for position in family.crossings(index, ends[index])
    )
