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
    SCRATCH,
    Lanes,
    as_floats,
    fused,
    gather_packed,
    largest,
    load,
    load_packed,
    scratch,
    shifted,
    sqrt,
    store,
    store_vectors,
    total,
    where,
    zeros,
)
from vitriblend.simulation.kernels.packing import separations, units
from vitriblend.simulation.kernels.team import BLOCK, blocks_of, shared
from vitriblend.simulation.kernels.thermostats import langevin

_VIRIAL, _LONGEST = ENERGY + 1, ENERGY + 2  # their places among a block's sums
_SINC = tuple((-1) ** n / factorial(2 * n + 1) for n in range(8, -1, -1))  # sin(a) / a, in a^2


@helper
def wca(r_squared: Lanes) -> Lanes:
    """From U = 4 (r^-12 - r^-6), within the cutoff."""
    r_4 = r_squared * r_squared
    r_6 = r_4 * r_squared
    return (48 - 24 * r_6) / (r_6 * (r_4 * r_4))


@helper
def _depth(own: tuple, kind: Lanes) -> Lanes:
    """Of four depths, the one for each lane's kind of bead."""
    return where(kind < 2, where(kind < 1, own[0], own[1]), where(kind < 3, own[2], own[3]))


@helper
def _depths_of(pairs: np.ndarray, kind: Lanes, other: int) -> Lanes:
    """The depth between each lane's kind of bead and one other kind."""
    zero, row = zeros(), pairs[other]
    return _depth((zero + row[0], zero + row[1], zero + row[2], zero + row[3]), kind)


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
def _unshifted(r_squared: Lanes) -> Lanes:
    inverse_6 = 1 / (r_squared * r_squared * r_squared)
    return 4 * inverse_6 * (inverse_6 - 1)


@helper
def _wca_energy(r_squared: Lanes, acts: Lanes) -> Lanes:
    return where(acts & (r_squared < WCA_CUTOFF**2), _unshifted(r_squared) + 1, zeros())


@helper
def _stressed(sums: tuple, r: tuple, f: tuple) -> tuple:
    """The virial's `COMPONENTS`, with those of one more force."""
    diagonal = (sums[0] + r[0] * f[0], sums[1] + r[1] * f[1], sums[2] + r[2] * f[2])
    return (*diagonal, sums[3] + r[0] * f[1], sums[4] + r[0] * f[2], sums[5] + r[1] * f[2])


@helper
def _backbone(
    packed: np.ndarray, joined: np.ndarray, row: int, unit: tuple, stiffness: float | None, u: tuple
) -> tuple:
    """Of each bead's bond to the next: its separation, force, angle's energy and direction.

    `u` is the direction in the group before.
    """
    following, bonded = load_packed(packed, row + 1), load(joined, row + 1) > 0
    dx, dy, dz, r_squared = separations(load_packed(packed, row), following, unit)
    push = where(bonded, bond(r_squared), zeros())
    fx, fy, fz, bent = push * dx, push * dy, push * dz, zeros()
    if stiffness is not None:
        earlier, bonded_on = u, load(joined, row + 2) > 0
        u = _direction((dx, dy, dz, r_squared), bonded)
        v = _direction(separations(following, load_packed(packed, row + 2), unit), bonded_on)
        # Across a chain's end there is a zero between two directions, so they never meet.
        neighbours = (
            shifted(earlier[0], u[0]) + v[0],
            shifted(earlier[1], u[1]) + v[1],
            shifted(earlier[2], u[2]) + v[2],
        )
        tx, ty, tz = bending(u, neighbours, stiffness)
        fx, fy, fz, cosine = fx + tx, fy + ty, fz + tz, u[0] * v[0] + u[1] * v[1] + u[2] * v[2]
        bent = where(bonded & bonded_on, stiffness * (1 - cosine), zeros())
    return (dx, dy, dz, where(bonded, r_squared, zeros())), (fx, fy, fz), bent, u


def pair_table(depths: list[list[float]], cutoff: float) -> np.ndarray:
    """A row of depths for each kind of bead, then the cutoff squared and the energy's shift."""
    return np.array([*depths, [cutoff**2, 4 * (cutoff**-6 - cutoff**-12), 0, 0]], np.float32)


@kernel
def melt_forces(
    team: np.ndarray,
    packed: np.ndarray,
    joined: np.ndarray,
    box: np.ndarray,
    counts: np.ndarray,
    table: np.ndarray,
    height: float | None,
    stiffness: float | None,
    pairs: np.ndarray | None,
    forces: np.ndarray,
    v: np.ndarray,
    friction: float,
    noise: float,
    draw: int,
    tensor: np.ndarray | None,
    energy: np.ndarray | None,
) -> tuple[float, float]:
    """Write each bead's force. Returns the virial, sum of r . f, and the longest bond squared.

    Pairs are soft if they have a `height`, and else WCA unless there is a `pair_table`. `tensor`
    gains the virial's `COMPONENTS`, and `energy` all but the bonds' logarithmic term. For an
    argument that is None, numba compiles none of its code. With a `friction`, the forces include
    those of `langevin`.
    """
    sums = np.zeros((blocks_of(len(forces)), _LONGEST + 1))
    given = (packed, joined, box, counts, table, height, stiffness, pairs, forces, v)
    _melt_forces(team, len(sums), *given, friction, noise, draw, tensor, energy, sums)
    virial = longest = 0.0
    for block in range(len(sums)):
        virial, longest = virial + sums[block, _VIRIAL], max(longest, sums[block, _LONGEST])
        if tensor is not None:
            for n in range(len(COMPONENTS)):
                tensor[n] += sums[block, n]
        if energy is not None:
            energy[0] += sums[block, ENERGY]
    return virial, longest


@shared
def _melt_forces(
    block: int,
    packed: np.ndarray,
    joined: np.ndarray,
    box: np.ndarray,
    counts: np.ndarray,
    table: np.ndarray,
    height: float | None,
    stiffness: float | None,
    pairs: np.ndarray | None,
    forces: np.ndarray,
    v: np.ndarray,
    friction: float,
    noise: float,
    draw: int,
    tensor: np.ndarray | None,
    energy: np.ndarray | None,
    sums: np.ndarray,
) -> None:
    first, unit, zero = block * BLOCK, units(box), zeros()
    work = longest = potential = zero  # the sums count each pair and each bond twice
    stress = (zero, zero, zero, zero, zero, zero)
    u, before = stress[:4], stress[:3]
    dx, dy, dz, squares, deep = scratch(), scratch(), scratch(), scratch(), scratch()
    reach = WCA_CUTOFF**2 if pairs is None else pairs[4, 0]
    if first:
        before, u = _backbone(packed, joined, first - LANES, unit, stiffness, u)[1::2]
    for row in range(first, min(first + BLOCK, len(forces)), LANES):
        # The force of each bead's bond to the next bead, plus the reaction of the previous bead's.
        r, f, bent, u = _backbone(packed, joined, row, unit, stiffness, u)
        fx, fy = f[0] - shifted(before[0], f[0]), f[1] - shifted(before[1], f[1])
        fz, before = f[2] - shifted(before[2], f[2]), f
        work += 2 * (r[0] * f[0] + r[1] * f[1] + r[2] * f[2])
        longest = where(r[3] > longest, r[3], longest)
        if tensor is not None:
            stress = _stressed(stress, r, (2 * f[0], 2 * f[1], 2 * f[2]))
        if energy is not None:
            potential += 2 * (_wca_energy(r[3], r[3] > 0) + bent)

        own, spare = load_packed(packed, row), 0 - load(counts, row)  # < 0 while any are left
        if pairs is not None:
            kind = own[3]
            depths = (
                _depths_of(pairs, kind, 0),
                _depths_of(pairs, kind, 1),
                _depths_of(pairs, kind, 2),
                _depths_of(pairs, kind, 3),
            )
        entry = row * table.shape[1]
        end = entry + LANES * int(largest(as_floats(0 - spare)))
        for start in range(entry, end, SCRATCH):
            # One loop would be a chain of steps too long for a processor to overlap its rounds.
            slots = range(0, min(SCRATCH, end - start), LANES)
            for at in slots:
                other = gather_packed(packed, table, start + at)
                r = separations(own, other, unit)
                store(dx, at, r[0])
                store(dy, at, r[1])
                store(dz, at, r[2])
                store(squares, at, r[3])
                if pairs is not None:
                    store(deep, at, _depth(depths, other[3]))
            for at in slots:
                r = load(dx, at), load(dy, at), load(dz, at), load(squares, at)
                law = wca(r[3]) if height is None else soft(r[3], height)
                if pairs is not None:
                    law = law * load(deep, at)
                acts = (spare < 0) & (r[3] < reach)
                push = where(acts, law, zero)
                fx, fy, fz = fused(push, r[0], fx), fused(push, r[1], fy), fused(push, r[2], fz)
                work += push * r[3]
                if tensor is not None:
                    stress = _stressed(stress, r, (push * r[0], push * r[1], push * r[2]))
                if energy is not None:
                    if pairs is None:
                        potential += _wca_energy(r[3], acts)
                    else:
                        potential += where(
                            acts, load(deep, at) * (_unshifted(r[3]) + pairs[4, 1]), zero
                        )
                spare += 1
        store_vectors(forces, row, len(forces), fx, fy, fz)

    if friction:  # here, while the forces are in the cache
        langevin(block, v, forces, friction, noise, draw)
    for n, lanes in enumerate((*stress, potential, work)):
        sums[block, n] = total(lanes) / 2
    sums[block, _LONGEST] = largest(longest)
