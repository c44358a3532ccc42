"""`vitriblend theory`, and the tables and figures that it shares with the workflow."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from vitriblend.errors import InputError
from vitriblend.figures import style, theory
from vitriblend.figures.pinched import Pinched
from vitriblend.theory import Blend, PhaseDiagram, tables

PAPER = "--matrix-length 20 --chain-length 20 --stickers 5 --k 0.48"


def test_the_example_in_the_docs(capsys):
    page = (Path(__file__).parents[2] / "docs" / "theory.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert "Phase(phi=0.4640365049" in capsys.readouterr().out


def test_json_of_a_blend_that_demixes(run):
    report = json.loads(run(f"{PAPER} --at 0.3 0.8 --json --hull")[1])
    at = report["at"]
    assert report["plait"]["p"] == pytest.approx(0.687480676)
    assert (at["stable"], at["dilute"]["gel"], at["dense"]["gel"]) == (False, False, True)
    assert (at["dilute"]["phi"], at["dense"]["p"]) == pytest.approx((0.1082475342, 0.8141284077))
    assert at["dense_fraction"] == pytest.approx(0.4047550932)
    assert (report["hull"]["at"]["phases"], report["hull"]["three_phase"]) == (2, [])


def test_json_of_a_blend_that_never_demixes(run):
    report = json.loads(run(f"{PAPER} --k 5 --at 0.3 0.8 --json")[1])
    assert report["at"]["stable"]
    assert report["plait"] is report["at"]["dilute"] is report["at"]["dense_fraction"] is None


def test_the_shorthand_is_the_steric_model(run):
    spelt_out = (
        f"--matrix-length 500 --chain-length {500 + 47 / 52 * 50} --stickers 50 --k 0.3 "
        "--crosslinker-size 1.25 --stopper-size 1 --chi -2e-1 --json"
    )
    assert run(spelt_out) == run("--polystyrene 500 --stickers 50 --k 0.3 --chi -0.2 --json")


def test_people_see_numbers_that_a_double_cannot_hold(run):
    options = "--matrix-length 20 --chain-length 20 --stickers 1000 --k 0 --at 0.5 0.9"
    dilute = json.loads(run(options, "--json")[1])["at"]["dilute"]
    assert dilute["phi"] == 0
    assert f"e{int(np.floor(dilute['log10_phi']))}," in run(options)[1]


@pytest.mark.parametrize("feed", ["0 0", "0.5 0", "0.5 1", "1 0.5", "1e-300 0.5"])
def test_feeds_on_the_edges(run, feed):
    options = f"--polystyrene 500 --stickers 50 --k 0 --chi 1 --at {feed}"
    stable = json.loads(run(options, "--json")[1])["at"]["stable"]
    assert stable == (feed in ("0 0", "1 0.5"))
    assert ("one stable phase" in run(options)[1]) == stable


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--stickers 5", "--matrix-length, --chain-length, --k"),
        (f"{PAPER} --k -0.1", "--k"),
        (f"{PAPER} --k nan", "--k"),
        (f"{PAPER} --k 0,48", "--k"),
        (f"{PAPER} --matrix-length 0", "--matrix-length"),
        (f"{PAPER} --stickers inf", "--stickers"),
        (f"{PAPER} --functionality 1", "--functionality"),
        (f"{PAPER} --functionality 2.5", "--functionality"),
        (f"{PAPER} --loops cubic", "--loops"),
        (f"{PAPER} --stopper-size 1", "--crosslinker-size"),
        (f"{PAPER} --chi 0.2", "--chi"),
        (f"{PAPER} --polystyrene 500", "--matrix-length"),
        ("--polystyrene 10 --stickers 50", "--stickers"),
        (f"{PAPER} --at 1.2 0.5", "--at phi"),
        (f"{PAPER} --at 0.5 -1e-3", "--at p"),
        (f"{PAPER} --plot diagram.docx", "--plot"),
        (f"{PAPER} --plot absent/diagram.png", "no folder"),
        (f"{PAPER} --table .", "--table"),
    ],
)
def test_bad_input_is_refused_by_name(run, options, named):
    status, output, message = run(options)
    assert (status, output, message.count("\n")) == (1, "", 1)
    assert named in message


def test_options_from_a_config():
    options = {"matrix_length": "1e3", "chain_length": 20, "stickers": 5, "k": 0, "chi": None}
    assert Blend.from_options(options) == Blend(1000, 20, 5, 0)
    for key, value in ("sticker", 5), ("k", True), ("k", [1]), ("loops", ["exact"]):
        with pytest.raises(InputError, match=f"^{key} "):
            Blend.from_options(options | {key: value})


def test_the_table_lies_on_the_solved_lines(run, tmp_path):
    plot, table = tmp_path / "a diagram.PNG", tmp_path / "lines.csv"
    assert run("--polystyrene 500 --stickers 50 --plot", plot, "--table", table)[0] == 0
    assert plot.read_bytes().startswith(b"\x89PNG")
    diagram, lines = PhaseDiagram(Blend.polystyrene(500, 50)), pd.read_csv(table)
    assert set(lines.curve) == {"binodal", "spinodal", "gel", "plait", "tie_line"}
    inner = lines[lines.phi.between(0.01, 0.99) & (lines.p < 0.99)]
    for curve in "binodal", "spinodal":
        for row in inner[inner.curve == curve][::25].itertuples():
            assert getattr(diagram, f"{curve}_p")(row.phi) == pytest.approx([row.p], rel=1e-8)
    tie_line = lines[(lines.curve == "tie_line") & (lines.branch == 3)]
    outcome = diagram.at(tie_line.phi.iloc[8], tie_line.p.iloc[8])
    assert [outcome.dilute.p, outcome.dense.p] == pytest.approx(list(tie_line.p.iloc[[0, -1]]))


def test_the_functionalities_that_never_demix_are_named():
    lines = pd.DataFrame({"functionality": [6, 10]}).assign(curve="plait", branch=0, phi=0.2, p=0.5)
    (note,) = theory.functionality(lines, Blend(20, 20, 5, 0.48)).axes[0].texts
    assert note.get_text() == "r = 2, 3, 4: one phase"


def test_tie_lines_are_straight_on_pinched_axes():
    lines = pd.DataFrame(tables.lines(Blend(20, 20, 5, 0.48)))
    line = lines[(lines.curve == "tie_line") & (lines.branch == 4)]
    x, y = Pinched(style.new_figure().subplots(), 0.4, 1).place(line.phi, line.p)
    assert y == pytest.approx(np.interp(x, x[[0, -1]], y[[0, -1]]))


@pytest.mark.parametrize(
    ("blend", "key"),
    [
        (Blend(20, 20, 1, 0.48), "one phase everywhere"),
        (
            Blend(26.9, 2820, 87, 12.8, crosslinker_size=8, stopper_size=8.7, chi=4.65),
            "three phases",
        ),
    ],
)
def test_unusual_diagrams_say_what_they_are(blend, key):
    lines = pd.DataFrame(tables.lines(blend), columns=tables.COLUMNS)
    figure = theory.phase_diagram(lines, blend.describe())
    figure.draw_without_rendering()
    assert key in [text.get_text() for text in figure.legends[0].get_texts()]
