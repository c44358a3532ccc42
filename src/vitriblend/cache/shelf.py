"""Simulations that were replaced. They wait in `set-aside/`, and return if their config does."""

from contextlib import suppress
from pathlib import Path

from vitriblend.cache.checksums import checksum
from vitriblend.storage import records
from vitriblend.storage.records import Record

FOLDER = "set-aside"
_RECORD = "record.json"


def place(results: Path, output: str, identity: str) -> Path:
    """The folder for a job's files: its first output's own path, with the identity added."""
    return results / FOLDER / f"{Path(*Path(output).with_suffix('').parts[1:])}-{identity}"


def holds(results: Path, output: str, identity: str) -> bool:
    return (place(results, output, identity) / _RECORD).exists()


def put(results: Path, outputs: list[str], record: Record | None) -> None:
    """Move a job's files to the shelf. Those without a record are kept, but never return."""
    files = [results / name for name in outputs if (results / name).exists()]
    if not files:
        return
    identity = record.identity if record else f"other-{checksum(files[0])[:8]}"
    folder = place(results, outputs[0], identity)
    folder.mkdir(parents=True, exist_ok=True)
    if record:
        records.write(folder / _RECORD, record)
    for path in files:
        path.replace(folder / path.name)


def bring_back(results: Path, output: str, identity: str) -> bool:
    """Move the files of this identity back to their places, if they are all there and whole."""
    folder = place(results, output, identity)
    record = records.read(folder / _RECORD)
    if record is None:
        return False
    kept = {name: folder / Path(name).name for name in record.outputs}
    whole = all(p.exists() and checksum(p) == record.outputs[name] for name, p in kept.items())
    if whole:
        records.write(records.place(results, output), record)
        for name, path in kept.items():
            (results / name).parent.mkdir(parents=True, exist_ok=True)
            path.replace(results / name)
    (folder / _RECORD).unlink()
    with suppress(OSError):
        folder.rmdir()
    return whole
