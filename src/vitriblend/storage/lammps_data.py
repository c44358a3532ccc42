"""A state as a LAMMPS data file, in atom style `bond`."""

from pathlib import Path

import numpy as np

from vitriblend.storage import archive
from vitriblend.storage.state import BACKBONE, HOMOPOLYMER, STICKER, State

VERSION = 1


def write(path: str | Path, state: State) -> None:
    """Write beads, velocities and bonds: type 1 along the chains, type 2 for cross-links."""
    types = np.repeat(np.where(state.vitrimer, BACKBONE, HOMOPOLYMER), state.chain_lengths)
    types[state.sticker_beads(state.vitrimer)] = STICKER
    chains = np.repeat(np.arange(len(state.chain_lengths)) + 1, state.chain_lengths)
    images, wrapped = np.divmod(state.positions.astype(float), state.box)
    if len(state.crosslinks):
        images += _cluster_images(state, chains - 1)
    bonds = np.vstack([state.backbone, state.crosslinks]) + 1
    kinds = np.repeat([1, 2], [len(bonds) - len(state.crosslinks), len(state.crosslinks)])

    def section(title: str, line: str, *columns: np.ndarray) -> str:
        rows = zip(*(column.tolist() for column in columns), strict=True)
        body = "".join(line % (number, *row) for number, row in enumerate(rows, 1))
        return f"\n{title}\n\n{body}" if body else ""

    text = (
        f"vitriblend data format {VERSION}. Atom types: homopolymer, vitrimer backbone, sticker. "
        "Bond types: backbone, cross-link.\n\n"
        f"{len(types)} atoms\n3 atom types\n{len(bonds)} bonds\n2 bond types\n\n"
        + "".join(f"0 {e} {a}lo {a}hi\n" for e, a in zip(state.box, "xyz", strict=True))
        + section("Masses", "%d %g\n", np.ones(3))
        + section(
            "Atoms # bond",
            "%d %d %d %.6f %.6f %.6f %d %d %d\n",
            chains,
            types + 1,
            *wrapped.T,
            *images.T,
        )
        + section("Velocities", "%d %.6f %.6f %.6f\n", *state.velocities.T)
        + section("Bonds", "%d %d %d %d\n", kinds, *bonds.T)
    )
    with archive.replacing(path) as scratch:
        scratch.write_text(text)


def _cluster_images(state: State, chain: np.ndarray) -> np.ndarray:
    """The image flags to add to each bead so that its cluster is unwrapped, as LAMMPS expects.

    In a cluster that wraps the box, some cross-links must still join different images.
    """
    from vitriblend import graphs  # here, so that a plain melt does not wait for scipy

    ends = chain[state.crosslinks]
    first, second = state.positions[state.crosslinks.T]
    shift = np.rint((first - second) / state.box).astype(int)
    cluster = graphs.components(ends, len(state.chain_lengths))
    return graphs.joining_images(ends, shift, cluster)[chain]
