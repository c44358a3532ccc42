"""What follows a run step by step: the stress, its correlation in time, and the bonds' ages."""

import numpy as np

from vitriblend.simulation.kernels import kernel
from vitriblend.simulation.kernels.bonds import COMPONENTS, crosslink_tensor
from vitriblend.simulation.kernels.thermostats import kinetic_tensor

CHANNELS = 5  # the independent components of a traceless stress
POINTS = 16  # values that each level of the correlator remembers
LEVELS = 33  # each has half the pace of the one before
# The rows of `bond_ages`' memory, with a column for each bead.
PARTNER, EARLIER, SEEN, BONDED_AT, RENEWED_AT = range(5)


@kernel
def complete_stress(
    team: np.ndarray,
    x: np.ndarray,
    v: np.ndarray,
    forces: np.ndarray,
    box: np.ndarray,
    row: np.ndarray,
    links: np.ndarray,
    timestep: float,
    tensor: np.ndarray,
) -> None:
    """Add the kinetic part and the cross-links to the melt's virial. It becomes P sqrt(V)."""
    kinetic = kinetic_tensor(team, v, forces, timestep)
    crosslink_tensor(x, box, row, links, tensor)
    for n in range(len(COMPONENTS)):
        tensor[n] = (tensor[n] + kinetic[n]) / np.sqrt(box[0] * box[1] * box[2])


def shear_channels(tensors: np.ndarray) -> np.ndarray:
    """Five independent shear stresses, which all have the variance of xy in an isotropic fluid."""
    xx, yy, zz, xy, xz, yz = tensors.T
    return np.column_stack([xy, xz, yz, (xx - yy) / 2, (xx + yy - 2 * zz) / np.sqrt(12)])


def correlator_lags() -> np.ndarray:
    """In samples. The levels above the first leave out the lags that the one below has."""
    upper = np.arange(POINTS // 2, POINTS) << np.arange(1, LEVELS)[:, None]
    return np.r_[np.arange(POINTS), upper.ravel()]


@kernel
def correlate(samples: np.ndarray, recent: np.ndarray, seen: int, totals: np.ndarray) -> None:
    """The multiple-tau correlator of Ramirez and others (J. Chem. Phys. 133, 154103, 2010).

    Each level gets the means of pairs of values from the one below. `recent[level]` is a ring of
    its last values, after `seen` samples. `totals` gains the products, averaged over the channels,
    and their counts, at each of the `correlator_lags`.
    """
    for n in range(len(samples)):
        level, index = 0, seen + n
        for channel in range(CHANNELS):
            recent[0, index % POINTS, channel] = samples[n, channel]
        while True:
            ring = recent[level]
            for back in range(POINTS // 2 if level else 0, min(POINTS, index + 1)):
                product = 0.0
                for channel in range(CHANNELS):
                    product += (
                        ring[index % POINTS, channel] * ring[(index - back) % POINTS, channel]
                    )
                totals[0, level * POINTS // 2 + back] += product / CHANNELS
                totals[1, level * POINTS // 2 + back] += 1
            if index % 2 == 0 or level == LEVELS - 1:
                break
            for channel in range(CHANNELS):
                pair = ring[index % POINTS, channel] + ring[(index - 1) % POINTS, channel]
                recent[level + 1, index // 2 % POINTS, channel] = pair / 2
            level, index = level + 1, index // 2


@kernel
def bond_ages(links: np.ndarray, step: int, serial: int, memory: np.ndarray) -> None:
    """Note the network of this step, which is number `serial` of those noted, from 1.

    For each bead it keeps the step at which its bond was made, and that at which it last took a new
    partner: one that is neither of its last two.
    """
    for n in range(len(links)):
        for end in range(2):
            bead, partner = links[n, end], links[n, 1 - end]
            if partner != memory[PARTNER, bead] or memory[SEEN, bead] != serial - 1:
                memory[BONDED_AT, bead] = step
            if partner != memory[PARTNER, bead]:
                if partner != memory[EARLIER, bead]:
                    memory[RENEWED_AT, bead] = step
                memory[EARLIER, bead], memory[PARTNER, bead] = memory[PARTNER, bead], partner
            memory[SEEN, bead] = serial
