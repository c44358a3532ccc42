"""All the stable tie-lines of a free energy.

A family of tie-lines ends at a plait point, at an edge of the diagram, or at a side of a
three-phase triangle. A family is followed from each such place that no earlier family has reached,
and last from any unstable state that is still unaccounted for.
"""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from vitriblend.errors import ConvergenceError
from vitriblend.theory.branches import Branch, Node, between, follow, opening_at, solved
from vitriblend.theory.coexistence import coexisting, correct, scale
from vitriblend.theory.edges import NEAR, edge_tie_lines
from vitriblend.theory.lever import in_triangle, on_tie_line
from vitriblend.theory.spinodal import Array, is_flat, stability
from vitriblend.theory.stability import Surface

MAX_TRIANGLES = 20
PURE = np.array([[-1, -1], [1, -1], [1, 1]])  # the way to each species, in logits


def stable_families(
    surface: Surface, spinodal: list[Array], plaits: list[Array]
) -> tuple[list[Branch], list[Array]]:
    """The families, and each triangle's three corners in order of phi."""
    energy = surface.energy
    families: list[Branch] = []
    triangles: list[Array] = []

    def onward(node: Node) -> list[Array]:
        lines, corners = _until_third_phase(surface, follow(energy, node))
        if corners is not None and not any(_same(corners, known) for known in triangles):
            triangles.append(corners)
        return lines

    def is_new(line: Array) -> bool:
        return not any(_same(line, end) for family in families for end in family.lines[[0, -1]])

    def both_ways(line: Array, tangent: Array) -> None:
        lines = onward((line, -tangent))[:0:-1] + onward((line, tangent))
        families.append(Branch(energy, np.array(lines)))

    def beyond_triangles() -> None:
        for corners in triangles:  # which grows as they are found
            if len(triangles) > MAX_TRIANGLES:
                raise ConvergenceError("the three-phase triangles of this blend did not close.")
            for third in range(3):
                side = np.delete(corners, third, axis=0).ravel()
                if is_new(side):
                    lines = onward(_leaving(surface, side, corners[third]))
                    families.append(Branch(energy, np.array(lines)))

    for plait in filter(surface.is_stable, plaits):
        if is_new(np.tile(plait, 2)):
            point, node = opening_at(energy, plait)
            families.append(Branch(energy, np.array([point, *onward(node)])))

    for guess, inward in edge_tie_lines(energy):
        if is_flat(energy, *(guess[:2] + guess[2:]) / 2):
            continue
        # Where the phases repel strongly, a trace of 1e-17 can already make a third.
        nearer = (guess - inward * (4.0**n - 1) for n in range(32))
        start = next((line for line in nearer if _is_stable(surface, line)), None)
        if start is not None and not any(_holds(known, start, inward) for known in families):
            both_ways(*solved(energy, start, inward))
    beyond_triangles()

    # A family whose ends were all missed shows as a spinodal that none of these covers.
    for curve in spinodal:
        for state in _samples(curve):
            if on_tie_line(families, state) or in_triangle(energy, triangles, state):
                break
            found = _cloud_point(surface, state)
            if found and not any(_holds(known, *found) for known in families):
                both_ways(*found)
                beyond_triangles()
    return families, triangles


def _samples(curve: Array) -> Array:
    """A few states of a piece of the spinodal, from where it is furthest from the edges."""
    return curve[np.argsort(np.hypot(*curve.T))[[0, len(curve) // 10, len(curve) // 3]]]


def _cloud_point(surface: Surface, state: Array) -> Node | None:
    """A stable tie-line, from where the way from an unstable state to a stable one crosses it."""
    if surface.is_stable(state):
        return None
    for stable in filter(surface.is_stable, (surface.rival(state), *NEAR * PURE)):
        unstable = state
        for _ in range(20):
            middle = (stable + unstable) / 2
            stable, unstable = (middle, unstable) if surface.is_stable(middle) else (stable, middle)
        ends = coexisting(surface.energy, np.array([unstable, surface.rival(unstable)]))
        if ends is not None and _is_stable(surface, ends.ravel()):
            nodes = (correct(surface.energy, ends.ravel(), normal) for normal in np.eye(4))
            return next(filter(None, nodes), None)
    return None


def _until_third_phase(
    surface: Surface, family: Iterator[Array]
) -> tuple[list[Array], Array | None]:
    """A family's tie-lines while they are stable, and the triangle that ends them, if one does."""
    lines: list[Array] = []
    for line in family:
        if not _is_stable(surface, line):
            # Rounding can hide a nearly pure third phase until an end has passed its spinodal.
            beyond = line
            while len(lines) > 1 and not _is_convex(surface, lines[-1]):
                beyond = lines.pop()
            corners = _triangle(surface, lines[-1] if lines else line, beyond)
            # The coarse grid detects the third phase late, so the last few tie-lines may be
            # metastable.
            rival = Surface.of(surface.energy, corners[2:])
            while len(lines) > 1 and not rival.is_stable(lines[-1][:2]):
                lines.pop()
            return [*lines, corners[:2].ravel()], corners[np.argsort(corners[:, 0])]
        lines.append(line)
    return lines, None


def _is_stable(surface: Surface, line: Array) -> bool:
    """The ends' planes differ by rounding, which can put the other end itself below one of them."""
    return surface.is_stable(line[:2]) or surface.is_stable(line[2:])


def _is_convex(surface: Surface, phases: Array) -> bool:
    """Whether no phase lies inside the spinodal."""
    return bool(np.all(stability(surface.energy, *phases.reshape(-1, 2).T) >= 0))


def _triangle(surface: Surface, stable: Array, unstable: Array) -> Array:
    """The ends of the tie-line at which a third phase appears within a step, and that phase."""
    first = unstable
    for _ in range(0 if stable is unstable else 12):  # far out, one step can pass several phases
        middle = between(surface.energy, stable, first, 0.5)[0]
        exists = _is_stable(surface, middle) and _is_convex(surface, middle)
        stable, first = (middle, first) if exists else (stable, middle)
    ends = first if _is_convex(surface, first) else stable
    # The lowest rival may be a mere neighbour of an end that has passed its spinodal, or too far
    # from a third phase that is nearly pure. An edge's tie-line ends next to such a phase.
    on_edges = (line.reshape(2, 2) for line, _ in edge_tie_lines(surface.energy))
    pure = Surface.of(surface.energy, np.vstack([NEAR * PURE, *on_edges]))
    rivals = surface.rival(first[:2]), pure.rival(first[:2]), surface.rival(unstable[:2])
    for third in *rivals, *NEAR * PURE:
        corners = coexisting(surface.energy, np.array([ends[:2], ends[2:], third]))
        if corners is not None and _is_stable(surface, corners[:2].ravel()):
            return corners
    raise ConvergenceError("three phases coexist in this blend, and they did not converge.")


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


def _holds(family: Branch, line: Array, tangent: Array) -> bool:
    """Whether a family passes through a tie-line, found by the logit that changes most there."""
    column = int(np.argmax(abs(tangent) / scale(line)))
    return any(
        np.max(abs(family.at(position) - ends) / scale(ends)) < 1e-3
        for ends, index in ((line, column), (np.roll(line, 2), (column + 2) % 4))
        for position in family.crossings(index, ends[index])
    )
