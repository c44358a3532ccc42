"""`make figures`: the published figures and tables come from data/, and no run is harmed."""

import re
import runpy
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from PIL import Image
from projects import CHECKOUT, COARSE_DPI, call, draw_coarsely

SCRIPT = CHECKOUT / "data" / "redraw.py"
REDRAW = runpy.run_path(str(SCRIPT))
PRESETS, published, lay_out = (REDRAW[name] for name in ("FIGURES", "published", "lay_out"))


def table(path):
    """A table, less what it says of the libraries that are installed."""
    rows = pd.read_csv(path)
    return rows[rows.section != "analysed_with"] if path.name == "provenance.csv" else rows


def assert_same_table(path, expected):
    """The same text, and numbers to four digits: processors differ in a fit's last ones."""
    ours, theirs = table(path), table(expected)
    assert (list(ours), len(ours)) == (list(theirs), len(theirs)), expected
    for column in theirs:
        if theirs[column].dtype.kind == "f":
            floor = 1e-6 * theirs[column].abs().fillna(0).median()  # for values that round off 0
            wanted = pytest.approx(list(theirs[column]), rel=1e-4, abs=floor, nan_ok=True)
        else:
            wanted = list(theirs[column].fillna(""))
            ours[column] = ours[column].fillna("")
        assert list(ours[column]) == wanted, (
            f"{expected}: {column}. Run make figures ARGS=--publish"
        )


def test_every_picture_of_the_results_page_and_every_stored_preset_is_redrawn():
    page = (CHECKOUT / "docs" / "results.md").read_text(encoding="utf-8")
    places = {place for preset in PRESETS for place in published(preset).values()}
    assert set(re.findall(r"[\w-]+\.(?:png|gif|svg)", page)) <= {place.name for place in places}
    assert set((CHECKOUT / "docs" / "data").rglob("*.csv")) <= places
    assert {path.parent.name for path in SCRIPT.parent.glob("*/records")} == set(PRESETS)


@pytest.mark.parametrize("preset", PRESETS)
def test_the_redraw_gives_the_published_tables_and_simulates_nothing(preset, tmp_path):
    draw_coarsely(tmp_path / "config" / "figures.mplstyle")
    done = call([sys.executable, str(SCRIPT), "--preset", preset, "--cores", "2"], tmp_path)

    assert done.returncode == 0, done.stdout
    stored, results = SCRIPT.parent / preset, tmp_path / "results" / preset
    count = len(list((stored / "measurements").rglob("*.npz")))
    assert done.stdout.count(f"{count} measurements are kept") == 1
    assert not (results / "checkpoints").exists()
    for name, place in published(preset).items():
        if place.suffix == ".csv":
            assert_same_table(results / name, place)
            continue
        with Image.open(results / name) as ours, Image.open(place) as theirs:
            inches = [side / theirs.info["dpi"][0] for side in theirs.size]
            assert [side / COARSE_DPI for side in ours.size] == pytest.approx(inches, abs=0.05), (
                place
            )


def test_another_config_is_refused_and_not_simulated(tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "config" / "config.yaml").write_text("seed: 2\n")
    done = call([sys.executable, str(SCRIPT), "--preset", "kinetics"], tmp_path)
    assert done.returncode != 0
    assert "this run may start none" in done.stdout
    assert "seed was 1, and is now 2" in done.stdout
    assert not (tmp_path / "results" / "kinetics" / "checkpoints").exists()


def write(path, text="mine"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


@pytest.mark.parametrize(
    ("redrawn_before", "name"),
    [
        (False, "figures/kinetics.png"),
        (True, "measurements/mixed/phi0.500/replica1/p0.950.npz"),
        (True, "tables/demixing_slices.csv"),
        (True, "checkpoints/mixed/000000000400.npz"),
    ],
)
def test_a_run_of_the_users_own_is_left_alone(redrawn_before, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own, spare = Path("results/kinetics"), Path("results/kinetics-published")
    if redrawn_before:
        assert lay_out("kinetics") == own
        write(own / "figures" / "kinetics.png")
        assert lay_out("kinetics") == own
    write(own / name)
    before = {path: path.read_bytes() for path in own.rglob("*") if path.is_file()}

    assert lay_out("kinetics") == spare

    assert {path: path.read_bytes() for path in own.rglob("*") if path.is_file()} == before
    shutil.rmtree(spare)
    write(spare / name)
    with pytest.raises(SystemExit, match="both hold runs of your own"):
        lay_out("kinetics")
