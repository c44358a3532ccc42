"""Results that were measured from trajectories, and that stay in use when those are absent."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from vitriblend.analysis import measurement
from vitriblend.errors import InputError
from vitriblend.storage import archive, records
from vitriblend.storage.records import Record


def sources(results: Path, record: Record) -> dict[str, str | None]:
    """The identity of each simulation file that the record's job read, or None if it is unknown.

    The first records do not hold these. The measurement of the very same file then tells.
    """
    read = (name for name in record.inputs if name.startswith("simulations/"))
    return {**record.sources} or {n: _measured(results, n, record.inputs[n]) for n in read}


def is_irreplaceable(results: Path, record: Record) -> bool:
    """Whether the record's job read a simulation file that is now gone."""
    read = (name for name in record.inputs | record.sources if name.startswith("simulations/"))
    return not all((results / name).exists() for name in read)


def run_of(results: Path, label: str) -> dict[str, Any]:
    """What a measurement says of the simulation behind it; nothing, if it cannot be read."""
    with (
        suppress(InputError),
        archive.reading(results / _name(label), "measurement", measurement.VERSION) as (meta, _),
    ):
        return meta["run"]
    return {}


def _name(label: str) -> str:
    return f"measurements/{label}.npz"


def _measured(results: Path, name: str, checksum: str) -> str | None:
    label = str(Path(name).parent.relative_to("simulations"))
    record = records.read(records.place(results, _name(label)))
    if not (record and record.inputs.get(name) == checksum and (run := run_of(results, label))):
        return None
    intact = record.outputs.get(_name(label)) == archive.checksum(results / _name(label))
    return run.get("identity") if intact else None


def notice(files: dict[str, bool]) -> str:
    """What a run says of the kept files, given whether the present code made each."""
    current = [same for name, same in files.items() if name.startswith("measurements/")]
    tables = [Path(name).name for name in files if not name.startswith("measurements/")]
    words = []
    if current:
        words += [f"{len(current)} measurements are kept, although their trajectories are absent."]
    if others := current.count(False):
        words += [f"Other code measured {others} of them: the provenance page says which."]
    if tables:
        words += [f"Tables kept as stored input, with no trajectory: {', '.join(tables)}."]
    return " ".join(words)
