"""Measuring one of the workflow's stored runs."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from vitriblend.analysis.frame import Frame
from vitriblend.analysis.gathering import measure
from vitriblend.analysis.measurement import Measurement
from vitriblend.errors import InputError
from vitriblend.storage.trajectory import Trajectory


def measure_run(
    folder: str | Path, progress: Callable[..., Iterable[Frame]] | None = None
) -> Measurement:
    """Measure the run whose `trajectory.xtc` and `network.npz` are in this folder.

    `progress` wraps the frames, given their `total`, as tqdm does.
    """
    trajectory = Trajectory(folder)
    log = {
        **trajectory.log,
        "time": trajectory.log["step"] * trajectory.meta["timestep"],
        "measured": measured_frames(trajectory),
    }
    frames: Iterable[Frame] = frames_of(trajectory)
    if progress:
        frames = progress(frames, total=len(trajectory))
    return measure(frames, log, trajectory.meta)


def measured_frames(trajectory: Trajectory) -> np.ndarray:
    """Which frames are averaged: the production stage of `fast`, and the second half of `paper`."""
    log = trajectory.log
    start = log["step"][-1] / 2 if trajectory.meta["method"] == "paper" else 0
    measured = (log["step"] > start) & ~log["settling"].astype(bool) & ~log["biased"].astype(bool)
    if not measured.any():
        raise InputError(f"{trajectory.folder} has no production frame to measure")
    return measured


def beads_of(trajectory: Trajectory) -> tuple[np.ndarray, np.ndarray]:
    """Each bead's chain, and whether the bead is a sticker when its chain is vitrimer."""
    lengths = trajectory.chain_lengths
    chain = np.repeat(np.arange(len(lengths)), lengths)
    place = np.arange(len(chain)) - (np.cumsum(lengths) - lengths)[chain] + 1
    return chain, np.isin(place, trajectory.meta["stickers"])


def frames_of(trajectory: Trajectory) -> Iterator[Frame]:
    """A run's frames, each with its own labels and cross-links."""
    chain, site = beads_of(trajectory)
    for stored in trajectory:
        if len(stored.positions) != len(chain):
            raise InputError(f"the trajectory and the network in {trajectory.folder} do not match")
        vitrimer = stored.vitrimer.astype(bool)
        crosslinks = stored.crosslinks.astype(np.intp).reshape(-1, 2)
        yield Frame(
            stored.positions, trajectory.box, chain, vitrimer, site & vitrimer[chain], crosslinks
        )
