"""Reading and checking the workflow's config. config/README.md explains every key."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from vitriblend.config import checks, effects, files, messages, schema
from vitriblend.errors import InputError
from vitriblend.plan.listed import SECTIONS, FlowingBox

Layer = Mapping[str, Any]


def load(paths: Iterable[Path] = (), overrides: Layer | None = None) -> dict[str, Any]:
    """Resolve the working folder's config.yaml if any, under each file and then the overrides."""
    layers = [local_layer(), *map(files.read, paths), overrides or {}]
    *drafts, raw = accumulate(layers, files.merge)
    return resolve(raw, drafts)


def local_layer() -> Layer:
    """What the working folder's config.yaml changes. It starts as a list of defaults."""
    if not files.LOCAL.is_file():
        return {}
    given, usual = files.read(files.LOCAL), _typed({})
    with suppress(InputError):  # the whole config is judged later
        typed = _typed(given)
        given = {key: value for key, value in given.items() if typed[key] != usual[key]}
        if typed["system"]["chains"] == usual["system"]["chains"]:
            given.get("system", {}).pop("chains", None)
    return given


def resolve(raw: Layer, drafts: Sequence[Layer] = ()) -> dict[str, Any]:
    """The complete config: `raw` over the defaults, with numbers as numbers and sorted grids.

    Raises an InputError that names each key at fault. That includes a key with no effect, unless
    it had one in a draft, which is the config before its later layers were laid over it.
    """
    config = checked(raw)
    idle = effects.idle_keys(config, usual := _typed({}))
    for draft in drafts if idle else ():
        with suppress(InputError):
            earlier = checked(draft)
            values, then = effects.settings(earlier), effects.idle_keys(earlier, usual)
            idle = {
                key: value for key, value in idle.items() if key in then or values.get(key) != value
            }
    if idle:
        raise _bad(*map(effects.refusal, idle))
    return config


def checked(raw: Layer) -> dict[str, Any]:
    """Like `resolve`, but a key may have no effect."""
    config = _typed(raw)
    if any(config[name] for name in SECTIONS) and not raw.get("grid"):
        config["grid"] = {"phi": [], "p": []}
    if "chains" not in (raw.get("system") or {}):
        config["dynamics"] = [
            entry if "structure" in entry else {"chains": [FlowingBox.CHAINS]} | entry
            for entry in config["dynamics"]
        ]
    if problems := list(checks.problems(config)):
        raise _bad(*problems)
    return config


def _typed(raw: Layer) -> dict[str, Any]:
    try:
        typed = schema.Config.model_validate(files.merge(schema.DEFAULTS, raw))
    except ValidationError as error:
        raise _bad(*map(messages.sentence, error.errors())) from None
    return typed.model_dump(exclude_unset=True)


def _bad(*problems: str) -> InputError:
    return InputError(("\n  " if problems[1:] else " ").join(["Bad config:", *problems]))
