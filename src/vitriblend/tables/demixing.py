"""One blend followed from its mixed start, through each conversion that it is raised to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from vitriblend.analysis.frame import Frame
from vitriblend.analysis.gathering import snapshot
from vitriblend.analysis.runs import frames_of, measured_frames
from vitriblend.storage.trajectory import Trajectory
from vitriblend.tables.curves import bead_rows

PICTURES = 40
LAYER = 2.0  # sigma


@dataclass(frozen=True)
class _Moment:
    p: float
    time: float  # since the first run began


def demixing_tables(folders: Sequence[Path]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Slices at even times, and profiles of phi at the start and over the last measured frames.

    Each run goes on from the settling of the one before, so only the last one's production counts.
    """
    runs = [Trajectory(folder) for folder in folders]
    moments = _moments(runs)
    times = np.array([moment.time for moment in moments])
    pictured = {int(np.abs(times - at).argmin()) for at in np.linspace(0, times[-1], PICTURES)}
    frames = [
        (moment, frame)
        for index, (moment, frame) in enumerate(zip(moments, _frames(runs), strict=True))
        if index in pictured
    ]
    # All slices share one view: the last frame's strongest wave runs across, with its crest
    # centred.
    waves, phi = frames[-1][1].longest_waves(), runs[0].meta["phi"]
    axis = int(np.abs(waves).argmax())
    slices = [
        bead_rows({"phi": phi, "p": moment.p, "time": moment.time}, snapshot(frame, waves, axis))
        for moment, frame in frames
    ]
    late = zip(frames_of(runs[-1]), measured_frames(runs[-1]), strict=True)
    # Centring gives any mixture a central bump, so the start is centred too, for a fair comparison.
    profiles = {
        ("start", moments[0].p): _profile(frames[0][1], axis),
        ("end", moments[-1].p): np.mean([_profile(f, axis) for f, kept in late if kept], axis=0),
    }
    parts = []
    for (moment, p), profile in profiles.items():
        x = (np.arange(len(profile)) + 0.5) / len(profile) * runs[0].box[axis]
        parts.append(
            pd.DataFrame({"phi": phi, "p": p, "moment": moment, "x": x, "local_phi": profile})
        )
    return pd.concat(slices, ignore_index=True), pd.concat(parts, ignore_index=True)


def _followed(run: Trajectory, runs: Sequence[Trajectory]) -> np.ndarray:
    return run.log["settling"].astype(bool) | (run is runs[-1])


def _moments(runs: Sequence[Trajectory]) -> list[_Moment]:
    moments: list[_Moment] = []
    for run in runs:
        start = moments[-1].time if moments else 0.0
        times = start + run.log["step"][_followed(run, runs)] * run.meta["timestep"]
        moments += [_Moment(run.meta["p"], float(time)) for time in times]
    return moments


def _frames(runs: Sequence[Trajectory]) -> Iterator[Frame]:
    for run in runs:
        yield from islice(frames_of(run), int(_followed(run, runs).sum()))


def _profile(frame: Frame, axis: int) -> np.ndarray:
    layers = round(frame.box[axis] / LAYER)
    centre = np.angle(frame.longest_waves()[axis]) / (2 * np.pi)
    layer = np.floor((frame.fractions[:, axis] - centre + 0.5) * layers).astype(int) % layers
    return np.bincount(layer, frame.vitrimer_beads, layers) / np.bincount(layer, None, layers).clip(
        1
    )
