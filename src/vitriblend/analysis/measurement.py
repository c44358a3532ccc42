"""What was measured on one run, and its stored form (format `measurement`, version 1).

Lengths are in sigma and times in tau. A value that does not exist for a run is NaN. No verdict
threshold enters a measurement.
"""

from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from vitriblend.storage import archive

VERSION = 1


@dataclass(frozen=True)
class Estimate:
    """A value over the measured frames, and its standard error allowing for autocorrelation."""

    mean: float
    error: float


@dataclass(frozen=True)
class Correlation:
    """The radial correlation of local composition over the measured frames; 1 at distance 0."""

    distance: np.ndarray
    mean: np.ndarray
    error: np.ndarray


@dataclass(frozen=True)
class Distributions:
    """The share of subdomains that hold 0, 1, 2, ... vitrimer beads."""

    time: np.ndarray  # of up to four single frames, from the first to the last
    probability: np.ndarray  # (time, count)
    measured: np.ndarray  # (count,): the mean over the measured frames


@dataclass(frozen=True)
class Structure:
    """The structure factor of the composition. It is empty where the correlation is."""

    q: np.ndarray
    mean: np.ndarray  # over the measured frames
    error: np.ndarray
    frames: np.ndarray  # (frame, q): the frames since the box last changed

    @classmethod
    def empty(cls) -> "Structure":
        return cls(np.empty(0), np.empty(0), np.empty(0), np.empty((0, 0)))


@dataclass(frozen=True)
class Snapshot:
    """The beads in a slice through the last frame, from back to front."""

    positions: np.ndarray  # (bead, 2), between 0 and `extent`
    kind: np.ndarray  # HOMOPOLYMER, BACKBONE or STICKER
    extent: np.ndarray  # the slice's width and height


@dataclass(frozen=True)
class Equilibration:
    """Whether the measured frames can be taken for equilibrium."""

    stationary: bool  # they show no drift beyond their noise
    mobile: bool  # the run was not arrested while they were taken
    reason: str
    drift_p_value: float = float("nan")
    turnover: float = float("nan")  # renewal by relabelling, from 0 to 1
    motion: float = float("nan")  # renewal by movement, from 0 to 1

    @property
    def equilibrated(self) -> bool:
        return self.stationary and self.mobile


_CURVES: dict[str, Any] = {
    "correlation": Correlation,
    "distributions": Distributions,
    "snapshot": Snapshot,
    "structure": Structure,  # which the earliest files lack
}


@dataclass(frozen=True)
class Measurement:
    """One run's numbers. docs/measurements.md lists the keys of the three mappings."""

    meta: dict[str, Any]
    frames: dict[str, np.ndarray]  # columns, with one value a frame
    estimates: dict[str, Estimate]
    correlation: Correlation
    distributions: Distributions
    snapshot: Snapshot
    equilibration: Equilibration
    structure: Structure = field(default_factory=Structure.empty)

    def save(self, path: str | Path) -> None:
        """Write the measurement atomically."""
        header = {
            "run": self.meta,
            "estimates": {key: asdict(value) for key, value in self.estimates.items()},
            "equilibration": asdict(self.equilibration),
        }
        arrays = {f"frames/{column}": values for column, values in self.frames.items()}
        for name in _CURVES:
            arrays |= {f"{name}/{key}": value for key, value in vars(getattr(self, name)).items()}
        archive.write(path, "measurement", VERSION, header, arrays)

    @classmethod
    def load(cls, path: str | Path) -> "Measurement":
        """Read what `save` wrote; a damaged or newer file raises an InputError."""
        header, arrays = archive.read(path, "measurement", VERSION)
        return cls(
            meta=header["run"],
            frames={
                name.removeprefix("frames/"): values
                for name, values in arrays.items()
                if name.startswith("frames/")
            },
            estimates={key: Estimate(**value) for key, value in header["estimates"].items()},
            equilibration=Equilibration(**header["equilibration"]),
            **{
                name: kind(*(arrays[f"{name}/{part.name}"] for part in fields(kind)))
                for name, kind in _CURVES.items()
                if name != "structure" or "structure/q" in arrays
            },
        )
