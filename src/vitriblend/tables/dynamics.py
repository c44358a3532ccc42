"""How each listed blend flows: its numbers, its curves and its moduli."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from vitriblend.analysis.dynamics.curves import Curves
from vitriblend.analysis.dynamics.flow import Flow
from vitriblend.tables import listed

POINT = ["phi", "p", "exchange_every"]
CONDITIONS = {"temperature": 1.0, "barrier": 0.0, "damping": None, "moves": "paper"}
BOX = {"aspect": 1.0, "start": "mixed", "structure": None}
MODEL = [*listed.MODEL, *CONDITIONS, *BOX]


def dynamics_tables(runs: Sequence[Curves]) -> list[pd.DataFrame]:
    """The points, curves and moduli of docs/dynamics.md. `blend` numbers the rows of the first."""
    points, curves, moduli = [], [], []
    blends = listed.blends(runs, "dynamics", dict.fromkeys(POINT) | CONDITIONS | BOX)
    for number, (name, group) in enumerate(blends, 1):
        flow = Flow(*group)
        name["moves"] = name["moves"] if name["exchange_every"] else None
        found = flow.summary.drop(["exchange_every", "damping"]).to_dict()
        place = {"blend": number} | {key: name[key] for key in POINT}
        points.append(place | found | _rouse(flow, name) | name)
        curves.append(pd.DataFrame(place | dict(flow.curves)))
        moduli.append(pd.DataFrame(place | dict(flow.moduli)))
    tables = (pd.DataFrame(points), pd.concat(curves), pd.concat(moduli))
    return [table.astype({"exchange_every": "Int64"}) for table in tables]


def _rouse(flow: Flow, name: dict) -> dict[str, float]:
    """For a melt of one kind of chain: density kT Rg^2 / (6 N D), if its chains have no links."""
    sizes = flow.curves[flow.curves.curve.str.startswith("size")]
    value, found = np.nan, flow.summary
    if name["p"] == 0 and len(sizes) == 1 and name["dispersity"] == 1 and not name["structure"]:
        length = name["chain_length" if name["phi"] == 1 else "matrix_length"]
        friction = name["temperature"] / (length * found.diffusion)  # of one bead
        value = name["density"] * friction * sizes.value.iloc[0] / 6
    error = value * found.diffusion_err / found.diffusion
    return {"rouse_viscosity": value, "rouse_viscosity_err": error}
