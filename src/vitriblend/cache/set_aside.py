"""Replaced results are moved to `set-aside/`. Simulations return if their config is used again."""

import errno
import shutil
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from vitriblend.storage import records
from vitriblend.storage.archive import checksum, replacing
from vitriblend.storage.records import Record

FOLDER = "set-aside"
_RECORD = "record.json"


def place(results: Path, output: str, identity: str) -> Path:
    """The folder for a job's files: its first output's own path, with the identity added."""
    return results / FOLDER / f"{Path(*Path(output).with_suffix('').parts[1:])}-{identity}"


def kept(results: Path, output: str, identity: str) -> Record | None:
    """The record of the files of this identity, if they were set aside and are whole."""
    folder = place(results, output, identity)
    record = records.read(folder / _RECORD)
    if record is None:
        return None
    for name, expected in record.outputs.items():
        path = folder / Path(name).name
        if not path.exists() or checksum(path) != expected:
            return None
    return record


def put(results: Path, outputs: list[str], record: Record | None) -> None:
    """Set a job's files aside. Those without a record are kept, but never return."""
    files = [results / name for name in outputs if (results / name).exists()]
    if not files:
        return
    identity = record.identity if record else f"other-{checksum(files[0])[:8]}"
    folder = place(results, outputs[0], identity)
    folder.mkdir(parents=True, exist_ok=True)
    if record:
        names = (name for name in outputs if results / name in files)
        there = {name: record.outputs.get(name) or checksum(results / name) for name in names}
        records.write(folder / _RECORD, replace(record, outputs=there))
    for path in files:
        _move(path, folder / path.name)


def bring_back(results: Path, output: str, record: Record) -> None:
    folder = place(results, output, record.identity)
    records.write(records.place(results, output), record)
    for name in sorted(record.outputs, key=output.__eq__):  # the first output last, as a job does
        _move(folder / Path(name).name, results / name)
    (folder / _RECORD).unlink()
    with suppress(OSError):
        folder.rmdir()


def dated_folder(results: Path) -> Path:
    """Where one run puts the files that do not return by themselves."""
    return results / FOLDER / time.strftime("results-%Y%m%d-%H%M%S")


def retire(results: Path, names: Iterable[str], folder: Path) -> None:
    """Move these files and their records to the same paths in the folder, for copying back."""
    for name in names:
        for path in (results / name, records.place(results, name)):
            if path.is_file():
                _move(path, folder / path.relative_to(results))


def _move(source: Path, target: Path) -> None:
    """Move a file, to any file system. Wherever it is stopped, one whole copy exists."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        source.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        with replacing(target) as scratch:  # shutil.move would leave half a file under its name
            shutil.copyfile(source, scratch)
        source.unlink()
