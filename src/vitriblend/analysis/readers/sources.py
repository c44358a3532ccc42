"""Which reader each file needs, and what a user should know of the files."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from vitriblend.analysis.readers import text
from vitriblend.analysis.readers.bond_lists import BondLists
from vitriblend.analysis.readers.data import TruncatedError, data_source, read_data
from vitriblend.analysis.readers.dumps import dump_source
from vitriblend.analysis.readers.h5md import h5md_source
from vitriblend.analysis.readers.hoomd import gsd_source
from vitriblend.analysis.readers.library import form_of, library_source, unwrapped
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
    kinds = [text.format_of(path) for path in paths]
    sources = [_source(*file, system, bond_lists) for file in zip(paths, kinds, strict=True)]
    sources = _with_bonds_of_one_kind(_counted_on(sources), kinds)
    series = [source for source in sources if source.is_data]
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
        notes.append(f"{boxless.path} has no box in its frames, so that of {system.name} is taken.")
    notes += [source.note for source in sources if source.note][:1]
    named = {form_of(path) for path, kind in zip(paths, kinds, strict=True) if kind == "other"}
    for form in sorted(named - {"gro", "pdb"}):
        notes.append(f"The {form.upper()} format is untested: check the box and the frame count.")
    return [source for source in sources if source.steps]


def _counted_on(sources: list[Source]) -> list[Source]:
    """The sources, with steps that go on rising from file to file after their count overflows."""
    wrapped = {
        form_of(source.path) for source in sources if any((s or 0) < 0 for s in source.steps)
    }
    for form in wrapped:
        alike = [i for i, source in enumerate(sources) if form_of(source.path) == form]
        alike.sort(key=lambda i: sources[i].start)
        steps = iter(unwrapped([step for i in alike for step in sources[i].steps]))
        for i in alike:
            sources[i] = replace(sources[i], steps=[next(steps) for _ in sources[i].steps])
    return sources


def _with_bonds_of_one_kind(sources: list[Source], kinds: list[str]) -> list[Source]:
    """The sources, of which all GSD files give their bonds or none does. Other files' prevail."""
    of_gsd = {kind == "gsd" for s, kind in zip(sources, kinds, strict=True) if s.has_bonds}
    return [
        replace(source, has_bonds=of_gsd == {True}) if kind == "gsd" else source
        for source, kind in zip(sources, kinds, strict=True)
    ]


def _source(path: Path, kind: str, system: System, bond_lists: BondLists) -> Source:
    match kind:
        case "data":
            return data_source(path, system)
        case "dump" | "empty":
            return dump_source(path, system, bond_lists)
        case "xyz":
            return xyz_source(path, system)
        case "binary dump":
            raise InputError(f"{path} is a binary dump: make text of it with LAMMPS's binary2txt")
        case "NetCDF 1" | "NetCDF 5" | "h5md" if kind != "h5md" or form_of(path) in ("nc", "ncdf"):
            raise InputError(
                f"{path} is {kind.replace('h5md', 'NetCDF 4')}, and only Amber's NetCDF 2 is read, "
                "not that of LAMMPS's dump netcdf or of OVITO: write a text dump or a DCD file"
            )
        case "gsd":
            return gsd_source(path, system, bond_lists)
        case "h5md":
            return h5md_source(path, system)
        case "restart":
            raise InputError(f"{path} is a restart file: convert it with lmp -restart2data")
    return library_source(path, kind, system)


def with_first(
    first: Path, sources: list[Source], system: System, notes: list[str]
) -> list[Source]:
    """The sources, preceded by the data file `first` if it belongs to their numbered sequence."""
    series = [source for source in sources if source.is_data]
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
