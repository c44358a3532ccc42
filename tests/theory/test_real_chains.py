"""Disperse and randomly grafted chains, against an independent solver and closed forms."""

import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from theory import printed

from vitriblend.figures import theory
from vitriblend.theory import Blend, PhaseDiagram, gel_p, tables
from vitriblend.theory.answer import answer
from vitriblend.theory.cloud import Cloud

CASES = Path(__file__).with_name("disperse.jsonl").read_text().splitlines()
PE = "--polymer PE --matrix-mass 120 --chain-mass 45 --stickers 5"
REAL = {"grafting": "random", "dispersity": 2, "matrix_dispersity": 2}


@pytest.mark.parametrize("case", [json.loads(line) for line in CASES])
def test_the_reference_blends(case):
    spreads = {key: case.get(key, 1) for key in ("dispersity", "matrix_dispersity")}
    sizes = (case[key] for key in ("matrix", "chain", "stickers", "k"))
    cloud = Cloud(Blend(*sizes, grafting="random" if "random" in case else "even", **spreads))
    assert cloud.spinodal_p(case["phi"])[0] == pytest.approx(case["spinodal_p"], rel=2e-4)
    assert cloud.cloud_p(case["phi"])[0] == pytest.approx(case["cloud_p"], rel=2e-4)
    outcome = cloud.at(case["phi"], case["p"])
    assert outcome.dense_fraction == pytest.approx(case["dense_fraction"], rel=2e-4)
    for name in ("dilute", "dense"):
        own = getattr(outcome, name)
        found = [own.phi, own.p, own.chain_length, own.stickers / own.chain_length]
        assert found == pytest.approx([*case[name].values()], rel=2e-4)


@pytest.mark.parametrize(
    "blend",
    [
        Blend(20, 20, 5, 0.48, "exact"),
        Blend(60, 20, 6, 0.2, functionality=4),
        Blend.polystyrene(500, 50, chi=0.3),
    ],
)
def test_chains_of_one_kind_give_the_answers_of_the_papers_solver(blend):
    cloud, diagram = Cloud(blend), PhaseDiagram(blend)
    onset = diagram.onset(0.4)
    assert cloud.cloud_p(0.4)[0] == pytest.approx(onset, rel=2e-4)
    assert cloud.spinodal_p(0.4) == pytest.approx(diagram.spinodal_p(0.4))
    ours, theirs = (solver.at(0.4, min(1.3 * onset, 0.95)) for solver in (cloud, diagram))
    found = [
        [one.dilute.phi, one.dense.phi, one.dense.p, one.dense_fraction] for one in (ours, theirs)
    ]
    assert found[0] == pytest.approx(found[1], rel=1e-6)


@pytest.mark.parametrize("stickers", [2, 5, 40])
def test_flory_gel_point_and_the_soluble_share_of_charlesby_and_pinner(stickers):
    blend = Blend(1, 1, stickers, 0, **REAL)
    assert blend.crosslinks_per_chain(*gel_p(blend, 1)) == pytest.approx(0.5, rel=1e-6)
    soluble = 1 - answer(PhaseDiagram(blend), (1, 1.6 / stickers), True)["at"]["insoluble_fraction"]
    assert soluble + math.sqrt(soluble) == pytest.approx(1 / 0.8, rel=1e-4)


@settings(max_examples=12, derandomize=True, deadline=None, database=None)
@given(
    st.floats(4, 12), st.floats(0.01, 0.4), st.floats(1, 3), st.floats(0.1, 0.6), st.integers(2, 3)
)
def test_a_split_conserves_every_kind_of_chain_and_equals_its_potentials(s, k, spread, phi, r):
    blend = Blend(30, 20, s, k, functionality=r, grafting="random", dispersity=spread)
    diagram = PhaseDiagram(blend)
    p = min(1.4 * diagram.onset(phi), 0.99)
    parts = [(phase.chains, phase, share) for phase, share in diagram.at(phi, p).phases]
    assert len(parts) >= 2
    numbers = sum(share * np.exp(chains.log_number) for chains, _, share in parts)
    kinds = parts[0][0]
    vitrimer = numbers * kinds.length * kinds.vitrimer
    assert vitrimer.sum() == pytest.approx(phi) == numbers @ kinds.stickers
    assert vitrimer @ kinds.length / phi == pytest.approx(s, rel=1e-6)
    bonded = (share * phase.p * chains.total(chains.stickers) for chains, phase, share in parts)
    assert sum(bonded) == pytest.approx(phi * p)

    def bonds(c, b):  # the printed free energy, less its chains' entropy of mixing
        mixing = (printed.h(c) + printed.h(1 - c) * 20 / 30) / s
        return printed.phantom(blend, c, b) - mixing

    potentials = []
    for chains, phase, _ in parts:
        c = chains.total(chains.stickers)
        at = (printed.mp.mpf(c), printed.mp.mpf(c * phase.p))
        by_c, by_b = (printed.mp.diff(bonds, at, order) for order in ((1, 0), (0, 1)))
        by_c, by_b, value = (float(x.real) for x in (by_c, by_b, bonds(*at)))
        pressure = chains.total() + c * by_c + c * phase.p * by_b - value
        each = chains.log_number + by_c * chains.stickers - pressure * chains.length
        potentials.append([by_b, *each[numbers > 1e-9]])
    assert potentials[0] == pytest.approx(potentials[-1], abs=1e-5)


def test_a_neat_vitrimer_splits_only_with_chi_and_then_by_its_grafts():
    masses = {"matrix_mass": 120, "chain_mass": 45, "crosslinker_mass": 0.3, "stopper_mass": 0.3}
    plain, repelling = (Blend.from_polymer("PE", stickers=20, chi=x, **masses) for x in (0, 0.9))
    assert PhaseDiagram(plain).at(1, 0.1).stable
    phases = [phase for phase, _ in PhaseDiagram(repelling).at(1, 0.1).phases]
    grafts = [phase.stickers / phase.chain_length for phase in phases]
    assert len(phases) > 2  # a third is found
    assert min(grafts) < 20 / repelling.chain_length < max(grafts)


def test_the_verdict_comes_first_and_a_recipe_in_the_range_is_too_close(run):
    verdicts = [run(f"{PE} --recipe 30% {links}")[1].splitlines()[0] for links in (0.3, 0.7, 1.5)]
    assert [line.removeprefix("Verdict").strip() for line in verdicts] == [
        *("It stays mixed.", "Too close to call.", "It demixes.")
    ]


def test_k_follows_the_grafting():
    masses = {"matrix_mass": 120, "chain_mass": 45, "stickers": 5}
    found = [Blend.from_polymer("PE", **masses, grafting=way).k for way in ("random", "even")]
    assert found == pytest.approx([0.19, 0.021], rel=0.02)


@pytest.mark.parametrize(
    ("stickers", "options", "crosslinker"),
    [
        (2.5, {"counts_per": "Mn"}, 0.75),
        (f"{100 * 5 * 0.02805 / 45}mol%", {}, f"{100 * 1.5 * 0.02805 / 45} mol%"),
        ("5wt%", {"graft_mass": "450 g/mol", "counts_per": "Mw"}, 1.5),
        (5, {"counts_per": "Mw", "crosslinker_mass": 0.3}, f"{100 * 0.45 / 45.45}wt%"),
    ],
)
def test_one_recipe_as_papers_print_it(stickers, options, crosslinker):
    blend = Blend.from_polymer("PE", matrix_mn=60, chain_mn=22.5, stickers=stickers, **options)
    assert (blend.stickers, blend.conversion(crosslinker)) == pytest.approx((5, 0.6))
    assert blend.chain_length * blend.polymer.site_mass == pytest.approx(45)


def test_a_count_beside_mn_must_say_its_average(run):
    status, _, message = run("--polymer PE --matrix-mass 120 --chain-mn 22 --stickers 5")
    assert (status, "--counts-per must be Mn or Mw" in message) == (1, True)


MASSES = np.geomspace(30, 1.5e6, 400).tolist()
BY_LOG = [math.log(10) * (m / 22500) ** 2 * math.exp(-m / 22500) for m in MASSES]  # Mw = 45 kg/mol
ROWS = list(zip(MASSES, BY_LOG, strict=True))
TRACES = {
    "a.csv": "M (g/mol),dw/dlogM\n" + "".join(f"{m},{w}\n" for m, w in ROWS),
    "german.csv": "\ufeffM [kDa];w(log M)\r\n"
    + "".join(f"{m / 1e3};{w}\r\n".replace(".", ",") for m, w in ROWS[::-1]),
    "a.gpc": "Mw=1;PDI=9;\rM W(logM)\r" + "".join(f"{m}\t{7 * w}\r" for m, w in ROWS),
    "linear.txt": "M/(g/mol) dw/dM\n" + "".join(f"{m} {w / m}\n" for m, w in ROWS),
    "log.txt": "log M (g/mol)\tdw/dlogM\n" + "".join(f"{math.log10(m)}\t{w}\n" for m, w in ROWS),
}


@pytest.mark.parametrize("name", TRACES)
def test_a_trace_of_a_flory_distribution_gives_its_cloud_point(name, tmp_path):
    (path := tmp_path / name).write_bytes(TRACES[name].encode())
    blend = Blend.from_polymer("PE", matrix_mass=120, chain_trace=path, stickers=5, k=0.0211)
    assert blend.dispersity == pytest.approx(2, rel=0.01)
    assert PhaseDiagram(blend).onset(0.3) == pytest.approx(0.175598, rel=0.003)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "two columns"),
        ("".join(f"{m / 1e3} {w}\n" for m, w in ROWS), "unit is ambiguous"),
        ("M (g/mol), signal\n1e4,3\n2e4,9\n7e4,2\n", "kind of weight is ambiguous"),
        ("Retention time, dw/dlogM\n11,1\n12,3\n", "no elution"),
        ("M (g/mol), dw/dlogM\n1e4,1\n2e4,n/a\n", "line 3"),
        ("M (g/mol), dw/dlogM\n1e4,1\n2e4,-3\n", "must be positive"),
    ],
    ids=range(6),
)
def test_a_bad_trace_is_refused_with_its_cause(text, cause, run, tmp_path):
    (path := tmp_path / "my trace.csv").write_text(text)
    status, _, message = run("--polymer PE --matrix-mass 120 --stickers 5 --chain-trace", path)
    assert (status, message.count("\n")) == (1, 1)
    assert "--chain-trace" in message and cause in message


def test_the_plot_keeps_the_recipe_in_view_and_labels_its_regions():
    blend = Blend.from_polymer("PE", matrix_mass=120, chain_mass=45, stickers=5)
    (axes,) = theory.of_blend(pd.DataFrame(tables.lines(blend)), blend, (0.3, 0.98)).axes
    assert axes.get_ylim()[1] >= 0.98 * 2.5
    assert {"demixes", "one gel", "one liquid"} <= {text.get_text() for text in axes.texts}


def test_an_answer_needs_no_scipy():
    words = ["theory", *PE.split(), "--recipe", "0.3", "1.5"]
    code = (
        f"import sys; sys.modules['scipy'] = None; from vitriblend.cli import main; main({words})"
    )
    assert "It demixes" in subprocess.check_output([sys.executable, "-c", code], text=True)
