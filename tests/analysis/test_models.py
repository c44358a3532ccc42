"""Models other than the paper's: side beads, cross-linkers, branches and several bond types."""

from dataclasses import replace

import numpy as np
import pytest
from analysis.blends import random_blend
from analysis.lammps_files import TYPES, atom_types, lammps_in, measure_texts, notes
from hypothesis import given, settings
from hypothesis import strategies as st

import vitriblend
from vitriblend.analysis.network import measure_network
from vitriblend.errors import InputError
from vitriblend.storage import lammps_data
from vitriblend.storage.state import State

NETWORK = ("p", "q_nearest", "q_same_chain", "largest_cluster", "rmw", "wrapping_probability")


class Model:
    """Atoms and bonds, added one molecule at a time and written in a random order."""

    def __init__(self, frame=None):
        self.types, self.positions, self.bonds = [], [], []
        if frame is not None:
            self.types, self.positions = atom_types(frame).tolist(), list(frame.positions)
            self.bonds = [(1, i, i + 1) for i in np.flatnonzero(np.diff(frame.chain) == 0)]

    def atom(self, kind, position, *bonded):
        self.bonds += [(bond, other, len(self.types)) for bond, other in bonded]
        self.types.append(kind)
        self.positions.append(np.array(position, float))
        return len(self.types) - 1

    def chain(self, types, start=(0, 0, 0), on=None):
        """A zigzag, which hangs from the atom `on` if that is given."""
        start = np.array(start) if on is None else self.positions[on] + (0, 0, 0.9)
        atoms = [] if on is None else [on]
        for index, kind in enumerate(types):
            place = start + np.array([0.2 * index, 0.9 * (index % 2), 0])
            atoms.append(self.atom(int(kind), place, *((1, last) for last in atoms[-1:])))
        return atoms[-len(types) :]

    def measure(self, folder, seed=0, **types):
        ids = np.random.default_rng(seed).permutation(len(self.types)) + 1
        atoms = zip(ids, self.types, np.array(self.positions) % 10, strict=True)
        lines = [
            f"A model\n{len(ids)} atoms\n{len(self.bonds)} bonds\n5 atom types\n3 bond types",
            *(f"0 10 {axis}lo {axis}hi" for axis in "xyz"),
            "Atoms",
            *(f"{i} 1 {kind} {x} {y} {z}" for i, kind, (x, y, z) in atoms),
            "Bonds",
            *(f"{n} {kind} {ids[i]} {ids[j]}" for n, (kind, i, j) in enumerate(self.bonds, 1)),
        ]
        return measure_texts(folder, "\n".join(lines), types=replace(TYPES, **types))


def means(result, *keys):
    return pytest.approx([result.estimates[key].mean for key in keys], nan_ok=True)


@settings(derandomize=True, max_examples=20, deadline=None)
@given(
    st.integers(0, 999), st.floats(0.2, 0.8), st.integers(0, 2), st.integers(0, 2), st.booleans()
)
def test_side_groups_cross_linkers_and_bond_types_leave_a_network_as_it_is(
    tmp_path_factory, seed, p, side, linker, named
):
    frame = random_blend(seed, p=p)
    model, sticker = Model(frame), {}
    for bead in np.flatnonzero(frame.sticker):
        sticker[bead] = bead
        for _ in range(side):
            model.types[sticker[bead]] = 2
            sticker[bead] = model.atom(3, model.positions[sticker[bead]] + 0.2, (1, sticker[bead]))
    for number, (i, j) in enumerate(frame.crosslinks):
        last, bond = sticker[i], 2
        step = ((frame.positions[j] - frame.positions[i] + 5) % 10 - 5) / (linker + 1)
        for _ in range(linker):
            last, bond = model.atom(4, model.positions[last] + step, (bond, last)), 1
        model.bonds.append((2 + number % 2, last, sticker[j]))
    if linker:
        model.chain("4" * linker)  # one that has not reacted
    stickers = (3, 4) if named else (3,)
    folder = tmp_path_factory.mktemp("model")
    result = model.measure(folder, seed, sticker=stickers, crosslink=(2, 3))
    expected = measure_network(frame)
    assert [expected[key] for key in NETWORK] == means(result, *NETWORK)
    vitrimer = frame.vitrimer_beads.sum() + side * frame.sticker.sum()
    assert result.estimates["phi"].mean == vitrimer / len(model.types)
    assert result.meta["chains"] == len(frame.vitrimer)
    assert result.meta["loop_spacing"] == 4 + 2 * side


def two_chains():
    model = Model()
    model.chain("1111")
    return model, model.chain("3223"), model.chain("3223", (0, 1, 0))


def test_one_side_sticker_a_chain(tmp_path):
    model = Model()
    ends = [model.chain("3", on=model.chain("2222")[1])[0] for _ in range(2)]
    model.chain("1111")
    model.chain("1111")
    model.bonds.append((2, *ends))
    result = model.measure(tmp_path)
    assert means(result, "phi", "p", "q_nearest", "largest_cluster") == [10 / 18, 1, 0, 1]
    assert "No loop_probability: no chain has two stickers" in notes(result)


@pytest.mark.parametrize(
    ("linker", "types", "phi"),
    [
        ("44", {}, 8 / 14),
        ("44", {"sticker": (3, 4)}, 8 / 14),
        ("44", {"sticker": (3, 4), "vitrimer": (2, 3, 4)}, 10 / 14),
        ("33", {"vitrimer": (2,)}, 8 / 14),
        ("33", {"crosslinker_beads": 2}, 10 / 14),
    ],
)
def test_a_cross_linker_that_closes_a_loop(tmp_path, linker, types, phi):
    model, first, _ = two_chains()
    ends = model.chain(linker)
    model.bonds += [(2, first[0], ends[0]), (2, first[3], ends[1])]
    result = model.measure(tmp_path, **types)
    assert means(result, "phi", *NETWORK[:4]) == [phi, 0.5, 0.5, 0.5, 0.5]
    assert result.meta["vitrimer_chains"] == 2


def test_a_cross_linker_of_the_chains_own_types_is_pointed_out(tmp_path):
    model, first, _ = two_chains()
    model.bonds.append((2, first[0], model.chain("33")[0]))
    assert "--crosslinker-beads" in notes(model.measure(tmp_path))


@pytest.mark.parametrize("through_a_linker", [True, False])
def test_a_junction_of_three_has_all_but_k(tmp_path, through_a_linker):
    model, first, second = two_chains()
    centre = model.chain("4")[0] if through_a_linker else second[0]
    model.bonds += [(2, centre, end) for end in (first[0], first[3], second[0]) if end != centre]
    result = model.measure(tmp_path)
    assert means(result, *NETWORK[:4], "k_nearest") == [0.75, 0.5, 0.5, 1, np.nan]
    assert "No k: up to 3 stickers are joined" in notes(result)


def test_a_sticker_that_only_holds_a_cross_linker_is_free(tmp_path):
    model, first, second = two_chains()
    model.bonds += [(2, first[0], second[0]), (2, first[3], model.chain("44")[0])]
    result = model.measure(tmp_path)
    assert result.estimates["p"].mean == 0.5
    assert "count as free: up to 1" in notes(result)


@pytest.mark.parametrize("shape", ["star", "ring"])
def test_stars_and_rings_have_all_but_the_next_sticker(tmp_path, shape):
    model, first, _ = two_chains()
    if shape == "star":
        centre = model.chain("2")[0]
        stickers = [model.chain("223", on=centre)[-1] for _ in range(3)]
    else:
        ring = model.chain("323232")
        model.bonds.append((1, ring[0], ring[-1]))
        stickers = ring[::2]
    model.bonds += [(2, *stickers[:2]), (2, stickers[2], first[0])]
    result = model.measure(tmp_path)
    assert means(result, *NETWORK) == [4 / 7, np.nan, 2 / 7, 2 / 3, 1, 0]
    assert result.estimates["k_same_chain"].mean > 0
    assert "No q_nearest" in notes(result)


def test_a_ring_that_winds_round_the_box_wraps(tmp_path):
    model = Model()
    for x in range(10):
        model.atom(2 + x % 2, (x, 0, 0), (1, (x + 1) % 10))
    assert model.measure(tmp_path).estimates["wrapping_probability"].mean == 1


def test_a_cross_link_type_that_was_left_out_is_pointed_out(tmp_path):
    frame = random_blend()
    model = Model(frame)
    model.bonds += [(2 + number % 2, *link) for number, link in enumerate(frame.crosslinks)]
    with pytest.raises(InputError, match="type 3 only join stickers"):
        model.measure(tmp_path)
    model, first, second = two_chains()
    model.bonds.append((3, first[0], second[0]))
    assert "type 3 only join stickers" in notes(model.measure(tmp_path))


@pytest.mark.parametrize(("p", "wraps"), [(0.2, False), (0.35, False), (0.9, True)])
def test_lammps_finds_our_image_flags_consistent_unless_a_cluster_wraps(tmp_path, p, wraps):
    frame = random_blend(3, (12, 12, 12), p=p)
    first, second = frame.positions[frame.crosslinks.T]
    assert np.abs(first - second).max() > 6
    assert measure_network(frame)["wrapping_probability"] == wraps
    stickers, still = np.arange(2, 20, 4), 0 * frame.positions
    lengths = np.bincount(frame.chain)
    state = State(
        frame.box, lengths, stickers, frame.positions, still, frame.vitrimer, frame.crosslinks
    )
    lammps_data.write(tmp_path / "final.data", state, vitriblend.Model())
    with lammps_in(tmp_path) as engine:
        engine.commands_string("""
            log log
            atom_style bond
            read_data final.data
            bond_style zero
            bond_coeff *
            pair_style zero 3.5
            pair_coeff * *
            run 0
        """)
    assert ("Inconsistent image flags" in (tmp_path / "log").read_text()) == wraps
