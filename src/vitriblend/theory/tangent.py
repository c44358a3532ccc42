"""Whether a phase of real chains is stable: the least distance of any other from its tangent plane.

Bonds feel only the density of stickers and their conversion. So a phase that coexists with this
one holds each kind of chain in the ratio exp(t s + a N), where `a` fills the volume and p follows
from the potential of the bonds. That leaves one number to search, t.
"""

from typing import NamedTuple

import numpy as np

from vitriblend.theory.chains import Chains
from vitriblend.theory.free_energy import FreeEnergy
from vitriblend.theory.jets import Number, expit, log_fraction
from vitriblend.theory.spinodal import STEP, Array

SPACING = 1.4  # the ratio of neighbouring t
# A distribution has no end, so its far tail could always form a phase of no weight. One counts only
# if its typical chain is commoner than one in a million: this is the logarithm of that.
RAREST = 13.8


class Potentials(NamedTuple):
    """Those of a phase, in kT."""

    energy: Number  # of the bonds, for each sticker
    pressure: Number
    sticker: Number  # of one more sticker, with its share of bonds
    bond: Number  # of one more bonded sticker, in place of a free one


class Trial(NamedTuple):
    """A trial phase, or arrays of them."""

    margin: Number  # its distance over what it would be for ideal mixing; negative if it is lower
    t: Number
    a: Number
    y: Number  # logit(p)


def bond_terms(energy: FreeEnergy, log_b: Number, y: Number) -> tuple[Number, Number]:
    """The free energy of the bonds for each sticker, and its derivative by p."""
    log_p, log_free = log_fraction(y), log_fraction(-y)
    p, per_link = np.exp(log_p), 1 / energy.functionality
    h = energy.bonding(log_b, p + STEP * 1j)
    value = np.exp(log_free) * log_free + per_link * p * log_p + h.real
    return value, per_link * (log_p + 1) - log_free - 1 + h.imag / STEP


def potentials(energy: FreeEnergy, number: Number, log_b: Number, y: Number) -> Potentials:
    """From the densities of chains and of stickers, and logit(p)."""
    p = expit(y)
    value, by_p = bond_terms(energy, log_b, y)
    by_log_b = energy.bonding(log_b + STEP * 1j, p).imag / STEP
    pressure = number + np.exp(log_b) * by_log_b
    sticker = value + by_log_b - pressure * (energy.volume(p) - 1)
    return Potentials(value, pressure, sticker, by_p - pressure * energy.swelling)


def search(energy: FreeEnergy, chains: Chains, y: float, near: Trial | None = None) -> Trial:
    """Trial phases at t of both signs and all sizes. `near` is a like search, to start from."""
    least, most = 2e-3 / energy.stickers, max(20, 20 / abs(energy.swelling or 1))
    sizes = np.exp(np.arange(np.log(least), np.log(min(most, 1e4)), np.log(SPACING)))
    t = np.append(-sizes[::-1], sizes[sizes < 6] if chains.poisson else sizes)
    # With a large chi, stickers at one density can have a low p or a high one.
    convex = np.all(np.diff(bond_terms(energy, 0.0, np.linspace(-6, 6, 49))[1]) > 0)
    starts, t = np.broadcast_arrays(np.array([y] if convex else [-20.0, 20.0])[:, None], t)
    return trials(energy, chains, y, t, near.a if near else 0 * t, starts)


def lowest(energy: FreeEnergy, chains: Chains, y: float, found: Trial) -> Trial:
    """The trial phase with the least margin, from closing in on the lowest dips of a search."""
    padded = np.pad(found.margin, ((0, 0), (1, 1)), constant_values=np.inf)
    rows, columns = np.nonzero(found.margin <= np.minimum(padded[:, :-2], padded[:, 2:]))
    dips = np.argsort(found.margin[rows, columns])[:3]
    rows, columns = rows[dips, None], columns[dips, None]
    way = np.linspace(-1, 1, 25)
    toward = np.clip(columns + np.sign(way).astype(int), 0, found.t.shape[1] - 1)
    # Never between the two t next to zero, where rounding would decide.
    share = abs(way) * (found.t[rows, toward] * found.t[rows, columns] > 0)
    t, a, own = (x[rows, columns] * (1 - share) + x[rows, toward] * share for x in found[1:])
    found = trials(energy, chains, y, t, a, own)
    row, i = np.unravel_index(np.argmin(found.margin), t.shape)
    best = Trial(*(float(x[row, i]) for x in found))
    widths = np.diff(t[row, max(i - 1, 0) : i + 2])
    if len(widths) == 2 and widths.prod() > 0:  # try the bottom of a parabola too
        slopes = np.diff(found.margin[row, i - 1 : i + 2]) / widths
        slope, curvature = slopes @ widths[::-1] / widths.sum(), np.diff(slopes)[0] / widths.sum()
        if curvature > 0:
            start = np.array([[best.t - slope / (2 * curvature)], [best.a], [best.y]])
            best = min(best, Trial(*(float(x[0]) for x in trials(energy, chains, y, *start))))
    return best


def trials(energy: FreeEnergy, chains: Chains, y: float, t: Array, a: Array, own: Array) -> Trial:
    """The trial phases at each t, from guesses of their `a` and their own logit(p)."""
    number, p = chains.total(), expit(y)
    plane = potentials(energy, number, chains.log_total(chains.stickers), y)
    length, logs, stickers = chains.tilted(t)
    move = step = np.zeros_like(t)
    for _ in range(60):
        a, own = a - move, own - step
        own_p = expit(own)
        exponents = logs + a[..., None] * length
        top = exponents.max(axis=-1)
        numbers = np.exp(np.maximum(exponents - top[..., None], -600))
        sticky, extra = numbers * stickers, energy.volume(own_p) - 1
        count, backbone, b = numbers.sum(-1), numbers @ length, sticky.sum(-1)
        volume = backbone + extra * b
        log_volume, log_b = top + np.log(volume), np.log(b / volume + 1e-300)
        by_a = (numbers @ length**2 + extra * (sticky @ length)) / volume
        value, by_p = bond_terms(energy, log_b, np.array([own, own + 1e-4]))
        gap = by_p[0] - plane.bond - (plane.pressure + a) * energy.swelling
        slope = np.maximum((by_p[1] - by_p[0]) / 1e-4, 0.05 / energy.functionality)
        slope += energy.swelling**2 * own_p * (1 - own_p) * b / volume / by_a
        move, step = log_volume / by_a, np.clip(gap / slope, -8 - abs(own), 8 + abs(own))
        if np.max(abs(log_volume) + abs(step) / 10) < 1e-5:
            break
    # Scaled to fill the volume, each is a real composition even if it has not converged.
    count, backbone, b = count / volume, backbone / volume, b / volume
    ideal = t * b + a * backbone - count * (1 + log_volume) + number
    bonds = b * (value[0] - plane.sticker - (own_p - p) * plane.bond)
    distance = ideal + bonds + plane.pressure * backbone - number
    rounding = 1e-14 * (number + b * (1 + abs(t) + abs(plane.sticker) + abs(plane.bond)))
    margin = (distance + rounding) / (abs(ideal) + b * (own_p - p) ** 2 + rounding)
    enrichment = (t * b + a * backbone) / count - log_volume + chains.log_total(chains.stickers)
    return Trial(np.where(enrichment < RAREST, margin, 1.0), t, a, own)
