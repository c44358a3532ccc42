"""The few lines with which a run ends."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import pandas as pd

from vitriblend.plan.series import DEMIXING_RUN
from vitriblend.plan.study import Study
from vitriblend.tables import dynamics, small_box
from vitriblend.tables.claims.criteria import AGREES, DIFFERS, UNTESTABLE
from vitriblend.tables.claims.table import groups
from vitriblend.tables.critical import MODEL, needs_places
from vitriblend.tables.peaks import TWO_PEAKS, lesser_peak
from vitriblend.tables.verdicts import BORDERLINE, SEPARATED, STABLE

_FILES = [  # each with the table that marks its kind of study
    ("points", "The blend before and after", "figures/demixing.png"),
    ("points", "Final figure", "figures/comparison.png"),
    ("points", "Every claim, with its criterion", "tables/claims.csv"),
    ("critical", "The critical points", "figures/critical_point.png"),
    ("dynamics", "The flow", "figures/dynamics.png"),
    ("relaxation", "The experiments", "figures/relaxation.png"),
    ("architectures", "The mixtures", "figures/architectures.png"),
]


def summary_of(tables: Mapping[str, pd.DataFrame | None], study: Study, folder: Path) -> str:
    """Paragraphs on the grid, the open boxes and the blends that flow, whichever the study has.

    A table is None if the run could not make it. What rests on that table is left out.
    """

    def said(say: Callable[..., Iterator[str]], *names: str, **more: Study) -> list[str]:
        needed = [tables.get(name) for name in names]
        return [] if any(table is None for table in needed) else list(say(*needed, **more))

    grid = said(_demixing, "points", "histograms", "profiles", study=study)
    grid += said(_verdicts, "points", "boxes", study=study)
    grid += [study.departures] * bool(study.departures and "points" in tables)
    paragraphs = [grid, said(_claims, "claims"), said(_critical_points, "critical", "law")]
    paragraphs += [said(_flows, "dynamics"), said(_flows, "relaxation")]
    paragraphs += [said(_activation, "activation"), said(_mixtures, "architectures")]
    paragraphs += [[f"{words}: {folder / file}" for name, words, file in _FILES if name in tables]]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"


def _flows(points: pd.DataFrame) -> Iterator[str]:
    named = [key for key in (*dynamics.MODEL, "experiment", "stretch", "tension") if key in points]
    varied = [
        key for key in named if points[key].nunique() > 1 and key not in ("chain_length", "damping")
    ]
    for _, row in points.iterrows():
        every = row.exchange_every
        rate = "permanent bonds" if pd.isna(every) else f"exchange every {every:,.0f} steps"
        blend = f"phi = {row.phi:g}, p = {row.p:g}, {rate}" if row.p else "Plain melt"
        others = "".join(f", {key} {row[key]}" for key in varied if pd.notna(row[key]))
        yield f"{blend} (N = {row.chain_length}, damping {row.damping:g}{others}):"
        for name in ("bond_lifetime", "diffusion", "modulus", "relaxation_time", "viscosity"):
            bounds = {"at least": row.get(f"{name}_least"), "at most": row.get(f"{name}_most")}
            found = [f"{words} {bound:.2g}" for words, bound in bounds.items() if pd.notna(bound)]
            if pd.notna(row.get(name)):
                found.append(f"{row[name]:.3g} +- {row[name + '_err']:.2g}")
            yield from (f"  {name.replace('_', ' ')}: {text}" for text in found)
        if row.get("experiment") == "pull":
            yield "  Its tensile curve is in the figure."
        yield from [f"  {row.note[:1].upper()}{row.note[1:]}."] * bool(row.note)


def _activation(energies: pd.DataFrame) -> Iterator[str]:
    for row in energies.itertuples():
        yield (
            f"phi = {row.phi:g}, p = {row.p:g}, barrier {row.barrier:g}: the activation energy is "
            f"{row.activation_energy:.2f} +- {row.activation_energy_err:.2f}."
        )


def _mixtures(points: pd.DataFrame) -> Iterator[str]:
    for row in points.itertuples():
        theory = "none" if pd.isna(row.theory) else f"{row.theory:.2f}"
        yield (
            f"{row.architecture.capitalize()}, phi = {row.phi:g}, p = {row.p:g}: the longest "
            f"waves are enhanced {row.enhancement:.2f} +- {row.enhancement_err:.2f} times. "
            f"Theory: {theory}."
        )


def _critical_points(points: pd.DataFrame, law: pd.DataFrame) -> Iterator[str]:
    for _, rows in points.assign(twin=needs_places(points)).groupby(MODEL, sort=False):
        first = rows.iloc[0]
        places = f" at beads {first.places}" * bool(first.twin)
        theory = f"p = {first.p_theory:.3f}" if pd.notna(first.p_theory) else "no plait point"
        yield (
            f"N = {first.chain_length}, s = {first.stickers}{places}, "
            f"stiffness {first.stiffness:g}, density {first.density:g}: "
            f"k = {first.k:.3f} +- {first.k_err:.3f}, at which the theory has {theory}."
        )
        for row in rows.itertuples():
            box = "infinite box" if pd.isna(row.chains) else f"{row.chains:g} chains"
            place = f"phi = {row.phi:.3f} +- {row.phi_err:.3f}, p = {row.p:.3f} +- {row.p_err:.3f}"
            place = "no number" if pd.isna(row.p) else f"critical point at {place}"
            yield f"  {box}: {place}" + (f" ({row.note})" if row.note else "")
        if len(rows) == 1 and pd.notna(first.p):
            yield "  Those errors leave out the box's size. A second size would remove its effect."
    for row in law.itertuples():
        yield (
            f"With stickers spaced as at {row.places}, the critical p goes as s to the power "
            f"{row.exponent:.2f} +- {row.exponent_err:.2f}. The paper's rule of thumb has -1."
        )


def _demixing(
    points: pd.DataFrame, histograms: pd.DataFrame, profiles: pd.DataFrame, study: Study
) -> Iterator[str]:
    long_box = histograms[(histograms.start == DEMIXING_RUN.name) & histograms.time.isna()]
    separated, end = points[points.verdict == SEPARATED], profiles[profiles.moment == "end"]
    if lesser_peak(long_box.probability.to_numpy()) >= TWO_PEAKS:
        # The profile is centred on the layer. Its highest and lowest values would include noise.
        profile = end.local_phi.to_numpy()
        middle, far = profile[[(len(profile) - 1) // 2, len(profile) // 2]], profile[[0, -1]]
        yield (
            f"The blend demixes, by entropy alone. A mixture with {end.phi.iloc[0]:.0%} vitrimer "
            f"gathered into a layer,\nonce {end.p.iloc[0]:.0%} of its stickers were bonded: about "
            f"{middle.mean():.0%} at its middle, and {far.mean():.0%} farthest from it."
        )
        unsettled = "" if long_box.equilibrated.all() else ", and it is not equilibrated"
        yield f"Those are not the coexisting phases: this run measures no plateaus{unsettled}."
    elif len(long_box):
        yield "The long box did not split into two clear phases in this run."
    elif len(separated) and not study.small_box:
        yield f"The blend demixes, by entropy alone, from p = {separated.p.min():g} up."
    else:
        yield "No run of this config showed two phases."


def _verdicts(points: pd.DataFrame, boxes: pd.DataFrame, study: Study) -> Iterator[str]:
    words = {name: name for name in (SEPARATED, BORDERLINE, STABLE)}
    if (points.verdict_from == small_box.SOURCE).any():
        fit, words = boxes.iloc[0], small_box.SIDES
        yield (
            "The grid's boxes are too small to demix. Their free energy gives a binodal with its "
            f"plait point at\nphi = {fit.critical_phi:.2f} +- {fit.critical_phi_err:.2f}, "
            f"p = {fit.critical_p:.2f} +- {fit.critical_p_err:.2f}. It omits long waves, so the "
            "critical point lies at a higher p."
        )
    counts = (f"{(points.verdict == name).sum()} {words[name]}" for name in reversed(words))
    yield (
        f"State points ({study.chains} chains, {study.method} method): {', '.join(counts)}; "
        f"{(~points.equilibrated).sum()} of {len(points)} not equilibrated."
    )
    yield from filter(None, [small_box.warning(points, boxes)])


def _claims(claims: pd.DataFrame) -> Iterator[str]:
    simulated, recomputed, *others = groups(claims).values()
    agree, differ, rest = ((simulated.verdict == v).sum() for v in (AGREES, DIFFERS, UNTESTABLE))
    yield (
        f"The paper's claims about simulations: {agree} agree, {differ} differ, "
        f"{rest} cannot be tested with this config."
    )
    yield from _differing(simulated)
    yield (
        f"Its claims about its theory: {(recomputed.verdict == AGREES).sum()} of {len(recomputed)} "
        "follow from its equations, which does not confirm the equations."
    )
    yield from _differing(recomputed)
    errors, misprints, ours = ((rows.verdict == DIFFERS).sum() for rows in others)
    yield (
        f"Apart from those, errors of physics: {errors}; misprints: {misprints}; "
        f"findings of our own: {ours}."
    )


def _differing(claims: pd.DataFrame) -> Iterator[str]:
    for claim in claims[claims.verdict == DIFFERS].itertuples():
        error = f" +- {claim.error:.2g}" if pd.notna(claim.error) else ""
        note = f"; {claim.note}" if claim.note else ""
        yield f"  differs: {claim.claim} (paper {claim.paper}, here {claim.here:.3g}{error}{note})"
