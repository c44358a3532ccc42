"""Distances between sites in the periodic box, and the weight of a bond."""

import numpy as np

from vitriblend.model import FENE_LIMIT, FENE_STIFFNESS, TEMPERATURE
from vitriblend.simulation.kernels import helper, kernel

unsigned = np.uint64  # numba skips the negative-index check for this type
_BATCH = 512  # candidate pairs
_AT_ONCE = 4


@helper
def _nearest(offset: float, edge: float) -> float:
    return offset - edge * np.rint(offset * (1 / edge))


@helper
def separation(x: np.ndarray, box: np.ndarray, i: int, j: int) -> tuple[float, float, float]:
    """The shortest vector from j to i."""
    return (
        _nearest(x[i, 0] - x[j, 0], box[0]),
        _nearest(x[i, 1] - x[j, 1], box[1]),
        _nearest(x[i, 2] - x[j, 2], box[2]),
    )


@helper
def distance_squared(x: np.ndarray, box: np.ndarray, i: int, j: int) -> float:
    dx, dy, dz = separation(x, box, i, j)
    return dx * dx + dy * dy + dz * dz


@helper
def bond_weight(r_squared: float) -> float:
    """exp(-u / kT) for the logarithmic FENE term u. WCA acts with or without the bond."""
    slack = max(0.0, 1 - r_squared / FENE_LIMIT**2)
    return slack ** (0.5 * FENE_STIFFNESS * FENE_LIMIT**2 / TEMPERATURE)


@kernel
def close_pairs(x: np.ndarray, box: np.ndarray, sites: np.ndarray, cutoff: float) -> np.ndarray:
    """Every pair i < j among `sites` that is nearer than the cutoff, by a cell list.

    Each column of cells along z has a periodic ghost cell at both ends, so three neighbouring cells
    are always contiguous in the sorted sites. Every edge must be three cutoffs or more.
    """
    nx, ny, nz = int(box[0] / cutoff), int(box[1] / cutoff), int(box[2] / cutoff)
    if min(nx, ny, nz) < 3:
        raise ValueError("a box edge is shorter than three cutoffs")
    cells = np.empty((len(sites), 3), np.int64)
    starts, places = np.zeros(nx * ny * (nz + 2) + 1, np.uint32), 0
    for a in range(len(sites)):
        cx, cy = _cell(x[sites[a], 0], box[0], nx), _cell(x[sites[a], 1], box[1], ny)
        cz, column = _cell(x[sites[a], 2], box[2], nz), (cx * ny + cy) * (nz + 2)
        cells[a, 0], cells[a, 1], cells[a, 2] = cx, cy, cz
        starts[unsigned(column + cz + 1)] += 1
        starts[unsigned(column)] += cz == nz - 1
        starts[unsigned(column + nz + 1)] += cz == 0
    for cell in range(len(starts)):
        places += starts[cell]
        starts[cell] = places
    ordered = np.zeros(places + _AT_ONCE, np.uint32)
    for a in range(len(sites)):
        cz, column = cells[a, 2], (cells[a, 0] * ny + cells[a, 1]) * (nz + 2)
        for z in (cz + 1 - nz, cz + 1, cz + 1 + nz):
            if 0 <= z <= nz + 1:
                starts[unsigned(column + z)] -= 1
                ordered[starts[unsigned(column + z)]] = sites[a]

    found = 2 * len(sites)
    while True:  # twice if the sites are crowded
        pairs = np.empty((found + 1, 2), np.int64)
        found = _search(x, box, sites, cutoff, cells, starts, ordered, pairs)
        if found < len(pairs):
            return pairs[:found]


@helper
def _cell(position: float, edge: float, cells: int) -> int:
    turns = position * (1 / edge)
    return max(0, min(int((turns - np.floor(turns)) * cells), cells - 1))


@helper
def _search(
    x: np.ndarray,
    box: np.ndarray,
    sites: np.ndarray,
    cutoff: float,
    cells: np.ndarray,
    starts: np.ndarray,
    ordered: np.ndarray,
    pairs: np.ndarray,
) -> int:
    """Count the close pairs, and keep as many as fit.

    Three cells hold about one site, and so short a loop mispredicts its branch. So candidates are
    copied `_AT_ONCE` at a time, any surplus is overwritten, and distances are tested in batches.
    """
    nx, ny, nz = int(box[0] / cutoff), int(box[1] / cutoff), int(box[2] / cutoff)
    lx, ly, lz, found, waiting = box[0], box[1], box[2], 0, 0
    one = np.empty(_BATCH + len(ordered), np.uint32)
    other = np.empty(_BATCH + len(ordered), np.uint32)
    for a in range(len(sites)):
        cx, cy = cells[a, 0], cells[a, 1]
        east, north = (cx + 1 if cx + 1 < nx else 0), (cy + 1 if cy + 1 < ny else 0)
        south = cy - 1 if cy > 0 else ny - 1
        own = cx * ny + cy
        for column in (own, cx * ny + north, east * ny + south, east * ny + cy, east * ny + north):
            cell = column * (nz + 2) + cells[a, 2]
            place, end = np.int64(starts[unsigned(cell)]), np.int64(starts[unsigned(cell + 3)])
            while True:
                for n in range(_AT_ONCE):
                    j = ordered[unsigned(place + n)]
                    one[unsigned(waiting)], other[unsigned(waiting)] = sites[a], j
                    waiting += (place + n < end) & ((column != own) | (sites[a] < j))
                place += _AT_ONCE
                if place >= end:
                    break
        if waiting >= _BATCH or a == len(sites) - 1:
            for n in range(waiting):
                i, j, at = one[n], other[n], unsigned(min(found, len(pairs) - 1))
                dx, dy, dz = x[i, 0] - x[j, 0], x[i, 1] - x[j, 1], x[i, 2] - x[j, 2]
                r_squared = _nearest(dx, lx) ** 2 + _nearest(dy, ly) ** 2 + _nearest(dz, lz) ** 2
                pairs[at, 0], pairs[at, 1] = min(i, j), max(i, j)
                found += r_squared < cutoff**2
            waiting = 0
    return found
