"""The limit of local stability (Eq. 12), and the plait points on it (Eq. 13)."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from vitriblend.errors import ConvergenceError
from vitriblend.theory.free_energy import FreeEnergy
from vitriblend.theory.jets import Number, expit
from vitriblend.theory.phases import EDGE

Array = NDArray[np.float64]

STEP = 1e-30  # of a complex-step derivative, which subtracts nothing and so is exact
# A grid of logits, 0.09 apart in the middle, that reaches fractions of 1e-17 at the ends.
AXIS = 3 * np.sinh(np.linspace(-3.3, 3.3, 221))
FLAT = 1e-9  # of the ideal chains' stability, so that rounding leaves about seven digits


def root(function: Callable[[float], float], low: float, high: float, rtol: float = 1e-15) -> float:
    """The root between two points of opposite sign, by default to the last digits.

    This is Chandrupatla's method. The theory also runs in browsers, where scipy does not.
    """
    (a, fa), (b, fb), t = (low, function(low)), (high, function(high)), 0.5
    if fa == 0 or fb == 0:
        return float(high if fa else low)
    for _ in range(300 if min(fa, fb) < 0 < max(fa, fb) else 0):
        x = float(a + t * (b - a))
        if math.isnan(value := float(function(x))):
            break
        if (value < 0) == (fa < 0):
            c, fc = a, fa
        else:
            (c, fc), (b, fb) = (b, fb), (a, fa)
        a, fa = x, value
        best, tolerance = a if abs(fa) < abs(fb) else b, (1e-15 + rtol * abs(a)) / 2
        if fa == 0 or abs(b - a) < 2 * tolerance:
            return float(best)
        along, rise, t = (a - b) / (c - b), (fa - fb) / (fc - fb), 0.5
        if rise * rise < along and (1 - rise) ** 2 < 1 - along:  # the inverse parabola is monotonic
            toward_c = (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            t = fa / (fb - fa) * fc / (fb - fc) + toward_c
            if abs(t * (b - a)) < tolerance:
                return float(a + t * (b - a))
        t = min(max(t, tolerance / abs(b - a)), 1 - tolerance / abs(b - a))
    raise ConvergenceError("a root of the phase diagram was lost.")


def stability(energy: FreeEnergy, x: Number, y: Number) -> Number:
    """Zero on the spinodal, and negative just inside it."""
    return energy.local(x, y).stability


def is_flat(energy: FreeEnergy, x: Number, y: Number) -> Number:
    """Whether the stability is zero all around a state, so that rounding would decide its sign.

    That happens where a plait point leaves the diagram. For some whole numbers of stickers it sits
    exactly in the corner phi = 0, p = 1, where a chain has just enough bonds to gel.
    """
    sizes = np.abs([stability(energy, x, y), *_gradient(energy, np.array([x, y]))])
    return np.max(sizes, axis=0) < FLAT * expit(-x) / energy.stickers


def scan(function: Callable[[Number], Number]) -> Array:
    """AXIS, with the bottom of each dip of the function added, lest a narrow one be missed."""
    values = function(AXIS)
    floor = values[1:-1] + 1e-12 * abs(values[1:-1])
    dips = np.flatnonzero((floor < values[:-2]) & (floor < values[2:]) & (values[1:-1] > 0))
    bottoms = []
    for dip in dips:
        low, high = AXIS[dip], AXIS[dip + 2]
        for _ in range(5):
            points = np.linspace(low, high, 41)
            best = int(np.clip(np.argmin(function(points)), 1, 39))
            low, high = points[best - 1], points[best + 1]
        bottoms.append(points[best])
    return np.union1d(AXIS, bottoms)


def roots(function: Callable[[Number], Number]) -> list[float]:
    """Every logit at which a function changes sign."""
    points = np.union1d(scan(function), [-EDGE, EDGE])
    values = function(points)
    # At a root on a grid point, a second evaluation could round to the other sign.
    known = dict(zip(points, values, strict=True))
    return [
        root(lambda t: known[t] if t in known else function(t), points[i], points[i + 1])
        for i in np.flatnonzero(np.diff(values < 0))
    ]


def curves(energy: FreeEnergy) -> list[Array]:
    """Each piece of the spinodal, as rows of (x, y) in order along it."""
    from contourpy import contour_generator

    # A small unstable region lies on an edge or is an island, so add grid lines through both.
    x = np.union1d(*(scan(partial(stability, energy, y=edge)) for edge in (-EDGE, EDGE)))
    y = scan(lambda y: stability(energy, EDGE, y))
    values = stability(energy, x, y[:, None])
    if islands := _islands(energy, x, y, values):
        x, y = (
            np.union1d(old, new) for old, new in zip((x, y), np.transpose(islands), strict=True)
        )
        values = stability(energy, x, y[:, None])
    # Contours of the sign pass through midpoints, which identify the grid segments to refine.
    contours = contour_generator(z=np.where(values < 0, -1.0, 1.0), line_type="Separate").lines(0)
    found = []
    for contour in contours:
        ends = []
        for rounding in np.floor, np.ceil:
            index = rounding(np.round(2 * np.asarray(contour)) / 2).astype(int)
            ends.append(np.array([x[index[:, 0]], y[index[:, 1]]]))
        curve = _onto_spinodal(energy, *ends)
        if not is_flat(energy, *curve).all():
            found.append(curve.T)
    return found


def _islands(energy: FreeEnergy, x: Array, y: Array, values: Array) -> list[tuple[float, float]]:
    """The refined position of each local minimum of the stability that is positive on the grid."""
    inner = values[1:-1, 1:-1]
    around = np.min([values[:-2, 1:-1], values[2:, 1:-1], values[1:-1, :-2], values[1:-1, 2:]], 0)
    bottoms = []
    for row, column in np.argwhere((inner > 0) & (inner * (1 + 1e-9) < around)):
        centre, reach = (x[column + 1], y[row + 1]), np.linspace(-0.5, 0.5, 21)
        for _ in range(8):
            xs, ys = centre[0] + reach, centre[1] + reach
            best = np.argmin(stability(energy, xs, ys[:, None]))
            centre, reach = (xs[best % 21], ys[best // 21]), reach / 5
        bottoms.append(centre)
    return bottoms


def _onto_spinodal(energy: FreeEnergy, start: Array, end: Array) -> Array:
    """The spinodal's crossing of each segment, by Newton's method within a shrinking bracket."""
    sign = np.where(stability(energy, *start) < 0, 1.0, -1.0)
    low, high = np.zeros_like(sign), np.ones_like(sign)
    t = high / 2
    for _ in range(60):
        value = sign * stability(energy, *(start + (t + STEP * 1j) * (end - start)))
        low, high = np.where(value.real <= 0, t, low), np.where(value.real >= 0, t, high)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            newton = t - value.real * STEP / value.imag
        t, last = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2), t
        if np.max(abs(t - last)) < 1e-9:
            break
    return start + t * (end - start)


def soft_direction(energy: FreeEnergy, x: Number, y: Number) -> Array:
    """The unit vector in (x, y), of either sign, along which no potential changes."""
    local = energy.local(x, y)
    rows = np.array([np.broadcast_arrays(x, *row)[1:] for row in (local.by_y, local.by_x)])
    norms = np.hypot(*rows)
    best = np.argmax(norms, axis=0)[None]
    by_y, by_x = (np.take_along_axis(row, best, 0)[0] for row in rows)
    return np.array([by_y, -by_x]) / np.max(norms, axis=0)


def plait_points(energy: FreeEnergy, spinodal: list[Array]) -> list[Array]:
    """Where the soft direction is tangent to the spinodal, as (x, y)."""
    found = []
    for curve in spinodal:
        soft = soft_direction(energy, *curve.T)
        turns = np.where(np.sum(soft[:, 1:] * soft[:, :-1], axis=0) < 0, -1, 1)
        soft[:, 1:] *= np.cumprod(turns)
        slope, size = _slope(energy, curve.T, soft)
        for i, j in pairwise(np.flatnonzero(~is_flat(energy, *curve.T))):
            if j == i + 1 and (slope[i] < 0) != (slope[j] < 0) and max(size[[i, j]]) > 1e-9:
                found.append(_plait_between(energy, curve[i], curve[j], soft[:, i]))
    return [plait for plait in found if not is_flat(energy, *plait)]


def _gradient(energy: FreeEnergy, point: Array) -> list[Number]:
    x, y = point
    return [stability(energy, *z).imag / STEP for z in ((x + STEP * 1j, y), (x, y + STEP * 1j))]


def _slope(energy: FreeEnergy, point: Array, direction: Array) -> tuple[Array, Array]:
    """The derivative of the stability along a direction, and its share of the whole gradient."""
    by_x, by_y = _gradient(energy, point)
    slope = by_x * direction[0] + by_y * direction[1]
    return slope, abs(slope) / (np.hypot(by_x, by_y) + 1e-300)


def _plait_between(energy: FreeEnergy, start: Array, end: Array, heading: Array) -> Array:
    # Next to an edge the spinodal is a sharp spike in the logits, and a parabola in phi and p.
    side = np.where(start > 0, -1, 1)  # measure from the nearer edge
    first, last = (expit(side * point) for point in (start, end))

    def logits(fractions: Number) -> Array:
        return side * np.log(fractions / (1 - fractions))

    def on_spinodal(t: float) -> Array:
        point = first + t * (last - first)
        for _ in range(30):
            gradient = np.array(_gradient(energy, logits(point))) * side / (point * (1 - point))
            move = stability(energy, *logits(point)) * gradient / (gradient @ gradient)
            point = np.clip(point - move, point / 10, (9 + point) / 10)
            if np.all(abs(move) < 1e-9 * point + 1e-15):
                return logits(point)
        raise ConvergenceError("the spinodal was lost near a plait point.")

    def slope(t: float) -> float:
        point = on_spinodal(t)
        soft = soft_direction(energy, *point)
        return float(_slope(energy, point, soft * np.sign(soft @ heading))[0])

    t = root(slope, 0.0, 1.0)
    if abs(slope(t)) > 1e-3 * max(abs(slope(0.0)), abs(slope(1.0))):  # a jump, not a root
        raise ConvergenceError("a plait point did not converge.")
    return on_spinodal(t)
