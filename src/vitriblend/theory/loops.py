"""Bonds between neighbouring stickers of one chain: their fraction q and their propensity k."""

import math

from vitriblend.errors import InputError
from vitriblend.theory.jets import Number, exp, log

TREATMENTS = ("linear", "exact")
GAUSSIAN_PREFACTOR = 3 * math.sqrt(6) / math.pi**1.5


def loop_fraction(phi: Number, p: Number, k: float, loops: str = "exact") -> Number:
    """q, the fraction of stickers in loops: the root of Eq. 6, or its linearisation in p."""
    if loops not in TREATMENTS:
        raise InputError(f"loops must be linear or exact, not {loops!r}.")
    return k * p * _share_per_k(phi, p, k, loops)


def bonding_propensity(phi: Number, p: Number, q: Number) -> Number:
    """k from a loop fraction, by Eq. 6."""
    return phi * (2 - q) * q / (p - q)


def gaussian_k(
    spacing: float, site_volume: float, kuhn_volume: float, bond_length: float = 0.96
) -> float:
    """k of an ideal chain with `spacing` = N / s sites between stickers, by Eq. 11."""
    packing = kuhn_volume / (site_volume ** (1 / 3) * bond_length**2)
    return GAUSSIAN_PREFACTOR * packing**1.5 / math.sqrt(spacing)


def loop_excess(log_backbone: Number, p: Number, k: float, loops: str) -> Number:
    """What loops add to the free energy per sticker: Eq. 5 less Eq. 3, with q put in.

    The odds against a bond being a loop, (p - q) / q, are 2 B / k for the linear q and
    (2 - q) B / k for the exact one. That leaves no logarithm of p - q, which vanishes with B.
    """
    share_per_k = _share_per_k(exp(log_backbone), p, k, loops)
    share, half_p = share_per_k * k, p * 0.5
    units = 1 - half_p * share  # loops and other stickers, per sticker
    log_units = log(units)
    per_bond = log_backbone + log(share_per_k * 2) - share
    if loops == "exact":
        per_bond = per_bond + (1 - share) * log_units
    return half_p * per_bond - units * log_units


def _share_per_k(phi: Number, p: Number, k: float, loops: str) -> Number:
    """q / (k p). The root as printed cancels at small p; this form of it does not."""
    b = phi * 2 + k
    if loops == "linear":
        return 1 / b
    return 2 / (b + (b * b - phi * p * (4 * k)) ** 0.5)
