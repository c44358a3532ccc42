"""The trajectories that MDAnalysis reads, and what all readers of binary files share."""

import importlib
import sys
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from vitriblend.analysis.readers import text
from vitriblend.analysis.readers.records import Coordinates, Record, Source, System
from vitriblend.errors import InputError

_XTC_HEADER = 92  # bytes, of which the last four count the bytes that follow
_XTC_PLAIN = 9  # XTC does not compress frames of up to this many atoms
_BOHRS = 1.88972612  # in an angstrom
_DAMAGED = "is truncated, damaged or unreadable"
_UNREAD = "is not in a form that MDAnalysis reads"


def library_source(path: Path, file_format: str, system: System) -> Source:
    check_one_frame(path)
    open_file = partial(_opened, path, file_format, system)
    with open_file() as (trajectory, plain, trimmed):
        system.check_atom_count(path, trajectory.n_atoms)
        count, cut = _whole_frames(trajectory, file_format, plain)
        with as_input_errors(path):
            steps = dict.fromkeys(range(count))
            if step_of(trajectory) is not None:  # a TRR frame may have only velocities or forces
                placed = (ts for ts in trajectory[:count] if ts.has_positions)
                steps = {ts.frame: step_of(trajectory) for ts in placed}
            if count and not steps:
                raise InputError(f"{path} has no positions")
            frames = list(steps)
            first = trajectory[frames[0] if frames else 0]
            boxless = cell_in(first) is None
            scale = scale_of(first.positions, cell_in(first), system)
            start = float(first.time)

    def read(opened: tuple[Any, Path, bool], index: int) -> Record:
        trajectory, where = opened[0], f"frame {frames[index] + 1} of {path}"
        with as_input_errors(where):
            ts = trajectory[frames[index]]
        return Record(where, coordinates_of(ts.positions, cell_in(ts), where, system, scale))

    known, cut = usable(list(steps.values())), cut or trimmed
    return Source(path, known, open_file, read, cut=int(cut), boxless=boxless, start=start)


def suffix_of(path: Path) -> str:
    """The end of a file's name, less that of its compression."""
    suffixes = [end for end in path.suffixes if end not in (".gz", ".bz2", ".xz", ".lzma")]
    return (suffixes or [path.name])[-1].lstrip(".").lower()


def check_one_frame(path: Path) -> None:
    """Refuse a GRO file of several frames, since MDAnalysis stops after the first in silence."""
    if suffix_of(path) != "gro":
        return
    with text.open_bytes(path) as stream:
        _, count, *_ = [*islice(stream, 2), b"", b""]
        if count.strip().isdigit() and sum(map(bool, map(bytes.strip, stream))) > 2 * int(count):
            raise InputError(
                f"{path} has several frames, and MDAnalysis reads only the first of a GRO file: "
                "make an XTC file of it with gmx trjconv"
            )


def cell_in(timestep: Any) -> np.ndarray | None:
    """A timestep's edge vectors, or None if it has no box, which PDB writes as a unit cube."""
    cell = timestep.triclinic_dimensions
    return None if cell is None or not cell.any() or (cell == np.eye(3)).all() else cell


def coordinates_of(
    positions: np.ndarray, cell: np.ndarray | None, where: str, system: System, scale: float = 1
) -> Coordinates:
    """A frame's coordinates. The origin, and the box if it has none, are the system's."""
    cell = system.coordinates.cell if cell is None else scale * cell.astype(float)
    return Coordinates.of(where, scale * positions.astype(float) - system.origin, cell)


def package(module: str, path: Path) -> Any:
    """Import a package that only some formats need."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        name = module.partition(".")[0]
        raise InputError(f"the package {name} is needed for {path}: pip install {name}") from error


@contextmanager
def as_input_errors(where: object, fault: str = _DAMAGED) -> Iterator[None]:
    """Turn any exception of a library's reader into an InputError, and silence its warnings."""
    with warnings.catch_warnings(action="ignore"):
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            _discard_reader(error)
            reason = " ".join(str(error).split()) or type(error).__name__
            if isinstance(error, ImportError):
                raise InputError(f"a package is missing: {reason}. {where} needs it") from error
            fault = _UNREAD if isinstance(error, NotImplementedError) else fault
            raise InputError(f"{where} {fault}: {reason}") from error


def _discard_reader(error: Exception) -> None:
    """Free a reader that failed to open, hiding the traceback that its destructor prints."""
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    traceback.clear_frames(error.__traceback__)
    sys.unraisablehook = hook


@contextmanager
def plain_file(path: Path, suffix: str) -> Iterator[Path]:
    """The file, uncompressed and in a temporary folder.

    MDAnalysis goes by a file's name, takes no stream, and leaves index files beside it.
    """
    with TemporaryDirectory() as folder:
        plain = Path(folder, f"frames.{suffix}")
        with text.open_bytes(path) as stream:
            if hasattr(stream, "raw"):  # not compressed
                plain.symlink_to(path.absolute())
            else:
                with plain.open("wb") as copy:
                    copy.writelines(text.blocks(stream))
        yield plain


@contextmanager
def _opened(path: Path, file_format: str, system: System) -> Iterator[tuple[Any, Path, bool]]:
    """Yield MDAnalysis's reader, the plain file, and whether a truncated frame was dropped."""
    with as_input_errors(path):
        from MDAnalysis.coordinates.core import get_reader_for

    suffix = suffix_of(path) if file_format == "other" else file_format
    try:
        reader = get_reader_for(str(path), format=suffix)
    except ValueError:
        raise InputError(
            f"{path} is neither a LAMMPS data file or text dump, nor a trajectory that "
            "MDAnalysis knows by its name. A dump needs its header: see dump_modify header"
        ) from None
    with plain_file(path, suffix) as plain:
        with as_input_errors(path, _UNREAD if file_format == "other" else _DAMAGED):
            trimmed = file_format in ("xtc", "trr") and _drop_cut_second_frame(plain, file_format)
            trajectory = reader(str(plain), n_atoms=len(system.ids))
        with trajectory:
            yield trajectory, plain, trimmed


def _drop_cut_second_frame(plain: Path, file_format: str) -> bool:
    """Keep only the first frame if the second is truncated, and return whether it was.

    MDAnalysis cannot open a file whose second frame is truncated.
    """
    from MDAnalysis.lib.formats.libmdaxdr import TRRFile, XTCFile

    with (XTCFile if file_format == "xtc" else TRRFile)(str(plain)) as frames:
        frames.read()
        try:
            if len(frames.offsets) > 1:
                frames.read()
        except OSError:
            with plain.open("rb") as stream:
                first = stream.read(int(frames.offsets[1]))
        else:
            return False
    plain.unlink()
    plain.write_bytes(first)
    return True


def _whole_frames(trajectory: Any, file_format: str, plain: Path) -> tuple[int, bool]:
    """The number of whole frames, and whether a truncated one follows.

    MDAnalysis either drops a truncated frame silently, or fails on it.
    """
    from MDAnalysis.lib.formats.libmdaxdr import TRRFile, XTCFile

    count, size = len(trajectory), plain.stat().st_size

    def number_at(offset: int, order: Any = "big") -> int:
        with plain.open("rb") as stream:
            stream.seek(offset)
            return int.from_bytes(stream.read(4), order)

    if file_format == "dcd":  # the header counts the frames, and a record ends in its own length
        order = "big" if number_at(0) < 256 else "little"
        ended = number_at(size - 4, order) == 4 * trajectory.n_atoms
        return count, number_at(8, order) > count or not ended
    if file_format == "xtc" and trajectory.n_atoms > _XTC_PLAIN:
        with XTCFile(str(plain)) as frames:
            start = int(frames.offsets[-1])
        end = start + _XTC_HEADER + -(-number_at(start + _XTC_HEADER - 4) // 4) * 4
        return count - (end > size), end != size
    try:
        with as_input_errors(plain):
            trajectory[count - 1]
    except InputError:
        return count - 1, True
    if file_format == "trr" and count > 1:
        with TRRFile(str(plain)) as frames:
            return count, size - frames.offsets[-1] > np.diff(frames.offsets).max()
    return count, False


def step_of(reader: Any) -> int | None:
    """The step of a reader's present frame. Most formats have none, and some readers invent one."""
    from MDAnalysis.coordinates import DCD, GSD, H5MD, LAMMPS, XDR
    from MDAnalysis.lib.formats.libdcd import DCDFile

    reader = getattr(reader, "active_reader", reader)  # of several files
    if isinstance(reader, DCD.DCDReader):
        with DCDFile(reader.filename) as dcd:
            return dcd.header["istart"] + dcd.header["nsavc"] * reader.ts.frame
    stepped = XDR.XDRBaseReader | LAMMPS.DumpReader | GSD.GSDReader | H5MD.H5MDReader
    return int(reader.ts.data["step"]) if isinstance(reader, stepped) else None


def tell_time(steps: Sequence[int | None]) -> bool:
    """Whether these are real step numbers.

    Writers that do not know the steps give one number for all frames, or just count them.
    """
    known = [step for step in steps if step is not None]
    counting = len(known) > 1 and known[0] <= 1 and set(np.diff(known).tolist()) <= {0, 1}
    return len(known) == len(steps) and not counting


def usable(steps: Sequence[int | None]) -> Sequence[int | None]:
    return steps if tell_time(steps) else [None] * len(steps)


def unwrapped(steps: Sequence[Any]) -> Sequence[Any]:
    """Steps in the order of time, without the jumps of a count in 32 bits, as in XTC and TRR."""
    if None in steps or min(steps, default=0) >= 0:
        return steps
    return np.unwrap(np.array(steps) % 2**32, period=2**32).tolist()


def scale_of(positions: np.ndarray, cell: np.ndarray | None, system: System) -> float:
    """The factor between two usual units that gives the bonds their lengths in the system.

    MDAnalysis takes XTC lengths for nanometres, and gives angstroms. LAMMPS converts to nanometres
    in every unit style but `lj`. Bonds decide, and not boxes, since the box may change in a run.
    """
    if cell is None:
        return 1.0
    frame, own = coordinates_of(positions, cell, "frame 1", system), system.coordinates
    there = np.median(frame.lengths(system.bonds.pairs))
    if not 0 < there < frame.size / 3:  # these atoms are not bonded, as when their order differs
        return 1.0
    ratio = np.median(own.lengths(system.bonds.pairs)) / there
    if abs(ratio / _BOHRS - 1) < 0.1 and own.size / frame.size > _BOHRS**0.5:
        return _BOHRS
    scale = 10.0 ** np.rint(np.log10(ratio))
    return float(scale) if 0.7 < ratio / scale < 1.4 else 1.0
