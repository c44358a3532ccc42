"""The criteria for a claim to agree. Each writes its own description, so the two stay in step."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal

AGREES, DIFFERS, UNTESTABLE = "agrees", "differs", "cannot be tested"
# What a row is: the paper's physics, a mistake in it, a slip in its text, or a question that it
# does not ask.
PHYSICS, ERROR, MISPRINT, OURS = "physical claim", "error of physics", "misprint", "our finding"
ROUGH = 0.1  # the relative tolerance of a value that the paper gives as approximate


@dataclass(frozen=True)
class Outcome:
    paper: str
    here: float
    error: float
    verdict: str
    criterion: str
    note: str = ""

    def unless(self, *obstacles: str) -> "Outcome":
        """Mark the outcome untestable if any obstacle is not empty, noting the first one."""
        reason = next(filter(None, obstacles), None)
        return replace(self, verdict=UNTESTABLE, note=reason) if reason else self

    def noting(self, note: str) -> "Outcome":
        return replace(self, note=self.note or note)


@dataclass(frozen=True)
class Claim:
    name: str  # short and lasting, for scripts
    place: str  # in the paper, as its reader sees it
    statement: str
    outcome: Outcome
    category: str = PHYSICS


def as_printed(paper: str, here: float) -> Outcome:
    """An exact value must round to the digits that the paper prints."""
    half_unit = 0.5 * 10.0 ** int(Decimal(paper).as_tuple().exponent)
    holds = abs(here - float(paper)) <= half_unit
    return _outcome(paper, here, math.nan, holds, "rounds to the paper's digits")


def near(paper: str, here: float, tolerance: float) -> Outcome:
    """An exact value must be within a tolerance."""
    holds = abs(here - float(paper)) <= tolerance
    return _outcome(paper, here, math.nan, holds, f"within {tolerance:.2g}")


def measured(paper: str, here: float, error: float, tolerance: float | None = None) -> Outcome:
    """A measured value agrees within the tolerance and one error, and differs beyond two errors.

    The tolerance is `ROUGH` by default. Noise must not pass for agreement, so a value between
    those limits, or one whose error would let it agree with almost anything, decides nothing.
    """
    value = float(paper)
    tolerance = ROUGH * value if tolerance is None else tolerance
    excess = abs(here - value) - tolerance
    criterion = f"within {tolerance:.2g} plus one error; differs beyond that plus another"
    outcome = _outcome(paper, here, error, excess <= error, criterion)
    if math.isnan(here) or excess > 2 * error:
        return outcome
    vague = "the error is unknown, or over a quarter of the paper's value"
    return outcome.unless(
        "" if error <= value / 4 else vague,
        "" if excess <= error else "the value is off, but by too few errors to decide",
    )


def between(low: float | None, high: float | None, here: float, error: float = 0.0) -> Outcome:
    """A value must lie in a closed range, and be two errors clear of its ends to decide."""
    if low is None or high is None:
        paper = f"at most {high:g}" if low is None else f"at least {low:g}"
    else:
        paper = f"{low:g}" if low == high else f"{low:g} to {high:g}"
    margin = min(math.inf if low is None else here - low, math.inf if high is None else high - here)
    criterion = paper + (", by two errors" if error else "")
    outcome = _outcome(paper, here, error or math.nan, margin >= 0, criterion)
    if math.isfinite(here) and not abs(margin) >= 2 * error:
        return outcome.unless("the value is not two errors from the limit")
    return outcome


def _outcome(paper: str, here: float, error: float, holds: bool, criterion: str) -> Outcome:
    outcome = Outcome(paper, float(here), float(error), AGREES if holds else DIFFERS, criterion)
    return outcome.unless("this run gave no value" if math.isnan(here) else "")
