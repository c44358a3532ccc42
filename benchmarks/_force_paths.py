"""The kernel against LAMMPS's own styles, on what a run measures. Part of validate.py.

Each of `REPLICAS` independent networks is run by both. The error of a difference comes from its
scatter over the replicas, so it needs no correlation time.
"""

from dataclasses import replace

import numpy as np
from _networks import FAST, PAPER, STICKERS, cured, labelled

from vitriblend.analysis.frame import Frame
from vitriblend.analysis.network import loop_probability
from vitriblend.simulation import melt
from vitriblend.simulation.engine import Engine
from vitriblend.simulation.segment import Segment, run_segment
from vitriblend.simulation.speed import advance

REPLICAS, CHAINS, LENGTH = 16, 50, 20
STEPS, STEPS_APART = 30_000, 100
LAGS = (30, 100)  # frames, each of one tau


def network(replica: int):
    """phi = 0.5 and p = 0.5."""
    state = melt.build([[CHAINS, LENGTH]], 0.85, 1, "mixed", seed=replica)
    with Engine(state) as engine:
        for stage in [*FAST.push_off(), *FAST.equilibrate()]:
            state = advance(engine, state, replace(stage, seed=replica), stage.steps)
        state = cured(engine, labelled(state, 0.5), 0.5)
        return advance(engine, state, FAST.exchange("settle", 5000, None), 5000)


def measured(state, method: str, forces: str, replica: int) -> dict[str, float]:
    stage = {"paper": PAPER, "fast": FAST}[method].exchange("production", STEPS, None)
    stage = replace(stage, seed=replica, checkpoint_every=STEPS, frame_every=STEPS_APART)
    with Engine(state, forces=forces) as engine:
        assert engine.forces == forces
        run = run_segment(engine, stage, Segment(state, 0))
    x = np.array([frame.positions for frame in run.frames], float).reshape(-1, CHAINS, LENGTH, 3)
    centres = x.mean(axis=2)
    drift_free = centres - centres.mean(axis=1, keepdims=True)
    early, late = (np.square(drift_free[n:] - drift_free[:-n]).sum(-1).mean() for n in LAGS)
    chain = np.repeat(np.arange(CHAINS), LENGTH)
    site = np.isin(np.arange(CHAINS * LENGTH) % LENGTH + 1, STICKERS)
    frames = [
        Frame(f.positions, state.box, chain, f.vitrimer, site & f.vitrimer[chain], f.crosslinks)
        for f in run.frames
    ]
    span = (LAGS[1] - LAGS[0]) * STEPS_APART * stage.timestep
    return {
        "temperature": np.mean([row["temperature"] for row in run.rows]),
        "pressure": np.mean([row["pressure"] for row in run.rows]),
        "bond length": np.linalg.norm(np.diff(x, axis=2), axis=-1).mean(),
        "squared radius of gyration": np.square(x - centres[:, :, None]).sum(-1).mean(),
        "loop probability": np.mean([loop_probability(frame, 4) for frame in frames]),
        "diffusion constant": (late - early) / (6 * span),
    }


def compare():
    """Method, quantity, the kernel's mean, that of LAMMPS, and the error of their difference."""
    starts = {replica: network(replica) for replica in range(1, REPLICAS + 1)}
    for method in ("paper", "fast"):
        kernel, styles = (
            [measured(state, method, forces, replica) for replica, state in starts.items()]
            for forces in ("kernel", "lammps")
        )
        for key in kernel[0]:
            ours, theirs = (np.array([run[key] for run in runs]) for runs in (kernel, styles))
            error = np.std(ours - theirs, ddof=1) / np.sqrt(REPLICAS)
            yield method, key, ours.mean(), theirs.mean(), error
