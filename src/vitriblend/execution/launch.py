"""Starts and watches one simulation: its ranks, its lock, and under SLURM its time budget.

A simulation that runs out of time puts its own job back in the queue. Snakemake sees one long
job, so its retries are left for real failures.
"""

import argparse
import math
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from vitriblend.cache import layout
from vitriblend.errors import SimulationError
from vitriblend.execution import locks, slurm

OUT_OF_TIME = os.EX_TEMPFAIL
POLL_SECONDS = 1.0
GRACE_SECONDS = 5.0
SIMULATION = [sys.executable, "-P", "-m", "vitriblend.simulation"]
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--output", type=Path, required=True, help="a file of the store")
    parser.add_argument("--checkpoints", type=Path, required=True)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--queued", action="store_true", help="the SLURM job is this one's alone")
    parser.add_argument("--minutes", type=float, required=True, help="that were asked of SLURM")
    parser.add_argument("--discard-checkpoints", action="store_true", help="once it has finished")
    options, passed_on = parser.parse_known_args(argv)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _supervise(options, passed_on)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except (SimulationError, OSError) as error:
        _tell(options.log, str(error))
        return 1


def _supervise(options: argparse.Namespace, passed_on: list[str]) -> int:
    job = os.environ.get("SLURM_JOB_ID") if options.queued else None
    left = slurm.seconds_left(job, options.minutes) if job else None
    # The simulation should stop by itself two margins before the limit, and is stopped at one.
    margin = 0.0 if left is None else min(max(0.02 * left, 8.0), 300.0)
    deadline = math.inf if left is None else time.monotonic() + left - margin

    results = layout.parts(options.output)[0]
    lock = _wait_for_lock(options.checkpoints, results)
    saved = _last_saved(options.checkpoints)
    command = [*_mpiexec(options.ranks), *SIMULATION, *passed_on]
    command += ["--output", str(options.output), "--checkpoints", str(options.checkpoints)]
    if left is not None:
        command += ["--time-budget", f"{max(deadline - margin - time.monotonic(), 1):.0f}"]
    if job:  # its cores are its own, so threads may spin while they wait, and need no waking
        os.environ.setdefault("OMP_WAIT_POLICY", "active")
    finished = options.output.exists()  # by a job that outlived its run, or before a requeue
    status = 0 if finished else _watch(command, lock, results, options.log, deadline)
    if status < 0:
        hint = ", as happens when memory runs out" * (status == -signal.SIGKILL)
        _tell(options.log, f"The job was ended by {signal.Signals(-status).name}{hint}.")
    for path in options.output.parent.glob("[!.]*") if status == 0 else ():
        layout.show(path)
    if status == 0 and options.discard_checkpoints:
        for folder in options.checkpoints.glob("*/"):
            shutil.rmtree(folder, ignore_errors=True)
    if status != OUT_OF_TIME or job is None:
        return status if status >= 0 else 128 - status

    if _last_saved(options.checkpoints) == saved:
        raise SimulationError(
            "The job's time ran out before its first checkpoint: "
            "raise resources.max_job_minutes, or lower sampling.checkpoint_every."
        )
    _tell(options.log, f"Out of time: job {job} goes back in the queue, and will resume.")
    if slurm.requeue(job):
        time.sleep(margin + 60)  # SLURM ends this process; an exit first would count as a failure
    raise SimulationError(f"SLURM did not requeue job {job}. The next attempt will resume it.")


def _wait_for_lock(checkpoints: Path, results: Path) -> int:
    """Lock the checkpoints, waiting for any simulation that a killed run left writing to them."""
    lock = locks.open_lock(checkpoints)
    if not locks.acquire(lock):
        print(f"Waiting for an earlier simulation to leave {checkpoints}.", file=sys.stderr)
        while not locks.acquire(lock):
            locks.check_wanted(results)
            time.sleep(POLL_SECONDS)
    return lock


def _watch(command: list[str], lock: int, results: Path, log: Path, deadline: float) -> int:
    child = subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
        env=_environment(),
        pass_fds=[lock],  # so that the lock holds even if only this process is killed
    )
    copier = threading.Thread(target=_copy, args=(child.stdout, log), daemon=True)
    copier.start()
    try:
        while time.monotonic() < deadline:
            with suppress(subprocess.TimeoutExpired):
                return child.wait(POLL_SECONDS)
            locks.check_wanted(results)
        return OUT_OF_TIME
    finally:
        child.terminate()
        with suppress(subprocess.TimeoutExpired):
            child.wait(GRACE_SECONDS)
        child.kill()
        copier.join(GRACE_SECONDS)


def _copy(lines: Iterable[str], log: Path) -> None:
    """All that is printed goes into the log: a loader's or MPI's last words are often the cause."""
    for line in lines:
        _tell(log, line.rstrip("\n"))


def _last_saved(checkpoints: Path) -> int:
    files = (path for path in checkpoints.rglob("*.npz") if not path.name.startswith("."))
    return max((path.stat().st_mtime_ns for path in files), default=0)


def _mpiexec(ranks: int) -> list[str]:
    """The launcher that came with the LAMMPS wheel: another MPI's would start unrelated copies."""
    if ranks == 1:
        return []
    found = shutil.which("mpiexec", path=sysconfig.get_path("scripts")) or shutil.which("mpiexec")
    if found is None:
        raise SimulationError(f"resources.ranks is {ranks}, but there is no mpiexec.")
    return [found, "-n", str(ranks)]


def _environment() -> dict[str, str]:
    """No library starts threads unasked, and ranks are forked here, not as steps of SLURM's."""
    kept = {key: value for key, value in os.environ.items() if not key.startswith("PMI")}
    hydra = {"HYDRA_LAUNCHER": "fork", "HYDRA_RMK": "user"}
    return kept | hydra | dict.fromkeys(THREAD_VARIABLES, "1")


def _tell(log: Path, message: str) -> None:
    with suppress(OSError):  # the terminal may be gone
        print(message, file=sys.stderr, flush=True)
    with suppress(OSError), log.open("a", encoding="utf-8") as file:  # the disk may be full
        print(message, file=file)


if __name__ == "__main__":
    sys.exit(main())
