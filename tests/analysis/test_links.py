"""Cross-links named by their atoms' types or by a distance, and blends that lack a part."""

import json
import re
from dataclasses import replace
from itertools import combinations, product

import MDAnalysis
import numpy as np
import pytest
from analysis.blends import labelled, random_blend
from analysis.lammps_files import (
    FLAGS,
    TYPES,
    assert_measures,
    atom_types,
    data_text,
    dump_text,
    measure_texts,
    notes,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from vitriblend.analysis.universe import BlendAnalysis
from vitriblend.cli import main
from vitriblend.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FRAME = random_blend(box=(8, 9, 10), p=0.6)
BARE = replace(FRAME, crosslinks=FRAME.crosslinks[:0])
BACKBONE = np.flatnonzero(np.diff(FRAME.chain) == 0)[:, None] + [0, 1]


def one_bond_type(frame):
    text = data_text(frame).replace("2 bond types", "1 bond types")
    return re.sub(r"(?m)^(\d+) 2 (\d+ \d+)$", r"\1 1 \2", text)


def bond_lists(frames, link=2, backbone=BACKBONE):
    lines = []
    for index, frame in enumerate(frames):
        rows = [f"1 {i} {j}" for i, j in backbone + 1]
        rows += [f"{link} {i} {j}" for i, j in frame.crosslinks + 1]
        lines += [f"ITEM: TIMESTEP\n{100 * index}\nITEM: NUMBER OF ENTRIES\n{len(rows)}"]
        lines += ["ITEM: ENTRIES c_b[1] c_b[2] c_b[3]", *rows]
    return "\n".join(lines) + "\n"


def test_atom_types_name_the_cross_links_of_data_files_and_bond_lists(tmp_path):
    frames, types = (
        [FRAME, labelled(FRAME, FRAME.vitrimer, 0.3)],
        replace(TYPES, crosslink=("3-3",)),
    )
    first, second = map(one_bond_type, frames)
    assert_measures(measure_texts(tmp_path, first, types=types), frames[:1])
    for later in ([second], [dump_text(frames), bond_lists(frames, link=1)]):
        result = measure_texts(tmp_path, first, *later, types=types, skip=0)
        assert_measures(result, frames)
        assert "the bonds of type 3-3 in" in notes(result)
    named = first + "\nAtom Type Labels\n\n1 H\n2 V\n3 S-H\n"
    types = replace(TYPES, crosslink=("S-H-3",))
    assert_measures(measure_texts(tmp_path, named, types=types), frames[:1])


def test_bond_lists_need_not_know_that_stickers_were_retyped_as_they_bonded(tmp_path):
    data = one_bond_type(BARE).replace("3 atom types", "4 atom types")
    types = replace(TYPES, sticker=(3, 4), crosslink=("4-4",))
    result = measure_texts(tmp_path, data, bond_lists([BARE, FRAME], link=1), types=types)
    assert result.frames["p"] == pytest.approx([0, FRAME.crosslinks.size / FRAME.sticker.sum()])


def by_brute_force(frame, distance, allowed=lambda i, j: True):
    """The frame, with the closest free stickers bonded first. Every image is tried."""
    images = np.array(list(product((-1, 0, 1), repeat=3))) @ frame.cell
    inside = frame.fractions % 1 @ frame.cell
    pairs = np.array([p for p in combinations(np.flatnonzero(frame.sticker), 2) if allowed(*p)])
    gaps = (inside[pairs[:, 0]] - inside[pairs[:, 1]])[:, None] + images
    links = frame.crosslinks.tolist()
    for length, *pair in sorted(
        zip(np.linalg.norm(gaps, axis=2).min(axis=1), *pairs.T, strict=True)
    ):
        if length <= distance and not np.isin(pair, links).any():
            links.append(pair)
    return replace(frame, crosslinks=np.array(links, int).reshape(-1, 2))


@settings(derandomize=True, max_examples=8, deadline=None)
@given(st.integers(0, 99), st.floats(0.8, 2), st.tuples(*[st.floats(-3, 3)] * 3))
def test_a_distance_bonds_the_closest_stickers_in_any_box(tmp_path_factory, seed, distance, tilt):
    frame = replace(random_blend(seed, (8, 9, 10), p=0), tilt=np.array(tilt))
    text = data_text(frame, wrap=False).replace("zhi", "zhi\n{} {} {} xy xz yz".format(*tilt))
    types = replace(TYPES, crosslink=(), crosslink_distance=distance)
    result = measure_texts(tmp_path_factory.mktemp("near"), text, types=types)
    expected = by_brute_force(frame, distance).crosslinks
    assert result.meta["bonds"] == len(expected)
    loops = (frame.chain[expected[:, 0]] == frame.chain[expected[:, 1]]).sum()
    assert result.estimates["q_same_chain"].mean == pytest.approx(2 * loops / frame.sticker.sum())


def test_a_distance_is_applied_to_each_frame_in_the_files_unit(tmp_path, capsys):
    moves = np.random.default_rng(0).normal(scale=0.3, size=(3, len(FRAME.vitrimer), 3))
    frames = [replace(BARE, positions=BARE.positions + move[BARE.chain]) for move in moves]
    large = [replace(frame, positions=4 * frame.positions, box=4 * frame.box) for frame in frames]
    data, dump = tmp_path / "blend.data", tmp_path / "run.lammpsdump"
    data.write_text(one_bond_type(large[0]))
    dump.write_text(dump_text(large))
    expected = [by_brute_force(frame, 1.25) for frame in frames]
    options = ["--crosslink-distance", "5", "--sigma", "4", "--skip", "0", "--json"]
    assert main(["analyse", str(data), str(dump), *FLAGS[:-2], *options]) == 0
    answer, held = (
        json.loads(capsys.readouterr().out),
        [set(map(tuple, frame.crosslinks.tolist())) for frame in expected],
    )
    assert answer["p"] == pytest.approx(2 * np.mean([*map(len, held)]) / FRAME.sticker.sum())
    lost = len(held[0] - held[1]) + len(held[1] - held[2])
    assert answer["exchange_rate"] == pytest.approx(lost / (len(held[0]) + len(held[1])) / 100)
    assert "several others within the distance" in " ".join(answer["notes"])
    universe = MDAnalysis.Universe(data, str(dump), atom_style="id resid type x y z")
    analysis = BlendAnalysis(universe, 2, 3, crosslink_distance=5, sigma=4)
    assert_measures(analysis.run().results.measurement, expected, 3e-3)


def test_a_distance_joins_only_the_named_types_and_leaves_listed_bonds(tmp_path):
    frame = replace(FRAME, crosslinks=FRAME.crosslinks[:5])
    types = replace(TYPES, crosslink_distance=1.5)
    assert_measures(
        measure_texts(tmp_path, data_text(frame), types=types), [by_brute_force(frame, 1.5)]
    )
    text = data_text(BARE).replace("3 atom types", "4 atom types")
    text = re.sub(r"(?m)^(\d+ \d*[02468]) 3 (?=\S+ \S+ \S+$)", r"\1 4 ", text)  # even chains'
    types = replace(TYPES, sticker=(3, 4), crosslink=("4-3",), crosslink_distance=1.5)
    expected = by_brute_force(BARE, 1.5, lambda i, j: (BARE.chain[i] - BARE.chain[j]) % 2)
    assert_measures(measure_texts(tmp_path, text, types=types), [expected])


def test_stickers_next_to_each_other_on_a_chain_are_not_cross_linked_by_distance(tmp_path):
    header = "Two chains\n6 atoms\n4 bonds\n3 atom types\n1 bond types\n"
    box = "".join(f"0 10 {axis}lo {axis}hi\n" for axis in "xyz")
    atoms = "".join(f"{i + 1} 1 {2 + (i % 3 > 0)} {i % 3} {3 * (i // 3)} 0\n" for i in range(6))
    text = f"{header}{box}Atoms\n{atoms}Bonds\n1 1 1 2\n2 1 2 3\n3 1 4 5\n4 1 5 6\n"
    types = replace(TYPES, crosslink=(), crosslink_distance=1.2)
    assert measure_texts(tmp_path, text, types=types).estimates["p"].mean == 0


@pytest.mark.parametrize(
    ("types", "later", "cause"),
    [
        ({"crosslink": (1,)}, [], "every bond .* atoms' types"),
        ({"crosslink": (2,)}, [], "type 2 is absent .*crosslink-distance"),
        ({"crosslink": ()}, [], "no cross-link type .*crosslink-distance"),
        ({"crosslink": ("3-9",)}, [], "type 3-9 is absent"),
        ({"crosslink": (), "crosslink_distance": float("nan")}, [], "above 0"),
        ({"crosslink": (), "crosslink_distance": 4}, [], "at most 3 bond lengths"),
        ({"crosslink": (), "crosslink_distance": 1}, [bond_lists([BARE])], "need positions"),
    ],
)
def test_cross_links_that_are_named_wrongly_are_refused(tmp_path, types, later, cause):
    with pytest.raises(InputError, match=cause):
        measure_texts(tmp_path, one_bond_type(BARE), *later, types=replace(TYPES, **types))


@pytest.mark.parametrize("backbone", [BACKBONE, BACKBONE[:0]], ids=["all", "cross-links"])
@pytest.mark.parametrize(("phi", "p"), [(0.5, 0.6), (0.5, 0), (1, 0.6), (1, 0)])
def test_a_dump_with_bond_lists_gives_each_frame_its_own_types(tmp_path, phi, p, backbone):
    vitrimer = np.arange(len(FRAME.vitrimer)) < phi * len(FRAME.vitrimer)
    frames = [labelled(FRAME, np.roll(vitrimer, 3 * shift), p) for shift in (0, 1, 2, 0)]
    texts = data_text(frames[-1]), dump_text(frames), bond_lists(frames, backbone=backbone)
    result = measure_texts(tmp_path, *texts, skip=0)
    assert_measures(result, frames)
    data, dump, bonds = (str(tmp_path / f"file {letter}") for letter in "abc")
    universe = MDAnalysis.Universe(
        data, dump, topology_format="DATA", format="LAMMPSDUMP", atom_style="id resid type x y z"
    )
    analysis = BlendAnalysis(universe, (2, 3), 3, 2, bonds=bonds)
    assert_measures(analysis.run().results.measurement, frames, 3e-3)


@pytest.mark.parametrize(("backbone", "link"), [("1", 2), ("backbone", "link"), (None, "3-3")])
def test_a_universe_in_memory_may_have_no_homopolymer_and_no_cross_link(backbone, link):
    frame = labelled(FRAME, np.ones_like(FRAME.vitrimer))
    universe = MDAnalysis.Universe.empty(len(frame.chain), trajectory=True)
    universe.add_TopologyAttr("types", atom_types(frame).astype(str))
    universe.add_bonds(BACKBONE.tolist(), types=backbone and [backbone] * len(BACKBONE))
    universe.atoms.positions, universe.dimensions = frame.positions, [*frame.box, 90, 90, 90]
    results = BlendAnalysis(universe, (2, 3), 3, link).run().results
    assert (results.phi, results.p) == (1, 0)
    assert np.isnan([results.k_nearest, results.loop_probability, results.correlation_tail]).all()
    assert "absent, so p is 0" in " ".join(results.notes)
