"""A family of tie-lines, followed by pseudo-arclength continuation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vitriblend.errors import ConvergenceError
from vitriblend.theory.coexistence import correct, length, scale
from vitriblend.theory.free_energy import FreeEnergy
from vitriblend.theory.jets import expit
from vitriblend.theory.spinodal import Array, is_flat, root, soft_direction

# Tie-lines are solved down to SHORTEST. Below it, their length goes as t and their centre's shift
# as t^2, with an error of SHORTEST^3. One of length POINT stands for the plait point itself.
SHORTEST, POINT = 4e-4, 1e-9
ABSENT = -1600.0  # a log amount below that of any blend that doubles can describe
MAX_STEPS = 2000

Node = tuple[Array, Array]  # a tie-line, and the tangent there


@dataclass(frozen=True)
class Branch:
    """Tie-lines in order, close enough that any between them can be solved for.

    A position is a fractional index into `lines`. Between neighbours, each logit is monotonic.
    """

    energy: FreeEnergy
    lines: Array

    def at(self, position: float) -> Array:
        """The tie-line at a position."""
        index, t = divmod(position, 1)
        if t == 0:
            return self.lines[int(index)]
        return between(self.energy, self.lines[int(index)], self.lines[int(index) + 1], t)[0]

    def solve(self, function: Callable[[Array], float], low: float, high: float) -> float:
        """The position, between two others, at which a function of the tie-line vanishes."""
        return root(lambda position: function(self.at(position)), low, high)

    def crossings(self, column: int, value: float) -> list[float]:
        """The positions at which one of the four logits has a value."""
        changes = np.flatnonzero(np.diff(self.lines[:, column] < value)).tolist()
        return [self.solve(lambda line: line[column] - value, i, i + 1) for i in changes]


def between(energy: FreeEnergy, start: Array, end: Array, t: float) -> Node:
    """The tie-line a fraction t of the way from one to its neighbour."""
    chord = end - start
    guess = start + t * chord
    if min(length(start), length(end)) < 2 * POINT:
        shift = np.tile(chord[:2] + chord[2:], 2) / 2
        return guess - t * (1 - t) * shift * np.sign(length(end) - length(start)), chord
    return solved(energy, guess, chord / scale(start) ** 2)


def solved(energy: FreeEnergy, guess: Array, normal: Array) -> Node:
    """Like `correct`, but raises a ConvergenceError if Newton's method fails."""
    node = correct(energy, guess, normal)
    if node is None:
        raise lost(guess)
    return node


def opening_at(energy: FreeEnergy, plait: Array) -> tuple[Array, Node]:
    """The two shortest tie-lines at a plait point, which lie along the soft direction."""
    soft = soft_direction(energy, *plait)
    centre, way = np.tile(plait, 2), np.concatenate([-soft, soft]) * np.copysign(0.5, soft[0])
    for span in SHORTEST / 8.0 ** np.arange(4):  # the whole region may be narrower than SHORTEST
        if node := correct(energy, centre + span * way, way):
            return centre + POINT * way, node
    raise lost(centre)


def follow(energy: FreeEnergy, node: Node) -> Iterator[Array]:
    """Tie-lines from this one on, until a species runs out or they close at a plait point."""
    yield node[0]
    step = 0.03
    for _ in range(MAX_STEPS):
        line, tangent = node
        span, opening = line[2:] - line[:2], tangent[2:] - tangent[:2]
        if span @ opening < 0:  # never step through a plait point
            if length(line) < 10 * SHORTEST and (closing := _closing(energy, line)):
                yield from closing
                return
            step /= max(1.0, -step * float(span @ opening) / (0.7 * length(line) ** 2))
        guess, units = line + step * tangent, scale(line)
        ahead = correct(energy, guess, tangent / units**2)
        # The corrector's move and the tangent's turn both estimate the curve's bend over the step.
        bend = np.inf
        if ahead is not None:
            miss = np.linalg.norm((ahead[0] - guess) / units) / step
            turned = ahead[1] / units
            turn = np.linalg.norm(turned / np.linalg.norm(turned) - tangent / units)
            bend = max(2 * float(miss), float(turn))
        if ahead is None or bend > 0.25:
            step /= 2
            if step < 1e-9:
                break
            continue
        yield from _turning_points(energy, node, ahead)
        yield ahead[0]
        if np.any(most_of_each(energy, ahead[0]) < np.minimum(most_of_each(energy, line), ABSENT)):
            return
        if is_flat(energy, ahead[0][::2], ahead[0][1::2]).all():
            return
        node, step = ahead, min(step * min(2.0, 0.15 / (bend + 1e-9)), _longest_step(ahead[0]))
    raise lost(node[0])


def most_of_each(energy: FreeEnergy, line: Array) -> Array:
    """The log amount of each species, at the end of a tie-line that has more of it."""
    return np.max(energy.log_amounts(line[::2], line[1::2]), axis=1)


def _longest_step(line: Array) -> float:
    return 0.5 if np.min(abs(line[1::2])) < 40 else 2.0


def _closing(energy: FreeEnergy, line: Array) -> list[Array]:
    """The last two tie-lines of a family that is about to close at a plait point."""
    centre = (line + np.roll(line, 2)) / 2
    share = min(SHORTEST / length(line), 0.5)
    node = correct(energy, centre + share * (line - centre), line - centre)
    if node is None:
        return []
    shortest, share = node[0], length(node[0]) / length(line)
    middle = (shortest + np.roll(shortest, 2)) / 2
    plait = middle + (middle - centre) * share**2 / (1 - share**2)
    return [shortest, plait + (shortest - middle) * POINT / length(shortest)]


def _turning_points(energy: FreeEnergy, start: Node, end: Node) -> list[Array]:
    """The tie-lines within a step at which one of the logits turns back."""
    units = scale(start[0])
    slopes = np.array([start[1], end[1]]) / units
    turning = (slopes[0] * slopes[1] < 0) & (np.min(abs(slopes), axis=0) > 1e-7)

    def node(t: float) -> Node:
        return between(energy, start[0], end[0], t)

    def turn(column: int) -> float:
        return root(lambda t: node(t)[1][column], 0.0, 1.0)

    found = map(turn, np.flatnonzero(turning).tolist())
    spaced = [b for a, b in pairwise([0.0, *sorted(found)]) if min(b - a, 1 - b) > 1e-6]
    return [node(t)[0] for t in spaced]


def lost(line: Array) -> ConvergenceError:
    phi, p, other_phi, other_p = expit(line)
    return ConvergenceError(
        f"the binodal did not converge near the tie-line from (phi, p) = ({phi:.4g}, {p:.4g}) "
        f"to ({other_phi:.4g}, {other_p:.4g})."
    )
