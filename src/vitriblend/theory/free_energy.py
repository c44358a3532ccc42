"""What the solver needs of a free energy: chemical potentials and their derivatives.

With B the backbones' volume fraction and H(x) = x log x, the free energy per sticker volume is

    g = N f / s = [H(B) + (N/M) H(1 - phi)] / s + H(B (1 - p)) + H(B p) / r - H(B) + B excess

which without the excess is the paper's Eq. 3, for any functionality r. The mixture has three
conserved species: homopolymer (1 - phi), and backbone with free, B (1 - p), or bonded, B p,
stickers. States are given by x = logit(phi) and y = logit(p), and the logarithms that diverge at
the edges are differentiated on paper, so a phase with phi = 1e-5000 loses no digit.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vitriblend.errors import InputError
from vitriblend.theory.jets import Jet, Number, exp, log, log_fraction

DIGITS = 60
Triple = tuple[Number, Number, Number]  # homopolymer, free, bonded


class Local(NamedTuple):
    """The thermodynamics of one uniform state, or of an array of them."""

    potentials: Triple  # g is their sum, weighted by the amounts; the first is minus the pressure
    by_x: Triple
    by_y: Triple
    stability: Number  # the Hessian's determinant, times a positive factor that keeps it finite


@dataclass(frozen=True)
class FreeEnergy:
    """Ideal mixing and bonding, plus any smooth `excess(log B, p)`.

    B is the volume fraction of the vitrimer's backbones, and the excess is in kT for each sticker.
    It may use arithmetic, and the `exp` and `log` of `vitriblend.theory`. `length_ratio` is N / M.
    `free_volume` and `bonded_volume` are phi / B at p = 0 and at p = 1.
    """

    stickers: float
    length_ratio: float = 1.0  # N / M
    excess: Callable[[Number, Number], Number] | None = None
    functionality: float = 2
    free_volume: float = 1.0  # vitrimer volume per backbone volume, at p = 0
    bonded_volume: float = 1.0  # and at p = 1

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name != "excess" and not 0 < value < math.inf:
                raise InputError(f"{name} must be a positive number, not {value!r}.")

    @property
    def swelling(self) -> float:
        """The volume that a sticker gains by bonding."""
        return self.bonded_volume - self.free_volume

    def volume(self, p: Number) -> Number:
        """phi / B."""
        return self.free_volume + self.swelling * p

    def bonding(self, log_backbone: Number, p: Number) -> Number:
        """The bonds' free energy for each sticker, less H(1 - p) + H(p) / r."""
        ideal = p * (1 / self.functionality - 1) * log_backbone
        return ideal if self.excess is None else ideal + self.excess(log_backbone, p)

    def log_amounts(self, x: Number, y: Number) -> Triple:
        """The logarithms of the three conserved amounts, in which tie-lines are straight."""
        log_p = log_fraction(y)
        log_backbone = log_fraction(x) - log(self.volume(exp(log_p)))
        return log_fraction(-x), log_backbone + log_fraction(-y), log_backbone + log_p

    def local(self, x: Number, y: Number) -> Local:
        """Potentials, their derivatives and local stability at x = logit(phi), y = logit(p)."""
        log_phi, log_matrix = log_fraction(x), log_fraction(-x)
        log_p, log_free = log_fraction(y), log_fraction(-y)
        phi, matrix, p, free = exp(log_phi), exp(log_matrix), exp(log_p), exp(log_free)
        volume, swelling = self.volume(p), self.swelling
        backbone = phi / volume
        weight, per_link = self.length_ratio / self.stickers, 1 / self.functionality

        # g = weight H(1 - phi) + B [H(1 - p) + H(p) / r + h(log B, p)]
        log_backbone, conversion = Jet(log_phi - log(volume), d1=1.0), Jet(p, d2=1.0)
        h = self.bonding(log_backbone, conversion) + log_backbone * (1 / self.stickers)

        osmotic = backbone * h.d1
        shared, crowding, tilt = h.value + h.d1, osmotic - weight * phi, h.d2 + per_link - 1
        potentials = (
            weight * (log_matrix + phi) - osmotic,
            log_free + shared - p * tilt - self.free_volume * crowding,
            per_link * log_p + shared + free * tilt - self.bonded_volume * crowding,
        )

        # The Hessian of the vitrimer's part by (log B, p), over B; the last entry times p (1 - p).
        spread = p * free
        dilution, coupling = h.d1 + h.d11, h.d12
        bonding = p + per_link * free + spread * h.d22

        def change(d_x: float, d_y: float) -> Triple:
            d_p = spread * d_y
            d_log = matrix * d_x - swelling / volume * d_p
            d_shared = dilution * d_log + coupling * d_p
            d_tilt = coupling * d_log + bonding * d_y
            d_crowding = backbone * d_shared - weight * phi * matrix * d_x
            return (
                -weight * phi * phi * d_x - backbone * d_shared,
                d_shared - p * d_tilt - self.free_volume * d_crowding,
                d_shared + free * d_tilt - self.bonded_volume * d_crowding,
            )

        swollen = spread * swelling * (swelling * dilution - 2 * volume * coupling)
        determinant = dilution * bonding - spread * coupling * coupling
        stability = matrix * determinant + weight * backbone * (volume**2 * bonding + swollen)
        return Local(potentials, change(1.0, 0.0), change(0.0, 1.0), stability)


@contextmanager
def precisely(energy: FreeEnergy, logits: Number) -> Iterator[tuple[FreeEnergy, Number]]:
    """A free energy and an array of logits in DIGITS digits, for where doubles cancel."""
    import mpmath  # slow to import, and few blends need it

    with mpmath.workdps(DIGITS):
        numbers = {name: mpmath.mpf(v) for name, v in vars(energy).items() if name != "excess"}
        yield replace(energy, **numbers), np.array([mpmath.mpf(t) for t in logits.tolist()])
