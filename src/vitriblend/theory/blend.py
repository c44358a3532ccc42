"""A blend's parameters, checked, and its free energy in the paper's models."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields, replace
from typing import Any

from vitriblend.errors import InputError
from vitriblend.theory.free_energy import FreeEnergy
from vitriblend.theory.jets import Number, exp
from vitriblend.theory.loops import TREATMENTS, loop_excess
from vitriblend.theory.polymers import K_FACTOR, Polymer, named
from vitriblend.theory.traces import Trace, read_trace
from vitriblend.theory.units import amount, checked, molar_mass

CHOICES = {
    "loops": TREATMENTS,
    "gel": ("paper", "flory-stockmayer"),
    "grafting": ("even", "random"),
    "counts_per": ("Mw", "Mn"),
}
RANGES = {
    "matrix_length": (1e-3, 1e9),
    "chain_length": (1e-3, 1e9),
    "stickers": (1, 1e5),
    "k": (0, 1e3),
    "functionality": (2, 100),
    "crosslinker_size": (0, 1e6),
    "stopper_size": (0, 1e6),
    "chi": (-1e3, 1e3),
    "dispersity": (1, 100),
    "matrix_dispersity": (1, 100),
}
SMALLEST_K = 1e-30  # above zero; further down, the derivatives of q overflow
SIZES = ("crosslinker_size", "stopper_size")
# Narrow enough to catch a value in another of the usual units.
MELT_RANGES = {
    "density": (0.3, 3, "g/cm^3"),
    "r2_per_mass": (0.03, 4, "A^2 mol/g"),
    "chi_volume": (0.005, 10, "nm^3"),
}
MASSES = {  # each one's range in kg/mol
    **dict.fromkeys(("matrix_mass", "matrix_mn", "chain_mass", "chain_mn"), (0.01, 1e4)),
    "crosslinker_mass": (0, 20),
    "stopper_mass": (0, 10),
    "graft_mass": (0.01, 10),
    "monomer_mass": (0.01, 10),
}
LENGTHS = {  # and the mass that takes the place of each
    "matrix_length": "matrix_mass",
    "chain_length": "chain_mass",
    "crosslinker_size": "crosslinker_mass",
    "stopper_size": "stopper_mass",
}
REAL = ("polymer", *MASSES, *MELT_RANGES, "matrix_trace", "chain_trace", "counts_per")
NEEDS_UNIFORM = (
    "needs chains that are all alike: grafting even, and dispersity and matrix_dispersity 1."
)
USUAL_DISPERSITY = 2.0
LIGHTEST_STRAND = 0.014  # kg/mol between stickers: one CH2


@dataclass(frozen=True)
class Blend:
    """A vitrimer in a homopolymer matrix. Lengths and sizes are volumes, in any one unit.

    chi is for a volume of 1 in that unit, so it changes with the unit.
    With the two sizes the model is the steric one (Eq. 19), and phi counts backbones, cross-linkers
    and stoppers. Without them it is the phantom one (Eqs. 5 and 37). The fields are the options of
    `vitriblend theory`, and a bad one raises InputError.

    The lengths are weight averages, and `stickers` is the mean on a chain of that length.
    """

    matrix_length: float
    chain_length: float
    stickers: float
    k: float
    loops: str = "linear"
    functionality: int = 2
    crosslinker_size: float | None = None
    stopper_size: float | None = None
    chi: float = 0.0  # of the two small species against the rest, for a volume of 1
    gel: str = "paper"
    polymer: Polymer | None = None  # set by `from_polymer`, and gives the lengths their unit
    grafting: str = "even"
    dispersity: float = 1.0  # Mw/Mn of the vitrimer's chains
    matrix_dispersity: float = 1.0
    chain_trace: Trace | None = None  # in place of a Schulz-Zimm distribution
    matrix_trace: Trace | None = None
    counts_per: str | None = "Mw"  # the chain of a typed count; None if that is in doubt
    graft_mass: float | None = None  # kg/mol

    def __post_init__(self) -> None:
        for name, (low, high) in RANGES.items():
            if name not in SIZES or getattr(self, name) is not None:
                object.__setattr__(self, name, checked(name, getattr(self, name), low, high))
        if self.functionality % 1:
            raise InputError(f"functionality must be a whole number, not {self.functionality:g}.")
        object.__setattr__(self, "functionality", int(self.functionality))
        if 0 < self.k < SMALLEST_K:
            raise InputError(f"k must be 0 or at least {SMALLEST_K:g}, not {self.k:g}.")
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if value not in choices and (name, value) != ("counts_per", None):
                raise InputError(f"{name} must be {' or '.join(choices)}, not {value!r}.")
        if not all(isinstance(x, Trace | None) for x in (self.chain_trace, self.matrix_trace)):
            raise InputError("a blend with a trace is made by Blend.from_polymer.")
        if not isinstance(self.polymer, Polymer | None):
            raise InputError("a blend of a named polymer is made by Blend.from_polymer.")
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
    def from_polymer(
        cls, polymer: str | None = None, *, stickers: float | str, **others: Any
    ) -> Blend:
        """A blend of a real polymer, by default grafted at random and with dispersities of 2.

        Give `matrix_mass` and `chain_mass` (Mw), or else `matrix_mn` and `chain_mn`, or the files
        `matrix_trace` and `chain_trace`. A mass is in kg/mol, or text such as "45000 g/mol".
        `stickers` is a count on the chain that `counts_per` names, "Mw" or "Mn". It may also be
        text such as "2mol%" or, with `graft_mass`, "3wt%".

        `density` (g/cm^3), `r2_per_mass` (A^2 mol/g) and `monomer_mass` describe a polymer that
        has no name here, or replace a named one's values. k is that of an ideal chain unless it is
        given. `crosslinker_mass`, with any `stopper_mass`, selects the steric model, whose `chi`
        is for a volume of `chi_volume`, by default 0.1 nm^3.
        """
        for length in LENGTHS.keys() & others:
            raise InputError(
                f"this blend is given by its masses: use {LENGTHS[length]}, not {length}."
            )
        others |= {
            name: molar_mass(name, others[name], *MASSES[name]) for name in MASSES if name in others
        }
        melt = _melt(polymer, others)
        counts_per = None if "chain_mn" in others else "Mw"
        _species("matrix", "matrix_dispersity", others)
        _species("chain", "dispersity", others)
        if "crosslinker_mass" in others:
            others.setdefault("stopper_mass", 0.0)
        elif "stopper_mass" in others or checked("chi", others.get("chi", 0), *RANGES["chi"]):
            raise InputError("crosslinker_mass is needed for stopper_mass and for chi.")
        mass, grafting = others["chain_mass"], others.setdefault("grafting", "random")
        others |= {
            name: others.pop(key) / melt.site_mass for name, key in LENGTHS.items() if key in others
        }
        gel = "paper" if grafting == "even" else "flory-stockmayer"
        blend = cls(
            stickers=1, polymer=melt, **{"k": 0, "gel": gel, "counts_per": counts_per, **others}
        )
        count = blend._grafts(stickers)
        if mass / count < LIGHTEST_STRAND:
            raise InputError(f"stickers ({stickers}) do not fit on a chain of {mass:g} kg/mol.")
        return replace(blend, stickers=count, k=others.get("k", melt.k(mass, count, grafting)))

    @classmethod
    def simulated(cls, system: Mapping[str, Any], k: float, loops: str = "linear") -> Blend:
        """The phantom blend that matches the `system` section of a config."""
        sizes = (system["matrix_length"], system["chain_length"], len(system["stickers"]), k, loops)
        linkers, spread = system.get("linkers") or {"functionality": 2}, system.get("dispersity", 1)
        own = {"grafting": system.get("placement", "even"), "dispersity": spread}
        return cls(*sizes, linkers["functionality"], matrix_dispersity=spread, **own)

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Blend:
        """A blend from its fields by name, or from the arguments of `from_polymer`.

        `polystyrene` (a dp) and `stickers` give the paper's polystyrene.
        """
        known = list(dict.fromkeys([*(field.name for field in fields(cls)), "polystyrene", *REAL]))
        if unknown := [str(name) for name in options if name not in known]:
            raise InputError(f"{unknown[0]} is not an option of a blend: use {', '.join(known)}.")
        given = {name: value for name, value in options.items() if value is not None}
        real = [name for name in REAL if name in given]
        if real and "polystyrene" in given:
            raise InputError(f"polystyrene and {real[0]} describe two blends: give one.")
        needed = [field.name for field in fields(cls) if field.default is MISSING]
        if real or "polystyrene" in given:
            needed = ["stickers"]
        if missing := [name for name in needed if name not in given]:
            reason = f"with {real[0]}, " if real else ""
            raise InputError(f"{reason}a blend needs {', '.join(missing)}.")
        if "polystyrene" in given:
            return cls.polystyrene(given.pop("polystyrene"), **given)
        return cls.from_polymer(**given) if real else cls(**given)

    def describe(self) -> str:
        """The parameters, on a few short lines."""
        melt = self.polymer
        model = f"k = {self.k:.3g}" + (f", {self.loops} q" if self.k else "")
        if self.functionality != 2:
            model += f", r = {self.functionality}"

        def size(volume: float) -> str:
            return f"{volume * melt.site_mass:.4g} kg/mol" if melt else f"size {volume:g}"

        if melt:
            heading = ", ".join(filter(None, [melt.name, f"{melt.density:g} g/cm^3"]))
            heading += f", R^2/M = {melt.r2_per_mass:g} A^2 mol/g"
            lines = [heading + (f" at {melt.temperature:g} K" if melt.temperature else "")]
            for name, length, dispersity, trace in (
                ("matrix", self.matrix_length, self.matrix_dispersity, self.matrix_trace),
                ("vitrimer", self.chain_length, self.dispersity, self.chain_trace),
            ):
                lines.append(f"{name} Mw {size(length)}, dispersity {dispersity:.3g}")
                lines += [f"from {trace.name}, read as {trace.reading}"] if trace else []
            count = f"{self.stickers:.3g} stickers per Mw chain"
            if self.dispersity > 1:
                count += f" ({self.stickers / self.dispersity:.3g} per Mn chain)"
            lines += [count, f"{self.grafting} grafting, {model}"]
        else:
            lengths = f"M = {self.matrix_length:g}, N = {self.chain_length:.5g}"
            lines = [f"{lengths}, s = {self.stickers:g}, {model}"]
            if not self.uniform:
                spreads = f"dispersities {self.matrix_dispersity:g} and {self.dispersity:g}"
                lines.append(f"{spreads}, {self.grafting} grafting")
        if self.crosslinker_size is not None:
            stopper = size(self.stopper_size or 0)
            lines.append(f"cross-linker {size(self.crosslinker_size)}, stopper {stopper}")
        if self.chi:
            volume = f"{melt.chi_volume:g} nm^3" if melt else "1 in the unit of M and N"
            lines.append(f"chi = {self.chi:g} for a volume of {volume}")
        return ",\n".join(lines)

    @property
    def uniform(self) -> bool:
        """Whether all chains of a species are alike, as in the paper."""
        return self.grafting == "even" and max(self.dispersity, self.matrix_dispersity) < 1 + 1e-9

    def crosslinks_per_chain(self, p: float) -> float:
        """Cross-linkers for each vitrimer chain of mass Mw, p s / r, with any that close loops."""
        return p * self.stickers / self.functionality

    def crosslinker_amount(self, p: float, unit: str | None = None) -> float:
        """The cross-linker at this p, in "mol%" or "wt%", or else as a count per chain."""
        count = self.crosslinks_per_chain(p)
        if unit == "mol%":
            mass, monomer = self._masses(unit)
            return 100 * count * monomer / (mass - self.stickers * (self.graft_mass or 0))
        if unit == "wt%":
            if not self.polymer or not self.crosslinker_size:
                raise InputError("a cross-linker in wt% needs crosslinker_mass.")
            volume = self.free_energy().volume(p)
            return 100 * count * self.crosslinker_size / self.chain_length / volume
        return count / (self.dispersity if self.counts_per == "Mn" else 1)

    def conversion(self, crosslinker: float | str, name: str = "crosslinker") -> float:
        """p for a count of cross-linkers per chain, or for text such as "0.5mol%" or "1wt%"."""
        value, unit = amount(name, crosslinker)
        most = self.crosslinker_amount(1, unit)
        words = f"{unit or f'per {self._counted()} chain'}, which uses up the stickers"
        typed = float(f"{100 * value:.12g}") if unit else value
        # The slack lets the limit be typed as it is printed.
        share = checked(name, typed, 0, most * (1 + 5e-6), words) / most
        if unit == "wt%":  # of a mass that itself grows with p
            energy = self.free_energy()
            share *= energy.free_volume / (energy.bonded_volume - share * energy.swelling)
        return min(share, 1.0)

    def _grafts(self, stickers: float | str) -> float:
        """The stickers on an Mw chain, whose mass includes theirs."""
        value, unit = amount("stickers", stickers)
        if unit == "wt%" and not self.graft_mass:
            raise InputError("graft_mass is needed for a share of grafts in wt%.")
        if unit:
            (mass, monomer), graft = self._masses(unit), self.graft_mass or 0
            count = value * mass / (graft if unit == "wt%" else monomer + value * graft)
        else:
            per_mw = self.dispersity if self._counted() == "Mn" else 1
            count = per_mw * checked("stickers", value, 1 / per_mw, RANGES["stickers"][1])
        if count < 1 - 1e-12:
            raise InputError(
                f"stickers ({stickers}) makes {count:.3g} per Mw chain, and the least is 1."
            )
        if self.graft_mass and count * self.graft_mass >= self._masses(None)[0]:
            raise InputError(
                f"graft_mass is too large: {count:.3g} grafts would outweigh their chain."
            )
        return max(count, 1.0)

    def _masses(self, unit: str | None) -> tuple[float, float]:
        """Of an Mw chain, and of a repeat unit."""
        if not self.polymer or (unit == "mol%" and not self.polymer.monomer_mass):
            raise InputError("an amount in mol% needs monomer_mass, or a named polymer.")
        return self.chain_length * self.polymer.site_mass, self.polymer.monomer_mass or math.nan

    def _counted(self) -> str:
        if self.counts_per is None and self.dispersity > 1:
            raise InputError(
                "counts_per must be Mn or Mw, since a count with chain_mn could mean either."
            )
        return self.counts_per or "Mw"

    def mol_per_m3(self, phi: float, p: float) -> float | None:
        """Cross-linkers in a cubic metre of this composition; None unless the polymer is known."""
        if self.polymer is None:
            return None
        chains = phi / self.free_energy().volume(p) * self.polymer.sites_per_m3 / self.chain_length
        return chains * self.crosslinks_per_chain(p)

    def k_range(self) -> list[Blend]:
        """This blend at the two ends of k's uncertainty, if it is of a real polymer."""
        if self.polymer is None or self.k == 0:
            return []
        ends = max(self.k / K_FACTOR, SMALLEST_K), min(self.k * K_FACTOR, RANGES["k"][1])
        return [replace(self, k=k) for k in ends]

    def free_energy(self) -> FreeEnergy:
        """This blend's free energy, for the solver."""
        spacing = self.chain_length / self.stickers
        stopper = (self.stopper_size or 0.0) / spacing
        crosslinker = (self.crosslinker_size or 0.0) / (self.functionality * spacing)
        r, ratio = self.functionality, self.chain_length / self.matrix_length
        excess = _Excess(self.k, self.loops, r, self.chi * spacing, stopper, crosslinker)
        return FreeEnergy(self.stickers, ratio, excess, r, 1 + stopper, 1 + crosslinker)


@dataclass(frozen=True)
class _Excess:
    """What loops and chi add for each sticker. Volumes are in units of a sticker's backbone."""

    k: float
    loops: str
    r: int
    chi: float
    stopper: float
    crosslinker: float  # one sticker's share of it

    def __call__(self, log_backbone: Number, p: Number) -> Number:
        total, r = 0.0, self.r
        if self.k:  # Eq. 37 is Eq. 5 at a rescaled p and k
            total = loop_excess(log_backbone, p * (2 / r), self.k * r * (r - 1) / 2, self.loops)
        if self.chi:
            small = p * (self.crosslinker - self.stopper) + self.stopper  # (phi_C + phi_D) / B
            total = total + small * (1 - small * exp(log_backbone)) * self.chi
        return total


def _melt(name: str | None, options: dict[str, Any]) -> Polymer:
    """The melt that the options describe. Its own are taken out of them."""
    values: dict[str, Any] = {
        key: checked(key, options.pop(key), *MELT_RANGES[key])
        for key in MELT_RANGES
        if key in options
    }
    measured = values.keys() & {"density", "r2_per_mass"}
    if "monomer_mass" in options:
        values["monomer_mass"] = options.pop("monomer_mass")
    try:
        melt = named(name)
        return replace(melt, temperature=None if measured else melt.temperature, **values)
    except InputError:
        if len(measured) == 2:
            return Polymer(None if name is None else str(name), **values)
        if name is None:
            raise InputError(
                "a blend of molar masses needs polymer, or both density and r2_per_mass."
            ) from None
        raise


def _species(species: str, dispersity: str, options: dict[str, Any]) -> None:
    """Give the options one species' Mw and dispersity, from whichever two of them say it."""
    mw, mn, trace = (f"{species}_{suffix}" for suffix in ("mass", "mn", "trace"))
    given = [name for name in (trace, mw, mn, dispersity) if name in options]
    if not {mw, mn, trace} & set(given):
        raise InputError(f"{mw} is needed, or else {mn} or {trace}.")
    if len(given) > (1 if trace in given else 2):
        raise InputError(f"{given[-1]} follows from {' and '.join(given[:-1])}: leave it out.")
    limits = RANGES[dispersity]
    if trace in given:
        found = options[trace] = read_trace(trace, str(options[trace]))
        options[mw] = checked(f"the Mw of {trace}", found.mass, *MASSES[mw], "kg/mol")
        options[dispersity] = checked(f"the Mw/Mn of {trace}", found.dispersity, *limits)
    elif given == [mw, mn]:
        options[dispersity] = checked(f"{mw} over {mn}", options[mw] / options.pop(mn), *limits)
    ratio = checked(dispersity, options.setdefault(dispersity, USUAL_DISPERSITY), *limits)
    if mn in options:
        options[mw] = options.pop(mn) * ratio
