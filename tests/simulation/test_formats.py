"""Files of format version 1 that have no pressure."""

import zipfile
from dataclasses import replace

import numpy as np
import pytest
from small_systems import cured_blend, protocol, run_plan, small_config

from vitriblend.simulation.engine import Engine
from vitriblend.simulation.progress import Progress
from vitriblend.simulation.runner import run_stage
from vitriblend.storage.trajectory import Trajectory

pytestmark = pytest.mark.xdist_group("simulation")


def remove_pressure(path):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    del members["log/pressure.npy"]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def test_a_trajectory_without_pressure_opens_whole(tmp_path):
    folder = run_plan(small_config(), tmp_path)
    whole = Trajectory(folder).log
    assert np.isnan(whole["pressure"][0])
    assert (whole["pressure"][1:] > 0).all()
    remove_pressure(folder / "network.npz")
    stored = Trajectory(folder)
    np.testing.assert_equal(stored.log, whole | {"pressure": np.full(len(stored), np.nan)})
    assert len(list(stored)) == len(whole["step"])


def test_checkpoints_without_pressure_go_on(tmp_path):
    state, stage = cured_blend(), protocol("fast").exchange("production", 400, None)
    with Engine(state) as engine:
        unbroken = run_stage(engine, stage, state, tmp_path / "unbroken", Progress("test"))
        first = run_stage(engine, replace(stage, steps=200), state, tmp_path, Progress("test"))
        remove_pressure(*first.frame_files)
        resumed = run_stage(engine, stage, state, tmp_path, Progress("test"))
    assert resumed.state.digest() == unbroken.state.digest()
    expected = [row | {"pressure": np.nan} for row in unbroken.rows[:2]] + unbroken.rows[2:]
    np.testing.assert_equal(resumed.rows, expected)
