"""Small real systems for the simulation tests."""

import json
from functools import cache

from vitriblend import plan
from vitriblend.config import resolve
from vitriblend.plan.protocol import Protocol
from vitriblend.simulation import melt
from vitriblend.simulation.engine import Engine
from vitriblend.simulation.job import run_job
from vitriblend.simulation.progress import Progress
from vitriblend.simulation.speed import advance

STICKERS = [2, 6, 10, 14, 18]
SMALL = {
    "system": {"chains": 30},
    "grid": {"phi": [0.5], "p": [0.4]},
    "stages": {
        "push_off": {"steps": 1000},
        "equilibrate": {"steps": 300},
        "permanent": {"steps": 100},
        "settle": {"steps": 200},
        "production": {"steps": 600},
    },
    "sampling": {"frame_every": 100, "checkpoint_every": 200},
}


def small_config(**sections):
    merged = {key: SMALL.get(key, {}) | value for key, value in sections.items() if key in SMALL}
    return resolve(SMALL | sections | merged)


def protocol(method):
    return Protocol(small_config(), method, "test")


@cache
def cured_blend():
    """20 vitrimer chains with 30 cross-links, among 10 homopolymers."""
    fast = protocol("fast")
    state = melt.build([[30, 20]], 0.85, 1, "mixed", seed=1)
    with Engine(state) as engine:
        for stage in [*fast.push_off(), *fast.equilibrate()]:
            state = advance(engine, state, stage, stage.steps)
        state = melt.label(state, 20, STICKERS, "mixed", seed=1)
        state = advance(engine, state, fast.cure(30), 5000)
        return advance(engine, state, fast.permanent(), 200)


def run_plan(config, folder):
    """Run every job of the config in this process, and return the first run's folder."""
    for job in plan.jobs(config).values():
        source = job.source and folder / job.source
        checkpoints = folder / "checkpoints" / job.label / job.rule
        run_job(json.loads(job.spec), source, folder / job.output, checkpoints, Progress(job.rule))
    return folder / plan.runs(config)[0].label
