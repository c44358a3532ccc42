"""The phase diagram of any free energy, and the questions that it answers."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from vitriblend.errors import ConvergenceError, InputError
from vitriblend.theory import lever, spinodal
from vitriblend.theory.blend import NEEDS_UNIFORM, Blend
from vitriblend.theory.branches import POINT, Branch
from vitriblend.theory.cloud import Cloud
from vitriblend.theory.coexistence import length
from vitriblend.theory.families import stable_families
from vitriblend.theory.free_energy import FreeEnergy
from vitriblend.theory.jets import expit
from vitriblend.theory.phases import Outcome, Phase, TieLine, logit
from vitriblend.theory.spinodal import Array
from vitriblend.theory.stability import Surface
from vitriblend.theory.units import checked


@dataclass(frozen=True)
class PhaseDiagram:
    """The phase diagram of a `Blend` or a `FreeEnergy`.

    Each feature is solved when first asked for, and raises ConvergenceError if it cannot be.
    If the chains differ in length or in stickers, the cloud curve takes the binodal's place. Each
    blend then has a tie-line of its own, which only `at` gives.
    """

    model: Blend | FreeEnergy

    @cached_property
    def energy(self) -> FreeEnergy:
        """The model's `FreeEnergy`."""
        return self.model.free_energy() if isinstance(self.model, Blend) else self.model

    @property
    def blend(self) -> Blend:
        if not isinstance(self.model, Blend):
            raise InputError("this needs the diagram of a Blend, not of a FreeEnergy.")
        return self.model

    @cached_property
    def cloud(self) -> Cloud:
        return Cloud(self.blend)

    @cached_property
    def k_range(self) -> tuple["PhaseDiagram", ...]:
        return tuple(map(PhaseDiagram, self.blend.k_range()))

    @property
    def plaits(self) -> list[Phase]:
        """The plait points in order of p, without any that lie inside another two-phase region."""
        if self._fractionates:
            return self.cloud.plaits()
        if self._plaits is None:
            ends = (line for family in self._solved[0] for line in family.lines[[0, -1]])
            closed = [(line[:2] + line[2:]) / 2 for line in ends if length(line) < 2 * POINT]
            return [Phase(*point.tolist()) for point in sorted(closed, key=lambda at: at[1])]
        kept = [point for point in self._plaits if self._surface.is_stable(point)]
        return [Phase(*point.tolist()) for point in kept]

    @property
    def plait(self) -> Phase | None:
        """The plait point of lowest p, as a `Phase`, or None."""
        return next(iter(self.plaits), None)

    @property
    def triangles(self) -> list[tuple[Phase, Phase, Phase]]:
        """Each set of three phases that coexist, in order of phi."""
        return [
            (Phase(*a), Phase(*b), Phase(*c)) for a, b, c in map(np.ndarray.tolist, self._solved[1])
        ]

    @property
    def lowest(self) -> Phase | None:
        """The point of the binodal with the least p, or None if nothing demixes.

        Its p is 0 if the blend demixes with no bonds, or if the binodal runs into phi = p = 0.
        A cloud curve is searched from phi = 0.001.
        """
        if self._fractionates:
            return self.cloud.lowest()
        ends = [end for branch in self._solved[0] for end in branch.lines.reshape(-1, 2).tolist()]
        return Phase(*min(ends, key=lambda end: end[1])) if ends else None

    def spinodal_p(self, phi: float) -> list[float]:
        """Each p at which the spinodal crosses this phi."""
        if self._fractionates:
            return self.cloud.spinodal_p(checked("phi", phi, 0, 1))
        x = logit(checked("phi", phi, 0, 1))
        crossings = spinodal.roots(lambda y: spinodal.stability(self.energy, x, y))
        return [Phase(x, y).p for y in crossings]

    def binodal_p(self, phi: float) -> list[float]:
        """Each p at which the binodal, or the cloud curve, crosses this phi."""
        if self._fractionates:
            return self.cloud.cloud_p(checked("phi", phi, 0, 1)).copy()  # the cloud keeps its own
        x = logit(checked("phi", phi, 0, 1))
        found = [plait.logit_p for plait in self.plaits if abs(plait.logit_phi - x) < POINT]
        for branch in self._solved[0]:
            for column in 0, 2:
                found += [branch.at(i)[column + 1] for i in branch.crossings(column, x)]
        found.sort()
        distinct = found[:1] + [y for below, y in pairwise(found) if y - below > 1e-7]
        return [Phase(x, float(y)).p for y in distinct]

    def onset(self, phi: float) -> float | None:
        """The lowest p at which a blend of this phi demixes, or None if it never does."""
        phi = checked("phi", phi, 0, 1)
        if not (self.cloud.is_stable(phi, 0.0) if self._fractionates else self.at(phi, 0.0).stable):
            return 0.0
        return next(iter(self.binodal_p(phi)), None)

    def tie_line_with(self, dense_p: float) -> TieLine | None:
        """The longest `TieLine` whose dense phase has this p, or None."""
        y = logit(checked("dense_p", dense_p, 0, 1))
        found = [
            line
            for branch in self._solved[0]
            for column in (1, 3)
            for line in map(branch.at, branch.crossings(column, y))
            if line[column - 1] >= line[3 - column]
        ]
        return TieLine.of(max(found, key=length)) if found else None

    def at(self, phi: float, p: float) -> Outcome:
        """The `Outcome` for a blend of this overall composition."""
        phi, p = checked("phi", phi, 0, 1), checked("p", p, 0, 1)
        if self._fractionates:
            return self.cloud.at(phi, p)
        families, triangles = self._solved
        feed = np.array([logit(phi), logit(p)])
        if phi in (0, 1) or p in (0, 1):
            outcome = lever.on_edge(families, phi, p)
        else:
            outcome = lever.on_tie_line(families, feed)
            outcome = outcome or lever.in_triangle(self.energy, triangles, feed)
        if outcome:
            return outcome
        if phi and not self._surface.within(phi, p).is_stable(feed):
            raise ConvergenceError(
                f"the blend at phi = {phi:g}, p = {p:g} is unstable, but no tie-line was found."
            )
        return Outcome()

    def spinodal(self) -> list[Array]:
        """Each piece of the spinodal, as rows of (phi, p)."""
        if self._fractionates:
            return self.cloud.spinodal()
        return [expit(curve) for curve in self._spinodal]

    def tie_lines(self, spacing: float = 0.02) -> list[list[TieLine]]:
        """Each family of tie-lines in order, with ends about `spacing` apart in phi and p.

        Their ends are the binodal.
        """
        spacing = checked("spacing", spacing, 1e-4, 1)
        families = []
        for branch in self._solved[0]:
            moves = np.max(abs(np.diff(expit(branch.lines), axis=0)), axis=1)
            parts = np.maximum(np.ceil(moves / spacing), 1).astype(int)
            positions = [i + j / count for i, count in enumerate(parts) for j in range(count)]
            families.append([TieLine.of(branch.at(i)) for i in [*positions, len(parts)]])
        return families

    @property
    def _fractionates(self) -> bool:
        return isinstance(self.model, Blend) and not self.model.uniform

    @cached_property
    def _spinodal(self) -> list[Array]:
        return spinodal.curves(self.energy)

    @cached_property
    def _plaits(self) -> list[Array] | None:
        """None if the spinodal bends too sharply to find them on it. Tie-lines then lead there."""
        try:
            return sorted(spinodal.plait_points(self.energy, self._spinodal), key=lambda at: at[1])
        except ConvergenceError:
            return None

    @cached_property
    def _surface(self) -> Surface:
        return Surface.of(self.energy)

    @cached_property
    def _solved(self) -> tuple[list[Branch], list[Array]]:
        """The stable families of tie-lines, and the corners of the three-phase triangles."""
        if self._fractionates:
            raise InputError(f"one family of tie-lines {NEEDS_UNIFORM}")
        return stable_families(self._surface, self._spinodal, self._plaits or [])
