"""A blend's parameters, checked, and its free energy in the paper's models."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields
from typing import Any

from vitriblend.errors import InputError
from vitriblend.theory.free_energy import FreeEnergy
from vitriblend.theory.jets import Number, exp
from vitriblend.theory.loops import TREATMENTS, loop_excess

GEL_CRITERIA = ("paper", "flory-stockmayer")
RANGES = {
    "matrix_length": (1e-3, 1e9),
    "chain_length": (1e-3, 1e9),
    "stickers": (1, 1e5),
    "k": (0, 1e3),
    "functionality": (2, 100),
    "crosslinker_size": (0, 1e6),
    "stopper_size": (0, 1e6),
    "chi": (-1e3, 1e3),
}
SMALLEST_K = 1e-30  # above zero; further down, the derivatives of q overflow
SIZES = ("crosslinker_size", "stopper_size")


@dataclass(frozen=True)
class Blend:
    """A vitrimer in a homopolymer matrix. Lengths and sizes are volumes, in any one unit.

    With the two sizes the model is the steric one (Eq. 19), and phi counts backbones, cross-linkers
    and stoppers. Without them it is the phantom one (Eqs. 5 and 37). The fields are the options of
    `vitriblend theory`, and a bad one raises InputError.
    """

    matrix_length: float
    chain_length: float
    stickers: float
    k: float
    loops: str = "linear"
    functionality: int = 2
    crosslinker_size: float | None = None
    stopper_size: float | None = None
    chi: float = 0.0  # per unit volume, between backbones and matrix, and the two small species
    gel: str = "paper"

    def __post_init__(self) -> None:
        for name, (low, high) in RANGES.items():
            if name not in SIZES or getattr(self, name) is not None:
                object.__setattr__(self, name, checked(name, getattr(self, name), low, high))
        if self.functionality % 1:
            raise InputError(f"functionality must be a whole number, not {self.functionality:g}.")
        object.__setattr__(self, "functionality", int(self.functionality))
        if 0 < self.k < SMALLEST_K:
            raise InputError(f"k must be 0 or at least {SMALLEST_K:g}, not {self.k:g}.")
        for name, choices in ("loops", TREATMENTS), ("gel", GEL_CRITERIA):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{name} must be {' or '.join(choices)}, not {value!r}.")
        if (self.crosslinker_size is None) != (self.stopper_size is None):
            raise InputError("crosslinker_size and stopper_size go together: give both or neither.")
        if self.chi and self.crosslinker_size is None:
            raise InputError(
                "chi acts on the volume of cross-linkers and stoppers, "
                "so it needs crosslinker_size and stopper_size."
            )

    @classmethod
    def polystyrene(cls, dp: float, stickers: float, **others: Any) -> Blend:
        """Polystyrene with dioxaborolane links, both chains of `dp` monomers, as in the paper.

        Volumes are masses over styrene's 104 Da, and k is sqrt(s / N_B) unless it is given.
        """
        dp = checked("polystyrene", dp, 1, 1e8)
        stickers = checked("stickers", stickers, *RANGES["stickers"])
        if stickers > dp:
            raise InputError(f"stickers ({stickers:g}) exceeds polystyrene's {dp:g} monomers.")
        length = dp + 47 / 52 * stickers
        chemistry = {
            "matrix_length": dp,
            "chain_length": length,
            "crosslinker_size": 5 / 4,
            "stopper_size": 1.0,
        }
        if clash := [name for name in chemistry if name in others]:
            raise InputError(f"polystyrene sets {' and '.join(clash)}: give one or the other.")
        options = {"k": math.sqrt(stickers / length), **chemistry, **others}
        return cls(stickers=stickers, **options)

    @classmethod
    def simulated(cls, system: Mapping[str, Any], k: float, loops: str = "linear") -> Blend:
        """The phantom blend that matches the `system` section of a config."""
        return cls(
            system["matrix_length"], system["chain_length"], len(system["stickers"]), k, loops
        )

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Blend:
        """A blend from its fields by name, or from `polystyrene` (a dp) and `stickers`."""
        known = [field.name for field in fields(cls)] + ["polystyrene"]
        if unknown := [str(name) for name in options if name not in known]:
            raise InputError(f"{unknown[0]} is not an option of a blend: use {', '.join(known)}.")
        given = {name: value for name, value in options.items() if value is not None}
        needed = [field.name for field in fields(cls) if field.default is MISSING]
        if "polystyrene" in given:
            needed = ["stickers"]
        if missing := [name for name in needed if name not in given]:
            raise InputError(f"a blend needs {', '.join(missing)}.")
        if "polystyrene" in given:
            return cls.polystyrene(given.pop("polystyrene"), **given)
        return cls(**given)

    def describe(self) -> str:
        """The parameters on one line, or on two for the steric model."""
        text = f"M = {self.matrix_length:g}, N = {self.chain_length:.5g}, s = {self.stickers:g}, "
        text += f"k = {self.k:.3g}" + (f", {self.loops} q" if self.k else "")
        if self.functionality != 2:
            text += f", r = {self.functionality}"
        if self.crosslinker_size is not None:
            text += f",\ncross-linker size {self.crosslinker_size:g}, "
            text += f"stopper size {self.stopper_size:g}"
        return text + (f", chi = {self.chi:g}" if self.chi else "")

    def free_energy(self) -> FreeEnergy:
        """This blend's free energy, for the solver."""
        r, spacing = self.functionality, self.chain_length / self.stickers
        stopper = (self.stopper_size or 0.0) / spacing
        crosslinker = (self.crosslinker_size or 0.0) / (r * spacing)

        def excess(log_backbone: Number, p: Number) -> Number:
            total = 0.0
            if self.k:  # Eq. 37 is Eq. 5 at a rescaled p and k
                total = loop_excess(log_backbone, p * (2 / r), self.k * r * (r - 1) / 2, self.loops)
            if self.chi:
                small = p * (crosslinker - stopper) + stopper  # (phi_C + phi_D) / B
                total = total + small * (1 - small * exp(log_backbone)) * (self.chi * spacing)
            return total

        ratio = self.chain_length / self.matrix_length
        return FreeEnergy(self.stickers, ratio, excess, r, 1 + stopper, 1 + crosslinker)


def checked(name: str, value: Any, low: float, high: float) -> float:
    """The value as a float, if it is a number in the range. YAML reads `1e3` as text."""
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not low <= number <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}.")
    return number
