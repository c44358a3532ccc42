"""The processor time, memory and disk that a job takes, from the size of its system."""

import math
from collections.abc import Iterable

from vitriblend.cache.store import Store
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
# The share of a step that threads cannot divide, as docs/performance.md measures it.
SERIAL_SHARES = {"paper": 0.06, "fast": 0.18}

# Overheads, in bead-steps of LAMMPS's own styles, so that they scale with the processor's speed.
START_UP = 8e6  # of each job's process
MEASURING = 6  # one bead in one frame
BEAD_STEP = 2e-7  # seconds, as a guess for the progress bar
# These rules' steps take twice as long as a plain melt's, for their moves and observers.
SLOWER = dict.fromkeys(("tune", "sample", "mix", "follow", "deform"), 2)
SOLVING = {"theory_examples": 15.0, "measured_binodal": 12.0, "claims": 5.0}  # seconds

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


def cores(config: Config) -> int:
    """For each simulation."""
    return config["resources"]["ranks"] * config["resources"]["threads"]


def thread_gain(job: Job, threads: int) -> float:
    """By Amdahl's law."""
    serial = SERIAL_SHARES[job.method]
    return 1 / (serial + (1 - serial) / threads)


def runtime_minutes(
    job: Job, ranks: int, limit: int, forces: str = "auto", threads: int = 1
) -> int:
    """Enough for the job on slow cores, or else the queue's limit."""
    gain = KERNEL_GAIN * thread_gain(job, threads) if uses_kernel(ranks, forces) else ranks**0.7
    seconds = job.beads * most_steps(job) / SLOW_CORE / gain
    return min(limit, START_MINUTES + math.ceil(seconds / 60))


def cure_steps(job: Job) -> float:
    """The steps of a cure from the melt, as a reaction of second order among the free stickers.

    Later cures are those of the fast moves, and take too few steps to count.
    """
    stage = next((stage for stage in job.stages if stage.cure.to), None)
    if not (stage and stage.cure.to and job.labels):
        return 0
    cure, room = stage.cure, job.model.capacity(job.labels.count)
    shell = 4 / 3 * math.pi * (cure.radius**3 - 1)  # beads keep about one sigma apart
    in_reach = shell * job.model.density * room.stickers / job.beads
    odds = 1 / (room.stickers / (room.per_bond * stage.cure.to) - 1)
    return min(stage.steps, stage.exchange.every * odds / (cure.probability * in_reach))


def most_steps(job: Job) -> float:
    return job.steps + cure_steps(job)


def weights(config: Config, store: Store) -> dict[str, dict[str, float]]:
    """The typical seconds of each job that is still to run, by its rule and identity."""
    found, gain = {rule: {"": seconds} for rule, seconds in SOLVING.items()}, kernel_gain(config)
    for job in store.jobs.values():
        effort = SLOWER.get(job.rule, 1) * most_steps(job) / gain
        work = {} if store.files(job)[0].exists() else {job.rule: effort}
        if job.run and not store.measurement(job).exists():
            work["measure"] = MEASURING * job.frames
        for rule, steps in work.items():
            found.setdefault(rule, {})[job.identity] = BEAD_STEP * (START_UP + job.beads * steps)
    return found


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
