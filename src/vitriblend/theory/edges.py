"""Tie-lines on the edges p = 0 and phi = 1, where a family with no plait point must begin."""

from collections.abc import Callable, Iterator

import numpy as np

from vitriblend.theory.free_energy import FreeEnergy, Local
from vitriblend.theory.jets import Number
from vitriblend.theory.phases import EDGE
from vitriblend.theory.spinodal import Array, root, roots

NEAR = 40.0  # a logit so far out that the edge's tie-line is still right to every digit


def edge_tie_lines(energy: FreeEnergy) -> Iterator[tuple[Array, Array]]:
    """A tie-line just inside each unstable stretch of an edge, and the direction off that edge."""

    def unbonded(x: Number) -> Local:
        return energy.local(x, -EDGE)

    def pure(y: Number) -> Local:
        return energy.local(EDGE, y)

    # The trace species is ideal, so equating its potential shares it out between the phases.
    for a, b in _binary(unbonded, lambda m: m[1] / energy.free_volume - m[0], 0):
        gap = (unbonded(a).potentials[2] - unbonded(b).potentials[2]) * energy.functionality
        yield np.array([a, -NEAR - max(gap, 0), b, -NEAR + min(gap, 0)]), np.array([0, 1, 0, 1.0])
    volumes = energy.free_volume, energy.bonded_volume
    for a, b in _binary(pure, lambda m: m[2] / volumes[1] - m[1] / volumes[0], 1):
        gap = (
            (pure(b).potentials[0] - pure(a).potentials[0]) * energy.stickers / energy.length_ratio
        )
        yield np.array([NEAR - min(gap, 0), a, NEAR + max(gap, 0), b]), np.array([-1, 0, -1, 0.0])


def _binary(
    edge: Callable[[Number], Local], exchange: Callable[[tuple], float], species: int
) -> Iterator[tuple[float, float]]:
    """The common tangents of a two-species mixture, by bracketing alone."""
    limits = roots(lambda t: edge(t).stability)
    for low, high in zip(limits[::2], limits[1::2], strict=False):
        yield _common_tangent(
            lambda t: exchange(edge(t).potentials), lambda t: edge(t).potentials[species], low, high
        )


def _common_tangent(
    slope: Callable[[float], float], intercept: Callable[[float], float], low: float, high: float
) -> tuple[float, float]:
    """The two points of common tangency, which lie outside the spinodal points `low` and `high`."""
    if high - low < 0.02:  # Landau's limit, where the differences below would be mostly rounding
        middle, reach = (low + high) / 2, (high - low) / 2 * 3**0.5
        return middle - reach, middle + reach

    def meet(target: float, start: float, reach: float) -> float:
        while (slope(start + reach) - target) * reach < 0:
            reach *= 4
        return root(lambda t: slope(t) - target, start, start + reach)

    def imbalance(target: float) -> float:
        return intercept(meet(target, high, 1.0)) - intercept(meet(target, low, -1.0))

    target = root(imbalance, slope(high), slope(low))
    return meet(target, low, -1.0), meet(target, high, 1.0)
