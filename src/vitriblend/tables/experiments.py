"""The experiments on each listed blend: their numbers, their curves and any activation energy."""

from collections.abc import Sequence

import pandas as pd

from vitriblend.analysis.dynamics.rheology import TIMESTEP, Creep, Relaxation, activation_energy
from vitriblend.analysis.series import Series
from vitriblend.tables import listed
from vitriblend.tables.averages import with_errors
from vitriblend.tables.dynamics import BOX, CONDITIONS, MODEL, POINT

EXPERIMENT = ["experiment", "stretch", "tension"]
NUMBERS = [*with_errors("modulus", "relaxation_time", "viscosity"), "relaxation_time_least"]
NUMBERS += ["viscosity_least", "runs", "note"]
CURVES = ["blend", "time", "stretch", "stress", "modulus", "modulus_err"]
ACTIVATION = ["blends", "phi", "p", "barrier", *with_errors("activation_energy")]
APART, MOST_ROWS = 100, 60  # the steps between a run's rows, and the rows of a curve


def experiment_tables(runs: Sequence[Series]) -> list[pd.DataFrame]:
    """`relaxation`, `relaxation_curves` and `activation` of docs/dynamics.md."""
    rows, curves = [], []
    keys = dict.fromkeys([*POINT, *EXPERIMENT, "steps"]) | CONDITIONS | BOX
    for number, (name, group) in enumerate(listed.blends(runs, "dynamics", keys), 1):
        logs = [run.rows.assign(step=APART * (run.rows.index + 1)) for run in group]
        found, curve = {"runs": len(group), "note": ""}, _course(logs)
        if name["experiment"] == "relaxation":
            relaxation = Relaxation(*logs)
            found, curve = dict(relaxation.summary), relaxation.curve
        elif name["experiment"] == "creep":
            found = dict(Creep(*(log[: name["steps"] // APART] for log in logs)).summary)
        rows.append({"blend": number} | name | found)
        curves.append(curve.assign(blend=number))
    first = ["blend", "phi", "p", "temperature", "barrier", *EXPERIMENT, *NUMBERS]
    table = pd.DataFrame(rows).reindex(columns=list(dict.fromkeys([*first, *POINT, *MODEL])))
    table = table.astype({"exchange_every": "Int64"})
    return [table, pd.concat(curves).reindex(columns=CURVES), _activation(table)]


def _course(logs: list[pd.DataFrame]) -> pd.DataFrame:
    """The stretch and the stress of all runs, each over equal stretches of time."""
    mean = sum(logs[1:], logs[0]) / len(logs)
    ends = mean[:: -(-len(mean) // MOST_ROWS)]
    middle = ends.rolling(2).mean()
    stress = ends.impulse.diff() / (TIMESTEP * ends.step.diff())
    return middle.assign(time=TIMESTEP * middle.step, stress=stress)[1:]


def alike_but_for_temperature(table: pd.DataFrame) -> list[pd.DataFrame]:
    """The series of relaxations that each have times at two temperatures or more."""
    same = [key for key in (*POINT, *EXPERIMENT, *MODEL) if key != "temperature"]
    groups = table.dropna(subset="relaxation_time").groupby(same, dropna=False, sort=False)
    return [rows for _, rows in groups if rows.temperature.nunique() > 1]


def _activation(table: pd.DataFrame) -> pd.DataFrame:
    found = []
    for rows in alike_but_for_temperature(table):
        energy = activation_energy(rows.temperature, rows.relaxation_time, rows.relaxation_time_err)
        blends, first = " ".join(map(str, rows.blend)), rows.iloc[0]
        found.append((blends, first.phi, first.p, first.barrier, *energy))
    return pd.DataFrame(found, columns=ACTIVATION)
