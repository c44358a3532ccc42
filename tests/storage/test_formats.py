"""Files of format version 1 that have no pressure."""

import zipfile

import numpy as np
import pytest
from small_systems import PAPER, cured_blend, exchange, run_plan, small_config

from vitriblend import Simulation
from vitriblend.simulation.checkpoints import Checkpoints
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
    def perform(steps, folder):
        state, stage = cured_blend(), exchange("fast", steps)
        store = Checkpoints(folder, PAPER, stage, state, print)
        return Simulation.of(PAPER, state).perform(stage, store)

    unbroken = perform(400, tmp_path / "unbroken")
    perform(200, tmp_path)
    remove_pressure(*tmp_path.glob("production-*/*.npz"))
    resumed = perform(400, tmp_path)
    assert resumed.state.digest() == unbroken.state.digest()
    expected = [row | {"pressure": np.nan} for row in unbroken.rows[:2]] + unbroken.rows[2:]
    np.testing.assert_equal(resumed.rows, expected)
