"""One job of the workflow's simulations, as a value that can be handed to another process."""

import json
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from vitriblend.model import Model
from vitriblend.plan.grid import Run
from vitriblend.plan.identity import job_identity
from vitriblend.plan.protocol import Stage


@dataclass(frozen=True)
class Melt:
    """The random chains with which a simulation begins."""

    groups: list[list[int]]  # the number and length of each kind of chain; of two, vitrimer first
    aspect: float  # the box's z edge over the others
    start: str  # the profile by which the first of two kinds is placed
    seed: int
    structure: dict[str, Any] | None = None  # a user's file, read in place of all those


@dataclass(frozen=True)
class Labels:
    """The choice of a melt's vitrimer chains."""

    count: int
    start: str | None  # the profile by which they are drawn; None takes the first chains
    seed: int


@dataclass(frozen=True)
class Job:
    """One call of `python -m vitriblend.simulation`."""

    rule: str
    label: str
    model: Model
    method: str
    beads: int
    stages: list[Stage]
    source: str | None  # this and `output` are readable names, under simulations/
    source_identity: str | None
    settings: dict[str, Any]  # the config's values that this job and its ancestors read
    melt: Melt | None = None  # which it builds, if it has no source
    labels: Labels | None = None  # which it gives before its stages
    run: Run | None = None  # whose trajectory it stores

    def then(
        self, rule: str, label: str, stages: list[Stage], settings: dict[str, Any], **parts: Any
    ) -> "Job":
        """A job that starts from this one's output. `settings` are the further ones it reads."""
        work = (rule, label, self.model, self.method, self.beads, stages)
        return Job(*work, self.output, self.identity, self.settings | settings, **parts)

    def to_json(self) -> str:
        stages = [stage.settings() for stage in self.stages]
        return json.dumps(asdict(self) | {"stages": stages}, separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str) -> "Job":
        values = json.loads(text)
        values["model"] = Model(**values["model"])
        values["stages"] = [Stage("", 0, 0, 0).changed(**stage) for stage in values["stages"]]
        values["melt"] = values["melt"] and Melt(**values["melt"])
        values["labels"] = values["labels"] and Labels(**values["labels"])
        values["run"] = values["run"] and Run(**values["run"] | {"model": values["model"]})
        return cls(**values)

    @cached_property
    def identity(self) -> str:
        return job_identity(self)

    @property
    def name(self) -> str:
        return f"{self.rule} {self.label}"

    @property
    def seeds(self) -> dict[str, int]:
        """Each seed that it uses, by the name that the stored files give it."""
        seeded = {"melt": self.melt, "labels": self.labels, **{s.name: s for s in self.stages}}
        return {f"{self.name}: {key}": part.seed for key, part in seeded.items() if part}

    @property
    def run_values(self) -> dict[str, Any]:
        """What a trajectory's header says of its run."""
        values = {key: getattr(self.run, key) for key in ("series", "phi", "p", "replica")}
        lengths = {key: getattr(self.model, key) for key in ("chain_length", "matrix_length")}
        return values | {"method": self.method} | lengths

    @property
    def format(self) -> str:
        return "network" if self.run else "state"

    @property
    def output(self) -> str:
        return f"{self.label}/{'network' if self.run else self.rule}.npz"

    @property
    def checkpoints(self) -> str:
        """Their folder in the results. Runs of any length share it, so a longer one goes on."""
        return f"checkpoints/{self.label}/{self.rule}"

    @property
    def steps(self) -> int:
        """The job's maximum number of steps, not counting a cure."""
        return sum(stage.steps for stage in self.stages if stage.cure.to is None)

    @property
    def frames(self) -> int:
        return sum(s.steps // s.frame_every + 1 for s in self.stages if s.frame_every)
