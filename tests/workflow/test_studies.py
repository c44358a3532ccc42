"""One config with a grid of real chains, experiments, a user's own file, and mixtures."""

import pandas as pd
import pytest
from projects import Project, draw_coarsely
from small_systems import PAPER, cured_blend

from vitriblend import Simulation

pytestmark = pytest.mark.slow
SHORT = {"runs": 1, "settle_steps": 200, "steps": 5000}
OWN = {"file": "mine/blend.data", "stickers": "type 3", "crosslink_type": 2}
LINKERS = {"functionality": 4, "per_chain": 0.44}
STUDY = {
    "system": {"chains": 40, "stickers": {"count": 5, "placement": "random"}, "dispersity": 1.5},
    "dynamics": [
        SHORT | {"phi": 1, "p": 0.7, "barrier": 1, "experiment": ["relaxation", "creep", "pull"]},
        SHORT | {"structure": OWN, "experiment": "relaxation", "temperature": 0.9},
    ],
    "mixtures": [SHORT | {"phi": 0.5, "p": 0.2, "linkers": [None, LINKERS]}],
}


def test_every_kind_of_run_reaches_its_figure_and_an_edited_file_runs_anew(tmp_path):
    project = Project(tmp_path)
    draw_coarsely(tmp_path / "config" / "figures.mplstyle")
    own = Simulation.of(PAPER, cured_blend())
    own.export(tmp_path / "mine")

    output = project.run("--cores", "2", **STUDY)

    assert "Its tensile curve is in the figure." in output
    for name in ("comparison", "relaxation", "architectures"):
        assert (project.results / "figures" / f"{name}.png").exists()
    experiments = pd.read_csv(project.results / "tables" / "relaxation.csv")
    assert experiments.experiment.tolist() == ["relaxation", "creep", "pull", "relaxation"]
    assert experiments.iloc[-1][["phi", "p", "temperature"]].tolist() == pytest.approx(
        [2 / 3, 0.6, 0.9]
    )
    assert len(list(project.results.glob("tables/reptate/*.gt"))) == 2
    mixtures = pd.read_csv(project.results / "tables" / "architectures.csv")
    assert ["linkers" in name for name in mixtures.architecture] == [False, True]

    own.run(10)
    own.export(tmp_path / "mine")
    assert project.plan(**STUDY)["deform"] == 1
