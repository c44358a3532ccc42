"""Results that were measured from trajectories, and that stay in use when those are absent."""

from contextlib import suppress
from pathlib import Path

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


def _measured(results: Path, name: str, checksum: str) -> str | None:
    own = f"measurements/{Path(name).parent.relative_to('simulations')}.npz"
    record = records.read(records.place(results, own))
    if record and record.inputs.get(name) == checksum:
        with (
            suppress(InputError),
            archive.reading(results / own, "measurement", measurement.VERSION) as (meta, _),
        ):
            if record.outputs.get(own) == archive.checksum(results / own):
                return meta["run"].get("identity")
    return None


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
