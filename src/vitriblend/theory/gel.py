"""The mean-field gel line, Eq. 14, for two-ended cross-linkers.

The line can fold back in phi, but p and phi are both explicit in q, so q is its parameter.
"""

import math

import numpy as np

from vitriblend.theory.blend import Blend, checked
from vitriblend.theory.jets import Number
from vitriblend.theory.spinodal import Array, root


def has_gel_line(blend: Blend) -> bool:
    """The paper gives no criterion for a functionality above 2."""
    return blend.functionality == 2


def gel_p(blend: Blend, phi: float) -> list[float]:
    """Each p at which the gel line crosses this phi: none, one, or two where it folds back."""
    phi = checked("phi", phi, 0, 1)
    if not has_gel_line(blend) or blend.stickers <= 2 or phi == 0:
        return []
    if blend.k == 0:
        return [1 / (blend.stickers - 1)]
    return [float(_point(blend, log_q)[1]) for log_q in _crossings(blend, phi)]


def is_gel(blend: Blend, phi: float, p: float) -> bool | None:
    """Whether one uniform phase of this composition percolates; None if there is no criterion."""
    if not has_gel_line(blend):
        return None
    return sum(crossing < p for crossing in gel_p(blend, phi)) == 1


def gel_line(blend: Blend, points: int = 200) -> Array:
    """Rows of (phi, p) along the gel line, from phi = 1. There are none if nothing gels."""
    if not gel_p(blend, 1.0):
        return np.empty((0, 2))
    if blend.k == 0:
        return np.column_stack([np.linspace(1, 0, points), np.full(points, gel_p(blend, 1.0))])
    first, *rest = _crossings(blend, 1.0)
    last = rest[0] if rest else _last_log_q(blend)
    # Even in log q where phi changes fast, and closing in on the end, where p does.
    log_q = last + (first - last) * np.linspace(1, 0, points) ** 2
    return np.clip(np.column_stack(_point(blend, log_q)), 0, 1)


def _point(blend: Blend, log_q: Number) -> tuple[Number, Number]:
    q = np.exp(log_q)
    bridging = (1 if blend.gel == "paper" else 1 - q) / ((1 - q) * blend.stickers - 1)  # p - q
    backbone = blend.k * bridging / (q * (2 if blend.loops == "linear" else 2 - q))  # Eq. 6
    return backbone * blend.free_energy().volume(q + bridging), q + bridging


def _last_log_q(blend: Blend) -> float:
    """Where the line reaches p = 1."""
    s = blend.stickers
    unlooped = (1 + math.sqrt(1 + 4 * s)) / 2 if blend.gel == "paper" else 2
    return math.log1p(-unlooped / s)


def _crossings(blend: Blend, phi: float) -> list[float]:
    from scipy.optimize import minimize_scalar

    def gap(log_q: float) -> float:
        return math.log(_point(blend, log_q)[0]) - math.log(phi)

    last = _last_log_q(blend)
    first = min(last, math.log(blend.k / (2 * blend.stickers))) - 1  # here phi > 1
    fold = minimize_scalar(gap, bounds=(first, last), options={"xatol": 1e-12}).x
    if gap(last) < gap(fold):
        fold = last
    if gap(fold) > -1e-14:
        return [fold] if gap(fold) < 1e-14 else []
    return [root(gap, first, fold), *([root(gap, fold, last)] if gap(last) > 0 else [])]
