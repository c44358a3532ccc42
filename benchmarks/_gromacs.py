"""A state's network in GROMACS, with permanent bonds. Sigma is 1 nm, epsilon 1 kJ/mol, tau 1 ps."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
from scipy.constants import R

from vitriblend.model import FENE_LIMIT, FENE_STIFFNESS, WCA_CUTOFF
from vitriblend.simulation.lammps_forces import REBUILD_EVERY, UNCHECKED_SKIN
from vitriblend.storage.state import State

PROGRAM = shutil.which("gmx")
# Those nearest to our two methods' thermostats.
THERMOSTATS = {
    "paper": {"integrator": "sd"},
    "fast": {"integrator": "md", "tcoupl": "v-rescale", "nsttcouple": 10},
}


def write(folder: Path, state: State) -> None:
    """All beads are one molecule with no exclusions, since WCA acts along bonds too."""
    beads = range(1, len(state.positions) + 1)
    bonds = np.concatenate([state.backbone, state.crosslinks]) + 1
    sections = {
        "defaults": ["1 2"],
        "atomtypes": ["X 1 0 A 1 1"],
        "moleculetype": ["network 0"],
        "atoms": [f"{bead} X 1 NET X {bead}" for bead in beads],
        "bonds": [f"{i} {j} 7 {FENE_LIMIT} {FENE_STIFFNESS}" for i, j in bonds],
        "system": ["network"],
        "molecules": ["network 1"],
    }
    parts = (f"[ {name} ]\n" + "\n".join(lines) + "\n" for name, lines in sections.items())
    (folder / "topol.top").write_text("".join(parts))
    with (folder / "conf.gro").open("w") as file:
        print("network", len(beads), sep="\n", file=file)
        rows = np.c_[np.array(beads) % 10**5, state.positions % state.box, state.velocities]
        np.savetxt(file, rows, "    1NET      X%5d" + "%9.4f" * 3 + "%9.5f" * 3)
        print(*state.box, file=file)


def pace(folder: Path, method: str, steps: int, threads: int) -> float:
    """Steps a second, in the second half of the run."""
    settings = THERMOSTATS[method] | {"dt": 0.01, "nsteps": steps, "periodic-molecules": "yes"}
    settings |= {"tc-grps": "System", "tau-t": 0.5, "ref-t": 1000 / R}
    settings |= dict.fromkeys(("rvdw", "rcoulomb"), WCA_CUTOFF)
    settings |= {"verlet-buffer-tolerance": -1, "nstlist": REBUILD_EVERY}
    settings |= {"rlist": WCA_CUTOFF + UNCHECKED_SKIN}
    settings |= dict.fromkeys(("nstcalcenergy", "nstenergy", "nstcomm"), steps)
    (folder / "grompp.mdp").write_text("".join(f"{k} = {v}\n" for k, v in settings.items()))
    run = ("mdrun", "-ntmpi", "1", "-ntomp", str(threads), "-resethway", "-noconfout")
    for command in (("grompp", "-maxwarn", "5"), run):
        call = [str(PROGRAM), "-nobackup", *command]
        subprocess.run(call, cwd=folder, check=True, capture_output=True)
    days = re.findall(r"Performance:\s+(\S+)", (folder / "md.log").read_text())[-1]
    return float(days) * 1000 / 0.01 / 86400  # from nanoseconds a day
