"""What a change reruns, by dry runs on one finished run."""

import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest
from projects import SIMULATION_RULES, Project, job_counts, simulations

pytestmark = [pytest.mark.xdist_group("installed"), pytest.mark.slow]


@pytest.fixture
def copied(finished, tmp_path):
    """The results alone, as from a cluster: with no `.snakemake`."""
    shutil.copytree(finished.folder / "results", tmp_path / "results", symlinks=True)
    return Project(tmp_path, finished.python)


@contextmanager
def edited(paths, addition=b"# edited\n"):
    """The files with a new date and the addition, and afterwards as they were."""
    before = {path: (path.read_bytes(), path.stat()) for path in paths}
    assert before
    for path, (content, _) in before.items():
        path.write_bytes(content + addition)
    try:
        yield
    finally:
        for path, (content, status) in before.items():
            path.write_bytes(content)
            os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def test_a_checkout_that_only_touches_files_reruns_nothing(finished, package):
    suffixes = {".py", ".smk", ".yaml", ".rst", ""}
    files = [path for path in package.rglob("*") if path.is_file() and path.suffix in suffixes]
    with edited(files, addition=b""):
        assert finished.plan() == {}


def test_thresholds_theory_and_resources_rerun_no_simulation_or_measurement(finished):
    counts = finished.plan(
        "--cores=2",
        analysis={"tail_threshold": -0.2},
        theory={"k": 0.3},
        resources={"threads": 2, "max_job_minutes": 5},
    )
    assert {"state_points", "phase_diagram", "comparison"} <= set(counts)
    assert not {"measure", *SIMULATION_RULES} & set(counts)


def test_an_edit_to_a_figure_redraws_that_figure(finished, package):
    with edited([package / "figures" / "comparison.py"]):
        assert set(finished.plan()) == {"comparison", "summary", "all"}


def test_an_edit_to_the_analysis_or_theory_reruns_it_and_no_simulation(finished, package):
    with edited([package / "analysis" / "subdomains.py", package / "theory" / "spinodal.py"]):
        counts = finished.plan()
    assert counts["measure"] == 2
    assert {"phase_diagram", "comparison"} <= set(counts)
    assert simulations(counts) == {}


def test_an_added_phi_keeps_the_finished_points(finished):
    output = finished.run("--dry-run", grid={"phi": [0.3, 0.5]})
    assert set(re.findall(r"wildcards: run=(\w+/[\w.]+)", output)) == {"mixed/phi0.300"}


def test_a_copy_without_dates_or_metadata_is_judged_by_what_it_holds(copied):
    assert copied.plan() == {}
    for path in filter(Path.is_file, copied.results.rglob("*")):
        os.utime(path, (0, 4e9 - path.stat().st_mtime))  # in reverse, and in the future
    assert not {"measure", *SIMULATION_RULES} & set(copied.plan())
    assert set(simulations(copied.plan(system={"density": 0.8}))) == SIMULATION_RULES
    counts = copied.plan(analysis={"tail_threshold": -0.2})
    assert {"state_points", "comparison"} <= set(counts)
    assert "measure" not in counts


@pytest.mark.parametrize("links", ["followed", "lost"])
def test_a_copy_without_its_links_only_gets_them_back(links, finished, tmp_path):
    lost = shutil.ignore_patterns(*["simulations", "measurements"] * (links == "lost"))
    shutil.copytree(finished.folder / "results", tmp_path / "results", ignore=lost)
    copy = Project(tmp_path, finished.python)
    assert set(job_counts(copy.run())) <= {"view", "summary", "all"}
    assert next(copy.results.glob("simulations/**/network.npz")).is_symlink()
    assert copy.plan() == {}


def test_one_run_after_a_change_makes_all_that_is_stale(copied):
    changes = {"analysis": {"tail_threshold": -0.2}}
    assert "state_points" in job_counts(copied.run("gel_points", **changes))
    assert copied.plan("gel_points", **changes) == {}


def test_a_limit_or_the_name_reruns_no_simulation(copied):
    assert simulations(copied.plan(stages={"cure": {"max_steps": 10**7}})) == {}
    copied.results.rename(copied.results.with_name("other"))
    assert set(copied.plan(name="other")) <= {"provenance", "summary", "view", "all"}


def test_deleted_trajectories_are_not_missed_until_the_config_changes(copied, package):
    for path in copied.results.glob("simulations/**/*.*"):
        if path.is_file():
            path.resolve().unlink()
    assert set(copied.plan()) <= {"view", "summary", "all"}

    with edited([package / "storage" / "archive.py"]):
        output = copied.run("--dry-run")
    assert output.count("2 measurements are kept") == 1
    assert "state_points" in job_counts(output)
    assert not {"measure", "slice_demixing", *SIMULATION_RULES} & set(job_counts(output))

    longer = {"production": {"steps": 2000}}
    output = copied.run("--dry-run", "demixing", "state_points", stages=longer)
    assert "stages.production.steps was 1000, and is now 2000" in output
    assert (job_counts(output)["measure"], job_counts(output)["slice_demixing"]) == (2, 1)
    assert set(simulations(job_counts(output))) == SIMULATION_RULES


def test_an_edit_measures_again_only_where_the_trajectory_is(copied, package):
    next(copied.results.glob("store/**/p0.300/*/trajectory.xtc")).unlink()
    with edited([package / "storage" / "archive.py"]):
        output = copied.run("provenance")
    assert job_counts(output) == {"measure": 1, "provenance": 1}
    rows = pd.read_csv(copied.results / "tables/provenance.csv").query("section == 'measured_with'")
    assert (rows.item.nunique(), list(rows.value)) == (2, ["1 runs"] * 2)
    assert all(code in (copied.results / "pages/provenance.html").read_text() for code in rows.item)
    assert not {"slice_demixing", "replay"} & set(copied.plan("demixing_tables"))


def test_an_edit_to_either_style_file_redraws_every_figure_and_no_table(copied, package):
    with edited([package / "bundled" / "config" / "figures.mplstyle"]):
        shipped = copied.run("--dry-run")
    (copied.folder / "config").mkdir()
    (copied.folder / "config" / "figures.mplstyle").write_text("font.size: 9\n")
    for output in (shipped, copied.run("--dry-run")):
        lines = (line.split(":", 1)[1] for line in output.splitlines() if " output: " in line)
        due = {copied.folder / name.strip() for line in lines for name in line.split(",")}
        assert due == {*(copied.results / "figures").iterdir(), copied.results / "summary.txt"}


def test_a_part_brought_as_measurements_joins_the_rest_of_the_grid(finished, new_project):
    other, grid = new_project(), {"phi": [0.3, 0.5]}
    for path in finished.results.glob("store/**/measurement-*.npz"):
        (copy := other.results / path.relative_to(finished.results)).parent.mkdir(parents=True)
        shutil.copy(path, copy)
    other.run("state_points", "--cores", "2", grid=grid)
    assert [path.name for path in (other.results / "simulations/mixed").iterdir()] == ["phi0.300"]
    points = pd.read_csv(other.results / "tables/state_points.csv")
    assert set(points.phi) == {0.3, 0.5}
    brought = pd.read_csv(finished.results / "tables/state_points.csv")
    assert list(points[points.phi == 0.5].variance) == list(brought.variance)


def test_a_deleted_melt_is_made_for_a_new_phi_and_the_old_points_stand(copied):
    shutil.rmtree(copied.results / "store" / "melts")
    counts = copied.plan(grid={"phi": [0.3, 0.5]})
    assert (counts["equilibrate"], counts["production"], counts["measure"]) == (1, 2, 2)


def test_a_damaged_table_is_made_again(copied):
    path = copied.results / "tables" / "gel_points.csv"
    path.write_bytes(path.read_bytes()[:-9])
    counts = copied.plan()
    assert {"gel_points", "comparison"} <= set(counts)
    assert not {"state_points", *SIMULATION_RULES} & set(counts)


def test_a_forced_rule_runs_with_all_that_follows(finished):
    assert {"gel_points", "comparison"} <= set(finished.plan("--forcerun", "gel_points"))


def test_deleting_all_output_keeps_the_simulations_and_measurements(copied):
    copied.run("--delete-all-output")
    assert not list(copied.results.glob("figures/*.png"))
    assert not {"measure", *SIMULATION_RULES} & set(copied.plan())


def test_touching_passes_off_no_table_as_that_of_another_config(copied):
    copied.run("--touch", analysis={"tail_threshold": -0.2})
    assert "state_points" in copied.plan(analysis={"tail_threshold": -0.2})


def test_what_only_an_earlier_config_made_is_removed(copied):
    blend = {"name": "mine", "chain_length": 30, "matrix_length": 30, "stickers": 6, "k": 0.2}
    figure = copied.results / "figures" / "blends" / "mine.png"
    copied.run(str(figure.relative_to(copied.folder)), theory={"blends": [blend]})
    assert figure.exists()
    copied.run()
    assert not figure.exists()
    assert (copied.results / "figures" / "comparison.png").exists()


def test_an_edit_to_a_module_that_is_imported_at_a_remove_is_seen(finished, package):
    with edited([package / "storage" / "archive.py"]):
        assert finished.plan()["measure"] == 2


def test_a_report_of_another_config_is_refused(finished):
    done = finished.attempt("--report", "stale.html", system={"density": 0.8})
    assert done.returncode != 0
    assert "Run the workflow first" in done.stdout
    assert not (finished.folder / "stale.html").exists()
