"""From a box's mean bond weight W to the association constant K.

With c bonds, Z(c + 1) / Z(c) = <W> / (c + 1). K is W with the combinatorial factor of the free
pairs divided out. It is smooth, and defined so that its leading corrections in 1 / n vanish for n
vitrimer chains.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vitriblend.analysis.measurement import Measurement
from vitriblend.theory.jets import Number

COLUMNS = [
    *("phi", "p", "replica", "chains", "beads", "vitrimer_chains", "bonds"),
    *("bond_weight", "bond_weight_err", "unbonded_fraction", "unbonded_fraction_err"),
    *("equilibrated", "stationary", "bond_renewals"),
]


@dataclass(frozen=True)
class SmallBox:
    """The counts of one box, or arrays of them."""

    beads: Number
    vitrimer_chains: Number
    bonds: Number
    chain_length: int
    stickers: int  # on a chain

    @classmethod
    def of(cls, runs: pd.DataFrame, chain_length: int, stickers: int) -> "SmallBox":
        counts = runs[["beads", "vitrimer_chains", "bonds"]].to_numpy(float).T
        return cls(counts[0], counts[1], counts[2], chain_length, stickers)

    @property
    def phi(self) -> Number:
        """The vitrimer fraction that one vitrimer chain sees, excluding itself."""
        return (self.vitrimer_chains - 1) * self.chain_length / (self.beads - self.chain_length)

    @property
    def p(self) -> Number:
        """The conversion at c + 1/2 bonds, since W is the ratio between c and c + 1 bonds."""
        return (2 * self.bonds + 1) / (self.vitrimer_chains * self.stickers)

    @property
    def pairs_per_sticker(self) -> Number:
        """W / K. A given pair of S stickers is free with chance F (F - 1) / (S (S - 1))."""
        stickers = self.vitrimer_chains * self.stickers
        free = stickers - 2 * self.bonds
        return np.where(free >= 2, free * (free - 1) / 2, np.nan) / (stickers - 1)


def collect(measurements: Iterable[Measurement]) -> pd.DataFrame:
    """A row for each run."""
    rows = []
    for run in measurements:
        row = {key: run.meta[key] for key in COLUMNS[:7]}
        for key in "bond_weight", "unbonded_fraction":
            row |= {key: run.estimates[key].mean, f"{key}_err": run.estimates[key].error}
        row |= {key: getattr(run.equilibration, key) for key in ("equilibrated", "stationary")}
        duration = np.ptp(run.frames["time"][run.frames["measured"]])
        rows.append(row | {"bond_renewals": run.estimates["exchange_rate"].mean * duration})
    table = pd.DataFrame(rows, columns=COLUMNS).astype({"equilibrated": bool, "stationary": bool})
    return table.sort_values(["phi", "p", "replica"], ignore_index=True)
