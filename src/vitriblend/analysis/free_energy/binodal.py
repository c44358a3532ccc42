"""The binodal of a fitted free energy, with errors from the resampled fits."""

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from vitriblend.errors import ConvergenceError
from vitriblend.theory import FreeEnergy, PhaseDiagram
from vitriblend.theory.phases import ENDS
from vitriblend.theory.spinodal import Array

COLUMNS = [*ENDS, *(f"{end}_err" for end in ENDS), "extrapolated"]
# Fits differ in their critical p, so their tie-lines are matched by phi_dense - phi_dilute.
WIDTHS = np.arange(0, 1, 0.025)
# The share of resampled fits that must give a tie-line. The missing 15% then fit within one tail
# (16%) of the one-sigma error band.
LEAST_SHARE = 0.85
LARGEST_ERROR = 0.1  # of the critical phi and p


def tie_lines(energy: FreeEnergy) -> Array:
    """A row of `ENDS` for each of `WIDTHS`, along the tie-lines from the lowest plait point.

    A row is NaN if no tie-line has that width.
    """
    missing = np.full((len(WIDTHS), len(ENDS)), np.nan)
    try:
        diagram = PhaseDiagram(energy)
        if diagram.plait is None:
            return missing
        family = diagram.tie_lines(0.04)[0]
    except ConvergenceError:  # it counts against LEAST_SHARE
        return missing
    ends = np.array([[t.dilute.phi, t.dilute.p, t.dense.phi, t.dense.p] for t in family])
    widths = ends[:, 2] - ends[:, 0]
    widths[0] = 0
    widening = np.logical_and.accumulate(np.diff(widths, prepend=-1) > 1e-9)
    return CubicSpline(widths[widening], ends[widening], extrapolate=False)(WIDTHS)


def measured(
    best: FreeEnergy, resamples: list[FreeEnergy], runs: pd.DataFrame
) -> tuple[pd.DataFrame, str]:
    """Tie-lines from the critical point up to the runs' highest p; or none, and the reason."""
    nothing = pd.DataFrame(columns=COLUMNS)
    ends = tie_lines(best)
    phi, p = ends[0, :2]
    if np.isnan(p):
        return nothing, "the fitted free energy gave no critical point"
    if not (p < runs.p.max() and runs.phi.min() < phi < runs.phi.max()):
        return nothing, "the fit's critical point lies outside the range of the runs"

    shifts = np.array([tie_lines(energy) for energy in resamples]) - ends
    found = np.sum(np.isfinite(shifts[..., 0]), axis=0)
    if found[0] < LEAST_SHARE * len(resamples):
        return nothing, f"only {found[0]} of {len(resamples)} resampled fits gave a critical point"
    errors = np.sqrt(np.nansum(shifts**2, axis=0) / np.maximum(found, 1)[:, None])
    if errors[0].max() > LARGEST_ERROR:
        return nothing, f"the critical point is uncertain by {errors[0].max():.2f}"

    table = pd.DataFrame(np.hstack([ends, errors]), columns=COLUMNS[:-1])
    table["extrapolated"] = (table.phi_dilute < runs.phi.min()) | (table.phi_dense > runs.phi.max())
    within = table[["p_dilute", "p_dense"]].max(axis=1) <= runs.p.max()
    return table[np.logical_and.accumulate(within & (found >= LEAST_SHARE * len(resamples)))], ""
