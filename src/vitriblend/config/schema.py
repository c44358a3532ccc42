"""Converts each value to the type that the schema asks for, and validates it.

People quote numbers, and Snakemake's `--config` gives every nested value as text.
"""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from functools import cache
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from vitriblend import bundle
from vitriblend.config import files
from vitriblend.errors import InputError

Schema = Mapping[str, Any]
KeyPath = Sequence[str | int]

_NULLS = {"", "~", "null", "none"}
_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}
_RANGE_KEYS = ("start", "stop", "step")
_BOUNDS = {
    "minimum": "at least",
    "exclusiveMinimum": "above",
    "maximum": "at most",
    "exclusiveMaximum": "below",
}
_TYPES = {
    "integer": "a whole number",
    "number": "a number",
    "string": "text",
    "array": "a list",
    "object": "a section of keys",
    "boolean": "true or false",
    "null": "null",
}


@cache
def definition() -> Schema:
    return files.read(bundle.SCHEMA)


def conform(raw: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The config with its values typed, and a sentence for each that breaks the schema."""
    try:
        config = _typed(raw, definition(), ())
    except InputError as error:
        return {}, [str(error)]
    errors = Draft202012Validator(definition()).iter_errors(config)
    return config, [sentence for error in errors for sentence in _explain(error)]


def keys(schema: Schema, path: KeyPath = ()) -> Iterator[str]:
    """The dotted name of every section and key."""
    for key, part in schema.get("properties", {}).items():
        yield _name([*path, key])
        yield from keys(part, [*path, key])


def _name(path: KeyPath) -> str:
    return ".".join(part for part in path if isinstance(part, str))


def _types(schema: Schema) -> list[str]:
    types = schema.get("type", [])
    return [types] if isinstance(types, str) else types


def _typed(value: Any, schema: Schema, path: KeyPath) -> Any:
    """The value as its schema's type where it can be read so, and otherwise as it came."""
    types = _types(schema)
    if isinstance(value, str):
        value = unicodedata.normalize("NFC", value).strip()
        if value.lower() in _NULLS and ("null" in types or "array" in types):
            value = None
    if "array" in types and not ("object" in types and isinstance(value, Mapping)):
        return _list(value, schema, path)
    if isinstance(value, Mapping):
        known = schema.get("properties", {})
        return {
            str(key): _typed(item, known.get(key, {}), [*path, key]) for key, item in value.items()
        }
    if "integer" in types or "number" in types:
        return _number(value, whole="integer" in types)
    if "boolean" in types and isinstance(value, str):
        return _TRUTHS.get(value.lower(), value)
    if "string" in types and isinstance(value, str | int) and not isinstance(value, bool):
        return str(value).lower() if "enum" in schema else str(value)
    return value


def _list(value: Any, schema: Schema, path: KeyPath) -> list[Any]:
    grid = schema.get("format") == "grid"
    if value is None:
        value = []
    elif grid and isinstance(value, Mapping):
        value = _range(value, _name(path), schema["maxItems"])
    elif isinstance(value, str):
        value = re.split(r",\s+|\s+", value)  # a bare comma may be a decimal comma
    elif not isinstance(value, list | tuple):
        value = [value]
    items = [_typed(item, schema["items"], path) for item in value]
    numbers = all(isinstance(item, int | float) for item in items)
    return sorted(items) if numbers else items


def _decimal(value: Any) -> Decimal | None:
    try:
        number = Decimal(str(value).replace("\N{MINUS SIGN}", "-"))
    except InvalidOperation:
        return None
    return number if number.is_finite() and math.isfinite(number) else None


def _number(value: Any, whole: bool) -> Any:
    number = _decimal(value)
    if number is None:
        return str(value) if isinstance(value, float) else value  # NaN would pass every bound
    return int(number) if whole and number == int(number) else float(number)


def _range(given: Mapping[str, Any], name: str, most: int) -> list[Decimal]:
    """From start to stop inclusive, in decimal so that 0.1 + 0.2 is 0.3."""
    for key in given:
        if key not in _RANGE_KEYS:
            raise InputError(f"{name}.{key} is not a key. A range has start, stop and step.")
    numbers = []
    for key in _RANGE_KEYS:
        if key not in given:
            raise InputError(f"{name}.{key} is missing. A range has start, stop and step.")
        if (number := _decimal(given[key])) is None:
            raise InputError(f"{name}.{key} must be a number, not {given[key]!r}.")
        numbers.append(number)
    start, stop, step = numbers
    if float(step) <= 0:
        raise InputError(f"{name}.step must be above 0, not {step}.")
    if stop < start:
        raise InputError(f"{name}.stop ({stop}) is below {name}.start ({start}).")
    count = int((stop - start) / step + Decimal("1e-9")) + 1
    if count > most:
        raise InputError(f"{name}.step of {step} gives more than the limit of {most} values.")
    return [start + index * step for index in range(count)]


def _explain(error: ValidationError) -> Iterator[str]:
    path, value = list(error.absolute_path), error.instance
    name = _name(path)
    schema: Any = error.schema
    limit: Any = error.validator_value
    match error.validator:
        case "additionalProperties":
            for key in value:
                if key not in schema["properties"]:
                    yield _unknown_key(path, key, list(schema["properties"]))
        case "required":
            missing = error.message.split("'")[1]
            yield f"{_name([*path, missing])} is missing."
        case "type":
            wanted = " or ".join(_TYPES[kind] for kind in _types(schema))
            comma = re.fullmatch(r"-?\d[\d.]*,[\d.,]+", str(value))
            hint = " Write numbers with a decimal point and no commas." if comma else ""
            yield f"{name} must be {wanted}, not {'empty' if value is None else repr(value)}.{hint}"
        case "minimum" | "exclusiveMinimum" | "maximum" | "exclusiveMaximum":
            bounds = [f"{words} {schema[key]:,}" for key, words in _BOUNDS.items() if key in schema]
            yield f"{name} must be {' and '.join(bounds)}, not {value}."
        case "enum":
            yield f"{name} must be {' or '.join(limit)}, not {value!r}."
        case "pattern":
            hint = " Save the file as UTF-8." if "\N{REPLACEMENT CHARACTER}" in value else ""
            yield f"{name} must be {schema['title']}, not {value!r}.{hint}"
        case "minItems":
            yield f"{name} has {len(value)} values, and needs at least {limit}."
        case "maxItems":
            yield f"{name} has {len(value)} values, and the limit is {limit}."
        case "uniqueItems":
            yield f"{name} repeats a value: {value}."
        case _:
            yield f"{name}: {error.message}."


def _unknown_key(path: KeyPath, key: str, siblings: list[str]) -> str:
    name = _name([*path, key])
    close = [_name([*path, match]) for match in difflib.get_close_matches(key.lower(), siblings, 1)]
    misplaced = [known for known in keys(definition()) if known.rpartition(".")[2] == key]
    if guesses := misplaced or close:
        return f"{name} is not a key. Did you mean {' or '.join(guesses)}?"
    return f"{name} is not a key. The keys here are {', '.join(siblings)}."
