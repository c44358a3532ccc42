"""Finds stored files that are not as they were written."""

import os
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from vitriblend.errors import InputError
from vitriblend.plan.identity import digest
from vitriblend.storage import trajectory
from vitriblend.storage.archive import checksum, header

MOST_NAMED = 10


def checksum_file(table: Path) -> Path:
    return table.with_suffix(".sha256")


def is_sound(path: Path) -> bool:
    """An archive holds its own checksums, and a run's holds those of the files beside it."""
    if path.suffix == ".npz":
        return bool(header(path, whole=True))
    if checksum_file(path).exists():
        return checksum_file(path).read_text() == checksum(path)
    run = header(path.with_name(trajectory.NETWORK)).get("meta", {})
    expected = run.get("checksums", {}).get(path.name)
    return expected is None or expected == checksum(path)


def refuse(files: Iterable[Path], memory: Path) -> None:
    """Raise if any of these files is damaged. `memory` spares reading an untouched one again."""
    known, sound, damaged = memory.read_text() if memory.exists() else "", [], []
    for path in files:
        backdate(path)
        status = path.stat()
        mark = digest([status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino])
        if mark in known or is_sound(path):
            sound.append(mark)
        else:
            damaged.append(f"{path} is damaged or was changed.")
    if any(mark not in known for mark in sound):
        memory.parent.mkdir(parents=True, exist_ok=True)
        memory.write_text(" ".join({*known.split(), *sound}))
    if damaged:
        more = [f"So are {len(damaged) - MOST_NAMED} more files."] * (len(damaged) > MOST_NAMED)
        mend = (
            "Put a good copy in its place, or delete it. It is then made again when needed: "
            "a measurement from its trajectory, and a simulation from any checkpoints."
        )
        raise InputError("\n".join([*damaged[:MOST_NAMED], *more, mend]))


def backdate(path: Path) -> None:
    """Mend a date from a clock that runs ahead: Snakemake refuses an input from the future."""
    with suppress(OSError):
        if path.stat().st_mtime > (now := time.time()) + 1:
            os.utime(path, (now, now - 60))
