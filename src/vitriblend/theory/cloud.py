"""The phase diagram of chains that differ in their lengths or their stickers.

Their phases fractionate, so each recipe has a tie-line of its own. What stays is the cloud curve,
on which the first drop of another phase appears.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from itertools import pairwise

import numpy as np

from vitriblend.errors import ConvergenceError
from vitriblend.theory import tangent
from vitriblend.theory.blend import Blend
from vitriblend.theory.chains import Chains
from vitriblend.theory.flash import flash
from vitriblend.theory.free_energy import FreeEnergy
from vitriblend.theory.jets import Jet, Number, expit
from vitriblend.theory.phases import Outcome, Phase, logit
from vitriblend.theory.spinodal import AXIS, Array, root, roots

NEAR = 36.0  # a p of exactly 0 or 1 is solved at this logit
PHIS = np.array([0.001, 0.01, 0.04, 0.1, 0.2, 0.35, 0.5, 0.7, 0.85, 0.95, 0.99, 1])


@dataclass(frozen=True, repr=False)
class Fraction(Phase):
    """A phase with chains of its own."""

    chain_length: float  #: The weight average of its vitrimer, in the blend's unit.
    stickers: float  #: The mean on a chain of that length.
    matrix_length: float | None  #: The weight average of its homopolymer, if it has any.
    chains: Chains = field(compare=False)


@dataclass(frozen=True)
class Cloud:
    """What `PhaseDiagram` asks of such a blend. It also holds for chains that are all alike."""

    blend: Blend

    def __post_init__(self) -> None:
        for name in ("is_stable", "at", "cloud_p", "cloud_phi"):  # an answer asks each twice
            object.__setattr__(self, name, lru_cache(1024)(getattr(self, name)))

    def __reduce__(self) -> tuple[type, tuple[Blend]]:
        return Cloud, (self.blend,)

    @cached_property
    def energy(self) -> FreeEnergy:
        return self.blend.free_energy()

    def trial(self, phi: float, p: float) -> tangent.Trial:
        """The phase that would gain most by separating, or lose least."""
        state = self._state(phi, p)
        return tangent.lowest(*state, tangent.search(*state))

    def is_stable(self, phi: float, p: float) -> bool:
        return phi == 0 or self.trial(phi, p).margin >= 0

    def at(self, phi: float, p: float) -> Outcome:
        if self.is_stable(phi, p):
            return Outcome()
        parts = flash(*self._state(phi, p), self.trial(phi, p))
        parts.sort(key=lambda part: part[0].log_total(part[0].stickers))
        shares = [
            (self._fraction(chains, y if 0 < p < 1 else math.copysign(math.inf, y)), share)
            for chains, y, share in parts
        ]
        (dilute, _), *between, (dense, share) = sorted(shares, key=lambda pair: pair[0].logit_phi)
        middle = between[0] if between else (None, None)
        return Outcome(dilute, dense, share, middle[0], middle[1], tuple(between[1:]))

    def cloud_p(self, phi: float) -> list[float]:
        """Each p at which a blend of this phi turns cloudy or clears."""
        ps = np.union1d(np.geomspace(0.3 / (1 + self.blend.stickers), 1, 5), [0, 0.8])
        return self._crossings(lambda p: (phi, p), ps) if phi else []

    def cloud_phi(self, p: float) -> list[float]:
        """Each phi above 0.001 at which a blend of this p does."""
        return self._crossings(lambda phi: (phi, p), PHIS)

    def lowest(self) -> Phase | None:
        """The point of the cloud curve with the least p, for phi above 0.001."""

        def onset(x: float) -> float:
            phi = Phase(x, 0).phi
            return next(iter(self.cloud_p(phi)), 2.0) if self.is_stable(phi, 0) else 0.0

        best = least = logit(PHIS[0])
        for _ in range(4):  # go to the blend that is least stable at the best p so far
            p, xs = min(onset(best), 1), np.linspace(least, 5, 6)
            for _ in range(4):
                x = min(
                    xs, key=lambda x: tangent.search(*self._state(Phase(x, 0).phi, p)).margin.min()
                )
                xs = np.unique(np.maximum(x + np.array([-0.5, 0, 0.5]) * (xs[1] - xs[0]), least))
            best = min(best, x, key=onset)
            if onset(best) > 0.9 * p:
                break
        return Phase(float(best), logit(onset(best))) if onset(best) <= 1 else None

    def spinodal_p(self, phi: float) -> list[float]:
        return [Phase(0, y).p for y in roots(partial(self._stability, phi))] if phi else []

    def spinodal(self) -> list[Array]:
        from contourpy import contour_generator

        phi, y = expit(AXIS[40:-40]), AXIS[40:-40]
        contours = contour_generator(phi, y, self._stability(phi, y[:, None]), line_type="Separate")
        lines = (np.asarray(line).T for line in contours.lines(0))
        return [np.column_stack([phi, expit(y)]) for phi, y in lines]

    def _stability(self, phi: Number, y: Number) -> Number:
        """The determinant of the Hessian in the stickers and the bonds, times a positive factor."""
        energy, random = self.energy, self.blend.grafting == "random"
        s, matrix = energy.stickers, (1 - phi) * energy.stickers / energy.length_ratio
        p, free = expit(y), expit(-y)
        b, extra, swelling = phi / energy.volume(p), energy.volume(p) - 1, energy.swelling
        # The bonds' Hessian by (log B, p), as in `FreeEnergy.local`.
        h = energy.bonding(Jet(np.log(b), d1=1.0), Jet(p, d2=1.0))
        dilution, coupling, spread = h.d1 + h.d11, h.d12, p * free
        bonding = p + free / energy.functionality + spread * h.d22
        # The chains' is the inverse of their second moments in (stickers, length).
        ss, sn, nn = b * (s + random), b * s, b * s + matrix
        swollen = swelling * (dilution * ss + b) - 2 * coupling * (sn + extra * ss)
        return (
            (s * matrix + random * nn) * (dilution * bonding - spread * coupling**2)
            + bonding * (nn + 2 * extra * sn + extra**2 * ss)
            + spread * swelling * swollen
        )

    def plaits(self) -> list[Phase]:
        """Where the cloud curve touches the spinodal, so that t and -t are as stable."""

        @lru_cache
        def skew(phi: float) -> float:
            for p in self.spinodal_p(phi)[:1]:
                state, t = self._state(phi, p), np.array([-2e-3, 2e-3]) / self.blend.stickers
                return float(np.diff(tangent.trials(*state, t, 0 * t, 0 * t + state[2]).margin)[0])
            return math.nan

        found = []
        for low, high in pairwise(PHIS):
            if skew(low) * skew(high) < 0:
                phi = root(skew, low, high, 1e-7)
                if self.trial(phi, p := self.spinodal_p(phi)[0]).margin > -1e-5:
                    found.append(Phase(logit(phi), logit(p)))
        return sorted(found, key=lambda plait: plait.p)

    def _fraction(self, chains: Chains, y: float) -> Fraction:
        """The phase that has these chains and this logit(p)."""
        volumes, own = chains.volumes(self.energy, Phase(0, y).p), chains.vitrimer
        x = chains.log_total(volumes * own) - chains.log_total(volumes * ~own)
        vitrimer, plain = chains.length * own, chains.length * ~own
        unit = self.blend.chain_length / self.blend.stickers
        length = chains.ratio(vitrimer**2, vitrimer)
        stickers = length * chains.ratio(chains.stickers, vitrimer)
        matrix = unit * chains.ratio(plain**2, plain) if plain.any() else None
        return Fraction(x, y, unit * length, stickers, matrix, chains)

    def _state(self, phi: float, p: float) -> tuple[FreeEnergy, Chains, float]:
        return self.energy, Chains.of(self.blend, phi, p), min(max(logit(p), -NEAR), NEAR)

    def _crossings(
        self, path: Callable[[float], tuple[float, float]], points: Array
    ) -> list[float]:
        """Where the margin changes sign along a path. A rough search at each point brackets it."""
        last = None

        def margin(point: float, closely: bool = True) -> float:
            nonlocal last
            state = self._state(*path(point))
            last = tangent.search(*state, last)
            return tangent.lowest(*state, last).margin if closely else last.margin.min()

        values, close = np.array([margin(point, False) for point in points]), lru_cache(margin)
        for _ in range(len(points) + 1):  # each turn takes a close look at one more point
            changes = np.flatnonzero(np.diff(values < 0))
            ends = np.union1d(changes, changes + 1) if len(changes) else np.argsort(values)[:1]
            if all(close(points[i]) == values[i] for i in ends):
                return [root(close, points[i], points[i + 1], 1e-5) for i in changes]
            values[ends] = [close(points[i]) for i in ends]
        raise ConvergenceError("the cloud curve of this blend was lost.")
