"""All forces and the thermostat from the vectorised kernels, on one rank.

LAMMPS holds bare atoms, with no styles and no lists, and integrates them with `fix nve`. It then
keeps them in order and never wraps them, so the kernels work on its arrays in place.
"""

import ctypes
import math

import numpy as np

from vitriblend.errors import SimulationError
from vitriblend.model import SOFT_HEIGHT, WCA_CUTOFF, Model
from vitriblend.simulation import barostat
from vitriblend.simulation.coupling import STRESS_EVERY, Coupling
from vitriblend.simulation.engine import LONGEST_EDGE
from vitriblend.simulation.kernels import (
    bonds,
    branches,
    correlations,
    forces,
    geometry,
    thermostats,
)
from vitriblend.simulation.kernels.team import team_of
from vitriblend.simulation.kernels.upkeep import KeptList
from vitriblend.simulation.parallel import MPI, lammps
from vitriblend.storage.state import State

RESCALE_EVERY = 10  # steps
WIDEST_SKIN = 0.5
TILE = 5.0  # sigma: about the size of a chain
# In creep the stretch yields to the missing stress, like a dashpot of this viscosity beside the
# material. A thinner one would be unstable against the melt's instant stiffness.
DASHPOT = 3.0
_NEVER = 2**31 - 1


def skin_of(timestep: float) -> float:
    """The neighbour skin, which affects only speed."""
    return WIDEST_SKIN * min(1.0, timestep / 0.01) ** 0.35


def soft_height(ramp: int | None, step: int) -> float | None:
    if ramp is None:
        return None
    return SOFT_HEIGHT * (step / ramp if step < ramp else 1.0)


class KernelForces(Coupling):
    def __init__(
        self, lmp: lammps, comm: MPI.Intracomm, model: Model, template: State, threads: int
    ) -> None:
        super().__init__(lmp, comm, model, template)
        beads, self.team = len(template.positions), team_of(lmp.lib, threads)
        self._list = KeptList(beads, self.team)
        self._shortest = model.shortest_edge
        # The OPENMP package's integrator is the faster even on one thread. And LAMMPS does not
        # clear the forces, which the kernels overwrite, if a fix has the name of that package's.
        self._threaded = lmp.has_style("fix", "nve/omp")
        self.commands(
            "atom_style atomic",
            "atom_modify sort 0 0",
            "region box block " + " ".join(f"0 {float(edge)!r}" for edge in self.box),
            "create_box 1 box",
            f"create_atoms 1 random {beads} 1 NULL",
            "mass 1 1",
            "neighbor 0 nsq",
            "neigh_modify once yes",
            "fix package_omp all nve/omp" if self._threaded else "fix motion all nve",
            "thermo_style custom step",
        )
        self._attach(add_every=_NEVER)  # the kernels write LAMMPS's forces themselves

    def _set_up(self, state: State, seed: int) -> None:
        if self.lmp.extract_box()[1] != self.box.tolist():
            edges = zip("xyz", self.box.tolist(), strict=True)
            self.commands("change_box all " + " ".join(f"{a} final 0 {e!r}" for a, e in edges))

        # Chains that are near in space are put near in memory.
        first, lengths = state.first_beads, state.chain_lengths
        x, y, z = (state.positions[first + lengths // 2] % self.box).T
        chains = np.lexsort((x, y // TILE, z // TILE))
        starts = np.cumsum(lengths[chains]) - lengths[chains]
        rows = np.arange(len(self.row))
        order = rows + np.repeat(first[chains] - starts, lengths[chains])
        self.row[order] = rows
        self._list.joined[: len(rows)] = state.joined[order]
        model, kinds, bath = self.model, state.types - 1, self.stage.integrator
        soft = bath.soft_ramp is not None
        self._list.packed[: len(rows), 3] = kinds[order]
        self._cutoff = WCA_CUTOFF if soft else model.cutoff
        self._pairs = (
            None if soft or model.only_wca else forces.pair_table(model.depths, model.cutoff)
        )
        self._branches = self.row[state.branches]
        self._branch_depths = np.array(model.depths)[tuple(kinds[state.branches].T)]

        self._unwrapped = state.positions.take(order, axis=0).astype(float)
        self._array("x")[:] = self._unwrapped - np.floor(self._unwrapped / self.box) * self.box
        self._array("v")[:] = state.velocities.take(order, axis=0)
        self._rng = np.random.default_rng(seed)
        self._draw = int(self._rng.integers(2**62))
        self._skin = skin_of(bath.timestep)
        self._list.forget()
        self._friction = (bath.thermostat == "langevin") / bath.damping
        self._noise = math.sqrt(24 * bath.temperature / (bath.damping * bath.timestep))
        self.commands(
            "timer timeout off",  # a failed step stops LAMMPS by a timeout, which persists
            f"reset_timestep {self.steps.start}",
            f"timestep {bath.timestep}",
        )
        if bath.thermostat == "csvr":
            self._array("v")[:] -= self._array("v").mean(axis=0)

    def run(self, command: str) -> None:
        if self._threaded and hasattr(self.lmp.lib, "omp_set_num_threads"):
            self.lmp.lib.omp_set_num_threads(int(self.team[0]))  # another simulation may differ
        super().run(command)

    def _array(self, name: str) -> np.ndarray:
        address = ctypes.cast(self.lmp.extract_atom(name), ctypes.c_void_p).value
        return bonds.vectors_at(address or 0, len(self.row))

    def _step(self, step: int, owned: int, tags: int, positions: int, external: int) -> None:
        stage, team, bath = self.stage, self.team, self.stage.integrator
        if step == self.steps.start:  # LAMMPS has just wrapped the atoms, and may have moved arrays
            self._x, self._v, self._f = map(self._array, "xvf")
            self._images = self._unwrapped - self._x
            bonds.vectors_at(external, owned)[:] = 0.0  # LAMMPS adds this array at step 0
        elif stage.deformation.stretches:
            self._stretch(step)
        self._update_list(step)
        self._height = soft_height(bath.soft_ramp, step)
        stress, links = self.trace.stress_at(step) if self.trace else None, self.links
        interval = STRESS_EVERY if stage.deformation.tension is None else 1
        if (strained := len(self.strain) and step % interval == 0) and stress is None:
            stress = np.zeros(len(bonds.COMPONENTS))
        self._virial, longest = self._melt_forces(self._f, stress)
        if longest > bonds.LONGEST_SQUARED:
            self._check_backbone(step, self._x, owned)
        if not math.isfinite(self._virial):
            raise SimulationError(f"two beads overlap: a force is NaN or infinite at step {step}")
        pressure = stage.deformation.pressure
        if pressure is not None and step % barostat.EVERY == 0 and step < self.steps.stop:
            self._hold(pressure, step)

        v, f, dt = self._v, self._f, bath.timestep
        self._draw += owned
        self._add_crosslinks(step, self._x, self._f)
        if bath.thermostat == "csvr" and step % RESCALE_EVERY == 0 and step > self.steps.start:
            memory = math.exp(-RESCALE_EVERY * dt / bath.damping)
            noise = self._rng.normal(), self._rng.chisquare(v.size - 4)
            thermostats.rescale(team, v, f, dt, bath.temperature, memory, *noise)
        if stress is not None:
            correlations.complete_stress(team, self._x, v, f, self.box, self.row, links, dt, stress)
            if strained:
                xx, yy, zz = stress[:3].tolist()
                self._stress = ((yy + zz) / 2 - xx) / math.sqrt(math.prod(self.box.tolist()))
                self.strain[1] += self._stress * interval * dt * (step > self.steps.start)

    def _melt_forces(
        self,
        target: np.ndarray,
        tensor: np.ndarray | None = None,
        energy: np.ndarray | None = None,
        stretch: float = 1.0,
    ) -> tuple[float, float]:
        near, laws = self._list, (self._height, self.model.stiffness or None, self._pairs)
        box = self.box if stretch == 1 else stretch * self.box  # `packed` is in units of the box
        beads = (near.packed, near.joined, box, near.counts, near.table)
        bath = (self._v, self._friction, self._noise, self._draw)
        given: tuple = (*beads, *laws, target, *bath, tensor, energy)
        virial, longest = forces.melt_forces(self.team, *given)
        if not len(self._branches):
            return virial, longest
        own = (self._x, self.box, stretch, self._branches, self._branch_depths, self._cutoff)
        height, sums = -1.0 if self._height is None else self._height, np.zeros(bonds.ENERGY)
        more, branch, core = branches.pull(*own, height, target, sums if tensor is None else tensor)
        if energy is not None:
            energy += core
        return virial + more, max(longest, branch)

    def _stretch(self, step: int) -> None:
        """Velocities stay as they are, so they are those relative to the flow."""
        deformation, growth = self.stage.deformation, self.stage.deformation.strain_rate
        if deformation.tension is not None:
            growth = (deformation.tension - self._stress) * self.stage.integrator.timestep / DASHPOT
        self.strain[0] *= math.exp(growth)
        self._rescale_box(math.exp(growth), math.exp(-growth / 2), step)

    def _hold(self, pressure: float, step: int) -> None:
        """Try the barostat's move. As with bonds, the box before it gives the earlier half-kick."""
        links, trial, melt = self.row[self.links], np.empty_like(self._f), {1.0: self._virial}

        def virial_at(stretch: float) -> float:
            if stretch not in melt:
                self._update_list(step, stretch)
                melt[stretch] = self._melt_forces(trial, stretch=stretch)[0]
            linked = bonds.crosslink_virial(stretch * self._x, stretch * self.box, links)
            return melt[stretch] + linked

        bath = self.stage.integrator
        now = (len(trial), self.box.prod(), virial_at, bath.timestep, bath.temperature, self._rng)
        if (stretch := barostat.stretch(pressure, *now)) != 1:
            self._f[:] = trial if step == self.steps.start else (self._f + trial) / 2
            self._virial = melt[stretch]
            self._rescale_box(stretch, stretch, step)

    def _rescale_box(self, along: float, across: float, step: int) -> None:
        """Only the kernels know of the new box: LAMMPS does not use its own during a run."""
        geometry.scale(self._x, self._images, self.box, along, across)
        edges = self.box.tolist()
        if min(edges) < self._shortest or max(edges) > LONGEST_EDGE:
            cause = "pressure" if along == across else "stretch"
            raise SimulationError(
                f"at step {step} the {cause} has taken an edge of the box out of the range from "
                f"{self._shortest} to {LONGEST_EDGE:g} sigma: change it, or the number of chains. "
                f"The state of step {self.steps.start} is kept"
            )

    def _update_list(self, step: int, stretch: float = 1.0) -> None:
        if not self._list.cover(self._x, self.box, self._cutoff / stretch, self._skin):
            raise SimulationError(f"lost atom: a position is NaN or far away at step {step}")

    def gather(self, name: str) -> np.ndarray:
        values = self._x + self._images if name == "x" else self._array(name)
        return values.take(self.row, axis=0)

    def _scatter(self, name: str, values: np.ndarray) -> None:
        self._array(name)[self.row] = values

    def melt_virial(self) -> float:
        return self._virial

    def melt_sums(self, x: np.ndarray) -> np.ndarray:
        sums = np.zeros(bonds.ENERGY + 1)
        self._melt_forces(np.empty_like(x), sums, sums[bonds.ENERGY :])
        sums[bonds.ENERGY] += bonds.fene_energy(x, self.box, self.backbone.astype(np.int32))
        return sums
