"""Local composition in the paper's shifted subdomains, and its spatial correlation.

The paper cuts each edge of its box into seven and shifts the cuts in tenths. That is the same as
counting beads on a grid ten times finer and summing every periodic window of 10 x 10 x 10 cells.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from vitriblend.analysis.frame import cell_of

SIDE = 5.0  # sigma: subdomains are as near to this as a whole number of them allows
SHIFTS = 10
SMALLEST_EDGE = 1.5 * SIDE  # below it a subdomain spans the box, and nothing can vary
MOST_STRAIN = 0.1  # a box that changes by more gets a new grid


def subdomains_per_side(box: np.ndarray) -> np.ndarray:
    """How many subdomains tile each edge: 7 for the paper's box."""
    return np.floor(np.asarray(box) / SIDE + 0.5).astype(int)


@dataclass(frozen=True)
class Grid:
    """The fine grid of a box, with its displacements sorted into shells one cell thick."""

    cell: np.ndarray  # the box's edge vectors
    shape: tuple[int, ...]
    shell: np.ndarray  # of each displacement, flattened
    shell_size: np.ndarray
    distance: np.ndarray  # each shell's mean
    in_tail: np.ndarray  # shells at half the shortest edge or beyond

    @classmethod
    def of(cls, box: np.ndarray, beads: int = 0, tilt: np.ndarray | None = None) -> "Grid | None":
        """The box's grid; None if the box is too small to have one, or large and nearly empty."""
        # A melt has 100 beads a subdomain. Far fewer mean other units, and would exhaust memory.
        if box.min() < SMALLEST_EDGE or (box / SIDE).prod() > max(1000, beads / 10):
            return None
        cells = SHIFTS * subdomains_per_side(box)
        radius = _radii(box, tilt, cells).ravel()
        thick = np.rint(radius / (box / cells).min()).astype(np.intp)
        shell = (np.cumsum(np.bincount(thick) > 0) - 1)[thick]  # numbered without gaps
        size = np.bincount(shell)
        distance = np.bincount(shell, radius) / size
        in_tail = distance >= box.min() / 2
        return cls(cell_of(box, tilt), tuple(cells.tolist()), shell, size, distance, in_tail)

    def suits(self, cell: np.ndarray, strain: float) -> bool:
        """Whether a box with these edge vectors is within this strain of the grid's own."""
        return bool((np.abs(cell - self.cell) <= strain * self.cell.diagonal()).all())

    def counts(self, fractions: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The chosen beads, and all beads, in each subdomain, from positions in box edges."""
        cell = np.floor(fractions * self.shape).astype(np.intp)
        flat = np.ravel_multi_index(tuple(cell.T), self.shape, mode="wrap")
        return self._window_sums(flat[chosen]), self._window_sums(flat)

    def _window_sums(self, cells: np.ndarray) -> np.ndarray:
        sums = np.bincount(cells, minlength=self.shell.size).reshape(self.shape)
        sums = sums.astype(np.int16 if sums.max() * SHIFTS**3 < 2**15 else np.int32)  # for speed
        for axis in range(3):
            # Ten cells as 2 x (4 + 1), in four additions.
            two = sums + np.roll(sums, -1, axis)
            five = two + np.roll(two, -2, axis) + np.roll(sums, -4, axis)
            sums = five + np.roll(five, -5, axis)
        return sums

    def covariance(self, vitrimer: np.ndarray, total: np.ndarray) -> np.ndarray:
        """The mean of (phi_i - phi)(phi_j - phi) over the pairs of subdomains in each shell.

        An empty subdomain has no composition, and counts as average.
        """
        from scipy import fft  # here, so that checking a config does not wait for it

        phi = vitrimer.sum() / total.sum()
        excess = (vitrimer - phi * total) / np.maximum(total, 1)
        waves = fft.rfftn(excess, overwrite_x=True)
        products = fft.irfftn(waves.real**2 + waves.imag**2, self.shape, overwrite_x=True)
        return np.bincount(self.shell, products.ravel()) / (self.shell_size * self.shell.size)


def _radii(box: np.ndarray, tilt: np.ndarray | None, cells: np.ndarray) -> np.ndarray:
    """The length of each displacement on the grid, in its shortest periodic image."""
    if tilt is None:
        offsets = [
            np.minimum(np.arange(n), n - np.arange(n)) * edge / n
            for n, edge in zip(cells, box, strict=True)
        ]
        return np.sqrt(sum(axis**2 for axis in np.ix_(*offsets)))
    xy, xz, yz = tilt
    a, b, c = np.ix_(*(np.fft.fftfreq(n) for n in cells))
    least = np.full(cells, np.inf)
    for up, back in product(range(-2, 3), (-1, 0, 1)):  # the best image along x then follows
        rise = c + up
        across = b - np.rint(b + rise * yz / box[1]) + back
        x = a * box[0] + across * xy + rise * xz
        x -= np.rint(x / box[0]) * box[0]
        y, z = across * box[1] + rise * yz, rise * box[2]
        least = np.minimum(least, x**2 + y**2 + z**2)
    return np.sqrt(least)
