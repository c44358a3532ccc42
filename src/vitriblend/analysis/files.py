"""Measuring a user's file of atoms and bonds, with optional files of positions and bonds."""

import re
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from tqdm import tqdm

from vitriblend.analysis.blend import Blend
from vitriblend.analysis.limits import on_the_rate
from vitriblend.analysis.measurement import Measurement
from vitriblend.analysis.readers.records import Record
from vitriblend.analysis.readers.roles import Types
from vitriblend.analysis.readers.sources import sources_of, with_first
from vitriblend.analysis.readers.stored import network_beside
from vitriblend.analysis.readers.text import first_lines
from vitriblend.analysis.readers.timeline import Timeline
from vitriblend.analysis.readers.topology import read_system
from vitriblend.analysis.runs import frames_of, measure_run
from vitriblend.analysis.survey import Survey, averaged
from vitriblend.errors import InputError
from vitriblend.storage import export
from vitriblend.storage import trajectory as stored

DEFAULT_SKIP = 0.5  # the paper finds equilibrium by the middle of a run

_progress = partial(tqdm, unit="frame", leave=False, disable=None)  # shown on a terminal only


def measure_files(
    data: Path, others: Sequence[Path], types: Types, skip: float | None = None, sigma: float = 1.0
) -> Measurement:
    """Measure the files, leaving the first `skip` of the time out of the averages.

    `sigma` is the bead diameter in the files' unit of length. The result's `meta` has `bonds_from`,
    the file whose cross-links were used, `time_unit`, and `notes`, sentences for the user.
    """
    share = DEFAULT_SKIP if skip is None else skip
    alone = averaged(np.zeros(1), share)
    system, has_frames = read_system(data, others)
    others = [data] * has_frames + [path for path in others if not has_frames or path != data]
    blend = Blend(system, types, sigma)
    distance = types.crosslink_distance
    for path in others:
        if network := network_beside(path):
            if skip is not None or sigma != 1 or len(others) > 1 or distance:
                raise InputError(
                    f"skip, sigma, a distance and further files do not apply to the run in {path}"
                )
            return _measure_stored_run(blend, path, network)
    if not others:
        survey = Survey(blend, np.zeros(1), alone, placed=alone, linked=~alone)
        survey.add(Record(blend.system.name, blend.system.coordinates), None)
        return survey.result(False, [], [])

    notes: list[str] = []
    sources = sources_of(others, blend.system, blend.bond_lists, notes)
    timeline = Timeline(with_first(data, sources, blend.system, notes), notes)
    steps = np.array([moment.step for moment in timeline.moments])
    placed = np.array([moment.placed for moment in timeline.moments])
    linked = np.array([moment.bonds is not None for moment in timeline.moments])
    measured = averaged(steps, share)
    if skip is None and (first := _first_measured(data, steps)) is not None:
        measured = steps >= first
    survey = Survey(blend, steps, measured, placed, linked)
    with closing(timeline.records()) as records:
        for positions, bonds in _progress(records, total=len(steps)):
            survey.add(positions, bonds)
    if blend.system.from_workflow and blend.limits.parted:
        _refuse_run_without_network(blend, positions)
    bond_files = timeline.bond_files if distance is None else others
    return survey.result(timeline.stepped, bond_files, notes)


def _first_measured(data: Path, steps: np.ndarray) -> int | None:
    """The step from which the workflow averages, if these are the frames of an exported run."""
    span = re.search(export.MEASURED.format(r"(\d+)", r"(\d+)"), first_lines(data)[0][1])
    return int(span[1]) if span and int(span[1]) in steps and int(span[2]) == steps[-1] else None


def _refuse_run_without_network(blend: Blend, last: Record | None) -> None:
    """Refuse one of the workflow's own trajectories that is given without its network file.

    Such a trajectory ends at the positions of final.data, whereas a user's run starts from them.
    """
    if last and last.coordinates and last.coordinates.matches(blend.system.coordinates):
        raise InputError(
            f"{last.where} ends the workflow's own run, whose labels and cross-links change with "
            f"time: give its {stored.POSITIONS}, with its {stored.NETWORK} beside it"
        )


def _measure_stored_run(blend: Blend, path: Path, network: Path) -> Measurement:
    """The workflow's trajectory, with the labels and cross-links that each frame really had."""
    first = next(frames_of(stored.Trajectory(path.parent)))
    for name, count in (
        ("beads", lambda frame: len(frame.chain)),
        ("vitrimer beads", lambda frame: frame.vitrimer_beads.sum()),
        ("stickers", lambda frame: frame.sticker.sum()),
    ):
        if count(first) != count(blend.frame):
            raise InputError(
                f"{path} does not match {blend.system.name} with these types: "
                f"it has {count(first)} {name}, not {count(blend.frame)}"
            )
    result = measure_run(path.parent, _progress)
    if result.meta["bonds"] != len(blend.frame.crosslinks):
        raise InputError(
            f"{path} does not match {blend.system.name}: "
            f"it has {result.meta['bonds']} cross-links, not {len(blend.frame.crosslinks)}"
        )
    notes = [f"Cross-links and labels: each frame's own, from {network}.", *on_the_rate(result)]
    meta = {**result.meta, "time_unit": "tau", "bonds_from": str(network), "notes": notes}
    return replace(result, meta=meta)
