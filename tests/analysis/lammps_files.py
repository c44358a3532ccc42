"""A frame written as LAMMPS files, in the many forms that people have."""

from contextlib import chdir, contextmanager

import numpy as np
import pytest

from vitriblend.analysis.files import Types, measure_files
from vitriblend.analysis.gathering import measure

TYPES = Types(vitrimer=(2, 3), sticker=(3,), crosslink=(2,))
FLAGS = ["--vitrimer-types", "2", "3", "--sticker-types", "3", "--crosslink-type", "2"]


def atom_types(frame):
    return 1 + frame.vitrimer_beads.astype(int) + frame.sticker


def bounds(frame, origin):
    return [f"{origin} {origin + edge}" for edge in frame.box]


def data_text(frame, ids=None, origin=0.0, style="bond", comment=True, images=False, wrap=True):
    """With `ids`, atoms and bonds are also listed in random order."""
    rng = np.random.default_rng(0)
    order = (lambda rows: rows) if ids is None else (lambda rows: rng.permutation(rows).tolist())
    ids = np.arange(len(frame.chain)) + 1 if ids is None else ids
    image = (frame.positions // frame.box).astype(int) * wrap
    positions = frame.positions - image * frame.box + origin
    atoms = [
        " ".join(map(str, [i, c + 1, t, *["-0.5"] * (style == "full"), *x, *(n * images)]))
        for i, c, t, x, n in zip(
            ids, frame.chain, atom_types(frame), positions, image.tolist(), strict=True
        )
    ]
    bonds = [f"1 {ids[i + 1]} {ids[i]}" for i in np.flatnonzero(np.diff(frame.chain) == 0)]
    bonds += [f"2 {i} {j}" for i, j in ids[frame.crosslinks]]
    lines = [
        "A blend",
        f"\n{len(atoms)} atoms\n3 atom types\n{len(bonds)} bonds\n2 bond types\n",
        *(f"{pair} {a}lo {a}hi" for pair, a in zip(bounds(frame, origin), "xyz", strict=True)),
        "\nMasses\n\n1 1.0\n2 1.0\n3 1.0",
        f"\nAtoms{f' # {style}' * comment}\n",
        *order(atoms),
        "\nBonds\n",
        *(f"{number} {bond}" for number, bond in enumerate(order(bonds), 1)),
    ]
    return "\n".join(lines) + "\n"


def dump_text(frames, ids=None, origin=0.0, suffix="", steps=None):
    lines = []
    for step, frame in zip(steps or range(0, 100 * len(frames), 100), frames, strict=True):
        count = len(frame.chain)
        positions = frame.positions if "u" in suffix else frame.positions % frame.box
        positions = positions / frame.box if "s" in suffix else positions + origin
        rows = zip(
            range(1, count + 1) if ids is None else ids, atom_types(frame), positions, strict=True
        )
        lines += [
            f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n{count}",
            "ITEM: BOX BOUNDS pp pp pp",
            *bounds(frame, origin),
            f"ITEM: ATOMS id type x{suffix} y{suffix} z{suffix}",
            *(f"{i} {kind} {x} {y} {z}" for i, kind, (x, y, z) in rows),
        ]
    return "\n".join(lines) + "\n"


def measure_texts(folder, *texts, types=TYPES, **options):
    """Measure a data file and its frames, from the contents of each file."""
    paths = [folder / f"file {letter}" for letter, _ in zip("abcdefgh", texts, strict=False)]
    for path, content in zip(paths, texts, strict=True):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return measure_files(paths[0], paths[1:], types, **options)


def notes(result):
    return " ".join(result.meta["notes"])


def assert_measures(result, frames, tolerance=1e-9):
    log = {"time": np.arange(len(frames)), "measured": [True] * len(frames)}
    for key, expected in measure(frames, log, {}).estimates.items():
        if key not in ("variance_ratio", "exchange_rate"):
            close = pytest.approx(expected.mean, tolerance, nan_ok=True)
            assert result.estimates[key].mean == close, key


@contextmanager
def lammps_in(folder):
    """LAMMPS, with the folder as its working one."""
    from mpi4py import MPI  # noqa: F401  (loads the library that LAMMPS links to)

    import lammps  # isort: skip

    with (
        chdir(folder),
        lammps.lammps(cmdargs=["-log", "none", "-screen", "none", "-nocite"]) as lmp,
    ):
        yield lmp
