"""Fits of K(phi, p), the choice among them, and the free energy that each integrates to.

    log K = a + log(phi + k / 2) + sum of c[j, i] x^i p^(j + 1)

At p = 0 the labels of equal chains are random, so the first two terms are exact there. The rest
is a polynomial in p and in x, which is phi or the share of bonds that are loops.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.optimize import minimize_scalar

from vitriblend.theory import FreeEnergy, exp, log
from vitriblend.theory.jets import Number
from vitriblend.theory.spinodal import Array

K_RANGE = (1e-4, 100.0)


@dataclass(frozen=True)
class Form:
    """The degrees of the polynomial, and its first variable."""

    in_p: int
    in_x: int = 0
    loop_scale: float | None = None  # x = scale / (phi + scale); with None, x = phi

    @property
    def parameters(self) -> int:
        return 2 + self.in_p * (self.in_x + 1)

    @property
    def name(self) -> str:
        variable = "phi" if self.loop_scale is None else "loop share"
        return f"degree {self.in_p} in p and {self.in_x} in {variable}"

    def x(self, phi: Number) -> Number:
        return phi if self.loop_scale is None else self.loop_scale / (phi + self.loop_scale)

    def design(self, phi: Array, p: Array) -> Array:
        powers = product(range(1, self.in_p + 1), range(self.in_x + 1))
        return np.column_stack([np.ones_like(p), *(p**j * self.x(phi) ** i for j, i in powers)])


@dataclass(frozen=True)
class Fit:
    """One form with its parameters."""

    form: Form
    k: float
    coefficients: Array  # a, and then c row by row
    chi_square: float

    def log_constant(self, phi: Array, p: Array) -> Array:
        return np.log(phi + self.k / 2) + self.form.design(phi, p) @ self.coefficients

    def free_energy(self, stickers: int, length_ratio: float) -> FreeEnergy:
        """The ideal terms have K = phi, so the excess is -1/2 of the p-integral of log(K / phi).

        The constant a adds a term linear in the number of bonds, which moves no phase.
        """
        rows = self.coefficients[1:].reshape(self.form.in_p, self.form.in_x + 1)
        integrated = (rows / np.arange(2, len(rows) + 2)[:, None]).tolist()

        def excess(log_phi: Number, p: Number) -> Number:
            phi = exp(log_phi)
            x = self.form.x(phi)
            correction = _polynomial([0.0, *(_polynomial(row, x) for row in integrated)], p)
            return (log_phi - log(phi + self.k / 2) - correction) * p * 0.5

        return FreeEnergy(stickers, length_ratio, excess)


@dataclass(frozen=True)
class Data:
    """log K and its standard error, at the boxes' phi and p."""

    phi: Array
    p: Array
    values: Array
    errors: Array

    def fit(self, form: Form) -> Fit:
        """Weighted least squares, which is linear in all but k."""
        design = form.design(self.phi, self.p) / self.errors[:, None]
        inverse = np.linalg.pinv(design)

        def solve(log_k: float) -> Fit:
            k = float(np.exp(log_k))
            rest = (self.values - np.log(self.phi + k / 2)) / self.errors
            coefficients = inverse @ rest
            return Fit(form, k, coefficients, float(np.sum((rest - design @ coefficients) ** 2)))

        best = minimize_scalar(lambda log_k: solve(log_k).chi_square, bounds=np.log(K_RANGE))
        return solve(best.x)


@dataclass(frozen=True)
class Ensemble:
    """Every form's fit to the data, and fits to resampled data."""

    fits: list[Fit]
    weights: Array  # Akaike's
    inflation: float  # factor on the errors: above 1 if even the best form has a reduced chi^2 > 1
    resamples: list[Fit]

    @property
    def best(self) -> Fit:
        return self.fits[int(np.argmax(self.weights))]


def fit_all(data: Data, phis: int, ps: int, resamples: int, seed: int) -> Ensemble:
    """Fit every form that a grid of `phis` by `ps` values can determine, and bootstrap.

    Each resample draws new data within the errors, and a form by its Akaike weight.
    """
    scale, count = data.fit(Form(0)).k / 2, len(data.values)
    # Loops make K rise with p, and most at low phi. A form that cannot do so would bias k.
    forms = [Form(*choice) for choice in product((1, 2, 3), (1, 2, 3), (None, scale))]
    forms = [f for f in forms if f.in_p < ps - 1 and f.in_x < phis and 2 * f.parameters <= count]
    fits = [data.fit(form) for form in forms]
    variance = max(1.0, min(fit.chi_square / (count - fit.form.parameters) for fit in fits))

    sizes = np.array([form.parameters for form in forms])
    scores = np.array([fit.chi_square for fit in fits]) / variance
    scores += 2 * sizes * count / (count - sizes - 1)  # Akaike's penalty, for few data
    weights = np.exp((scores.min() - scores) / 2)
    weights /= weights.sum()

    # Forms are drawn with the real data's weights. A resample holds the data's noise plus its own,
    # so weights computed from it would favour the largest forms.
    rng = np.random.default_rng(seed)
    drawn = [
        replace(data, values=rng.normal(data.values, data.errors * variance**0.5)).fit(forms[index])
        for index in rng.choice(len(forms), resamples, p=weights)
    ]
    return Ensemble(fits, weights, variance**0.5, drawn)


def _polynomial(coefficients: list[Number], x: Number) -> Number:
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total
