"""The structure factor of the composition, which is what a scattering experiment sees.

    S(q) = |sum over beads of (label - phi) exp(i q . r)|^2 / beads

A bead's label is 1 on a vitrimer chain, and else 0. An ideal mixture has S(0) = N phi (1 - phi).
"""

from dataclasses import dataclass

import numpy as np

from vitriblend.analysis.frame import Frame
from vitriblend.analysis.measurement import Measurement
from vitriblend.errors import InputError

LARGEST_Q = 1.0  # per sigma: beyond it, S is that of single chains


@dataclass(frozen=True)
class Shells:
    """A box's wave vectors up to `LARGEST_Q`, in shells 2 pi / (longest edge) thick."""

    shape: tuple[int, ...]  # of the grid on which beads are counted
    modes: tuple[np.ndarray, ...]  # indices into its real Fourier transform
    weight: np.ndarray  # 1 / modes in the shell, corrected for the grid's sinc^2 window
    shell: np.ndarray
    q: np.ndarray  # each shell's mean

    @classmethod
    def of(cls, cell: np.ndarray, shape: tuple[int, ...]) -> "Shells":
        edges = np.linalg.norm(cell, axis=1)
        x, y, z = (np.arange(-n, n + 1) for n in (LARGEST_Q * edges / (2 * np.pi)).astype(int))
        numbers = np.stack(np.meshgrid(x, y, z, indexing="ij"), axis=-1).reshape(-1, 3)
        q = 2 * np.pi * np.linalg.norm(numbers @ np.linalg.inv(cell).T, axis=1)
        numbers, q = numbers[(q > 0) & (q <= LARGEST_Q)], q[(q > 0) & (q <= LARGEST_Q)]
        _, shell, size = np.unique(
            np.rint(q * edges.max() / (2 * np.pi)), return_inverse=True, return_counts=True
        )
        blur = np.sinc(numbers / shape).prod(axis=1) ** 2
        # The transform holds one of each pair q and -q, whose S is the same.
        modes = tuple((numbers * np.where(numbers[:, 2:] < 0, -1, 1)).T)
        return cls(shape, modes, 1 / (blur * size[shell]), shell, np.bincount(shell, q) / size)

    def structure_factor(self, frame: Frame) -> np.ndarray:
        from scipy import fft  # here, so that checking a config does not wait for it

        cells = np.floor(frame.fractions * self.shape).astype(np.intp)
        flat = np.ravel_multi_index(tuple(cells.T), self.shape, mode="wrap")
        contrast = frame.vitrimer_beads - frame.vitrimer_beads.mean()
        field = np.bincount(flat, contrast, np.prod(self.shape)).astype(np.float32)
        waves = fft.rfftn(field.reshape(self.shape))[self.modes]
        return np.bincount(self.shell, self.weight * np.abs(waves) ** 2, len(self.q)) / len(flat)

    def domain_size(self, values: np.ndarray) -> float:
        """The wavelength of the first moment of S."""
        return float(2 * np.pi * values.sum() / (values @ self.q)) if values.any() else np.nan


def mean_field(run: Measurement) -> float:
    """The theory's S(0) for this blend, at its own k from same-chain loops; NaN if it has none."""
    from vitriblend.theory.blend import Blend
    from vitriblend.theory.scattering import zero_angle

    phi, p, k = (run.estimates[key].mean for key in ("phi", "p", "k_same_chain"))
    beads, chains, vitrimer = (run.meta[key] for key in ("beads", "chains", "vitrimer_chains"))
    if not 0 < vitrimer < chains:
        return np.nan
    lengths = (1 - phi) * beads / (chains - vitrimer), phi * beads / vitrimer
    try:
        return zero_angle(
            Blend(*lengths, run.meta["sticker_count"] / vitrimer, k if p else 0), phi, p
        )
    except InputError:  # such as no k, or too few stickers for the theory
        return np.nan
