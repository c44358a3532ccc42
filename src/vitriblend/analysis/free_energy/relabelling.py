"""A second exact relation, which tests the fit against data that did not go into it.

With m homopolymers, Z(n - 1, c) / Z(n, c) = P0 n / (m + 1), where P0 is the share of vitrimer
chains with no bond. n / (m + 1) counts the ways to label the chains, so P0 is the ratio of the
bonds' own partition functions, and the fit gives each of those as a product over bonds.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from vitriblend.analysis.free_energy.boxes import SmallBox
from vitriblend.analysis.free_energy.fit import Fit
from vitriblend.theory.spinodal import Array

LARGEST_ERROR = 0.2  # of P0, relative: beyond it, the logarithm is too far from normal to test
SIGNIFICANCE = 1e-3  # low, since each error is itself an estimate from a short series


@dataclass(frozen=True)
class Check:
    """How the measured log P0 compares with the fit's."""

    outcome: str = "untested"
    runs: int = 0
    chi_square: float = np.nan
    p_value: float = np.nan
    deviation: float = np.nan  # root mean square


def log_unbonded(fit: Fit, box: SmallBox) -> float:
    """log P0 of one box, as the fit predicts it; NaN if every chain must have a bond."""
    steps = replace(box, bonds=np.arange(box.bonds))

    def log_partition(chains: int) -> float:  # less log c!, which cancels
        before = replace(steps, vitrimer_chains=chains)
        phi = np.full_like(before.p, before.phi)
        return np.sum(np.log(before.pairs_per_sticker) + fit.log_constant(phi, before.p))

    return log_partition(box.vitrimer_chains - 1) - log_partition(box.vitrimer_chains)


def check(deviations: Array, errors: Array, resampled: Array) -> Check:
    """Test deviations of log P0. The fit's errors, in `resampled`, are shared between runs."""
    if len(deviations) < 3:
        return Check()
    covariance = np.diag(errors**2) + resampled.T @ resampled / len(resampled)
    chi_square = float(deviations @ np.linalg.solve(covariance, deviations))
    p_value = float(chdtrc(len(deviations), chi_square))
    outcome = "agrees" if p_value >= SIGNIFICANCE else "differs"
    return Check(outcome, len(deviations), chi_square, p_value, np.mean(deviations**2) ** 0.5)
