"""What one run of an open box counted (format `counts`, version 1)."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from vitriblend.storage import archive
from vitriblend.storage import state as state_file

VERSION = 1


@dataclass(frozen=True)
class Counts:
    """A sample of c bonds on b chains in a volume V was drawn with the weight

    exp(c log_z + log_weights[b] - pressure V).
    """

    meta: dict[str, Any]  # the header of the run's state, with its `model` and its `depth`
    log_z: float
    log_weights: np.ndarray
    pressure: float
    # One value a sample.
    bonded: np.ndarray
    bonds: np.ndarray
    volume: np.ndarray
    span: np.ndarray  # R^2(n) / n over half a chain
    # One value a frame of the plain melt: the summed exp(-u) of sites on one chain, and on two.
    same: np.ndarray
    other: np.ndarray

    @classmethod
    def of_run(cls, path: str | Path) -> "Counts":
        stored = state_file.load(path)
        values = stored.sums["contacts"] | stored.sums["counts"] | stored.sums["fields"]
        meta = stored.meta | {"depth": float(values["depth"]), "notes": []}
        return cls(meta, *(values[field.name] for field in fields(cls)[1:]))

    @classmethod
    def load(cls, path: str | Path) -> "Counts":
        meta, arrays = archive.read(path, "counts", VERSION)
        values: dict[str, Any] = {name: array[()] for name, array in arrays.items()}
        return cls(meta["run"], **values)

    def save(self, path: str | Path) -> None:
        arrays = {name: value for name, value in vars(self).items() if name != "meta"}
        archive.write(path, "counts", VERSION, {"run": self.meta}, arrays)

    @property
    def chains(self) -> int:
        return len(self.log_weights) - 1
