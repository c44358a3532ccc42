"""LAMMPS data files.

MDAnalysis's parser is not used. It misreads the columns of hybrid atom styles, fails on type
labels, on general triclinic boxes and on the sections of fixes, and does not detect truncation.
"""

import re
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from vitriblend.analysis.readers import text
from vitriblend.analysis.readers.records import (
    Bonds,
    Coordinates,
    Record,
    Source,
    System,
    TypeNames,
    atoms_with,
    cell_from_bounds,
)
from vitriblend.analysis.readers.text import Line
from vitriblend.errors import InputError
from vitriblend.storage.archive import too_new
from vitriblend.storage.lammps_data import VERSION

_STAMP = re.compile(r"vitriblend data format (\d+)")
_COUNT = re.compile(r"(\d+) (atoms|bonds|angles|dihedrals|impropers|atom types|bond types)")
_BOX = re.compile(r"(?:\S+ ){2,3}?([xyz]lo [xyz]hi|xy xz yz|[abc]vec|abc origin)")
_HEADING = re.compile(r"\w+|[A-Za-z]\w*( [A-Za-z]+)+")  # a fix's section is named by its ID
_COUNTED = ("Atoms", "Bonds", "Angles", "Dihedrals", "Impropers")
_READ = {*_COUNTED, "Masses", "Atom Type Labels", "Bond Type Labels"}
# The columns of the type and of x. Every hybrid style begins with id, type, x, y and z.
_MOLECULAR, _FULL, _HYBRID = (2, 3), (2, 4), (1, 2)
_LAYOUTS = {
    **dict.fromkeys(("hybrid", "atomic"), _HYBRID),
    **dict.fromkeys(("amoeba", "dielectric"), _FULL),
    **{"charge": (1, 3), "dipole": (1, 3), "sphere": (1, 4), "ellipsoid": (1, 4)},
    **{"bpm/sphere": (2, 5), "template": (4, 5)},
}


class TruncatedError(InputError):
    """A data file ends too soon."""


@dataclass
class _Section:
    comment: str = ""
    lines: list[Line] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # the comment of each line


def read_data(path: Path) -> System:
    """Read a data file, and check that it is whole. Molecule ids and image flags are not needed."""
    file_format = text.format_of(path)
    if file_format == "empty":
        raise InputError(f"{path} is empty")
    if file_format not in ("data", "other"):
        raise InputError(f"{path} is not a LAMMPS data file: it looks like a {file_format} file")
    title, counts, sections = _split(path)
    stamp = _STAMP.match(title)
    if stamp and int(stamp[1]) > VERSION:
        raise too_new(path, "data", stamp[1], VERSION)
    origin, cell = _box(path, sections["header"].lines)
    _check_counts(path, counts, sections)
    atom_names, bond_names = (_names(kind, counts, sections) for kind in ("Atom", "Bond"))

    atoms = _atoms(path, sections["Atoms"], atom_names)
    atoms = atoms[np.argsort(atoms[:, 0])]
    ids, types = atoms[:, :2].astype(np.int64).T
    if (twice := ids[1:][np.diff(ids) == 0]).size:
        raise InputError(f"{path} lists atom {twice[0]} twice")

    lines = _with_numeric_types(sections["Bonds"].lines, 1, bond_names)
    table = text.whole(path, lines, text.numbers(path, lines, (1, 2, 3)))
    pairs = atoms_with(ids, table[:, 1:])
    if (unknown := np.flatnonzero((pairs < 0).any(axis=1))).size:
        raise text.line_error(path, lines[unknown[0]], "bonds an atom that is not in the file")
    live = table[:, 0] > 0  # LAMMPS gives a broken bond type 0, and one turned off a negative type
    bonds = Bonds(pairs[live], table[live, 0])
    coordinates = Coordinates.of(path, atoms[:, 2:] - origin, cell)
    return System(
        str(path), ids, types, bonds, coordinates, origin, atom_names, bond_names, bool(stamp)
    )


def data_source(path: Path, system: System) -> Source:
    """A data file as one frame of a series. `write_data` puts its step in the title."""

    def read(_file: None, _index: int) -> Record:
        data = system if str(path) == system.name else read_data(path)
        system.check_atom_count(path, len(data.ids))
        if not np.array_equal(data.ids, system.ids):
            raise InputError(f"{path} does not match {system.name}: the ids differ")
        return Record(str(path), data.coordinates, data.types, data.bonds)

    step = re.search(r"timestep = (\d+)", text.first_lines(path)[0][1])
    steps = [int(step[1]) if step else None]
    return Source(path, steps, nullcontext, read, has_bonds=True, is_data=True)


def _split(path: Path) -> tuple[str, dict[str, int], dict[str, _Section]]:
    """The title, the header's counts, and the lines of the sections that are read."""
    with text.open_text(path) as stream:
        lines = text.lines_of(b"".join(text.blocks(stream)))
    counts: dict[str, int] = {}
    header = section = _Section()
    sections = {"header": header}
    for number, line in lines:
        content, _, comment = line.partition("#")
        content = " ".join(content.split())
        if counts and _HEADING.fullmatch(content):
            if content in sections:
                raise text.line_error(path, (number, line), "repeats a section")
            section = _Section(comment.strip())
            if content in _READ:
                sections[content] = section
        elif section is header and (count := _COUNT.fullmatch(content)):
            counts[count[2]] = int(count[1])
        elif content:
            section.lines.append((number, content))
            section.remarks.append(comment)
    if not counts.get("atoms"):
        raise InputError(f"{path} is not a LAMMPS data file: no header line counts its atoms")
    return lines[0][1].strip(), counts, sections


def _box(path: Path, header: list[Line]) -> tuple[np.ndarray, np.ndarray]:
    """The lower corner and the edge vectors."""
    given = {match[1]: line for line in header if (match := _BOX.fullmatch(line[1]))}
    general = "avec" in given
    names = ["avec", "bvec", "cvec"] if general else [f"{axis}lo {axis}hi" for axis in "xyz"]
    for name in names:
        if name not in given:
            raise TruncatedError(f"{path} is truncated or has no box: '{name}' is missing")
    table = text.numbers(path, [given[name] for name in names], range(3 if general else 2))
    last = given.get("abc origin" if general else "xy xz yz")
    extra = text.numbers(path, [last], range(3))[0] if last else np.zeros(3)
    return (extra, table) if general else (table[:, 0], cell_from_bounds(path, table, extra))


def _check_counts(path: Path, counts: dict[str, int], sections: dict[str, _Section]) -> None:
    for name, width in zip(_COUNTED, (5, 4, 5, 6, 6), strict=True):
        lines = sections.get(name, _Section()).lines
        found = len(lines) - sum(len(line.split()) < width for _, line in lines[-1:])
        if found != (declared := counts.get(name.lower(), 0)):
            fault = f"it declares {declared} {name.lower()}, and lists {found}"
            if found < declared:
                raise TruncatedError(f"{path} is truncated: {fault}")
            raise InputError(f"{path} is inconsistent: {fault}")
    if not counts.get("bonds"):
        raise InputError(f"{path} has no bonds, so its chains cannot be followed")


def _names(kind: str, counts: dict[str, int], sections: dict[str, _Section]) -> TypeNames:
    rows = [line.split() for _, line in sections.get(f"{kind} Type Labels", _Section()).lines]
    if not rows and kind == "Atom" and (masses := sections.get("Masses")):
        # OVITO, VMD and Moltemplate name each type in a comment on its mass.
        named = zip(masses.lines, masses.remarks, strict=True)
        rows = [[line.split()[0], *remark.split()] for (_, line), remark in named]
    rows = [row for row in rows if len(row) == 2 and row[0].isdecimal() and not row[1].isdecimal()]
    labels = [label for _, label in rows]
    return TypeNames(
        counts.get(f"{kind.lower()} types", 0),
        {label: int(number) for number, label in rows if labels.count(label) == 1},
    )


def _atoms(path: Path, section: _Section, names: TypeNames) -> np.ndarray:
    """Rows of id, type, x, y, z."""
    width = section.lines[0][1].count(" ") + 1
    for line in section.lines:
        if line[1].count(" ") + 1 != width:
            raise text.line_error(
                path, line, f"does not have the {width} columns of the first atom"
            )
    style = (section.comment.split() or [""])[0]
    usual = {6: [_MOLECULAR], 9: [_MOLECULAR], 7: [_FULL], 10: [_FULL]}.get(width, [])
    named = style in (*_LAYOUTS, "bond", "angle", "molecular", "full")
    for kind, x in (
        [_LAYOUTS[style]] if style in _LAYOUTS else usual if named else [*usual, _HYBRID]
    ):
        lines = _with_numeric_types(section.lines, kind, names)
        atoms = text.numbers(path, lines, (0, kind, x, x + 1, x + 2))
        if np.isin(atoms[:, 1], range(1, (names.count or len(lines)) + 1)).all():
            text.whole(path, lines, atoms[:, :1])
            return atoms
    raise InputError(
        f"the {width} columns under Atoms in {path} do not fit "
        f"{f'atom style {style}' if named else 'a known atom style'} with {names.count} atom "
        "types: check that count, and name the style as in 'Atoms # full'"
    )


def _with_numeric_types(lines: list[Line], column: int, names: TypeNames) -> list[Line]:
    """The lines, with any type labels in the column replaced by their numbers."""
    if not names.labels:
        return lines

    def replaced(line: str) -> str:
        words = enumerate(line.split())
        return " ".join(str(names.labels.get(w, w)) if i == column else w for i, w in words)

    return [(number, replaced(line)) for number, line in lines]
