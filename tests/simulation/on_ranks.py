"""Run under mpiexec by test_engine: writes the forces, then cures and exchanges by each method."""

import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from vitriblend.plan.protocol import Stage
from vitriblend.simulation.engine import Engine
from vitriblend.simulation.network import Network
from vitriblend.simulation.segment import Segment, run_segment
from vitriblend.storage import state as state_file

folder = Path(sys.argv[1])
start = state_file.load(folder / "start.npz").state
with Engine(start, forces=sys.argv[2]) as engine:
    still = Stage("forces", 1, 1, 1, thermostat="csvr")  # which adds no force
    engine.begin(start, still, 1, Network(start, still, 1), range(1))
    forces = engine.gather("f")
    cure = Stage("cure", 1, 2000, 2000, timestep=0.005, cure_to=35, cure_probability=0.1)
    cured = run_segment(engine, cure, Segment(start, 0)).state
    for method in ("fast", "paper"):
        stage = replace(still, steps=600, checkpoint_every=600, moves=method, frame_every=100)
        end = run_segment(engine, stage, Segment(cured, 0))
        digests = engine.comm.allgather(end.state.digest())
        if engine.comm.rank == 0:
            np.save(folder / "forces.npy", forces)
            (folder / "forces.txt").write_text(engine.forces)
            (folder / f"{method}.json").write_text(json.dumps(digests))
            state_file.save(folder / f"{method}.npz", end.state, {}, end.rows, end.frames)
