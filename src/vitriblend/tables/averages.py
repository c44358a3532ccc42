"""Combining and comparing independent values."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

# In combined standard errors. At 2, a comparison of four quantities would fail by chance one time
# in six.
AGREEMENT = 3


def with_errors(*names: str) -> list[str]:
    """Each column, followed by that of its error."""
    return [name + end for name in names for end in ("", "_err")]


def agree(one: Mapping[str, float], other: Mapping[str, float], keys: Iterable[str]) -> bool:
    """Whether two starts give the same value for each key, within its errors `<key>_err`."""
    return all(
        abs(one[key] - other[key]) <= AGREEMENT * np.hypot(one[f"{key}_err"], other[f"{key}_err"])
        for key in keys
    )


def pooled(values: ArrayLike, errors: ArrayLike) -> tuple[float, float]:
    """The plain mean of the finite values, and its standard error.

    The error is the larger of two: that from the values' scatter, which sees what is too slow for
    any one run to see, and that from their own errors, which guards against a few values agreeing
    by luck.
    """
    values, errors = np.asarray(values, dtype=float), np.asarray(errors, dtype=float)
    known = np.isfinite(values)
    values, errors = values[known], errors[known]
    if len(values) < 2:
        return (float(values[0]), float(errors[0])) if len(values) else (np.nan, np.nan)
    scatter = values.std(ddof=1) / np.sqrt(len(values))
    return float(values.mean()), float(np.fmax(scatter, np.linalg.norm(errors) / len(values)))


def pooled_columns(values: ArrayLike, errors: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """`pooled` for each point of a curve, given a row for each replica."""
    pairs = [pooled(*pair) for pair in zip(np.transpose(values), np.transpose(errors), strict=True)]
    means, spreads = np.reshape(pairs, (-1, 2)).T
    return means, spreads
