"""Identities for the simulations of release f82ad10, which stored none.

Such a file is compared with a config. The file records its seeds, box, stickers and frames, and its
checkpoint folders' names are digests of every other setting of its stages and the earlier ones. The
first config that contradicts none of this is taken to have made it.
"""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from html import unescape
from pathlib import Path
from typing import Any

import numpy as np

from vitriblend import plan
from vitriblend.config import checked
from vitriblend.errors import InputError
from vitriblend.plan.identity import path_identity
from vitriblend.plan.protocol import Config
from vitriblend.simulation import melt
from vitriblend.storage import archive
from vitriblend.storage import state as state_file

CHECKED = "adopted, with its settings confirmed by its checkpoints"
UNCHECKED = "adopted with no checkpoints to confirm the lengths of its early stages"


@dataclass(frozen=True)
class _Lineage:
    """A job and its ancestors, as a config has them."""

    jobs: tuple[plan.Job, ...] = ()
    end: Path | None = None  # a file with the state in which the job ends
    checked: bool = True  # checkpoints confirm this job and all its ancestors
    lost: bool = False  # what is stored contradicts one of them


def identify(results: Path, configs: Iterable[Config]) -> dict[str, dict[str, Any]]:
    """The identity, settings and evidence of each such file that one of the configs made."""
    found: dict[str, dict[str, Any]] = {}
    for config in configs:
        lineages: dict[str | None, _Lineage] = {None: _Lineage()}
        for job in plan.jobs(config).values():
            lineages[job.output], note = _examine(results, job, lineages[job.source])
            if note:
                stamp = {"identity": job.identity, "settings": job.settings, "note": note}
                found.setdefault(f"simulations/{job.output}", stamp)
    return found


def finished_config(results: Path) -> Iterator[Config]:
    """Yield the config on the folder's provenance page, if any. A failed job can leave it stale."""
    with suppress(OSError, IndexError, ValueError):
        page = (results / "pages" / "provenance.html").read_text(encoding="utf-8")
        table = page.split("<h2>Config</h2>")[1].split("</table>")[0]
        raw: dict[str, Any] = {}
        for key, value in re.findall(r"<td>(.*?)</td>\s*<td>(.*?)</td>", table):
            *sections, last = key.split(".")
            section = raw
            for name in sections:
                section = section.setdefault(name, {})
            if last not in ("min_steps", "tolerance"):  # a run that ended early fits no config
                section[last] = json.loads(unescape(value))
        yield checked(raw)


def _examine(results: Path, job: plan.Job, source: _Lineage) -> tuple[_Lineage, str | None]:
    path, jobs = results / "simulations" / job.output, (*source.jobs, job)
    folder, end = (None, None) if source.lost else _trace(results, job, source.end)
    lost = source.lost or bool(folder and not folder.exists())
    note, matches, wrong = None, False, bool(folder)
    # If the file is missing or damaged, the checkpoints alone decide.
    with suppress(InputError), archive.reading(path, job.format, 1) as (meta, arrays):
        if "identity" in meta:  # any file made from this one is later, and so has an identity too
            wrong = meta["identity"] != job.identity
        else:
            ends = _ends_of(job, path, arrays, folder) if folder else []
            ended_elsewhere = end not in ends if ends else bool(end and _load(end))
            wrong = lost or ended_elsewhere or not _fits(jobs, meta, arrays)
            if not wrong:
                note = CHECKED if source.checked and (ends or not job.stages) else UNCHECKED
        matches = not wrong
    traced = source.checked and (end is not None or not job.stages)
    return _Lineage(jobs, path if matches else end, traced, lost or (wrong and not end)), note


def _load(path: Path) -> state_file.Stored | None:
    with suppress(InputError):
        return state_file.load(path)
    return None


def _trace(results: Path, job: plan.Job, start: Path | None) -> tuple[Path | None, Path | None]:
    """Follow the job's stages through their checkpoints, from the state in `start`.

    Returns the last folder reached, which does not exist if the stage's checkpoints have other
    settings, and the checkpoint that ends the job. Either may be None.
    """
    root, labels, folder = results / job.checkpoints, job.labels, None
    for stage in job.stages:
        if start is None or not any(root.glob(f"{stage.name}-*/[0-9]*.npz")):
            return folder, None
        if not (stored := _load(start)):
            return None, None
        state = melt.label(stored.state, job.model, labels) if labels else stored.state
        labels = None  # they are given before the first stage
        folder = root / f"{stage.name}-{path_identity(stage, state.digest(), job.model)[:16]}"
        start = None
        for path in sorted(folder.glob("[0-9]*.npz"), reverse=True):
            if stage.cure.to is None:
                start = path if int(path.stem) == stage.steps else start
            elif (cured := _load(path)) and len(cured.state.crosslinks) == stage.cure.to:
                start = path
    return folder, start if job.stages else None


def _ends_of(job: plan.Job, path: Path, arrays: Any, folder: Path) -> list[Path]:
    """The checkpoints of this folder that end as the file does."""
    wanted = arrays["log/temperature"][-1] if job.run else state_file.load(path).state.digest()
    found, last = [], None
    for file in sorted(folder.glob("[0-9]*.npz")):
        if stored := _load(file):
            last = stored.rows[-1]["temperature"] if stored.rows else last  # of the latest frame
            found += [file] * int(wanted == (last if job.run else stored.state.digest()))
    return found


def _fits(jobs: tuple[plan.Job, ...], meta: dict, arrays: Any) -> bool:
    """Whether the file agrees with the last job in all that it shows."""
    job, model, built = jobs[-1], jobs[-1].model, jobs[0].melt
    assert built
    counts, lengths = np.transpose(built.groups)
    box, stickers = arrays["box"], meta["stickers"] if job.run else arrays["stickers"]
    tests = [
        meta["seeds"] == {name: seed for earlier in jobs for name, seed in earlier.seeds.items()},
        np.array_equal(arrays["chain_lengths"], np.repeat(lengths, counts)),
        np.isclose(box.prod(), counts @ lengths / model.density),
        np.isclose(box[2] / box[0], built.aspect),
        tuple(stickers) == tuple(model.stickers) * any(earlier.labels for earlier in jobs),
        not job.run or job.run_values.items() <= meta.items(),
        # That release had no stiffness, and its fast moves never ran with a Langevin thermostat.
        not model.stiffness,
        not any(
            s.exchange.moves == "fast" and s.integrator.thermostat == "langevin" for s in job.stages
        ),
    ]
    if job.stages and (stage := job.stages[-1]).frame_every:
        steps = arrays["log/step"]
        own = steps[(steps > 0) & (arrays["log/settling"] == (stage.name == "settle"))]
        tests += [len(own) == stage.steps // stage.frame_every]
        tests += [(np.diff(own) == stage.frame_every).all()]
    return all(tests)
