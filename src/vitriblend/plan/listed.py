"""The boxes that a config lists one by one, in `open_boxes`, `dynamics` and `mixtures`."""

import math
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from functools import partial
from itertools import count, product
from typing import Any, ClassVar, Self

from vitriblend.model import HOMOPOLYMER, Capacity, Model
from vitriblend.plan.identity import digest
from vitriblend.plan.job import Job, Labels
from vitriblend.plan.melts import Structure, melt_jobs, structure_job
from vitriblend.plan.protocol import Config, Protocol, Stage
from vitriblend.plan.recipe import STARTS


@dataclass(frozen=True)
class _Entry:
    model: Model
    chains: int
    runs: int = 2
    variant: int = 1  # tells it from earlier boxes that would have its label

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        own = [field.name for field in fields(cls)]
        return cls(Model.of(values), **{key: values[key] for key in own if key in values})

    @property
    def model_name(self) -> str:
        model = self.model
        unequal = model.matrix_length != model.chain_length
        lengths = f"N{model.chain_length}" + f"-M{model.matrix_length}" * unequal
        name = f"{lengths}-s{len(model.stickers)}-rho{model.density:g}-kappa{model.stiffness:g}"
        if model.general or not model.only_wca:
            name += f"-{digest(asdict(model))[:6]}"
        return name + f"-variant{self.variant}" * (self.variant > 1)


@dataclass(frozen=True)
class OpenBox(_Entry):
    """A melt, one tuning, and `runs` at each depth that start from that."""

    steps: int = 1_500_000  # of each run
    tune_steps: int = 400_000
    depths: Sequence[float] = (0.0,)

    @classmethod
    def swept(cls, entry: Config, config: Config) -> Iterator[Self]:
        depths = {"depths": [tuple(entry["depths"])]} if "depths" in entry else {}
        for values in _combinations({**entry, **depths}):
            alike = {"matrix_length": None} if "chain_length" in values else {}
            yield cls.of(ChainMap(values, alike, config["system"]))

    @property
    def label(self) -> str:
        return f"open/{self.model_name}/chains{self.chains}"

    def jobs(self, config: Config) -> Iterator[Job]:
        protocol = Protocol.of(config, "fast", self.label)
        melt = melt_jobs(config, self.label, self.model, (self.chains,), "fast")
        stage = protocol.exchange("tune", self.tune_steps, moves="open")
        settings: dict[str, Any] = {"open_boxes.stickers": list(self.model.stickers)}
        settings["open_boxes.tune_steps"] = stage.steps
        sites = Labels(0, None, 0)  # no chain is vitrimer yet
        tuned = melt[-1].then("tune", self.label, [stage], settings, labels=sites)
        yield from (*melt, tuned)
        for depth in self.depths:
            for run in range(1, self.runs + 1):
                label = f"{self.label}/depth{depth:.2f}/run{run}"
                protocol = Protocol.of(config, "fast", label)
                stage = protocol.exchange("sample", self.steps, moves="open", depth=depth)
                yield tuned.then("sample", label, [stage], {"open_boxes.steps": self.steps})


@dataclass(frozen=True)
class _Blend(_Entry):
    """A melt, and `runs` that each cure a network, settle it with the fast moves, and go on."""

    phi: float = 1
    p: float = 0
    temperature: float = 1.0
    settle_steps: int = 100_000
    aspect: float = 1
    start: str = "mixed"
    structure: Structure | None = None  # in place of the melt, `chains` and `phi`

    @classmethod
    def swept(cls, entry: Config, config: Config) -> Iterator[Self]:
        for values in _combinations(entry):
            if "structure" in values:
                values["structure"] = Structure.of(values["structure"])
            yield cls.of(ChainMap(values, config["system"], config["sampling"]))

    @property
    def capacity(self) -> Capacity:
        if self.structure:
            return self.structure.state(self.model).capacity
        return self.model.capacity(self.model.chain_counts(self.chains, self.phi)[0])

    @property
    def bonds(self) -> int:
        """With a p of 0, a file keeps the cross-links that it has."""
        own = len(self.structure.state(self.model).crosslinks) if self.structure else 0
        return self.capacity.bonds(self.p) if self.p else own

    def _melt_name(self, section: str) -> str:
        if self.structure:
            return f"{section}/file-{digest([self.structure.contents, asdict(self.model)])[:8]}"
        box = f"-long{self.aspect:g}" * (self.aspect != 1) + "-slab" * (self.start == "slab")
        return f"{section}/{self.model_name}/chains{self.chains}{box}/phi{self.phi:.3f}"

    def _jobs(
        self, config: Config, section: str, rule: str, label: str, own: Callable[[str], list[Stage]]
    ) -> Iterator[Job]:
        """`own` gives the last stages of the run with a label."""
        model, name = self.model, self._melt_name(section)
        counts = model.chain_counts(self.chains, self.phi)
        settings = {f"{section}.{key.name}": getattr(self, key.name) for key in fields(self)[3:]}
        settings |= {f"{section}.chains": self.chains, f"{section}.stickers": list(model.stickers)}
        settings[f"{section}.structure"] = self.structure and self.structure.file
        del settings[f"{section}.variant"]
        if self.structure:
            state = self.structure.state(model)
            melt = [structure_job(config, name, model, self.structure)]
            settings[f"{section}.phi"] = float((state.kinds != HOMOPOLYMER).mean())
            settings[f"{section}.p"] = (
                self.capacity.per_bond * self.bonds / max(1, self.capacity.stickers)
            )
            settings[f"{section}.chains"] = len(state.chain_lengths)
        else:
            box = {"aspect": self.aspect, "start": STARTS[self.start]}
            melt = melt_jobs(config, name, model, counts, "fast", **box)
        yield from melt
        for run in (f"{label}/run{number}" for number in range(1, self.runs + 1)):
            fast = Protocol.of(config, "fast", run)
            stages = [
                fast.cure(self.bonds, config["stages"]["cure"]["max_steps"]),
                fast.exchange("settle", self.settle_steps),
                *own(run),
            ]
            stages = [stage.changed(temperature=self.temperature) for stage in stages]
            labels = None if self.structure else Labels(counts[0], None, 0)
            job = melt[-1].then(rule, run, stages, settings, labels=labels)
            yield replace(job, method="fast" if rule == "mix" else "paper")


@dataclass(frozen=True)
class FlowingBox(_Blend):
    """A blend in real time: at rest, or in an experiment."""

    CHAINS: ClassVar = 64  # unless the entry or the config's `system` sets them
    RAMP: ClassVar = 1000  # steps, over which a step strain is made

    moves: str | None = "local"
    exchange_every: int | None = None  # for permanent bonds, which have no moves
    damping: float = 0.5
    steps: int = 3_000_000
    barrier: float = 0.0
    experiment: str = "rest"
    stretch: float | None = 1.5  # of a relaxation or a pull
    tension: float | None = 0.05  # of a creep

    @classmethod
    def swept(cls, entry: Config, config: Config) -> Iterator[Self]:
        for box in super().swept(entry, config):
            moves = box.moves if box.exchange_every else None
            stretch = box.stretch if box.experiment in ("relaxation", "pull") else None
            tension = box.tension if box.experiment == "creep" else None
            barrier = box.barrier if moves == "local" else 0.0
            yield replace(box, moves=moves, stretch=stretch, tension=tension, barrier=barrier)

    @property
    def label(self) -> str:
        rate = "local-" * (self.moves == "local") + f"every{self.exchange_every}"
        name = f"{rate if self.moves else 'permanent'}-damping{self.damping:g}"
        name += f"-T{self.temperature:g}" * (self.temperature != 1)
        name += f"-barrier{self.barrier:g}" * bool(self.barrier)
        if self.experiment != "rest":
            name += f"-{self.experiment}{self.stretch or self.tension:g}"
        return f"{self._melt_name('dynamics')}/p{self.p:.3f}/{name}"

    def jobs(self, config: Config) -> Iterator[Job]:
        def stages(label: str) -> list[Stage]:
            protocol, every = Protocol.of(config, "paper", label), self.exchange_every or 10
            rate: dict[str, Any] = {"moves": self.moves, "every": every, "barrier": self.barrier}
            stage: Callable[..., Stage] = partial(protocol.exchange, damping=self.damping, **rate)
            steps, strain = 100 * -(-self.steps // 100), math.log(self.stretch or 1)  # whole rows
            return {
                "rest": [stage("follow", self.steps)],
                "relaxation": [
                    stage("strain", self.RAMP, strain_rate=strain / self.RAMP),
                    stage("relax", steps),
                ],
                "pull": [stage("strain", steps, strain_rate=strain / steps)],
                "creep": [
                    stage("load", steps, tension=self.tension),
                    stage("recover", steps // 2, tension=0.0),
                ],
            }[self.experiment]

        rule = "follow" if self.experiment == "rest" else "deform"
        return self._jobs(config, "dynamics", rule, self.label, stages)


@dataclass(frozen=True)
class Mixture(_Blend):
    """A blend at equilibrium, whose longest waves are set beside a random mixture's."""

    steps: int = 400_000

    @property
    def label(self) -> str:
        heat = f"-T{self.temperature:g}" * (self.temperature != 1)
        return f"{self._melt_name('mixtures')}/p{self.p:.3f}{heat}"

    def jobs(self, config: Config) -> Iterator[Job]:
        def stages(label: str) -> list[Stage]:
            return [Protocol.of(config, "fast", label).exchange("mix", self.steps)]

        return self._jobs(config, "mixtures", "mix", self.label, stages)


Box = OpenBox | FlowingBox | Mixture
SECTIONS: dict[str, type[Box]] = {
    "open_boxes": OpenBox,
    "dynamics": FlowingBox,
    "mixtures": Mixture,
}


def boxes_of(section: str, entry: Config, config: Config) -> list[Box]:
    """The distinct boxes that one entry sweeps."""
    swept: Iterator[Box] = SECTIONS[section].swept(entry, config)
    return list(dict.fromkeys(swept))


def listed_boxes(config: Config) -> list[Box]:
    """Each box of each entry, with a label of its own."""
    boxes: dict[str, Box] = {}
    for name in SECTIONS:
        for entry in config[name]:
            for box in boxes_of(name, entry, config):
                variants = (replace(box, variant=number) for number in count(1))
                free = next(variant for variant in variants if variant.label not in boxes)
                boxes[free.label] = free
    return list(boxes.values())


def _combinations(entry: Config) -> Iterator[dict[str, Any]]:
    return (dict(zip(entry, values, strict=True)) for values in product(*entry.values()))
