"""Identifies the stored simulations, from their records or else from their own headers."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from vitriblend import plan
from vitriblend.cache import adoption
from vitriblend.cache.checksums import Checksums
from vitriblend.errors import InputError
from vitriblend.plan.protocol import Config
from vitriblend.storage import archive, records, state, trajectory
from vitriblend.storage.records import Record

_VERSIONS = {"state": state.VERSION, "network": trajectory.VERSION}


@dataclass(frozen=True)
class Found:
    """What is stored at a job's output paths. With a `record` and no `fault`, it is up to date."""

    record: Record | None = None
    fault: str = ""
    damaged: bool = False
    changes: dict[str, str] = field(default_factory=dict)  # a sentence for each changed config key


class Simulations:
    def __init__(self, results: Path, config: Config, checksums: Checksums) -> None:
        self._results, self._config, self._checksums = results, config, checksums
        self.unsaved: dict[str, Record] = {}  # records rebuilt from the files, not yet written
        self.adopted: Counter[str] = Counter()

    def find(self, job: plan.Job) -> Found:
        present, first = self._checksums.of(*job.files), job.files[0]
        if first not in present:
            return Found()
        record = self._recorded(first)
        try:
            # Before rejecting a file, trust the identity in its own header over its record.
            if record is None or record.identity != job.identity:
                own = self.own_record(job, check=record is None)
                if own is None and record is None:
                    finding = self._findings.get(job.output)
                    if finding is None or finding.job is None:
                        return self._unknown(job, finding)
                record = self.unsaved[first] = own or record or self.unsaved[first]
        except archive.DamagedFileError:
            return self._damaged(job, first)
        if record.identity != job.identity:
            changes = dict(changed_keys(record.settings, job))
            maker = "config" if changes else "release"
            return Found(record, f"made by another {maker}", changes=changes)
        for name, checksum in present.items():
            if name not in record.outputs and _can_be_read(self._results / name):
                record = self.unsaved[first] = replace(
                    record, outputs=record.outputs | {name: checksum}
                )
            if record.outputs.get(name) != checksum:
                return self._damaged(job, name)
        return Found(record)

    def own_record(self, job: plan.Job, check: bool = True) -> Record | None:
        """The record rebuilt from the archive's header; None if that has no identity.

        `check` reads the whole archive, to detect damage.
        """
        path = self._results / job.files[0]
        with archive.reading(path, job.format, _VERSIONS[job.format]) as (meta, arrays):
            for name in arrays if check else ():
                arrays[name]  # the zip tests its checksum
        if "identity" not in meta:
            return None
        others = {
            f"simulations/{job.label}/{n}": sha for n, sha in meta.get("checksums", {}).items()
        }
        outputs = self._checksums.of(job.files[0]) | others
        return Record(meta["identity"], outputs, settings=meta["settings"])

    def _unknown(self, job: plan.Job, finding: adoption.Finding | None) -> Found:
        if finding is None:
            return self._damaged(job, job.files[0])
        return Found(fault=f"an earlier release used another value of {finding.note}")

    def _recorded(self, name: str) -> Record | None:
        """The file's record, or None if the record's checksum is not the file's."""
        record = self.unsaved.get(name) or records.read(records.place(self._results, name))
        fits = record and record.outputs.get(name) == self._checksums.of(name)[name]
        return record if fits else None

    @cached_property
    def _findings(self) -> dict[str, adoption.Finding]:
        """Adopt all files with no identity at once, before any job changes their checkpoints."""
        findings = adoption.examine(self._results, self._config)
        for finding in findings.values():
            if job := finding.job:
                outputs = self._checksums.of(job.files[0])
                record = Record(job.identity, outputs, settings=job.settings, note=finding.note)
                if self._recorded(job.files[0]) is None:
                    self.unsaved[job.files[0]] = record
                    self.adopted[finding.note] += 1
        return findings

    def _damaged(self, job: plan.Job, name: str) -> Found:
        """Mark a damaged file to be remade, or raise if that would mean simulating it again."""
        path = self._results / name
        saved = any((self._results / job.checkpoints).glob("*/[0-9]*.npz"))
        if job.stages and not saved:
            raise InputError(
                f"{path} is damaged or was changed, and there are no checkpoints to make it from. "
                "Put a good copy in its place, or delete it: it is then simulated again if needed."
            )
        return Found(fault=f"{path} is damaged or was changed, and is made again", damaged=True)


def _can_be_read(path: Path) -> bool:
    """Whether every frame can be read: the only check for a trajectory with no checksum."""
    try:
        return path.name != trajectory.POSITIONS or all(
            True for _ in trajectory.Trajectory(path.parent)
        )
    except archive.DamagedFileError:
        return False


def changed_keys(settings: Config, job: plan.Job) -> Iterator[tuple[str, str]]:
    """Each config key in which the job differs from these settings, with a sentence about it."""
    for key in {**settings, **job.settings}:
        old, new = (json.dumps(side.get(key, "default")) for side in (settings, job.settings))
        if old != new:
            yield key, f"{key} was {old}, and is now {new}"
