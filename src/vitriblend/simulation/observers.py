"""What is measured while a simulation runs."""

from abc import ABC, abstractmethod
from collections import defaultdict
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Number
from typing import Any, Self

import numpy as np

from vitriblend.errors import InputError, whole_number
from vitriblend.model import Model
from vitriblend.plan.protocol import Stage
from vitriblend.simulation.waves import long_wave_share
from vitriblend.storage import export
from vitriblend.storage.state import State, Sums

MOST_STEPS = 10**11
LOG_COLUMNS = (
    *("step", "temperature", "pressure", "density", "energy"),
    *(f"pressure_{axes}" for axes in ("xx", "yy", "zz", "xy", "xz", "yz")),
    *("long_waves", "exchanges", "relabels"),
    *("volume", "stretch", "stress", "impulse"),
)


@dataclass(frozen=True)
class Instant:
    """What an observer is shown: the `step`, the `state`, and what the forces give.

    `pressure_tensor` is 3 by 3, with the kinetic part and the virial of every force. `energy` is
    the potential energy of the whole box. `exchanges` and `relabels` count the moves so far.
    """

    step: int
    state: State
    pressure_tensor: np.ndarray
    energy: float
    exchanges: int
    relabels: int

    def to_universe(self) -> Any:
        """This state as an MDAnalysis Universe, like that of `Simulation.to_universe`."""
        return export.universe(self.state)


def read_only(state: State) -> State:
    """A copy whose arrays can never be written to."""
    arrays = vars(state).items()
    return State(**{n: np.frombuffer(a.tobytes(), a.dtype).reshape(a.shape) for n, a in arrays})


class Observer(ABC):
    """A measurement that is made at each step that is a multiple of `every`.

    Keep all that it must remember in `sums`, a dictionary of numbers and NumPy arrays in which a
    new key starts at 0. That is saved with the simulation.
    """

    every = 100
    follows = False  # internal: whether `begin` and `follow` are called

    def __init__(self, every: int | None = None) -> None:
        self.every = self.every if every is None else every

    def __copy__(self) -> Self:
        """A copy has sums of its own."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), sums=deepcopy(self.sums))
        return twin

    @cached_property
    def sums(self) -> dict[str, Any]:
        return defaultdict(float)

    @abstractmethod
    def observe(self, now: Instant) -> None:
        """Add this instant to `sums`."""

    def _attached(self) -> None:  # noqa: B027
        """It has just been given to a simulation."""

    def begin(self, model: Model, stage: Stage, step: int, state: State) -> None:  # noqa: B027
        """Before a segment starts from this step: raise if it cannot be followed."""

    def follow(self, step: int, trace: Any) -> None:  # noqa: B027
        """Take in the `Trace` of the steps up to this one."""


class Recorder(Observer):
    """Keeps a column for each thing that it notes."""

    precision: Any = np.float64

    def note(self, **values: Any) -> None:
        for key, value in values.items():
            column = self.sums.get(key, np.empty(0, self.precision))
            self.sums[key] = np.append(column, self.precision(value))


class Log(Observer):
    """Keeps a row of `LOG_COLUMNS` for each instant, apart from `sums`: they grow without end."""

    def __init__(self) -> None:
        self.rows: list[Any] = []

    def observe(self, now: Instant) -> None:
        state, tensor, beads = now.state, now.pressure_tensor, len(now.state.positions)
        bulk = (state.temperature, tensor.trace() / 3, beads / state.box.prod(), now.energy / beads)
        components = (*tensor.diagonal(), tensor[0, 1], tensor[0, 2], tensor[1, 2])
        network = (long_wave_share(state), now.exchanges, now.relabels)
        stress = (tensor[1, 1] + tensor[2, 2]) / 2 - tensor[0, 0]
        strain = (state.box.prod(), state.stretch, stress, state.impulse)
        self.rows.append((now.step, *bulk, *components, *network, *strain))

    def restore(self, rows: np.ndarray, beads: int) -> None:
        """The rows of version 1 of the state format end before the volume."""
        if len(rows) and rows.shape[1] < len(LOG_COLUMNS):
            density, xx, yy, zz, one = *rows[:, [3, 5, 6, 7]].T, np.ones(len(rows))
            rows = np.column_stack([rows, beads / density, one, (yy + zz) / 2 - xx, 0 * one])
        self.rows = list(rows)


class Observers(dict[str, Observer]):
    """A simulation's observers, by name."""

    def __init__(self) -> None:
        self._unclaimed: Sums = {}  # from a file, for observers that are not attached again
        self.now: Instant | None = None  # while they are shown it

    def attach(self, observer: Observer, name: str) -> None:
        if not isinstance(observer, Observer):
            raise InputError(f"an observer must be an instance of Observer, not {observer!r}.")
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(f"an observer's name must be a Python identifier, not {name!r}.")
        if name in self or any(observer is other for other in self.values()):
            raise InputError(f"{name} is attached already. A second one needs a name of its own.")
        observer.every = whole_number("every", observer.every, 1, MOST_STEPS)
        observer.sums.update(self._unclaimed.pop(name, {}))
        observer._attached()
        self[name] = observer

    def show(self, now: Instant, watching: list[Observer]) -> None:
        """Each gets a state that it cannot change, and a tensor that no other sees."""
        self.now = now = replace(now, state=read_only(now.state))
        try:
            for observer in watching:
                observer.observe(replace(now, pressure_tensor=now.pressure_tensor.copy()))
        finally:
            self.now = None

    def sums(self) -> Sums:
        """A copy of all that they have gathered."""
        found = {name: dict(observer.sums) for name, observer in self.items() if observer.sums}
        for name, values in found.items():
            for key, value in values.items():
                plain = isinstance(value, Number | np.generic | np.ndarray)
                if not (isinstance(key, str) and plain and np.asarray(value).dtype != object):
                    raise InputError(
                        f"{name}.sums[{key!r}] cannot be saved: a key must be text, and a value a "
                        "number or a NumPy array of numbers."
                    )
        return deepcopy(self._unclaimed | found)

    def restore(self, sums: Sums) -> None:
        self._unclaimed = deepcopy(sums)
        for name, observer in self.items():
            observer.sums.clear()
            observer.sums.update(self._unclaimed.pop(name, {}))
