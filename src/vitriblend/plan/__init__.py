"""From a config to its runs, and to the jobs that make them. Imports neither LAMMPS nor numba."""

from vitriblend.plan.grid import Run, bond_count, chain_counts, followed_runs, runs
from vitriblend.plan.sweeps import Job, jobs

__all__ = ["Job", "Run", "bond_count", "chain_counts", "followed_runs", "jobs", "runs"]
