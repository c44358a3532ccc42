"""One job of the plan: from its source, through its stages, to its files."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import Any

import numpy as np

from vitriblend import __version__
from vitriblend.errors import InputError
from vitriblend.plan import Job
from vitriblend.simulation import melt
from vitriblend.simulation.checkpoints import BEFORE_THE_KERNEL, Checkpoints
from vitriblend.simulation.progress import Progress
from vitriblend.simulation.segment import frame_of, log_row
from vitriblend.simulation.simulation import Simulation
from vitriblend.storage import lammps_data, trajectory
from vitriblend.storage import state as state_file
from vitriblend.storage.state import Row, State
from vitriblend.storage.trajectory import StoredFrame

NO_RELABELLING = "no relabelling, which needs vitrimer and homopolymer chains of one length"


@dataclass
class _Record:
    """A run's frames so far, which stay on disk apart from the first."""

    clock: int = 0
    rows: list[Row] = field(default_factory=list)
    first: list[StoredFrame] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)

    def frames(self) -> Iterator[StoredFrame]:
        yield from self.first
        for path in self.files:
            yield from state_file.read_frames(path)


def run_job(
    job: Job,
    source: Path | None,
    output: Path,
    checkpoints: Path,
    progress: Progress,
    forces: str = "auto",
) -> None:
    state, header, record = _start(job, source)
    simulation = Simulation.of(job.model, state, forces=forces)
    engine, seconds = simulation.engine, 0.0
    used = set(header.get("forces", BEFORE_THE_KERNEL))
    for stage in job.stages:
        state = simulation.state
        if engine.comm.rank == 0 and stage.moves == "fast" and not _relabels(job, state):
            progress.say(NO_RELABELLING)
        if stage.frame_every and not record.rows:
            record.rows, record.first = [log_row(state, stage, 0, {}, False)], [frame_of(state)]
        store = Checkpoints(checkpoints, job.model, stage, state, progress.say)
        end = simulation.perform(stage, store, progress)
        seconds, used = seconds + store.seconds, used | store.forces
        if stage.frame_every:
            record.rows += [row | {"step": row["step"] + record.clock} for row in end.rows]
            record.files += store.with_frames
            record.clock += end.step
    if engine.comm.rank > 0:
        return
    header = {
        "model": asdict(job.model),
        "identity": job.identity,
        "settings": job.settings,
        "seeds": header["seeds"] | job.seeds,
        "costs": header["costs"] | {job.name: seconds},  # of all its ancestors, shared or not
        "forces": sorted(used),
        "ranks": engine.comm.size,
    }
    if job.run:
        _store_run(output.parent, job, simulation, header, record)
    else:
        header |= {"clock": record.clock, "lammps": engine.lmp.version()}
        state_file.save(output, simulation.state, header, record.rows, record.frames())


def _start(job: Job, source: Path | None) -> tuple[State, dict[str, Any], _Record]:
    """The job's first state, the header of its source, and the frames that it goes on from."""
    if job.melt:
        return melt.build(job.model, job.melt), {"seeds": {}, "costs": {}, "forces": []}, _Record()
    assert source
    stored, record = state_file.load(source), _Record()
    if stored.meta.get("identity", job.source_identity) != job.source_identity:
        raise InputError(
            f"{source} was made with another config than this job's. If the config was edited "
            "while the job waited, run again"
        )
    if job.run and stored.rows:  # production goes on from its settling
        record = _Record(stored.meta["clock"], stored.rows, files=[source])
    state = melt.label(stored.state, job.model, job.labels) if job.labels else stored.state
    return state, stored.meta, record


def _relabels(job: Job, state: State) -> bool:
    return job.model.can_relabel and not state.vitrimer.all()


def _store_run(
    folder: Path, job: Job, simulation: Simulation, header: dict[str, Any], record: _Record
) -> None:
    state, stage = simulation.state, job.stages[-1]
    fast, costs = stage.moves == "fast", header["costs"].items()
    versions = {"vitriblend": __version__, "python": python_version()}
    versions |= {"lammps": simulation.engine.lmp.version()}
    header = job.run_values | header
    header |= {
        "timestep": stage.timestep,
        "stickers": state.stickers.tolist(),
        "relabelling": fast and _relabels(job, state),
        "notes": [NO_RELABELLING] if fast and not _relabels(job, state) else [],
        "versions": versions | {package: version(package) for package in ("numpy", "numba")},
        "cpu_seconds": sum(cost for name, cost in costs if name.endswith(job.label)),
    }
    log = {key: np.array([row[key] for row in record.rows]) for key in trajectory.LOG_COLUMNS}
    lammps_data.write(folder / trajectory.FINAL, state, job.model)
    trajectory.write(folder, header, state.box, state.chain_lengths, log, record.frames)
