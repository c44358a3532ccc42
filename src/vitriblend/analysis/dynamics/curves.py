"""What `Dynamics` gathered in one run (format `curves`, version 1)."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vitriblend.storage import archive
from vitriblend.storage import state as state_file

VERSION = 1
CONDITIONS = (
    *("exchange_every", "damping", "pressure", "timestep", "every"),
    *("beads", "vitrimer_chains", "crosslinks"),
)
_KEPT = (*CONDITIONS, "first_step", "step", "totals/", "lags/")


@dataclass(frozen=True)
class Curves:
    """`totals/<curve>` has a sum and a count for each block of time and each of `lags/<curve>`."""

    meta: dict[str, Any]  # the header of the run's state
    sums: Mapping[str, Any]

    @classmethod
    def of_run(cls, path: str | Path) -> "Curves":
        stored = state_file.load(path)
        sums = {k: value for k, value in stored.sums["dynamics"].items() if k.startswith(_KEPT)}
        return cls(stored.meta | {"notes": []}, sums)

    @classmethod
    def load(cls, path: str | Path) -> "Curves":
        meta, arrays = archive.read(path, "curves", VERSION)
        return cls(meta["run"], {name: array[()] for name, array in arrays.items()})

    def save(self, path: str | Path) -> None:
        archive.write(path, "curves", VERSION, {"run": self.meta}, self.sums)
