"""The identities of simulations and of their checkpoints.

An identity is a digest of the job's stages, its seeds, the model and the identity of its source. It
leaves out limits, ranks, the way forces are computed, and any option that is at its default. Users'
stored runs hang on these digests, so a test pins some of them.
"""

import hashlib
import json
from dataclasses import MISSING, asdict, fields, replace
from typing import Any

from vitriblend.plan.protocol import Stage
from vitriblend.simulation import model

# Raise this when a change of code corrects what is simulated: no stored run is then used again.
REVISION = 1

# These fields of `Stage` always enter the identity. Any other enters only if it is not at its
# default, so a new field's default must leave the simulation unchanged.
_FIRST_FIELDS = (
    *("name", "seed", "steps", "checkpoint_every", "timestep", "thermostat", "damping"),
    *("soft_ramp", "moves", "every", "umbrella", "cure_to", "cure_radius", "cure_probability"),
    *("frame_every", "min_steps", "tolerance"),
)
# A constant of the model enters the identity only if it differs from its value here.
_FIRST_MODEL = {
    "REVISION": 1,
    "TEMPERATURE": 1.0,
    "WCA_CUTOFF": 2 ** (1 / 6),
    "FENE_STIFFNESS": 30.0,
    "FENE_LIMIT": 1.5,
    "BOND_LENGTH": 0.97,
    "SOFT_HEIGHT": 40.0,
}


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def model_changes() -> dict[str, Any]:
    """The constants of the model that have been edited."""
    constants = {name: value for name, value in vars(model).items() if name.isupper()}
    constants["REVISION"] = REVISION
    return {f"model.{k}": v for k, v in constants.items() if v != _FIRST_MODEL.get(k, MISSING)}


def stage_values(stage: Stage) -> dict[str, Any]:
    """The stage's fields that enter its identity, which are also enough to rebuild it."""
    values = asdict(stage)
    return {
        field.name: values[field.name]
        for field in fields(stage)
        if field.name in _FIRST_FIELDS or values[field.name] != field.default
    }


def job_identity(source: str | None, parts: dict[str, Any], stages: list[Stage]) -> str:
    # A cure ends at its bond count, so its steps are only a limit.
    stages = [stage if stage.cure_to is None else replace(stage, steps=0) for stage in stages]
    return digest([source, parts, list(map(stage_values, stages)), model_changes()])


def path_identity(stage: Stage, start_digest: str) -> str:
    """A digest naming a stage's checkpoints. It omits the length, so a stage can be extended."""
    values = stage_values(replace(stage, steps=0, min_steps=None, tolerance=0.0)) | model_changes()
    return hashlib.sha256(f"{json.dumps(values)}{start_digest}".encode()).hexdigest()
