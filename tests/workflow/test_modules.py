"""The shipped LAMMPS runs under what a cluster's `module load` leaves in the environment."""

import os
import sys

import pytest
from projects import call

from vitriblend.execution.libraries import LIBRARIES

LOAD = """
from mpi4py import MPI
from lammps import lammps
lammps(cmdargs=["-screen", "none", "-log", "none"]).close()
"""
SHIELDED = """
import os
from vitriblend import Simulation
import vitriblend.simulation.__main__
from lammps import lammps
lammps(cmdargs=["-screen", "none", "-log", "none"]).close()
print(os.environ["UCX_TLS"])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="modules are a thing of Linux clusters")
def test_a_sites_libraries_packages_and_settings_do_not_reach_lammps(tmp_path, monkeypatch):
    for name in LIBRARIES:
        (tmp_path / name).write_text("another build")
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path), prepend=os.pathsep)
    assert str(tmp_path) in call([sys.executable, "-P", "-c", LOAD], tmp_path).stdout

    for name in ("lammps", "mpi4py"):
        (tmp_path / f"{name}.py").write_text("raise ImportError('built for another Python')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("UCX_TLS", "absent")
    monkeypatch.setenv("MPI4PY_MPIABI", "openmpi")
    done = call([sys.executable, "-P", "-c", SHIELDED], tmp_path)
    assert (done.returncode, done.stdout) == (0, "absent\n")
