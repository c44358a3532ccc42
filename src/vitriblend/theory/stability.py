"""Global stability: no composition may lie below the tangent plane of a phase that exists."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vitriblend.theory.free_energy import FreeEnergy, precisely
from vitriblend.theory.jets import exp
from vitriblend.theory.phases import logit
from vitriblend.theory.spinodal import AXIS, Array

ROUNDING = 1e-12  # of the terms that make up a height
DOUBT = 1e3  # a depth of fewer roundings than this is checked in more digits


@dataclass(frozen=True)
class Surface:
    """The free energy at a set of compositions."""

    energy: FreeEnergy
    points: Array  # rows of (x, y)
    amounts: Array  # a row for each species
    values: Array
    convex: NDArray[np.bool_]  # locally, so that a phase could exist there

    @classmethod
    def of(cls, energy: FreeEnergy, points: Array | None = None) -> Surface:
        """By default, on a grid that covers every composition."""
        if points is None:
            points = np.column_stack([axis.ravel() for axis in np.meshgrid(AXIS[::2], AXIS[::2])])
        amounts = np.exp(energy.log_amounts(*points.T))
        local = energy.local(*points.T)
        values = np.sum(amounts * local.potentials, 0)
        return cls(energy, points, amounts, values, local.stability > 0)

    def within(self, phi: float, p: float) -> Surface:
        """The compositions that this blend can split into: only its edge, if it lies on one."""
        if 0 < phi < 1 and 0 < p < 1:
            return self
        x, y = (AXIS if 0 < fraction < 1 else logit(fraction) for fraction in (phi, p))
        return Surface.of(self.energy, np.column_stack(np.broadcast_arrays(x, np.atleast_1d(y))))

    def is_stable(self, phase: Array) -> bool:
        heights, rounding = self._heights(phase)
        lowest = np.argmin(heights)
        if heights[lowest] >= 0:
            return True
        # A free energy whose own terms cancel has more rounding than its potentials show.
        volumes = self.energy.free_volume, self.energy.bonded_volume
        doubtful = -heights[lowest] < DOUBT * max(volumes) * rounding[lowest]
        return bool(doubtful and _precise_height(self.energy, phase, self.points[lowest]) >= 0)

    def rival(self, phase: Array) -> Array:
        """The phase that lies furthest below the tangent plane at another."""
        return self.points[self.convex][np.argmin(self._heights(phase)[0][self.convex])]

    def _heights(self, phase: Array) -> tuple[Array, Array]:
        """How far each point lies above the tangent plane at a phase, and the rounding allowed."""
        energy, (x, y) = self.energy, phase.tolist()
        plane, logs = np.array(energy.local(x, y).potentials), np.array(energy.log_amounts(x, y))
        terms = 1 + abs(logs)
        terms[0] = terms[0] * energy.length_ratio / energy.stickers + np.exp(logs[1:]).sum()
        rounding = ROUNDING * (terms + abs(plane)) @ self.amounts
        return self.values - plane @ self.amounts + rounding, rounding


def _precise_height(energy: FreeEnergy, phase: Array, point: Array) -> float:
    """How far a point lies above the tangent plane at a phase, rounding allowed for."""
    with precisely(energy, np.concatenate([phase, point])) as (energy, (x, y, *other)):
        plane, own = (np.array(energy.local(*at).potentials) for at in ((x, y), other))
        amounts = [exp(log) for log in energy.log_amounts(*other)]
        return float((own - plane + ROUNDING * abs(plane)) @ amounts)
