"""The record of a finished job (format `record`, version 1): a JSON file under `records/`."""

import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from vitriblend.storage import archive

FORMAT, VERSION = "vitriblend.record", 1
FOLDER = "records"


@dataclass(frozen=True)
class Record:
    """Paths are relative to the results folder, so that the folder can be moved."""

    identity: str
    outputs: dict[str, str]  # the SHA-256 of each
    inputs: dict[str, str] = field(default_factory=dict)  # likewise, unless it is a simulation
    settings: dict[str, Any] = field(default_factory=dict)  # config keys, or a rule's parameters
    note: str = ""  # how a simulation was given its identity, or where a stored table is from
    # The first records lack these.
    sources: dict[str, str] = field(default_factory=dict)  # the identities of simulations read
    code: str = ""  # the release, and the digest of the script with all that it imports
    config: str = ""  # a digest of the config of the run that made it


def place(results: Path, first_output: str) -> Path:
    return results / FOLDER / f"{first_output}.json"


def read(path: Path) -> Record | None:
    """The record at this path, or None if it is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
        if content["version"] <= VERSION:
            return Record(**{f.name: content[f.name] for f in fields(Record) if f.name in content})
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None
    raise archive.too_new(path, "record", content["version"], VERSION)


def write(path: Path, record: Record) -> None:
    with archive.replacing(path) as scratch:
        content = {"format": FORMAT, "version": VERSION, **asdict(record)}
        scratch.write_text(json.dumps(content, indent=1) + "\n")


def origin(output: Path) -> dict[str, Any]:
    """The identity, settings and origin in an adopted simulation's record; else an empty dict."""
    for results in output.parents:
        record = read(place(results, output.relative_to(results).as_posix()))
        if record and record.note:
            return {"identity": record.identity, "settings": record.settings, "origin": record.note}
    return {}
