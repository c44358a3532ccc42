"""The chains of one phase, kind by kind: their lengths, their stickers and their numbers.

The unit of volume is the backbone that goes with one sticker in the whole vitrimer. So its
weight-average chain has the length s, and the density of stickers is the free energy's B.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from vitriblend.theory.blend import Blend
from vitriblend.theory.free_energy import FreeEnergy
from vitriblend.theory.jets import Number
from vitriblend.theory.spinodal import Array, root
from vitriblend.theory.traces import NODES, Trace


@dataclass(frozen=True, eq=False)
class Chains:
    """Arrays with an entry for each kind. Kinds of one species and length lie side by side."""

    log_number: Array  # in a unit of volume
    length: Array
    stickers: Array
    vitrimer: NDArray[np.bool_]
    poisson: bool = False  # whether `stickers` are the means of Poisson distributions

    @classmethod
    def of(cls, blend: Blend, phi: float, p: float) -> Chains:
        """Those of the whole blend."""
        energy, parts = blend.free_energy(), []
        species = (  # the backbones' volume, their length over the vitrimer's, and its distribution
            (1 - phi, 1 / energy.length_ratio, blend.matrix_trace or blend.matrix_dispersity),
            (phi / energy.volume(p), 1, blend.chain_trace or blend.dispersity),
        )
        for vitrimer, (volume, average, shape) in zip((False, True), species, strict=True):
            if volume:
                relative, log_weight = _nodes(shape)
                length = relative * average * blend.stickers
                log_number = log_weight + math.log(volume) - np.log(length)
                flags = np.full(len(length), vitrimer)
                parts.append((log_number, length, length * vitrimer, flags))
        log_number, length, stickers, flags = map(np.concatenate, zip(*parts, strict=True))
        return cls(log_number, length, stickers, flags, blend.grafting == "random")

    def total(self, values: Number = 1.0) -> float:
        """The sum of a quantity over the chains."""
        return float(np.sum(np.exp(self.log_number) * values))

    def log_total(self, values: Number) -> float:
        """Its logarithm, however few the chains are. No value is negative."""
        with np.errstate(divide="ignore"):
            return float(np.logaddexp.reduce(self.log_number + np.log(values * 1.0)))

    def ratio(self, values: Array, others: Array) -> float:
        return math.exp(self.log_total(values) - self.log_total(others))

    def volumes(self, energy: FreeEnergy, p: float) -> Array:
        """That of one chain of each kind, with its cross-linkers and stoppers."""
        return self.length + self.stickers * (energy.volume(p) - 1)

    def tilted(self, t: Array) -> tuple[Array, Array, Array]:
        """Each length, its log number and its mean stickers, with each sticker weighted by e^t."""
        t = t[..., None]
        if self.poisson:
            logs = self.log_number + self.stickers * np.expm1(t)
            return self.length, logs, self.stickers * np.exp(t)
        new = np.diff(np.where(self.vitrimer, self.length, -self.length), prepend=0) != 0
        starts, logs = np.flatnonzero(new), self.log_number + t * self.stickers
        top = np.maximum.reduceat(logs, starts, axis=-1)
        numbers = np.exp(logs - top[..., np.cumsum(new) - 1])
        number, stickers = (np.add.reduceat(numbers * x, starts, -1) for x in (1, self.stickers))
        return self.length[starts], top + np.log(number), stickers / number

    def spelt_out(self) -> Chains:
        """The same chains, with a kind for each number of stickers that matters."""
        if not self.poisson:
            return self
        weights = np.where(self.vitrimer, self.log_number + np.log(self.length), -np.inf)
        kept = np.flatnonzero((weights > weights.max() - 100) & self.vitrimer)
        mean, count = self.stickers[kept, None], max(64, 2048 // len(kept))
        # Ten standard deviations each way. A wide distribution needs only every few numbers.
        low, high = np.maximum(np.sqrt(mean) - 5, 0) ** 2, (np.sqrt(mean) + 5) ** 2
        stride = np.ceil((high - low) / count)
        stickers = np.maximum((low + high - stride * count) // 2, 0) + stride * np.arange(count)
        logs = stickers * np.log(mean) - np.vectorize(math.lgamma)(stickers + 1)
        logs -= np.logaddexp.reduce(logs, axis=1, keepdims=True)
        plain = np.flatnonzero(~self.vitrimer)
        index, zeros = np.append(plain, kept.repeat(count)), np.zeros(len(plain))
        log_number = self.log_number[index] + np.append(zeros, logs)
        return Chains(
            log_number, self.length[index], np.append(zeros, stickers), self.vitrimer[index]
        )

    def scaled(self, log_factor: Number) -> Chains:
        return replace(self, log_number=self.log_number + log_factor)


@cache
def _nodes(shape: float | Trace) -> tuple[Array, Array]:
    """Lengths over their weight average, and the log of each one's share of the weight.

    A number is the dispersity of a Schulz-Zimm distribution, which the trapezoid rule in log N
    sums almost exactly. Its nodes reach far enough for a phase that concentrates the longest
    chains a millionfold.
    """
    if isinstance(shape, Trace):
        lengths, logs = np.array(shape.masses), np.log(shape.weights)
    elif shape < 1 + 1e-6:
        lengths, logs = np.ones(1), np.zeros(1)
    else:
        power = shape / (shape - 1)
        low, high = (root(lambda x: power * (x - math.expm1(x)) + 60, 0, x) for x in (-99, 9))
        x = np.linspace(max(low - 14 / power, -11), high + 12 / power, NODES)
        lengths, logs = np.exp(x), power * (x - np.expm1(x))
    logs = logs - np.logaddexp.reduce(logs)
    return lengths / (np.exp(logs) @ lengths), logs
