"""What every workflow script does around its own work."""

import gc
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path
from typing import Any

from vitriblend.cache import damage, layout, stamps
from vitriblend.errors import MEND, VitriblendError
from vitriblend.storage import archive


@contextmanager
def logged(job: Any) -> Iterator[dict[str, Any]]:
    """Send the warnings and errors of Snakemake's job to its log, and file what it has made.

    Yields the job's named inputs, less its stamp.
    """
    gc.freeze()  # so that no collection, and no exit, goes through all that the libraries hold
    named = dict(job.input.items())
    stamp = named.pop("stamp", None)
    with Path(job.log[0]).open("w", encoding="utf-8") as log, redirect_stderr(log):
        try:
            yield named
            if stamp:
                stamps.write(
                    stamp[0], (name for name in job.input if name not in stamp), job.output
                )
            else:
                _store(list(map(Path, job.output)))
        except VitriblendError as error:
            damaged = isinstance(error, archive.DamagedFileError)
            print(message := f"{error}. {MEND}" if damaged else str(error), file=log)
            sys.exit(message)
        except Exception:
            traceback.print_exc(file=log)
            raise


def _store(outputs: list[Path]) -> None:
    """Each takes the place of what earlier code made of the same simulations."""
    for path in outputs:
        if path.suffix == ".csv":
            archive.write_text(damage.checksum_file(path), archive.checksum(path))
        else:
            layout.show(path)
        for earlier in set(layout.versions(path)) - {path}:
            earlier.unlink()
            damage.checksum_file(earlier).unlink(missing_ok=True)
