"""The numbers behind the corrections to the paper, which docs/mean-field.md lists."""

from dataclasses import replace

from vitriblend.errors import InputError
from vitriblend.theory.blend import Blend
from vitriblend.theory.loops import loop_fraction
from vitriblend.theory.phases import EDGE
from vitriblend.theory.spinodal import stability


def linearisation_error(k: float) -> tuple[float, float]:
    """The largest error of the linearised q, which is at p = 1, and the phi at which it lies."""
    from scipy.optimize import minimize_scalar

    def shortfall(phi: float) -> float:
        return loop_fraction(phi, 1.0, k, "linear") - loop_fraction(phi, 1.0, k, "exact")

    if k == 0:
        return 0.0, 0.0
    worst = minimize_scalar(shortfall, bounds=(0, min(k, 1)), options={"xatol": 1e-12})
    return -float(worst.fun), float(worst.x)


def chi_at_zero_conversion(blend: Blend) -> float:
    """The chi above which a steric blend demixes with no bonds at all."""
    from scipy.optimize import minimize_scalar

    if not blend.stopper_size:
        raise InputError("at p = 0, chi acts on stoppers alone: stopper_size must be above 0.")
    without, unit = (replace(blend, chi=chi).free_energy() for chi in (0.0, 1.0))

    def spinodal_chi(x: float) -> float:  # at p = 0, the stability is linear in chi
        base = stability(without, x, -EDGE)
        return base / (base - stability(unit, x, -EDGE))

    return float(minimize_scalar(spinodal_chi, bounds=(-15, 15), options={"xatol": 1e-9}).fun)


def exchange_energy_error(old: float, new: float) -> float:
    """What the paper's formula adds, in kT, to the energy of moving a bond between these lengths.

    Its bond potential includes WCA, which acts between two beads whether they are bonded or not.
    """

    def wca(r: float) -> float:
        return 4 * (r**-12 - r**-6) + 1 if r < 2 ** (1 / 6) else 0.0

    return wca(new) - wca(old)
