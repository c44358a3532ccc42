"""A network and its frames in the formats of LAMMPS, OVITO and MDAnalysis."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from vitriblend.errors import InputError
from vitriblend.model import FENE_LIMIT, FENE_STIFFNESS, LINKER, STICKER, Model
from vitriblend.storage import archive, lammps_data
from vitriblend.storage.state import State

DATA, DECK, FRAMES, BONDS = "blend.data", "in.lammps", "frames.dump", "bonds.dump"
TABLE = "crosslink.table"
RECEIPT = ".exported"  # the checksums of the files that an export may replace
MEASURED = " Measured from step {} to step {}."  # ends the title of a run's data file


def write(
    folder: Path,
    state: State,
    model: Model,
    frames: Iterable[tuple[int, State]] | None = None,
    remark: str = "",
    temperature: float = 1.0,
) -> None:
    """Write the state, its deck and any frames. If a user's file is in the way, write nothing."""
    names = (DATA, DECK, *[TABLE] * (not model.only_wca), *[FRAMES, BONDS] * (frames is not None))
    receipt = folder / RECEIPT
    if folder.exists() and not folder.is_dir():
        raise InputError(f"an export needs a folder, and {folder} is a file.")
    written = set(receipt.read_text(errors="replace").split()) if receipt.exists() else set()
    paths = (folder / name for name in (DATA, DECK, TABLE, FRAMES, BONDS))
    present = {path.name: archive.checksum(path) for path in paths if path.exists()}
    if foreign := [name for name in names if name in present and present[name] not in written]:
        raise InputError(
            f"{folder} has {' and '.join(foreign)}, which export has no record of writing in that "
            "form, and will not replace. Move what is in the way, or export to another folder."
        )
    with ExitStack() as stack:
        new = {name: stack.enter_context(archive.replacing(folder / name)) for name in names}
        new[DATA].write_text(lammps_data.text(state, model, remark))
        new[DECK].write_text(_deck(state, model, temperature))
        if TABLE in new:
            new[TABLE].write_text(_crosslink_table(state, model))
        if frames is not None:
            with new[FRAMES].open("w") as atoms, new[BONDS].open("w") as bonds:
                for frame in frames:
                    atoms.write(atoms_dump(*frame))
                    bonds.write(bonds_dump(*frame))
        # The old files stay on it, in case this process is killed before all are replaced.
        written = written.intersection(present.values()).union(map(archive.checksum, new.values()))
        archive.write_text(receipt, "\n".join(sorted(written)) + "\n")


def _crosslink_table(state: State, model: Model) -> str:
    """LAMMPS takes the pair energy from bonded beads, so a cross-link must bring its own."""
    depth = model.depths[STICKER][LINKER if state.linker_sites.any() else STICKER]
    r = np.linspace(0.7, 1.45, 3001)
    slack, reach = 1 - (r / FENE_LIMIT) ** 2, np.minimum(r, model.cutoff)
    energy = 4 * depth * (reach**-12 - reach**-6 - model.cutoff**-12 + model.cutoff**-6)
    energy -= FENE_STIFFNESS * FENE_LIMIT**2 / 2 * np.log(slack)
    force = 24 * depth * (2 * r**-13 - r**-7) * (r < model.cutoff) - FENE_STIFFNESS * r / slack
    rows = enumerate(zip(r, energy, force, strict=True), 1)
    lines = "".join(f"{n} {row[0]:.5f} {row[1]:.12g} {row[2]:.12g}\n" for n, row in rows)
    return f"# FENE, and the pair energy of the two beads.\n\nCROSSLINK\nN {len(r)}\n\n{lines}"


def _deck(state: State, model: Model, temperature: float) -> str:
    special, fene, ends = "fene", f"{FENE_STIFFNESS} {FENE_LIMIT}", state.crosslinks
    bonds = f"bond_style fene\nbond_coeff * {fene} 1.0 1.0"
    if not model.only_wca:
        bonds = f"bond_style hybrid fene table spline 3001\nbond_coeff 1 fene {fene} 1.0 1.0\n"
        bonds += f"bond_coeff 2 table {TABLE} CROSSLINK"
    elif ((np.ptp(ends, axis=1) == 1) & state.joined[ends.max(axis=1)]).any():  # in a stored state
        special = "lj 1 1 1  # two beads may share two bonds, so WCA is left to the pair style"
        bonds = f"bond_style fene\nbond_coeff * {fene} 0.0 0.0"
    pairs = "\n".join(lammps_data.pair_commands(state, model))
    angles = f"angle_style cosine\nangle_coeff * {model.stiffness}\n" if model.stiffness else ""
    return f"""\
# A Kremer-Grest blend from vitriblend. In this folder, run it with: lmp -in {DECK}
#
# THE BONDS OF THIS RUN ARE PERMANENT. The cross-links are ordinary bonds here, and do not exchange.
#
# Atom types: 1 homopolymer, 2 vitrimer backbone, 3 sticker, 4 linker.
# Bond types: 1 backbone, 2 cross-link.
# A gel is bonded to its own periodic image, so LAMMPS then warns of inconsistent image flags.

units lj
atom_style {lammps_data.atom_style(model)}
special_bonds {special}
read_data {DATA}

{pairs}
{bonds}
{angles}
neighbor 0.4 bin
comm_modify cutoff {max(2.0, model.cutoff + 0.4):g}
timestep 0.01
fix motion all nve
fix bath all langevin {temperature} {temperature} 0.5 1

thermo_style custom step temp pe press density
thermo 100
print "The cross-links are permanent in this run."
run 1000
"""


def atoms_dump(step: int, state: State) -> str:
    """The beads with their types, as `dump custom` writes them."""
    images, wrapped = np.divmod(state.positions, state.box)
    ids = np.arange(len(wrapped)) + 1
    rows = np.column_stack([ids, state.chain + 1, state.types, wrapped, images])
    columns = ("ATOMS", "id mol type x y z ix iy iz", "%d %d %d %.6f %.6f %.6f %d %d %d\n")
    return _dump(step, state.box, rows, *columns)


def bonds_dump(step: int, state: State) -> str:
    """The bonds, as `dump local` writes them."""
    pairs, kinds = state.bonds
    rows = np.column_stack([kinds, pairs + 1])
    return _dump(step, state.box, rows, "ENTRIES", "btype batom1 batom2", "%d %d %d\n")


def _dump(step: int, box: np.ndarray, rows: np.ndarray, items: str, columns: str, line: str) -> str:
    return (
        f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF {items}\n{len(rows)}\nITEM: BOX BOUNDS pp pp pp\n"
        + "".join(f"0 {edge}\n" for edge in box)
        + f"ITEM: {items} {columns}\n"
        + line * len(rows) % tuple(rows.ravel().tolist())
    )


def universe(state: State) -> Any:
    """An MDAnalysis Universe with a residue for each chain."""
    from MDAnalysis import Universe

    beads, chains, (pairs, kinds) = len(state.positions), len(state.vitrimer), state.bonds
    made = Universe.empty(
        beads, chains, 1, 1, state.chain, np.zeros(chains, int), trajectory=True, velocities=True
    )
    made.add_TopologyAttr("ids", np.arange(beads) + 1)
    made.add_TopologyAttr("resids", np.arange(chains) + 1)
    made.add_TopologyAttr("types", state.types.astype(str))
    made.add_TopologyAttr("masses", np.ones(beads))
    made.add_bonds(pairs.tolist(), types=kinds.astype(str).tolist())
    made.atoms.positions, made.atoms.velocities = state.positions, state.velocities
    made.dimensions = [*state.box, 90, 90, 90]
    return made
