"""Errors whose message is all that a user needs: commands print them without a traceback."""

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
