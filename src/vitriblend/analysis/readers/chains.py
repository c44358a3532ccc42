"""From backbone bonds to chains, each with its beads in order."""

from dataclasses import dataclass

import numpy as np

from vitriblend.analysis.frame import Branching
from vitriblend.analysis.network import pair_names
from vitriblend.graphs import components, spanning_forest, summed_to_root

SHORT = 1 / 3  # of the backbone's length: a side group this long is a branch


@dataclass(frozen=True)
class Chains:
    bonds: np.ndarray  # (bond, 2): indices of atoms
    atoms: np.ndarray  # which atom each bead is
    beads: np.ndarray  # which bead each atom is
    chain: np.ndarray  # of each bead
    branching: Branching | None

    def having(self, atoms: np.ndarray) -> np.ndarray:
        """Whether each chain has any of the marked atoms."""
        return np.bincount(self.chain, atoms[self.atoms]) > 0


def follow_backbones(bonds: np.ndarray, sticker: np.ndarray) -> Chains:
    """Group the atoms into chains by their backbone bonds, and order each chain's beads."""
    count = len(sticker)
    bonds = distinct(bonds, count)
    chain = components(bonds, count).astype(np.intp)
    # Two breadth-first searches find a tree's longest path: the first finds one end, and the
    # second, from there, the other.
    starts = np.unique(chain, return_index=True)[1]
    for _ in range(2):
        outwards, parent = spanning_forest(bonds, count, starts)
        starts = outwards[::-1][np.unique(chain[outwards[::-1]], return_index=True)[1]]
    on_path = np.zeros(count, int)
    while len(starts):
        on_path[starts] = 1
        starts = parent[starts][parent[starts] < count]
    place, depth = summed_to_root(np.column_stack([on_path, 1 - on_path]), parent).T
    atoms = np.lexsort((depth, place, chain))
    beads = np.argsort(atoms)
    closures = bonds[(parent[bonds] != bonds[:, ::-1]).all(axis=1)]
    if not depth.any() and not len(closures):
        return Chains(bonds, atoms, beads, chain[atoms], None)

    linear = np.ones(chain.max() + 1, bool)
    linear[chain[closures[:, 0]]] = False
    linear[chain[(depth > 1) & (depth >= SHORT * np.bincount(chain, on_path)[chain])]] = False
    # Two stickers on the same backbone bead have no order, so their chain is not linear.
    stickers = atoms[sticker[atoms]]
    together = (np.diff(chain[stickers]) == 0) & (np.diff(place[stickers]) == 0)
    linear[chain[stickers[1:][together]]] = False
    branching = Branching(
        np.append(beads, count)[parent[atoms]], beads[closures], depth[atoms], linear
    )
    return Chains(bonds, atoms, beads, chain[atoms], branching)


def distinct(pairs: np.ndarray, atoms: int) -> np.ndarray:
    """Each pair once, in a standard order."""
    return np.column_stack(np.divmod(np.unique(pair_names(pairs, atoms)), atoms))
