"""Every key of the config, with its range and its default. config/README.md explains them.

`python -m vitriblend.config.schema` prints workflow/schemas/config.schema.yaml.
"""

# mypy: disable-error-code="valid-type"

from typing import Annotated, Any

import yaml
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field
from pydantic.json_schema import GenerateJsonSchema

from vitriblend.config import values
from vitriblend.config.values import one_of, optional, real, rising, several, sweep, whole
from vitriblend.model import MAX_CONVERSION, TEMPERATURES

Steps, Interval, Runs = whole(1), whole(1, 10**9), whole(1, 100)
Chains, Length = whole(2, 10**6), whole(2, 1000)
Density, Stiffness = real(ge=0.3, le=1), real(ge=-2, le=10)
Share, Phi, Conversion = real(ge=0, le=1), real(gt=0, lt=1), real(gt=0, le=1)
Temperature = real(ge=TEMPERATURES[0], le=TEMPERATURES[1])
Dispersity, Cutoff = real(ge=1, le=3), real(ge=1.12, le=2.5)
Depth = real(ge=0.1, le=5)
Energies = dict[str, Depth]
Text = Annotated[str, BeforeValidator(str)]
Aspect, Damping = real(ge=1, le=20), real(ge=0.05, le=1000)
Stickers = Annotated[Any, BeforeValidator(values.stickers)]
StickerSweep = Annotated[list[Any], BeforeValidator(values.sticker_sweep)]
Name = Annotated[str, Field(pattern=r"^\w([\w .-]{0,62}\w)?$"), BeforeValidator(values.text)]

_TENTHS = {"start": 0.1, "stop": 0.8, "step": 0.1}
# For a key that stays out of the config unless it is given, and so has no default in the schema.
_UNSET: Any = Field(default_factory=list)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


class Linkers(Section):
    functionality: whole(2, 6)
    per_chain: real(ge=0.001, le=100)


class Structure(Section):
    """A file that MDAnalysis reads, and the arguments of `Simulation.from_universe`."""

    file: Text
    stickers: optional(Text) = None
    vitrimer: optional(Text) = None
    linkers: optional(Text) = None
    crosslink_type: optional(Text) = None


class System(Section):
    """The chains, and the size of the grid's box."""

    chains: Chains = 250
    chain_length: Length = 20
    matrix_length: optional(Length) = None
    stickers: Stickers = 5
    density: Density = 0.85
    stiffness: Stiffness = 0.0
    dispersity: Dispersity = 1.0
    cutoff: optional(Cutoff) = None
    energies: optional(Energies) = None
    linkers: optional(Linkers) = None


class Grid(Section):
    """Every p is run at every phi."""

    phi: rising(sweep(real(gt=0, le=1), 0)) = [0.1, 0.3, 0.5, 0.7, 0.9]
    p: rising(sweep(Share, 0)) = _TENTHS


class PushOff(Section):
    steps: whole(2) = 4000


class Equilibrate(Section):
    steps: optional(Steps) = None


class Cure(Section):
    max_steps: Steps = 200_000


class Permanent(Section):
    steps: Steps = 1000


class Settle(Section):
    steps: Steps = 2000
    umbrella: real(ge=0, le=0.05) = 0.01


class Production(Section):
    steps: Steps = 8000


class Stages(Section):
    """The lengths of the stages, in steps."""

    push_off: PushOff = Field(default_factory=PushOff)
    equilibrate: Equilibrate = Field(default_factory=Equilibrate)
    cure: Cure = Field(default_factory=Cure)
    permanent: Permanent = Field(default_factory=Permanent)
    settle: Settle = Field(default_factory=Settle)
    production: Production = Field(default_factory=Production)


class Sampling(Section):
    """The steps between cycles of exchange, stored frames and checkpoints; and kT."""

    exchange_every: Interval = 10
    frame_every: Interval = 200
    checkpoint_every: Interval = 1000
    temperature: Temperature = 1.0


class SecondStart(Section):
    """From this p on, each point of the grid also runs from a slab."""

    from_p: optional(Share) = None


class Point(Section):
    phi: Phi
    p: Conversion


class SecondRate(Section):
    """State points that also run at another rate of the paper's exchange."""

    points: several(Point, 0) = []
    exchange_every: Interval = 1000


class SmallBoxes(Section):
    """Separate boxes for the free energy."""

    chains: optional(Chains) = None
    phi: rising(sweep(Phi)) = [0.1, 0.2, 0.3, 0.5, 0.7, 0.9]
    p: rising(sweep(Conversion)) = _TENTHS
    compressed_p: optional(Conversion) = None
    settle_steps: Steps = 2000
    production_steps: Steps = 10_000


class Slabs(Section):
    """Long boxes that each measure a tie-line."""

    points: several(Point, 0) = []
    chains: Chains = 1000
    aspect: Aspect = 3.0
    damping: Damping = 10.0
    settle_steps: Steps = 20_000
    production_steps: Steps = 20_000


class Demixing(Section):
    """One long box that is followed from a mixed start, while p is raised."""

    when: one_of("auto", "always", "never") = "auto"
    chains: Chains = 500
    aspect: Aspect = 2.6
    damping: Damping = 10.0
    phi: Phi = 0.4
    p: rising(sweep(Conversion)) = [0.75, 0.8, 0.85]
    settle_steps: Steps = 40_000
    production_steps: Steps = 20_000
    frame_every: Interval = 2000


class Region(Section):
    """A part of the phase diagram that gets longer runs, or more or none."""

    series: several(str) = _UNSET
    phi: rising(several(Share, 1, 2)) = _UNSET
    p: rising(several(Share, 1, 2)) = _UNSET
    settle: whole(1, 10_000) = 1
    production: whole(1, 10_000) = 1
    replicas: whole(0, 100) = _UNSET


class Entry(Section):
    """A listed box. Each key may be a list to sweep. `plan.listed` has the defaults."""

    chains: sweep(Chains) = _UNSET
    chain_length: sweep(Length) = _UNSET
    stickers: StickerSweep = _UNSET
    density: sweep(Density) = _UNSET
    stiffness: sweep(Stiffness) = _UNSET
    dispersity: sweep(Dispersity) = _UNSET
    cutoff: sweep(Cutoff) = _UNSET
    energies: several(optional(Energies)) = _UNSET
    linkers: several(optional(Linkers)) = _UNSET
    runs: sweep(Runs) = _UNSET


class OpenBox(Entry):
    """A box that finds a critical point. Each key may be a list to sweep."""

    steps: sweep(whole(1000)) = _UNSET
    tune_steps: sweep(whole(10_000)) = _UNSET
    depths: rising(sweep(real(ge=-1, le=1))) = _UNSET


class Mixture(Entry):
    """A blend whose longest waves are measured. Each key may be a list to sweep."""

    phi: sweep(Share) = _UNSET
    p: sweep(real(ge=0, le=MAX_CONVERSION)) = _UNSET
    matrix_length: sweep(Length) = _UNSET
    temperature: sweep(Temperature) = _UNSET
    steps: sweep(whole(5000)) = _UNSET
    settle_steps: sweep(whole(2)) = _UNSET


class FlowingBox(Mixture):
    """A blend whose flow is measured. Each key may be a list to sweep."""

    structure: several(Structure) = _UNSET
    aspect: sweep(Aspect) = _UNSET
    start: several(one_of("mixed", "slab")) = _UNSET
    moves: several(one_of("local", "paper")) = _UNSET
    exchange_every: Annotated[sweep(optional(Interval)), BeforeValidator(values.null_is_one)] = (
        _UNSET
    )
    barrier: sweep(real(ge=0, le=100)) = _UNSET
    damping: sweep(Damping) = _UNSET
    experiment: several(one_of("rest", "relaxation", "creep", "pull")) = _UNSET
    stretch: sweep(real(ge=0.1, le=100)) = _UNSET
    tension: sweep(real(ge=-5, le=5)) = _UNSET
    steps: sweep(whole(2500)) = _UNSET


class Analysis(Section):
    """The thresholds for verdicts."""

    tail_threshold: real(ge=-1, lt=0) = -0.1
    variance_thresholds: rising(several(real(gt=0, le=1000), 2, 2)) = [1.0, 1.5]


class Theory(Section):
    """The theory's lines, and further blends with the options of `vitriblend theory`."""

    k: real(ge=0, le=100) = 0.48
    loops: one_of("linear", "exact") = "linear"
    blends: several(dict[str, Any], 0) = []


class Resources(Section):
    """What each simulation may use."""

    threads: whole(1, 256) = 1
    ranks: whole(1, 256) = 1
    forces: one_of("auto", "lammps") = "auto"
    keep_checkpoints: bool = True
    max_job_minutes: whole(1, 525_600) = 1440


class Config(Section):
    """The config of vitriblend. config/README.md explains each key."""

    name: Name = "quick"
    seed: whole(0, 10**12) = 1
    method: one_of("fast", "paper") = "fast"
    replicas: Runs = 1
    system: System = Field(default_factory=System)
    grid: Grid = Field(default_factory=Grid)
    stages: Stages = Field(default_factory=Stages)
    sampling: Sampling = Field(default_factory=Sampling)
    second_start: SecondStart = Field(default_factory=SecondStart)
    second_rate: SecondRate = Field(default_factory=SecondRate)
    small_boxes: SmallBoxes = Field(default_factory=SmallBoxes)
    slabs: Slabs = Field(default_factory=Slabs)
    demixing: Demixing = Field(default_factory=Demixing)
    regions: several(Region, 0) = []
    open_boxes: several(OpenBox, 0) = []
    dynamics: several(FlowingBox, 0) = []
    mixtures: several(Mixture, 0) = []
    analysis: Analysis = Field(default_factory=Analysis)
    theory: Theory = Field(default_factory=Theory)
    resources: Resources = Field(default_factory=Resources)
    pathvars: dict[str, Any] = {}  # Snakemake's own section


DEFAULTS = Config().model_dump(warnings=False)


class _Untitled(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def as_yaml() -> str:
    """The JSON Schema of a config in its plainest form, for editors and the workflow catalogue."""
    schema = Config.model_json_schema(schema_generator=_Untitled)
    return yaml.safe_dump(schema, sort_keys=False, default_flow_style=None, width=120)


if __name__ == "__main__":
    print(as_yaml(), end="")
