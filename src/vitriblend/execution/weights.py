"""The seconds that each job typically takes. Only their ratios count, in the progress bar."""

import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from vitriblend import plan
from vitriblend.execution import costs
from vitriblend.plan.protocol import Config

if TYPE_CHECKING:
    from vitriblend.cache.keeper import Step

START_UP, BEAD_STEP, BEAD_FRAME = 1.2, 2e-7, 1e-6  # seconds; BEAD_STEP is with LAMMPS's styles
SCRIPT = 2.0
SOLVING = {"theory_examples.py": 15.0, "free_energy_tables.py": 12.0, "claims.py": 5.0}


def weigher(results: str, config: Config, planned: Iterable[plan.Job]) -> Callable[["Step"], float]:
    jobs = {job.files[0]: job for job in planned}
    asked = config["resources"]
    gain = costs.KERNEL_GAIN if costs.uses_kernel(asked["ranks"], asked["forces"]) else 1

    def seconds(step: "Step") -> float:
        if step.script is None:
            job = jobs[os.path.relpath(step.outputs[0], results)]
            return START_UP + BEAD_STEP / gain * job.beads * job.steps
        read = (jobs.get(os.path.relpath(name, results)) for name in step.inputs)
        frames = sum(job.beads * job.frames for job in read if job)
        return SOLVING.get(step.script.name, SCRIPT) + BEAD_FRAME * frames

    return seconds
