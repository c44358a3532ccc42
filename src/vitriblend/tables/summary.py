"""The few lines with which a run ends."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from vitriblend.plan.kinds import DEMIXING_RUN
from vitriblend.plan.setting import Setting
from vitriblend.tables import small_box
from vitriblend.tables.claims.criteria import AGREES, DIFFERS, MISPRINT, OURS, PHYSICS, UNTESTABLE
from vitriblend.tables.peaks import TWO_PEAKS, lesser_peak
from vitriblend.tables.verdicts import BORDERLINE, SEPARATED, STABLE


def summary(
    points: pd.DataFrame,
    claims: pd.DataFrame,
    histograms: pd.DataFrame,
    profiles: pd.DataFrame,
    boxes: pd.DataFrame,
    setting: Setting,
    folder: Path,
) -> str:
    """`boxes` is the one row that sums up the small boxes, and `folder` that of the results."""
    lines = [
        *_demixing(points, histograms, profiles, setting),
        *_verdicts(points, boxes.iloc[0], setting),
        *filter(None, [setting.departures]),
        "",
        *_claims(claims),
        "",
        f"The blend before and after: {folder / 'figures' / 'demixing.png'}",
        f"Final figure: {folder / 'figures' / 'comparison.png'}",
        f"Every claim, with its criterion: {folder / 'tables' / 'claims.csv'}",
    ]
    return "\n".join(lines) + "\n"


def _demixing(
    points: pd.DataFrame, histograms: pd.DataFrame, profiles: pd.DataFrame, setting: Setting
) -> Iterator[str]:
    long_box = histograms[(histograms.start == DEMIXING_RUN.name) & histograms.time.isna()]
    separated, end = points[points.verdict == SEPARATED], profiles[profiles.moment == "end"]
    if lesser_peak(long_box.probability.to_numpy()) >= TWO_PEAKS:
        yield (
            f"The blend demixes, by entropy alone. A mixture with {end.phi.iloc[0]:.0%} vitrimer "
            f"split into layers\nwith {end.local_phi.min():.0%} and {end.local_phi.max():.0%}, "
            f"once {end.p.iloc[0]:.0%} of its stickers were bonded."
        )
    elif len(long_box):
        yield "The long box did not split into two clear phases in this run."
    elif len(separated) and not setting.small_box:
        yield f"The blend demixes, by entropy alone, from p = {separated.p.min():g} up."
    else:
        yield "No run of this config showed two phases."


def _verdicts(points: pd.DataFrame, boxes: pd.Series, setting: Setting) -> Iterator[str]:
    if pd.notna(boxes.critical_p):
        place = (
            f"{name} = {boxes[f'critical_{name}']:.2f} +- {boxes[f'critical_{name}_err']:.2f}"
            for name in ("phi", "p")
        )
        yield f"The measured critical point is at {', '.join(place)}."
    counts = (
        f"{(points.verdict == name).sum()} {name}" for name in (STABLE, BORDERLINE, SEPARATED)
    )
    yield (
        f"State points ({setting.chains} chains, {setting.method} method): {', '.join(counts)}; "
        f"{(~points.equilibrated).sum()} of {len(points)} not equilibrated."
    )
    if (points.verdict_from == small_box.SOURCE).any():
        yield "That box is too small to demix, so its verdicts are from the measured binodal."
    elif setting.small_box:
        yield "The box is smaller than the paper's, so these verdicts are only indicative."


def _claims(claims: pd.DataFrame) -> Iterator[str]:
    physical = claims.verdict[claims.category == PHYSICS]
    agree, differ, others = ((physical == name).sum() for name in (AGREES, DIFFERS, UNTESTABLE))
    yield (
        f"The paper's physical claims: {agree} agree, {differ} differ, "
        f"{others} cannot be tested with this config."
    )
    differing = claims[claims.verdict == DIFFERS]
    for claim in differing[differing.category == PHYSICS].itertuples():
        error = f" +- {claim.error:.2g}" if pd.notna(claim.error) else ""
        note = f"; {claim.note}" if claim.note else ""
        yield f"  differs: {claim.claim} (paper {claim.paper}, here {claim.here:.3g}{error}{note})"
    misprints, ours = ((differing.category == name).sum() for name in (MISPRINT, OURS))
    yield f"Apart from those: {misprints} misprints, and {ours} findings of our own."
