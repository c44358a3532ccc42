"""What an earlier config left in a results folder, and the present one does not make."""

from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from vitriblend.storage import records


def outputs(results: Path, config: str, made: Collection[str], whole: bool) -> Iterator[str]:
    """The files of the jobs that ran under another config, and that made nothing in `made`.

    Every figure is a target, but only a run of the `whole` workflow shows which tables it needs.
    """
    for folder in ("figures", "tables", "pages") if whole else ("figures",):
        for path in sorted((results / records.FOLDER / folder).rglob("*.json")):
            record = records.read(path)
            if record and record.config != config and record.outputs.keys().isdisjoint(made):
                yield from (name for name in record.outputs if (results / name).exists())


def runs(results: Path, labels: Iterable[str]) -> list[str]:
    """The labels of the stored runs that are not among these."""
    measured, simulated = results / "measurements", results / "simulations"
    stored = {path.relative_to(measured).with_suffix("") for path in measured.rglob("[!.]*.npz")}
    stored |= {path.relative_to(simulated).parent for path in simulated.rglob("network.npz")}
    return sorted(set(map(str, stored)).difference(labels))
