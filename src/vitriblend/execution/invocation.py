"""What this Snakemake was started for, which a Snakefile has no other way to learn."""

import os
import re
import sys
import uuid
from collections.abc import Callable
from typing import Any

PUBLISHED = "VITRIBLEND_PUBLISHED"  # the environment variable that names a folder of data/
STARTED_BY = "VITRIBLEND_STARTED_BY"  # the one by which a queued job knows that it is one
_THIS_PROCESS = uuid.uuid4().hex
_results: dict[object, Any] = {}


def is_job() -> bool:
    """Whether another Snakemake has started this one, to run a job on a cluster's node."""
    return os.environ.setdefault(STARTED_BY, _THIS_PROCESS) != _THIS_PROCESS


def published() -> str | None:
    return os.environ.get(PUBLISHED)


def only_reports() -> bool:
    options = {word.partition("=")[0] for word in sys.argv}
    return bool(options & {"--report", "--reporter"}) and "--report-after-run" not in options


def forced() -> tuple[list[str], bool]:
    """The words that may name a forced rule or file, and whether all are forced."""
    flags = [word for word in sys.argv if re.match(r"--force|-[nkpt]*[fFR]", word)]
    words = [re.sub(r"^(--forcerun=|-R)", "", word) for word in sys.argv] if flags else []
    return words, any(re.match(r"--forceall|-[nkpt]*F", flag) for flag in flags)


def once(key: object, function: Callable[..., Any], *arguments: Any) -> Any:
    """The result of the first call with this key. Each `use rule` reads a module anew."""
    if key not in _results:
        _results[key] = function(*arguments)
    return _results[key]
