"""The two thermostats, on LAMMPS's velocities and forces as flat arrays. Each bead has mass 1.

They act between the two half-kicks of a step, so `v` is half a step behind.
"""

import numpy as np

from vitriblend.model import TEMPERATURE
from vitriblend.simulation.kernels import helper, kernel


@helper
def _uniform(counter: np.uint64) -> float:
    """Number `counter` of the SplitMix64 sequence, scaled to lie between -1/2 and 1/2."""
    bits = counter * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return (np.int32(bits >> np.uint64(32)) + 0.5) * 2.0**-32


@kernel
def langevin(v: np.ndarray, forces: np.ndarray, timestep: float, damping: float, draw: int) -> None:
    """Add the friction and the uniform noise of LAMMPS's `fix langevin`.

    It uses up one random number for each component, from number `draw` on.
    """
    friction, noise = 1 / damping, np.sqrt(24 * TEMPERATURE / (damping * timestep))
    for k in range(len(v)):
        forces[k] += noise * _uniform(np.uint64(draw + k)) - friction * v[k]


@kernel
def rescale(
    v: np.ndarray, forces: np.ndarray, timestep: float, memory: float, normal: float, rest: float
) -> None:
    """The canonical velocity rescaling of `fix temp/csvr`, on the velocities that end this step.

    It is exact over any time t, with `memory` = exp(-t / damping). `normal` is a Gaussian number,
    and `rest` a chi-squared one for all the other degrees of freedom.
    """
    half = timestep / 2
    old = _sum_of_squares(v, forces, half)
    fresh = (1 - memory) * TEMPERATURE
    new = (np.sqrt(memory * old) + np.sqrt(fresh) * normal) ** 2 + fresh * rest
    growth = np.sqrt(new / old) - 1 if old > 0 else 0.0
    for k in range(len(v)):
        v[k] += growth * (v[k] + half * forces[k])


@helper
def _sum_of_squares(v: np.ndarray, forces: np.ndarray, half: float) -> float:
    x = y = z = 0.0  # independent sums, so that the additions can be pipelined
    for bead in range(len(v) // 3):
        x += (v[3 * bead] + half * forces[3 * bead]) ** 2
        y += (v[3 * bead + 1] + half * forces[3 * bead + 1]) ** 2
        z += (v[3 * bead + 2] + half * forces[3 * bead + 2]) ** 2
    return x + y + z
