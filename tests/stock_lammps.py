"""Plain LAMMPS as the reference, with the cross-links as its own FENE bonds."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vitriblend.simulation.engine import MPI, lammps
from vitriblend.storage import lammps_data


@dataclass
class Stock:
    forces: np.ndarray
    energy: float  # kinetic and potential
    pressure: float


def stock(state, soft_height=None):
    """Among soft pairs, a cross-link would count as WCA here: give such a state none."""
    pair = "lj/cut" if soft_height is None else "soft"
    lmp = lammps(cmdargs=["-screen", "none", "-log", "none"], comm=MPI.COMM_SELF)
    with tempfile.TemporaryDirectory() as folder:
        lammps_data.write(Path(folder, "blend.data"), state)
        lmp.commands_string(f"""
            atom_style bond
            special_bonds fene
            read_data "{folder}/blend.data"
            pair_style {pair} {2 ** (1 / 6)}
            pair_coeff * * {"1 1" if soft_height is None else soft_height}
            pair_modify shift yes
            bond_style fene
            bond_coeff * 30 1.5 1 1
            comm_modify cutoff 2
            thermo_style custom etotal press
            thermo_modify norm no
        """)
    # The data file rounds them.
    for name, exact in (("x", state.positions.astype(float) % state.box), ("v", state.velocities)):
        lmp.scatter_atoms(name, 1, 3, np.ctypeslib.as_ctypes(exact.astype(float).ravel()))
    lmp.command("run 0")
    forces = np.array(lmp.gather_atoms("f", 1, 3)).reshape(-1, 3)
    result = Stock(forces, lmp.get_thermo("etotal"), lmp.get_thermo("press"))
    lmp.close()
    return result
