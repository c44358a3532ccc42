"""The launcher's decisions, with a stand-in for the simulation and for SLURM's two commands."""

import os
import signal
import sys
import threading
import time

import pytest
from projects import TINY

from vitriblend import plan
from vitriblend.config import load
from vitriblend.errors import VitriblendError
from vitriblend.execution import costs, launch, locks, slurm


class Requeued(BaseException):
    """SLURM ends a job that it requeues."""


@pytest.fixture
def simulate(tmp_path, monkeypatch):
    """Launch Python code in place of a simulation. It sees the checkpoints' folder as `folder`."""
    monkeypatch.setattr(os, "environ", os.environ.copy() | {"SLURM_JOB_ID": "7"})
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(launch, "POLL_SECONDS", 0.02)

    def requeue(job):
        raise Requeued(job)

    monkeypatch.setattr(slurm, "requeue", requeue)

    def run(code, *options, seconds_left=3600):
        monkeypatch.setattr(slurm, "seconds_left", lambda job, minutes: seconds_left)
        folder = f"folder = pathlib.Path({str(tmp_path / 'saved')!r})"
        program = f"import pathlib, sys, time; {folder}; {code}"
        monkeypatch.setattr(launch, "SIMULATION", [sys.executable, "-c", program])
        places = {"checkpoints": tmp_path / "saved", "log": tmp_path / "log", "minutes": 60}
        places |= {"output": tmp_path / "store" / "run" / "cure-0" / "cure.npz"}
        return launch.main([*options, *(f"--{key}={path}" for key, path in places.items())])

    return run


SAVE = "(folder / '1.npz').touch()"
POLICY = "OMP_WAIT_POLICY"


def test_a_job_that_saved_and_ran_out_of_time_requeues_itself(simulate):
    with pytest.raises(Requeued, match="7"):
        simulate(f"{SAVE}; sys.exit(75)", "--queued")


def test_the_budget_leaves_a_margin_before_the_limit(simulate, tmp_path):
    assert simulate("(folder / 'budget').write_text(sys.argv[-1])", "--queued") == 0
    assert 3000 < float((tmp_path / "saved" / "budget").read_text()) < 3500


def test_a_simulation_that_overruns_its_budget_is_stopped_and_requeued(simulate):
    with pytest.raises(Requeued):
        simulate(f"{SAVE}; time.sleep(600)", "--queued", seconds_left=10)


def test_a_job_that_got_nowhere_fails_instead_of_queueing_for_ever(simulate, tmp_path):
    assert simulate("time.sleep(600)", "--queued", seconds_left=8.2) == 1
    assert "resources.max_job_minutes" in (tmp_path / "log").read_text()


@pytest.mark.parametrize("status", [0, 1])
def test_checkpoints_are_discarded_only_once_the_job_has_finished(status, simulate, tmp_path):
    code = f"(folder / 'stage').mkdir(); (folder / 'stage' / '1.npz').touch(); sys.exit({status})"
    assert simulate(code, "--discard-checkpoints") == status
    assert (tmp_path / "saved" / "stage" / "1.npz").exists() == bool(status)


def test_a_real_failure_is_not_requeued(simulate):
    assert simulate(f"{SAVE}; sys.exit(1)", "--queued") == 1


@pytest.mark.parametrize(
    ("code", "status", "cause"),
    [
        ("import absent", 1, "No module named 'absent'"),
        ("import os; os.write(1, b'MPI aborts \\xff'); sys.exit(3)", 3, "MPI aborts"),
        ("import os; os.kill(os.getpid(), 9)", 137, "SIGKILL, as happens when memory runs out"),
    ],
)
def test_whatever_a_simulation_fails_of_is_in_its_log(
    code, status, cause, simulate, tmp_path, capsys
):
    assert simulate(code) == status
    assert (tmp_path / "log").read_text().count(cause) == capsys.readouterr().err.count(cause) == 1


def test_a_refused_requeue_is_a_failure_that_says_so(simulate, tmp_path, monkeypatch):
    monkeypatch.setattr(slurm, "requeue", lambda job: False)
    assert simulate(f"{SAVE}; sys.exit(75)", "--queued") == 1
    assert "did not requeue" in (tmp_path / "log").read_text()


def test_a_local_run_inside_an_allocation_gets_no_budget(simulate):
    assert simulate("sys.exit('--time-budget' in sys.argv)") == 0


@pytest.mark.parametrize(
    ("options", "users", "spins"),
    [([], {}, False), (["--queued"], {}, True), (["--queued"], {POLICY: "passive"}, False)],
)
def test_threads_spin_only_in_a_job_that_has_its_own_cores(options, users, spins, simulate):
    os.environ.pop(POLICY, None)
    os.environ.update(users)
    code = f"import os; sys.exit(os.getenv({POLICY!r}) == 'active')"
    assert simulate(code, *options) == spins


def test_a_job_waits_for_the_simulation_that_holds_its_checkpoints(simulate, tmp_path):
    held = locks.open_lock(tmp_path / "saved")
    assert locks.acquire(held)

    def release():
        (tmp_path / "saved" / "released").touch()
        os.close(held)

    threading.Timer(0.5, release).start()
    assert simulate("sys.exit(not (folder / 'released').exists())") == 0


def test_a_killed_runs_job_stops_when_the_next_run_starts(simulate, tmp_path):
    locks.claim(tmp_path)
    sign = "(folder.parent / '.lock').write_text('a later run')"
    assert simulate(f"{sign}; time.sleep(600)") == 1
    assert "taken over" in (tmp_path / "log").read_text()


def test_results_have_one_owner(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ.copy())
    locks.claim(tmp_path / "quick")
    locks.claim(tmp_path / "full")
    with pytest.raises(VitriblendError, match=f"process {os.getpid()} on"):
        locks.claim(tmp_path / "quick")
    locks.check_wanted(tmp_path / "full")


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("0:58\n", 58), ("1:02:03", 3723), ("2-00:00:01", 172801), ("UNLIMITED", None), ("", None)],
)
def test_slurm_durations(text, seconds):
    assert slurm.parse_duration(text) == seconds


@pytest.fixture
def squeue(tmp_path, monkeypatch):
    """Put a `squeue` on the path that fails so many times, and then gives half an hour."""
    monkeypatch.setattr(slurm, "PAUSES", (0, 0, 0))
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.delenv("SLURM_JOB_END_TIME", raising=False)

    def install(failures):
        calls = 'echo >>"$0.calls"; [ "$(wc -l <"$0.calls")" -gt %d ] && echo 30:00'
        (tmp_path / "squeue").write_text(f"#!/bin/sh\n{calls % failures}\n")
        (tmp_path / "squeue").chmod(0o755)

    return install


def test_a_failed_squeue_is_asked_again(squeue):
    squeue(failures=2)
    assert slurm.seconds_left("7", minutes_asked=60) == 1800


def test_a_job_keeps_a_time_limit_when_squeue_never_answers(squeue, monkeypatch):
    squeue(failures=100)
    assert 3000 < slurm.seconds_left("7", minutes_asked=60) < 3600
    monkeypatch.setenv("SLURM_JOB_END_TIME", str(round(time.time()) + 900))
    assert slurm.seconds_left("7", minutes_asked=60) == pytest.approx(900, abs=60)


def test_requests_grow_with_the_system_up_to_the_queues_limit():
    def production(chains, steps):
        stages = {"production": {"steps": steps}}
        changes = {"system": {"chains": chains}, "stages": stages, "sampling": {"frame_every": 400}}
        return list(plan.jobs(load([TINY], changes)).values())[-1]

    def minutes(job, ranks=1, forces="auto", threads=1):
        return costs.runtime_minutes(job, ranks, 1440, forces, threads)

    small, large = production(250, 10**6), production(2000, 10**6)
    assert minutes(small) < minutes(large) < minutes(large, 4) < minutes(large, 1, "lammps") < 1440
    assert minutes(large) / 4 < minutes(large, threads=4) < minutes(large) / 2
    assert minutes(production(2000, 4 * 10**7)) == 1440
    assert costs.memory_mb(small, 1) < costs.memory_mb(large, 1) < costs.memory_mb(large, 2)
