"""The jobs that make a config's runs.

With `paper`, each p is cured from its melt and aged with permanent bonds. With `fast`, only the
lowest p is, and a sweep in p follows: each further p raises the bond count of the settled state
below it. Production runs branch off the sweep, so lengthening them leaves it as it is. A second
start (`slab`) is instead cured from the cure below it, with its labels held, and then settles.
"""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import reduce
from itertools import groupby, takewhile
from operator import getitem
from typing import Any

from vitriblend.plan.grid import Run, bond_count, chain_counts, runs
from vitriblend.plan.identity import job_identity, model_changes, stage_values
from vitriblend.plan.kinds import MAIN
from vitriblend.plan.protocol import Config, Protocol, Stage, derive_seed
from vitriblend.plan.regions import effort

BELOW = "below it"  # suffix of the setting that lists the lower p in a job's sweep


@dataclass(frozen=True)
class Job:
    """One call of `python -m vitriblend.simulation`."""

    rule: str
    label: str
    source: str | None  # this and `output` are relative to the simulations
    output: str
    parts: dict[str, Any]  # what it does besides its stages: `melt`, `labels` or `run`
    stages: list[Stage]
    method: str
    beads: int
    identity: str
    source_identity: str | None
    keys: list[str]  # the config keys that this job reads
    settings: dict[str, Any]  # the values of those, and of its ancestors' keys

    @property
    def spec(self) -> str:
        """The job as the JSON text that the simulation is given."""
        spec = {"name": f"{self.rule} {self.label}", **self.parts}
        spec["stages"] = list(map(stage_values, self.stages))
        spec |= {key: getattr(self, key) for key in ("identity", "source_identity", "settings")}
        return json.dumps(spec, separators=(",", ":"))

    @property
    def format(self) -> str:
        return "network" if "run" in self.parts else "state"

    @property
    def files(self) -> list[str]:
        """Its outputs. These and `checkpoints` are relative to the results."""
        others = ["trajectory.xtc", "final.data"] if "run" in self.parts else []
        return [f"simulations/{n}" for n in [self.output, *(f"{self.label}/{o}" for o in others)]]

    @property
    def checkpoints(self) -> str:
        return f"checkpoints/{self.label}/{self.rule}"

    @property
    def steps(self) -> int:
        """The job's maximum number of steps, not counting a cure."""
        return sum(stage.steps for stage in self.stages if stage.cure_to is None)

    @property
    def frames(self) -> int:
        return sum(s.steps // s.frame_every + 1 for s in self.stages if s.frame_every)


def jobs(config: Config) -> dict[tuple[str, str], Job]:
    """Every job of the config, by rule and label, each after the one that it starts from."""

    def sweep(run: Run) -> object:
        return run if run.kind.builds_on == "melt" else (run.series, run.phi, run.replica)

    return {
        (job.rule, job.label): job
        for _, members in groupby(runs(config), sweep)
        for job in _Sweep(config, list(members)).jobs()
    }


class _Sweep:
    """The runs of one series, phi and replica, which share a melt."""

    def __init__(self, config: Config, runs: list[Run]) -> None:
        self.config, self.runs = config, runs
        self.kind, self.phi, self.replica = runs[0].kind, runs[0].phi, runs[0].replica
        self.method = self.kind.method or config["method"]
        self.system = config["system"]
        self.section = config[self.kind.box.section]
        self.on_grid = self.kind.box.section == MAIN.section  # so `stages` gives its lengths
        self.damping = self.section.get("damping")
        self.vitrimer, self.homopolymer = chain_counts(
            self.system, self.section["chains"], self.phi
        )
        self.beads = (
            self.vitrimer * self.system["chain_length"]
            + self.homopolymer * self.system["matrix_length"]
        )
        self.alike = self.system["chain_length"] == self.system["matrix_length"]

    def jobs(self) -> Iterator[Job]:
        melt = list(self._melt())
        yield from melt
        below = None
        for run in self.runs:
            own = replace(run, series=self.kind.network_of or run.series)  # whose network it is
            protocol = Protocol(self.config, self.method, own.label)
            cure = protocol.cure(bond_count(run.p, self.vitrimer * len(self.system["stickers"])))
            if below is None:
                cured = self._job("cure", own.label, melt[-1], [cure], labels=self._labels(own))
                start = self._job("permanent", own.label, cured, [protocol.permanent()])
                yield from (cured, start)
            elif self.kind.builds_on == "cure":
                start = self._job("cure", run.label, below, [cure])
                yield start
            if self.method == "fast":
                settle = self._exchange(protocol, run, "settle")
                if self.kind.builds_on == "cure":
                    below, start = start, self._job("settle", run.label, start, [settle])
                else:
                    stages = [cure, settle] if below else [settle]
                    below = start = self._job("settle", run.label, below or start, stages)
                yield start
            production = [self._exchange(protocol, run, "production")]
            meta = {**asdict(run), "method": self.method}
            meta |= {key: self.system[key] for key in ("chain_length", "matrix_length")}
            yield self._job("production", run.label, start, production, run=meta)

    def _melt(self) -> Iterator[Job]:
        length, start = self.system["chain_length"], self.kind.start
        if self.alike and self.method == "fast":
            # Chains of one length can be labelled later, so one melt serves every phi.
            name, start = "any", "mixed"
            groups = [[self.vitrimer + self.homopolymer, length]]
        else:
            name = f"phi{self.phi:.3f}-{start}"
            groups = [[self.vitrimer, length], [self.homopolymer, self.system["matrix_length"]]]
        label = f"melts/{self.kind.box.name}/{name}/replica{self.replica}"
        melt = {
            "groups": groups,
            "density": self.system["density"] * self.kind.box.compression,
            "aspect": self.section.get("aspect", 1),
            "start": start,
            "seed": derive_seed(self.config["seed"], label, "build_melt"),
        }
        protocol = Protocol(self.config, self.method, label)
        built = self._job("build_melt", label, None, [], melt=melt)
        pushed = self._job("push_off", label, built, protocol.push_off())
        yield from (built, pushed, self._job("equilibrate", label, pushed, protocol.equilibrate()))

    def _labels(self, run: Run) -> dict[str, Any]:
        return {
            "count": self.vitrimer,
            "stickers": self.system["stickers"],
            "start": self.kind.start if self.alike else None,
            "seed": derive_seed(self.config["seed"], run.label, "labels"),
        }

    def _exchange(self, protocol: Protocol, run: Run, name: str) -> Stage:
        settings, factor = self.config["stages"][name], self._factor(run, name)
        umbrella = settings.get("umbrella", 0.0) if self.alike else 0.0
        steps, least = settings["steps"], settings["min_steps"]
        if not self.on_grid:
            steps, least = self.section[f"{name}_steps"], None
        stage = protocol.exchange(name, factor * steps, least and factor * least, umbrella)
        if self.damping:
            stage = replace(stage, thermostat="langevin", damping=self.damping)
        every = self.section.get("frame_every", self.config["sampling"]["frame_every"])
        return replace(stage, frame_every=factor * every, every=self._value(self.kind.exchange_key))

    def _value(self, key: str) -> Any:
        return reduce(getitem, key.split("."), self.config)

    def _factor(self, run: Run, name: str) -> int:
        return getattr(effort(self.config, run.series, run.phi, run.p), name, 1)

    def _job(
        self, rule: str, label: str, source: Job | None, stages: list[Stage], **parts: Any
    ) -> Job:
        keys = self._keys(rule)
        settings = model_changes() if source is None else dict(source.settings)
        settings |= {key: self._value(key) for key in keys}
        run = next((run for run in self.runs if run.label == label), None)
        if run and (factor := self._factor(run, rule)) != 1:
            settings[f"regions.{rule} at p = {run.p}"] = factor
        if source and source.label != label and "labels" not in parts and "run" not in parts:
            lower = takewhile(lambda run: run.label != label, self.runs)
            settings[f"{self.kind.box.points_key}.p {BELOW}"] = [run.p for run in lower]
        origin = source.identity if source else None
        return Job(
            rule,
            label,
            source.output if source else None,
            f"{label}/{'network' if rule == 'production' else rule}.npz",
            parts,
            stages,
            self.method,
            self.beads,
            job_identity(origin, parts, stages),
            origin,
            keys,
            settings,
        )

    def _keys(self, rule: str) -> list[str]:
        """The config keys that a job reads. They only explain a rerun; the identity decides it."""
        section = self.kind.box.section
        if rule in ("settle", "production"):
            keys = [f"stages.{rule}.{key}" for key in self.config["stages"][rule]]
            if not self.on_grid:
                keys = [f"{section}.{rule}_steps", *(k for k in keys if not k.endswith("steps"))]
            keys += [f"{section}.damping"] if self.damping else []
            frames = section if "frame_every" in self.section else "sampling"
            return [*keys, f"{frames}.frame_every", self.kind.exchange_key, "sampling.tolerance"]
        melt = [f"system.{key}" for key in ("chain_length", "matrix_length", "density")]
        melt += [f"{section}.{key}" for key in ("chains", "aspect") if key in self.section]
        return {
            "build_melt": ["seed", *melt, *(["method"] if self.on_grid else [])],
            "push_off": ["stages.push_off.steps", "sampling.checkpoint_every"],
            "cure": ["system.stickers"],
        }.get(rule, [f"stages.{rule}.steps"])
