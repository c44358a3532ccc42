"""The measurements of `vitriblend analyse`, on an MDAnalysis Universe."""

import pickle
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from MDAnalysis.analysis.base import AnalysisBase
from MDAnalysis.coordinates.LAMMPS import DumpReader

from vitriblend.analysis.blend import Blend
from vitriblend.analysis.network import pair_names
from vitriblend.analysis.readers import hoomd
from vitriblend.analysis.readers.data import read_data
from vitriblend.analysis.readers.library import (
    cell_in,
    check_one_frame,
    coordinates_of,
    scale_of,
    step_of,
    tell_time,
    unwrapped,
)
from vitriblend.analysis.readers.records import Record, System
from vitriblend.analysis.readers.roles import OTHER_WAYS, Types
from vitriblend.analysis.readers.sources import sources_of
from vitriblend.analysis.readers.stored import network_beside, stored_source
from vitriblend.analysis.readers.text import format_of
from vitriblend.analysis.readers.timeline import Cursor, Entry, Moment, Timeline
from vitriblend.analysis.readers.topology import system_of
from vitriblend.analysis.survey import Survey, averaged
from vitriblend.errors import InputError

__all__ = ["BlendAnalysis"]

TypeList = int | str | Iterable[int | str]
FileName = str | PathLike[str]

_NAME = "the Universe"
_FEWER_FRAMES = (
    "the Universe holds only some frames of {}, whose {} MDAnalysis misreads: load them all, and "
    "choose frames with run()"
)


class BlendAnalysis(AnalysisBase):
    """Measures a polymer-vitrimer blend. docs/analyse.md explains the arguments.

    After `run`, `results` has each quantity's mean, its error as `<key>_err`, the `notes`, and the
    whole `measurement`.
    """

    def __init__(
        self,
        universe: Any,
        vitrimer_types: TypeList = (),
        sticker_types: TypeList = (),
        crosslink_types: TypeList = (),
        *,
        vitrimer: str | None = None,
        stickers: str | None = None,
        bonds: FileName | Iterable[FileName] = (),
        crosslinker_beads: int | None = None,
        crosslink_distance: float | None = None,
        skip: float = 0.0,
        sigma: float = 1.0,
        verbose: bool = False,
    ) -> None:
        if len(universe.atoms) != len(universe.universe.atoms):
            raise InputError("a blend is measured whole: give the Universe, not some of its atoms")
        universe = universe.universe
        super().__init__(universe.trajectory, verbose=verbose)
        lists = (vitrimer_types, sticker_types, crosslink_types)
        of_vitrimer, sticker, crosslink = (
            tuple(given) if np.iterable(given) and not isinstance(given, str) else (given,)
            for given in lists
        )
        options = crosslinker_beads, crosslink_distance, (vitrimer, stickers)
        self._types = Types(of_vitrimer, sticker, crosslink, *options)
        files = [bonds] if isinstance(bonds, str | PathLike) else bonds
        self._bond_files = [Path(name) for name in files]
        self._stored = network_beside(Path(str(universe.trajectory.filename)))
        self._skip, self._sigma = skip, sigma
        self._universe = universe

    def __deepcopy__(self, _: dict) -> "BlendAnalysis":
        return pickle.loads(pickle.dumps(self))  # MDAnalysis's timesteps can only be pickled

    def _prepare(self) -> None:
        if not self.n_frames:
            raise InputError("no frame is chosen")
        names = getattr(self._trajectory, "filenames", [self._trajectory.filename])
        paths = [path for name in names if (path := Path(str(name))).is_file()]
        for path in paths:
            check_one_frame(path)
        formats = set(map(format_of, paths))
        gsd = _Gsd(paths if formats == {"gsd"} else [], len(self._trajectory))
        self._cell_of = gsd.cell_of
        system = _system(self._universe, self._types, bool(self._bond_files), gsd)
        self._scale = 1.0
        if data := _data_file(self._universe, system):
            ts = self._trajectory.ts
            system = replace(data, universe=self._universe)
            self._scale = scale_of(_positions(ts), gsd.cell_of(ts), data)
        self._blend = Blend(system, self._types, self._sigma)
        system, links = self._blend.system, self._blend.links
        self._own: list[Entry] = []
        # The Universe's own topology, which may be edited, prevails over a file that repeats it.
        repeats = gsd.constant and Path(str(self._universe.filename)) in paths
        if formats in ({"gsd"}, {"h5md"}) and not repeats:
            self._own = self._frames_in(paths)
        elif data and formats == {"dump"}:
            with suppress(InputError):  # MDAnalysis needs no ids
                self._own = self._frames_in(paths)
        self._notes: list[str] = []
        sources = sources_of(self._bond_files, system, self._blend.bond_lists, self._notes)
        if plain := next((source for source in sources if not source.has_bonds), None):
            raise InputError(f"{plain.path} is neither a list of bonds nor a data file")
        if self._stored and not sources:
            sources = [stored_source(self._stored, system)]
        self._timeline = Timeline(sources, self._notes)
        chosen = [(ts.frame, step_of(self._trajectory)) for ts in self._sliced_trajectory]
        self._moments: Sequence[Moment | None]
        self._moments = self._bonds_of_frames(chosen) if sources else [None] * self.n_frames
        self._origins = self._timeline.bond_files
        if not sources and self._own and self._own[0].source.has_bonds:
            self._moments = [Moment(0, None, self._own[frame]) for frame, _ in chosen]
            self._origins = paths
        steps = self._steps_of(chosen)
        measured = averaged(steps, self._skip)
        linked = np.array([moment is not None for moment in self._moments])
        if not (
            gsd.may_link or linked.any() or links.distance or len(self._blend.frame.crosslinks)
        ):
            raise InputError(f"no bond in {paths[0]} is a cross-link. {OTHER_WAYS}")
        self._survey = Survey(self._blend, steps, measured, np.ones_like(measured), linked)
        self._cursor, self._own_cursor = Cursor(), Cursor()

    def _frames_in(self, paths: list[Path]) -> list[Entry]:
        """The Universe's frames in their files, for the types and bonds that MDAnalysis drops."""
        sources = sources_of(paths, self._blend.system, self._blend.bond_lists, [])
        frames = [Entry(source, i) for source in sources for i in range(len(source.steps))]
        with Cursor() as cursor:
            cursor.read(frames[0])
        if len(frames) == len(self._trajectory):
            return frames
        if sources[0].has_bonds:
            raise InputError(_FEWER_FRAMES.format(paths[0], "bonds"))
        return []

    def _bonds_of_frames(self, chosen: list[tuple[int, int | None]]) -> list[Moment | None]:
        """The list of bonds for each chosen frame: that of its step, or else that of its number."""
        moments, steps = self._timeline.moments, unwrapped([step for _, step in chosen])
        by_step: dict[int | None, Moment] = {moment.step: moment for moment in moments}
        if self._timeline.stepped and tell_time(steps) and by_step.keys() & set(steps):
            return [by_step.get(step) for step in steps]
        if len(moments) != len(self._trajectory) or (self._timeline.stepped and tell_time(steps)):
            raise InputError(
                f"the {len(self._trajectory)} frames of {_NAME} cannot be paired with the "
                f"{len(moments)} of {self._timeline.bond_files[0]}: they must share their steps, "
                "or be as many if one has none"
            )
        return [moments[frame] for frame, _ in chosen]

    def _steps_of(self, chosen: list[tuple[int, int | None]]) -> np.ndarray:
        """The chosen frames' steps if they have any, and else their numbers."""
        known = [
            moment.step if moment and self._timeline.stepped else step
            for moment, (_, step) in zip(self._moments, chosen, strict=True)
        ]
        self._stepped = tell_time(known)
        steps = np.array(unwrapped(known) if self._stepped else [frame for frame, _ in chosen])
        if (np.diff(steps) <= 0).any():
            self._notes.append(
                "Frames are out of order or repeated, and are measured as they come: choose "
                "them with run(frames=...)."
            )
            self._stepped, steps = False, np.arange(len(steps))
        return steps

    def _single_frame(self) -> None:
        where = f"frame {self._ts.frame}"
        cell, system = self._cell_of(self._ts), self._blend.system
        coordinates = coordinates_of(_positions(self._ts), cell, where, system, self._scale)
        moment = self._moments[self._frame_index]
        try:
            bonds = self._cursor.read(moment.bonds) if moment and moment.bonds else None
            types = self._own_cursor.read(self._own[self._ts.frame]).types if self._own else None
            self._survey.add(Record(where, coordinates, types), bonds)
        except BaseException:
            self._cursor.close()
            self._own_cursor.close()
            raise

    def _conclude(self) -> None:
        self._cursor.close()
        self._own_cursor.close()
        result = self._survey.result(self._stepped, self._origins, self._notes)
        self.results.measurement, self.results.notes = result, result.meta["notes"]
        for key, estimate in result.estimates.items():
            self.results[key], self.results[f"{key}_err"] = estimate.mean, estimate.error
        for note in self.results.notes[1:]:  # the first says where the bonds are from
            warnings.warn(note, stacklevel=3)


class _Gsd:
    """What MDAnalysis loses of GSD files, if there are any: tilted boxes, and declared types."""

    def __init__(self, paths: list[Path], frames: int) -> None:
        self._cells, self.atom_types = [], set()
        topologies = set()
        self.may_link = not paths  # some bond type has no bonds, and may be the cross-links'
        for path in paths:
            with hoomd.open_gsd(path) as file:
                for frame in file:
                    self._cells.append(hoomd.cell_in(frame))
                    self.atom_types |= set(frame.particles.types)
                    topology = frame.particles.typeid.tobytes(), frame.bonds.group.tobytes()
                    topologies.add(hash(topology))
                self.may_link |= len(file[0].bonds.types) > len(set(file[0].bonds.typeid))
        self.constant = len(topologies) == 1
        if not any(np.tril(cell, -1).any() for cell in self._cells):
            self._cells = []
        elif len(self._cells) != frames:
            raise InputError(_FEWER_FRAMES.format(paths[0], "tilted box"))

    def cell_of(self, timestep: Any) -> np.ndarray | None:
        return self._cells[timestep.frame] if self._cells else cell_in(timestep)


def _positions(timestep: Any) -> np.ndarray:
    if not timestep.has_positions:
        raise InputError(f"frame {timestep.frame} has no positions: choose others with run()")
    return timestep.positions


def _system(universe: Any, types: Types, more_bonds: bool, gsd: _Gsd) -> System:
    """The Universe at its present frame."""
    # Only a file can declare a type that no bond has.
    undeclared = more_bonds or not Path(str(universe.filename)).is_file()
    later = [kind for kind in types.crosslink if undeclared and "-" not in str(kind)]
    ts = universe.trajectory.ts
    system = system_of(universe, _NAME, _positions(ts), gsd.cell_of(ts), gsd.atom_types, later)
    if more_bonds and (np.diff(system.ids) <= 0).any():
        raise InputError(f"lists of bonds need the atoms of {_NAME} in the order of their ids")
    return system


def _data_file(universe: Any, system: System) -> System | None:
    """The data file that gave the Universe its topology, if that has not been edited since.

    A Universe keeps neither the positions at which those bonds held, nor the types declared.
    """
    path = Path(str(universe.filename))
    try:
        data = read_data(path) if format_of(path) == "data" else None
    except InputError:
        return None

    def topology(of: System) -> tuple[np.ndarray, ...]:
        names, first = np.unique(pair_names(of.bonds.pairs, len(of.ids)), return_index=True)
        return of.ids, of.types, names, of.bonds.types[first]

    if data is None or not all(map(np.array_equal, topology(data), topology(system))):
        return None
    shifted = isinstance(universe.trajectory, DumpReader)  # it alone subtracts the box's corner
    return replace(data, origin=np.zeros(3)) if shifted else data
