"""A rough distribution of an open box's bonded chains b, from which its fields and bias follow.

It only steers the sampling. What is measured does not depend on it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import softmax

from vitriblend.simulation.open_network import MOMENTS, WINDOWS

ISING_RATIO = 0.6233  # <m^2>^2 / <m^4> at the critical point of a cubic box
LARGEST_STEP = 0.6  # in ln z: beyond this, the variance of c is no guide
CENTRE = 0.4  # roughly the critical phi of any blend of equal chains
FLAT_TO = 2.0  # kT below each peak, up to which the bias makes the distribution flat


@dataclass(frozen=True)
class Landscape:
    """At one ln z and at a = 1, for each b: its log probability, and the mean and variance of c."""

    log_z: float
    log_p: np.ndarray
    bonds: np.ndarray
    variance: np.ndarray

    @classmethod
    def of(cls, tally: Mapping[str, float], log_z: float, log_a: float, chains: int) -> "Landscape":
        """From a sweep of the spring, whose mean pull is the slope of the log probability."""
        sums = np.array([[tally[f"{name} {w}"] for w in range(WINDOWS)] for name in MOMENTS])
        _, pull, b, c, bb, bc, cc = (sums / sums[0])[:, np.argsort(sums[2] / sums[0])]
        variance = cc - c**2 - (bc - b * c) ** 2 / np.maximum(bb - b**2, 1e-9)

        def mixing(b: np.ndarray) -> np.ndarray:  # the slope from choosing b of the chains
            return np.log((chains - b + 0.5) / (b + 0.5))

        every = np.arange(chains + 1)
        between = every[1:] - 0.5
        slope = mixing(between) + np.interp(between, b, pull - log_a - mixing(b))
        per_chain = (
            np.polyval(np.polyfit(b, y / b, 3), every.clip(b[0], b[-1])) for y in (c, variance)
        )
        return cls(
            log_z, np.r_[0, slope.cumsum()], *(every * values.clip(0) for values in per_chain)
        )

    @classmethod
    def pooled(cls, sweeps: Sequence["Landscape"], lengths: Sequence[float]) -> "Landscape":
        """The mean of several at the last one's ln z, by their lengths and their nearness to it."""
        log_z = sweeps[-1].log_z
        away = np.array([sweep.log_z - log_z for sweep in sweeps]) / LARGEST_STEP
        weights = np.exp(-2 * away**2) * lengths[: len(sweeps)]
        parts = [
            (s._shifted(log_z), s.bonds + (log_z - s.log_z) * s.variance, s.variance)
            for s in sweeps
        ]
        return cls(log_z, *np.average(parts, axis=0, weights=weights))

    def _shifted(self, log_z: float) -> np.ndarray:
        step = log_z - self.log_z
        return self.log_p + step * self.bonds + step**2 / 2 * self.variance

    def balanced(self, log_z: float) -> tuple[float, np.ndarray]:
        """The ln a at which b has no skew at this ln z, and the log probability there."""
        log_p, b = self._shifted(log_z), np.arange(len(self.log_p))
        # The skew is the slope of the variance. Its peak can be narrow, but is near the fields at
        # which the mean of b is between the phases.
        slopes = np.diff(log_p)
        ends = (-slopes.max() - 5, -slopes.min() + 5)
        near = brentq(lambda log_a: softmax(log_p + log_a * b) @ b - CENTRE * b[-1], *ends)
        reach = 2 / np.sqrt(_moment(log_p + near * b, 2))
        log_a = minimize_scalar(
            lambda log_a: -_moment(log_p + log_a * b, 2),
            bounds=(near - reach, near + reach),
            options={"xatol": 1e-4 * reach},
        ).x
        return log_a, log_p + log_a * b

    def critical_log_z(self) -> float:
        """Where b has the kurtosis of the Ising model, or as near to that as one step goes."""

        def excess(log_z: float) -> float:
            log_p = self.balanced(log_z)[1]
            return _moment(log_p, 2) ** 2 / _moment(log_p, 4) - ISING_RATIO

        low, high = self.log_z - LARGEST_STEP, self.log_z + LARGEST_STEP
        return low if excess(low) > 0 else high if excess(high) < 0 else brentq(excess, low, high)

    def flattened(self, log_z: float) -> tuple[np.ndarray, range]:
        """Log weights of b that make it flat across both phases, and the range that is so."""
        (log_a, log_p), b = self.balanced(log_z), np.arange(len(self.log_p))
        dilute = b < softmax(log_p) @ b
        high = log_p > np.where(dilute, log_p[dilute].max(), log_p[~dilute].max()) - FLAT_TO
        first, last = b[high][[0, -1]]
        return log_a * b - log_p[b.clip(first, last)] + log_p.max(), range(first, last + 1)


def _moment(log_p: np.ndarray, order: int) -> float:
    p, b = softmax(log_p), np.arange(len(log_p))
    return float(p @ (b - p @ b) ** order)
