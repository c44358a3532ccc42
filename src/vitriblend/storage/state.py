"""The system at one instant, with the frames that led to it.

Checkpoints and the results of stages share this format (`state`, version 1):

    box, chain_lengths       as in `trajectory`
    stickers                 places of the stickers along a vitrimer chain, from 1
    positions, velocities    single precision; positions are unwrapped
    vitrimer, crosslinks     as in `trajectory`
    log/<column>             one value for each frame that the file holds
    frames/<index>/<field>   positions, vitrimer and crosslinks of each frame
    sums/<observer>/<name>   what each observer has gathered
"""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from vitriblend.storage import archive
from vitriblend.storage.trajectory import LOG_COLUMNS, StoredFrame, read_log

VERSION = 1
HOMOPOLYMER, BACKBONE, STICKER = 0, 1, 2  # the kinds of bead; LAMMPS counts its types from 1
Row = dict[str, Any]
Sums = dict[str, dict[str, Any]]  # numbers and arrays, by observer and by name


@dataclass(frozen=True)
class State:
    """A system at one instant. Beads are numbered from 0, chain by chain.

    `box` has its three edges, `positions` (unwrapped) and `velocities` a row for each bead, and
    `crosslinks` a pair of beads for each. `chain_lengths` and `vitrimer` are by chain.
    """

    box: np.ndarray
    chain_lengths: np.ndarray
    stickers: np.ndarray
    positions: np.ndarray
    velocities: np.ndarray
    vitrimer: np.ndarray
    crosslinks: np.ndarray

    @property
    def first_beads(self) -> np.ndarray:
        return np.cumsum(self.chain_lengths) - self.chain_lengths

    @property
    def backbone(self) -> np.ndarray:
        """The bonds along the chains, as pairs of bead indices."""
        later = np.delete(np.arange(len(self.positions)), self.first_beads)
        return np.column_stack([later - 1, later])

    @property
    def types(self) -> np.ndarray:
        """Each bead's LAMMPS type: 1 homopolymer, 2 vitrimer backbone, 3 sticker."""
        kinds = np.repeat(np.where(self.vitrimer, BACKBONE, HOMOPOLYMER), self.chain_lengths)
        kinds[self.sticker_beads(self.vitrimer)] = STICKER
        return kinds + 1

    @property
    def chain(self) -> np.ndarray:
        """Each bead's chain."""
        return np.repeat(np.arange(len(self.chain_lengths)), self.chain_lengths)

    @property
    def bonds(self) -> tuple[np.ndarray, np.ndarray]:
        """Every bond's two beads, and its LAMMPS type: 1 backbone, 2 cross-link."""
        parts = (self.backbone, self.crosslinks)
        return np.vstack(parts), np.repeat([1, 2], list(map(len, parts)))

    @property
    def temperature(self) -> float:
        return float(np.square(self.velocities, dtype=float).sum() / (self.velocities.size - 3))

    def sticker_beads(self, chains: np.ndarray) -> np.ndarray:
        """The beads at the stickers' places on the chosen chains."""
        return (self.first_beads[chains][:, None] + self.stickers - 1).ravel()

    def digest(self) -> str:
        summary = hashlib.sha256()
        for field in fields(self):
            summary.update(getattr(self, field.name).tobytes())
        return summary.hexdigest()


@dataclass(frozen=True)
class Stored:
    """A state file's contents, apart from its frames."""

    state: State
    meta: dict[str, Any]
    rows: list[Row]
    sums: Sums


def save(
    path: str | Path,
    state: State,
    meta: Mapping[str, Any],
    rows: Iterable[Row] = (),
    frames: Iterable[StoredFrame] = (),
    sums: Sums | None = None,
) -> None:
    table = list(rows)

    def members() -> Iterator[tuple[str, Any]]:
        yield from vars(state).items()
        for column in LOG_COLUMNS:
            yield f"log/{column}", [row[column] for row in table]
        for index, frame in enumerate(frames):
            for name, array in vars(frame).items():
                yield f"frames/{index}/{name}", array
        for observer, values in (sums or {}).items():
            for name, value in values.items():
                yield f"sums/{observer}/{name}", value

    archive.write(path, "state", VERSION, meta, members(), plain=("positions", "velocities"))


def load(path: str | Path) -> Stored:
    with archive.reading(path, "state", VERSION) as (meta, arrays):
        state = State(**{field.name: arrays[field.name] for field in fields(State)})
        columns = [column.tolist() for column in read_log(arrays).values()]
        sums: Sums = {}
        for member in (member for member in arrays if member.startswith("sums/")):
            _, observer, name = member.split("/", 2)
            sums.setdefault(observer, {})[name] = arrays[member][()]
    rows = [dict(zip(LOG_COLUMNS, row, strict=True)) for row in zip(*columns, strict=True)]
    return Stored(state, meta, rows, sums)


def read_frames(path: str | Path) -> Iterator[StoredFrame]:
    with archive.reading(path, "state", VERSION) as (_, arrays):
        for index in range(len(arrays["log/step"])):
            yield StoredFrame(*(arrays[f"frames/{index}/{f.name}"] for f in fields(StoredFrame)))
