"""Reading and checking the workflow's config. config/README.md explains every key."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from vitriblend import bundle
from vitriblend.config import checks, files, schema
from vitriblend.errors import InputError
from vitriblend.model import Model


def resolve(raw: Mapping[str, Any]) -> dict[str, Any]:
    """The complete config: `raw` over the defaults, with numbers as numbers and sorted grids.

    Raises an InputError that names each key at fault.
    """
    config, problems = schema.conform(files.merge(files.read(bundle.DEFAULTS), raw))
    if not problems:
        try:
            config["system"]["stickers"] = list(Model.of(config["system"]).stickers)
        except InputError as error:
            problems = [f"system.{error}"]
    problems = problems or list(checks.problems(config))
    if len(problems) == 1:
        raise InputError(f"Bad config: {problems[0]}")
    if problems:
        raise InputError("\n  ".join(["Bad config:", *problems]))
    return config


def load(paths: Iterable[Path] = (), overrides: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Resolve the working folder's config.yaml if any, under each file and then the overrides."""
    raw: dict[str, Any] = {}
    for path in [files.LOCAL, *paths] if files.LOCAL.is_file() else paths:
        raw = files.merge(raw, files.read(path))
    raw = files.merge(raw, overrides or {})
    config = resolve(raw)
    for caution in checks.cautions(raw, config):
        print(f"Warning: {caution}", file=sys.stderr)
    return config
