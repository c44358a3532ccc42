"""The solver's answers: phases, tie-lines, and what becomes of a blend."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from vitriblend.theory.jets import log_fraction

# A fraction of exactly 0 or 1 is solved at this logit, where it rounds to 0 or 1 in a double.
EDGE = 750.0
ENDS = ("phi_dilute", "p_dilute", "phi_dense", "p_dense")  # a tie-line as columns of a table


def logit(fraction: float) -> float:
    """log(x / (1 - x)), and -EDGE or EDGE at the ends."""
    if fraction in (0, 1):
        return EDGE if fraction else -EDGE
    return math.log(fraction) - math.log1p(-fraction)


@dataclass(frozen=True)
class Phase:
    """A composition, kept as logits because phi can be 1e-5000 or 1 - 1e-5000."""

    logit_phi: float
    logit_p: float

    @property
    def phi(self) -> float:
        return math.exp(self.log_phi)

    @property
    def p(self) -> float:
        return math.exp(self.log_p)

    @property
    def log_phi(self) -> float:
        return log_fraction(self.logit_phi)

    @property
    def log_p(self) -> float:
        return log_fraction(self.logit_p)

    @property
    def log_one_minus_phi(self) -> float:
        return log_fraction(-self.logit_phi)

    def __repr__(self) -> str:
        return f"Phase(phi={self.phi:.10g}, p={self.p:.10g})"


@dataclass(frozen=True)
class TieLine:
    """Two phases that coexist. The dense one has the larger phi."""

    dilute: Phase
    dense: Phase

    @classmethod
    def of(cls, logits: Iterable[float]) -> TieLine:
        """From the logits of phi and p at one end, and then at the other."""
        x, y, other_x, other_y = map(float, logits)
        return cls(*(Phase(*end) for end in sorted([(x, y), (other_x, other_y)])))


@dataclass(frozen=True)
class Outcome:
    """What becomes of a blend. If it is stable, every field is empty."""

    dilute: Phase | None = None  #: The phase with the least vitrimer.
    dense: Phase | None = None  #: The phase with the most.
    dense_fraction: float | None = None  #: Its share of the volume, by the lever rule.
    middle: Phase | None = None  #: The third phase, where three coexist.
    middle_fraction: float | None = None  #: Its share of the volume.
    further: tuple[tuple[Phase, float], ...] = ()  #: Any more, each with its share.

    @property
    def stable(self) -> bool:
        return self.dense is None

    @property
    def phases(self) -> list[tuple[Phase, float]]:
        """Each phase that it splits into, in order of phi, with its share of the volume."""
        middle, dense = (self.middle, self.middle_fraction), (self.dense, self.dense_fraction)
        found = [(phase, share or 0.0) for phase, share in (middle, *self.further, dense) if phase]
        rest = max(1 - sum(share for _, share in found), 0.0)
        return [(self.dilute, rest), *found] if self.dilute else []
