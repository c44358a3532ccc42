"""The whole workflow on the tiny config, from the installed wheel."""

import os
import re
import shutil
import signal
import subprocess
import time

import pandas as pd
import pytest
from PIL import Image
from projects import SIMULATION_RULES, Project, call

from vitriblend import plan
from vitriblend.config import load
from vitriblend.execution import costs
from vitriblend.plan.series import SERIES
from vitriblend.storage.trajectory import Trajectory

pytestmark = [pytest.mark.xdist_group("installed"), pytest.mark.slow]

FIGURES = (
    *("phase_diagram", "distribution", "spatial_correlation", "spatial_correlation_all"),
    *("density_variance", "density_variance_all", "percolation", "percolation_all", "comparison"),
    *("bonding_propensity", "polystyrene", "chi_series", "critical_conversion", "functionality"),
    *("snapshots", "free_energy", "binodal", "demixing", "structure_factor"),
)
TABLES = {
    "state_points": "phi p q_nearest k_nearest_err rmw temperature equilibrated verdict",
    "gel_points": "phi p_rmw p_inflection",
    "k_estimates": "route k k_err",
    "measured_binodal": "phi_dilute p_dilute phi_dense p_dense",
    "claims": "claim paper here error verdict",
}
RUN = "mixed/phi0.500/replica1/p0.600"


def test_the_installed_copy_is_the_one_that_runs(first_run, package):
    assert str(package / "bundled" / "workflow" / "Snakefile") in first_run[1]


def test_a_second_run_has_nothing_to_do(finished):
    assert finished.plan() == {}


def test_every_figure_and_table_is_made(finished):
    for name in FIGURES:
        assert (finished.results / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (finished.results / "figures" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    for name, columns in TABLES.items():
        assert set(columns.split()) <= set(pd.read_csv(finished.results / "tables" / f"{name}.csv"))


def test_each_point_is_simulated_at_the_set_temperature(finished):
    points = pd.read_csv(finished.results / "tables" / "state_points.csv")
    assert points[["phi", "p"]].to_numpy().tolist() == [[0.5, 0.3], [0.5, 0.6]]
    # Ten frames of 600 beads: a standard error of about 0.01.
    assert points["temperature"].to_numpy() == pytest.approx(1, abs=0.05)


def test_theory_comes_first_and_the_run_ends_by_naming_the_final_figure(first_run):
    output = first_run[1]
    assert output.index("rule phase_diagram:") < output.index("rule push_off:")
    assert "figures/comparison.p" in output.rpartition("(100%) done")[2]


@pytest.mark.slow
def test_the_longest_production_run_starts_first(new_project):
    output = new_project().run(
        *("simulations", "--cores", "1"),
        grid={"p": [0.1, 0.2, 0.3]},
        regions=[{"p": 0.2, "production": 3}, {"p": 0.3, "production": 2}],
    )
    started = re.findall(r"rule production:.*?wildcards: run=\S+/p([.\d]+)", output, re.DOTALL)
    assert started == ["0.200", "0.300", "0.100"]


def test_the_disk_estimate_is_near_what_the_run_wrote(finished):
    def size(*names):
        files = (path for name in names for path in (finished.results / name).rglob("*.*"))
        return sum(path.stat().st_size for path in files if path.is_file())

    outputs, checkpoints = costs.disk_bytes(plan.jobs(load(finished.configs())).values())
    assert outputs == pytest.approx(size("store"), rel=0.3)
    assert checkpoints == pytest.approx(size("checkpoints"), rel=0.3)


def test_the_report_holds_the_figures(finished):
    finished.run("--report", "my report.html")
    report = (finished.folder / "my report.html").read_text()
    assert [name for name in FIGURES if f"{name}.png" not in report] == []
    assert "State points (30 chains, fast method)" in report


@pytest.mark.slow
def test_a_lengthened_run_goes_on_from_where_it_ended(finished, tmp_path):
    project = Project(shutil.copytree(finished.folder, tmp_path / "copy", True), finished.python)
    before = Trajectory(finished.results / "simulations" / RUN).log

    target = f"results/tiny/simulations/{RUN}/network.npz"
    output = project.run(target, stages={"production": {"steps": 1400}})

    assert "resuming production at step 1,000" in output
    assert {rule for rule in SIMULATION_RULES if f"rule {rule}:" in output} == {"production"}
    after = Trajectory(project.results / "simulations" / RUN).log
    assert after["step"].tolist() == list(range(0, 1801, 100))
    assert after["temperature"][:-4].tolist() == before["temperature"].tolist()


@pytest.mark.slow
def test_every_series_reaches_its_tables(finished, tmp_path):
    project = Project(shutil.copytree(finished.folder, tmp_path / "copy", True), finished.python)
    lengths = {"settle_steps": 200, "production_steps": 600}
    project.run(
        second_start={"from_p": 0.6},
        demixing={"when": "always", "chains": 45, "aspect": 2.4, "frame_every": 100, **lengths}
        | {"p": [0.3, 0.5]},
        small_boxes={"chains": 20, "phi": [0.5], "p": [0.3], "compressed_p": 0.3, **lengths},
        slabs={"points": [{"phi": 0.5, "p": 0.6}], "chains": 40, "aspect": 2, **lengths},
    )

    def table(name):
        return pd.read_csv(project.results / "tables" / f"{name}.csv")

    assert {path.name for path in (project.results / "measurements").iterdir()} == set(SERIES) - {
        "second_rate"
    }
    assert table("runs").start.tolist() == ["mixed", "mixed", "slab"]
    assert table("state_points").verdict_slab.notna().tolist() == [False, True]
    assert table("free_energy").chains.tolist() == [20]
    assert table("slab_tie_lines").start.tolist() == ["sharp", "soft"]
    assert table("pressure").density.tolist() == [0.85, 0.867]
    for name in ("slab_profiles", "slab_snapshots"):
        assert (project.results / "figures" / f"{name}.png").stat().st_size > 0
    assert table("demixing_slices").groupby("p").time.max().to_dict() == {0.3: 2, 0.5: 10}
    assert table("demixing_profiles").groupby("moment").local_phi.mean().tolist() == pytest.approx(
        [0.4, 0.4], abs=0.03
    )
    with Image.open(project.results / "figures" / "demixing.gif") as animation:
        assert animation.n_frames == 11
    settings = table("provenance").query("section == 'setting'").set_index("item").value
    assert {"[30]", "[20]", "[40]"} <= set(settings["chains"])


@pytest.mark.slow
def test_the_papers_method_survives_sigkill_and_keeps_a_second_run_out(new_project):
    project = new_project()
    target = "results/tiny/tables/state_points.csv"
    changes = {
        "method": "paper",
        "grid": {"phi": [0.5], "p": [0.1]},
        "stages": {"production": {"steps": 6000}, "cure": {"max_steps": 10**6}},
        "sampling": {"exchange_every": 100, "frame_every": 200},
    }
    command = project.command(target, **changes)
    with subprocess.Popen(command, cwd=project.folder, start_new_session=True) as first:
        try:
            while not list(project.results.glob("checkpoints/mixed/**/production-*/0*.npz")):
                assert first.poll() is None
                time.sleep(0.02)
            os.killpg(first.pid, signal.SIGSTOP)
            second = call(command, project.folder)
        finally:
            os.killpg(first.pid, signal.SIGKILL)
    assert second.returncode != 0
    assert f"Another run is writing results/tiny: process {first.pid} " in second.stdout
    assert "Traceback" not in second.stdout

    output = project.run(target, **changes)

    assert "resuming production at step" in output
    assert {rule for rule in SIMULATION_RULES if f"rule {rule}:" in output} == {"production"}
    trajectory = Trajectory(project.results / "simulations" / "mixed/phi0.500/replica1/p0.100")
    assert trajectory.meta["method"] == "paper"
    assert trajectory.log["step"].tolist() == list(range(0, 6001, 200))
    assert pd.read_csv(project.folder / target)["p"].tolist() == [0.1]


@pytest.mark.slow
def test_the_kinetics_preset_passes_through_its_rules(finished, tmp_path):
    project = Project(shutil.copytree(finished.folder, tmp_path / "copy", True), finished.python)
    project.run(
        "kinetics",
        "snapshots",
        method="paper",
        grid={"phi": [0.5, 0.7], "p": [0.05, 0.1]},
        stages={"cure": {"max_steps": 10**6}},
        second_rate={"points": [{"phi": 0.5, "p": 0.1}], "exchange_every": 500},
        regions=[{"phi": 0.7, "p": 0.1, "replicas": 0}, {"phi": 0.5, "p": 0.05, "replicas": 0}],
    )
    series = pd.read_csv(project.results / "tables" / "kinetics.csv")
    starts = series[series.step == 0].set_index(["phi", "exchange_every"]).variance
    assert starts.index.tolist() == [(0.5, 10), (0.7, 10), (0.5, 500)]
    assert starts[0.5, 10] == starts[0.5, 500]
    assert (project.results / "figures" / "kinetics.png").stat().st_size > 0


@pytest.mark.slow
def test_a_list_of_blends_gives_their_flow_and_keeps_it_without_the_simulations(new_project):
    project, short = new_project(), {"chains": 24, "steps": 3000, "settle_steps": 200, "runs": 1}
    blends = [{"phi": 0.5, "p": 0.6, "matrix_length": 10, "stiffness": 1} | short]
    blends += [{"phi": 1, "p": 0.6, "exchange_every": None} | short]
    changes = {"dynamics": blends, "grid": {"phi": [], "p": []}, "resources": {"threads": 2}}
    output = project.run("--cores", "2", **changes)

    assert re.search(r"rule follow:(\n +.*)*\n +threads: 2", output)
    assert "no viscosity, since the bonds are permanent" in output
    points = pd.read_csv(project.results / "tables" / "dynamics.csv")
    assert points.exchange_every.fillna(0).tolist() == [10, 0]
    assert points.matrix_length.tolist() == [10, 20]
    assert (
        points[["bond_lifetime", "diffusion", "viscosity", "viscosity_err"]].isna().all(axis=None)
    )
    assert (project.results / "figures" / "dynamics.png").stat().st_size > 0
    for path in project.results.glob("store/**/follow.npz"):
        path.unlink()
    assert set(project.plan(**changes)) <= {"view", "summary", "all"}
