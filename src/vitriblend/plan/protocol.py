"""The stages of the two methods, as plain values."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

Config = Mapping[str, Any]


@dataclass(frozen=True)
class Fields:
    """What an open box is held at: c bonds on b chains weigh exp(c log_z + log_weights[b])."""

    log_z: float
    log_weights: tuple[float, ...]
    path: tuple[float, ...] = ()  # values of b through which a spring drags it, if any
    cycles: int = 0  # that the path takes


@dataclass(frozen=True)
class Integrator:
    """How the beads move. Times are in tau."""

    timestep: float = 0.01
    thermostat: str = "langevin"  # or "csvr"
    damping: float = 0.1
    soft_ramp: int | None = None  # soft pairs, which reach full height at this step
    temperature: float = 1.0


@dataclass(frozen=True)
class Cure:
    """How bonds are formed, in the cycles of the stage's exchange."""

    to: int | None = None  # the stage ends when there are this many; None forms none
    radius: float = 1.4
    probability: float = 1e-4


@dataclass(frozen=True)
class Deformation:
    """What changes the box. At most one is set."""

    pressure: float | None = None  # held by a barostat
    strain_rate: float = 0.0  # the growth of ln(stretch) in a step, along x at constant volume
    tension: float | None = None  # the true stress along x that the stretch answers

    @property
    def stretches(self) -> bool:
        return bool(self.strain_rate) or self.tension is not None


@dataclass(frozen=True)
class Exchange:
    """How bonds change their partners."""

    moves: str | None = None  # "local", "paper", "fast" or "open"
    every: int = 10  # steps between cycles
    umbrella: float = 0.0
    barrier: float = 0.0  # of the local moves
    depth: float = 0.0  # of an open box: its ln z above the critical one
    fields: Fields | None = None  # of an open box, once it has found them


# The parts of a stage, and the prefix of each one's settings.
_PARTS = {"integrator": "", "cure": "cure_", "deformation": "", "exchange": ""}


@dataclass(frozen=True)
class Stage:
    """One stretch of dynamics: an integrator, what updates the system, and an end."""

    name: str
    seed: int
    steps: int  # of a cure, the most that it may take
    checkpoint_every: int
    integrator: Integrator = Integrator()
    cure: Cure = Cure()
    deformation: Deformation = Deformation()
    exchange: Exchange = Exchange()
    frame_every: int | None = None

    def settings(self) -> dict[str, Any]:
        """Its own values and those of its parts, by the names that `changed` takes."""
        own = asdict(self)
        parts = [{_PARTS[part] + k: v for k, v in own.pop(part).items()} for part in _PARTS]
        return own | {name: value for part in parts for name, value in part.items()}

    def changed(self, **settings: Any) -> "Stage":
        for name, prefix in _PARTS.items():
            part = getattr(self, name)
            own = {k: settings.pop(prefix + k) for k in vars(part) if prefix + k in settings}
            settings.setdefault(name, replace(part, **own))
        return replace(self, **settings)


def derive_seed(*parts: object) -> int:
    """A seed that LAMMPS accepts (1 to 9e8), fixed by the parts and the same on any machine."""
    digest = hashlib.sha256("/".join(map(str, parts)).encode()).digest()
    return 1 + int.from_bytes(digest[:8], "big") % 800_000_000


@dataclass(frozen=True)
class Protocol:
    """Builds the stages of one method, seeded for one place in the grid."""

    seed: int
    method: str
    label: str
    checkpoint_every: int
    temperature: float = 1.0

    @classmethod
    def of(cls, config: Config, method: str, label: str) -> "Protocol":
        every, temperature = (config["sampling"][k] for k in ("checkpoint_every", "temperature"))
        return cls(config["seed"], method, label, every, temperature)

    def seed_of(self, name: str) -> int:
        return derive_seed(self.seed, self.label, name)

    def _stage(self, name: str, steps: int, **settings: Any) -> Stage:
        stage = Stage(name, self.seed_of(name), steps, self.checkpoint_every)
        thermostat = "csvr" if self.method == "fast" else "langevin"
        return stage.changed(
            **{"thermostat": thermostat, "temperature": self.temperature} | settings
        )

    def push_off(self, steps: int) -> list[Stage]:
        """Half of the steps raise the soft potential, and half hold it with a longer time step."""
        ramp = steps // 2
        return [
            self._stage("ramp", ramp, timestep=0.001, soft_ramp=ramp, thermostat="langevin"),
            self._stage("soft", steps - ramp, timestep=0.005, soft_ramp=0, thermostat="langevin"),
        ]

    def equilibrate(self, steps: int) -> list[Stage]:
        if self.method == "paper":
            return [self._stage("equilibrate", steps, timestep=0.001)]
        # The closest contacts that the soft potential leaves would not bear the full time step.
        return [self._stage("harden", 200, timestep=0.001), self._stage("equilibrate", steps)]

    def cure(self, bonds: int, max_steps: int) -> Stage:
        # A bond made at 1.4 sigma releases some 50 kT, too much for a time step of 0.01.
        stage = self._stage("cure", max_steps, cure_to=bonds)
        if self.method == "paper":
            return stage.changed(timestep=0.005)
        return stage.changed(moves="fast", cure_radius=1.1, cure_probability=0.5)

    def permanent(self, steps: int) -> Stage:
        return self._stage("permanent", steps)

    def exchange(self, name: str, steps: int, **settings: Any) -> Stage:
        """`settings` are further fields of the stage."""
        return self._stage(name, steps, **{"damping": 0.5, "moves": self.method, **settings})
