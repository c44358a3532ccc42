"""The tables of the long-box runs: their profiles, and a tie-line for each point and start."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vitriblend.analysis.measurement import Equilibration, Measurement
from vitriblend.analysis.runs import frames_of
from vitriblend.analysis.slabs import DENSITIES, Slab, measure_slab
from vitriblend.plan.series import SHARP, SOFT
from vitriblend.storage.trajectory import Trajectory
from vitriblend.tables.averages import agree, pooled, with_errors
from vitriblend.theory.phases import ENDS

POINT = ["phi", "p", "start"]
TIE_LINE_COLUMNS = [
    *POINT,
    *with_errors(*ENDS),
    *("survived", "settled", "starts_agree", "replicas", "note"),
    *with_errors(*DENSITIES),
]
PROFILE_COLUMNS = [
    *POINT,
    *("replica", "z", "local_phi", "local_phi_err", "local_p", "local_p_err", "plateau"),
]


def slab_tables(runs: Iterable[tuple[str | Path, str | Path]]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tie-lines and profiles, from each run's trajectory folder and measurement file."""
    replicas, profiles = defaultdict(list), []
    for folder, path in runs:
        measurement = Measurement.load(path)
        slab = measure_slab(compress(frames_of(Trajectory(folder)), measurement.frames["measured"]))
        *point, replica = (measurement.meta[key] for key in ("phi", "p", "series", "replica"))
        replicas[tuple(point)].append((slab, measurement.equilibration))
        profiles += [
            (*point, replica, z, phi.mean, phi.error, p.mean, p.error, plateau)
            for z, phi, p, plateau in zip(slab.z, slab.phi, slab.p, slab.plateau, strict=True)
        ]
    rows = {point: _tie_line(replicas[point]) for point in sorted(replicas)}
    for (phi, p, start), row in rows.items():
        other = rows.get((phi, p, SOFT.name if start == SHARP.name else SHARP.name))
        row |= {"phi": phi, "p": p, "start": start, "starts_agree": _agree(row, other)}
    return (
        pd.DataFrame(list(rows.values()), columns=TIE_LINE_COLUMNS),
        pd.DataFrame(profiles, columns=PROFILE_COLUMNS),
    )


def _tie_line(replicas: list[tuple[Slab, Equilibration]]) -> dict[str, Any]:
    """The mean over the replicas, and no number unless the slab survived in all of them."""
    survived = all(slab.ends for slab, _ in replicas)
    faults = [slab.fault for slab, _ in replicas if slab.fault]
    faults += [test.reason for _, test in replicas if not test.equilibrated]
    row: dict[str, Any] = {"survived": survived, "settled": not faults, "replicas": len(replicas)}
    row["note"] = "; ".join(dict.fromkeys(faults))
    for name in (*ENDS, *DENSITIES) if survived else ():
        ends = [(slab.ends | slab.densities)[name] for slab, _ in replicas]
        row[name], row[f"{name}_err"] = pooled([e.mean for e in ends], [e.error for e in ends])
    return row


def _agree(one: dict[str, Any], other: dict[str, Any] | None) -> bool:
    """Whether both starts gave a tie-line, and the same one. An empty phase has no p to compare."""
    if other is None or not (one["survived"] and other["survived"]):
        return False
    return agree(one, other, [name for name in ENDS if np.isfinite(one[name] - other[name])])
