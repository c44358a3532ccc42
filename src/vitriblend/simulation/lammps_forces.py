"""The melt's forces and thermostat from LAMMPS's own styles: the reference, on any ranks."""

import ctypes
import tempfile
import weakref
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

import numpy as np

from vitriblend.model import FENE_LIMIT, FENE_STIFFNESS, SOFT_HEIGHT, WCA_CUTOFF, Model
from vitriblend.plan.protocol import Stage
from vitriblend.simulation.coupling import Coupling
from vitriblend.simulation.kernels import bonds
from vitriblend.simulation.parallel import MPI, lammps
from vitriblend.storage import lammps_data
from vitriblend.storage.state import State

REBUILD_EVERY = 10  # steps, where the neighbour lists are not checked
UNCHECKED_SKIN = 0.5
WIDE_SKIN = 0.7  # faster for the paper's long time step, whose lists otherwise expire too often


def settings(stage: Stage, state: State, model: Model, seed: int) -> list[str]:
    """The LAMMPS commands for a stage's potentials, neighbour lists and thermostat."""
    integrator, stiffness, cutoff = stage.integrator, model.stiffness, WCA_CUTOFF
    if integrator.soft_ramp is None:
        pair, cutoff = lammps_data.pair_commands(state, model, "lj/cut/opt"), model.cutoff
    else:
        rise = f"ternary(step<{integrator.soft_ramp},step/{max(integrator.soft_ramp, 1)},1)"
        pair = [
            f"pair_style soft {WCA_CUTOFF}",
            "pair_coeff * * 0.0",
            f"variable height equal {SOFT_HEIGHT}*{rise}",
            "fix ramp all adapt 1 pair soft a * * v_height",
        ]
    bath = f"{integrator.temperature} {integrator.temperature} {integrator.damping} {seed}"
    if integrator.thermostat == "csvr":
        thermostat = ["velocity all zero linear", f"fix bath all temp/csvr {bath}"]
    else:
        thermostat = [f"fix bath all langevin {bath}"]
    unchecked = stage.exchange.moves in ("fast", "open")
    rebuild = f"every {REBUILD_EVERY} check no" if unchecked else "every 1 check yes"
    reach = cutoff if stage.cure.to is None else max(cutoff, stage.cure.radius)
    wide = integrator.thermostat == "langevin" and integrator.timestep >= 0.01
    skin = WIDE_SKIN if wide else UNCHECKED_SKIN
    return [
        *pair,
        "bond_style fene",
        f"bond_coeff * {FENE_STIFFNESS} {FENE_LIMIT} 1.0 1.0",
        *(["angle_style cosine", f"angle_coeff * {stiffness}"] if stiffness else []),
        f"neighbor {skin} bin",
        # Bins as wide as the list's range are faster than the default half, with so few neighbours.
        f"neigh_modify delay 0 {rebuild} binsize {1.03 * (cutoff + skin)}",
        f"comm_modify cutoff {max(reach, 1.25) + skin}",
        f"timestep {integrator.timestep}",
        "fix motion all nve",
        *thermostat,
        "compute virial all pressure NULL pair bond angle",
        "thermo_style custom step c_virial c_virial[*] pe",  # tallied on a run's last step
    ]


class LammpsForces(Coupling):
    """LAMMPS gets its files by bare names, since it alters `$`, `%`, `*` and accents in a path."""

    def __init__(self, lmp: lammps, comm: MPI.Intracomm, model: Model, template: State) -> None:
        super().__init__(lmp, comm, model, template)
        scratch = tempfile.TemporaryDirectory(prefix="vitriblend-")
        weakref.finalize(lmp, scratch.cleanup)
        # Only the topology counts here: fixed positions keep the atoms' order reproducible.
        melt = replace(
            template,
            positions=np.random.default_rng(0).random(template.positions.shape) * 0.99 * self.box,
            vitrimer=np.zeros_like(template.vitrimer),
            crosslinks=template.crosslinks[:0],
        )
        if comm.rank == 0:
            lammps_data.write(Path(scratch.name, "melt.data"), melt, model)
        self._folder = comm.bcast(scratch.name)  # every rank must see the files
        with chdir(self._folder):
            self.commands(
                f"atom_style {lammps_data.atom_style(model)}",
                "atom_modify map array",
                "special_bonds fene",
                "read_data melt.data",
                "pair_style zero 0.5",
                "pair_coeff * *",
                "bond_style zero",
                "bond_coeff *",
                *(["angle_style zero", "angle_coeff *"] if model.stiffness else []),
                "write_restart melt.restart noinit",
            )

    def _set_up(self, state: State, seed: int) -> None:
        with chdir(self._folder):
            self.commands("clear", "read_restart melt.restart")
        self._scatter("x", state.positions)
        self._scatter("v", state.velocities)
        self.commands(
            "displace_atoms all move 0 0 0",  # wraps each bead, and sends it to its rank
            f"reset_timestep {self.steps.start}",
            *settings(self.stage, state, self.model, seed),
        )
        self._attach(add_every=1)

    def _step(self, step: int, owned: int, tags: int, positions: int, external: int) -> None:
        seen = owned + self.lmp.extract_global("nghost")
        x, forces = bonds.vectors_at(positions, seen), bonds.vectors_at(external, owned)
        bonds.locate(tags, seen, self.row)
        forces[:] = 0.0
        self._add_crosslinks(step, x, forces)
        self._check_backbone(step, x, owned)

    def gather(self, name: str) -> np.ndarray:
        kind = 0 if name == "image" else 1
        values = np.ctypeslib.as_array(self.lmp.gather_atoms(name, kind, 3)).reshape(-1, 3)
        return values + self.gather("image") * self.box if name == "x" else values

    def _scatter(self, name: str, values: np.ndarray) -> None:
        flat = np.ascontiguousarray(values, float)
        self.lmp.scatter_atoms(name, 1, 3, flat.ctypes.data_as(ctypes.c_void_p))

    def melt_virial(self) -> float:
        return 3 * self.box.prod() * self.lmp.extract_compute("virial", 0, 0)

    def melt_sums(self, x: np.ndarray) -> np.ndarray:
        virial = self.box.prod() * self.lmp.numpy.extract_compute("virial", 0, 1)
        return np.append(virial, self.lmp.extract_compute("thermo_pe", 0, 0))
