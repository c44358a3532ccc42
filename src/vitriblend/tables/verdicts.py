"""Whether a state is stable, borderline or separated. docs/measurements.md has the rules."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

STABLE, BORDERLINE, SEPARATED = "stable", "borderline", "separated"
NEAR, PERSISTENT, ARRESTED = "near the threshold", "both states persist", "arrested"
COARSENING = "still coarsening"
ONE_COMPONENT, NO_BONDS = "one component", "no bonds"  # why a point cannot demix
CLEAR = 2  # errors between a value and its threshold


@dataclass(frozen=True)
class Thresholds:
    """The config's `analysis` section. The defaults are the paper's, chosen for its box."""

    tail_threshold: float = -0.1
    variance_thresholds: Sequence[float] = (1.0, 1.5)


@dataclass(frozen=True)
class Reading:
    """The verdict and mobility of one start at a state point, or of both starts pooled."""

    verdict: str
    side: str  # the verdict from the tail alone, ignoring its error
    mobile: bool


def can_demix(rows: pd.DataFrame) -> pd.Series:
    """Whether each row has two components and bonds. Nothing else sets the two apart."""
    return (rows.phi < 1) & (rows.p > 0)


def tail_class(limits: Thresholds, tail: float, error: float = 0.0) -> str:
    """The verdict from the tail: borderline if it is NaN, or within `CLEAR` errors of the limit."""
    margin = tail - limits.tail_threshold
    return (
        STABLE if margin >= CLEAR * error else SEPARATED if margin < -CLEAR * error else BORDERLINE
    )


def variance_class(limits: Thresholds, ratio: float) -> str:
    low, high = limits.variance_thresholds
    return STABLE if ratio < low else SEPARATED if ratio > high else BORDERLINE


def verdict(method: str, limits: Thresholds, tail: float, tail_err: float, ratio: float) -> str:
    """The class of a state with this correlation tail, and this ratio of late to first variance.

    The tail decides. With `paper` the ratio can confirm a tail that is too near its threshold. With
    `fast` the first frame is not the paper's aged network, so the ratio has no say.
    """
    side = tail_class(limits, tail)
    if method == "paper" and variance_class(limits, ratio) == side:
        return side
    return tail_class(limits, tail, tail_err)


def point_verdict(mixed: Reading, slab: Reading | None, met: Reading | None) -> tuple[str, str]:
    """A point's verdict, and why if it is borderline. `met` pools the two starts, if they agree.

    Only a start that has changed state is evidence: a mixture that demixed, or a slab that
    dissolved. Stability also needs a mobile run, since a run that is arrested could not demix.
    """
    starts = [mixed, slab] if slab else [mixed]
    vouched = met is not None and met.mobile

    def shown(outcome: str, by: Reading) -> bool:
        is_clear = by.verdict == outcome or (met is not None and met.verdict == outcome)
        return is_clear and all(start.side == outcome for start in starts)

    if shown(SEPARATED, mixed):
        return SEPARATED, ""
    if shown(STABLE, starts[-1]) and (vouched or starts[-1].mobile):
        return STABLE, ""
    if not (vouched or all(start.mobile for start in starts)):
        return BORDERLINE, ARRESTED
    persist = slab and (mixed.verdict, slab.verdict) == (STABLE, SEPARATED)
    return BORDERLINE, PERSISTENT if persist else NEAR
