"""The list of each bead's neighbours, apart from those next to it on its chain.

A point is a position in 32-bit fractions of the box, so a plain subtraction gives the minimum
image. Beads come in groups of `LANES`. Each pair is listed from both ends, so that a group only
ever adds to its own forces.
"""

import numpy as np

from vitriblend.simulation.kernels import helper, kernel
from vitriblend.simulation.kernels.geometry import unsigned
from vitriblend.simulation.kernels.lanes import (
    LANES,
    Lanes,
    aligned,
    append,
    as_floats,
    gather_points,
    largest,
    load,
    load_points,
    store,
    total,
    where,
    zeros,
)

TURN = 2.0**32  # a box edge, in the unit of points
FARTHEST = 1e5  # box edges: a bead beyond this is lost
ROUNDING = 2.0**-21  # of the longest edge: bounds the single-precision error of a distance
SLICES = 4  # cells along x within the list's reach


def empty_points(beads: int) -> np.ndarray:
    """A zeroed (n, 4) array, padded to whole groups. Two rows past its end are safe to read."""
    groups = -(-beads // LANES)
    return aligned((groups * LANES + 2, 4), np.int32)[:-2]


@kernel
def to_points(x: np.ndarray, box: np.ndarray, points: np.ndarray) -> bool:
    """Convert positions to points. Returns False if any is NaN, or beyond `FARTHEST`."""
    flat, out, lost = x.reshape(-1), points.reshape(-1), 0
    scales = (TURN / box[0], TURN / box[1], TURN / box[2])
    for i in range(len(x)):
        for axis in range(3):
            scaled = flat[3 * i + axis] * scales[axis]
            lost |= not abs(scaled) < FARTHEST * TURN
            # Adding 1.5 * 2^52 leaves the rounded integer in the low mantissa bits. Keeping 32 of
            # them wraps it into the box.
            out[4 * i + axis] = np.float64(scaled + 1.5 * 2.0**52).view(np.int64)
        out[4 * i + 3] = 0
    return not lost


@helper
def units(box: np.ndarray) -> tuple:
    """Sigma per integer unit of a point, along each axis."""
    return np.float32(box[0] / TURN), np.float32(box[1] / TURN), np.float32(box[2] / TURN)


@helper
def separations(a: tuple, b: tuple, unit: tuple) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The shortest vectors from points b to points a, and their squares."""
    dx = as_floats(a[0] - b[0]) * unit[0]
    dy = as_floats(a[1] - b[1]) * unit[1]
    dz = as_floats(a[2] - b[2]) * unit[2]
    return dx, dy, dz, dx * dx + dy * dy + dz * dz


@kernel
def closest_approach(points: np.ndarray, before: np.ndarray, box: np.ndarray) -> float:
    """The most that any two beads can have come nearer: the sum of the two longest moves."""
    unit, first, second = units(box), zeros(), zeros()
    for row in range(0, len(points), LANES):
        moved = separations(load_points(points, row), load_points(before, row), unit)[3]
        lesser = where(moved < first, moved, first)
        second = where(lesser > second, lesser, second)
        first = where(moved > first, moved, first)
    longest = largest(first)
    if total(where(first < longest, zeros(), zeros() + 1)) > 1:  # a tie between lanes
        return 2 * np.sqrt(longest)
    return np.sqrt(longest) + np.sqrt(largest(where(first < longest, first, second)))


class NeighbourList:
    """Every pair within reach. `joined[i]` is 1 if bead i is bonded to the one before it.

    Each edge must be three times the reach or more. `box` may change in place between builds.
    """

    def __init__(self, joined: np.ndarray, beads: int, box: np.ndarray, reach: float) -> None:
        self._joined, self._beads, self._box = joined, beads, box
        self._reach = reach + ROUNDING * box.max()
        self.built_at = empty_points(beads)
        self.counts = aligned(len(self.built_at), np.int32)  # of each bead
        self.slots = np.zeros(len(self.counts) // LANES, np.int32)  # the most in each group
        # `table[group, slot, lane]`, flattened, is 4 times a neighbour's row. Slots past a bead's
        # count point to an arbitrary bead.
        self.table, self._found = np.zeros(0, np.int32), np.zeros(LANES, np.int32)
        self._firsts = np.zeros(len(self.counts), np.uint32)

    def build(self, points: np.ndarray) -> None:
        box, reach = self._box, self._reach
        cells = (int(SLICES * box[0] / reach), int(box[1] / reach), int(box[2] / reach))
        search = (_sort(points[: self._beads], box, cells), box, cells, reach, self._joined)
        while True:  # again if the arrays had to grow
            found = _search(*search, self._found, self._firsts, self.counts)
            entries = _count_slots(self.counts, self.slots)
            if found + entries // LANES + LANES <= len(self._found):
                break
            self._found = np.zeros(int(1.2 * (found + entries // LANES)) + LANES, np.int32)
        if entries + 4 * LANES > len(self.table):
            self.table = aligned(int(1.2 * entries) + 4 * LANES, np.int32)
        _interleave(self._found, self._firsts, self.slots, self.table)
        self.built_at[:] = points


@kernel
def _sort(points: np.ndarray, box: np.ndarray, cells: tuple) -> tuple:
    """Sort the beads into columns along x, each of thin slices.

    A column has periodic images of `SLICES` slices at each end, then `LANES` dummy beads at
    infinity. So a bead's neighbours in a column are contiguous, and a vector load may overrun them.
    """
    nx, ny, nz = cells
    length = nx + 2 * SLICES + 1
    starts, cell = np.zeros(length * ny * nz + 2, np.uint32), np.empty(len(points), np.int64)
    image = np.empty(len(points), np.int8)
    for i in range(len(points)):
        cx = np.int64(np.uint32(points[i, 0])) * nx >> 32
        cy = np.int64(np.uint32(points[i, 1])) * ny >> 32
        cz = np.int64(np.uint32(points[i, 2])) * nz >> 32
        cell[i] = (cz * ny + cy) * length + SLICES + cx
        image[i] = (cx < SLICES) - (cx >= nx - SLICES)
        starts[unsigned(cell[i] + 2)] += 1
        starts[unsigned(cell[i] + 2 + image[i] * nx)] += image[i] != 0
    for column in range(ny * nz):
        starts[(column + 1) * length + 1] = LANES
    places = 0
    for c in range(len(starts)):
        places += starts[c]
        starts[c] = places
    xyz, offsets = np.empty((3, places), np.float32), np.empty(places, np.int32)
    for column in range(ny * nz):
        for place in range(starts[(column + 1) * length], starts[(column + 1) * length + 1]):
            xyz[0, place] = xyz[1, place] = xyz[2, place] = np.inf
            offsets[place] = 0
        starts[(column + 1) * length] += LANES
    lx, ly, lz = box[0], box[1], box[2]
    for i in range(len(points)):
        for shift in (0, np.int64(image[i])):
            cursor = unsigned(cell[i] + 1 + shift * nx)
            at = starts[cursor]
            starts[cursor] += 1
            xyz[0, at] = (np.uint32(points[i, 0]) * (1 / TURN) + shift) * lx
            xyz[1, at] = np.uint32(points[i, 1]) * (1 / TURN) * ly
            xyz[2, at] = np.uint32(points[i, 2]) * (1 / TURN) * lz
            offsets[at] = 4 * i
            if image[i] == 0:
                break
    return starts, xyz[0], xyz[1], xyz[2], offsets


@kernel
def _search(
    columns: tuple,
    box: np.ndarray,
    cells: tuple,
    reach: float,
    joined: np.ndarray,
    found: np.ndarray,
    firsts: np.ndarray,
    counts: np.ndarray,
) -> int:
    """Write each bead's neighbours contiguously to `found`, as far as they fit.

    Returns the total number of neighbours, including any that did not fit.
    """
    (starts, x, y, z, offsets), (nx, ny, nz) = columns, cells
    length, room, reach_squared = nx + 2 * SLICES + 1, len(found) - LANES, np.float32(reach**2)
    around, shifts, count = np.empty(9, np.int64), np.empty(18, np.float32), 0
    for column in range(ny * nz):
        for n in range(9):
            cy, cz = column % ny + n % 3 - 1, column // ny + n // 3 - 1
            around[n] = (cz % nz * ny + cy % ny) * length
            shifts[n], shifts[9 + n] = cy // ny * box[1], cz // nz * box[2]
        own, per_length = column * length + SLICES, nx / box[0]
        for at in range(unsigned(starts[own]), unsigned(starts[own + nx])):
            xi, yi, zi, i = x[at], y[at], z[at], unsigned(offsets[at] >> 2)
            cx = min(int(xi * per_length), nx - 1)
            before, after = offsets[at] - 4 * joined[i], offsets[at] + 4 * joined[i + unsigned(1)]
            firsts[i] = first = count
            for n in range(9):
                place = np.int64(starts[unsigned(around[n] + cx)])
                end = np.int64(starts[unsigned(around[n] + cx + 2 * SLICES + 1)])
                while True:
                    dx = load(x, place) - xi
                    dy = load(y, place) - (yi - shifts[n])
                    dz = load(z, place) - (zi - shifts[9 + n])
                    others = load(offsets, place)
                    near = dx * dx + dy * dy + dz * dz < reach_squared
                    unbonded = (others < before) | (others > after)
                    count += append(found, min(count, room), others, near & unbonded)
                    place += LANES
                    if place >= end:
                        break
            counts[i] = count - first
    return count


@kernel
def _count_slots(counts: np.ndarray, slots: np.ndarray) -> int:
    """Note each group's largest count. Returns the table's size."""
    entries = 0
    for group in range(len(slots)):
        slots[group] = largest(as_floats(load(counts, group * LANES)))
        entries += LANES * slots[group]
    return entries


@kernel
def _interleave(
    found: np.ndarray, firsts: np.ndarray, slots: np.ndarray, table: np.ndarray
) -> None:
    """Transpose `found` into `table`, four slots at a time. Both arrays need padding at the end."""
    entry = 0
    for group in range(len(slots)):
        for slot in range(0, slots[group], 4):
            four = gather_points(found[slot:], firsts, group * LANES)
            for n in range(4):
                store(table, entry + (slot + n) * LANES, four[n])
        entry += slots[group] * LANES
