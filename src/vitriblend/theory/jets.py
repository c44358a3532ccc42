"""Exact first and second derivatives in two variables, by forward differentiation.

The libraries for this take longer to import or compile than a whole diagram takes to solve.
Coefficients may be floats or arrays, real or complex: a complex step gives third derivatives.
They may also be mpmath's numbers, whose `context` has their functions.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

Number = Any  # a float or an array, real or complex; in a formula, also a Jet


class Jet:
    """A value with its derivatives by a first variable (1) and a second (2)."""

    __slots__ = ("d1", "d2", "d11", "d12", "d22", "value")
    __array_ufunc__ = None  # so that `array * jet` comes to __rmul__

    def __init__(
        self,
        value: Number,
        d1: Number = 0.0,
        d2: Number = 0.0,
        d11: Number = 0.0,
        d12: Number = 0.0,
        d22: Number = 0.0,
    ) -> None:
        self.value, self.d1, self.d2 = value, d1, d2
        self.d11, self.d12, self.d22 = d11, d12, d22

    def __add__(self, b: Number) -> Jet:
        a = self
        if not isinstance(b, Jet):
            return Jet(a.value + b, a.d1, a.d2, a.d11, a.d12, a.d22)
        return Jet(
            a.value + b.value, a.d1 + b.d1, a.d2 + b.d2, a.d11 + b.d11, a.d12 + b.d12, a.d22 + b.d22
        )

    def __mul__(self, b: Number) -> Jet:
        a = self
        if not isinstance(b, Jet):
            return Jet(a.value * b, a.d1 * b, a.d2 * b, a.d11 * b, a.d12 * b, a.d22 * b)
        return Jet(
            a.value * b.value,
            a.d1 * b.value + a.value * b.d1,
            a.d2 * b.value + a.value * b.d2,
            a.d11 * b.value + 2 * a.d1 * b.d1 + a.value * b.d11,
            a.d12 * b.value + a.d1 * b.d2 + a.d2 * b.d1 + a.value * b.d12,
            a.d22 * b.value + 2 * a.d2 * b.d2 + a.value * b.d22,
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Jet:
        return self * -1.0

    def __sub__(self, b: Number) -> Jet:
        return self + -b

    def __rsub__(self, b: Number) -> Jet:
        return -self + b

    def __truediv__(self, b: Number) -> Jet:
        return self * b**-1.0

    def __rtruediv__(self, b: Number) -> Jet:
        return self**-1.0 * b

    def __pow__(self, n: float) -> Jet:
        x = self.value
        if n in (0, 1):
            return self if n else Jet(1.0)
        return self.chain(x**n, n * x ** (n - 1), n * (n - 1) * x ** (n - 2))

    def chain(self, value: Number, slope: Number, curvature: Number) -> Jet:
        """A function of this jet, from that function's value and two derivatives."""
        return Jet(
            value,
            slope * self.d1,
            slope * self.d2,
            slope * self.d11 + curvature * self.d1 * self.d1,
            slope * self.d12 + curvature * self.d1 * self.d2,
            slope * self.d22 + curvature * self.d2 * self.d2,
        )


def exp(x: Number) -> Number:
    """The exponential of a float, an array or a jet."""
    if isinstance(x, Jet):
        value = exp(x.value)
        return x.chain(value, value, value)
    return math.exp(x) if isinstance(x, float) else getattr(x, "context", np).exp(x)


def log(x: Number) -> Number:
    """The natural logarithm of a float, an array or a jet."""
    if isinstance(x, Jet):
        slope = 1 / x.value
        return x.chain(log(x.value), slope, -slope * slope)
    return math.log(x) if isinstance(x, float) else getattr(x, "context", np).log(x)


def log_fraction(logit: Number) -> Number:
    """log(x) from log(x / (1 - x)), with full precision at both ends."""
    if isinstance(logit, float):
        return min(logit, 0.0) - math.log1p(math.exp(-abs(logit)))
    if hasattr(logit, "context"):
        return min(logit, 0.0) - logit.context.log1p(exp(-abs(logit)))
    if np.iscomplexobj(logit):  # a complex step, so first order in the imaginary part is exact
        return log_fraction(logit.real) + 1j * logit.imag * exp(log_fraction(-logit.real))
    return -np.logaddexp(0.0, -logit)


def expit(logit: Number) -> Number:
    """x from log(x / (1 - x))."""
    return np.exp(log_fraction(logit))
