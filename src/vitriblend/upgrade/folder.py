"""Moves the results of releases f82ad10, 27e356d and 7ebc4d4 into the store.

Those kept their files under the readable names, and replaced ones in `set-aside/`. The later two
also kept a JSON record of each job under `records/`. That folder is the last thing to go, and each
file moves in one step, so an upgrade that is killed can be run again.
"""

import errno
import filecmp
import json
import os
import re
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from vitriblend.cache import damage, layout
from vitriblend.cache.stamps import read_json
from vitriblend.cache.store import strays
from vitriblend.errors import InputError
from vitriblend.execution import locks
from vitriblend.plan.protocol import Config
from vitriblend.storage import archive, trajectory
from vitriblend.upgrade import unstamped

RECORDS, SET_ASIDE = "records", "set-aside"
RULES = {"measurement": "production", "counts": "sample", "curves": "follow"}  # by format
TRAJECTORY_TABLES = ("slab_tie_lines", "demixing_slices")  # each the first output of its job
UNKNOWN = "files are damaged, or fit no config, and are now in set-aside/unknown"

Json = dict[str, Any]


def upgrade(results: Path, configs: Sequence[Config] = ()) -> Counter[str]:
    """Returns the number of files with each fate. `configs` may have made files of f82ad10."""
    if not (results / RECORDS).exists() and not any(strays(results)):
        return Counter()
    with os.fdopen(locks.claim(results)):
        return _Upgrade(results, _adoptions(results, configs)).run()


def _adoptions(results: Path, configs: Sequence[Config]) -> dict[str, Json]:
    """The identity of each file that has none. It is settled before any of the evidence moves."""
    settled = results / RECORDS / "adopted.json"
    if not settled.exists():
        bare = {
            name
            for path in strays(results)
            if (name := path.relative_to(results).as_posix()).startswith(layout.SIMULATIONS)
            and "identity" not in archive.header(path).get("meta", ["identity"])
            and not _record(results / RECORDS / f"{name}.json", path)
        }
        tried = [*unstamped.finished_config(results), *configs] if bare else []
        if bare and not tried:
            raise InputError(
                f"The simulations in {results} do not say which config made them. "
                "Give it with --preset, --configfile or --config, as for a run."
            )
        archive.write_text(settled, json.dumps(unstamped.identify(results, tried)))
    return read_json(settled)


class _Upgrade:
    def __init__(self, results: Path, adopted: dict[str, Json]) -> None:
        self.results, self.adopted, self.fates = results, adopted, Counter[str]()
        self.shown = results / RECORDS / "shown.txt"  # the files that are to get their links
        self.shown.touch()

    def run(self) -> Counter[str]:
        results, view = self.results, self.results / layout.SIMULATIONS
        if view.is_symlink() and not (results / layout.STORE).exists():  # stay on that file system
            (view / layout.STORE).mkdir(exist_ok=True)
            (results / layout.STORE).symlink_to(view.resolve() / layout.STORE)
        roots = [results, *sorted((results / SET_ASIDE).glob("results-*"))]
        for root in roots:
            self._tables(root)
        for root in roots:
            for path in _real(root, layout.MEASUREMENTS):
                self._measurement(root, path)
        for path in _real(results, layout.SIMULATIONS):
            first = _archive_of(path).relative_to(results)
            label = Path(*first.parts[1:-1]).as_posix()
            self._simulation(path, label, results / RECORDS / f"{first}.json", shown=True)
        for record in sorted((results / SET_ASIDE).rglob("record.json")):
            label = record.parents[1].relative_to(results / SET_ASIDE).as_posix()
            for path in _archives_last(set(record.parent.glob("[!.]*")) - {record}):
                self._simulation(path, label, record, shown=False)
            record.unlink()
        if view.is_symlink() and (view / layout.STORE).exists():
            view.unlink()  # or deleting the links in it would delete the store too
        for name in self.shown.read_text(encoding="utf-8").splitlines():
            if (results / name).is_file():
                layout.show(results / name)
        for folder in sorted((results / SET_ASIDE).glob("**/"), reverse=True):
            with suppress(OSError):
                folder.rmdir()  # if it is empty
        shutil.rmtree(results / RECORDS, ignore_errors=True)
        (results / RECORDS).unlink(missing_ok=True)  # if it is a link
        return self.fates

    def _stamp(self, first: Path, record: Path) -> Json:
        """What is known of the job whose archive this is. Its own header is believed first."""
        header = archive.header(first)
        if header and "identity" in header["meta"]:
            return {"identity": header["meta"]["identity"]}
        name = first.relative_to(self.results).as_posix()
        return _record(record, first if header else None) or self.adopted.get(name, {})

    def _simulation(self, path: Path, label: str, record: Path, shown: bool) -> None:
        first = _archive_of(path)
        if not (stamp := self._stamp(first, record)):
            return self._set_aside(path, "unknown")
        rule = "production" if first.name == trajectory.NETWORK else first.stem
        target = layout.job_folder(self.results, label, rule, stamp["identity"]) / path.name
        return self._store(path, target, stamp, shown)

    def _measurement(self, root: Path, path: Path) -> None:
        name = path.relative_to(root).as_posix()
        label, header = Path(*Path(name).parts[1:]).with_suffix(""), archive.header(path)
        run = header["meta"]["run"] if header else {}
        stamp = {"identity": run["identity"]} if "identity" in run else {}
        network = self.results / layout.SIMULATIONS / label / trajectory.NETWORK
        beside = archive.header(network).get("meta", {})
        if run and not stamp and beside.get("costs") == run["costs"]:
            record = self.results / RECORDS / f"{network.relative_to(self.results)}.json"
            stamp = self._stamp(network, record)
        if not (header and stamp):
            return self._set_aside(path, "unknown")
        rule = RULES[header["format"].removeprefix("vitriblend.")]
        folder = layout.job_folder(self.results, label.as_posix(), rule, stamp["identity"])
        code = _code(_record(root / RECORDS / f"{name}.json", path))
        target = folder / f"{layout.MEASUREMENT}-{code}.npz"
        return self._store(path, target, stamp, shown=root == self.results)

    def _tables(self, root: Path) -> None:
        """Copy the tables that were made from trajectories, since those may be gone."""
        for first in TRAJECTORY_TABLES:
            record = read_json(root / RECORDS / "tables" / f"{first}.csv.json")
            read = [name for name in record.get("inputs", ()) if name.endswith(trajectory.NETWORK)]
            sources = list(record.get("sources", {}).values()) or [
                self._measured_from(name, record["inputs"][name]) for name in read
            ]
            for name, checksum in record["outputs"].items() if sources and all(sources) else ():
                folder = layout.table_folder(self.results, sources)
                target = folder / f"{Path(name).stem}-{_code(record)}.csv"
                if (root / name).exists() and archive.checksum(root / name) == checksum:
                    archive.write_text(damage.checksum_file(target), checksum)
                    with archive.replacing(target) as scratch:
                        shutil.copyfile(root / name, scratch)

    def _measured_from(self, network: str, checksum: str) -> str | None:
        """The identity of a file that a record of 27e356d names only by its checksum."""
        name = f"{layout.MEASUREMENTS}/{Path(*Path(network).parts[1:-1])}.npz"
        record = _record(self.results / RECORDS / f"{name}.json", self.results / name)
        header = archive.header(self.results / name)
        same = header and record.get("inputs", {}).get(network) == checksum
        return header["meta"]["run"].get("identity") if same else None

    def _store(self, path: Path, target: Path, stamp: Json, shown: bool) -> None:
        with self.shown.open("a", encoding="utf-8") as names:
            names.write(f"\n{target.relative_to(self.results)}" * shown)
        header = archive.header(path, whole=True) if "settings" in stamp else {}
        meta = header and header["meta"].get("run", header["meta"])
        if meta and "identity" not in meta:
            meta |= {"identity": stamp["identity"], "settings": stamp["settings"]}
            meta["origin"] = stamp.get("note") or unstamped.UNCHECKED
            if path.name == trajectory.NETWORK:
                meta["checksums"] = dict(_checksums(target.parent, stamp))
            with np.load(path) as arrays:
                members = ((name, arrays[name]) for name in arrays if name != "header")
                kind = header["format"].removeprefix("vitriblend.")
                archive.write(target, kind, header["version"], header["meta"], members)
            self._set_aside(path, "unstamped")
            self.fates[f"files of the first release are {meta['origin']}"] += 1
        elif not target.exists():
            _move(path, target)
        elif filecmp.cmp(path, target, shallow=False):
            path.unlink()
        else:
            self._set_aside(path, "repeated")
        self.fates["files are now in the store"] += 1

    def _set_aside(self, path: Path, why: str) -> None:
        target = self.results / SET_ASIDE / why / path.relative_to(self.results)
        while target.exists():
            target = target.with_name(f"again-{target.name}")
        _move(path, target)
        self.fates.update([UNKNOWN] * (why == "unknown"))


def _real(root: Path, view: str) -> list[Path]:
    """The files under readable names that are still to be moved."""
    paths = (path for path in layout.shown(root) if path.is_relative_to(root / view))
    stored = root / view / layout.STORE
    return _archives_last({p for p in paths if not (p.is_symlink() or p.is_relative_to(stored))})


def _archive_of(path: Path) -> Path:
    return path if path.suffix == ".npz" else path.with_name(trajectory.NETWORK)


def _archives_last(paths: set[Path]) -> list[Path]:
    """A run's archive tells the identity of the files beside it, so those move first."""
    return sorted(paths, key=lambda path: (path.suffix == ".npz", path))


def _checksums(folder: Path, record: Json) -> Iterator[tuple[str, str]]:
    recorded = {Path(name).name: checksum for name, checksum in record.get("outputs", {}).items()}
    for name in (trajectory.POSITIONS, trajectory.FINAL):
        if (folder / name).exists():
            yield name, recorded.get(name) or archive.checksum(folder / name)


def _record(path: Path, of: Path | None) -> Json:
    """The record at this path, unless it is of another file than this one."""
    record = read_json(path)
    fits = of is None or (
        of.exists() and archive.checksum(of) in record.get("outputs", {}).values()
    )
    return record if fits else {}


def _code(record: Json) -> str:
    named = re.fullmatch(r"vitriblend ([\w.]+), code (\w+)", record.get("code", ""))
    return "-".join(named.groups()) if named else "unnamed"


def _move(source: Path, target: Path) -> None:
    """Move a file, to any file system. Wherever it is stopped, one whole copy exists."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        source.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        with archive.replacing(target) as scratch:
            shutil.copyfile(source, scratch)
        source.unlink()
