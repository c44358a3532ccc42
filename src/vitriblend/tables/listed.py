"""What the tables of listed runs share: which runs are of one blend, and its name."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from vitriblend.model import Model

Row = dict[str, Any]
Run = TypeVar("Run", bound=Any)

MODEL = [
    *("chain_length", "matrix_length", "stickers", "places", "dispersity", "linkers"),
    *("pair_cutoff", "energies", "stiffness", "density", "chains"),
]


def model_row(model: Model) -> Row:
    """The `MODEL`, less the chains, as cells of a table."""
    own = {
        "pair_cutoff": model.cutoff,
        "stickers": len(model.stickers),
        "places": "random" if model.placement == "random" else " ".join(map(str, model.stickers)),
        "linkers": model.linkers and "{per_chain:g} of {functionality}".format(**model.linkers),
        "energies": " ".join(f"{pair} {depth:g}" for pair, depth in model.energies.items()) or None,
    }
    return {key: own[key] if key in own else getattr(model, key) for key in MODEL[:-1]}


def blends(
    runs: Sequence[Run], section: str, keys: Mapping[str, Any]
) -> list[tuple[Row, list[Run]]]:
    """The runs of each listed box, named by its model and by these keys, which have defaults."""
    groups = defaultdict(list)
    for run in runs:
        groups[next(reversed(run.meta["costs"])).rpartition("/")[0]].append(run)  # its job's name
    named = []
    for group in groups.values():
        settings, model = group[0].meta["settings"], Model(**group[0].meta["model"])
        own = {key: settings.get(f"{section}.{key}", usual) for key, usual in keys.items()}
        named.append((own | model_row(model) | {"chains": settings[f"{section}.chains"]}, group))
    return named
