"""Orders the frames of all files in time, and pairs each step's positions with its bonds."""

from collections.abc import Generator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from vitriblend.analysis.readers.chains import distinct
from vitriblend.analysis.readers.records import Record, Source
from vitriblend.analysis.readers.sources import named_alike, numbers_in
from vitriblend.errors import InputError


@dataclass(frozen=True)
class Entry:
    """One frame of a file."""

    source: Source
    index: int
    step: int | None = None


@dataclass(frozen=True)
class Moment:
    step: int
    positions: Entry | None
    bonds: Entry | None

    @property
    def placed(self) -> bool:
        return any(entry and entry.source.has_positions for entry in (self.positions, self.bonds))


class Cursor(ExitStack):
    """Reads frames, and keeps the last file open until it is closed."""

    _source: Source | None = None

    def read(self, entry: Entry) -> Record:
        if entry.source is not self._source:
            self.close()
            self._source, self._file = entry.source, self.enter_context(entry.source.open())
        return entry.source.read(self._file, entry.index)


class Timeline:
    """The moments that the sources cover. Unless `stepped`, a moment's step is just its index."""

    def __init__(self, sources: Sequence[Source], notes: list[str]) -> None:
        self._notes = notes
        positions, bonds = (
            _entries([source for source in sources if source.has_bonds == wanted], notes)
            for wanted in (False, True)
        )
        self.bond_files = list(dict.fromkeys(entry.source.path for entry in bonds))
        timed = [stream for stream in (positions, bonds) if stream and self._runs_once(stream)]
        self.stepped = bool(timed)
        if len(timed) == bool(positions) + bool(bonds):
            placed, linked = self._by_step(positions), self._by_step(bonds)
            steps = sorted({*placed, *linked})
            self.moments = [Moment(step, placed.get(step), linked.get(step)) for step in steps]
        else:
            steps = [entry.step or 0 for entry in timed[0]] if timed else []
            self.moments = self._in_turn(positions, bonds, steps)

    def records(self) -> Generator[tuple[Record | None, Record | None], None, None]:
        """Each moment's positions and bonds."""
        with Cursor() as positions, Cursor() as bonds:
            for moment in self.moments:
                yield (
                    positions.read(moment.positions) if moment.positions else None,
                    bonds.read(moment.bonds) if moment.bonds else None,
                )

    def _runs_once(self, stream: list[Entry]) -> bool:
        """Whether steps can order the frames: each has one, and the counter was never reset."""
        steps = [entry.step for entry in stream if entry.step is not None]
        if len(steps) < len(stream):
            return False
        if (place := _reset_at(steps, stream)) is None:
            return True
        self._notes.append(
            f"The steps begin again at {steps[place]} in {stream[place].source.path}, as after "
            "reset_timestep. So the frames are taken for one run, in the order given."
        )
        return False

    def _by_step(self, stream: list[Entry]) -> dict[int, Entry]:
        """The frame of each step. Where a restart repeats a step, the later frame is kept."""
        by_start = sorted(stream, key=lambda entry: entry.source.steps[0] or 0)  # of the files
        entries = {entry.step: entry for entry in by_start if entry.step is not None}
        what = "bond lists" if stream and not stream[0].source.has_positions else "frames"
        if list(entries) != sorted(entries):
            self._notes.append(f"The {what} were out of order, and are sorted by step.")
        if repeats := len(stream) - len(entries):
            self._notes.append(
                f"Repeated steps: {repeats} of the {what} are left out, and the last of each kept."
            )
        return entries

    def _in_turn(
        self, positions: list[Entry], bonds: list[Entry], steps: list[int]
    ) -> list[Moment]:
        """Pair the n-th positions with the n-th bonds, for files without usable steps."""
        if positions and bonds:
            if len(positions) != len(bonds):
                raise InputError(
                    f"the {len(positions)} frames of {positions[0].source.path} cannot be paired "
                    f"with the {len(bonds)} of {bonds[0].source.path}: they must be as many, or "
                    "both give their steps, counted through one run"
                )
            self._notes.append("Positions and bonds are paired in the order given, not by step.")
        self.stepped = bool(steps) and bool((np.diff(steps) > 0).all())
        pairs = enumerate(zip_longest(positions, bonds))
        return [Moment(steps[index] if self.stepped else index, *pair) for index, pair in pairs]


def _reset_at(steps: list[int], entries: list[Entry]) -> int | None:
    """The first frame that goes back to the run's beginning, and cannot be of the same count.

    A restart goes back less far, and files in the wrong order agree wherever they overlap.
    """
    lowest = np.minimum.accumulate(steps)
    with Cursor() as cursor:
        for place in (np.flatnonzero(np.array(steps[1:]) <= lowest[:-1]) + 1).tolist():
            earlier = dict(zip(steps[:place], entries, strict=False))
            end = place + 1 + np.argmax(np.diff([*steps[place:], -1]) <= 0)
            shared = next((i for i in range(place, end) if steps[i] in earlier), None)
            if shared is not None:
                if not _same(cursor.read(earlier[steps[shared]]), cursor.read(entries[shared])):
                    return place
            elif steps[place] == 0:
                source = entries[place].source
                last = max(steps[i] for i in range(place, end) if entries[i].source is source)
                if entries[place].index > 0 or last > lowest[place - 1]:
                    return place
    return None


def _same(one: Record, other: Record) -> bool:
    if one.coordinates and other.coordinates and not one.coordinates.matches(other.coordinates):
        return False
    if one.bonds and other.bonds:
        return np.array_equal(distinct(one.bonds.pairs, 2**31), distinct(other.bonds.pairs, 2**31))
    return True


def _entries(sources: list[Source], notes: list[str]) -> list[Entry]:
    """The frames, file by file. Numbered files are sorted numerically, unlike in a shell glob."""
    if len(sources) > 1 and named_alike([source.path for source in sources]):
        sources = sorted(sources, key=lambda source: numbers_in(source.path))
        steps = [step for source in sources for step in source.steps]
        numbers = np.array([numbers_in(source.path) for source in sources], object)
        varying = numbers[:, (numbers != numbers[0]).any(axis=0)]
        # One file a frame, and no steps in them to tell them apart.
        unknown = None in steps or len(set(steps)) == 1
        if len(steps) == len(sources) and unknown and varying.shape[1] == 1:
            notes.append("Each file's step is taken to be the number in its name.")
            return [Entry(source, 0, n) for n, source in zip(varying[:, 0], sources, strict=True)]
    return [Entry(source, i, step) for source in sources for i, step in enumerate(source.steps)]
