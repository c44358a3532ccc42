"""Networks that LAMMPS changes as it runs, against counts of the bonds that it held."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import MDAnalysis
import numpy as np
import pytest
from analysis.blends import LENGTH, random_blend, store_run
from analysis.lammps_files import (
    TYPES,
    assert_measures,
    atom_types,
    data_text,
    lammps_in,
    measure_texts,
    notes,
)
from projects import CHECKOUT

from vitriblend.analysis.files import measure_files
from vitriblend.analysis.runs import measure_run
from vitriblend.analysis.statistics import estimate
from vitriblend.analysis.universe import BlendAnalysis
from vitriblend.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")

FRAME = random_blend(box=(9, 9, 9), phi=0.7, p=0)
RETYPED = replace(TYPES, sticker=(3, 4))
STEPS = list(range(0, 801, 100))
LISTS = {
    "usual": "all local 100 usual index c_b[1] c_b[2] c_b[3] c_d",
    "type_last": "all local 100 type_last c_d c_b[3] c_b[2] c_b[1]",
    "untyped": "all local 100 untyped c_b[2] c_b[3]",
    "stickers": "stickers local 100 stickers c_s[*]",
    "vitrimer": "vitrimer local 100 vitrimer c_v[*]",
    "renamed": "all local 100 renamed c_b[*]\ndump_modify renamed label BONDS time yes",
    "each": "all local/gz 100 each.*.gz c_b[*]",
}


def simulate(folder, frame, fixes, lists):
    """Run with these fixes, and give the rows of type, atom and atom at each of `STEPS`."""
    text = data_text(frame, images=True).replace("3 atom types", "4 atom types")
    (folder / "start.data").write_text(text.replace("3 1.0\n", "3 1.0\n4 1.0\n", 1))
    bonds = []
    with lammps_in(folder) as engine:
        engine.commands_string(f"""
            atom_style bond
            special_bonds lj 0 1 1
            read_data start.data extra/bond/per/atom 4 extra/special/per/atom 40
            bond_style harmonic
            bond_coeff 1 60 1
            bond_coeff 2 5 1
            pair_style soft 1.3
            pair_coeff * * 5
            comm_modify cutoff 4
            group stickers type 3
            group vitrimer type 2 3
            fix move all nve
            fix heat all langevin 1 1 1 7
            {fixes}
            compute b all property/local btype batom1 batom2
            compute s stickers property/local btype batom1 batom2
            compute v vitrimer property/local btype batom1 batom2
            compute d all bond/local dist
            dump atoms all custom 100 run.lammpsdump id type x y z
            dump rare all custom 400 rare id x y z
            dump dcd all dcd 100 run.dcd
        """)
        for name, style in lists.items():
            engine.commands_string(f"dump {name} {style}")
        for step in STEPS:
            engine.commands_string(f"run {step} upto\nwrite_data data.* nocoeff")
            bonds.append(np.array(engine.gather_bonds()[1]).reshape(-1, 3) - [0, 1, 1])
    return bonds


def by_counting(bonds):
    """Of the cross-links between chains that are numbered in order."""
    links = {tuple(sorted(pair)) for kind, *pair in bonds.tolist() if kind == 2}
    stickers = FRAME.sticker.sum()
    loops = [j - i for i, j in links if i // LENGTH == j // LENGTH]
    cluster = {chain: chain for chain in np.flatnonzero(FRAME.vitrimer)}
    for i, j in links:
        old, new = cluster[i // LENGTH], cluster[j // LENGTH]
        cluster = {chain: new if name == old else name for chain, name in cluster.items()}
    return links, {
        "p": 2 * len(links) / stickers,
        "q_nearest": 2 * loops.count(4) / stickers,
        "q_same_chain": 2 * len(loops) / stickers,
        "largest_cluster": max(Counter(cluster.values()).values()) / len(cluster),
    }


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exchange")
    fixes = """
        fix make all bond/create 10 3 3 1.25 2 iparam 1 4 jparam 1 4
        fix lose all bond/break 7 2 1.5
    """
    links, rows = zip(*map(by_counting, simulate(folder, FRAME, fixes, LISTS)), strict=True)
    return folder, links, {key: np.array([row[key] for row in rows]) for key in rows[0]}


def assert_follows(result, run, chosen=slice(None), first=4):
    _, links, counted = run
    links = links[chosen]
    for key, values in counted.items():
        assert result.frames[key] == pytest.approx(values[chosen])
        expected = estimate(values[chosen][first:])
        assert result.estimates[key].mean == pytest.approx(expected.mean)
        assert result.estimates[key].error == pytest.approx(expected.error)
    pairs = list(pairwise(links))[max(first - 1, 0) :]
    rate = sum(len(old - new) for old, new in pairs) / sum(len(old) for old, _ in pairs)
    assert result.estimates["exchange_rate"].mean == pytest.approx(rate / np.diff(STEPS[chosen])[0])
    assert rate > 0


@pytest.mark.parametrize("name", LISTS)
def test_bond_lists_in_any_columns_and_of_any_group(run, name):
    folder = run[0]
    result = measure_files(folder / "start.data", list(folder.glob(f"{name}*")), RETYPED)
    assert_follows(result, run)
    assert np.isnan(result.estimates["wrapping_probability"].mean)
    assert "No wrapping_probability" in notes(result)
    assert "too low" not in notes(result)


def test_a_series_of_data_files_equals_positions_with_bond_lists(run):
    folder = run[0]
    first, *others = sorted(folder.glob("data.*"), reverse=True)
    series = measure_files(first, others, RETYPED)
    assert_follows(series, run)
    for names in (["usual", "run.lammpsdump"], ["run.dcd", "stickers"], ["data.*"]):
        paths = [path for name in names for path in folder.glob(name)]
        result = measure_files(folder / "start.data", paths, RETYPED)
        assert "exchanged," not in notes(result)
        for key, expected in series.estimates.items():
            assert result.estimates[key].mean == pytest.approx(expected.mean, 3e-3), key


def test_positions_may_be_rarer_than_bonds(run):
    folder = run[0]
    every = measure_files(folder / "start.data", [folder / "run.lammpsdump"], RETYPED)
    result = measure_files(folder / "start.data", [folder / "rare", folder / "usual"], RETYPED)
    assert_follows(result, run)
    assert "Atom types change" in notes(every)
    assert result.estimates["variance"].mean == every.frames["variance"][[4, 8]].mean()
    assert np.isfinite(result.frames["wrapping_probability"]).tolist() == [1, 0, 0, 0] * 2 + [1]


def test_the_error_of_k_allows_for_a_changing_conversion(run):
    folder, _, counted = run
    result = measure_files(folder / "start.data", [folder / "usual"], RETYPED, skip=0)
    phi, rows = FRAME.vitrimer.mean(), np.column_stack([counted["p"], counted["q_same_chain"]])

    def k(p, q):
        return phi * (2 - q) * q / (p - q)

    mean = rows.mean(axis=0)
    changes = [(k(*mean + 1e-6 * (row - mean)) - k(*mean)) / 1e-6 for row in rows]
    assert result.estimates["k_same_chain"].mean == pytest.approx(k(*mean))
    assert result.estimates["k_same_chain"].error == pytest.approx(estimate(changes).error, 1e-3)


def test_the_last_of_a_series_of_data_files_may_be_cut(run, tmp_path):
    texts = [(run[0] / f"data.{step}").read_text() for step in STEPS[:4]]
    result = measure_texts(tmp_path, *texts[:3], texts[3][:-200], types=RETYPED)
    assert result.frames["p"] == pytest.approx(run[2]["p"][:3])
    assert "a cut frame is left out" in notes(result)


def test_lists_that_are_not_of_these_bonds_are_refused(run, tmp_path):
    data, usual = ((run[0] / name).read_text() for name in ("start.data", "usual"))
    head = "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ENTRIES\n{}\nITEM: ENTRIES {}\n"
    angles = [f"1 {i + 1} {i + 2} {i + 3}\n" for i in range(len(FRAME.chain)) if i % LENGTH < 18]
    for text, cause in (
        (head.format(len(angles), "c_a[1] c_a[2] c_a[3] c_a[4]") + "".join(angles), "no clear"),
        (head.format(2, "c_d c_e") + "0.9 0.1\n1.1 0.2\n", "no clear"),
        (head.format(2, "batom1 batom2") + "3 4\n4 5\n", "lists 2 backbone bonds"),
        (head.format(1, "batom1 batom2") + "2 9999\n", "not in"),
    ):
        with pytest.raises(InputError, match=cause):
            measure_texts(tmp_path, data, text)
    early = usual[: usual.index("ITEM: TIMESTEP\n200")]
    with pytest.raises(InputError, match="bonds end before the averaged frames"):
        measure_texts(tmp_path, data, early, (run[0] / "run.lammpsdump").read_text(), types=RETYPED)


def test_backbones_that_lammps_swaps_are_followed_or_refused(tmp_path):
    frame = random_blend(box=(9, 9, 9), phi=0.3, p=0)
    fixes = "group plain type 1\nset group plain mol 1\nfix swap plain bond/swap 5 1 1.3 3"
    bonds = simulate(tmp_path, frame, fixes, {"usual": LISTS["usual"]})
    assert len({*map(frozenset, bonds[0][:, 1:])} - {*map(frozenset, bonds[-1][:, 1:])}) > 50
    data, dump = tmp_path / "start.data", tmp_path / "run.lammpsdump"
    with pytest.raises(InputError, match="fix bond/swap"):
        measure_files(data, [dump], TYPES)
    result = measure_files(data, [dump, tmp_path / "usual"], TYPES)
    alone = [measure_files(tmp_path / f"data.{step}", [], TYPES) for step in STEPS]
    expected = [each.estimates["loop_probability"].mean for each in alone]
    assert result.frames["loop_probability"] == pytest.approx(expected)
    assert result.equilibration.turnover == 0


def universe_of(data, *trajectory):
    return MDAnalysis.Universe(data, *map(str, trajectory), topology_format="DATA")


def test_a_universe_gives_the_numbers_of_the_command(run):
    folder = run[0]
    files = folder / "data.800", folder / "run.lammpsdump"
    results = BlendAnalysis(universe_of(*files), [2], ["3", 4], 2, skip=0.5).run().results
    expected = measure_files(files[0], files[1:], RETYPED)
    for key, value in expected.estimates.items():
        found = results[key], results[f"{key}_err"]
        assert found == pytest.approx((value.mean, value.error), 1e-3, nan_ok=True), key
    assert "exchanged" in " ".join(results.notes)


@pytest.mark.parametrize("trajectory", ["run.lammpsdump", "run.dcd"])
def test_a_universe_takes_bond_lists_and_a_choice_of_frames(run, trajectory):
    folder = run[0]
    universe = universe_of(folder / "start.data", folder / trajectory)
    analysis = BlendAnalysis(universe, 2, 3, 2, bonds=folder / "usual")
    assert_follows(analysis.run().results.measurement, run, first=0)
    assert_follows(analysis.run(start=2, step=2).results.measurement, run, slice(2, None, 2), 0)


def test_a_universe_of_the_workflows_run_has_each_frames_labels(tmp_path):
    frames = [random_blend(seed) for seed in range(4)]
    store_run(tmp_path, frames)
    (tmp_path / "final.data").write_text(data_text(frames[-1]))
    universe = universe_of(tmp_path / "final.data", tmp_path / "trajectory.xtc")
    results = BlendAnalysis(universe, (2, 3), 3, 2).run(start=1).results
    expected = measure_run(tmp_path).estimates
    for key in ("variance", "k_same_chain", "rmw", "wrapping_probability", "loop_probability"):
        assert results[key] == pytest.approx(expected[key].mean, 1e-2), key


def test_the_manuals_example_runs(run, tmp_path, monkeypatch):
    names = {"start.data": "blend.data", "run.dcd": "run.dcd", "usual": "bonds.dump"}
    for name, link in names.items():
        (tmp_path / link).symlink_to(run[0] / name)
    monkeypatch.chdir(tmp_path)
    manual = (CHECKOUT / "docs" / "analyse.md").read_text()
    exec(manual.split("```python")[1].split("```")[0], variables := {})
    assert variables["results"].p == pytest.approx(run[2]["p"][4:].mean())


def test_a_universe_built_in_memory_is_measured_and_checked():
    frame = random_blend()
    backbone = np.flatnonzero(np.diff(frame.chain) == 0)[:, None] + [0, 1]
    universe = MDAnalysis.Universe.empty(len(frame.chain), trajectory=True)
    universe.add_TopologyAttr("types", np.array(list("HVS"))[atom_types(frame) - 1])
    universe.add_bonds([*backbone.tolist(), *frame.crosslinks.tolist()])
    universe.atoms.positions, universe.dimensions = frame.positions, [*frame.box, 90, 90, 90]
    analysis = BlendAnalysis(universe, "V", "S", "S-S")
    assert_measures(analysis.run().results.measurement, [frame], 1e-3)
    universe.atoms[10:20].translate(frame.positions[10] - frame.positions[9])
    with pytest.raises(InputError, match="backbone bond"):
        analysis.run()


def test_a_universe_that_cannot_be_measured_says_why(run):
    universe = universe_of(run[0] / "data.800")
    for attempt, cause in (
        (lambda: BlendAnalysis(universe.atoms[:20], 2, 3, 2), "measured whole"),
        (lambda: BlendAnalysis(universe, 2, 9, 2).run(), "sticker type 9 is absent"),
        (lambda: BlendAnalysis(universe, 2, (3, 4), 2).run(stop=0), "no frame"),
        (lambda: BlendAnalysis(universe, 2, (3, 4), 2, bonds=run[0] / "usual").run(), "paired"),
        (
            lambda: BlendAnalysis(MDAnalysis.Universe(run[0] / "run.lammpsdump"), 2, 3, 2).run(),
            "bonds",
        ),
    ):
        with pytest.raises(InputError, match=cause):
            attempt()
