"""The shipped SLURM profile on mock commands, with spaces in the paths of Python and the folder."""

import os
import sys
from pathlib import Path

import pytest
from projects import Project

from vitriblend.storage import state

pytestmark = pytest.mark.slow
COMMANDS = (
    "sbatch",
    "srun",
    "squeue",
    "sacct",
    "sacctmgr",
    "scancel",
    "scontrol",
    "sinfo",
    "sshare",
)
# Only the pauses differ from the profile's.
SLURM = (
    *("--profile", "slurm", "--slurm-init-seconds-before-status-checks", "1"),
    *("--seconds-between-status-checks", "1"),
)
MELT = "results/tiny/simulations/melts/main/any/replica1/build_melt.npz"


@pytest.fixture
def site(tmp_path, monkeypatch):
    folder = tmp_path / "slurm"
    folder.mkdir()
    for name in COMMANDS:
        (folder / name).symlink_to(Path(__file__).with_name("mock.sh"))
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    return folder


@pytest.fixture
def project(tmp_path):
    (tmp_path / "my blends").mkdir()
    (tmp_path / "my environment").symlink_to(sys.prefix)
    python = tmp_path / "my environment" / "bin" / "python"
    return Project(tmp_path / "my blends", python, full_log=False)


def test_a_job_runs_at_a_site_without_accounting(site, project):
    (site / "fates").write_text("refused\nrun\n")
    output = project.run(MELT, *SLURM, "--config", "system.chains=40")
    assert len(state.load(project.folder / MELT).state.positions) == 40 * 20
    assert f"Ready: {MELT}\n" in output
    assert "Failures" not in output


def test_a_home_that_cannot_be_written_is_no_obstacle(site, project, monkeypatch):
    (site / "fates").write_text("run\n")
    monkeypatch.setenv("HOME", str(site / "fates" / "home"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    assert f"Ready: {MELT}\n" in project.run(MELT, *SLURM, "--config", "system.chains=40")


def test_a_refusal_and_a_cancellation_are_shown_and_end_the_run(site, project):
    (site / "accounting").touch()
    (site / "fates").write_text("refused\nrefused\ncancelled\n")
    done = project.attempt(MELT, *SLURM)
    assert done.returncode == 1
    assert done.stdout.count("Requested node configuration is not available") == 1
    assert "SLURM status is: 'CANCELLED'" in done.stdout
    assert "Its log" not in done.stdout  # there is none
    assert "Failures: 1." in done.stdout
