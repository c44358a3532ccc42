"""Runs any stage, fresh or resumed, on any number of ranks."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from vitriblend.errors import SimulationError
from vitriblend.plan.protocol import Stage
from vitriblend.simulation.checkpoints import Checkpoints
from vitriblend.simulation.engine import Engine
from vitriblend.simulation.progress import OutOfTime, Progress
from vitriblend.simulation.segment import Segment, run_segment
from vitriblend.simulation.stopping import is_over
from vitriblend.storage.state import Row, State

T = TypeVar("T")


@dataclass(frozen=True)
class Outcome:
    """What a stage gave. Only rank 0 knows the last three."""

    state: State
    steps: int
    rows: list[Row]
    frame_files: list[Path]
    cpu_seconds: float
    forces: set[str]


def run_stage(
    engine: Engine, stage: Stage, start: State, folder: Path, progress: Progress
) -> Outcome:
    """Run the stage from `start`, taking from the checkpoints whatever they already hold."""
    comm = engine.comm

    def from_root(ask: Callable[[], T]) -> T:
        return comm.bcast(ask() if comm.rank == 0 else None)

    store = Checkpoints(folder, stage, start, progress.say)
    latest, resumed = Segment(start, 0), False
    rows: list[Row] = []
    kept = start.vitrimer.copy()  # the chains that have been vitrimer in every frame
    while not is_over(stage, latest.state, latest.step, rows, kept):
        if latest.step >= stage.steps:
            raise SimulationError(
                f"the cure reached {len(latest.state.crosslinks)} of {stage.cure_to} cross-links "
                f"in {stage.steps} steps: raise stages.cure.max_steps, or lower p"
            )
        segment = from_root(lambda step=latest.step: store.restore(step))  # type: ignore[misc]
        if segment is not None:
            resumed = True
        else:
            if not from_root(progress.has_time):
                raise OutOfTime(f"out of time at step {latest.step:,} of {stage.name}")
            if resumed and comm.rank == 0:
                progress.say(f"resuming {stage.name} at step {latest.step:,}")
            wall, cpu, resumed = time.monotonic(), time.process_time(), False
            segment = run_segment(engine, stage, latest)
            if comm.rank == 0:
                store.save(segment, comm.size * (time.process_time() - cpu), engine.forces)
                bonds, steps = len(segment.state.crosslinks), segment.step - latest.step
                progress.record(stage, segment.step, bonds, steps, time.monotonic() - wall)
        latest = segment
        rows += segment.rows
        for frame in segment.frames:
            kept &= frame.vitrimer
    return Outcome(latest.state, latest.step, rows, store.with_frames, store.seconds, store.forces)
