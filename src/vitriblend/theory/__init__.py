"""The mean-field theory of polymer-vitrimer blends. docs/theory.md shows its use."""

from vitriblend.theory.blend import Blend
from vitriblend.theory.diagram import PhaseDiagram
from vitriblend.theory.free_energy import FreeEnergy
from vitriblend.theory.gel import gel_line, gel_p, is_gel
from vitriblend.theory.hull import Facet, Hull
from vitriblend.theory.jets import exp, log
from vitriblend.theory.loops import (
    GAUSSIAN_PREFACTOR,
    bonding_propensity,
    gaussian_k,
    loop_fraction,
)
from vitriblend.theory.phases import Outcome, Phase, TieLine

__all__ = [
    "GAUSSIAN_PREFACTOR",
    "Blend",
    "Facet",
    "FreeEnergy",
    "Hull",
    "Outcome",
    "Phase",
    "PhaseDiagram",
    "TieLine",
    "bonding_propensity",
    "exp",
    "gaussian_k",
    "gel_line",
    "gel_p",
    "is_gel",
    "log",
    "loop_fraction",
]
