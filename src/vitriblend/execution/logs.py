"""The log of a workflow script."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

from vitriblend.errors import MEND, VitriblendError
from vitriblend.storage.archive import DamagedFileError


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Send warnings to the log. One of our own errors goes there too, and ends the script."""
    with Path(path).open("w", encoding="utf-8") as log, redirect_stderr(log):
        try:
            yield
        except VitriblendError as error:
            message = f"{error}. {MEND}" if isinstance(error, DamagedFileError) else str(error)
            print(message, file=log)
            sys.exit(message)
        except Exception:
            traceback.print_exc(file=log)
            raise
