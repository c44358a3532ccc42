"""The jobs that make a melt of a study: three from random chains, or one from a user's file."""

from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vitriblend.errors import InputError
from vitriblend.model import Model
from vitriblend.plan.identity import later_fields
from vitriblend.plan.job import Job, Melt
from vitriblend.plan.protocol import Config, Protocol
from vitriblend.plan.recipe import prepare

if TYPE_CHECKING:
    from vitriblend.storage.state import State


@dataclass(frozen=True)
class Structure:
    """A file, and the arguments of `Simulation.from_universe`."""

    file: str
    checksum: str
    stickers: str | None = None
    vitrimer: str | None = None
    linkers: str | None = None
    crosslink_type: str | None = None

    @classmethod
    def of(cls, values: Config) -> "Structure":
        from vitriblend.storage.archive import checksum

        if not (path := Path(values["file"]).expanduser().absolute()).is_file():
            raise InputError(f"structure.file is {values['file']}, which is not a file.")
        return cls(**{**values, "file": str(path), "checksum": checksum(path)})

    @property
    def contents(self) -> dict[str, Any]:
        return asdict(self) | {"file": None}

    @cache  # noqa: B019 (equal structures share the reading of their file)
    def state(self, model: Model) -> "State":
        from vitriblend.storage import structures  # here, since MDAnalysis is slow to import

        return structures.read(asdict(self), model)


def structure_job(config: Config, name: str, model: Model, structure: Structure) -> Job:
    label, beads = f"melts/{name}", len(structure.state(model).positions)
    seed = Protocol.of(config, "fast", label).seed_of("build_melt")
    settings = {"seed": config["seed"], "structure.checksum": structure.checksum}
    melt = Melt([], 1, "mixed", seed, asdict(structure))
    return Job("build_melt", label, model, "fast", beads, [], None, None, settings, melt)


def melt_jobs(
    config: Config, name: str, model: Model, counts: tuple[int, ...], method: str, **box: Any
) -> list[Job]:
    """`box` has any `aspect` and `start`."""
    label, stages = f"melts/{name}", config["stages"]
    if steps := stages["equilibrate"]["steps"]:  # for `system`; an entry may need more
        steps = max(steps, steps * model.longest**2 // Model.of(config["system"]).longest ** 2)
    protocol, push_off = Protocol.of(config, method, label), stages["push_off"]["steps"]
    recipe = prepare(model, counts, protocol, push_off=push_off, equilibrate=steps, **box)
    beads = sum(count * length for count, length in recipe.melt.groups)
    beads += model.linker_count(counts[0]) * model.linker_beads
    settings = {"seed": config["seed"], "sampling.checkpoint_every": protocol.checkpoint_every}
    shown = {
        k: getattr(model, k) for k in ("chain_length", "matrix_length", "density", "stiffness")
    }
    settings |= {f"system.{key}": value for key, value in (shown | later_fields(model)).items()}
    settings |= {"sampling.temperature": protocol.temperature} if protocol.temperature != 1 else {}
    settings |= {"method": method, "chains": list(counts), "aspect": recipe.melt.aspect}
    jobs = [Job("build_melt", label, model, method, beads, [], None, None, settings, recipe.melt)]
    for rule, own in ("push_off", recipe.push_off), ("equilibrate", recipe.equilibrate):
        length = {f"stages.{rule}.steps": stages[rule]["steps"]}
        jobs.append(jobs[-1].then(rule, label, own, length))
    return jobs
