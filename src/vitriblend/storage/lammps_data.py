"""A state as a LAMMPS data file, and back."""

import re
from pathlib import Path

import numpy as np

from vitriblend.model import Model
from vitriblend.storage import archive
from vitriblend.storage.state import State

TITLE, VERSION = "vitriblend data format", 2


def atom_style(model: Model) -> str:
    return "angle" if model.stiffness else "bond"


def pair_commands(state: State, model: Model, style: str = "lj/cut") -> list[str]:
    depths, kinds = model.depths, range(max(3, state.types.max()))
    pairs = [(a, b) for a in kinds for b in kinds[a:] if depths[a][b] != 1]
    return [
        *(f"pair_style {style} {model.cutoff}", "pair_coeff * * 1.0 1.0"),
        *(f"pair_coeff {a + 1} {b + 1} {depths[a][b]} 1.0" for a, b in pairs),
        "pair_modify shift yes",
    ]


def write(path: str | Path, state: State, model: Model, remark: str = "") -> None:
    archive.write_text(path, text(state, model, remark))


def text(state: State, model: Model, remark: str = "") -> str:
    """Beads, velocities and bonds, and the angles of stiff chains."""
    types, chains, (bonds, kinds) = state.types, state.chain + 1, state.bonds
    joined, count = state.joined & bool(model.stiffness), max(3, types.max())
    middles = np.flatnonzero(joined[:-1] & joined[1:]) + 1
    images, wrapped = np.divmod(state.positions.astype(float), state.box)
    if len(state.crosslinks):
        images += _cluster_images(state)

    def section(title: str, line: str, *columns: np.ndarray) -> str:
        rows = zip(*(column.tolist() for column in columns), strict=True)
        body = "".join(line % (number, *row) for number, row in enumerate(rows, 1))
        return f"\n{title}\n\n{body}" if body else ""

    return (
        f"{TITLE} {VERSION}. Atom types: homopolymer, vitrimer backbone, sticker, linker. "
        f"Bond types: backbone, cross-link.{remark}\n\n"
        f"{len(types)} atoms\n{count} atom types\n{len(bonds)} bonds\n2 bond types\n"
        + (f"{len(middles)} angles\n1 angle types\n\n" if model.stiffness else "\n")
        + "".join(f"0 {e} {a}lo {a}hi\n" for e, a in zip(state.box, "xyz", strict=True))
        + section("Masses", "%d %g\n", np.ones(count))
        + section(
            f"Atoms # {atom_style(model)}",
            "%d %d %d %.6f %.6f %.6f %d %d %d\n",
            chains,
            types,
            *wrapped.T,
            *images.T,
        )
        + section("Velocities", "%d %.6f %.6f %.6f\n", *state.velocities.T)
        + section("Bonds", "%d %d %d %d\n", kinds, *bonds.T + 1)
        + section("Angles", "%d 1 %d %d %d\n", middles - 1, middles, middles + 1)
    )


def read(path: Path, box: np.ndarray, stickers: list[int]) -> State:
    """The state in a file that `write` made."""
    try:
        sections = re.findall(r"(?m)^(\w+).*\n\n((?:\d.*\n)+)", path.read_text())
        rows = {title: body.splitlines() for title, body in sections}
        atoms, velocities, bonds = (np.loadtxt(rows[s]) for s in ("Atoms", "Velocities", "Bonds"))
    except (FileNotFoundError, KeyError, ValueError) as error:
        raise archive.DamagedFileError(f"{path} is missing or damaged: {error}") from error
    chain = atoms[:, 1].astype(int) - 1
    permanent, crosslinks = (bonds[bonds[:, 1] == n, 2:].astype(np.int32) - 1 for n in (1, 2))
    state = State(
        box=box,
        chain_lengths=np.bincount(chain),
        stickers=np.array(stickers, np.int32),
        positions=(atoms[:, 3:6] + atoms[:, 6:9] * box).astype(np.float32),
        velocities=velocities[:, 1:].astype(np.float32),
        vitrimer=np.bincount(chain, atoms[:, 2] > 1) > 0,
        crosslinks=crosslinks,
    )
    return state if stickers else state.with_topology(atoms[:, 2] - 1, permanent)


def _cluster_images(state: State) -> np.ndarray:
    """The image flags to add to each bead so that its cluster is unwrapped, as LAMMPS expects.

    In a cluster that wraps the box, some cross-links must still join different images.
    """
    from vitriblend import graphs  # here, so that a plain melt does not wait for scipy

    ends = state.chain[state.crosslinks]
    first, second = state.positions[state.crosslinks.T]
    shift = np.rint((first - second) / state.box).astype(int)
    cluster = graphs.components(ends, len(state.chain_lengths))
    return graphs.joining_images(ends, shift, cluster)[state.chain]
