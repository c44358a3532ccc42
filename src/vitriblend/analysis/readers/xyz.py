"""XYZ files, plain or extended.

MDAnalysis's reader is not used. It ignores the box and the named columns of the extended form,
which OVITO and `dump extxyz` write, and the step.
"""

import re
from pathlib import Path
from typing import BinaryIO

import numpy as np

from vitriblend.analysis.readers import text
from vitriblend.analysis.readers.pages import is_ended, pages_of
from vitriblend.analysis.readers.records import Coordinates, Record, Source, System
from vitriblend.analysis.readers.text import Line
from vitriblend.errors import InputError

_STEP = re.compile(r"\b(?:time)?step\s*[:=]\s*(\d+)", re.IGNORECASE)


def xyz_source(path: Path, system: System) -> Source:
    count = len(system.ids)
    system.check_atom_count(path, int(text.first_lines(path)[0][1]))
    mark = re.compile(rb"(?<=[\r\n])[ \t]*%d[ \t]*[\r\n]" % count)
    pages, steps, cut, boxless = [], [], 0, False
    for page, content in pages_of(path, mark):
        if not (lines := text.lines_of(content, page.line)):
            continue
        comment, rows = _parts(lines)
        if text.is_cut(
            rows[:count], count, len(rows[0][1].split()) if rows else 0, is_ended(content)
        ):
            cut += 1
            continue
        if len(rows) > count + 1:
            raise text.line_error(path, rows[count], f"follows a frame's {count} atoms")
        cut += len(rows) - count  # the first digits of the next frame
        pages.append(page)
        steps.append(int(step[1]) if (step := _STEP.search(comment[1])) else None)
        boxless |= "Lattice=" not in comment[1]

    def read(stream: BinaryIO, index: int) -> Record:
        page = pages[index]
        comment, rows = _parts(text.lines_of(page.read(stream), page.line))
        where = f"{path} from line {page.line}"
        return Record(where, _coordinates(path, where, comment, rows[:count], system))

    return Source(path, steps, lambda: text.open_text(path), read, cut=cut, boxless=boxless)


def _parts(lines: list[Line]) -> tuple[Line, list[Line]]:
    """A frame's comment, which may be blank, and its atoms."""
    second = lines[0][0] + 1
    if len(lines) > 1 and lines[1][0] == second:
        return lines[1], lines[2:]
    return (second, ""), lines[1:]


def _coordinates(
    path: Path, where: str, comment: Line, rows: list[Line], system: System
) -> Coordinates:
    pairs = re.findall(r'(\w+)=(?:"([^"]*)"|(\S+))', comment[1])
    given = {key: quoted or bare for key, quoted, bare in pairs}
    if "F" in given.get("pbc", "").upper():
        raise text.line_error(path, comment, "has a box that is not periodic on every axis")
    columns = re.findall(r"([^:]+):[SIRL]:(\d+)", given.get("Properties", "species:S:1:pos:R:3"))
    starts = np.cumsum([0, *(int(width) for _, width in columns)]).tolist()
    start = dict(zip((name for name, _ in columns), starts, strict=False))
    if "pos" not in start:
        raise text.line_error(path, comment, "names no column pos")
    positions = text.numbers(path, rows, range(start["pos"], start["pos"] + 3))
    if "id" in start:
        ids = text.numbers(path, rows, (start["id"],))[:, 0]
        if not np.array_equal(np.sort(ids), system.ids):
            raise InputError(f"{where} does not match {system.name}: the ids differ")
        positions = positions[np.argsort(ids)]

    def vector(key: str, size: int, default: np.ndarray) -> np.ndarray:
        if key not in given:
            return default
        return text.numbers(path, [(comment[0], given[key])], range(size)).reshape(default.shape)

    origin, cell = vector("Origin", 3, system.origin), vector("Lattice", 9, system.coordinates.cell)
    return Coordinates.of(where, positions - origin, cell)
