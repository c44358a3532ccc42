"""Packed positions: 32-bit fractions of the box, whose plain difference is the minimum image.

A bead's fourth integer is its kind.
"""

import numpy as np

from vitriblend.simulation.kernels import helper, kernel
from vitriblend.simulation.kernels.lanes import LANES, Lanes, aligned, as_floats
from vitriblend.simulation.kernels.team import blocks_of, shared, span

TURN = 2.0**32  # a box edge, once packed
FARTHEST = 1e5  # box edges: a bead beyond this is lost


def empty_packed(beads: int) -> np.ndarray:
    """A zeroed (n, 4) array, padded to whole groups. Two rows past its end are safe to read."""
    groups = -(-beads // LANES)
    return aligned((groups * LANES + 2, 4), np.int32)[:-2]


@helper
def units(box: np.ndarray) -> tuple:
    """Sigma per integer unit of a packed position, along each axis."""
    return np.float32(box[0] / TURN), np.float32(box[1] / TURN), np.float32(box[2] / TURN)


@helper
def separations(a: tuple, b: tuple, unit: tuple) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The shortest vectors from b to a, and their squares."""
    dx = as_floats(a[0] - b[0]) * unit[0]
    dy = as_floats(a[1] - b[1]) * unit[1]
    dz = as_floats(a[2] - b[2]) * unit[2]
    return dx, dy, dz, dx * dx + dy * dy + dz * dz


@kernel
def pack(team: np.ndarray, x: np.ndarray, box: np.ndarray, packed: np.ndarray) -> bool:
    """Returns False if a bead is lost."""
    kept = np.empty(blocks_of(len(x)), np.bool_)
    _pack(team, len(kept), x, box, packed, kept)
    return bool(kept.all())


@shared
def _pack(block: int, x: np.ndarray, box: np.ndarray, packed: np.ndarray, kept: np.ndarray) -> None:
    kept[block] = convert(x[span(block)], box, packed[span(block)])


@helper
def convert(x: np.ndarray, box: np.ndarray, packed: np.ndarray) -> bool:
    scales, lost = (TURN / box[0], TURN / box[1], TURN / box[2]), 0
    for i in range(len(x)):
        for axis in range(3):
            scaled = x.flat[3 * i + axis] * scales[axis]
            lost |= not abs(scaled) < FARTHEST * TURN
            # Adding 1.5 * 2^52 leaves the rounded integer in the low mantissa bits. Keeping 32 of
            # them wraps it into the box.
            packed.flat[4 * i + axis] = np.float64(scaled + 1.5 * 2.0**52).view(np.int64)
    return not lost
