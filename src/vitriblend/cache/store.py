"""The stored simulations and measurements that a config asks for.

A file's path holds its identity, so one that exists is up to date. Nothing here runs a job.
"""

import filecmp
import json
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path

from vitriblend.cache import damage, layout
from vitriblend.cache.sources import code_name
from vitriblend.errors import InputError
from vitriblend.plan import Job
from vitriblend.storage import archive, trajectory

MEASURED_BY = {"production": "measure"}
MEASURED_BY |= dict.fromkeys(("sample", "follow", "deform", "mix"), "keep_sums")
MEMORY = Path(".snakemake", "vitriblend")  # for what only saves time, or only tells Snakemake


class Store:
    def __init__(self, results: Path, jobs: Iterable[Job], published: str | None = None) -> None:
        """The runs that are `published` in a folder are read there, and then none is made."""
        self.results, self.root = results, Path(published or results)
        self.jobs = {job.identity: job for job in jobs}
        self.runs = {job.label: job for job in self.jobs.values() if job.rule in MEASURED_BY}
        self._tables: list[Path] = []

    def files(self, job: Job) -> list[Path]:
        """What the job writes. The first of them is written last."""
        folder = layout.job_folder(self.root, job.label, job.rule, job.identity)
        beside = (trajectory.POSITIONS, trajectory.FINAL) if job.run else ()
        return [folder / name for name in (Path(job.output).name, *beside)]

    def source(self, job: Job) -> list[Path]:
        return self.files(self.jobs[job.source_identity])[:1] if job.source_identity else []

    def readable(self, job: Job) -> list[Path]:
        """What must be there before a job's frames or sums are read."""
        files = self.files(job)
        return files[: 2 if files[0].exists() else 1]

    def measurement(self, job: Job) -> Path:
        name = f"{layout.MEASUREMENT}-{code_name(MEASURED_BY[job.rule])}.npz"
        return self._of_best_code(self.files(job)[0].with_name(name), [job])

    def tables(self, script: str, jobs: Sequence[Job], *names: str) -> list[Path]:
        """The tables that this script makes from the trajectories of these jobs."""
        root, code = self.root if jobs else self.results, code_name(script)
        folder = layout.table_folder(root, (job.identity for job in jobs))
        paths = [self._of_best_code(folder / f"{name}-{code}.csv", jobs) for name in names]
        self._tables += paths
        return paths

    def _of_best_code(self, wanted: Path, jobs: Sequence[Job]) -> Path:
        """Today's code, unless a simulation is gone and what other code made of it is there."""
        if wanted.exists() or all(path.exists() for job in jobs for path in self.readable(job)):
            return wanted
        return [wanted, *layout.versions(wanted)][-1]

    @cached_property
    def view(self) -> dict[str, Path]:
        """Each stored file that the config asks for, by its readable name."""
        files = [path for job in self.jobs.values() for path in self.files(job)]
        return {layout.shown_as(p): p for p in [*files, *map(self.measurement, self.runs.values())]}

    def wrong_links(self) -> list[str]:
        """The readable names that lack their stored file, or that show another."""
        there = {path.relative_to(self.results).as_posix() for path in layout.shown(self.results)}
        wanted = {name for name, stored in self.view.items() if stored.exists()}
        return sorted(there - wanted | {name for name in wanted if not self.is_shown(name)})

    def show(self) -> None:
        for name in self.wrong_links():
            (self.results / name).unlink(missing_ok=True)
            if name in self.view and self.view[name].exists():
                layout.show(self.view[name], self.results / name)

    def is_shown(self, name: str) -> bool:
        link, stored = self.results / name, self.view[name]
        return link.is_symlink() and link.exists() and stored.exists() and link.samefile(stored)

    def check(self) -> None:
        """Raise if a run must not start on this folder."""
        for link in self.results.glob("*"):
            if link.is_symlink() and not link.exists():
                raise InputError(
                    f"{link} is a link to {link.readlink()}, which does not exist. "
                    "Mount or make that folder, or delete the link."
                )
        if (self.results / "records").exists() or any(strays(self.results, self.root)):
            raise InputError(
                f"{self.results} holds results in the layout of an earlier release. This moves "
                f"them, and simulates nothing:\n  vitriblend upgrade {self.results}"
            )
        files = filter(Path.exists, [*self.view.values(), *self._tables])
        damage.refuse(files, MEMORY / "sound.txt")
        if self.root != self.results and (lacking := self._unmeasured()):
            raise InputError(
                f"{self.root} lacks the run {lacking[0].label} of this config, and published "
                "results are drawn with no simulation.\n" + "\n".join(self._changes(lacking))
            )

    def notices(self) -> Iterator[str]:
        """What a user should know of the stored runs before the jobs start."""
        unsimulated = [job for job in self._unmeasured() if not self.files(job)[0].exists()]
        if changes := self._changes(unsimulated):
            yield "\n".join(
                ["Some stored runs are not those of this config. They stay in the store.", *changes]
            )
        current = {code_name(script) for script in MEASURED_BY.values()}
        measured = (self.measurement(job).stem for job in self.runs.values())
        if kept := sum(name.partition("-")[2] not in current for name in measured):
            yield (
                f"{kept} measurements are kept from other code, since their trajectories are "
                "absent. The provenance page names that code."
            )

    def forcing(self, words: Sequence[str], everything: bool) -> Iterator[str]:
        """What to remove, since Snakemake cannot force the jobs that these words name."""
        paths: list[Path] = []
        for job in self.jobs.values():
            made, links = self.files(job), [f"/{layout.shown_as(p)}" for p in self.files(job)]
            if everything or job.rule in words or any(w.endswith(tuple(links)) for w in words):
                paths += [made[0].parent, self.results / job.checkpoints] * made[0].exists()
            elif job.rule in MEASURED_BY:
                link = f"/{layout.MEASUREMENTS}/{job.label}.npz"
                if MEASURED_BY[job.rule] in words or any(w.endswith(link) for w in words):
                    paths += [self.measurement(job)]
        if paths := list(filter(Path.exists, paths)):
            most, rest = paths[: damage.MOST_NAMED], len(paths[damage.MOST_NAMED :])
            heading = "A finished result cannot be forced. To make it again, remove:"
            yield "\n  ".join([heading, *map(str, most), *[f"and {rest} more."] * bool(rest)])

    def _unmeasured(self) -> list[Job]:
        return [job for job in self.runs.values() if not self.measurement(job).exists()]

    def _changes(self, jobs: Sequence[Job]) -> list[str]:
        """A line for each key in which these jobs differ from the latest of their stored runs."""
        lines: dict[str, str] = {}
        for job in jobs:
            others = self.files(job)[0].parents[1].glob(f"{job.rule}-*/[!.]*.npz")
            latest = max(others, key=lambda path: path.stat().st_mtime, default=None)
            meta = archive.header(latest).get("meta", {}) if latest else {}
            before = meta.get("run", meta).get("settings", {})
            now = json.loads(json.dumps(job.settings))
            changed = [key for key in now if before.get(key) != now[key]]
            # Earlier releases recorded fewer keys, so one that is absent has seldom changed.
            for key in [key for key in changed if key in before] or changed * bool(before):
                old, new = json.dumps(before.get(key, "default")), json.dumps(now[key])
                lines.setdefault(key, f"  {key} was {old}, and is now {new}")
        return list(lines.values())


def strays(results: Path, *roots: Path) -> Iterator[Path]:
    """The real files under readable names of which no store holds a copy."""
    for path in layout.shown(results):
        if not path.is_symlink():
            view, *name = path.relative_to(results).parts
            label, file = Path(*name).parent, path.name
            if view == layout.MEASUREMENTS:
                label, file = Path(*name).with_suffix(""), f"{layout.MEASUREMENT}-*.npz"
            folders = (root / layout.STORE / label for root in {results, *roots})
            twins = (twin for folder in folders for twin in folder.glob(f"*/{file}"))
            if not any(filecmp.cmp(path, twin, shallow=False) for twin in twins):
                yield path
