"""Which reader each file needs, and what a user should know of the files."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from vitriblend.analysis.readers import text
from vitriblend.analysis.readers.bond_lists import BondLists
from vitriblend.analysis.readers.data import TruncatedError, data_source, read_data
from vitriblend.analysis.readers.dumps import dump_source
from vitriblend.analysis.readers.library import library_source
from vitriblend.analysis.readers.records import Source, System
from vitriblend.analysis.readers.xyz import xyz_source
from vitriblend.errors import InputError

_NUMBER = re.compile(r"\d+")


def named_alike(paths: Sequence[Path]) -> bool:
    """Whether the names differ in nothing but their numbers."""
    return len({_NUMBER.sub("0", str(path)) for path in paths}) == 1


def numbers_in(path: Path) -> list[int]:
    return [int(digits) for digits in _NUMBER.findall(str(path))]


def sources_of(
    paths: Sequence[Path], system: System, bond_lists: BondLists, notes: list[str]
) -> list[Source]:
    """The files that have whole frames, with a note of what they lack."""
    sources = [_source(path, system, bond_lists) for path in paths]
    series = [source for source in sources if source.has_bonds and source.has_positions]
    if len(series) > 1:
        last = max(series, key=lambda source: (source.steps[0] or 0, numbers_in(source.path)))
        try:
            read_data(last.path)
        except TruncatedError:
            sources[sources.index(last)] = replace(last, steps=[], cut=1)
    if sources and not any(source.steps for source in sources):
        fault = "is truncated, and has no whole frame" if sources[0].path.stat().st_size else ""
        raise InputError(f"{sources[0].path} {fault or 'is empty'}")
    for source in sources:
        if source.cut:
            lost = "a cut frame is" if source.cut == 1 else f"{source.cut} cut frames are"
            notes.append(f"{source.path} is truncated: {lost} left out.")
    if boxless := next((source for source in sources if source.boxless), None):
        notes.append(f"{boxless.path} has no box, so that of {system.name} is taken for it.")
    return [source for source in sources if source.steps]


def _source(path: Path, system: System, bond_lists: BondLists) -> Source:
    match kind := text.kind_of(path):
        case "data":
            return data_source(path, system)
        case "dump" | "empty":
            return dump_source(path, system, bond_lists)
        case "xyz":
            return xyz_source(path, system)
        case "binary dump":
            raise InputError(f"{path} is a binary dump: make text of it with LAMMPS's binary2txt")
        case "NetCDF 5":
            raise InputError(f"{path} is NetCDF 5, which MDAnalysis does not read: export a dump")
        case "restart":
            raise InputError(f"{path} is a restart file: convert it with lmp -restart2data")
    return library_source(path, kind, system)


def with_first(
    first: Path, sources: list[Source], system: System, notes: list[str]
) -> list[Source]:
    """The sources, preceded by the data file `first` if it belongs to their numbered sequence."""
    series = [source for source in sources if source.has_bonds and source.has_positions]
    if not series or any(source.path.samefile(first) for source in series):
        return sources
    own, paths = data_source(first, system), [source.path for source in series]
    step, steps = own.steps[0], [source.steps[0] for source in series]
    known = [later for later in steps if later is not None]
    if len(series) > 1 and named_alike(paths) and not named_alike([first, *paths]):
        belongs = step is not None and len(set(known)) == len(steps) and step <= min(known)
    else:
        belongs = step is not None or len(set(known)) < 2 or named_alike([first, *paths])
    if not belongs:
        notes.append(f"{first} is not one of the series of data files, and counts as no frame.")
    return [own, *sources] if belongs else sources
