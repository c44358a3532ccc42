"""The forces of the plain melt, in single precision.

Each law takes r squared and gives the force over r, positive where it repels. It is a formula for
`LANES` pairs at once: see lanes.py.
"""

from math import factorial, pi

import numpy as np

from vitriblend.model import FENE_LIMIT, FENE_STIFFNESS, WCA_CUTOFF
from vitriblend.simulation.kernels import helper, kernel
from vitriblend.simulation.kernels.bonds import COMPONENTS, ENERGY, LEAST_SLACK
from vitriblend.simulation.kernels.lanes import (
    LANES,
    Lanes,
    gather_points,
    largest,
    load,
    load_points,
    shifted,
    sqrt,
    store_vectors,
    total,
    where,
    zeros,
)
from vitriblend.simulation.kernels.neighbours import separations, units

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


@helper
def bending(own: tuple, neighbours: tuple, stiffness: float) -> tuple[Lanes, Lanes, Lanes]:
    """From U = stiffness (1 - cos theta): the force that turns a bond toward those next to it.

    `own` is the bond's `_direction`, and `neighbours` the sum of theirs.
    """
    (x, y, z, inverse_length), (nx, ny, nz) = own, neighbours
    along, scale = x * nx + y * ny + z * nz, stiffness * inverse_length
    return scale * (nx - along * x), scale * (ny - along * y), scale * (nz - along * z)


@helper
def _direction(separation: tuple, bonded: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """A bond's unit vector and its inverse length, or zeros where there is no bond."""
    dx, dy, dz, r_squared = separation
    inverse = where(bonded, 1 / sqrt(r_squared), zeros())
    return dx * inverse, dy * inverse, dz * inverse, inverse


@helper
def _wca_energy(r_squared: Lanes, acts: Lanes) -> Lanes:
    inverse_6 = 1 / (r_squared * r_squared * r_squared)
    return where(acts & (r_squared < WCA_CUTOFF**2), 4 * inverse_6 * (inverse_6 - 1) + 1, zeros())


@helper
def _tally(sums: np.ndarray, share: float, r: tuple, f: tuple, energy: Lanes) -> None:
    for n, (a, b) in enumerate(COMPONENTS):
        sums[n] += share * total(r[a] * f[b])
    sums[ENERGY] += share * total(energy)


@kernel
def melt_forces(
    points: np.ndarray,
    joined: np.ndarray,
    box: np.ndarray,
    counts: np.ndarray,
    slots: np.ndarray,
    table: np.ndarray,
    height: float,
    stiffness: float | None,
    forces: np.ndarray,
    sums: np.ndarray | None,
) -> tuple[float, float]:
    """Write each bead's force. Returns the virial, sum of r . f, and the longest bond squared.

    `sums` gains the virial's `COMPONENTS`, and the `ENERGY` of WCA and of bending. Where it or
    `stiffness` is None, numba compiles a version without that code.
    """
    unit, entry, virial, longest = units(box), 0, 0.0, zeros()
    ex = ey = ez = zeros()  # the bonds' forces in the group before
    earlier = (zeros(), zeros(), zeros(), zeros())  # and their directions
    for group in range(len(slots)):
        row = group * LANES
        own, count = load_points(points, row), load(counts, row)

        # The force of each bead's bond to the next bead, plus the reaction of the previous bead's.
        following = load_points(points, row + 1)
        dx, dy, dz, r_squared = separations(own, following, unit)
        bonded = load(joined, row + 1) > 0
        push = where(bonded, bond(r_squared), zeros())
        bx, by, bz, bent = push * dx, push * dy, push * dz, zeros()
        if stiffness is not None:  # this force is normal to the bond, so it does no `work`
            bonded_on = load(joined, row + 2) > 0
            u = _direction((dx, dy, dz, r_squared), bonded)
            v = _direction(separations(following, load_points(points, row + 2), unit), bonded_on)
            # Across a chain's end there is a zero between two directions, so they never meet.
            neighbours = (
                shifted(earlier[0], u[0]) + v[0],
                shifted(earlier[1], u[1]) + v[1],
                shifted(earlier[2], u[2]) + v[2],
            )
            tx, ty, tz = bending(u, neighbours, stiffness)
            bx, by, bz, earlier = bx + tx, by + ty, bz + tz, u
            cosine = u[0] * v[0] + u[1] * v[1] + u[2] * v[2]
            bent = where(bonded & bonded_on, stiffness * (1 - cosine), zeros())
        fx, fy, fz = bx - shifted(ex, bx), by - shifted(ey, by), bz - shifted(ez, bz)
        ex, ey, ez = bx, by, bz
        work = 2 * push * r_squared
        longest = where(bonded & (r_squared > longest), r_squared, longest)
        if sums is not None:
            _tally(sums, 1.0, (dx, dy, dz), (bx, by, bz), _wca_energy(r_squared, bonded) + bent)

        for slot in range(slots[group]):
            dx, dy, dz, r_squared = separations(own, gather_points(points, table, entry), unit)
            law = wca(r_squared) if height == HARD else soft(r_squared, height)
            push = where((count > slot) & (r_squared < WCA_CUTOFF**2), law, zeros())
            fx, fy, fz = fx + push * dx, fy + push * dy, fz + push * dz
            work += push * r_squared
            entry += LANES
            if sums is not None:
                force = (push * dx, push * dy, push * dz)
                _tally(sums, 0.5, (dx, dy, dz), force, _wca_energy(r_squared, count > slot))

        store_vectors(forces, row, len(forces), fx, fy, fz)
        virial += total(work)
    return virial / 2, largest(longest)  # each pair counted from both ends
