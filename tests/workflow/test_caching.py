"""What a change reruns, by dry runs on one finished run."""

import json
import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest
from projects import SIMULATION_RULES, Project, job_counts, simulations

pytestmark = pytest.mark.xdist_group("installed")


@pytest.fixture
def copied(finished, tmp_path):
    """The results alone, as from a cluster: with no `.snakemake`, and with dates in reverse."""
    shutil.copytree(finished.folder / "results", tmp_path / "results")
    for path in filter(Path.is_file, (tmp_path / "results").rglob("*")):
        os.utime(path, (0, 4e9 - path.stat().st_mtime))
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


def test_a_second_run_has_nothing_to_do(finished):
    assert "Nothing to be done" in finished.run()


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


def test_moved_stickers_keep_the_melt_and_rerun_the_networks(finished):
    counts = finished.plan(system={"stickers": [2, 6, 10, 14, 19]})
    assert simulations(counts) == {"cure": 1, "permanent": 1, "settle": 2, "production": 2}


def test_a_changed_density_reruns_every_simulation(finished):
    assert set(simulations(finished.plan(system={"density": 0.8}))) == SIMULATION_RULES


def test_an_added_phi_keeps_the_finished_points(finished):
    output = finished.run("--dry-run", grid={"phi": [0.3, 0.5]})
    assert "wildcards: run=mixed/phi0.300" in output
    assert "wildcards: run=mixed/phi0.500" not in output
    assert "wildcards: melt=" not in output


def test_a_copy_without_dates_or_metadata_is_judged_by_what_it_holds(copied):
    assert copied.plan() == {}
    assert set(simulations(copied.plan(system={"density": 0.8}))) == SIMULATION_RULES
    counts = copied.plan(analysis={"tail_threshold": -0.2})
    assert {"state_points", "comparison"} <= set(counts)
    assert "measure" not in counts


def test_simulations_speak_for_themselves_without_records(copied):
    shutil.rmtree(copied.results / "records")
    assert simulations(copied.plan()) == {}
    output = copied.run("--dry-run", stages={"permanent": {"steps": 300}})
    assert "stages.permanent.steps was 200, and is now 300" in output


def test_a_limit_or_the_name_reruns_no_simulation(copied):
    assert simulations(copied.plan(stages={"cure": {"max_steps": 10**7}})) == {}
    copied.results.rename(copied.results.with_name("other"))
    assert set(copied.plan(name="other")) == {"provenance", "summary", "all"}


@pytest.mark.parametrize("first_records", [False, True])
def test_deleted_trajectories_are_not_missed_until_the_config_changes(
    first_records, copied, package
):
    for folder in ("simulations", "records/simulations"):
        shutil.rmtree(copied.results / folder)
    for path in copied.results.glob("records/**/[!.]*.json") if first_records else ():
        record = json.loads(path.read_text())
        del record["sources"], record["code"], record["config"]
        path.write_text(json.dumps(record))
    assert first_records or copied.plan() == {}

    with edited([package / "storage" / "archive.py"]):
        output = copied.run("--dry-run")
    assert output.count("2 measurements are kept") == output.count("Other code measured 2") == 1
    assert "state_points" in job_counts(output)
    assert not {"measure", "demixing_tables", *SIMULATION_RULES} & set(job_counts(output))

    longer = {"production": {"steps": 2000}}
    output = copied.run("--dry-run", "demixing", "state_points", stages=longer)
    assert "stages.production.steps was 1000, and is now 2000" in output
    assert (job_counts(output)["measure"], job_counts(output)["demixing_tables"]) == (2, 1)
    assert set(simulations(job_counts(output))) == SIMULATION_RULES


def test_an_edit_measures_again_only_where_the_trajectory_is(copied, package):
    next(copied.results.glob("simulations/**/p0.300/trajectory.xtc")).unlink()
    with edited([package / "storage" / "archive.py"]):
        output = copied.run("provenance")
    assert job_counts(output) == {"measure": 1, "provenance": 1}
    rows = pd.read_csv(copied.results / "tables/provenance.csv").query("section == 'measured_with'")
    assert (rows.item.nunique(), list(rows.value)) == (2, ["1 runs"] * 2)
    assert all(code in (copied.results / "pages/provenance.html").read_text() for code in rows.item)
    assert copied.plan("demixing_tables") == {}


def test_a_replaced_measurement_is_set_aside_if_its_trajectory_is_gone(copied):
    (path,) = copied.results.glob("measurements/**/p0.300.npz")
    next(copied.results.glob("simulations/**/p0.300/trajectory.xtc")).unlink()
    before = path.read_bytes()
    copied.run(str(path.relative_to(copied.folder)), stages={"production": {"steps": 600}})
    (folder,) = copied.results.glob("set-aside/results-*")
    assert (folder / path.relative_to(copied.results)).read_bytes() == before != path.read_bytes()
    assert (folder / "records" / f"{path.relative_to(copied.results)}.json").exists()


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
    for folder in ("measurements", "records/measurements"):
        shutil.copytree(finished.results / folder, other.results / folder)
    other.run("state_points", "--cores", "2", grid=grid)
    assert [path.name for path in (other.results / "simulations/mixed").iterdir()] == ["phi0.300"]
    points = pd.read_csv(other.results / "tables/state_points.csv")
    assert set(points.phi) == {0.3, 0.5}
    brought = pd.read_csv(finished.results / "tables/state_points.csv")
    assert list(points[points.phi == 0.5].variance) == list(brought.variance)


def test_a_deleted_melt_is_made_for_a_new_phi_and_the_old_points_stand(copied):
    shutil.rmtree(copied.results / "simulations" / "melts")
    counts = copied.plan(grid={"phi": [0.3, 0.5]})
    assert (counts["equilibrate"], counts["production"], counts["measure"]) == (1, 2, 2)


@pytest.mark.parametrize("name", ["tables/gel_points.csv", "measurements/**/p0.300.npz"])
def test_a_damaged_table_or_measurement_is_named_and_made_again(name, copied):
    (path,) = copied.results.glob(name)
    path.write_bytes(path.read_bytes()[:-9])
    output = copied.run("--dry-run")
    assert f"{path.relative_to(copied.folder)} is damaged" in output
    assert "rule comparison:" in output
    assert "rule production:" not in output


def test_a_forced_rule_runs_with_all_that_follows(finished):
    counts = finished.plan("--forcerun", "permanent")
    assert simulations(counts) == {"permanent": 1, "settle": 2, "production": 2}
    assert counts["measure"] == 2


def test_an_edit_to_the_model_reruns_every_simulation(finished, package):
    with edited([package / "model.py"], b"FENE_STIFFNESS = 25.0\n"):
        output = finished.run("--dry-run")
    assert 'model.FENE_STIFFNESS was "default", and is now 25.0' in output
    assert "rule build_melt:" in output


def test_an_edit_to_a_module_that_is_imported_at_a_remove_is_seen(finished, package):
    with edited([package / "storage" / "archive.py"]):
        assert finished.plan()["measure"] == 2


def test_a_report_of_another_config_is_refused(finished):
    done = finished.attempt("--report", "stale.html", system={"density": 0.8})
    assert done.returncode != 0
    assert "Run the workflow first" in done.stdout
    assert not (finished.folder / "stale.html").exists()


def test_a_wrong_record_does_not_overrule_a_sound_file(copied):
    (path,) = copied.results.glob("records/**/equilibrate.npz.json")
    path.write_text(path.read_text().replace('"identity": "', '"identity": "0'))
    assert copied.plan() == {}
