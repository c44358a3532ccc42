"""The list of each bead's neighbours, apart from those next to it on its chain.

The beads are sorted into columns (columns.py). A bead's neighbours then lie in nine short runs,
which are tested a vector at a time. Each pair is listed from both ends, so that the force on a bead
is summed in one place, by one thread.

The forces take `LANES` beads at once, as a group. So the list is stored by group: `table[group,
slot]` has one neighbour for each of its beads, as 4 times that neighbour's row. Slots past a bead's
count point to an arbitrary bead.
"""

import numpy as np

from vitriblend.simulation.kernels import helper, kernel
from vitriblend.simulation.kernels.columns import (
    WIDEST,
    Columns,
    beside,
    empty_columns,
    place_of,
    run_around,
    shape_for,
    sort,
    squares_from,
)
from vitriblend.simulation.kernels.geometry import distance_squared
from vitriblend.simulation.kernels.lanes import LANES, aligned, append, as_bits, load, transpose
from vitriblend.simulation.kernels.packing import empty_packed, pack
from vitriblend.simulation.kernels.team import ALONE, BLOCK, blocks_of, shared

ROUNDING = 2.0**-21  # of the longest edge: bounds the single-precision error of a distance
_NOTES = 2 * 9 * 2  # two numbers for each of two vectors in nine runs


class NeighbourList:
    """Every pair within reach. `joined[i]` is 1 if bead i is bonded to the one before it."""

    def __init__(self, beads: int, team: np.ndarray = ALONE) -> None:
        self.team, self._beads = team, beads
        self.packed = empty_packed(beads)
        self.joined = aligned(len(self.packed) + 2, np.int32)
        self.counts = aligned(len(self.packed), np.int32)  # of each bead
        self.columns = empty_columns(0, (1, 1, 1))
        self._make_room(4)

    def _make_room(self, slots: int) -> None:
        self._slots = slots
        self.table = aligned((len(self.packed) // LANES, slots, LANES), np.int32)
        self._rooms = np.zeros((blocks_of(self._beads), LANES + 1, slots + _NOTES), np.int32)

    def build(self, box: np.ndarray, reach: float) -> None:
        """From the present `packed` positions. Each edge must be three times the reach or more."""
        reach += ROUNDING * box.max()
        if (shape := shape_for(self._beads, box, reach)) != self.columns.shape:
            self.columns = empty_columns(self._beads, shape)
        search = (self.team, self.packed[: self._beads], self.joined, box, reach, self.columns)
        while (most := _build(*search, self.counts, self.table, self._rooms)) >= self._slots:
            self._make_room(most // 4 * 4 + 4)

    def close_pairs(self, x: np.ndarray, box: np.ndarray, cutoff: float) -> np.ndarray:
        """Build the list at these positions, and give each pair i < j nearer than the cutoff."""
        if box.min() < 3 * cutoff:
            raise ValueError("a box edge is shorter than three cutoffs")
        pack(self.team, x, box, self.packed)
        self.build(box, cutoff)
        return _pairs(x, box, cutoff, self.counts, self.table)


@kernel
def _build(
    team: np.ndarray,
    packed: np.ndarray,
    joined: np.ndarray,
    box: np.ndarray,
    reach: float,
    columns: Columns,
    counts: np.ndarray,
    table: np.ndarray,
    rooms: np.ndarray,
) -> int:
    """Returns the largest count. The table is whole if it has more slots than that."""
    sort(team, packed, box, columns)
    _search(team, len(rooms), packed, joined, box, reach, columns, counts, table, rooms)
    most = 0
    for i in range(len(counts)):
        most = max(most, counts[i])
    return most


@shared
def _search(
    block: int,
    packed: np.ndarray,
    joined: np.ndarray,
    box: np.ndarray,
    reach: float,
    columns: Columns,
    counts: np.ndarray,
    table: np.ndarray,
    rooms: np.ndarray,
) -> None:
    """For each group, write a row of neighbours for each bead, and transpose the rows.

    Each block has its own room, for those rows and for `_find`'s notes.
    """
    found, notes = rooms[block, :LANES], rooms[block, LANES]
    for row in range(block * BLOCK, min((block + 1) * BLOCK, len(packed)), LANES):
        most = 0
        for i in range(row, min(row + LANES, len(packed))):
            search = (i, packed, joined, box, reach, columns, found[i - row], notes)
            counts[i] = _find(*search, LANES) if columns.sparse else _find(*search, WIDEST)
            most = max(most, counts[i])
        for slot in range(0, min(most, table.shape[1]), 4):
            transpose(found, slot, found.shape[1], table[row // LANES, slot:])


@helper
def _find(
    i: int,
    packed: np.ndarray,
    joined: np.ndarray,
    box: np.ndarray,
    reach: float,
    columns: Columns,
    found: np.ndarray,
    notes: np.ndarray,
    window: int,
) -> int:
    """Count the neighbours of bead i, and write to `found` as many as fit.

    A pass tests a `window` of beads in each run, since a loop of varying length is slow. One
    pass nearly always covers the runs. It notes each vector's hits first, and then collects them,
    so that no test waits for the count before it.
    """
    nx, ny, nz = columns.shape
    cx, x = place_of(packed, i, 0, nx, box[0])
    along_y, along_z = beside(packed, i, 1, ny, box[1]), beside(packed, i, 2, nz, box[2])
    bonded = (4 * (i - joined[i]), 4 * (i + joined[i + 1]))
    count, done, longest, room = 0, 0, 1, len(found) - LANES
    while done < longest:
        noted = 0
        for cz, z in along_z:
            for cy, y in along_y:
                start, end = run_around(columns, cx, cy, cz)
                longest, start = max(longest, end - start), min(start + done, end)
                for more in range(0, window, LANES):
                    hits = _hits(columns, start + more, (x, y, z), reach, bonded)
                    notes[noted], notes[noted + 1], noted = start + more, hits, noted + 2
        for n in range(0, 2 * 9 * window // LANES, 2):
            count += append(found, min(count, room), load(columns.offsets, notes[n]), notes[n + 1])
        done += window
    return count


@helper
def _hits(columns: Columns, at: int, centre: tuple, reach: float, bonded: tuple) -> int:
    """A bit for each of the vector's beads that is within reach, and not in the `bonded` range."""
    others, near = load(columns.offsets, at), squares_from(columns, at, *centre) < reach * reach
    return as_bits(near & ((others < bonded[0]) | (others > bonded[1])))


@kernel
def _pairs(
    x: np.ndarray, box: np.ndarray, cutoff: float, counts: np.ndarray, table: np.ndarray
) -> np.ndarray:
    """The listed pairs, once each, that are within the cutoff in double precision."""
    pairs, listed, close = np.empty((counts.sum() + 1, 2), np.int64), 0, 0
    for row in range(0, len(x), LANES):
        for slot in range(counts[row : row + LANES].max()):
            for i in range(row, row + LANES):
                j = table[row // LANES, slot, i - row] // 4
                pairs[listed, 0], pairs[listed, 1] = i, j
                listed += (slot < counts[i]) & (i < j)
    for n in range(listed):
        i, j = pairs[n, 0], pairs[n, 1]
        pairs[close, 0], pairs[close, 1] = i, j
        close += distance_squared(x, box, i, j) < cutoff**2
    return pairs[:close]
