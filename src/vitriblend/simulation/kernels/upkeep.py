"""A neighbour list that is kept for as long as it provably holds every pair that acts.

Two beads that are not listed must move by the skin between them before they act, so one of them
moves by more than half of it. Only such strays are looked at, against the beads near their new
place. They are few, and a list lasts much longer than if the first stray ended it.

Lengths are those of the box in which the list was built.
"""

from typing import Any

import numpy as np

from vitriblend.simulation.kernels import helper, kernel
from vitriblend.simulation.kernels.columns import (
    Columns,
    beside,
    place_of,
    run_around,
    squares_from,
)
from vitriblend.simulation.kernels.geometry import distance_squared
from vitriblend.simulation.kernels.lanes import LANES, as_bits, load_packed
from vitriblend.simulation.kernels.neighbours import ROUNDING, NeighbourList
from vitriblend.simulation.kernels.packing import convert, empty_packed, pack, separations, units
from vitriblend.simulation.kernels.team import BLOCK, blocks_of, shared, span

MOST_STRAYS = 0.03  # of the beads: beyond this, a new list is cheaper than the next check
STALE = 2**32  # counted in place of the strays when a pair may be missing, or a bead is lost


class KeptList(NeighbourList):
    def __init__(self, beads: int, team: np.ndarray) -> None:
        super().__init__(beads, team)
        self._before, self._strays = empty_packed(beads), STALE
        self._box, self._reach = np.ones(3), 0.0

    def forget(self) -> None:
        self._strays = STALE

    def cover(self, x: np.ndarray, box: np.ndarray, cutoff: float, skin: float) -> bool:
        """Pack the positions, and list every pair within the cutoff. False if a bead is lost."""
        if self._strays <= MOST_STRAYS * len(x):
            built = (self._before, self._box, self._reach, *self.columns)
            self._strays = _check(self.team, x, box, cutoff, self.packed, *built)
            if self._strays < STALE:
                return True
        if not pack(self.team, x, box, self.packed):
            return False
        self._before[:], self._box, self._reach = self.packed, box.copy(), cutoff + skin
        self.build(box, self._reach)
        self._strays = 0
        return True


@kernel
def _check(
    team: np.ndarray,
    x: np.ndarray,
    box: np.ndarray,
    cutoff: float,
    packed: np.ndarray,
    before: np.ndarray,
    built_in: np.ndarray,
    reach: float,
    *columns: Any,
) -> int:
    """Pack the positions, and count the strays. numba takes loose arrays faster than `Columns`."""
    shrinkage = max(built_in[0] / box[0], built_in[1] / box[1], built_in[2] / box[2])
    rounding = ROUNDING * max(built_in[0], built_in[1], built_in[2])
    widened, reach = cutoff * shrinkage + 2 * rounding, reach - rounding
    if widened >= reach:
        return STALE
    strays = np.empty(blocks_of(len(x)), np.int64)
    built = (before, built_in, Columns(*columns), widened, reach)
    _count_strays(team, len(strays), packed, (x, box, cutoff + rounding), built, strays)
    return int(strays.sum())


@shared
def _count_strays(
    block: int, packed: np.ndarray, now: tuple, built: tuple, strays: np.ndarray
) -> None:
    (x, box, _), (before, built_in, _, cutoff, reach) = now, built
    unit, count = units(built_in), 0
    if not convert(x[span(block)], box, packed[span(block)]):
        strays[block] = STALE
        return
    for row in range(block * BLOCK, min((block + 1) * BLOCK, len(x)), LANES):
        moved = separations(load_packed(packed, row), load_packed(before, row), unit)[3]
        far, i = as_bits(moved > ((reach - cutoff) / 2) ** 2), row
        while far:
            if far & 1:
                count += STALE if _meets_unlisted(i, packed, now, built) else 1
            far, i = far >> 1, i + 1
    strays[block] = count


@helper
def _meets_unlisted(i: int, packed: np.ndarray, now: tuple, built: tuple) -> bool:
    """Whether a stray may act on a bead that it does not list, and that moved no further."""
    before, box, columns, cutoff, reach = built
    (nx, ny, nz), unit = columns.shape, units(box)
    dx = np.int32(packed[i, 0] - before[i, 0]) * unit[0]
    dy = np.int32(packed[i, 1] - before[i, 1]) * unit[1]
    dz = np.int32(packed[i, 2] - before[i, 2]) * unit[2]
    near = cutoff + np.sqrt(dx * dx + dy * dy + dz * dz)
    if near > reach:
        return True
    cx, x = place_of(packed, i, 0, nx, box[0])
    for cz, z in beside(packed, i, 2, nz, box[2]):
        for cy, y in beside(packed, i, 1, ny, box[1]):
            start, end = run_around(columns, cx, cy, cz)
            for at in range(start, end, LANES):
                unlisted = squares_from(columns, at, x - dx, y - dy, z - dz) > reach * reach
                hits, k = as_bits(unlisted & (squares_from(columns, at, x, y, z) < near * near)), at
                while hits:
                    if hits & 1 and _act(now, i, columns.offsets[k] // 4):
                        return True
                    hits, k = hits >> 1, k + 1
    return False


@helper
def _act(now: tuple, i: int, j: int) -> bool:
    """By the unpacked positions, since another thread may still be packing those of j."""
    x, box, cutoff = now
    return distance_squared(x, box, i, j) < cutoff * cutoff
