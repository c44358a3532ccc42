"""From a config to its runs, and to the jobs that make them. Imports neither LAMMPS nor numba."""

from vitriblend.plan.grid import Run, followed_runs, runs
from vitriblend.plan.job import Job
from vitriblend.plan.sweeps import jobs

__all__ = ["Job", "Run", "followed_runs", "jobs", "runs"]
