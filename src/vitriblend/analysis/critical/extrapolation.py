"""From the critical points of several boxes to that of an infinite one."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

# A box's phi and p differ from the limit as a power of its edge: (1 - alpha) / nu of the 3D Ising
# model. If the pressure mixes into the fields, there is also a term with 2 beta / nu.
POWER, OTHER_POWER = 1.413, 1.036


def line(x: np.ndarray, y: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The slope and intercept, and their covariance, widened by any excess of chi-square."""
    design = np.column_stack([x, np.ones(len(x))]) / errors[:, None]
    covariance = np.linalg.inv(design.T @ design)
    found = covariance @ design.T @ (y / errors)
    excess = np.sum((design @ found - y / errors) ** 2) / (len(x) - 2) if len(x) > 2 else 1
    return found, covariance * max(1, excess)


def choices(
    boxes: pd.DataFrame, name: str, chains: float = np.inf
) -> Iterator[tuple[float, float]]:
    """The value and its statistical error in a box of this size, by each way of extrapolating.

    The first is the main one. The others leave out the smallest box if there are three or more,
    take the other power, and do without field mixing.
    """
    boxes = boxes.sort_values("chains")
    fewer = boxes[1:] if len(boxes) > 2 else boxes
    ways = [(boxes, POWER, name), (fewer, POWER, name), (boxes, OTHER_POWER, name)]
    for rows, power, column in (*ways, (boxes, POWER, f"{name}_unmixed")):
        x, y, errors = rows[["chains", column, f"{column}_err"]].to_numpy(float).T
        found, covariance = line(x ** (-power / 3), y, errors)
        at = np.array([chains ** (-power / 3), 1])
        yield float(at @ found), float(np.sqrt(at @ covariance @ at))


def with_choice(values: list[tuple[float, float]]) -> tuple[float, float]:
    """The first value, with an error that adds how far any other choice lies from it."""
    (value, error), *others = values
    return value, float(np.hypot(error, max(abs(other - value) for other, _ in others)))
