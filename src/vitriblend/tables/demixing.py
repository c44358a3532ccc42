"""One blend followed from its mixed start, through each conversion that it is raised to."""

from collections.abc import Iterator, Sequence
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


def demixing_tables(folders: Sequence[Path]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Slices at even times, and profiles of phi at the start and over the last measured frames.

    Each run goes on from the settling of the one before, so only the last one's production counts.
    """
    runs = [Trajectory(folder) for folder in folders]
    ps, times = _moments(runs)
    pictured = {int(np.abs(times - at).argmin()) for at in np.linspace(0, times[-1], PICTURES)}
    frames = {index: frame for index, frame in enumerate(_frames(runs)) if index in pictured}
    # All slices share one view: the last frame's strongest wave runs across, with its crest
    # centred.
    waves, phi = frames[max(frames)].longest_waves(), runs[0].meta["phi"]
    axis = int(np.abs(waves).argmax())
    slices = [
        bead_rows({"phi": phi, "p": ps[index], "time": times[index]}, snapshot(frame, waves, axis))
        for index, frame in frames.items()
    ]
    late = zip(frames_of(runs[-1]), measured_frames(runs[-1]), strict=True)
    # Centring gives any mixture a central bump, so the start is centred too, for a fair comparison.
    profiles = {
        ("start", ps[0]): _profile(frames[0], axis),
        ("end", ps[-1]): np.mean([_profile(f, axis) for f, kept in late if kept], axis=0),
    }
    parts = []
    for (moment, p), profile in profiles.items():
        x = (np.arange(len(profile)) + 0.5) / len(profile) * runs[0].box[axis]
        columns = {"phi": phi, "p": p, "moment": moment, "x": x, "local_phi": profile}
        parts.append(pd.DataFrame(columns))
    return pd.concat(slices, ignore_index=True), pd.concat(parts, ignore_index=True)


def _followed(run: Trajectory, runs: Sequence[Trajectory]) -> np.ndarray:
    return run.log["settling"].astype(bool) | (run is runs[-1])


def _moments(runs: Sequence[Trajectory]) -> tuple[list[float], np.ndarray]:
    """The p of each frame that is followed, and its time since the first run began."""
    ps, times = list[float](), list[float]()
    for run in runs:
        own = run.log["step"][_followed(run, runs)] * run.meta["timestep"]
        ps += [run.meta["p"]] * len(own)
        times.extend(own + (times[-1] if times else 0.0))
    return ps, np.array(times)


def _frames(runs: Sequence[Trajectory]) -> Iterator[Frame]:
    for run in runs:
        yield from islice(frames_of(run), int(_followed(run, runs).sum()))


def _profile(frame: Frame, axis: int) -> np.ndarray:
    layers = round(frame.box[axis] / LAYER)
    centre = np.angle(frame.longest_waves()[axis]) / (2 * np.pi)
    layer = np.floor((frame.fractions[:, axis] - centre + 0.5) * layers).astype(int) % layers
    beads = np.bincount(layer, minlength=layers).clip(1)
    return np.bincount(layer, frame.vitrimer_beads, layers) / beads
