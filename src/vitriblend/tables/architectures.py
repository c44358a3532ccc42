"""How far each mixture's longest waves are enhanced, beside the theory at its own k and chi."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial

import numpy as np
import pandas as pd

from vitriblend.analysis.series import Series
from vitriblend.analysis.statistics import estimate_ratio
from vitriblend.model import Model
from vitriblend.tables import listed
from vitriblend.tables.averages import with_errors
from vitriblend.theory import Blend, bonding_propensity
from vitriblend.theory.scattering import enhancement

Value = tuple[float, float]  # and its error

VALUES = with_errors("enhancement", "theory", "k", "chi")


def architectures(runs: Sequence[Series]) -> pd.DataFrame:
    """A model whose energies tell its beads apart gets its chi from its run with p = 0."""
    named = listed.blends(runs, "mixtures", dict.fromkeys(("phi", "p", "temperature")))
    models = [Model(**group[0].meta["model"]) for _, group in named]
    chis = {
        (model, name["temperature"]): _chi(group)
        for model, (name, group) in zip(models, named, strict=True)
        if name["p"] == 0
    }
    rows = []
    for model, (name, group) in zip(models, named, strict=True):
        found = chis.get((model, name["temperature"]), (np.nan, np.nan))
        chi, chi_err = (0.0, 0.0) if model.blind else found
        (q, q_err), (form, _) = _ratio(group, "loops"), _ratio(group, "waves_ideal", "waves_whole")
        predict = partial(_theory, model, name["chains"], name["phi"], name["p"], form)
        k, theory = predict(q, chi)
        shifted = [predict(q + q_err, chi), predict(q, chi + chi_err)]
        k_err, theory_err = np.linalg.norm(np.subtract(shifted, (k, theory)), axis=0)
        values = *_ratio(group, "waves", "waves_ideal"), theory, theory_err, k, k_err, chi, chi_err
        row = {"architecture": describe(model), "phi": name["phi"], "p": name["p"]}
        rows.append(row | dict(zip(VALUES, values, strict=True)) | name)
    return pd.DataFrame(rows)


def describe(model: Model) -> str:
    parts = ["random stickers"] * (model.placement == "random")
    parts += [f"dispersity {model.dispersity:g}"] * (model.dispersity > 1)
    parts += [f"{model.linkers['functionality']}-armed linkers"] if model.linkers else []
    parts += ["stickers with a chi"] * (not model.blind)
    return ", ".join(parts) or "even stickers"


def _ratio(runs: Sequence[Series], part: str, whole: str | None = None) -> Value:
    """The runs' mean of one column over another, or of that column alone."""
    found = []
    for run in runs:
        wholes = run.rows[whole].to_numpy() if whole else np.ones(len(run.rows))
        found.append(estimate_ratio(run.rows[part].to_numpy(), wholes))
    error = np.linalg.norm([one.error for one in found]) / len(found)
    return float(np.mean([one.mean for one in found])), float(error)


def _chi(runs: Sequence[Series]) -> Value:
    """By the random phase approximation, 1/S = 1/S_ideal - 2 chi, for the stickers' own waves."""
    ratio, error = _ratio(runs, "stickers", "stickers_ideal")
    ideal, _ = _ratio(runs, "stickers_ideal")
    return (1 - 1 / ratio) / (2 * ideal), error / (2 * ideal * ratio**2)


def _theory(
    model: Model, chains: int, phi: float, p: float, form: float, q: float, chi: float
) -> Value:
    """k, and the enhancement of a wave at which single chains have the form factor `form`."""
    r = model.linkers["functionality"] if model.linkers else 2
    vitrimer, beads = model.chain_counts(chains, phi)[0], model.beads(chains, phi)
    backbone, linked = vitrimer * model.chain_length / beads, 2 * p / r
    if np.isnan(chi) or (p and q >= linked):
        return np.nan, np.nan
    k = 2 * bonding_propensity(backbone, linked, q) / (r * (r - 1)) if p else 0.0
    blend = Blend.simulated(asdict(model), k, "exact")
    if model.linkers:
        blend = replace(blend, crosslinker_size=model.linker_beads, stopper_size=0)
    volume = backbone + model.linker_count(vitrimer) * model.linker_beads / beads
    longest = enhancement(blend, volume, p, chi)
    return k if p else np.nan, 1 / (1 - (1 - 1 / longest) * form) if longest < np.inf else np.nan
