"""The critical points of the open boxes, beside the theory, and their law in the stickers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from vitriblend.analysis.critical import extrapolation, interfaces, ising, phases
from vitriblend.analysis.critical.counts import Counts
from vitriblend.analysis.statistics import estimate_ratio
from vitriblend.model import Model
from vitriblend.tables.averages import pooled, with_errors
from vitriblend.tables.listed import Row, model_row
from vitriblend.theory import Blend, PhaseDiagram
from vitriblend.theory.phases import ENDS

MODEL = ["chain_length", "stickers", "stiffness", "density", "places"]
LARGEST_K = 1.5
_BINS = np.linspace(-2.4, 2.4, 25)


COLUMNS = {
    "points": [
        *(*MODEL, "chains", *with_errors("phi", "p", "k", "p_theory", "k_needed"), "note"),
        *("changes", "log_z", "log_z_err", "log_a", "mixing", "moment_ratio", "pressure"),
        *with_errors("phi_unmixed", "p_unmixed"),
    ],
    "distributions": [*MODEL, "chains", "order", "probability", "ising"],
    "tie_lines": [
        *MODEL,
        "chains",
        "depth",
        *with_errors(*ENDS),
        "changes",
        *with_errors(*interfaces.VALUES[1:]),
    ],
    "tensions": [*MODEL, "chains", *with_errors("depth", *interfaces.VALUES[:2])],
    "law": [
        *("spacing", "stiffness", "density", "stickers"),
        *(*with_errors("exponent"), "theory_exponent", "places"),
    ],
}


@dataclass(frozen=True)
class Tables:
    """docs/critical.md lists their columns."""

    points: pd.DataFrame
    distributions: pd.DataFrame
    tie_lines: pd.DataFrame
    tensions: pd.DataFrame
    law: pd.DataFrame


def named(model: Model) -> Row:
    """The columns by which the tables name a model."""
    return {key: model_row(model)[key] for key in MODEL}


def rows_of(model: Model, table: pd.DataFrame) -> pd.DataFrame:
    return table[(table[MODEL] == pd.Series(named(model))).all(axis=1) & model.can_relabel]


def needs_places(rows: pd.DataFrame) -> pd.Series:
    """Whether another row's model differs from each row's only in where its stickers are."""
    return rows.groupby(MODEL[:-1]).places.transform("nunique") > 1


def critical_tables(runs: Sequence[Counts], loops: str) -> Tables:
    boxes: dict[Model, dict[int, list[Counts]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        boxes[Model(**run.meta["model"])][run.chains].append(run)
    rows: dict[str, list[Row]] = defaultdict(list)
    for model, sizes in boxes.items():
        name, own = named(model), []
        for chains, group in sorted(sizes.items()):
            (row, found), box = phases.critical_point(group), name | {"chains": chains}
            own.append(box | row | {"pressure": group[0].pressure})
            if found:
                rows["distributions"] += [box | part for part in _distribution(found)]
                lines = [box | line for line in phases.coexistence(group, found.log_z)]
                rows["tie_lines"] += [line for line in lines if line["distinct"]]
                rows["tensions"] += [line | {"depth_err": row["log_z_err"]} for line in lines]
        if len(own) > 1:
            own.append(name | _infinite_box(pd.DataFrame(own, columns=COLUMNS["points"])))
        k = _propensity([group[0] for group in sizes.values()])
        rows["points"] += [row | _beside_theory(row, *k, loops) for row in own]
    rows["law"] = list(_laws(pd.DataFrame(rows["points"], columns=COLUMNS["points"])))
    tables = {key: pd.DataFrame(rows[key], columns=columns) for key, columns in COLUMNS.items()}
    tables["points"] = tables["points"].astype({"chains": "Int64", "changes": "Int64"})
    return Tables(**tables)


def _distribution(found: ising.Match) -> Iterator[Row]:
    shares = np.histogram(found.order, _BINS, weights=found.weights)[0] / np.diff(_BINS)
    for order, share in zip((_BINS[1:] + _BINS[:-1]) / 2, shares, strict=True):
        yield {"order": order, "probability": share, "ising": ising.density(order)}


def _infinite_box(boxes: pd.DataFrame) -> Row:
    boxes, row = boxes.dropna(subset="p"), Row()
    if len(boxes) < 2:
        return {"note": "the extrapolation needs the critical points of two boxes"}
    for name in ("phi", "p"):
        found = list(extrapolation.choices(boxes, name))
        row[name], row[f"{name}_err"] = extrapolation.with_choice(found)
    note = f"from {len(boxes)} sizes; the statistical error of p is {found[0][1]:.2g}"
    return row | {"note": "; ".join([note, *dict.fromkeys(filter(None, boxes.note))])}


def _propensity(melts: Sequence[Counts]) -> tuple[float, float]:
    """k of the plain melt: twice the weight of contacts within chains, over that between them."""
    ratios = [estimate_ratio(2 * melt.same, melt.other) for melt in melts]
    return pooled([ratio.mean for ratio in ratios], [ratio.error for ratio in ratios])


def _beside_theory(row: Row, k: float, k_err: float, loops: str) -> Row:
    """The theory's plait p at the measured k, and the k at which it would be the measured p."""

    def plait(k: float, if_none: float = np.nan) -> float:
        found = PhaseDiagram(Blend(1, 1, row["stickers"], k, loops)).plait
        return found.p if found else if_none

    theory = plait(k)
    values = {"k": k, "k_err": k_err, "p_theory": theory}
    values["p_theory_err"] = abs(plait(k + k_err) - theory)
    if plait(0) < row.get("p", np.nan) < plait(LARGEST_K, if_none=1):
        needed = brentq(lambda k: plait(k, if_none=1) - row["p"], 0, LARGEST_K, xtol=1e-7)
        slope = (plait(needed + 0.01) - row["p"]) / 0.01
        values |= {"k_needed": needed, "k_needed_err": row["p_err"] / slope}
    return values


def _laws(points: pd.DataFrame) -> Iterator[Row]:
    """The power of s in the infinite box's p, for chains that differ in their length alone."""
    points = points.assign(unit=list(map(_repeat_unit, points.chain_length, points.places)))
    for (unit, *values), family in points.dropna(subset="p").groupby(["unit", *MODEL[2:4]]):
        limits = family[family.chains.isna()].sort_values("stickers")
        if len(limits) < 2:
            continue
        boxes = [family[family.chains.notna() & (family.stickers == s)] for s in limits.stickers]
        # As one more choice, compare boxes that are equally large in units of their chains' size.
        reduced = min((rows.chains / np.sqrt(rows.chain_length)).max() for rows in boxes)
        found = [
            [
                *extrapolation.choices(rows, "p"),
                next(extrapolation.choices(rows, "p", reduced * np.sqrt(length))),
            ]
            for rows, length in zip(boxes, limits.chain_length, strict=True)
        ]
        log_s, powers = np.log(limits.stickers.to_numpy(float)), []
        for p, errors in np.transpose(found, (1, 2, 0)):
            fit, covariance = extrapolation.line(log_s, np.log(p), errors / p)
            powers.append((fit[0], np.sqrt(covariance[0, 0])))
        theory = np.polyfit(log_s, np.log(limits.p_theory.to_numpy(float)), 1)[0]
        row = (len(unit) / unit.count("s"), *values, " ".join(map(str, limits.stickers)))
        row += (*extrapolation.with_choice(powers), theory, limits.places.iloc[0])
        yield dict(zip(COLUMNS["law"], row, strict=True))


def _repeat_unit(length: int, places: str) -> str:
    """The shortest piece of which the chain is made, as "-s--" is of the paper's."""
    chain = "".join("-s"[str(bead) in places.split()] for bead in range(1, length + 1))
    return chain[: (2 * chain).find(chain, 1)]
