"""Cross-link forces and the check for overstretched backbones, on LAMMPS's own arrays.

`x` and `forces` are in LAMMPS's order, and `row` gives each bead's place there. A rank's own beads
come first, and only they have forces. Its ghosts follow.
"""

from typing import Any

import numpy as np
from numba import carray, types
from numba.extending import intrinsic

from vitriblend.model import FENE_LIMIT, FENE_STIFFNESS
from vitriblend.simulation.kernels import helper, kernel
from vitriblend.simulation.kernels.geometry import distance_squared, separation

ABSENT = 2**31 - 1  # the row of a bead that this rank does not see
LEAST_SLACK = 0.1  # LAMMPS's FENE bond caps its force here, at r = 1.42
LONGEST_SQUARED = (1 - LEAST_SLACK) * FENE_LIMIT**2
# An array of sums has these components of the virial, in LAMMPS's order, and then the energy.
COMPONENTS, ENERGY = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)), 6


def _as_pointer(_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(address), generate


_pointer: Any = intrinsic(_as_pointer)


@kernel
def vectors_at(address: int, count: int) -> np.ndarray:
    """A view of a LAMMPS `double **` of three columns, whose rows are contiguous."""
    if count == 0:
        return np.empty((0, 3))
    return carray(_pointer(carray(_pointer(address), 1, np.int64)[0]), (count, 3), np.float64)


@kernel
def locate(tags_address: int, count: int, row: np.ndarray) -> None:
    """Fill `row` with each bead's index among LAMMPS's first `count` atoms, or `ABSENT`."""
    tags = carray(_pointer(tags_address), count, np.int32)
    for bead in range(len(row)):
        row[bead] = ABSENT
    for atom in range(count - 1, -1, -1):
        row[tags[atom] - 1] = atom


@kernel
def own_positions(x: np.ndarray, owned: int, row: np.ndarray, beads: np.ndarray) -> np.ndarray:
    """The positions of these beads, with zeros for those of other ranks."""
    positions = np.zeros((len(beads), 3))
    for n in range(len(beads)):
        atom = row[beads[n]]
        if atom < owned:
            for axis in range(3):
                positions[n, axis] = x[atom, axis]
    return positions


@kernel
def links_of(partner: np.ndarray, beads: np.ndarray) -> np.ndarray:
    """The cross-links as pairs of beads, given each site's bead."""
    links, count = np.empty((len(partner) + 1, 2), np.int32), 0
    for site in range(len(partner)):
        links[count, 0], links[count, 1] = beads[site], beads[partner[site]]
        count += partner[site] > site
    return links[:count].copy()


@kernel
def overstretched_backbone(
    x: np.ndarray, owned: int, box: np.ndarray, row: np.ndarray, backbone: np.ndarray
) -> int:
    """A bead of this rank whose bond is so long that LAMMPS caps its force, or -1."""
    for n in range(len(backbone)):
        i, j = row[backbone[n, 0]], row[backbone[n, 1]]
        if i < owned and (j == ABSENT or not distance_squared(x, box, i, j) <= LONGEST_SQUARED):
            return backbone[n, 0]
    return -1


@helper
def _tension(r_squared: float) -> float:
    """The force over r of the logarithmic FENE term. WCA acts with or without the link."""
    return FENE_STIFFNESS / max(1 - r_squared * (1 / FENE_LIMIT**2), LEAST_SLACK)


@kernel
def crosslink_virial(x: np.ndarray, box: np.ndarray, links: np.ndarray) -> float:
    """The sum of r . f. `links` has rows of x."""
    virial = 0.0
    for n in range(len(links)):
        r_squared = distance_squared(x, box, links[n, 0], links[n, 1])
        virial -= r_squared * _tension(r_squared)
    return virial


@kernel
def crosslink_tensor(
    x: np.ndarray, box: np.ndarray, row: np.ndarray, links: np.ndarray, tensor: np.ndarray
) -> None:
    """Add the virial's `COMPONENTS`."""
    for link in range(len(links)):
        r = separation(x, box, row[links[link, 0]], row[links[link, 1]])
        tension = _tension(r[0] ** 2 + r[1] ** 2 + r[2] ** 2)
        for n, (a, b) in enumerate(COMPONENTS):
            tensor[n] -= r[a] * r[b] * tension


@kernel
def fene_energy(x: np.ndarray, box: np.ndarray, links: np.ndarray) -> float:
    """That of the logarithmic term."""
    logarithms = 0.0
    for n in range(len(links)):
        logarithms += np.log(1 - distance_squared(x, box, links[n, 0], links[n, 1]) / FENE_LIMIT**2)
    return -FENE_STIFFNESS * FENE_LIMIT**2 / 2 * logarithms


@kernel
def pull_crosslinks(
    x: np.ndarray,
    forces: np.ndarray,
    box: np.ndarray,
    row: np.ndarray,
    links: np.ndarray,
    share: float,
) -> int:
    """Add `share` of the cross-links' forces. Returns a bead whose link is at the limit, or -1."""
    broken = -1
    for n in range(len(links)):
        i, j = row[links[n, 0]], row[links[n, 1]]
        if min(i, j) >= len(forces):
            continue
        if max(i, j) == ABSENT:
            return links[n, 0]
        dx, dy, dz = separation(x, box, i, j)
        r_squared = dx * dx + dy * dy + dz * dz
        if not r_squared < FENE_LIMIT**2:
            broken = links[n, 0]
        pull = share * _tension(r_squared)
        for atom, signed in ((i, -pull), (j, pull)):
            if atom < len(forces):
                forces[atom, 0] += signed * dx
                forces[atom, 1] += signed * dy
                forces[atom, 2] += signed * dz
    return broken
