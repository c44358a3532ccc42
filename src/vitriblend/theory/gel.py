"""The mean-field gel: its line, Eq. 14, and the share of a phase that belongs to it.

The line can fold back in phi, but p and phi are both explicit in q, so q is its parameter.
"""

import math
from functools import lru_cache

import numpy as np

from vitriblend.theory.blend import Blend
from vitriblend.theory.chains import Chains
from vitriblend.theory.jets import Number
from vitriblend.theory.loops import loop_fraction
from vitriblend.theory.spinodal import Array, root
from vitriblend.theory.units import checked


def has_gel_line(blend: Blend) -> bool:
    """The paper gives no criterion for a functionality above 2, and its own blends get none."""
    return blend.functionality == 2 or blend.polymer is not None or not blend.uniform


def gel_p(blend: Blend, phi: float) -> list[float]:
    """Each p at which the gel line crosses this phi: none, one, or two where it folds back."""
    phi = checked("phi", phi, 0, 1)
    if not has_gel_line(blend) or _gain(blend, 0.0) <= 1 or phi == 0:
        return []
    if blend.k == 0:
        return [float(1 / _gain(blend, 0.0))]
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


def insoluble(blend: Blend, chains: Chains, p: float) -> float:
    """The share of one phase's mass that an extraction leaves, with exchange frozen."""
    chains, r = chains.spelt_out(), blend.functionality
    b, w = chains.total(chains.stickers), 2 * p / r
    if b * p == 0:
        return 0.0
    q = loop_fraction(b, w, blend.k * r * (r - 1) / 2, blend.loops)
    kept, scale = _counting(blend, q)
    arms, weights = kept * chains.stickers, np.exp(chains.log_number) * chains.stickers / b

    def escape(tied: float) -> float:
        """The chance that a sticker leads to the gel, if a chain beyond a cross-linker does."""
        plain, looped = (1 - (1 - tied) ** others for others in (r - 1, r - 2))
        return min(scale * (r * (w - q) * plain + (r - 1) * q * looped) / 2, 1 - 1e-16)

    def surplus(tied: float) -> float:
        return -weights @ np.expm1(np.maximum(arms - 1, 0) * math.log1p(-escape(tied))) / tied - 1

    if surplus(1e-7) <= 0:
        return 0.0
    chance = escape(root(surplus, 1e-7, 1 + 1e-9) if surplus(1.0) < 0 else 1.0)
    soluble = np.where(arms < 1, 1 - arms * chance, (1 - chance) ** arms)
    bonded = max((p - kept * chance) / (1 - kept * chance), 0)  # p among the soluble chains
    return max(1 - chains.total(soluble * chains.volumes(blend.free_energy(), bonded)), 0.0)


def _counting(blend: Blend, q: Number) -> tuple[Number, Number]:
    """The share of a chain's stickers that count as its arms, and a factor on p - q for each.

    Even stickers lose the same share to loops on every chain. Random ones lose them by chance.
    """
    two_ended = blend.functionality == 2
    kept = 1 - q if two_ended and blend.grafting == "even" else 1.0
    return kept, (1 - q if two_ended and blend.gel == "paper" else 1.0) / kept


@lru_cache(16)
def _neat(blend: Blend) -> tuple[Array, Array]:
    """Each number of stickers on a vitrimer chain, and the share of all stickers on such chains."""
    chains = Chains.of(blend, 1.0, 0.0).spelt_out()
    counts, index = np.unique(chains.stickers, return_inverse=True)
    shares = np.bincount(index, np.exp(chains.log_number) * chains.stickers)
    return counts, shares / shares.sum()


def _gain(blend: Blend, q: Number) -> Number:
    """The chains that each one leads on to, over p - q. The gel point is where they are 1."""
    (counts, shares), (kept, scale) = _neat(blend), _counting(blend, q)
    further = np.maximum(np.multiply.outer(kept, counts) - 1, 0) @ shares
    return (blend.functionality - 1) * scale * further


def _point(blend: Blend, log_q: Number) -> tuple[Number, Number]:
    q, r = np.exp(log_q), blend.functionality
    bridging = 1 / _gain(blend, q)  # p - q
    unlooped = bridging - q * (r / 2 - 1)
    odds = 2 if blend.loops == "linear" else 2 - q  # against a loop, in units of B / k
    backbone = blend.k * (r - 1) * unlooped / (q * odds)  # Eq. 38
    return backbone * blend.free_energy().volume(q + bridging), q + bridging


def _last_log_q(blend: Blend) -> float:
    """Where the line reaches p = 1."""
    return root(lambda log_q: -math.expm1(log_q) * _gain(blend, math.exp(log_q)) - 1, -50, -1e-12)


def _crossings(blend: Blend, phi: float) -> list[float]:
    def gap(log_q: Number) -> Number:
        return np.arcsinh(_point(blend, log_q)[0] / phi - 1)

    last = _last_log_q(blend)
    first = min(last, math.log(min(blend.k, 1) / (blend.functionality * _gain(blend, 0.0)))) - 2
    points = np.array([first, last])  # at the first, phi > 1
    for _ in range(8):
        points = np.linspace(points[0], points[-1], 33)
        best = int(np.argmin(_point(blend, points)[0]))
        fold, points = points[best], points[max(best - 1, 0) : best + 2]
    if gap(fold) > -1e-14:
        return [fold] if gap(fold) < 1e-14 else []
    return [root(gap, first, fold), *([root(gap, fold, last)] if gap(last) > 0 else [])]
