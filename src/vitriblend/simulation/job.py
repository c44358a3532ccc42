"""One job of the plan: from its source, through its stages, to its files."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from platform import python_version
from typing import Any

import numpy as np

from vitriblend import __version__
from vitriblend.errors import InputError
from vitriblend.plan.protocol import Stage
from vitriblend.simulation import melt
from vitriblend.simulation.checkpoints import BEFORE_THE_KERNEL
from vitriblend.simulation.engine import Engine
from vitriblend.simulation.progress import Progress
from vitriblend.simulation.runner import run_stage
from vitriblend.simulation.segment import frame_of, log_row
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
    spec: dict[str, Any],
    source: Path | None,
    output: Path,
    checkpoints: Path,
    progress: Progress,
    forces: str = "auto",
) -> None:
    record = _Record()
    meta: dict[str, Any] = {"seeds": {}, "costs": {}, "forces": []}
    if source is None:
        state = melt.build(**spec["melt"])
    else:
        stored = state_file.load(source)
        state, meta = stored.state, stored.meta
        if "identity" in meta and meta["identity"] != spec["source_identity"]:
            raise InputError(
                f"{source} was made with another config than this job's. If the config was edited "
                "while the job waited, run again"
            )
        if "run" in spec and stored.rows:  # production goes on from its settling
            record = _Record(meta["clock"], stored.rows, files=[source])
    if "labels" in spec:
        state = melt.label(state, **spec["labels"])
    name, stages = spec["name"], [Stage(**stage) for stage in spec["stages"]]
    meta["seeds"] |= {
        f"{name}: {key}": spec[key]["seed"] for key in ("melt", "labels") if key in spec
    }
    meta["costs"][name] = 0.0
    meta |= {key: spec[key] for key in ("identity", "settings")}

    with Engine(state, forces=forces) as engine:
        is_root = engine.comm.rank == 0
        for stage in stages:
            if is_root and stage.moves == "fast" and not state.can_relabel:
                progress.say(NO_RELABELLING)
            if stage.frame_every and not record.rows:
                record.rows, record.first = [log_row(state, stage, 0, {}, False)], [frame_of(state)]
            outcome = run_stage(engine, stage, state, checkpoints, progress)
            state = outcome.state
            meta["seeds"][f"{name}: {stage.name}"] = stage.seed
            meta["costs"][name] += outcome.cpu_seconds
            meta["forces"] = sorted({*meta.get("forces", BEFORE_THE_KERNEL), *outcome.forces})
            if stage.frame_every:
                record.rows += [row | {"step": row["step"] + record.clock} for row in outcome.rows]
                record.files += outcome.frame_files
                record.clock += outcome.steps
        meta |= {"clock": record.clock, "ranks": engine.comm.size, "lammps": engine.lmp.version()}

    if is_root and "run" in spec:
        _export(output.parent, state, _run_meta(spec, stages[-1], state, meta), record)
    elif is_root:
        state_file.save(output, state, meta, record.rows, record.frames())


def _run_meta(
    spec: dict[str, Any], stage: Stage, state: State, meta: dict[str, Any]
) -> dict[str, Any]:
    """A run's metadata. `costs` has the CPU seconds of all its jobs, shared ones included."""
    fast, label = stage.moves == "fast", spec["name"].split()[-1]
    versions = {"vitriblend": __version__, "python": python_version(), "lammps": meta["lammps"]}
    for package in ("numpy", "numba"):
        try:
            versions[package] = version(package)
        except PackageNotFoundError:
            versions[package] = "unknown"
    return spec["run"] | {
        "timestep": stage.timestep,
        "stickers": state.stickers.tolist(),
        "relabelling": fast and state.can_relabel,
        "notes": [NO_RELABELLING] if fast and not state.can_relabel else [],
        "identity": meta["identity"],
        "settings": meta["settings"],
        "seeds": meta["seeds"],
        "versions": versions,
        "ranks": meta["ranks"],
        "forces": meta["forces"],
        "costs": meta["costs"],
        "cpu_seconds": sum(cost for job, cost in meta["costs"].items() if job.endswith(label)),
    }


def _export(folder: Path, state: State, meta: dict[str, Any], record: _Record) -> None:
    log = {key: np.array([row[key] for row in record.rows]) for key in trajectory.LOG_COLUMNS}
    lammps_data.write(folder / trajectory.FINAL, state)
    trajectory.write(folder, meta, state.box, state.chain_lengths, log, record.frames)
