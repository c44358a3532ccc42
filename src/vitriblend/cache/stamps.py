"""Lets Snakemake see that a table or figure is stale, even in a copy with no dates or metadata.

Each such job leaves a stamp in the results: a digest of its code, its parameters and its inputs'
names, and the checksum of every file that it read or wrote. It also has one extra input, a trigger.
That counts as ancient while the stamp holds, and is otherwise newer than the job's outputs.
A dry run writes only triggers, and each config has its own.
"""

import json
import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from vitriblend.cache import damage
from vitriblend.cache.store import MEMORY
from vitriblend.plan.identity import digest
from vitriblend.storage import archive

FOLDER = "stamps"
FORMAT = {"format": "vitriblend.stamp", "version": 1}


def trigger(results: Path, name: str, wanted: str, stale: bool) -> Path:
    """The trigger of one job, which is new if the job is stale."""
    # In a folder of its own, since Snakemake lists each folder once, and this file may come later.
    path = MEMORY / digest([str(results), name, wanted]) / "trigger"
    if stale or not path.exists():
        # Snakemake ignores a new date on the same text.
        archive.write_text(path, json.dumps([str(results), name, wanted, time.time_ns()]))
    return path


def is_stale(results: Path, name: str, wanted: str) -> bool:
    """Whether the job's stamp is missing, or no longer holds."""
    stamp = read_json(results / FOLDER / f"{name}.json")
    files = stamp.get("inputs", {}) | stamp.get("outputs", {})
    return stamp.get("digest") != wanted or any(
        _known_checksum(results / file) != known for file, known in files.items()
    )


def write(trigger: str, inputs: Iterable[str], outputs: Iterable[str]) -> None:
    """Stamp the job that has this trigger, once it has finished."""
    folder, name, wanted, _ = json.loads(Path(trigger).read_text())
    results = Path(folder)

    def checksums(files: Iterable[str]) -> dict[str, str]:
        return {name_in(results, path): archive.checksum(path) for path in map(Path, files)}

    stamp = FORMAT | {"digest": wanted, "inputs": checksums(inputs), "outputs": checksums(outputs)}
    archive.write_text(results / FOLDER / f"{name}.json", json.dumps(stamp, indent=1))


def name_in(results: Path, path: Path) -> str:
    """A name that holds when the results are moved. They may be a link, so `..` is no way out."""
    return str(path.relative_to(results) if path.is_relative_to(results) else path.absolute())


def are_of(results: Path, config: str) -> bool:
    """Whether the last run here had the config with this digest."""
    return (mark := results / FOLDER / "config.txt").exists() and mark.read_text() == config


def clear(results: Path, config: str, targets: Collection[str], needed: Collection[str]) -> None:
    """After a change of config, remove what jobs made that are neither targets nor needed now.

    A file that somebody has changed since stays.
    """
    folder = results / FOLDER
    for path in () if are_of(results, config) else sorted(folder.rglob("*.json")):
        outputs, name = read_json(path).get("outputs", {}), path.relative_to(folder).with_suffix("")
        if outputs.keys().isdisjoint(targets) and name.as_posix() not in needed:
            for own in (n for n in outputs if _known_checksum(results / n) == outputs[n]):
                (results / own).unlink()
            path.unlink()
    archive.write_text(folder / "config.txt", config)


def backdate(results: Path) -> None:
    folders = (FOLDER, "tables", "figures", "pages")
    for pattern in ("summary.txt", *(f"{name}/**/*.*" for name in folders)):
        for path in results.glob(pattern):
            damage.backdate(path)


def read_json(path: Path) -> dict[str, Any]:
    """The mapping in a file, which is empty if the file is missing or damaged."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_bytes()))
    return {}


def _known_checksum(path: Path) -> str | None:
    return _checksum(path, path.stat().st_ctime_ns, path.stat().st_size) if path.exists() else None


@cache  # several jobs read each measurement
def _checksum(path: Path, *_state: int) -> str:
    return archive.checksum(path)
