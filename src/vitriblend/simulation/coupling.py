"""Joins a network to LAMMPS's time steps, through the callback of `fix external`."""

import ctypes

import numpy as np
from lammps import lammps
from mpi4py import MPI

from vitriblend.errors import SimulationError
from vitriblend.simulation.kernels import bonds
from vitriblend.simulation.model import FENE_LIMIT
from vitriblend.simulation.network import Network
from vitriblend.storage.state import State

_ADDRESS = ctypes.c_ssize_t
_CALLBACK = ctypes.CFUNCTYPE(None, _ADDRESS, ctypes.c_int64, ctypes.c_int, *[_ADDRESS] * 3)


class Coupling:
    """At each of the steps, watches the backbone, adds the cross-link forces and runs the cycles.

    Every rank holds the whole network and makes the same moves with the same random numbers.
    """

    def __init__(
        self, lmp: lammps, comm: MPI.Intracomm, state: State, network: Network | None, steps: range
    ) -> None:
        self.lmp, self.comm, self.network, self.steps = lmp, comm, network, steps
        self.failure: Exception | None = None
        self._box, self._backbone = state.box, state.backbone
        self._links = state.crosslinks.astype(np.int32)
        self._row = np.empty(len(state.positions), np.int32)
        # LAMMPS's own wrapper builds three arrays at each step; raw addresses avoid that.
        self._callback = _CALLBACK(self._guarded_step)
        lmp.command("fix crosslinks all external pf/callback 1 1")
        function = ctypes.cast(self._callback, lmp.FIX_EXTERNAL_CALLBACK_FUNC)
        lmp.lib.lammps_set_fix_external_callback(lmp.lmp, b"crosslinks", function, self)

    def _guarded_step(self, _caller: int, *arguments: int) -> None:
        try:
            self._step(*arguments)
        except Exception as error:  # it cannot pass through LAMMPS, so the engine raises it
            self.failure = self.failure or error
            if self.comm.size == 1:
                self.lmp.force_timeout()

    def _step(self, step: int, owned: int, tags: int, positions: int, external: int) -> None:
        network, row = self.network, self._row
        seen = owned + self.lmp.extract_global("nghost")
        x, forces = bonds.vectors_at(positions, seen), bonds.vectors_at(external, owned)
        bonds.locate(tags, seen, row)
        forces[:] = 0.0
        target = (x, forces, self._box, row)
        if network is None or step == self.steps.stop or not network.is_due(step):
            broken = bonds.pull_crosslinks(*target, self._links, 1.0)
        else:
            # The half-kick before this instant belongs to the old bonds, and the one after it to
            # the new. The first step has only the second, and leaves the last its first.
            before = 0.0 if step == self.steps.start else 0.5
            broken = bonds.pull_crosslinks(*target, self._links, before)
            network.cycle(self._positions_of(network.beads, x[:owned]))
            self._links = network.crosslinks
            broken = max(broken, bonds.pull_crosslinks(*target, self._links, 1 - before))
        if broken >= 0:
            raise SimulationError(
                f"overstretched bond: the cross-link of bead {broken + 1} reached "
                f"{FENE_LIMIT} sigma at step {step}"
            )
        broken = bonds.overstretched_backbone(x, owned, self._box, row, self._backbone)
        if broken >= 0:
            raise SimulationError(
                f"overstretched bond: a backbone bond of bead {broken + 1} passed 1.42 sigma at "
                f"step {step}. If the melt is new, raise stages.push_off.steps"
            )

    def _positions_of(self, beads: np.ndarray, own: np.ndarray) -> np.ndarray:
        rows = self._row[beads]
        if self.comm.size == 1:
            return own.take(rows, axis=0)
        everywhere, here = np.zeros((len(beads), 3)), rows < len(own)
        everywhere[here] = own[rows[here]]
        self.comm.Allreduce(MPI.IN_PLACE, everywhere)
        return everywhere
