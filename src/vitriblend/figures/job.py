"""What the workflow's scripts for figures share."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from vitriblend.execution.logs import logged
from vitriblend.figures.style import save
from vitriblend.plan.study import Study
from vitriblend.tables.files import read_named
from vitriblend.tables.verdicts import Thresholds

_CLASSES = {"study": Study, "thresholds": Thresholds}  # a rule gives these as their fields


def draw(figure: Callable[..., Figure], job: Any) -> None:
    """Call `figure` with a Snakemake job's input tables and params, by name, and save it."""
    with logged(job.log[0]):
        params = {
            name: _CLASSES[name](**value) if name in _CLASSES else value
            for name, value in job.params.items()
        }
        save(figure(**read_named(job.input), **params), job.output)
