"""The fields at which a box's order parameter has the distribution of the critical Ising model."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from vitriblend.analysis.critical.reweighting import Ensemble

SHAPE = (0.158, 0.776)  # for a periodic cube: Tsypin and Bloete, Phys. Rev. E 62, 73 (2000)
MOMENT_RATIO = 0.6233  # <m^2>^2 / <m^4>
MOST_MIXING = 1.0
_WAVES = np.arange(1, 9) / 2  # at which two distributions are compared, by their Fourier transforms


def _unscaled(x: np.ndarray) -> np.ndarray:
    return np.exp(-((x**2 - 1) ** 2) * (SHAPE[0] * x**2 + SHAPE[1]))


_X = np.linspace(-2.5, 2.5, 1001)
_SPREAD = np.sqrt(np.average(_X**2, weights=_unscaled(_X)))
_TRANSFORM = np.average(np.cos(np.outer(_WAVES, _X / _SPREAD)), axis=1, weights=_unscaled(_X))


def density(m: np.ndarray) -> np.ndarray:
    """The critical distribution of the order parameter, scaled to a variance of 1."""
    return _SPREAD * _unscaled(m * _SPREAD) / np.trapezoid(_unscaled(_X), _X)


@dataclass(frozen=True)
class Match:
    log_z: float
    log_a: float
    mixing: float  # the share of the order parameter that is c at fixed b, both at unit variance
    weights: np.ndarray  # of each sample
    order: np.ndarray  # each sample's order parameter, with mean 0 and variance 1


def match(ensemble: Ensemble, mixed: bool = True) -> Match:
    """Fit ln z, ln a and, if `mixed`, the part that the bonds have in the order parameter."""
    b, c = ensemble.b, ensemble.c
    slope = np.polyfit(b, c, 1)[0]
    excess = c - slope * b  # which plays the part of the energy
    first_z, first_a = ensemble.typical_fields()

    def trial(values: np.ndarray) -> Match:
        # A unit of either field changes the weights by about a factor of e.
        step = values[0] / excess.std()
        log_z, log_a = first_z + step, first_a + values[1] / b.std() - slope * step
        weights, mixing = ensemble.at(log_z, log_a), values[2] if mixed else 0.0
        order = b / b.std() + mixing * excess / excess.std()
        order -= weights @ order
        return Match(log_z, log_a, mixing, weights, order / np.sqrt(weights @ order**2))

    def misfit(values: np.ndarray) -> np.ndarray:
        found = trial(values)
        waves = np.vander(np.exp(1j * _WAVES[0] * found.order), len(_WAVES) + 1, increasing=True)
        gap = (found.weights @ waves)[1:] - _TRANSFORM
        return np.r_[gap.real, gap.imag]

    limits = np.array([5, 10, MOST_MIXING][: 2 + mixed])
    return trial(least_squares(misfit, np.zeros(len(limits)), bounds=(-limits, limits)).x)
