"""LAMMPS, holding the plain melt. Cross-links and labels are the network's business."""

import ctypes
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np

# The LAMMPS wheel finds its MPI library only once mpi4py has loaded it.
from mpi4py import MPI  # isort: skip
from lammps import lammps

from vitriblend.errors import SimulationError
from vitriblend.plan.protocol import Stage
from vitriblend.simulation import model
from vitriblend.simulation.progress import OutOfTime
from vitriblend.storage import lammps_data
from vitriblend.storage.state import State

if TYPE_CHECKING:
    from vitriblend.simulation.coupling import Coupling
    from vitriblend.simulation.network import Network

SKIN = 0.5
WIDE_SKIN = 0.7  # faster for the paper's long time step, whose lists otherwise expire too often
REBUILD_EVERY = 10  # steps, where the neighbour lists are not checked


def settings(stage: Stage, seed: int) -> list[str]:
    """The LAMMPS commands for a stage's potentials, neighbour lists and thermostat."""
    if stage.soft_ramp is None:
        pair = [
            f"pair_style lj/cut/opt {model.WCA_CUTOFF}",
            "pair_coeff * * 1.0 1.0",
            "pair_modify shift yes",
        ]
    else:
        rise = f"ternary(step<{stage.soft_ramp},step/{max(stage.soft_ramp, 1)},1)"
        pair = [
            f"pair_style soft {model.WCA_CUTOFF}",
            "pair_coeff * * 0.0",
            f"variable height equal {model.SOFT_HEIGHT}*{rise}",
            "fix ramp all adapt 1 pair soft a * * v_height",
        ]
    bath = f"{model.TEMPERATURE} {model.TEMPERATURE} {stage.damping} {seed}"
    if stage.thermostat == "csvr":
        thermostat = ["velocity all zero linear", f"fix bath all temp/csvr {bath}"]
    else:
        thermostat = [f"fix bath all langevin {bath}"]
    rebuild = f"every {REBUILD_EVERY} check no" if stage.moves == "fast" else "every 1 check yes"
    reach = model.WCA_CUTOFF if stage.cure_to is None else stage.cure_radius
    skin = WIDE_SKIN if stage.thermostat == "langevin" and stage.timestep >= 0.01 else SKIN
    return [
        *pair,
        "bond_style fene",
        f"bond_coeff * {model.FENE_STIFFNESS} {model.FENE_LIMIT} 1.0 1.0",
        f"neighbor {skin} bin",
        # Bins as wide as the list's range are faster than the default half, with so few neighbours.
        f"neigh_modify delay 0 {rebuild} binsize {1.03 * (model.WCA_CUTOFF + skin)}",
        f"comm_modify cutoff {max(reach, 1.25) + skin}",
        f"timestep {stage.timestep}",
        "fix motion all nve",
        *thermostat,
    ]


class Engine:
    """Integrates segments, each set up afresh so that it depends on its state and seed alone."""

    def __init__(self, template: State, comm: MPI.Intracomm = MPI.COMM_WORLD) -> None:
        self.comm, self._template = comm, template
        self._coupling: Coupling | None = None
        self._scratch = tempfile.TemporaryDirectory(prefix="vitriblend-")
        folder = Path(comm.bcast(self._scratch.name))
        self._restart = folder / "melt.restart"
        self.lmp = lammps(cmdargs=["-screen", "none", "-log", "none", "-nocite"], comm=comm)
        if self.lmp.extract_setting("tagint") != 4:
            raise SimulationError("this LAMMPS has 64-bit atom ids: use a default build")
        if comm.rank == 0:
            # Only the topology counts here: fixed positions keep the atoms' order reproducible.
            spread = np.random.default_rng(0).random(template.positions.shape) * 0.99 * template.box
            melt = replace(
                template,
                positions=spread,
                vitrimer=np.zeros_like(template.vitrimer),
                crosslinks=template.crosslinks[:0],
            )
            lammps_data.write(folder / "melt.data", melt)
        self._commands(
            "atom_style bond",
            "atom_modify map array",
            "special_bonds fene",
            f"read_data {_quoted(folder / 'melt.data')}",
            "pair_style zero 0.5",
            "pair_coeff * *",
            "bond_style zero",
            "bond_coeff *",
            f"write_restart {_quoted(self._restart)} noinit",
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if error_type in (None, OutOfTime) or self.comm.size == 1:  # closing waits for every rank
            self.lmp.close()
        self._scratch.cleanup()

    def begin(
        self, state: State, stage: Stage, seed: int, network: "Network | None", steps: range
    ) -> None:
        """Set up the segment that covers these steps of the stage."""
        from vitriblend.simulation.coupling import Coupling  # numba is slow to import

        self._coupling = None
        self._commands("clear", f"read_restart {_quoted(self._restart)}")
        for name, values in (("x", state.positions), ("v", state.velocities)):
            flat = np.ascontiguousarray(values, float)
            self.lmp.scatter_atoms(name, 1, 3, flat.ctypes.data_as(ctypes.c_void_p))
        self._commands(
            "displace_atoms all move 0 0 0",  # wraps each bead, and sends it to its rank
            f"reset_timestep {steps.start}",
            *settings(stage, seed),
        )
        self._coupling = Coupling(self.lmp, self.comm, state, network, steps)
        self._run("run 0 post no")

    def advance(self, steps: int) -> None:
        self._run(f"run {steps} pre no post no")

    def gather(self, name: str) -> np.ndarray:
        """A per-atom vector of LAMMPS, in the order of the beads."""
        kind = 0 if name == "image" else 1
        return np.ctypeslib.as_array(self.lmp.gather_atoms(name, kind, 3)).reshape(-1, 3)

    def positions(self) -> np.ndarray:
        """Unwrapped positions, in the precision of the stored formats."""
        positions = self.gather("x") + self.gather("image") * self._template.box
        return positions.astype(np.float32)

    def _commands(self, *commands: str) -> None:
        try:
            for command in commands:
                self.lmp.command(command)
        except Exception as error:  # the LAMMPS module raises plain exceptions
            failure = self._coupling.failure if self._coupling else None
            raise failure or SimulationError(f"LAMMPS stopped: {str(error).strip()}") from error

    def _run(self, command: str) -> None:
        """Run, and raise on every rank what went wrong on any."""
        self._commands(command)
        failure = self._coupling.failure if self._coupling else None
        for found in (failure, *self.comm.allgather(failure)):
            if found:
                raise found


def _quoted(path: Path) -> str:
    """In triple quotes, LAMMPS takes spaces, quotes, `$` and `#` as text."""
    return f'"""{path}"""'
