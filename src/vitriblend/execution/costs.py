"""The processor time, memory and disk that a job takes, from the size of its system."""

import math
from collections.abc import Iterable

from vitriblend.plan import Job
from vitriblend.plan.protocol import Config

# Requests to a scheduler, which must be safe on any machine.
SNAKEMAKE_MB = 500  # the three Snakemake processes that the SLURM plugin runs around a job
RANK_MB = 400  # Python, numba and LAMMPS before any bead, while the kernels compile
BEAD_MB = 1e-3
HELD_FRAME_MB = 4e-5  # per bead and frame: frames stay in memory until the next checkpoint
SLOW_CORE = 1.5e6  # bead-steps a second; a job that runs out of time is just requeued
KERNEL_GAIN = 5  # in speed, over LAMMPS's own styles on one rank
START_MINUTES = 10
CURE_SHARE = 0.01  # of cure.max_steps, which is a cap: how long curing takes is not known ahead

# Overheads, in bead-steps of LAMMPS's own styles, so that they scale with the processor's speed.
START_UP = 8e6  # of each job's process
MEASURING = 6  # one bead in one frame

# Bytes for each bead, and for each file.
STATE, STORED_FRAME, XTC_FRAME, DATA_FILE = 24.5, 12.3, 5, 95
FILE = 3000
MEASUREMENT_FILE = 60_000


def uses_kernel(ranks: int, forces: str) -> bool:
    """Whether the kernel supplies the forces, in any box of a usual size."""
    return ranks == 1 and forces != "lammps"


def kernel_gain(config: Config) -> int:
    """How many of the config's steps take the time of one with LAMMPS's own styles."""
    asked = config["resources"]
    return KERNEL_GAIN if uses_kernel(asked["ranks"], asked["forces"]) else 1


def memory_mb(job: Job, ranks: int) -> int:
    """Every rank holds the whole system's network, so each is charged for all the beads."""
    held = sum(
        min(stage.checkpoint_every, stage.steps) // stage.frame_every
        for stage in job.stages
        if stage.frame_every
    )
    per_rank = RANK_MB + job.beads * (BEAD_MB + HELD_FRAME_MB * held)
    return math.ceil(SNAKEMAKE_MB + ranks * per_rank)


def runtime_minutes(job: Job, ranks: int, cure_steps: int, limit: int, forces: str = "auto") -> int:
    """Enough for the job on slow cores, or else the queue's limit."""
    steps = job.steps + (CURE_SHARE * cure_steps if job.rule == "cure" else 0)
    speed_up = KERNEL_GAIN if uses_kernel(ranks, forces) else ranks**0.7
    return min(limit, START_MINUTES + math.ceil(job.beads * steps / SLOW_CORE / speed_up / 60))


def fewest_steps(job: Job) -> int:
    """The job's steps besides curing, if each stage ends as early as it may."""
    return sum(stage.min_steps or stage.steps for stage in job.stages if stage.cure_to is None)


def disk_bytes(jobs: Iterable[Job]) -> tuple[int, int]:
    """The size of the simulations' outputs, and of their checkpoints, if every step is run."""
    jobs = list(jobs)
    frames = {job.output: job.frames for job in jobs}
    outputs = checkpoints = 0.0
    for job in jobs:
        state = FILE + STATE * job.beads
        if job.rule == "production":  # the trajectory starts with the frames of its settling
            length = job.frames + frames.get(job.source or "", 0)
            outputs += job.beads * (DATA_FILE + XTC_FRAME * length) + MEASUREMENT_FILE
        else:
            outputs += state + STORED_FRAME * job.beads * job.frames
        for stage in job.stages:
            segments = math.ceil(stage.steps / stage.checkpoint_every)
            stored = stage.steps // stage.frame_every if stage.frame_every else 0
            kept = min(segments, stored + 2)  # those with frames, and the last two
            checkpoints += kept * state + STORED_FRAME * job.beads * stored
    return round(outputs), round(checkpoints)
