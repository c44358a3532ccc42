"""Checksums of the files in a results folder, cached until a file's size, times or inode change."""

import json
from contextlib import suppress
from pathlib import Path

from vitriblend.storage import archive, records


class Checksums:
    """A new timestamp only makes a checksum be recomputed. By itself it reruns no job."""

    def __init__(self, results: Path) -> None:
        self._results, self._file = results, results.absolute() / records.FOLDER / ".checksums.json"
        self._known: dict[str, list] = {}
        with suppress(OSError, ValueError, TypeError):
            self._known = {k: list(v) for k, v in dict(json.loads(self._file.read_bytes())).items()}

    def of(self, *names: str) -> dict[str, str]:
        """The checksum of each of these files that exists."""
        found = {}
        for name in names:
            with suppress(FileNotFoundError):
                status = (self._results / name).stat()
                mark = [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]
                if self._known.get(name, [])[:-1] != mark:
                    self._known[name] = [*mark, archive.checksum(self._results / name)]
                found[name] = self._known[name][-1]
        return found

    def save(self) -> None:
        with suppress(OSError), archive.replacing(self._file) as scratch:  # it only saves time
            scratch.write_text(json.dumps(self._known))
