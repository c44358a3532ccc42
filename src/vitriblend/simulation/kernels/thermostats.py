"""The two thermostats, on LAMMPS's velocities and forces. Each bead has mass 1.

They act between the two half-kicks of a step, so `v` is half a step behind.
"""

import numpy as np

from vitriblend.simulation.kernels import helper, kernel
from vitriblend.simulation.kernels.bonds import COMPONENTS
from vitriblend.simulation.kernels.team import BLOCK, blocks_of, shared, span

_BITS = 21  # of each random number, so that one draw gives three
_STRIDE = np.uint64(0x9E3779B97F4A7C15)


@helper
def _random_bits(bits: np.uint64) -> np.uint64:
    """Number n of the SplitMix64 sequence, given n times its `_STRIDE`."""
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)


@helper
def langevin(
    block: int, v: np.ndarray, forces: np.ndarray, friction: float, noise: float, draw: int
) -> None:
    """Add the friction and the uniform noise of LAMMPS's `fix langevin` to a block's forces.

    All the blocks together use up one draw for each bead, from number `draw` on.
    """
    u, f = v[span(block)].flat, forces[span(block)].flat
    beads, counter = len(u) // 3, np.uint64(draw + block * BLOCK) * _STRIDE
    for k in range(beads):
        bits, counter = _random_bits(counter), counter + _STRIDE
        for third in range(3):  # of the block's components, so that the loop fills vectors
            number = np.int32(bits >> np.uint64(third * _BITS) & np.uint64(2**_BITS - 1))
            at = np.uint64(third * beads + k)
            f[at] += noise / 2**_BITS * (number - (2**_BITS - 1) / 2) - friction * u[at]


@kernel
def rescale(
    team: np.ndarray,
    v: np.ndarray,
    forces: np.ndarray,
    timestep: float,
    temperature: float,
    memory: float,
    normal: float,
    rest: float,
) -> None:
    """The canonical velocity rescaling of `fix temp/csvr`, on the velocities that end this step.

    It is exact over any time t, with `memory` = exp(-t / damping). `normal` is a Gaussian number,
    and `rest` a chi-squared one for all the other degrees of freedom.
    """
    old, fresh = kinetic_tensor(team, v, forces, timestep)[:3].sum(), (1 - memory) * temperature
    new = (np.sqrt(memory * old) + np.sqrt(fresh) * normal) ** 2 + fresh * rest
    growth = np.sqrt(new / old) - 1 if old > 0 else 0.0
    _grow(team, blocks_of(len(v)), v, forces, timestep / 2, growth)


@shared
def _grow(block: int, v: np.ndarray, forces: np.ndarray, half: float, growth: float) -> None:
    u, f = v[span(block)].flat, forces[span(block)].flat
    for k in range(len(u)):
        u[k] += growth * (u[k] + half * f[k])


@kernel
def kinetic_tensor(
    team: np.ndarray, v: np.ndarray, forces: np.ndarray, timestep: float
) -> np.ndarray:
    """The `COMPONENTS` of the sum of v v, for the velocities that end this step."""
    sums = np.empty((blocks_of(len(v)), len(COMPONENTS)))
    _products(team, len(sums), v, forces, timestep / 2, sums)
    for block in range(1, len(sums)):
        for n in range(len(COMPONENTS)):
            sums[0, n] += sums[block, n]
    return sums[0]


@shared
def _products(block: int, v: np.ndarray, forces: np.ndarray, half: float, sums: np.ndarray) -> None:
    u, f = v[span(block)].flat, forces[span(block)].flat
    xx = yy = zz = xy = xz = yz = 0.0
    for bead in range(len(u) // 3):
        x = u[3 * bead] + half * f[3 * bead]
        y = u[3 * bead + 1] + half * f[3 * bead + 1]
        z = u[3 * bead + 2] + half * f[3 * bead + 2]
        xx, yy, zz = xx + x * x, yy + y * y, zz + z * z
        xy, xz, yz = xy + x * y, xz + x * z, yz + y * z
    for n, value in enumerate((xx, yy, zz, xy, xz, yz)):
        sums[block, n] = value
