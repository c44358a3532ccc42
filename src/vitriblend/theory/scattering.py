"""The mean-field structure factor of the composition at q = 0."""

import math

from vitriblend.theory.blend import Blend
from vitriblend.theory.phases import logit


def zero_angle(blend: Blend, phi: float, p: float) -> float:
    """S(0), in the unit of the blend's lengths; NaN inside the spinodal.

    It is the response of phi to its potential at a fixed potential of the bonds, since bonds move
    between regions as freely as chains do.
    """
    if not 0 < phi < 1:
        return math.nan
    local = blend.free_energy().local(logit(phi), logit(p))
    # The potentials of phi and of psi, differentiated by logit(phi) and by logit(p).
    (a, c), (b, d) = (
        (free - matrix, bonded - free) for matrix, free, bonded in (local.by_x, local.by_y)
    )
    stiffness = float(a - b * c / d)
    spacing = blend.chain_length / blend.stickers
    return spacing * phi * (1 - phi) / stiffness if stiffness > 0 else math.nan
