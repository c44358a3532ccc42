"""One configuration of a blend, wherever it came from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vitriblend.graphs import summed_to_root


@dataclass(frozen=True)
class Branching:
    """How the chains are bonded, where some have side groups, branches or rings.

    A chain's backbone is its longest path, and a side group follows the bead that carries it.
    """

    parent: np.ndarray  # of each bead, in a tree over its chain; the bead count for a tree's root
    closures: np.ndarray  # (bond, 2): the bonds that close rings, which the trees leave out
    depth: np.ndarray  # each bead's distance from the backbone, in bonds
    linear: np.ndarray  # whether each chain is linear, but for short side groups


@dataclass(frozen=True)
class Frame:
    """Beads are numbered from 0, chain by chain and along each backbone. Lengths are in sigma."""

    positions: np.ndarray  # (bead, 3), from the box's lower corner, in any periodic image
    box: np.ndarray  # three edges; LAMMPS's lx, ly and lz if the box is tilted
    chain: np.ndarray  # each bead's chain
    vitrimer: np.ndarray  # whether each chain is a vitrimer chain
    sticker: np.ndarray  # whether each bead is a sticker
    crosslinks: np.ndarray  # (cross-link, 2): bead indices
    # The paper's model has none of these.
    tilt: np.ndarray | None = None  # xy, xz and yz
    branching: Branching | None = None
    crosslinker: np.ndarray | None = None  # whether each "chain" is a cross-linker molecule
    # Each bead's atom index. Beads are renumbered when backbone bonds change.
    atoms: np.ndarray | None = None

    @property
    def cell(self) -> np.ndarray:
        return cell_of(self.box, self.tilt)

    @property
    def polymer(self) -> np.ndarray:
        """Whether each chain is a true chain, and no cross-linker."""
        return np.ones(len(self.vitrimer), bool) if self.crosslinker is None else ~self.crosslinker

    @cached_property
    def vitrimer_beads(self) -> np.ndarray:
        """Whether each bead is on a vitrimer chain."""
        return self.vitrimer[self.chain]

    @cached_property
    def fractions(self) -> np.ndarray:
        """Positions in units of the box's edges, with every chain in one piece."""
        if self.tilt is None:
            fractions = self.positions / self.box
        else:
            fractions = self.positions @ np.linalg.inv(self.cell)
        if self.branching is None:
            jumps = np.rint(np.diff(fractions, axis=0, prepend=fractions[:1]))
            return fractions - np.cumsum(jumps, axis=0)
        parent = self.branching.parent
        jumps = np.rint(fractions - fractions.take(parent, axis=0, mode="clip"))
        return fractions - summed_to_root(jumps, parent)

    def vectors(self, fractions: np.ndarray) -> np.ndarray:
        """Displacements in sigma, from those in units of the box's edges."""
        return fractions * self.box if self.tilt is None else fractions @ self.cell

    def longest_waves(self) -> np.ndarray:
        """The mean of exp(2 pi i x / L) over the vitrimer beads, for each of the three axes."""
        beads = self.fractions[self.vitrimer_beads]
        return np.exp(2j * np.pi * beads).sum(axis=0) / max(len(beads), 1)


def cell_of(box: np.ndarray, tilt: np.ndarray | None) -> np.ndarray:
    """A box's three edge vectors, as rows."""
    cell = np.diag(box).astype(float)
    if tilt is not None:
        cell[np.tril_indices(3, -1)] = tilt
    return cell
