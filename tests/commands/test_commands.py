"""`vitriblend run`, `init` and `estimate`, and plain `snakemake`, short of simulating."""

import json
import sys
import zipfile

import pytest
from projects import CHECKOUT, TINY, call, job_counts
from snakemake.cli import parse_config

from vitriblend import cli
from vitriblend.config import entries, files, load
from vitriblend.execution.estimates import estimate
from vitriblend.simulation import speed

VITRIBLEND = [sys.executable, "-m", "vitriblend"]
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--snakefile", str(CHECKOUT / "Snakefile")]


def uniform_speeds(seconds):
    rules = ("push_off", "equilibrate", "cure", "permanent", "settle", "production")
    return {(method, rule): seconds for method in ("fast", "paper") for rule in rules}


def test_plain_snakemake_plans_the_papers_171_points(tmp_path):
    paper = CHECKOUT / "config" / "paper.yaml"
    done = call([*SNAKEMAKE, "--dry-run", "--configfile", str(paper)], tmp_path)
    assert done.returncode == 0, done.stdout
    counts = job_counts(done.stdout)
    assert (counts["cure"], counts["production"], counts["measure"]) == (171, 171, 171)
    assert counts["comparison"] == 1
    assert "settle" not in counts


def test_plain_snakemake_refuses_a_bad_config_before_any_job(tmp_path):
    done = call([*SNAKEMAKE, "--cores=1", "--config", "system={chanes: 1e2}"], tmp_path)
    assert done.returncode != 0
    assert done.stdout.splitlines()[-1] == (
        "Bad config: system.chanes is not a key. Did you mean system.chains?"
    )
    assert "Traceback" not in done.stdout
    assert not (tmp_path / "results").exists()


def test_run_reads_the_config_that_init_wrote_and_a_utf16_file_over_it(tmp_path):
    folder = tmp_path / "my study"
    assert cli.main(["init", str(folder)]) == 0
    assert (folder / "profiles" / "slurm" / "config.yaml").exists()
    (folder / "config" / "config.yaml").write_text(TINY.read_text())
    (folder / "config" / "twice.yaml").write_text("replicas: 2\r\n", encoding="utf-16")

    assert cli.main(["init", str(folder)]) == 0  # and loses no edit
    done = call([*VITRIBLEND, "run", "--preset", "twice", "simulations", "-n"], folder)

    assert job_counts(done.stdout)["production"] == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ["run", "--preset", "ful"],
            "no preset 'ful'. The presets are quick, architectures, dynamics",
        ),
        (["run", "--configfile", "absent.yaml"], "Cannot read the config absent.yaml"),
        (["estimate", "--configfile", "bad.yaml"], "grid.phi must be"),
        (["run", "--config", "seed=2", "comparison"], "A target goes before --config"),
        (["run", "--config", "grid.p=[0.5,"], "cannot read the value in 'grid.p=[0.5,'"),
        (["estimate", "--config", "system.densty=0.8"], "Did you mean system.density?"),
        (["init", "bad.yaml"], "bad.yaml is a file"),
    ],
)
def test_bad_arguments_end_in_one_line(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bad.yaml").write_text("grid: {phi: 2}")
    assert cli.main(arguments) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_run_and_estimate_read_dotted_keys_as_a_file_would_give_them():
    words = ["system.density=0.84", "system={chains: 0100}", "seed=7", "grid.p=[0.3, 0.6]"]
    words += ["stages.production.steps=1e6", "grid.phi=0.5"]
    layer = {"system": {"density": 0.84, "chains": 100}, "seed": 7}
    layer["grid"] = {"p": [0.3, 0.6], "phi": [0.5]}
    layer["stages"] = {"production": {"steps": 10**6}}

    by_snakemake = parse_config([entries.for_snakemake(word) for word in words])

    assert load([TINY], by_snakemake) == load([TINY], entries.read(words)) == load([TINY], layer)


def test_the_papers_cost_is_its_steps_and_its_output_fits_in_50_gb():
    cost = estimate(load(files.preset_files("paper")), uniform_speeds(1e-6))
    steps = 9 * (2e8 + 1e8) + 171 * (1e8 + 1e8)
    hours = 40_000 * 1e-6 / 3600
    assert cost.core_hours - cost.cure_hours == pytest.approx(steps * hours, rel=1e-3)
    assert 1e5 * 171 < cost.cure_hours / hours < 1e6 * 171
    assert 5.01e8 < cost.longest_chain_hours / hours < 5.2e8
    assert cost.disk_bytes < 50e9


def test_threads_shorten_the_longest_chain_and_add_core_hours():
    one, eight = (
        estimate(
            load(files.preset_files("paper"), {"resources": {"threads": n}}), uniform_speeds(1)
        )
        for n in (1, 8)
    )
    gain = one.longest_chain_hours / eight.longest_chain_hours
    assert 3 < gain < 8
    assert eight.core_hours == pytest.approx(8 / gain * one.core_hours, rel=1e-3)


def test_estimate_times_this_machine(tmp_path):
    done = call(
        [*VITRIBLEND, "estimate", "--preset", "paper", "--json", "-C", "grid.phi=0.5"], tmp_path
    )
    cost = json.loads(done.stdout.splitlines()[-1])
    assert cost["runs"] == 19
    assert cost["core_hours"] > cost["longest_chain_hours"] > 0


@pytest.mark.parametrize(
    "system",
    [
        {"chain_length": 40, "matrix_length": 10},
        {"dispersity": 1.5, "stickers": {"count": 5, "placement": "random"}},
        {"linkers": {"functionality": 4, "per_chain": 0.8}},
    ],
)
def test_any_model_can_be_timed(system, monkeypatch):
    monkeypatch.setattr(speed, "BEADS", 1000)
    assert min(speed.measure(load([], {"system": system, "grid": {"p": [0.3]}})).values()) > 0


@pytest.mark.skipif(not (CHECKOUT / ".git").exists(), reason="needs a git checkout")
def test_a_wheel_built_from_a_git_url_carries_the_workflow(tmp_path):
    build = ["-m", "pip", "wheel", "--no-deps", "--no-index", "--no-build-isolation"]
    done = call([sys.executable, *build, "--no-cache-dir", f"git+{CHECKOUT.as_uri()}"], tmp_path)
    assert done.returncode == 0, done.stdout
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    for name in ("workflow/Snakefile", "config/paper.yaml", "profiles/slurm/config.yaml"):
        assert f"vitriblend/bundled/{name}" in names
