"""The phases that a given blend, the feed, splits into, and how much of each there is."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from vitriblend.theory.branches import ABSENT, Branch, most_of_each
from vitriblend.theory.coexistence import scale
from vitriblend.theory.free_energy import FreeEnergy
from vitriblend.theory.jets import log_fraction
from vitriblend.theory.phases import Outcome, Phase, TieLine, logit
from vitriblend.theory.spinodal import Array, root

SAME_PHI = 1e-6  # in logits, and a little above the rounding of the worst tie-lines


def on_tie_line(families: list[Branch], feed: Array) -> Outcome | None:
    """The split along the tie-line through a feed, given as logits, if there is one."""
    for family in families:
        for line in _through(family, *feed):
            ends = TieLine.of(line)
            return Outcome(ends.dilute, ends.dense, _dense_share(family.energy, ends, feed))
    return None


def in_triangle(energy: FreeEnergy, triangles: list[Array], feed: Array) -> Outcome | None:
    """The split into the corners of the triangle that holds a feed, if one does."""
    for corners in triangles:
        logs = np.array(energy.log_amounts(*np.vstack([corners, feed]).T))
        amounts = np.exp(logs - logs.max(axis=1, keepdims=True))
        shares = np.linalg.solve(amounts[:, :3], amounts[:, 3]).tolist()
        if min(shares) >= 0:
            dilute, middle, dense = (Phase(*corner) for corner in corners.tolist())
            return Outcome(dilute, dense, shares[2], middle, shares[1])
    return None


def on_edge(families: list[Branch], phi: float, p: float) -> Outcome | None:
    """The split of a feed that lacks a species, along a family's limiting tie-line on that edge."""
    absent = [phi == 1, phi == 0 or p == 1, phi == 0 or p == 0]
    if sum(absent) > 1:
        return None
    species, along = absent.index(True), int(phi == 1)
    feed = np.array([logit(phi), logit(p)])
    for family in families:
        for line, before in family.lines[:2], family.lines[:-3:-1]:
            if most_of_each(family.energy, line)[species] >= ABSENT:
                continue
            if min(line[along::2]) < feed[along] < max(line[along::2]):
                diverging = abs(line - before) > 1e-6 * scale(line)
                limit = np.where(diverging, np.copysign(np.inf, line - before), line)
                one, other = (Phase(*end) for end in limit.reshape(2, 2).tolist())
                dilute, dense = (one, other) if line[0] < line[2] else (other, one)
                share = _dense_share(family.energy, TieLine.of(line), feed, species)
                return Outcome(dilute, dense, share)
    return None


def _through(family: Branch, x: float, y: float) -> Iterator[Array]:
    """The tie-lines of a family that pass through a point."""
    # Cut the family where an end passes x. Lines that span x then cross it in order of y.
    lines = {float(position): line for position, line in enumerate(family.lines)}
    for column in 0, 2:
        for position in family.crossings(column, x):
            lines[position] = np.where(np.arange(4) == column, x, family.at(position))

    def height(position: float) -> float:
        line = lines[position] if position in lines else family.at(position)
        inside = np.clip(x, *sorted(line[::2]))
        shares = [_log_distance(inside, line[2]), _log_distance(inside, line[0])]
        _, free, bonded = np.array(family.energy.log_amounts(line[::2], line[1::2])) + shares
        return np.logaddexp(*bonded) - np.logaddexp(*free) - y

    for low, high in pairwise(sorted(lines)):
        first, second = (lines[low] + lines[high])[::2] / 2 - x
        if first * second < 0 and height(low) * height(high) <= 0:
            yield family.at(root(height, low, high))
    # Where both ends have nearly one phi, rounding can swap the two cuts, and hide what is between.
    for line in lines.values():
        low, high = sorted(line[1::2])
        if low < y < high and max(abs(line[::2] - x)) < SAME_PHI * min(1.0, high - low):
            yield line


def _log_distance(x: float, other: float) -> float:
    """log |phi - phi'| from two logits."""
    low, high = sorted((x, other))
    return log_fraction(high) + log_fraction(-low) + _log_gap(0.0, low - high)


def _log_gap(a: float, b: float) -> float:
    """log |exp(a) - exp(b)|."""
    return max(a, b) + math.log(-math.expm1(-abs(a - b))) if a != b else -math.inf


def _dense_share(
    energy: FreeEnergy, ends: TieLine, feed: Array, absent: int | None = None
) -> float:
    """The lever rule, for the species that tells the feed from the dilute phase most clearly."""
    dilute, dense = (energy.log_amounts(end.logit_phi, end.logit_p) for end in vars(ends).values())
    mixed = energy.log_amounts(*feed)
    i = max({0, 1, 2} - {absent}, key=lambda i: abs(mixed[i] - dilute[i]))
    return math.exp(min(0.0, _log_gap(mixed[i], dilute[i]) - _log_gap(dense[i], dilute[i])))
