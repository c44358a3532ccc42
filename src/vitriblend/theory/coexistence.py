"""One tie-line: the common-tangent conditions, and Newton's method on them.

A tie-line is the array (x, y, x, y) of the logits of phi and p at its two ends. Three conditions
on these four numbers leave a curve, on which a plane picks one point.
"""

import math
from collections.abc import Callable

import numpy as np

from vitriblend.theory.free_energy import FreeEnergy, precisely
from vitriblend.theory.jets import Number, expit, log_fraction
from vitriblend.theory.spinodal import STEP, Array, stability

# Tie-line lengths, in logits. Below SHORT only `_integrated` is accurate, and up to INTEGRABLE it
# is the fallback for `_differences`.
SHORT, INTEGRABLE = 0.4, 1.5
TOLERANCE = 1e-9  # on Newton's last correction, so that the error left is far smaller
ROUNDING_FLOOR = 2e-8  # allowed once the corrections have stopped shrinking, as at s above 1e4
ROUGH = 1e-4  # the same, for a tie-line that is only the guess for one in more digits
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def length(line: Array) -> float:
    return math.hypot(line[2] - line[0], line[3] - line[1])


def scale(line: Array) -> Array:
    """The size of a large change in each logit. Far out, the conditions are nearly linear."""
    return np.hypot(1.0, line / 3)


def correct(energy: FreeEnergy, guess: Array, normal: Array) -> tuple[Array, Array] | None:
    """The tie-line in the plane through a guess, and the curve's tangent; None if Newton fails.

    The tangent has unit length in units of `scale`, and points the way of the normal.
    """
    found = _newton(_differences, energy, guess, normal) if length(guess) >= SHORT else None
    if found is None and length(guess) < INTEGRABLE:
        found = _newton(_integrated, energy, guess, normal)
        # With a large chi, Newton's method on the differences needs a guess as good as this one.
        if found is None and (near := _newton(_integrated, energy, guess, normal, rough=True)):
            guess = near[0]
    if found is None:  # as when one chain is a million times as long as the other
        with precisely(energy, guess) as (precise, start):
            found = _newton(_differences, precise, start, normal)
    return found


@np.errstate(all="ignore")  # a wild guess gives NaN, which counts as a failure
def _newton(
    conditions: Callable[[FreeEnergy, Array], tuple[Array, Array]],
    energy: FreeEnergy,
    line: Array,
    normal: Array,
    rough: bool = False,
) -> tuple[Array, Array] | None:
    units, floor = scale(line.astype(float)), ROUGH if rough else ROUNDING_FLOOR
    matrix, sides = np.empty((4, 4), line.dtype), np.zeros((4, 2), line.dtype)
    matrix[3], sides[3, 1] = normal * units, 1.0
    for iteration in range(12):
        sides[:3, 0], jacobian = conditions(energy, line)
        matrix[:3] = jacobian * units
        rows = np.max(abs(matrix), axis=1, keepdims=True)
        try:
            move, tangent = _solve(matrix / rows, sides / rows).T
        except (np.linalg.LinAlgError, ZeroDivisionError):
            return None
        size = np.max(abs(move))
        if not size < 1:
            return None
        line = line - move * units
        if size < (TOLERANCE if iteration < 8 else floor):
            tangent = tangent.astype(float)
            return line.astype(float), tangent * units / np.linalg.norm(tangent)
    return None


def _solve(matrix: Number, sides: Number) -> Number:
    if matrix.dtype == float:
        return np.linalg.solve(matrix, sides)
    return np.array(matrix[0, 0].context.inverse(matrix.tolist()).tolist()) @ sides


@np.errstate(all="ignore")
def coexisting(energy: FreeEnergy, phases: Array) -> Array | None:
    """Two or three distinct phases with one tangent plane, as rows of (x, y), from a rough guess.

    Newton's steps are the shortest that serve, and keep each phase outside the spinodal.
    """
    count, size = len(phases), math.inf
    for iteration in range(300):
        stalled = iteration >= 100 and size < 0.1  # by rounding, as with huge stoppers
        differences = _precise_differences if stalled else _differences
        sides, jacobian = np.empty((count - 1, 3)), np.zeros((count - 1, 3, count, 2))
        for i in range(1, count):
            sides[i - 1], pair = differences(energy, phases[[0, i]].ravel())
            jacobian[i - 1][:, [0, i]] = pair.reshape(3, 2, 2)
        units = scale(phases)
        matrix = (jacobian * units).reshape(sides.size, -1)
        rows = np.max(abs(matrix), axis=1) + 1e-300
        solution = np.linalg.lstsq(matrix / rows[:, None], sides.ravel() / rows, 1e-30)[0]
        move = solution.reshape(-1, 2)
        size = np.max(abs(move))
        if size < ROUNDING_FLOOR:
            phases = phases - move * units
            apart = min(length(phases[[i - 1, i]].ravel()) for i in range(count))
            return phases if apart > 1e-3 else None
        move *= units / max(1.0, 2 * size)
        convex = stability(energy, *phases.T) > 0
        for _ in range(8):
            crossing = convex & (stability(energy, *(phases - move).T) <= 0)
            if not crossing.any():
                break
            move[crossing] /= 4
        phases = phases - move
    return None


def _differences(energy: FreeEnergy, line: Array) -> tuple[Array, Array]:
    """The difference of each potential between the ends, and its Jacobian."""
    x, y, other_x, other_y = line.tolist()
    one, other = np.array(energy.local(x, y)[:3]), np.array(energy.local(other_x, other_y)[:3])
    return other[0] - one[0], np.concatenate([-one[1:], other[1:]]).T


def _precise_differences(energy: FreeEnergy, line: Array) -> tuple[Array, Array]:
    with precisely(energy, line) as precise:
        return _differences(*precise)


def _integrated(energy: FreeEnergy, line: Array) -> tuple[Array, Array]:
    """The same conditions for a short tie-line, as integrals of the Hessian along it.

    Near a plait point the differences shrink as the cube of the length and drown in rounding.
    These keep their size. The third is Maxwell's equal-area rule.
    """
    lines = line[:, None, None] + STEP * 1j * np.eye(4)[:, :, None]  # logit, complex step, node
    start = np.array(energy.log_amounts(*lines[:2]))
    growth = np.exp(np.array(energy.log_amounts(*lines[2:])) - start) - 1
    ratio = 1 + growth * (1 + _NODES) / 2
    logs, rates = start + np.log(ratio), growth / ratio

    y, d_y = logs[2] - logs[1], rates[2] - rates[1]
    p = expit(y)
    bonded = p * energy.bonded_volume / energy.volume(p)  # of the vitrimer's volume
    x = logs[1] - log_fraction(-y) + np.log(energy.volume(p)) - logs[0]
    d_x = rates[1] + bonded * d_y - rates[0]

    local = energy.local(x, y)
    changes = np.array(local.by_x) * d_x + np.array(local.by_y) * d_y
    curvature = np.sum(np.exp(start) * growth * changes, axis=0)
    span = np.sqrt((lines[2] - lines[0]) ** 2 + (lines[3] - lines[1]) ** 2)
    # Gibbs-Duhem gives the potential of the most abundant species from the other two.
    minor = np.argsort(start[:, 0, 0].real)[:2]
    values = np.array([*(changes[minor] / span), curvature * _NODES / span**3]) @ _WEIGHTS
    return values[:, 0].real, values.imag / STEP
