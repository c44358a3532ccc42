"""Whether a state is stable, borderline or separated."""

from collections.abc import Sequence
from dataclasses import dataclass

STABLE, BORDERLINE, SEPARATED = "stable", "borderline", "separated"


@dataclass(frozen=True)
class Thresholds:
    """The config's `analysis` section. The defaults are the paper's, chosen for its box."""

    tail_threshold: float = -0.1
    variance_thresholds: Sequence[float] = (1.0, 1.5)


def verdict(method: str, limits: Thresholds, tail: float, tail_err: float, ratio: float) -> str:
    """The class of a state with this correlation tail and this ratio of final to first variance.

    With `paper` both vote, and must be of one mind. With `fast` the first frame is not the paper's
    aged network, so the ratio has no say, and the tail must be two errors clear of the threshold.
    A value that is missing (NaN) fails every comparison and leaves the state borderline.
    """
    margin = tail - limits.tail_threshold
    if method == "paper":
        low, high = limits.variance_thresholds
        stable, separated = margin >= 0 and ratio < low, margin < 0 and ratio > high
    else:
        stable, separated = margin > 2 * tail_err, margin < -2 * tail_err
    return STABLE if stable else SEPARATED if separated else BORDERLINE
