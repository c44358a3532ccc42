"""Global stability: no composition may lie below the tangent plane of a phase that exists."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vitriblend.theory.free_energy import FreeEnergy
from vitriblend.theory.phases import logit
from vitriblend.theory.spinodal import AXIS, Array

ROUNDING = 1e-12  # of the terms that make up a height


@dataclass(frozen=True)
class Surface:
    """The free energy at a set of compositions."""

    energy: FreeEnergy
    points: Array  # rows of (x, y)
    amounts: Array  # a row for each species
    values: Array

    @classmethod
    def of(cls, energy: FreeEnergy, points: Array | None = None) -> Surface:
        """By default, on a grid that covers every composition."""
        if points is None:
            points = np.column_stack([axis.ravel() for axis in np.meshgrid(AXIS[::2], AXIS[::2])])
        amounts = np.exp(energy.log_amounts(*points.T))
        return cls(energy, points, amounts, np.sum(amounts * energy.local(*points.T).potentials, 0))

    def within(self, phi: float, p: float) -> Surface:
        """The compositions that this blend can split into: only its edge, if it lies on one."""
        if 0 < phi < 1 and 0 < p < 1:
            return self
        x, y = (AXIS if 0 < fraction < 1 else logit(fraction) for fraction in (phi, p))
        return Surface.of(self.energy, np.column_stack(np.broadcast_arrays(x, np.atleast_1d(y))))

    def heights(self, phase: Array) -> Array:
        """How far each point lies above the tangent plane at a phase, rounding allowed for."""
        plane = np.array(self.energy.local(*phase.tolist()).potentials)
        slack = ROUNDING * (1 + abs(plane) + np.max(abs(phase)))
        return self.values - (plane - slack) @ self.amounts

    def is_stable(self, phase: Array) -> bool:
        return bool(self.heights(phase).min() >= 0)
