"""The forces of the plain melt, in single precision.

Each law takes r squared and gives the force over r, positive where it repels. It is a formula for
`LANES` pairs at once: see lanes.py.
"""

from math import factorial, pi

import numpy as np

from vitriblend.simulation.kernels import helper, kernel
from vitriblend.simulation.kernels.bonds import LEAST_SLACK
from vitriblend.simulation.kernels.lanes import (
    LANES,
    Lanes,
    gather_points,
    largest,
    load,
    load_points,
    shifted,
    store_vectors,
    total,
    where,
    zeros,
)
from vitriblend.simulation.kernels.neighbours import separations, units
from vitriblend.simulation.model import FENE_LIMIT, FENE_STIFFNESS, WCA_CUTOFF

HARD = -1.0  # the `height` that selects WCA instead of the soft potential
_SINC = tuple((-1) ** n / factorial(2 * n + 1) for n in range(8, -1, -1))  # sin(a) / a, in a^2


@helper
def wca(r_squared: Lanes) -> Lanes:
    """From U = 4 (r^-12 - r^-6), within the cutoff."""
    inverse_2 = 1 / r_squared
    inverse_6 = inverse_2 * inverse_2 * inverse_2
    return (48 * inverse_6 - 24) * (inverse_6 * inverse_2)


@helper
def soft(r_squared: Lanes, height: float) -> Lanes:
    """From U = height (1 + cos a) with a = pi r / cutoff, within the cutoff."""
    a_squared, sinc = (pi / WCA_CUTOFF) ** 2 * r_squared, zeros() + _SINC[0]
    for coefficient in _SINC[1:]:
        sinc = sinc * a_squared + coefficient
    return height * (pi / WCA_CUTOFF) ** 2 * sinc


@helper
def bond(r_squared: Lanes) -> Lanes:
    """From U = -K R^2 / 2 ln(1 - r^2 / R^2) plus WCA. Bonds keep WCA even when pairs are soft."""
    slack = 1 - r_squared * (1 / FENE_LIMIT**2)
    fene = -FENE_STIFFNESS / where(slack > LEAST_SLACK, slack, zeros() + LEAST_SLACK)
    return fene + where(r_squared < WCA_CUTOFF**2, wca(r_squared), zeros())


@kernel
def melt_forces(
    points: np.ndarray,
    joined: np.ndarray,
    box: np.ndarray,
    counts: np.ndarray,
    slots: np.ndarray,
    table: np.ndarray,
    height: float,
    forces: np.ndarray,
) -> tuple[float, float]:
    """Write each bead's force. Returns the virial, sum of r . f, and the longest bond squared."""
    unit, entry, virial, longest = units(box), 0, 0.0, zeros()
    ex = ey = ez = zeros()  # the bonds' forces in the group before
    for group in range(len(slots)):
        row = group * LANES
        own, count = load_points(points, row), load(counts, row)

        # The force of each bead's bond to the next bead, plus the reaction of the previous bead's.
        dx, dy, dz, r_squared = separations(own, load_points(points, row + 1), unit)
        bonded = load(joined, row + 1) > 0
        push = where(bonded, bond(r_squared), zeros())
        bx, by, bz = push * dx, push * dy, push * dz
        fx, fy, fz = bx - shifted(ex, bx), by - shifted(ey, by), bz - shifted(ez, bz)
        ex, ey, ez = bx, by, bz
        work = 2 * push * r_squared
        longest = where(bonded & (r_squared > longest), r_squared, longest)

        for slot in range(slots[group]):
            dx, dy, dz, r_squared = separations(own, gather_points(points, table, entry), unit)
            law = wca(r_squared) if height == HARD else soft(r_squared, height)
            push = where((count > slot) & (r_squared < WCA_CUTOFF**2), law, zeros())
            fx, fy, fz = fx + push * dx, fy + push * dy, fz + push * dz
            work += push * r_squared
            entry += LANES

        store_vectors(forces, row, len(forces), fx, fy, fz)
        virial += total(work)
    return virial / 2, largest(longest)  # each pair counted from both ends
