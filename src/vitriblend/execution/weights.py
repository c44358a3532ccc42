"""The seconds that each job typically takes. Only their ratios count, in the progress bar."""

import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from vitriblend import plan
from vitriblend.execution import costs
from vitriblend.plan.protocol import Config

if TYPE_CHECKING:
    from vitriblend.cache.keeper import Step

BEAD_STEP = 2e-7  # seconds, with LAMMPS's own styles
SCRIPT = 2.0
SOLVING = {"theory_examples.py": 15.0, "free_energy_tables.py": 12.0, "claims.py": 5.0}


def weigher(results: str, config: Config, planned: Iterable[plan.Job]) -> Callable[["Step"], float]:
    jobs = {job.files[0]: job for job in planned}
    gain = costs.kernel_gain(config)

    def seconds(step: "Step") -> float:
        if step.script is None:
            job = jobs[os.path.relpath(step.outputs[0], results)]
            return BEAD_STEP * (costs.START_UP + job.beads * costs.most_steps(job) / gain)
        read = (jobs.get(os.path.relpath(name, results)) for name in step.inputs)
        frames = sum(job.beads * job.frames for job in read if job)
        return SOLVING.get(step.script.name, SCRIPT) + BEAD_STEP * costs.MEASURING * frames

    return seconds
