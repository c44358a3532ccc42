"""Errors whose message is all that a user needs: commands print them without a traceback."""

from numbers import Real
from typing import Any

# The advice appended to an error about a damaged file.
MEND = "Put a good copy in its place, or delete it to have it made again"


class VitriblendError(Exception):
    """Base class of every error that the package raises on purpose."""


class InputError(VitriblendError, ValueError):
    """A parameter, a config or a file cannot be used."""


class ConvergenceError(VitriblendError):
    """A numerical method did not reach its tolerance."""


class SimulationError(VitriblendError):
    """A simulation broke one of the model's invariants, or could not go on."""


def number(name: str, value: Any, least: float, most: float) -> float:
    """The value of an argument, which must be a number in this range."""
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{name} must be a number from {least:,} to {most:,}, not {value!r}.")
    return float(value)


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    """Like `number`. It may be written as 1e5."""
    if not number(name, value, least, most).is_integer():
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    return int(value)
