"""Keeps two runs of the workflow out of each other's results, and leaves nothing stale.

Snakemake's own lock is a file that outlives a killed run and blocks the next. These are the
kernel's locks, which end with their process. Jobs can outlive a killed run too, above all in a
queue, so each run also signs its results folder, and a job stops once it finds another signature.
"""

import fcntl
import os
import socket
import time
from pathlib import Path

from vitriblend.errors import SimulationError, VitriblendError

LOCK = ".lock"
_SIGNATURE = "VITRIBLEND_RUN"  # the environment variable in which jobs inherit it


def open_lock(folder: Path) -> int:
    """A descriptor of the folder's lock file."""
    folder.mkdir(parents=True, exist_ok=True)
    return os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)


def acquire(descriptor: int) -> bool:
    """Take the lock for as long as the descriptor is open, unless another process has it."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        pass  # Some cluster file systems have no locks. The signature still stops the older run.
    return True


def claim(results: Path) -> int:
    """Lock and sign the results folder while the descriptor is open, unless another run has it."""
    descriptor = open_lock(results)
    if not acquire(descriptor):
        os.close(descriptor)
        raise VitriblendError(
            f"Another run is writing {results}: {_signature(results)}. "
            "Let it finish, stop it, or give this run another `name`."
        )
    signature = f"process {os.getpid()} on {socket.gethostname()}, since {time.ctime()}"
    os.ftruncate(descriptor, 0)
    os.write(descriptor, signature.encode())
    os.fsync(descriptor)
    os.environ[_SIGNATURE] = signature
    return descriptor


def check_wanted(results: Path) -> None:
    """Raise if a later run than the one that started this job has claimed the results."""
    own = os.environ.get(_SIGNATURE)
    if own is not None and _signature(results) not in ("", own):
        raise SimulationError(f"A later run has taken over {results}, so this job stops.")


def _signature(results: Path) -> str:
    try:
        return (results / LOCK).read_text()
    except OSError:
        return ""
