"""What a simulation asks of SLURM from inside its own job."""

import os
import subprocess
import time
from contextlib import suppress

PAUSES = (0, 1, 3)  # seconds before each try of a command
ANSWER_SECONDS = 30
START_UP_SECONDS = 120  # allowed for the Snakemake processes that start before a simulation


def parse_duration(text: str) -> int | None:
    """Seconds in SLURM's `[days-][hours:]minutes:seconds`, or None for words like UNLIMITED."""
    days, _, clock = text.strip().rpartition("-")
    try:
        parts = [int(part) for part in reversed(clock.split(":"))]
        return int(days or 0) * 86400 + sum(part * 60**place for place, part in enumerate(parts))
    except ValueError:
        return None


def seconds_left(job: str, minutes_asked: float) -> float | None:
    """The time until SLURM ends the job, if it has a limit."""
    began = time.monotonic()
    answer = _ask("squeue", "--noheader", "--format=%L", f"--jobs={job}")
    if answer is not None:
        return parse_duration(answer)
    # If squeue does not answer, the job must still requeue in time. Newer SLURM exports its end
    # time.
    if end := os.environ.get("SLURM_JOB_END_TIME"):
        return float(end) - time.time()
    asked = 60 * minutes_asked
    return asked - min(START_UP_SECONDS, asked / 3) - (time.monotonic() - began)


def requeue(job: str) -> bool:
    """Put the job back in the queue under its id. If SLURM agrees, it soon ends this process."""
    return _ask("scontrol", "requeue", job) is not None


def _ask(*command: str) -> str | None:
    for pause in PAUSES:
        time.sleep(pause)
        with suppress(OSError, subprocess.SubprocessError):
            return subprocess.check_output(command, text=True, timeout=ANSWER_SECONDS)
    return None
