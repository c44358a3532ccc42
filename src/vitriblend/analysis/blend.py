"""A system's frames as they change with time, each checked against the system."""

from dataclasses import replace

import numpy as np

from vitriblend.analysis.frame import Frame
from vitriblend.analysis.limits import Limits
from vitriblend.analysis.network import pair_names, stickers_in_line
from vitriblend.analysis.readers.bond_lists import BondLists
from vitriblend.analysis.readers.chains import distinct, follow_backbones
from vitriblend.analysis.readers.links import Links
from vitriblend.analysis.readers.records import Bonds, Coordinates, Record, System
from vitriblend.analysis.readers.roles import BY_SELECTION, Types, listed
from vitriblend.errors import InputError

# Bounds on the length beyond which a bond counts as broken, in units of the system's longest bond.
STRETCHED, BROKEN = 1.5, 3
SPREADS = 15  # median absolute deviations: about ten standard deviations
MOST_OF_THE_BACKBONE = 0.9  # a bond list with this share of the backbone bonds counts as complete


class Blend:
    """Builds Frames: `frame` is the system's own configuration, and `at` gives each later one."""

    def __init__(self, system: System, types: Types, sigma: float) -> None:
        self.links = Links(system, types)
        if not 1e-20 < sigma < 1e20:
            raise InputError(f"sigma must be a positive length, not {sigma}")
        self.system = system = self.links.system
        self.roles, self._sigma = self.links.roles, sigma
        self.limits = Limits()
        self._types = system.types
        backbone, links = self._split(system.bonds)
        self._own = self._chains = follow_backbones(backbone, self._sticker)
        self._link(system.name, links)
        self.frame = self._placed(system.coordinates)
        self._check_undeclared_crosslinks()
        self.bond_lists = BondLists(system, self._sticker, self.roles.crosslink)

        self.backbone_lengths = self._lengths(system.coordinates, self._own.bonds)
        self._longest = self._longest_bond() or 1.0
        self._too_long = BROKEN * max(self._longest, 1)
        lengths = self._lengths(system.coordinates, links)
        bonded = lengths <= self._too_long
        self.stretched = int((~bonded).sum())
        self._own_links = links[bonded]
        self._longest_link = lengths[bonded].max(initial=self._longest)

    @property
    def _sticker(self) -> np.ndarray:
        return self.roles.stickers(self._types)

    def at(self, positions: Record | None, bonds: Record | None) -> Frame:
        """The next frame, with the latest bonds given. Without positions, it has the system's."""
        if bonds and bonds.bonds:
            self._follow(bonds.where, bonds.bonds, bonds.types)
        record = positions or bonds
        if record is None or record.coordinates is None:
            return self._placed(self.system.coordinates)
        mismatch = f"{record.where} does not match {bonds.where if bonds else self.system.name}"
        if record.types is not None and not np.array_equal(record.types, self._types):
            marked = self.roles.marked(self._chains, record.types)
            if (marked != self.roles.marked(self._chains, self._types))[self._frame.polymer].any():
                raise InputError(
                    f"{mismatch}: the atom types make other chains the vitrimer. "
                    "If types change with time, give each frame's bonds too"
                )
        lengths = self._lengths(record.coordinates, self._chains.bonds)
        if (lengths > self._limit(lengths, self._longest)).any():
            first, second = self.system.ids[self._chains.bonds[lengths.argmax()]]
            raise InputError(
                f"{mismatch}: the backbone bond of atoms {first} and {second} is "
                f"{lengths.max():.3g} sigma long. If backbones change, as by fix bond/swap, give "
                "each frame's bonds too"
            )
        if bonds:
            stretched = self._lengths(record.coordinates, self._crosslinks) > self._too_long
            self.limits.stretched = max(self.limits.stretched, stretched.sum())
        return self._placed(record.coordinates)

    def parted(self, coordinates: Coordinates) -> int:
        """How many of the system's own cross-links are apart at these positions."""
        limit = self._limit(self._lengths(coordinates, self._own.bonds), self._longest_link)
        return int((self._lengths(coordinates, self._own_links) > limit).sum())

    def relabels(self, types: np.ndarray) -> bool:
        """Whether these atom types make other chains of the system the vitrimer."""
        now, own = (self.roles.marked(self._own, given) for given in (types, self.system.types))
        return bool((now != own)[self.frame.polymer].any())

    def _longest_bond(self) -> float:
        """The longest backbone bond, in sigma.

        If the bonds may belong to other coordinates, it is the largest median length of any
        backbone bond type, which swapped bonds do not affect.
        """
        if self.system.simultaneous:
            return self.backbone_lengths.max(initial=0)
        bonds = self.system.bonds
        lengths = self._lengths(self.system.coordinates, bonds.pairs)
        kinds = set(bonds.types) - set(self.roles.crosslink)
        return max((float(np.median(lengths[bonds.types == kind])) for kind in kinds), default=0)

    def _limit(self, backbone: np.ndarray, longest: float) -> float:
        """The length beyond which atoms are not bonded. It grows with the spread of `backbone`."""
        median = np.median(backbone) if len(backbone) else 0
        spread = np.median(np.abs(backbone - median)) if len(backbone) else 0
        return min(max(median + SPREADS * spread, STRETCHED * longest), self._too_long)

    def _lengths(self, coordinates: Coordinates, pairs: np.ndarray) -> np.ndarray:
        return coordinates.lengths(pairs) / self._sigma

    def _split(self, bonds: Bonds) -> tuple[np.ndarray, np.ndarray]:
        """The backbone bonds, and the cross-links."""
        linking, atoms = np.isin(bonds.types, self.roles.crosslink), len(self._types)
        return distinct(bonds.pairs[~linking], atoms), distinct(bonds.pairs[linking], atoms)

    def _follow(self, where: str, bonds: Bonds, types: np.ndarray | None) -> None:
        """Adopt a frame's bonds. `types` comes only with a data file, which lists every bond."""
        backbone, links = self._split(bonds)
        sticker = self._sticker
        if types is not None:
            self._types = types
        elif self._leaves_out_the_backbone(where, backbone):
            backbone = self._own.bonds
        moved = not np.array_equal(backbone, self._chains.bonds)
        if moved or not np.array_equal(sticker, self._sticker):
            self._chains = follow_backbones(backbone, self._sticker)
        self.limits.backbones_change |= moved
        self._link(where, links)

    def _leaves_out_the_backbone(self, where: str, backbone: np.ndarray) -> bool:
        """Whether a bond list covers only a group of atoms, such as the stickers."""
        own, atoms = self._own.bonds, len(self._types)
        if np.array_equal(backbone, own):
            return False
        kept = np.isin(pair_names(own, atoms), pair_names(backbone, atoms))
        group = np.zeros(atoms, bool)
        group[backbone] = True
        by_type = np.isin(self._types, self._types[group])
        vitrimer = self.frame.vitrimer_beads[self._own.beads]
        if kept.sum() == len(backbone) and any(
            np.array_equal(kept, members[own].all(axis=1)) for members in (by_type, vitrimer)
        ):
            return True
        if len(backbone) < MOST_OF_THE_BACKBONE * len(own):
            raise InputError(
                f"{where} does not match {self.system.name}: it lists {len(backbone)} backbone "
                f"bonds, not {len(own)}. It must list all bonds, or those among some atom types"
            )
        return False

    def _link(self, where: str, links: np.ndarray) -> None:
        """Rebuild `_frame`, without positions, from the current chains and these cross-links."""
        chains = self._chains
        crosslinker = self.roles.crosslinkers(chains, self._types, links)
        on_linker = crosslinker[chains.chain]
        sticker = self._sticker[chains.atoms] & ~on_linker
        if not sticker.any():
            raise InputError(f"in {where} no chain has a sticker: check the types. {BY_SELECTION}")
        ends = chains.beads[links]
        allowed = (sticker | on_linker)[ends]
        # With a wrong cross-link type, every bead would look like a cross-linker molecule.
        if self.roles.crosslinker_beads is None:
            allowed &= sticker[ends].any(axis=1, keepdims=True)
        if (strays := links[~allowed]).size:
            raise InputError(
                f"in {where} a cross-link ends on atom {self.system.ids[strays[0]]}, whose type "
                f"{self._types[strays[0]]} is not a sticker's: check the sticker and cross-link "
                "types, or give the size of a large cross-linker with --crosslinker-beads. "
                + BY_SELECTION
            )
        named = chains.having(self.roles.of_vitrimer(self._types))
        self._crosslinks = links
        self._frame = Frame(
            positions=np.empty((0, 3)),
            box=np.empty(0),
            chain=chains.chain,
            vitrimer=np.where(crosslinker, named, self.roles.marked(chains, self._types)),
            sticker=sticker,
            crosslinks=ends,
            branching=chains.branching,
            crosslinker=crosslinker if crosslinker.any() else None,
            atoms=chains.atoms,
        )

    def _placed(self, coordinates: Coordinates) -> Frame:
        return replace(
            self._frame,
            positions=coordinates.positions[self._chains.atoms] / self._sigma,
            box=coordinates.box / self._sigma,
            tilt=None if coordinates.tilt is None else coordinates.tilt / self._sigma,
        )

    def _check_undeclared_crosslinks(self) -> None:
        """A type of bond that only joins stickers is likely a cross-link that was not named."""
        bonds, frame = self.system.bonds, self.frame
        of_stickers = frame.sticker[self._own.beads[bonds.pairs]].all(axis=1)
        suspects = set(bonds.types[of_stickers]) - set(bonds.types[~of_stickers])
        suspects -= set(self.roles.crosslink)
        if suspects and not frame.sticker[frame.vitrimer_beads].all():
            fault = f"bonds of type {listed(suspects)} only join stickers, yet count as backbone"
            advice = "If they are cross-links, give that type too"
            if not stickers_in_line(frame):
                raise InputError(f"in {self.system.name} {fault}. {advice}")
            self.limits.remarks.append(f"The {fault}. {advice}.")
