"""Measuring a user's frames, for both `analyse` and the analysis of an MDAnalysis Universe."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from vitriblend.analysis.blend import Blend
from vitriblend.analysis.gathering import Gatherer
from vitriblend.analysis.limits import on_the_rate
from vitriblend.analysis.measurement import Measurement
from vitriblend.analysis.readers.records import Bonds, Record
from vitriblend.analysis.readers.roles import BY_SELECTION, MADE, listed
from vitriblend.errors import InputError


def averaged(steps: np.ndarray, skip: float) -> np.ndarray:
    """A mask of the frames that remain once the first share `skip` of the time is dropped."""
    if not 0 <= skip < 1:
        raise InputError(f"skip must be at least 0 and below 1, not {skip}")
    ends = (steps - steps[0]) / np.diff(steps).min(initial=np.ptp(steps) or 1) + 1
    return ends > skip * ends[-1]


def crowded(steps: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """A mask of the chosen frames without which they are about evenly spaced in time."""
    frames, mask = np.flatnonzero(chosen), np.zeros_like(chosen)
    gaps = np.sort(np.diff(steps[frames]))
    gaps = gaps[:-1] if len(gaps) > 10 else gaps  # a single hole gives no frame much weight
    if len(gaps) > 1:
        usual, later = gaps[np.searchsorted(gaps.cumsum(), 0.9 * gaps.sum())], frames[-1]
        for frame in frames[-2::-1]:
            mask[frame] = steps[later] - steps[frame] < 0.75 * usual
            later = later if mask[frame] else frame
    return mask


class Survey:
    """Measures positions and bonds one step at a time. The masks are those of `Gatherer`."""

    def __init__(
        self,
        blend: Blend,
        steps: np.ndarray,
        measured: np.ndarray,
        placed: np.ndarray,
        linked: np.ndarray,
    ) -> None:
        if blend.links.distance is not None:
            if (linked & ~placed).any():
                raise InputError("cross-links by distance need positions with every list of bonds")
            linked = placed
        for name, given in (("positions", placed), ("bonds", linked)):
            if given.any() and not (given & measured).any():
                raise InputError(
                    f"the {name} end before the averaged frames begin: check that the files are "
                    "of one run, or skip fewer frames"
                )
        extra = crowded(steps, measured & placed) | crowded(steps, measured & linked)
        for given in (placed, linked):
            extra[np.flatnonzero(given)[-1:]] = False
        if extra.any():
            blend.limits.remarks.append(
                "The frames are unevenly spaced. So that equal times have equal weight, "
                f"{extra.sum()} of those from step {steps[measured][0]} on are not averaged."
            )
            measured = measured & ~extra
        self._steps = steps
        self._blend, self._measured, self._placed, self._linked = blend, measured, placed, linked
        self._links, self._bonds = blend.links, blend.system.bonds
        self._relabelled = self._unit_checked = False
        self._gatherer = Gatherer(steps, measured, placed, linked, blend.frame)
        self._fixed = not linked.any()  # the network is the system's own
        if self._fixed:
            blend.limits.see_network(blend.frame)
            blend.limits.stretched = blend.stretched
        if not placed.any():
            blend.limits.see_positions(blend.frame)

    def add(self, positions: Record | None, bonds: Record | None) -> None:
        if (record := positions or bonds) and not self._unit_checked:
            self._check_unit(record)
        bonds = self._network(positions, bonds)
        frame, limits = self._blend.at(positions, bonds), self._blend.limits
        if bonds:
            limits.see_network(frame)
        if positions or (bonds and bonds.coordinates):
            limits.see_positions(frame)
        if self._fixed and positions and positions.coordinates:
            limits.parted = max(limits.parted, self._blend.parted(positions.coordinates))
            if positions.types is not None:
                limits.retyped |= not np.array_equal(positions.types, self._blend.system.types)
        self._gatherer.add(frame)

    def _network(self, positions: Record | None, bonds: Record | None) -> Record | None:
        """A frame's record of bonds, with its cross-links marked, and its types if they matter."""
        record, system = positions or bonds, self._blend.system
        if record is None or (bonds is None and self._links.distance is None):
            return None
        types = bonds.types if bonds else None
        if bonds and bonds.bonds:
            self._bonds = bonds.bonds
            if self._links.by_atom_types and types is None and record.types is None:
                # The atoms may have been retyped as they bonded, so any new bond is a cross-link.
                self._bonds = self._blend.bond_lists.untyped(bonds.bonds.pairs)
        listing = self._bonds
        if types is None and record.types is not None:
            self._relabelled |= self._blend.relabels(record.types)
            if self._relabelled:
                types, listing = record.types, self._with_backbone(listing)
        present = next(given for given in (types, record.types, system.types) if given is not None)
        listing = self._links.marked(listing, present, record.coordinates)
        return replace(bonds or Record(system.name), types=types, bonds=listing)

    def _with_backbone(self, bonds: Bonds) -> Bonds:
        """The bonds, and the system's backbone if they list only a part of that."""
        own, crosslink = self._blend.system.bonds, self._blend.roles.crosslink
        backbone = ~np.isin(own.types, crosslink)
        if (~np.isin(bonds.types, crosslink)).sum() >= backbone.sum():
            return bonds
        return Bonds(
            np.vstack([bonds.pairs, own.pairs[backbone]]), np.r_[bonds.types, own.types[backbone]]
        )

    def _check_unit(self, record: Record) -> None:
        """Bonds and a box that differ from the system's by one factor are in another unit."""
        system, frame = self._blend.system, record.coordinates
        if frame is None:
            return
        self._unit_checked = True
        there, here = (
            np.median(c.lengths(system.bonds.pairs)) for c in (frame, system.coordinates)
        )
        if not there * here:
            return
        bonds, box = np.log([there / here, frame.size / system.coordinates.size])
        if abs(bonds) > 0.1 and abs(box - bonds) < abs(bonds) / 4:
            fault = (
                f"bonds and the box of {record.where} are {there / here:.3g} times as long as "
                f"those of {system.name}"
            )
            if abs(bonds) > np.log(1.4):
                raise InputError(f"the {fault}: give both files in one unit of length")
            self._blend.limits.remarks.append(f"The {fault}: check that their unit is the same.")

    def result(self, stepped: bool, bond_files: Sequence[Path], notes: list[str]) -> Measurement:
        """The measurement and its notes. Time is in steps or frames: no file has the timestep."""
        log = {"step": self._steps, "time": self._steps, "measured": self._measured}
        result, limits = self._blend.limits.applied(
            self._gatherer.result(log, {"time_unit": "step" if stepped else "frame"})
        )
        origin = str(bond_files[0]) if bond_files else self._blend.system.name
        notes = [
            self._provenance(origin, len(bond_files)),
            *notes,
            *self._on_the_types(),
            *on_the_rate(result),
            *limits,
        ]
        return replace(result, meta={**result.meta, "bonds_from": origin, "notes": notes})

    def _provenance(self, origin: str, files: int) -> str:
        system = self._blend.system
        types = listed(set(self._blend.roles.crosslink) - {MADE}, system.bond_names)
        note = f"Cross-links: the bonds of type {types} in {origin}"
        if (distance := self._links.distance) is not None:
            note = f"Cross-links: stickers within {distance:g} of each other in {origin}"
            return note + f", for type {types}" * bool(types) + "."
        if not self._fixed:
            note += f"{f' and {files - 1} more' * (files > 1)}, frame by frame."
            if not self._placed.any():
                note += f" Only {system.name} has positions, so the composition is that file's."
            return note
        if len(self._measured) > 1:
            return f"{note}. The frames add no bonds, so p, q, k and clusters are from there alone."
        return f"{note}."

    def _on_the_types(self) -> Iterator[str]:
        system, roles, frame = self._blend.system, self._blend.roles, self._blend.frame
        on_chains = (frame.vitrimer & frame.polymer)[frame.chain]
        if frame.sticker[on_chains].all() and not roles.selected[1].any():
            yield f"Every bead of the vitrimer counts as a sticker. {BY_SELECTION}."
        on_chains &= ~roles.selected[:, frame.atoms].any(axis=0) & bool(roles.vitrimer)
        if others := set(system.types[frame.atoms][on_chains]) - {*roles.vitrimer, *roles.sticker}:
            yield f"Atoms of type {listed(others)} on vitrimer chains count as vitrimer too."
        lengths = self._blend.backbone_lengths
        if len(lengths) and not 0.5 < (typical := np.median(lengths)) < 2:
            yield (
                f"Backbone bonds are {typical:.3g} sigma long, where about 1 is expected: "
                "give the bead diameter in the files' units with --sigma."
            )
        if self._links.crowded:
            yield (
                f"Up to {self._links.crowded} stickers have several others within the distance. "
                "The closest pairs are bonded first, and no sticker twice."
            )
        if not self._fixed:
            return
        for role, given in (("vitrimer", roles.vitrimer), ("sticker", roles.sticker)):
            if unused := set(given) - set(system.types):
                yield f"No atom has {role} type {listed(unused)}."
        if unused := set(roles.crosslink) - set(system.bonds.types):
            outcome = "" if len(frame.crosslinks) else ", so p is 0"
            names = listed(unused, system.bond_names)
            advice = " For a swap potential, give --crosslink-distance." * bool(outcome)
            yield f"Cross-link type {names} is declared but absent{outcome}.{advice}"
