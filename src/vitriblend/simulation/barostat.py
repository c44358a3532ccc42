"""Stochastic cell rescaling (Bernetti and Bussi, J. Chem. Phys. 153, 114107, 2020).

The logarithm of the volume diffuses, and drifts toward the set pressure:

    d ln V = (P - P0) dt / (K tau) + sqrt(2 kT dt / (K tau V)) dW

P is the pressure with the mean kinetic energy, so velocities are left as they are. That samples the
isothermal-isobaric ensemble. K and tau only set how fast the volume relaxes.
"""

import math

from vitriblend.model import TEMPERATURE

EVERY = 10  # steps
MODULUS, RELAXATION = 25.0, 5.0  # K is about the bulk modulus of the paper's melt


def stretch(
    target: float, beads: int, virial: float, volume: float, timestep: float, normal: float
) -> float:
    """The factor on every length after `EVERY` steps. `normal` is a Gaussian number."""
    pressure = (beads * TEMPERATURE + virial / 3) / volume
    mobility = EVERY * timestep / (MODULUS * RELAXATION)
    noise = math.sqrt(2 * TEMPERATURE * mobility / volume) * normal
    return math.exp((mobility * (pressure - target) + noise) / 3)
