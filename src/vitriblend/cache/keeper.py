"""Decides which jobs run, by the identity of what is stored, and records those that finish."""

import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vitriblend import bundle, plan
from vitriblend.cache import kept, leftovers, set_aside
from vitriblend.cache.checksums import Checksums
from vitriblend.cache.simulations import Found, Simulations, changed_keys
from vitriblend.cache.sources import code_digest, code_name
from vitriblend.errors import InputError
from vitriblend.execution import locks
from vitriblend.plan.identity import digest
from vitriblend.plan.protocol import Config
from vitriblend.storage import records
from vitriblend.storage.records import Record

FORCED, MISSING, INPUT = "forced", "its output is missing", "an input is made again"
CHANGED, DAMAGED = "its settings, code or inputs have changed", "its output is damaged"
MOST_NAMED = 10  # damaged files
STORED_ONLY = "VITRIBLEND_STORED_ONLY"  # with this environment variable, no simulation may start


@dataclass(frozen=True, eq=False)
class Step:
    """A job of any rule."""

    outputs: Sequence[str]
    inputs: Sequence[str]
    params: dict[str, Any]
    script: Path | None
    forced: bool
    asked_for: Sequence[str]  # those of its outputs that are targets


class Keeper:
    """Manages one results folder. It writes nothing until `begin` is called."""

    def __init__(
        self,
        results: str,
        config: Config,
        jobs: Iterable[plan.Job],
        say: Callable[[str], None],
        targets: Sequence[str] = (),
    ) -> None:
        """`targets` are the files that a run of the whole workflow ends with."""
        self.results, self._say, self._targets = Path(results), say, targets
        self._config = digest({k: v for k, v in config.items() if k not in ("name", "resources")})
        self._retired = set_aside.dated_folder(self.results)
        self._jobs = {job.files[0]: job for job in jobs}
        self._planned = {name: job.identity for job in self._jobs.values() for name in job.files}
        self._checksums = Checksums(self.results)
        self._simulations = Simulations(self.results, config, self._checksums)
        self._identities: dict[str, str] = {}  # the expected identity of each file
        self._found: dict[str, Found] = {}
        self._returning: set[str] = set()  # files to restore from set-aside/; a dry run leaves them
        self._returns = 0
        self._kept: dict[Step, Record] = {}  # steps that stand, although a trajectory is absent
        self._irreplaceable: set[Step] = set()  # steps whose stored outputs have no trajectory
        self._forced: set[Step] = set()  # simulations that must start from their first step
        self._damage: list[str] = []
        self._live = False

    def begin(self) -> None:
        """Lock the results folder and allow writes. Call this before `choose` in a real run."""
        locks.claim(self.results)
        self._live = True

    def end(self) -> None:
        self._checksums.save()

    def choose(self, steps: Sequence[Step]) -> dict[Step, str | None]:
        """Why each of this workflow's steps must run, or None. `steps` is in dependency order."""
        ours = {step: self._reason(step) for step in steps if self.is_ours(step)}
        wanted = [name for step in steps if step not in ours for name in step.inputs]
        self._spread(ours, [*wanted, *(name for step in ours for name in step.asked_for)])
        self._forced |= {step for step, why in ours.items() if why == FORCED and not step.script}
        self._vet([step for step, why in ours.items() if why])
        while self._live and self._simulations.unsaved:
            name, record = self._simulations.unsaved.popitem()
            records.write(records.place(self.results, name), record)
        return ours

    def _vet(self, due: list[Step]) -> None:
        """Refuse steps that must not run, or that would have nowhere to write."""
        simulated = {name for step in due if not step.script for name in step.outputs}
        if simulated and os.environ.get(STORED_ONLY):
            needy = [step for step in due if step.script and simulated.intersection(step.inputs)]
            raise InputError(
                f"{(needy or due)[0].outputs[0]} needs a simulation, and this run may start none. "
                "What is stored for it is missing, damaged or of another config.\n"
                + self._changes(needy)
            )
        written = {Path(self._names(step.outputs)[0]).parts[0] for step in due}
        for name in sorted(written | ({"checkpoints", set_aside.FOLDER} if simulated else set())):
            if (link := self.results / name).is_symlink() and not link.exists():
                raise InputError(
                    f"{link} is a link to {link.readlink()}, which does not exist. "
                    "Mount or make that folder, or delete the link."
                )

    def _reason(self, step: Step) -> str | None:
        """Why the step must run, or None, without regard to which other steps run."""
        outputs, inputs = self._names(step.outputs), self._names(step.inputs)
        if job := self._jobs.get(outputs[0]):
            self._identities |= dict.fromkeys(outputs, job.identity)
            found = self._found[outputs[0]] = self._find(job)
            if step.forced:
                return FORCED
            return (DAMAGED if found.damaged else CHANGED) if found.fault else None

        assert step.script
        read, present = self._checksums.of(*inputs), self._checksums.of(*outputs)
        ancestors = [self._identities.get(name) or read.get(name) for name in inputs]
        identity = digest([code_digest(step.script), repr(step.params), ancestors])
        self._identities |= dict.fromkeys(outputs, identity)
        record = records.read(records.place(self.results, outputs[0]))
        if record and present and kept.is_irreplaceable(self.results, record):
            self._irreplaceable.add(step)
        if step.forced:
            return FORCED
        if record and present and present.items() <= record.outputs.items() and self._absent(step):
            basis = kept.sources(self.results, record), record.settings
            if basis == self._basis(step):
                self._kept[step] = record
                return None
        if len(present) < len(outputs) and (present or len(read) == len(set(inputs))):
            return MISSING
        if not present:
            return None  # deleted with its inputs, so not made again unless it is needed
        own = {name: read[name] for name in read if name in self._identities}
        if not record or record.identity != identity or not own.items() <= record.inputs.items():
            return CHANGED
        if changed := [name for name in outputs if record.outputs.get(name) != present[name]]:
            self._damage.append(
                f"{self.results / changed[0]} is damaged or was changed, and is made again"
            )
            return DAMAGED
        return None

    def _basis(self, step: Step) -> tuple[dict[str, str], dict[str, str]]:
        """What the config asks of a step that reads simulations: those, and its parameters."""
        sources = {n: self._planned[n] for n in self._names(step.inputs) if n in self._planned}
        return sources, {key: repr(value) for key, value in step.params.items() if sources}

    def _absent(self, step: Step) -> list[str]:
        """The simulation files that the step reads, and that are gone."""
        paths = (self.results / name for name in self._basis(step)[0])
        return [str(p) for p in paths if not p.exists() and str(p) not in self._returning]

    def _find(self, job: plan.Job) -> Found:
        """What is stored at the job's output paths, after restoring any match from set-aside/."""
        first = job.files[0]
        waiting = set_aside.kept(self.results, first, job.identity)
        try:
            found = self._simulations.find(job)
        except InputError:
            if not waiting:
                raise
            found = Found()
        if not waiting or (found.record and not found.fault):
            return found
        self._returning |= {str(self.results / name) for name in waiting.outputs}
        self._returns += 1
        if self._live:
            set_aside.put(self.results, job.files, found.record)
            set_aside.bring_back(self.results, first, waiting)
            self._simulations.unsaved.pop(first, None)
        return Found(waiting)

    def _spread(self, reasons: dict[Step, str | None], wanted: list[str]) -> None:
        """Also mark the steps that make a missing `wanted` file, or that read a remade one.

        A simulation is not rerun when its source is remade, since the source keeps its identity. It
        is rerun only if the source was forced. A kept step runs only if all that it lacks is made.
        """
        maker = {name: step for step in reasons for name in step.outputs}
        readers = defaultdict(list)
        for step in reasons:
            for name in step.inputs:
                readers[name].append(step)
        running = [step for step, reason in reasons.items() if reason]

        def mark(step: Step, reason: str) -> None:
            if not reasons[step] or reason == FORCED != reasons[step]:
                reasons[step] = reason
                running.append(step)

        while wanted or running:
            if wanted:
                name = wanted.pop()
                if name in maker and name not in self._returning and not Path(name).exists():
                    mark(maker[name], MISSING)
                continue
            step = running.pop()
            wanted += step.inputs
            for reader in (reader for name in step.outputs for reader in readers[name]):
                if reader.script:
                    lacks = self._absent(reader) if reader in self._kept else []
                    if all(name in maker and reasons[maker[name]] for name in lacks):
                        mark(reader, INPUT)
                elif reasons[step] == FORCED:
                    mark(reader, FORCED)

    def announce(self, steps: Sequence[Step]) -> None:
        """Say what becomes of the stored results if these steps run, and move any leftovers."""
        for note, count in self._simulations.adopted.items():
            self._say(f"{count} simulations are of an earlier release. Each is {note}.")
        found = [self._found.get(self._names(step.outputs)[0], Found()) for step in steps]
        self._damage += [one.fault for one in found if one.damaged]
        for line in self._damage[:MOST_NAMED]:
            self._say(f"{line}.")
        if unnamed := len(self._damage[MOST_NAMED:]):
            self._say(f"So are {unnamed} more files.")
        if self._returns:
            self._say(f"{self._returns} simulations of this config return from {set_aside.FOLDER}.")
        if outdated := [one for one in found if one.fault and not one.damaged]:
            self._say(
                f"{len(outdated)} finished simulations are not those of this config:\n"
                + _causes(one.changes or {one.fault: one.fault} for one in outdated)
                + f"Each is moved to {self.results / set_aside.FOLDER} as its job starts."
            )
        if forced := len(self._forced.intersection(steps)):
            self._say(
                f"{forced} simulations are forced, and start from their first step. Their files "
                f"and checkpoints are moved to {self.results / set_aside.FOLDER}."
            )
        self._announce_kept(set(steps))
        self._clear_leftovers()

    def _announce_kept(self, due: set[Step]) -> None:
        files: dict[str, bool] = {}
        for step, record in self._kept.items():
            if step.script and step not in due:
                there = self._checksums.of(*self._names(step.outputs))
                files |= dict.fromkeys(there, record.code == code_name(step.script))
        if files:
            self._say(kept.notice(files))
        if replaced := due & self._irreplaceable:
            self._say(
                f"{len(replaced)} results whose trajectories are absent are made again.\n"
                + self._changes(replaced)
                + f"Each is moved to {self._retired} as its job starts."
            )

    def _changes(self, steps: Iterable[Step]) -> str:
        """A line for each key in which the config differs from the runs that these steps read."""
        read = {name for step in steps for name in self._names(step.inputs)}
        jobs = (job for name, job in self._jobs.items() if name in read)
        runs = ((kept.run_of(self.results, job.label), job) for job in jobs)
        return _causes(dict(changed_keys(run["settings"], job)) for run, job in runs if run)

    def _clear_leftovers(self) -> None:
        targets = set(self._names(self._targets))
        made, whole = targets | self._identities.keys(), targets <= self._identities.keys()
        if names := list(leftovers.outputs(self.results, self._config, made, whole)):
            self._say(
                f"This config no longer makes {', '.join(names)}. "
                f"They are moved to {self._retired}."
            )
            if self._live:
                set_aside.retire(self.results, names, self._retired)
        if labels := leftovers.runs(self.results, (job.label for job in self._jobs.values())):
            self._say(
                f"{len(labels)} stored runs, such as {labels[0]}, are not in this config. "
                "They stay, and no table or figure of this config uses them."
            )

    def starting(self, step: Step) -> None:
        """Set aside what the step replaces and is costly to make, before Snakemake deletes it."""
        outputs, retired = self._names(step.outputs), []
        found = self._found.pop(outputs[0], None)
        if found and (found.fault or step not in self._forced):
            set_aside.put(self.results, outputs, found.record if found.fault else None)
        if step in self._forced:  # or else it would go on from its last checkpoint
            saved = (self.results / self._jobs[outputs[0]].checkpoints).glob("*/*")
            retired = [*self._names(map(str, saved)), *outputs]
        elif step in self._irreplaceable:
            retired = outputs
        set_aside.retire(self.results, retired, self._retired)
        self._forced.discard(step)  # a retry goes on
        self._irreplaceable.discard(step)
        # Snakemake deletes a new output that is older than an input, as from another clock.
        for name in self._identities.keys() & self._names(step.inputs):
            with suppress(OSError):
                if (self.results / name).stat().st_mtime > time.time():
                    os.utime(self.results / name)

    def finished(self, step: Step) -> None:
        outputs = self._names(step.outputs)
        made = self._checksums.of(*outputs)
        if len(made) < len(outputs):
            return  # it has only been submitted
        if job := self._jobs.get(outputs[0]):
            record = self._simulations.own_record(job, check=False)
        else:
            assert step.script
            read = self._checksums.of(*self._names(step.inputs))
            identity, (sources, settings) = self._identities[outputs[0]], self._basis(step)
            code = code_name(step.script)
            record = Record(
                identity, made, read, settings, sources=sources, code=code, config=self._config
            )
        try:
            if record:
                records.write(records.place(self.results, outputs[0]), record)
        except OSError as error:  # the other jobs can go on
            self._say(f"{step.outputs[0]} has no record, so the next run examines it: {error}")

    def is_ours(self, step: Step) -> bool:
        if not step.outputs or not all(Path(n).is_relative_to(self.results) for n in step.outputs):
            return False
        if step.script:
            return (bundle.SNAKEFILE.parent / "scripts" / step.script.name).exists()
        return self._names(step.outputs)[0] in self._jobs

    def _names(self, paths: Iterable[str]) -> list[str]:
        """The paths as seen from the results folder. That may be a link, so `..` is no way out."""
        return [
            os.path.relpath(path, self.results)
            if Path(path).is_relative_to(self.results)
            else str(Path(path).absolute())
            for path in paths
        ]


def _causes(changes: Iterable[dict[str, str]]) -> str:
    """The first sentence about each key, one to a line."""
    first: dict[str, str] = {}
    for sentences in changes:
        first |= {key: text for key, text in sentences.items() if key not in first}
    return "".join(f"  {sentence}\n" for sentence in first.values())
