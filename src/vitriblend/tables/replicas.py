"""Whether the errors of single runs match the scatter between replicas."""

import numpy as np
import pandas as pd

CHECKED = ("correlation_tail", "variance", "q_same_chain", "largest_cluster")
COLUMNS = ["quantity", "phi", "p", "start", "replicas", "scatter", "error", "ratio", "ratio_err"]


def error_check(runs: pd.DataFrame) -> pd.DataFrame:
    """Scatter over error for each quantity and replicated point, and pooled over the points."""
    rows = []
    for quantity in CHECKED:
        known = runs[runs[f"{quantity}_err"] > 0]
        squares, freedom = 0.0, 0
        for point, group in known.groupby(["phi", "p", "start"]):
            if (count := len(group)) > 1:
                scatter = group[quantity].std()
                error = np.sqrt(np.mean(group[f"{quantity}_err"] ** 2))
                rows.append(
                    (quantity, *point, count, scatter, error, *_ratio(scatter / error, count - 1))
                )
                squares, freedom = (
                    squares + (count - 1) * (scatter / error) ** 2,
                    freedom + count - 1,
                )
        if freedom:
            rows.append((quantity, *[None] * 6, *_ratio(np.sqrt(squares / freedom), freedom)))
    return pd.DataFrame(rows, columns=COLUMNS).astype({"replicas": "Int64"})


def _ratio(ratio: float, freedom: int) -> tuple[float, float]:
    """The ratio and its error, as for a standard deviation with `freedom` degrees of freedom."""
    return ratio, ratio / np.sqrt(2 * freedom)
