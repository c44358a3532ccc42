"""DCD, XTC and every other trajectory that MDAnalysis reads."""

import sys
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from vitriblend.analysis.readers import text
from vitriblend.analysis.readers.records import Coordinates, Reader, Record, Source, System
from vitriblend.errors import InputError

_XTC_HEADER = 92  # bytes, of which the last four count the bytes that follow
_XTC_PLAIN = 9  # XTC does not compress frames of up to this many atoms


def library_source(path: Path, kind: str, system: System) -> Source:
    with _opened(path, kind, system) as (trajectory, plain, trimmed):
        system.check_atom_count(path, trajectory.n_atoms)
        count, cut = _whole_frames(trajectory, kind, plain)
        with _as_input_errors(path):
            steps = _steps(trajectory, count)
            boxless = bool(count) and cell_in(trajectory[0]) is None
            scale = scale_of(trajectory[0], system) if count else 1.0

    @contextmanager
    def open_source() -> Iterator[Reader]:
        with _opened(path, kind, system) as (trajectory, *_):

            def read(index: int) -> Record:
                where = f"frame {index + 1} of {path}"
                with _as_input_errors(where):
                    return Record(where, coordinates_of(trajectory[index], where, system, scale))

            yield read

    return Source(path, steps, open_source, cut=int(cut or trimmed), boxless=boxless)


def cell_in(timestep: Any) -> np.ndarray | None:
    """A timestep's edge vectors, or None if it has no box, which PDB writes as a unit cube."""
    cell = timestep.triclinic_dimensions
    return None if cell is None or not cell.any() or (cell == np.eye(3)).all() else cell


def coordinates_of(timestep: Any, where: str, system: System, scale: float = 1) -> Coordinates:
    """A timestep's coordinates. The origin, and the box if it has none, are the system's."""
    cell = cell_in(timestep)
    cell = system.coordinates.cell if cell is None else scale * cell.astype(float)
    return Coordinates.of(where, scale * timestep.positions.astype(float) - system.origin, cell)


@contextmanager
def _as_input_errors(where: object) -> Iterator[None]:
    """Turn any exception of an MDAnalysis reader into an InputError, and silence its warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            _discard_reader(error)
            reason = (str(error).strip() or type(error).__name__).splitlines()[0]
            raise InputError(f"{where} is truncated, damaged or unreadable: {reason}") from error


def _discard_reader(error: Exception) -> None:
    """Free a reader that failed to open, hiding the traceback that its destructor prints."""
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    traceback.clear_frames(error.__traceback__)
    sys.unraisablehook = hook


@contextmanager
def _opened(path: Path, kind: str, system: System) -> Iterator[tuple[Any, Path, bool]]:
    """Yield MDAnalysis's reader, the uncompressed file, and whether a truncated frame was dropped.

    The file is in a temporary folder, since MDAnalysis goes by a file's name, takes no stream, and
    leaves index files beside it.
    """
    with _as_input_errors(path):
        from MDAnalysis.coordinates.core import get_reader_for

    suffixes = [end for end in path.suffixes if end not in (".gz", ".bz2", ".xz")]
    form = (suffixes or [path.name])[-1].lstrip(".") if kind == "other" else kind
    try:
        reader = get_reader_for(str(path), format=form)
    except ValueError:
        raise InputError(
            f"{path} is neither a LAMMPS data file or text dump, nor a trajectory that "
            "MDAnalysis knows by its name"
        ) from None
    with TemporaryDirectory() as folder:
        plain = Path(folder, f"frames.{form}")
        with text.open_bytes(path) as stream:
            if hasattr(stream, "raw"):  # not compressed
                plain.symlink_to(path.absolute())
            else:
                with plain.open("wb") as copy:
                    copy.writelines(text.blocks(stream))
        with _as_input_errors(path):
            trimmed = kind in ("xtc", "trr") and _drop_cut_second_frame(plain, kind)
            trajectory = reader(str(plain), n_atoms=len(system.ids))
        with trajectory:
            yield trajectory, plain, trimmed


def _drop_cut_second_frame(plain: Path, kind: str) -> bool:
    """Keep only the first frame if the second is truncated, and return whether it was.

    MDAnalysis cannot open a file whose second frame is truncated.
    """
    from MDAnalysis.lib.formats.libmdaxdr import TRRFile, XTCFile

    with (XTCFile if kind == "xtc" else TRRFile)(str(plain)) as frames:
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


def _whole_frames(trajectory: Any, kind: str, plain: Path) -> tuple[int, bool]:
    """The number of whole frames, and whether a truncated one follows.

    MDAnalysis either drops a truncated frame silently, or fails on it.
    """
    from MDAnalysis.lib.formats.libmdaxdr import TRRFile, XTCFile

    count, size = len(trajectory), plain.stat().st_size

    def number_at(offset: int, order: Any = "big") -> int:
        with plain.open("rb") as stream:
            stream.seek(offset)
            return int.from_bytes(stream.read(4), order)

    if kind == "dcd":  # the header counts the frames, and a record ends in its own length
        order = "big" if number_at(0) < 256 else "little"
        ended = number_at(size - 4, order) == 4 * trajectory.n_atoms
        return count, number_at(8, order) > count or not ended
    if kind == "xtc" and trajectory.n_atoms > _XTC_PLAIN:
        with XTCFile(str(plain)) as frames:
            start = int(frames.offsets[-1])
        end = start + _XTC_HEADER + -(-number_at(start + _XTC_HEADER - 4) // 4) * 4
        return count - (end > size), end != size
    try:
        with _as_input_errors(plain):
            trajectory[count - 1]
    except InputError:
        return count - 1, True
    if kind == "trr" and count > 1:
        with TRRFile(str(plain)) as frames:
            return count, size - frames.offsets[-1] > np.diff(frames.offsets).max()
    return count, False


def step_of(reader: Any) -> int | None:
    """The step of a reader's present frame. Most formats have none, and some readers invent one."""
    from MDAnalysis.coordinates import DCD, LAMMPS, XDR
    from MDAnalysis.lib.formats.libdcd import DCDFile

    reader = getattr(reader, "active_reader", reader)  # of several files
    if isinstance(reader, DCD.DCDReader):
        with DCDFile(reader.filename) as dcd:
            return dcd.header["istart"] + dcd.header["nsavc"] * reader.ts.frame
    stepped = isinstance(reader, XDR.XDRBaseReader | LAMMPS.DumpReader)
    return int(reader.ts.data["step"]) if stepped else None


def tell_time(steps: Sequence[int | None]) -> bool:
    """Whether these are real step numbers.

    Writers that do not know the steps give one number for all frames, or just count them.
    """
    known = [step for step in steps if step is not None]
    counting = len(known) > 1 and known[0] <= 1 and set(np.diff(known).tolist()) <= {0, 1}
    return len(known) == len(steps) and not counting


def _steps(trajectory: Any, count: int) -> Sequence[int | None]:
    if step_of(trajectory) is not None:
        steps = [step_of(trajectory) for _ in trajectory[:count]]
        if tell_time(steps):
            return steps
    return [None] * count


def scale_of(timestep: Any, system: System) -> float:
    """The power of ten that gives the bonds the lengths that they have in the system.

    MDAnalysis assumes that XTC lengths are in nanometres. LAMMPS converts to those in most unit
    styles, but not in `lj`. Bonds are compared, not boxes, since the box may change in a run.
    """
    if cell_in(timestep) is None:
        return 1.0
    there = np.median(coordinates_of(timestep, "frame 1", system).lengths(system.bonds.pairs))
    ratio = np.median(system.coordinates.lengths(system.bonds.pairs)) / (there or np.nan)
    return next((scale for scale in (0.1, 10.0) if 0.7 < ratio / scale < 1.4), 1.0)
