"""Snakemake's `config`, with what came from files read again as YAML 1.2.

Snakemake reads YAML 1.1, where 010 is 8 and `no` is false. The files cannot just replace its
`config`: a workflow that imports this one as a module may pass any part of them, changed at will.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from vitriblend.config import files

Section = Mapping[str, Any]


def reread(
    config: Section,
    paths: Iterable[Path],
    their_reader: Callable[[Path], Section],
    their_update: Callable[[dict[str, Any], Section], None],
    command_line: Section,
    words: Iterable[str],
) -> Section:
    """`config`, with the YAML 1.2 reading of each value that is unchanged since Snakemake read it.

    `command_line` is what Snakemake made of the `words` after `--config`.
    """
    theirs: dict[str, Any] = {}
    ours: Section = {}
    for path in paths:
        layer, their_layer = files.read(path), their_reader(path)
        their_update(theirs, their_layer)
        ours = files.merge(ours, their_layer if "__use_yte__" in layer else layer)  # a template
    their_update(theirs, command_line)
    ours = files.merge(ours, command_line)
    for key, _, text in (word.partition("=") for word in words):
        if key == "name" and isinstance(command_line.get(key), int | float):
            ours = {**ours, key: text}
    if not config:
        return ours

    def shared(pair: tuple[Section, Section]) -> int:
        return sum(1 + (pair[0][key] == value) for key, value in config.items() if key in pair[0])

    return _corrected(config, *max(_sections(theirs, ours), key=shared))


def _sections(theirs: Section, ours: Section) -> Iterator[tuple[Section, Section]]:
    yield theirs, ours
    for key, part in theirs.items():
        if isinstance(part, Mapping) and isinstance(ours.get(key), Mapping):
            yield from _sections(part, ours[key])


def _corrected(value: Any, theirs: Any, ours: Any) -> Any:
    if value == theirs:
        return ours
    if not all(isinstance(part, Mapping) for part in (value, theirs, ours)):
        return value
    return {
        key: _corrected(item, theirs[key], ours[key]) if key in theirs and key in ours else item
        for key, item in value.items()
    }
