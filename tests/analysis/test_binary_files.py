"""The files of HOOMD-blue and GROMACS, and H5MD: the right numbers, or the cause of a refusal."""

import gzip
import os
import sys
from dataclasses import replace

import gsd.hoomd
import h5py
import MDAnalysis
import numpy as np
import pytest
from analysis.blends import labelled, random_blend
from analysis.lammps_files import (
    TYPES,
    assert_measures,
    atom_types,
    data_text,
    dump_text,
    lammps_in,
    measure_texts,
    notes,
)
from MDAnalysis.lib.formats.libmdaxdr import TRRFile, XTCFile
from scipy.spatial.transform import Rotation

from vitriblend.analysis.files import measure_files
from vitriblend.analysis.universe import BlendAnalysis
from vitriblend.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")

FRAME = random_blend(box=(8, 9, 13), p=0.6, density=0.5)
MOVED = [
    replace(FRAME, positions=FRAME.positions + move[FRAME.chain] * ~FRAME.vitrimer_beads[:, None])
    for move in np.random.default_rng(0).normal(size=(4, len(FRAME.vitrimer), 3))
]
BACKBONE = np.flatnonzero(np.diff(FRAME.chain) == 0)[:, None] + [0, 1]


@pytest.fixture
def data(tmp_path):
    (tmp_path / "blend.data").write_text(data_text(FRAME))
    return tmp_path / "blend.data"


def measured(data, *names):
    return measure_files(data, [data.with_name(name) for name in names], TYPES, skip=0)


def sheared(frame, xy):
    """Tilted by a shear small enough to keep every bond."""
    tilted = replace(frame, tilt=np.array([xy, -1.1, 1.7]))
    return replace(tilted, positions=frame.positions / frame.box @ tilted.cell)


def wrapped(frame):
    return frame.fractions % 1 @ frame.cell


def write_gsd(path, frames, backbone=BACKBONE, first=0, bond_types=("backbone", "link")):
    with gsd.hoomd.open(path, "w") as file:
        for index, frame in enumerate(frames, first):
            stored, tilt = gsd.hoomd.Frame(), np.zeros(3) if frame.tilt is None else frame.tilt
            stored.configuration.step = 1000 * index
            stored.configuration.box = [*frame.box, *(tilt / frame.box[[1, 2, 2]])]
            stored.particles.N, stored.particles.position = len(frame.chain), wrapped(frame)
            stored.particles.types, stored.particles.typeid = list("HVS"), atom_types(frame) - 1
            stored.bonds.group = np.vstack([backbone, frame.crosslinks])
            stored.bonds.N, stored.bonds.types = len(stored.bonds.group), list(bond_types)
            stored.bonds.typeid = np.arange(stored.bonds.N) >= len(backbone)
            file.append(stored)


def of_universe(universe, **options):
    return BlendAnalysis(universe, "V", "S", "S-S", **options).run().results.measurement


def test_each_frame_of_a_gsd_file_has_its_own_bonds_and_tilt(data):
    frames = [
        sheared(replace(frame, crosslinks=frame.crosslinks[: 5 * index]), 0.5 * index)
        for index, frame in enumerate(MOVED)
    ]
    whole, early, late = (str(data.with_name(f"{name}.gsd")) for name in ("run", "early", "late"))
    write_gsd(whole, frames)
    write_gsd(early, frames[:1])
    write_gsd(late, frames[1:], first=1)
    data.with_name("packed").write_bytes(gzip.compress(data.with_name("run.gsd").read_bytes()))
    for result in (
        measured(data, "packed"),
        measured(data, "late.gsd", "early.gsd"),
        of_universe(MDAnalysis.Universe(whole)),
        of_universe(MDAnalysis.Universe(whole, in_memory=True)),
        of_universe(MDAnalysis.Universe(early, early, late)),
    ):
        assert result.frames["p"] == pytest.approx(10 * np.arange(4) / FRAME.sticker.sum())
        assert result.meta["box"] == pytest.approx(FRAME.box)
        assert_measures(result, frames, 3e-3)
    assert measured(data, "run.gsd").frames["step"].tolist() == [0, 1000, 2000, 3000]
    universe = MDAnalysis.Universe(whole, in_memory=True, in_memory_step=2)
    with pytest.raises(InputError, match="only some frames"):
        of_universe(universe)


def test_a_gsd_files_constant_bonds_count_only_if_they_add_to_the_data_files(data):
    for links, expected in ((0, None), (None, None), (3, 3)):
        frames = [replace(frame, crosslinks=FRAME.crosslinks[:links]) for frame in MOVED]
        write_gsd(data.with_name("run.gsd"), frames)
        result = measured(data, "run.gsd")
        assert result.meta["bonds"] == len(FRAME.crosslinks[:expected])
        assert result.meta["bonds_from"].endswith("run.gsd" if expected else "blend.data")
        assert any("dynamic=" in note for note in result.meta["notes"]) == bool(expected)


def test_bonds_edited_in_a_universe_prevail_over_a_gsd_files_constant_ones(tmp_path):
    write_gsd(path := str(tmp_path / "run.gsd"), MOVED)
    universe = MDAnalysis.Universe(path)
    universe.delete_bonds(FRAME.crosslinks[3:].tolist())
    assert of_universe(universe).meta["bonds"] == 3


def test_types_that_change_in_a_gsd_file_go_by_their_names(data):
    frames = [FRAME, labelled(FRAME, np.roll(FRAME.vitrimer, 1), 0.4)]
    write_gsd(path := data.with_name("run.gsd"), frames)
    assert_measures(of_universe(MDAnalysis.Universe(str(path))), frames, 3e-3)
    with pytest.raises(InputError, match=r"has type H, which .* does not name"):
        measured(data, "run.gsd")
    data.write_text(data.read_text() + "\nAtom Type Labels\n\n1 H\n2 V\n3 S\n")
    assert_measures(measured(data, "run.gsd"), frames, 3e-3)


def test_a_gsd_file_with_another_backbone_is_refused(data):
    write_gsd(data.with_name("run.gsd"), [FRAME], BACKBONE[1:])
    with pytest.raises(InputError, match="lacks backbone bonds"):
        measured(data, "run.gsd")


def test_a_gsd_frame_that_has_lost_all_its_bonds_is_refused(data):
    write_gsd(path := data.with_name("run.gsd"), [FRAME])
    with gsd.hoomd.open(path, "a") as file:
        bare = gsd.hoomd.Frame()
        bare.configuration.step, bare.particles.N = 1000, len(FRAME.chain)
        file.append(bare)
    with pytest.raises(InputError, match=r"frame 2 .* lacks backbone bonds"):
        measured(data, "run.gsd")


def test_a_gsd_file_that_declares_no_cross_link_needs_a_distance(tmp_path):
    frame, path = replace(FRAME, crosslinks=FRAME.crosslinks[:0]), str(tmp_path / "run.gsd")
    write_gsd(path, [frame])
    assert of_universe(MDAnalysis.Universe(path)).estimates["p"].mean == 0
    write_gsd(path, [frame], bond_types=["backbone"])
    with pytest.raises(InputError, match="crosslink-distance"):
        of_universe(MDAnalysis.Universe(path))
    assert of_universe(MDAnalysis.Universe(path), crosslink_distance=1).estimates["p"].mean > 0


def write_h5md(path, frames, **elements):
    """As LAMMPS lays it out, with no units. Further elements replace or join its own."""
    elements = {
        "position/value": [wrapped(frame) for frame in frames],
        "position/step": 50 * np.arange(len(frames)),
        "position/time": 0.25 * np.arange(len(frames)),
        "box/edges/value": [frame.box if frame.tilt is None else frame.cell for frame in frames],
        **elements,
    }
    with h5py.File(path, "w") as file:
        for name, value in elements.items():
            if value is not None:
                file[name if name[0] == "/" else f"particles/all/{name}"] = value
        file["particles/all/box"].attrs.update(dimension=3, boundary=[b"periodic"] * 3)


TURN = Rotation.from_rotvec([0.3, -1.0, 0.5]).as_matrix()
ORDER = np.random.default_rng(0).permutation(len(FRAME.chain))
TILTED = [sheared(frame, 2.0) for frame in MOVED]


@pytest.mark.parametrize(
    ("frames", "elements"),
    [
        (MOVED, {}),
        (MOVED, {"box/edges/value": None, "box/edges": FRAME.box, "position/step": 50}),
        (MOVED, {"position/value": [f.positions[ORDER] for f in MOVED], "id": ORDER}),
        (MOVED, {"/connectivity/bonds/value": [BACKBONE] * 4}),
        (TILTED, {}),
        (
            TILTED,
            {
                "position/value": [f.positions @ TURN for f in TILTED],
                "box/edges/value": [f.cell @ TURN for f in TILTED],
            },
        ),
    ],
    ids=["plain", "stored once", "ids", "constant bonds", "tilted", "turned"],
)
def test_h5md_without_units(data, frames, elements):
    write_h5md(data.with_name("run.h5"), frames, **elements)
    result = measured(data, "run.h5")
    assert_measures(result, frames)
    assert result.frames["step"].tolist() == [0, 50, 100, 150]


def test_h5md_in_nanometres_as_mdanalysis_writes_it(data):
    universe = MDAnalysis.Universe(data, atom_style="id resid type x y z")
    with MDAnalysis.Writer(
        path := str(data.with_name("run.h5md")), len(FRAME.chain), lengthunit="nm", timeunit="ps"
    ) as writer:
        for frame in MOVED:
            universe.atoms.positions = frame.positions
            writer.write(universe.atoms)
    assert_measures(measured(data, "run.h5md"), MOVED, 3e-3)
    analysis = BlendAnalysis(universe.load_new(path), (2, 3), 3, 2)
    assert_measures(analysis.run().results.measurement, MOVED, 3e-3)


@pytest.mark.parametrize(
    ("elements", "cause"),
    [
        ({"/connectivity/bonds/value": [BACKBONE[1:], BACKBONE[:-1]]}, "change with time"),
        ({"box/edges/value": [FRAME.box] * 2}, "box/edges at the steps"),
        ({"position/value": None}, "no H5MD frames"),
        ({"species/value": [atom_types(FRAME)] * 3 + [atom_types(FRAME)[::-1]]}, "other chains"),
    ],
)
def test_h5md_that_cannot_be_measured_says_why(data, elements, cause):
    write_h5md(data.with_name("run.h5"), MOVED, **elements)
    with pytest.raises(InputError, match=cause):
        measured(data, "run.h5")


@pytest.mark.parametrize(("write", "module"), [(write_gsd, "gsd.hoomd"), (write_h5md, "h5py")])
def test_an_absent_package_is_told_from_a_cut_file(data, monkeypatch, write, module):
    write(path := data.with_name("run"), MOVED)
    os.truncate(path, 3000)
    with pytest.raises(InputError, match="is truncated"):
        measured(data, "run")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"^the package {module.split('.')[0]} is needed"):
        measured(data, "run")


def test_a_package_that_mdanalysis_lacks_comes_first(data, monkeypatch):
    monkeypatch.setattr("MDAnalysis.coordinates.TNG.HAS_PYTNG", False)
    data.with_name("run.tng").write_bytes(b"\1\0GENERAL INFO")
    with pytest.raises(InputError, match=r"^a package is missing: .*pytng"):
        measured(data, "run.tng")


@pytest.mark.parametrize("version", [b"CDF\1", b"CDF\5", b"\x89HDF"])
def test_netcdf_other_than_ambers_is_refused_by_its_version(data, version):
    data.with_name("run.nc").write_bytes(version + bytes(40))
    with pytest.raises(InputError, match=r"is NetCDF [145], and only Amber's"):
        measured(data, "run.nc")


def write_xdr(path, frames, steps):
    """As GROMACS does: the step in 32 bits. A frame that is None has only velocities."""
    with (XTCFile if path.suffix == ".xtc" else TRRFile)(str(path), "w") as file:
        for frame, step in zip(frames, steps, strict=True):
            kept, time = (step + 2**31) % 2**32 - 2**31, 0.002 * step
            if path.suffix == ".xtc":
                file.write(frame.positions, frame.cell, kept, time, 1e5)
            else:
                positions, still = frame and frame.positions, 0 * FRAME.positions
                file.write(positions, still, None, FRAME.cell, kept, time, 0, len(still))


@pytest.mark.parametrize("form", ["xtc", "trr"])
def test_steps_go_on_rising_past_32_bits(data, form):
    steps = [1_500_000_000 * index for index in range(1, 5)]
    write_xdr(path := data.with_name(f"run.{form}"), MOVED, steps)
    for name, frame, step in zip("dcba", MOVED, steps, strict=True):
        write_xdr(data.with_name(f"{name}.{form}"), [frame], [step])
    universe = MDAnalysis.Universe(data, str(path), atom_style="id resid type x y z")
    expected = measure_texts(data.parent, data.read_text(), dump_text(MOVED)).frames["variance"]
    for result in (
        measured(data, path.name),
        measured(data, *(f"{name}.{form}" for name in "abcd")),
        BlendAnalysis(universe, (2, 3), 3, 2).run().results.measurement,
    ):
        assert result.frames["step"].tolist() == steps
        assert result.frames["variance"] == pytest.approx(expected, 3e-3)


def test_trr_frames_with_only_velocities_are_passed_over(data):
    write_xdr(data.with_name("run.trr"), [None, MOVED[0], None, MOVED[1]], [25, 50, 75, 100])
    result = measured(data, "run.trr")
    assert result.frames["step"].tolist() == [50, 100]
    assert_measures(result, MOVED[:2], 3e-3)


def test_several_frames_in_one_gro_file_are_refused_and_an_untested_format_is_named(data):
    universe = MDAnalysis.Universe(data, atom_style="id resid type x y z")
    for name in ("run.gro", "run.crd"):
        universe.atoms.write(data.with_name(name))
    assert "untested" not in notes(measured(data, "run.gro"))
    assert "CRD format is untested" in notes(measured(data, "run.crd"))
    (path := data.with_name("run.gro")).write_text(2 * path.read_text())
    with pytest.raises(InputError, match="several frames"):
        measured(data, "run.gro")
    with pytest.raises(InputError, match="several frames"):
        BlendAnalysis(universe.load_new(str(path)), (2, 3), 3, 2).run()


def times(frame, factor):
    return replace(frame, positions=factor * frame.positions, box=factor * frame.box)


# A bead of 4 angstroms in each of LAMMPS's unit styles.
SIGMAS = {"lj": 1, "real": 4, "metal": 4, "electron": 7.56, "nano": 0.4, "micro": 4e-4}
SIGMAS |= {"cgs": 4e-8, "si": 4e-10}


@pytest.mark.parametrize(("units", "sigma"), SIGMAS.items())
def test_lammps_xtc_in_every_unit_style(data, units, sigma):
    data.write_text(data_text(times(FRAME, sigma), images=True))
    with lammps_in(data.parent) as engine:
        engine.commands_string(f"""
            units {units}
            atom_style bond
            neighbor {0.3 * sigma} bin
            read_data blend.data
            bond_style zero
            bond_coeff *
            pair_style zero {3.1 * sigma}
            pair_coeff * *
            dump xtc all xtc 2 run.xtc
            dump_modify xtc precision 100000
            run 10
        """)
    result = measure_files(data, [data.with_name("run.xtc")], TYPES, sigma=sigma)
    assert result.meta["box"] == pytest.approx(FRAME.box)
    assert_measures(result, [FRAME], 3e-3)


def test_frames_in_a_unit_of_their_own_are_not_taken_for_a_smaller_box(data):
    write_xdr(data.with_name("run.xtc"), [times(FRAME, 0.047)], [0])
    with pytest.raises(InputError, match=r"0\.47 times as long .* one unit"):
        measured(data, "run.xtc")
    result = measure_texts(data.parent, data.read_text(), dump_text([times(FRAME, 0.8)]))
    assert "0.8 times as long" in notes(result)


def test_atoms_in_another_order_are_not_taken_for_another_unit(tmp_path):
    frame = random_blend(box=(20, 20, 20), density=0.1)
    (data := tmp_path / "blend.data").write_text(data_text(frame))
    mixed = np.random.default_rng(0).permutation(frame.positions)
    write_xdr(tmp_path / "run.xtc", [times(replace(frame, positions=mixed), 0.1)], [0])
    with pytest.raises(InputError, match="backbone bond"):
        measured(data, "run.xtc")
