"""Bond formation, by the rule of LAMMPS's `fix bond/create` but with a cap on the total."""

import numpy as np

from vitriblend.simulation.kernels import kernel
from vitriblend.simulation.kernels.geometry import distance_squared


@kernel
def cure(
    x: np.ndarray,
    box: np.ndarray,
    pairs: np.ndarray,
    partner: np.ndarray,
    probability: float,
    wanted: int,
    rng: np.random.Generator,
) -> None:
    """Bond the mutually nearest among these pairs of free stickers, each with `probability`.

    At most `wanted` bonds are made.
    """
    nearest = np.full(len(partner), -1)
    least = np.full(len(partner), np.inf)
    for n in range(len(pairs)):
        r_squared = distance_squared(x, box, pairs[n, 0], pairs[n, 1])
        for end in range(2):
            if r_squared < least[pairs[n, end]]:
                least[pairs[n, end]], nearest[pairs[n, end]] = r_squared, pairs[n, 1 - end]
    # Random order, so that the cap favours no part of the box.
    order = np.arange(len(pairs))
    for n in range(len(pairs)):
        pick = n + int(rng.random() * (len(pairs) - n))
        i, j = pairs[order[pick], 0], pairs[order[pick], 1]
        order[pick] = order[n]
        if wanted > 0 and nearest[i] == j and nearest[j] == i and rng.random() < probability:
            partner[i], partner[j] = j, i
            wanted -= 1
