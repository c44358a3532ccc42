"""The correction to the free energy at fixed pressure, where each phase has its own density.

Cross-links pull the melt together, so at a fixed density they lower its pressure by some D. A
phase at the plain melt's pressure grows denser instead, by -D / P', where P' = dP / d(rho). That
lowers its free energy by D^2 / (2 rho^2 P') a bead, which is a Flory term that favours demixing.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vitriblend.analysis.measurement import Measurement
from vitriblend.theory import FreeEnergy, exp
from vitriblend.theory.jets import Number

COLUMNS = [
    "phi",
    "p",
    "replica",
    "density",
    "phi_realised",
    "p_realised",
    "pressure",
    "pressure_err",
]


@dataclass(frozen=True)
class Contraction:
    """P = plain + phi (a + p (b + c phi + d p)) + stiffness (rho - density)."""

    density: float
    plain: float
    stiffness: float
    coefficients: tuple[float, ...]  # a is the effect of chain ends, and 0 for equal lengths

    def drop(self, phi: Number, p: Number) -> Number:
        """D / phi."""
        a, b, c, d = self.coefficients
        return (phi * c + p * d + b) * p + a

    def pressure(self, phi: Number, p: Number, density: Number) -> Number:
        return self.plain + phi * self.drop(phi, p) + self.stiffness * (density - self.density)

    def relaxed_density(self, phi: Number, p: Number) -> Number:
        return self.density - phi * self.drop(phi, p) / self.stiffness

    def added_to(self, energy: FreeEnergy, beads_per_sticker: float) -> FreeEnergy:
        scale, rigid = beads_per_sticker / (2 * self.density**2 * self.stiffness), energy.excess

        def excess(log_phi: Number, p: Number) -> Number:
            phi = exp(log_phi)
            drop = self.drop(phi, p)
            return (rigid(log_phi, p) if rigid else 0.0) - drop * drop * phi * scale

        return replace(energy, excess=excess)


def collect(measurements: Iterable[Measurement]) -> pd.DataFrame:
    """A row for each run that knows its pressure."""
    rows = [
        (
            *(run.meta[key] for key in COLUMNS[:3]),
            round(run.meta["beads"] / np.prod(run.meta["box"]), 9),
            *(run.estimates[key].mean for key in ("phi", "p")),
            *vars(run.estimates["pressure"]).values(),
        )
        for run in measurements
        if "pressure" in run.estimates and run.estimates["pressure"].error > 0
    ]
    table = pd.DataFrame(rows, columns=COLUMNS)
    return table.sort_values(["density", "phi", "p", "replica"], ignore_index=True)


def fit(runs: pd.DataFrame, equal_lengths: bool, resamples: int, seed: int) -> list[Contraction]:
    """The best fit, then fits to resampled data. Empty if the runs do not determine the fit."""
    density = float(runs.density.min())
    phi, p, error = runs[["phi_realised", "p_realised", "pressure_err"]].to_numpy(float).T
    terms = [np.ones_like(p), runs.density - density, phi, phi * p, phi**2 * p, phi * p**2]
    used = np.array([True, True, not equal_lengths, True, True, True])
    design, values = (np.column_stack(terms) / error[:, None])[:, used], runs.pressure / error
    if len(runs) <= used.sum() or np.linalg.matrix_rank(design) < used.sum():
        return []
    inverse = np.linalg.pinv(design)
    misfit = np.sum((values - design @ inverse @ values) ** 2) / (len(runs) - used.sum())
    noise = np.random.default_rng(seed).normal(0, max(1, misfit) ** 0.5, (resamples, len(runs)))
    solutions = np.zeros((resamples + 1, len(used)))
    solutions[:, used] = (np.vstack([np.zeros(len(runs)), noise]) + values.to_numpy()) @ inverse.T
    if (solutions[:, 1] <= 0).any():  # the runs are too noisy to show a stiffness
        return []
    return [Contraction(density, row[0], row[1], tuple(row[2:])) for row in solutions.tolist()]
