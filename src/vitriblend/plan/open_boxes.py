"""The config's `open_boxes`, and their jobs: a melt, one tuning, and runs that each start there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any

from vitriblend.model import Model
from vitriblend.plan.identity import model_changes
from vitriblend.plan.job import Job, Labels, Melt
from vitriblend.plan.protocol import Config, Protocol, Stage, derive_seed


@dataclass(frozen=True)
class OpenBox:
    """One entry: a model in one size of box."""

    model: Model
    chains: int
    runs: int = 2  # at each depth
    steps: int = 1_500_000  # of each run
    tune_steps: int = 400_000
    depths: Sequence[float] = (0.0,)

    @classmethod
    def of(cls, entry: Config, system: Config) -> "OpenBox":
        """The entry's keys of the model are laid over the config's `system`."""
        matrix = {"matrix_length": entry["chain_length"]} if "chain_length" in entry else {}
        own = {field.name: entry[field.name] for field in fields(cls) if field.name in entry}
        return cls(Model.of(system | entry | matrix), **own)

    @property
    def label(self) -> str:
        model = self.model
        name = f"N{model.chain_length}-s{len(model.stickers)}-rho{model.density:g}"
        return f"open/{name}-kappa{model.stiffness:g}/chains{self.chains}"


def open_boxes(config: Config) -> list[OpenBox]:
    return [OpenBox.of(entry, config["system"]) for entry in config["open_boxes"]]


def jobs_of(box: OpenBox, config: Config) -> Iterator[Job]:
    model, every = box.model, config["sampling"]["checkpoint_every"]
    push_off, relax = (config["stages"][name]["steps"] for name in ("push_off", "equilibrate"))

    def job(
        rule: str,
        label: str,
        source: Job | None,
        stages: list[Stage],
        settings: Config,
        **parts: Any,
    ) -> Job:
        own = (rule, label, model, "fast", model.beads(box.chains, 1), stages)
        start, origin = (source.output, source.identity) if source else (None, None)
        earlier = source.settings if source else model_changes()
        return Job(*own, start, origin, list(settings), earlier | settings, **parts)

    def protocol(label: str) -> Protocol:
        return Protocol(config["seed"], "fast", label, every)

    label = f"melts/{box.label}"
    seed = derive_seed(config["seed"], label, "build_melt")
    melt = Melt([[box.chains, model.chain_length]], 1, "mixed", seed)
    yield (last := job("build_melt", label, None, [], {"seed": config["seed"]}, melt=melt))
    settings = {"stages.push_off.steps": push_off, "sampling.checkpoint_every": every}
    yield (last := job("push_off", label, last, protocol(label).push_off(push_off), settings))
    stages = protocol(label).equilibrate(max(relax, relax * model.chain_length**2 // 400))
    yield (last := job("equilibrate", label, last, stages, {"stages.equilibrate.steps": relax}))

    stage = protocol(box.label).exchange("tune", box.tune_steps, moves="open")
    settings = {"open_boxes.stickers": list(model.stickers), "open_boxes.tune_steps": stage.steps}
    sites = Labels(0, None, 0)  # no chain is vitrimer yet
    yield (tuned := job("tune", box.label, last, [stage], settings, labels=sites))
    for depth in box.depths:
        for run in range(1, box.runs + 1):
            label = f"{box.label}/depth{depth:.2f}/run{run}"
            stage = protocol(label).exchange("sample", box.steps, moves="open", depth=depth)
            yield job("sample", label, tuned, [stage], {"open_boxes.steps": box.steps})
