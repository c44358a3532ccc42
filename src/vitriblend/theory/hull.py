"""The lower convex hull of a free energy on a grid: a check that shares no step with the solver.

It uses values of the free energy alone, and finds compositions only to a grid cell or two.
"""

from dataclasses import dataclass

import numpy as np

from vitriblend.errors import InputError
from vitriblend.theory.blend import NEEDS_UNIFORM, Blend
from vitriblend.theory.free_energy import FreeEnergy
from vitriblend.theory.jets import expit
from vitriblend.theory.phases import EDGE, logit
from vitriblend.theory.spinodal import Array
from vitriblend.theory.stability import Surface
from vitriblend.theory.units import checked

RESOLUTION = 0.03  # phases closer than this in every amount are not told apart
THINNEST = 0.01  # height of a three-phase triangle, about one grid cell


@dataclass(frozen=True)
class Facet:
    """A face of the hull."""

    corners: Array  #: Three rows of (phi, p), in order of phi.
    phases: int  #: How many coexist on it: 1, 2 or 3.


class Hull:
    """The lower convex hull over a grid of `points` by `points` compositions."""

    def __init__(self, model: Blend | FreeEnergy, points: int = 121) -> None:
        from scipy.spatial import ConvexHull

        if isinstance(model, Blend) and not model.uniform:
            raise InputError(f"the hull {NEEDS_UNIFORM}")
        self._energy = model.free_energy() if isinstance(model, Blend) else model
        angles = np.linspace(0, np.pi / 2, int(checked("points", points, 11, 1001)))[1:-1]
        axis = np.array([-EDGE, *2 * np.log(np.tan(angles)), EDGE])  # finer towards the edges
        grid = np.column_stack([logits.ravel() for logits in np.meshgrid(axis[1:], axis)])
        self._surface = Surface.of(self._energy, np.vstack([[-EDGE, 0], grid]))
        # Qhull needs three coordinates of about one size.
        self._units = np.max(abs(np.vstack([self._surface.amounts[1:], self._surface.values])), 1)
        raised = np.column_stack([*self._surface.amounts[1:], self._surface.values])
        hull = ConvexHull(raised / self._units, qhull_options="Qt Q12")
        lower = hull.equations[:, 2] < -1e-9
        self._planes, self._corners = hull.equations[lower], hull.simplices[lower]
        self._phases = np.array([1, 2, 2, 3])[
            np.sum([self._spans_a_hump(i) for i in range(3)], axis=0)
        ]
        # Near a plait point, a sliver along one tie-line can have a hump under each side.
        sides = np.diff(self._surface.amounts[1:, self._corners], axis=2)
        twice_area = abs(np.linalg.det(sides.transpose(1, 0, 2)))
        sliver = twice_area < THINNEST * np.hypot(*sides).max(axis=1)
        self._phases[sliver & (self._phases == 3)] = 2

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"cannot assign to {name!r}: make another Hull.")
        super().__setattr__(name, value)

    @property
    def three_phase(self) -> list[Facet]:
        """The faces on which three phases coexist."""
        return [self._facet(int(index)) for index in np.flatnonzero(self._phases == 3)]

    def at(self, phi: float, p: float) -> Facet:
        """The face under a blend."""
        feed = logit(checked("phi", phi, 0, 1)), logit(checked("p", p, 0, 1))
        free, bonded = np.exp(self._energy.log_amounts(*feed))[1:] / self._units[:2]
        heights = -(self._planes @ [free, bonded, 0, 1]) / self._planes[:, 2]
        return self._facet(int(np.argmax(heights)))

    def _facet(self, index: int) -> Facet:
        corners = expit(self._surface.points[self._corners[index]])
        return Facet(corners[np.argsort(corners[:, 0])], int(self._phases[index]))

    def _spans_a_hump(self, side: int) -> Array:
        """For each face, whether the free energy rises above the middle of one of its sides."""
        ends = self._corners[:, [side - 1, side]]
        amounts = self._surface.amounts[:, ends]
        matrix, free, bonded = amounts.mean(axis=2) + 1e-300
        vitrimer = free * self._energy.free_volume + bonded * self._energy.bonded_volume
        middles = np.column_stack([np.log(vitrimer / matrix), np.log(bonded / free)])
        hump = Surface.of(self._energy, middles).values - self._surface.values[ends].mean(axis=1)
        return (hump > 1e-12) & (np.ptp(amounts, axis=2).max(axis=0) > RESOLUTION)
