"""The jobs that make a config's runs.

With `paper`, each p is cured from its melt and aged with permanent bonds. With `fast`, only the
lowest p is, and a sweep in p follows: each further p raises the bond count of the settled state
below it. Production runs branch off the sweep, so lengthening them leaves it as it is. A second
start (`slab`) is instead cured from the cure below it, with its labels held, and then settles.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import groupby, takewhile
from operator import getitem
from typing import Any

from vitriblend.plan.grid import Run, runs
from vitriblend.plan.job import Job, Labels
from vitriblend.plan.listed import listed_boxes
from vitriblend.plan.melts import melt_jobs
from vitriblend.plan.protocol import Config, Protocol, Stage, derive_seed
from vitriblend.plan.regions import effort
from vitriblend.plan.series import MAIN, SERIES

BELOW = "below it"  # suffix of the setting that lists the lower p in a job's sweep


def jobs(config: Config) -> dict[tuple[str, str], Job]:
    """Every job of the config, by rule and label, each after the one that it starts from."""

    def sweep(run: Run) -> object:
        return run if SERIES[run.series].builds_on == "melt" else replace(run, p=0)

    groups = [_Sweep(config, list(members)).jobs() for _, members in groupby(runs(config), sweep)]
    groups += [box.jobs(config) for box in listed_boxes(config)]
    return {(job.rule, job.label): job for group in groups for job in group}


class _Sweep:
    """The runs of one series, model, phi and replica, which share a melt."""

    def __init__(self, config: Config, runs: list[Run]) -> None:
        self.config, self.runs = config, runs
        self.series, self.phi, self.replica = SERIES[runs[0].series], runs[0].phi, runs[0].replica
        self.method = self.series.method or config["method"]
        self.model, self.stages = runs[0].model, config["stages"]
        self.section = config[self.series.box.section]
        self.on_grid = self.series.box.section == MAIN.section  # so `stages` gives its lengths
        self.damping = self.section.get("damping")
        self.vitrimer, self.homopolymer = self.model.chain_counts(self.section["chains"], self.phi)

    def jobs(self) -> Iterator[Job]:
        melt = self._melt()
        yield from melt
        below = None
        for run in self.runs:
            own = replace(run, series=self.series.network_of or run.series)  # whose network it is
            protocol = Protocol.of(self.config, self.method, own.label)
            bonds = self.model.bond_count(self.vitrimer, run.p)
            cure = protocol.cure(bonds, self.stages["cure"]["max_steps"])
            if below is None:
                cured = self._job("cure", own.label, melt[-1], [cure], labels=self._labels(own))
                permanent = protocol.permanent(self.stages["permanent"]["steps"])
                start = self._job("permanent", own.label, cured, [permanent])
                yield from (cured, start)
            elif self.series.builds_on == "cure":
                start = self._job("cure", run.label, below, [cure])
                yield start
            if self.method == "fast":
                settle = self._exchange(protocol, run, "settle")
                if self.series.builds_on == "cure":
                    below, start = start, self._job("settle", run.label, start, [settle])
                else:
                    stages = [cure, settle] if below else [settle]
                    below = start = self._job("settle", run.label, below or start, stages)
                yield start
            production = [self._exchange(protocol, run, "production")]
            yield self._job("production", run.label, start, production, run=run)

    def _melt(self) -> list[Job]:
        start, counts = self.series.start, tuple[int, ...]((self.vitrimer, self.homopolymer))
        name = f"phi{self.phi:.3f}-{start}"
        if self.model.can_relabel and self.method == "fast":  # so one melt serves every phi
            name, start, counts = "any", "mixed", (sum(counts),)
        name = f"{self.series.box.name}/{name}/replica{self.replica}"
        box = {"aspect": self.section.get("aspect", 1), "start": start}
        return melt_jobs(self.config, name, self.model, counts, self.method, **box)

    def _labels(self, run: Run) -> Labels:
        start = self.series.start if self.model.can_relabel else None
        return Labels(self.vitrimer, start, derive_seed(self.config["seed"], run.label, "labels"))

    def _exchange(self, protocol: Protocol, run: Run, name: str) -> Stage:
        settings, factor = self.stages[name], self._factor(run, name)
        sampling = self.config["sampling"]
        steps = settings["steps"] if self.on_grid else self.section[f"{name}_steps"]
        stage = protocol.exchange(
            name,
            factor * steps,
            every=self._value(self.series.exchange_key),
            umbrella=settings.get("umbrella", 0.0) if self.model.can_relabel else 0.0,
            frame_every=factor * self.section.get("frame_every", sampling["frame_every"]),
        )
        return stage.changed(thermostat="langevin", damping=self.damping) if self.damping else stage

    def _value(self, key: str) -> Any:
        return reduce(getitem, key.split("."), self.config)

    def _factor(self, run: Run, name: str) -> int:
        return getattr(effort(self.config, run.series, run.phi, run.p), name, 1)

    def _job(self, rule: str, label: str, source: Job, stages: list[Stage], **parts: Any) -> Job:
        settings = {key: self._value(key) for key in self._keys(rule)}
        run = next((run for run in self.runs if run.label == label), None)
        if run and (factor := self._factor(run, rule)) != 1:
            settings[f"regions.{rule} at p = {run.p}"] = factor
        if source.label != label and "labels" not in parts and "run" not in parts:
            lower = takewhile(lambda run: run.label != label, self.runs)
            settings[f"{self.series.box.points_key}.p {BELOW}"] = [run.p for run in lower]
        return source.then(rule, label, stages, settings, **parts)

    def _keys(self, rule: str) -> list[str]:
        """The config keys that a job reads. They only explain a rerun; the identity decides it."""
        section = self.series.box.section
        if rule in ("settle", "production"):
            keys = [f"stages.{rule}.steps" if self.on_grid else f"{section}.{rule}_steps"]
            keys += ["stages.settle.umbrella"] * (rule == "settle" and self.model.can_relabel)
            keys += [f"{section}.damping"] if self.damping else []
            frames = section if "frame_every" in self.section else "sampling"
            return [*keys, f"{frames}.frame_every", self.series.exchange_key]
        return ["system.stickers"] if rule == "cure" else [f"stages.{rule}.steps"]
