"""Real polymers, in a laboratory's units."""

import json
import math

import pandas as pd
import pytest
from scipy.constants import Avogadro

from vitriblend.figures import theory
from vitriblend.theory import Blend, PhaseDiagram, gaussian_k, tables

ALIKE = {"grafting": "even", "dispersity": 1, "matrix_dispersity": 1}
MASSES = {"matrix_mass": 120, "chain_mass": 45, "stickers": 5} | ALIKE
PE = "--polymer polyethylene --matrix-mass 120 --chain-mass 45 --stickers 5"
PE += " --grafting even --dispersity 1 --matrix-dispersity 1"
STERIC = f"{PE} --crosslinker-mass 0.3 --stopper-mass 0.15"


def test_k_is_eq_11_whatever_the_site_and_the_kuhn_length():
    blend, nm3_per_g_mol = Blend.from_polymer("PE", **MASSES), 1e21 / (0.785 * Avogadro)
    site, kuhn_length = 0.04, 1.5  # nm^3 and nm
    kuhn_volume = kuhn_length**2 / 0.0125 * nm3_per_g_mol
    spacing = 9000 * nm3_per_g_mol / site
    assert blend.k == pytest.approx(gaussian_k(spacing, site, kuhn_volume, kuhn_length))
    assert blend.chain_length * 0.1 == pytest.approx(45000 * nm3_per_g_mol)


def test_polystyrene_has_the_packing_length_and_strand_that_the_paper_quotes():
    blend = Blend.from_polymer("PS", matrix_mass=156, chain_mass=175, stickers=200, **ALIKE)
    assert blend.k == pytest.approx(1.32 * 4 / 20, rel=0.02)


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("polyethylene", ["pe", " Polyethylene", "POLY(ETHYLENE)", "polythene"]),
        ("poly(methyl methacrylate)", ["pmma", "Polymethylmethacrylate"]),
        ("poly(ethylene oxide)", ["PEG", "polyethylene oxide", "polyethylene-glycol"]),
        ("atactic polypropylene", ["a-PP", "polypropylene", "Polypropylene, atactic"]),
        ("cis-polyisoprene", ["cis-PI", "cis-1,4-polyisoprene", "Natural rubber"]),
    ],
)
def test_names(name, spellings):
    assert {Blend.from_polymer(text, **MASSES).polymer.name for text in spellings} == {name}


def test_one_blend_in_other_words():
    blend = Blend.from_polymer("PE", **MASSES)
    typed = {"polymer": "pe", "matrix_mass": "1.2e5 g/mol", "chain_mass": "45kDa", "stickers": "5"}
    assert Blend.from_options(typed | ALIKE) == blend
    unnamed = Blend.from_options(MASSES | {"density": 0.785, "r2_per_mass": 1.25})
    assert (unnamed.k, unnamed.matrix_length) == (blend.k, blend.matrix_length)
    assert Blend.from_polymer("PE", **MASSES, density=1.57).k == pytest.approx(blend.k / 2)


def test_the_onset_in_a_laboratorys_units(run):
    report = json.loads(run(f"{PE} --json")[1])
    lowest, k = report["lowest"], report["blend"]["k"]
    assert lowest["p"] == pytest.approx(PhaseDiagram(Blend(120, 45, 5, k)).lowest.p)
    assert lowest["crosslinks_per_chain"] == pytest.approx(lowest["p"] * 5 / 2)
    chains = lowest["phi"] * 785 / 45  # kg/m^3 over kg/mol
    assert lowest["mol_per_m3"] == pytest.approx(lowest["crosslinks_per_chain"] * chains)
    low, high = report["k_range"]
    assert (low["k"], high["k"]) == pytest.approx((k / 2, 2 * k))
    for name in "lowest", "equal_parts":
        assert low[name]["p"] < report[name]["p"] < high[name]["p"]


def test_a_recipes_phases_hold_its_cross_linkers(run):
    at = json.loads(run(f"{STERIC} --functionality 3 --recipe 0.3 1 --json")[1])["at"]
    assert at["p"] == pytest.approx(3 / 5)
    assert at["mol_per_m3"] == pytest.approx(0.3 * 785 / (45 + 0.3 + 2 * 0.15))
    dilute, dense, share = at["dilute"], at["dense"], at["dense_fraction"]
    total = (1 - share) * dilute["mol_per_m3"] + share * dense["mol_per_m3"]
    assert total == pytest.approx(at["mol_per_m3"])


def test_only_chi_over_its_volume_matters():
    def plait(**options):
        sizes = {"crosslinker_mass": 0.3, "stopper_mass": 0.15}
        blend = Blend.from_polymer("PE", **MASSES, **sizes, **options)
        found = PhaseDiagram(blend).plait
        return found.p, blend.mol_per_m3(found.phi, found.p)

    assert plait(chi=1) == pytest.approx(plait(chi=2, chi_volume=0.2))
    assert plait(chi=1) != pytest.approx(plait(chi=2), rel=0.01)


def test_the_printed_blend_names_chis_volume(run):
    assert "volume of 0.18 nm^3" in run(f"{STERIC} --chi 0.1 --chi-volume 0.18")[1]
    lengths = Blend(100, 30, 8, 0.1, crosslinker_size=0.3, stopper_size=0.15, chi=0.05)
    assert "volume of 1 in the unit of M and N" in lengths.describe()


def test_a_real_blend_that_never_demixes(run, tmp_path):
    options = f"{PE} --stickers 1 --recipe 0.5 0.5 --plot"
    status, output, _ = run(options, tmp_path / "a.svg", "--table", tmp_path / "a.csv")
    assert status == 0
    assert output.startswith("Verdict      It stays mixed.")
    assert list(pd.read_csv(tmp_path / "a.csv")) == [*tables.COLUMNS, *tables.AMOUNTS]


def test_a_mass_that_may_be_in_grams_gets_a_warning(run):
    assert "5000g/mol" in run(f"{PE} --stickers 1 --chain-mass 5000")[2]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (f"{PE} --polymer nylon", "'polystyrene' (PS)"),
        (f"{PE} --polymer iPP", "--density and --r2-per-mass"),
        (f"{PE} --matrix-mass 120000", "kg/mol"),
        (f"{PE} --chain-mass 45,000", "--chain-mass"),
        (f"{PE} --chain-mass 45g/mol", "--stickers (5) do not fit"),
        (f"{PE} --density 785", "g/cm^3"),
        (f"{PE} --r2-per-mass 0.0125", "A^2 mol/g"),
        (f"{STERIC} --chi-volume 100", "nm^3"),
        (f"{STERIC} --crosslinker-mass 300", "kg/mol"),
        (f"{PE} --chi 0.1", "--crosslinker-mass is needed"),
        (f"{PE} --stopper-mass 0.1", "--crosslinker-mass"),
        (f"{PE} --stopper-size 1", "--stopper-mass, not --stopper-size"),
        (f"{PE} --polystyrene 500", "--polystyrene and --polymer"),
        (f"{PE} --recipe 0.3 3", "0 to 2.5"),
        (f"{PE} --recipe 30 1", "--recipe phi"),
        ("--polymer PE --stickers 5", "--matrix-mass is needed"),
        ("--density 1 --matrix-mass 9 --chain-mass 9 --stickers 5", "--r2-per-mass"),
    ],
)
def test_bad_input_is_refused_by_name(run, options, named):
    status, output, message = run(options)
    assert (status, output, message.count("\n")) == (1, "", 1)
    assert named in message


def test_the_plots_axes_are_cross_links_and_moles():
    blend = Blend.from_polymer("PE", **MASSES)
    rows = tables.lines(blend)
    figure = theory.of_blend(pd.DataFrame(rows), blend)
    figure.draw_without_rendering()
    (axes,), (plait,) = figure.axes, [row for row in rows if row["curve"] == "plait"]
    (star,) = (line for line in axes.lines if line.get_marker() == "*")
    assert star.get_ydata() == pytest.approx([plait["p"] * 5 / 2])
    assert math.isclose(axes.child_axes[0].get_ylim()[1], axes.get_ylim()[1] * 785 / 45)
    assert set(tables.K_RANGE) < {row["curve"] for row in rows}
