"""Entropic phase separation in polymer-vitrimer melts: theory, simulation and analysis."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from vitriblend.model import Model

if TYPE_CHECKING:
    from vitriblend.simulation.observers import Observer
    from vitriblend.simulation.simulation import Simulation

__all__ = ["Model", "Observer", "Simulation"]
__version__ = "0.1.0"

# These are imported when first used, so that the theory does not wait for LAMMPS.
_MODULES = {"Observer": "observers", "Simulation": "simulation"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'vitriblend' has no attribute {name!r}")
    return getattr(import_module(f"vitriblend.simulation.{_MODULES[name]}"), name)
