"""Atomic, versioned `.npz` archives: the container of every stored format.

An archive is a NumPy zip file. Its member `header` is a JSON text with the format's name, its
version and free metadata; every other member is an array. The zip's checksums reveal damage.
"""

import errno
import hashlib
import json
import os
import tokenize
import uuid
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from vitriblend.errors import InputError

# The last three are what zipfile and NumPy raise when the damage is in a directory or a header.
_DAMAGE = (
    *(FileNotFoundError, zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError),
    *(RuntimeError, SyntaxError, tokenize.TokenError),
)


class DamagedFileError(InputError):
    """A stored file is missing, cut short or fails its checksum."""


def too_new(path: str | Path, file_format: str, found: object, newest: int) -> InputError:
    return InputError(
        f"{path} has {file_format} format {found}, and this vitriblend reads up to {newest}: "
        "upgrade vitriblend"
    )


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once it is whole and on disk."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".partial-{uuid.uuid4().hex}")  # other processes may be writing too
    try:
        yield scratch
        with scratch.open("r+b") as stream:
            os.fsync(stream.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    """Write a text file atomically."""
    with replacing(path) as scratch:
        scratch.write_text(text)


def write(
    path: str | Path,
    file_format: str,
    version: int,
    meta: Mapping[str, Any],
    arrays: Mapping[str, Any] | Iterable[tuple[str, Any]],
    plain: tuple[str, ...] = (),
) -> None:
    """Write an archive atomically. Pairs of name and array are consumed one at a time.

    Arrays whose names end in one of `plain` are not compressed: noisy floats compress slowly and
    hardly shrink.
    """
    header = json.dumps(
        {"format": f"vitriblend.{file_format}", "version": version, "meta": dict(meta)}
    )
    with (
        replacing(path) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):

        def add(name: str, array: Any) -> None:
            entry = zipfile.ZipInfo(f"{name}.npy") if name.endswith(plain) else f"{name}.npy"
            with archive.open(entry, "w") as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)

        add("header", header)
        for name, array in arrays.items() if isinstance(arrays, Mapping) else arrays:
            add(name, array)


def header(path: Path, whole: bool = False) -> dict[str, Any]:
    """The header of an archive of any format, empty if it is damaged. `whole` reads all of it."""
    with suppress(Exception), path.open("rb") as file, np.lib.npyio.NpzFile(file) as arrays:
        for name in arrays if whole else ():
            arrays[name]  # the zip tests its checksum
        return json.loads(str(arrays["header"]))
    return {}  # damage raises errors of many kinds


@contextmanager
def reading(
    path: str | Path, file_format: str, version: int
) -> Iterator[tuple[dict[str, Any], Mapping[str, np.ndarray]]]:
    """Yield an archive's metadata and its arrays, which load as they are asked for."""
    try:
        with Path(path).open("rb") as stream, np.lib.npyio.NpzFile(stream) as arrays:
            header = json.loads(str(arrays["header"]))
            if header["format"] != f"vitriblend.{file_format}":
                raise InputError(f"{path} holds {header['format']}, not vitriblend.{file_format}")
            if header["version"] > version:
                raise too_new(path, file_format, header["version"], version)
            yield header["meta"], arrays
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error
    except _DAMAGE as error:
        raise DamagedFileError(f"{path} is missing or damaged: {error}") from error
    except OSError as error:
        if error.errno != errno.EINVAL:  # a seek to before the start
            raise
        raise DamagedFileError(f"{path} is damaged: {error}") from error


def read(
    path: str | Path, file_format: str, version: int
) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """An archive's metadata and all of its arrays."""
    with reading(path, file_format, version) as (meta, arrays):
        return meta, {name: arrays[name] for name in arrays if name != "header"}
