"""What the two sources of forces share: LAMMPS calls back at each step, through `fix external`."""

import ctypes
from abc import ABC, abstractmethod

import numpy as np

from vitriblend.errors import SimulationError
from vitriblend.model import FENE_LIMIT, Model
from vitriblend.plan.protocol import Stage
from vitriblend.simulation.kernels import bonds
from vitriblend.simulation.kernels.team import ALONE
from vitriblend.simulation.network import Sites
from vitriblend.simulation.parallel import MPI, lammps
from vitriblend.storage.state import State

# Checkpoints this far apart go without `_join_bath`. That cools by at most 1 part in 2000, and
# keeps the bits of the runs that are stored under their identities.
LONG_SEGMENT = 1000  # steps
STRESS_EVERY = 2  # steps: about eight samples in a period of a bond
_ADDRESS = ctypes.c_ssize_t
_CALLBACK = ctypes.CFUNCTYPE(None, _ADDRESS, ctypes.c_int64, ctypes.c_int, *[_ADDRESS] * 3)


class Trace:
    """What happened in a stretch of steps, for an observer that follows them all."""

    def __init__(self, start: int, steps: int) -> None:
        self._first = start // STRESS_EVERY + 1
        samples = (start + steps) // STRESS_EVERY + 1 - self._first
        # The `COMPONENTS` of the pressure tensor, times the square root of the volume.
        self.stresses = np.zeros((samples, len(bonds.COMPONENTS)))
        self.networks: list[tuple[int, np.ndarray]] = []  # the step and cross-links of each cycle

    def stress_at(self, step: int) -> np.ndarray | None:
        """The row to fill at this step, if there is one."""
        return None if step % STRESS_EVERY else self.stresses[step // STRESS_EVERY - self._first]


class Coupling(ABC):
    """Runs segments of one system in LAMMPS, with its cross-links and their cycles of moves.

    Every rank holds the whole network and makes the same moves with the same random numbers.
    """

    def __init__(self, lmp: lammps, comm: MPI.Intracomm, model: Model, template: State) -> None:
        self.lmp, self.comm, self.model, self.team = lmp, comm, model, ALONE
        self.box, self.backbone = template.box, template.backbone
        self.row = np.empty(len(template.positions), np.int32)  # of each bead, in LAMMPS's arrays
        self._failure: Exception | None = None
        self.trace: Trace | None = None
        # LAMMPS's own wrapper builds three arrays at each step; raw addresses avoid that.
        self._callback = _CALLBACK(self._guarded_step)

    def begin(
        self, state: State, stage: Stage, seed: int, network: Sites | None, steps: range
    ) -> None:
        self.trace, self._reached = None, steps.start
        self.stage, self.network, self.steps = stage, network, steps
        self.links = state.crosslinks.astype(np.int32)
        self.box, self._failure = state.box.astype(float), None  # a deformation changes this copy
        self.strain = state.strain.copy()
        if stage.deformation.stretches and not len(self.strain):
            self.strain = np.array([1.0, 0.0])
        if network:
            network.contacts.list.team = self.team
        self._set_up(state, seed)
        self.run("run 0 post no")
        rare = stage.checkpoint_every >= LONG_SEGMENT and steps.start % stage.checkpoint_every == 0
        if stage.integrator.thermostat == "langevin" and not rare:
            self._join_bath(np.random.default_rng([seed, 1]))

    def _join_bath(self, rng: np.random.Generator) -> None:
        """Make a segment's first step that of an unbroken run.

        There, one random force serves both half-kicks of a step. Here the segment before gave the
        first with a force of its own, which halves the noise: segments of n steps would cool to
        1 - 1/(2n). With this kick the two halves have the friction, the force and the variance of
        a whole step, exactly.
        """
        half = self.stage.integrator.timestep / 2
        loss = half / self.stage.integrator.damping  # of velocity, in a half-kick
        forces, spread = (
            self.gather("f"),
            np.sqrt(2 * loss * (1 - 2 * loss) * self.stage.integrator.temperature),
        )
        kick = (loss * half * forces + spread * rng.normal(size=forces.shape)) / (1 - loss)
        self._scatter("v", self.gather("v") + kick)

    def advance(self, steps: int, traced: bool) -> Trace | None:
        self.trace = Trace(self._reached, steps) if traced else None
        if self.trace and self._reached == self.steps.start:  # a cycle may have run in the set-up
            self.trace.networks.append((self._reached, self.links))
        self.run(f"run {steps} pre no post no")
        self._reached += steps
        return self.trace

    @abstractmethod
    def _set_up(self, state: State, seed: int) -> None:
        """Load the state and the stage into LAMMPS, leaving nothing of an earlier segment."""

    @abstractmethod
    def _step(self, step: int, owned: int, tags: int, positions: int, external: int) -> None:
        """Supply the forces of a step. The last three are addresses of LAMMPS's arrays."""

    @abstractmethod
    def gather(self, name: str) -> np.ndarray:
        """LAMMPS's "x" (unwrapped), "v" or "f", in the order of the beads."""

    @abstractmethod
    def _scatter(self, name: str, values: np.ndarray) -> None:
        """Set LAMMPS's "v", from values in the order of the beads."""

    @abstractmethod
    def melt_virial(self) -> float:
        """The sum of r . f over pairs and backbone bonds, at the latest step."""

    @abstractmethod
    def melt_sums(self, x: np.ndarray) -> np.ndarray:
        """The virial's components and the energy of all but the cross-links, at the latest step."""

    def tensor_and_energy(self, x: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, float]:
        sums = self.melt_sums(x)
        bonds.crosslink_tensor(x, self.box, np.arange(len(x), dtype=np.int32), self.links, sums)
        sums[bonds.ENERGY] += bonds.fene_energy(x, self.box, self.links)
        virial, (a, b) = np.empty((3, 3)), np.transpose(bonds.COMPONENTS)
        virial[a, b] = virial[b, a] = sums[: bonds.ENERGY]
        return (v.T @ v + virial) / self.box.prod(), float(sums[bonds.ENERGY])

    def pressure(self, x: np.ndarray, v: np.ndarray) -> float:
        virial = self.melt_virial() + bonds.crosslink_virial(x, self.box, self.links)
        return float((np.square(v).sum() + virial) / (3 * self.box.prod()))

    def commands(self, *commands: str) -> None:
        try:
            for command in commands:
                self.lmp.command(command)
        except Exception as error:  # the LAMMPS module raises plain exceptions
            stopped = SimulationError(f"LAMMPS stopped: {str(error).strip()}")
            raise self._failure or stopped from error

    def run(self, command: str) -> None:
        """Run, and raise on every rank what went wrong on any."""
        self.commands(command)
        for failure in (self._failure, *self.comm.allgather(self._failure)):
            if failure:
                raise failure

    def _attach(self, add_every: int) -> None:
        """Have LAMMPS call back at every step, and add the fix's forces every `add_every`."""
        lmp = self.lmp
        self.commands(f"fix coupling all external pf/callback 1 {add_every}")
        function = ctypes.cast(self._callback, lmp.FIX_EXTERNAL_CALLBACK_FUNC)
        lmp.lib.lammps_set_fix_external_callback(lmp.lmp, b"coupling", function, self)

    def _guarded_step(self, _caller: int, *arguments: int) -> None:
        try:
            self._step(*arguments)
        except Exception as error:  # it cannot pass through LAMMPS, so `run` raises it
            self._failure = self._failure or error
            if self.comm.size == 1:
                self.lmp.force_timeout()

    def _add_crosslinks(self, step: int, x: np.ndarray, forces: np.ndarray) -> None:
        """Add the cross-links' forces, and run the cycle of moves if one is due."""
        network, target = self.network, (x, forces, self.box, self.row)
        if network is None or step == self.steps.stop or not network.is_due(step):
            broken = bonds.pull_crosslinks(*target, self.links, 1.0)
        else:
            # In velocity Verlet the half-kick before the moves belongs to the old bonds, and the
            # one after them to the new, so each set gives half its force. A segment's first step
            # has only the later half-kick, and its last step only the earlier one.
            before = 0.0 if step == self.steps.start else 0.5
            broken = bonds.pull_crosslinks(*target, self.links, before)
            sites = bonds.own_positions(x, len(forces), self.row, network.beads)
            if self.comm.size > 1:
                self.comm.Allreduce(MPI.IN_PLACE, sites)
            network.cycle(sites, self.box)
            self.links = network.crosslinks
            if self.trace:
                self.trace.networks.append((step, self.links))
            broken = max(broken, bonds.pull_crosslinks(*target, self.links, 1 - before))
        if broken >= 0:
            raise SimulationError(
                f"overstretched bond: the cross-link of bead {broken + 1} reached "
                f"{FENE_LIMIT} sigma at step {step}{self._advice('')}"
            )

    def _check_backbone(self, step: int, x: np.ndarray, owned: int) -> None:
        bead = bonds.overstretched_backbone(x, owned, self.box, self.row, self.backbone)
        if bead >= 0:
            raise SimulationError(
                f"overstretched bond: a backbone bond of bead {bead + 1} passed 1.42 sigma at "
                f"step {step}{self._advice('. If the melt is new, raise stages.push_off.steps')}"
            )

    def _advice(self, usual: str) -> str:
        if not len(self.strain):
            return usual
        return (
            f", at a stretch of {self.strain[0]:.3g}. Bonds cannot break here: stretch less, or "
            f"more slowly. The state of step {self.steps.start} is kept"
        )
