"""Identities for simulations that were stored without one, by release f82ad10.

Such a file is held against a config. It gives its own seeds, box, stickers and frames, and the
names of its checkpoints give every other setting of its stages and of those before them. The first
config that nothing contradicts is taken to have made it.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from html import unescape
from pathlib import Path
from typing import Any

import numpy as np

from vitriblend import plan
from vitriblend.config import resolve
from vitriblend.errors import InputError
from vitriblend.plan.identity import model_changes, path_identity
from vitriblend.plan.protocol import Config, Stage
from vitriblend.simulation import melt, stopping
from vitriblend.storage import archive
from vitriblend.storage import state as state_file

CHECKED = "adopted, with its settings confirmed by its checkpoints"
UNCHECKED = "adopted with no checkpoints to confirm the lengths of its early stages"


@dataclass(frozen=True)
class Finding:
    job: plan.Job | None  # that made the file, if one did
    note: str  # what shows that, or what contradicts it


class _Contradicted(Exception):
    """The message names the keys that may differ."""


def examine(results: Path, config: Config) -> dict[str, Finding]:
    """A finding for each such file, by the config of the last finished run and then by this one."""
    findings: dict[str, Finding] = {}
    for candidate in (*_finished_config(results), config):
        for output, finding in _Inquiry(results).findings(candidate):
            if output not in findings or findings[output].job is None:
                findings[output] = finding
    return findings


def _finished_config(results: Path) -> Iterator[Config]:
    """The config on that release's provenance page, which a failed job could leave untrue."""
    with suppress(OSError, IndexError, ValueError):
        page = (results / "pages" / "provenance.html").read_text(encoding="utf-8")
        table = page.split("<h2>Config</h2>")[1].split("</table>")[0]
        raw: Config = {}
        for key, value in re.findall(r"<td>(.*?)</td>\s*<td>(.*?)</td>", table):
            *sections, last = key.split(".")
            section = raw
            for name in sections:
                section = section.setdefault(name, {})
            section[last] = json.loads(unescape(value))
        yield resolve(raw)


@dataclass(frozen=True)
class _Lineage:
    """A job and its ancestors, as a config has them."""

    specs: tuple[dict[str, Any], ...] = ()
    end: Path | None = None  # a file with the state in which the job ends
    checked: bool = True  # by checkpoints, all the way
    fault: str = ""


class _Inquiry:
    def __init__(self, results: Path) -> None:
        self._results = results

    def findings(self, config: Config) -> Iterator[tuple[str, Finding]]:
        lineages: dict[str | None, _Lineage] = {None: _Lineage(fault=", ".join(model_changes()))}
        for job in plan.jobs(config).values():
            lineages[job.output], finding = self._examine(job, lineages[job.source])
            if finding:
                yield job.output, finding

    def _examine(self, job: plan.Job, source: _Lineage) -> tuple[_Lineage, Finding | None]:
        path, specs = self._results / job.files[0], (*source.specs, json.loads(job.spec))
        trace, lost, finding = None, source.fault, None
        try:
            trace = None if lost else self._trace(job, source.end)
        except _Contradicted as keys:
            lost = str(keys)
        checked = source.checked and (trace is not None or not job.stages)
        matches = False
        try:
            with archive.reading(path, job.format, 1) as (meta, arrays):
                if "identity" in meta:
                    # Whatever goes on from this file was made after it, and has an identity too.
                    matches, wrong = meta["identity"] == job.identity, "a stage before it"
                else:
                    wrong = _contradiction(job, specs, meta, arrays) or lost
                    wrong = wrong or _departure(job, trace, path, arrays)
                    matches, note = not wrong, CHECKED if checked else UNCHECKED
                    finding = Finding(job, note) if matches else Finding(None, wrong)
        except InputError:  # missing or damaged, which leaves the checkpoints to speak
            wrong = ""
        end = trace[1] if trace else path if matches else None
        return _Lineage(specs, end, checked, lost or ("" if trace else wrong)), finding

    def _trace(self, job: plan.Job, start: Path | None) -> tuple[Path, Path] | None:
        """The checkpoint folder of the job's last stage, and the file in which the job ends.

        None if there are no checkpoints to follow.
        """
        root, labels = self._results / job.checkpoints, job.parts.get("labels")
        trace = None
        for stage in job.stages:
            if start is None or not any(root.glob(f"{stage.name}-*/[0-9]*.npz")):
                return None
            try:
                state = state_file.load(start).state
                state, labels = melt.label(state, **labels) if labels else state, None
                folder = root / f"{stage.name}-{path_identity(stage, state.digest())[:16]}"
                start = _end(folder, stage, state.vitrimer)
            except InputError:
                return None
            if start is None:
                raise _Contradicted(" or ".join(job.keys))
            trace = folder, start
        return trace


def _end(folder: Path, stage: Stage, vitrimer: np.ndarray) -> Path | None:
    """The checkpoint at which the stage is over."""
    files, kept = sorted(folder.glob("[0-9]*.npz")), vitrimer.copy()
    rows: list[state_file.Row] = []
    if stage.cure_to is None and stage.min_steps is None:
        return next((path for path in files if int(path.stem) == stage.steps), None)
    for path in files:
        step = int(path.stem)
        if stage.cure_to is None and step % stage.checkpoint_every and step != stage.steps:
            continue  # the end of a shorter run
        if stage.cure_to is None and step > stage.steps:
            break
        stored = state_file.load(path)
        rows += stored.rows
        with archive.reading(path, "state", 1) as (_, arrays):
            for index in range(len(stored.rows)):
                kept &= arrays[f"frames/{index}/vitrimer"]
        if stopping.is_over(stage, stored.state, step, rows, kept):
            return path
    return None


def _departure(job: plan.Job, trace: tuple[Path, Path] | None, path: Path, arrays: Any) -> str:
    """The job's keys, if the file does not end as its checkpoints do."""
    if trace is None:
        return ""
    folder, end = trace
    if job.format == "state":
        same = state_file.load(path).state.digest() == state_file.load(end).state.digest()
    else:
        earlier = sorted((file for file in folder.glob("[0-9]*.npz") if file <= end), reverse=True)
        rows = (row for file in earlier for row in reversed(state_file.load(file).rows))
        same = next((row["temperature"] for row in rows), None) == arrays["log/temperature"][-1]
    return "" if same else " or ".join(job.keys)


def _contradiction(job: plan.Job, specs: tuple[dict, ...], meta: dict, arrays: Any) -> str:
    """The keys that the file's own contents rule out."""
    seeds: dict[str, int] = {}
    parts: dict[str, Any] = {}
    for spec in specs:
        parts |= spec
        seeded = [(key, spec[key]) for key in ("melt", "labels") if key in spec]
        seeded += [(stage["name"], stage) for stage in spec["stages"]]
        seeds |= {f"{spec['name']}: {key}": part["seed"] for key, part in seeded}
    counts, lengths = np.transpose(parts["melt"]["groups"])
    box, stickers = arrays["box"], meta["stickers"] if "run" in parts else arrays["stickers"]
    chains, volume = np.repeat(lengths, counts), counts @ lengths / parts["melt"]["density"]
    tests = [
        ("seed, method or the conversions below it", meta["seeds"] == seeds),
        ("the chains' number or length", np.array_equal(arrays["chain_lengths"], chains)),
        ("system.density", np.isclose(box.prod(), volume)),
        ("slabs.aspect", np.isclose(box[2] / box[0], parts["melt"]["aspect"])),
        ("system.stickers", list(stickers) == parts.get("labels", {}).get("stickers", [])),
        ("phi or p", all(meta[key] == value for key, value in parts.get("run", {}).items())),
        (" or ".join(job.keys), _has_frames(job, arrays)),
    ]
    return next((keys for keys, passed in tests if not passed), "")


def _has_frames(job: plan.Job, arrays: Any) -> bool:
    """Whether the file has the frames of the job's last stage, as many and as far apart."""
    stage = job.stages[-1] if job.stages else None
    if stage is None or not stage.frame_every:
        return True
    steps = arrays["log/step"]
    own = steps[(steps > 0) & (arrays["log/settling"] == (stage.name == "settle"))]
    fewest = (stage.min_steps or stage.steps) // stage.frame_every
    spaced = (np.diff(own) == stage.frame_every).all()
    return bool(spaced and fewest <= len(own) <= stage.steps // stage.frame_every)
