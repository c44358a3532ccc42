"""What the present config no longer makes does not stay among what it does."""

from pathlib import Path

import pytest
from projects import TINY

from vitriblend import bundle, config, plan
from vitriblend.cache.keeper import Keeper, Step
from vitriblend.execution import locks

SCRIPT = bundle.SNAKEFILE.parent / "scripts" / "comparison.py"
RESULTS = Path("results", "tiny")
ALWAYS = ["figures/comparison.png", "tables/runs.csv"]
OPTIONAL = ["figures/slab_profiles.png", "tables/blends/mine.csv"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(locks, "claim", lambda _: None)  # a lock lasts as long as its process


def run(asked, targets=None, dry=False, inputs=(), **changes):
    """Make the files as the workflow would. Returns what it says, and the files that it makes."""
    settings, said = config.load([TINY], changes), []
    paths = [str(RESULTS / name) for name in targets or asked]
    keeper = Keeper(str(RESULTS), settings, plan.jobs(settings).values(), said.append, paths)
    steps = [Step([p], inputs, {}, SCRIPT, False, [p]) for p in (str(RESULTS / n) for n in asked)]
    if not dry:
        keeper.begin()
    due = [step for step, reason in keeper.choose(steps).items() if reason]
    keeper.announce(due)
    for step in [] if dry else due:
        Path(step.outputs[0]).parent.mkdir(parents=True, exist_ok=True)
        Path(step.outputs[0]).write_text("made")
        keeper.finished(step)
    return "\n".join(said), [step.outputs[0] for step in due]


def there(folder=RESULTS):
    return [name for name in ALWAYS + OPTIONAL if (folder / name).exists()]


def test_figures_and_tables_of_an_earlier_config_are_named_and_moved():
    run(ALWAYS + OPTIONAL)
    (RESULTS / "figures" / "my sketch.png").touch()
    assert OPTIONAL[0] in run(ALWAYS, dry=True, seed=2)[0]
    assert there() == ALWAYS + OPTIONAL

    assert f"no longer makes {', '.join(OPTIONAL)}" in run(ALWAYS, seed=2)[0]

    assert there() == ALWAYS
    (moved,) = (RESULTS / "set-aside").iterdir()
    assert there(moved) == OPTIONAL
    assert (RESULTS / "figures" / "my sketch.png").exists()
    assert run(ALWAYS, seed=2) == ("", [])


def test_a_run_for_one_target_moves_only_the_figures_that_are_no_target():
    run(ALWAYS + OPTIONAL)
    run(ALWAYS[1:], targets=ALWAYS, seed=2)
    assert there() == [*ALWAYS, OPTIONAL[1]]


def test_what_this_config_made_on_request_stays():
    run(OPTIONAL, targets=ALWAYS)
    assert run(ALWAYS, resources={"ranks": 2})[0] == ""
    assert there() == ALWAYS + OPTIONAL


def test_runs_that_the_config_does_not_list_are_named():
    runs = ["mixed/phi0.500/replica1/p0.300", "sharp/phi0.500/replica1/p0.300"]
    run([f"measurements/{label}.npz" for label in runs])
    assert f"1 stored runs, such as {runs[1]}, are not in this config" in run(ALWAYS)[0]


def test_an_input_outside_a_results_folder_that_is_a_link_is_watched(tmp_path):
    (tmp_path / "scratch/far/away").mkdir(parents=True)
    RESULTS.parent.mkdir()
    RESULTS.symlink_to(tmp_path / "scratch/far/away")
    outside = tmp_path / "state_points.csv"
    made = []
    for text in ("first", "first", "second"):
        outside.write_text(text)
        made.append(len(run(ALWAYS[:1], inputs=[str(outside)])[1]))
    assert made == [1, 0, 1]
