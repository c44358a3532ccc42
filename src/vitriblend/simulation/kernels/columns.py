"""Beads sorted by place, so that those near any point lie in nine short runs of one array.

The box is cut along y and z into columns, each at least as wide as the reach of a search. A column
is cut along x into thin slices, `SLICES` to its width. Its beads are stored slice after slice:

    | images of its last slices | its slices | images of its first slices | `WIDEST` dummies |

So a run never wraps around the box. The dummies are at infinity, and a vector may overrun a run.
"""

from typing import Any, NamedTuple

import numpy as np

from vitriblend.simulation.kernels import helper
from vitriblend.simulation.kernels.geometry import unsigned
from vitriblend.simulation.kernels.lanes import LANES, Lanes, load
from vitriblend.simulation.kernels.packing import TURN
from vitriblend.simulation.kernels.team import shared

SLICES = 4
WIDEST = 16  # beads that a search tests at once in a run
_WIDE_ENOUGH = 1.1  # times the mean distance between beads: finer cells would be mostly empty
_signed: Any = np.int64


class Columns(NamedTuple):
    shape: tuple[int, int, int]  # the slices along x, and the columns along y and z
    sparse: bool  # whether one vector covers nearly any run
    sizes: np.ndarray  # of each cell, while the beads are sorted
    starts: np.ndarray  # of each cell, in the arrays below
    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    offsets: np.ndarray  # 4 times the bead's row: its place in the flattened positions


def shape_for(beads: int, box: np.ndarray, reach: float) -> tuple[int, int, int]:
    x, y, z = box.tolist()
    width = max(reach, _WIDE_ENOUGH * (x * y * z / max(1, beads)) ** (1 / 3))
    return max(3 * SLICES, int(SLICES * x / width)), max(3, int(y / width)), max(3, int(z / width))


def empty_columns(beads: int, shape: tuple[int, int, int]) -> Columns:
    """To be used again and again: new memory for each sort would be slow."""
    nx, ny, nz = shape
    cells, places = ny * nz * (nx + 2 * SLICES + 1), 2 * beads + ny * nz * WIDEST
    sizes, starts = np.zeros(cells, np.uint32), np.zeros(cells + 1, np.uint32)
    mean_run, (x, y, z) = (2 * SLICES + 1) * beads / (nx * ny * nz), np.zeros((3, places), "f4")
    return Columns(shape, mean_run < LANES / 2, sizes, starts, x, y, z, np.zeros(places, np.int32))


@helper
def sort(team: np.ndarray, packed: np.ndarray, box: np.ndarray, into: Columns) -> None:
    """A counting sort. Each thread takes some layers along z."""
    _count(team, team[0], team[0], packed, into.shape, into.sizes)
    places = 0
    for cell in range(len(into.sizes)):
        places += into.sizes[cell]
        into.starts[cell + 1] = places
    _place(team, team[0], team[0], packed, box, into)


@helper
def cell_at(shape: tuple, cx: int, cy: int, cz: int) -> np.uint64:
    """The images' `cx` go `SLICES` beyond each end, and the dummies' cell follows them."""
    return unsigned((cz * shape[1] + cy) * (shape[0] + 2 * SLICES + 1) + SLICES + cx)


@helper
def place_of(packed: np.ndarray, i: int, axis: int, cells: int, edge: float) -> tuple:
    """A bead's cell along this axis, and its coordinate."""
    fraction = np.int64(np.uint32(packed[unsigned(i), axis]))
    return fraction * cells >> 32, fraction * (edge * (1 / TURN))


@helper
def beside(packed: np.ndarray, i: int, axis: int, cells: int, edge: float) -> tuple:
    """The three columns around a bead along an axis, each with the bead's coordinate from there."""
    cell, at = place_of(packed, i, axis, cells, edge)
    below = (cell - 1, np.float32(at)) if cell > 0 else (cells - 1, np.float32(at + edge))
    above = (cell + 1, np.float32(at)) if cell + 1 < cells else (0, np.float32(at - edge))
    return below, (cell, np.float32(at)), above


@helper
def run_around(columns: Columns, cx: int, cy: int, cz: int) -> tuple[int, int]:
    """The start and end of the beads of a column that are within its width of this slice."""
    first = cell_at(columns.shape, cx - SLICES, cy, cz)
    return _signed(columns.starts[first]), _signed(columns.starts[first + unsigned(2 * SLICES + 1)])


@helper
def squares_from(columns: Columns, at: int, x: float, y: float, z: float) -> Lanes:
    """The squared distances from a point to a vector of beads."""
    dx, dy, dz = load(columns.x, at) - x, load(columns.y, at) - y, load(columns.z, at) - z
    return dx * dx + dy * dy + dz * dz


@helper
def _image(cx: int, slices: int) -> int:
    """By how many edges a bead's image is shifted along x, or 0 if it has none."""
    return (cx < SLICES) - (cx >= slices - SLICES)


@shared
def _count(part: int, parts: int, packed: np.ndarray, shape: tuple, sizes: np.ndarray) -> None:
    nx, ny, nz = shape
    first, last = nz * part // parts, nz * (part + 1) // parts
    for column in range(first * ny, last * ny):
        sizes[cell_at(shape, nx + SLICES, column, 0)] = WIDEST
    for i in range(len(packed)):
        cz, _ = place_of(packed, i, 2, nz, 1.0)
        if first <= cz < last:
            cx, cy = place_of(packed, i, 0, nx, 1.0)[0], place_of(packed, i, 1, ny, 1.0)[0]
            sizes[cell_at(shape, cx, cy, cz)] += 1
            sizes[cell_at(shape, cx + _image(cx, nx) * nx, cy, cz)] += _image(cx, nx) != 0


@shared
def _place(part: int, parts: int, packed: np.ndarray, box: np.ndarray, into: Columns) -> None:
    """Each cell is filled from its end, which leaves its size at 0 for the next sort."""
    (nx, ny, nz), (lx, ly, lz) = into.shape, (box[0], box[1], box[2])
    first, last = nz * part // parts, nz * (part + 1) // parts
    for column in range(first * ny, last * ny):
        dummies = into.starts[cell_at(into.shape, nx + SLICES, column, 0)]
        for n in range(unsigned(dummies), unsigned(dummies + WIDEST)):
            into.x[n], into.y[n], into.z[n], into.offsets[n] = np.inf, 0, 0, 0
    for i in range(len(packed)):
        cz, z = place_of(packed, i, 2, nz, lz)
        if not first <= cz < last:
            continue
        (cx, x), (cy, y) = place_of(packed, i, 0, nx, lx), place_of(packed, i, 1, ny, ly)
        for copy in range(1 + abs(_image(cx, nx))):
            shift = copy * _image(cx, nx)
            cell = cell_at(into.shape, cx + shift * nx, cy, cz)
            into.sizes[cell] -= 1
            at = unsigned(into.starts[cell] + into.sizes[cell])
            into.x[at], into.y[at], into.z[at], into.offsets[at] = x + shift * lx, y, z, 4 * i
