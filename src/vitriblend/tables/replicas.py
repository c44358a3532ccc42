"""Whether the errors of single runs match the scatter between replicas."""

import numpy as np
import pandas as pd

CHECKED = ("correlation_tail", "variance", "q_same_chain", "largest_cluster")
COLUMNS = ["quantity", "phi", "p", "start", "replicas", "scatter", "error", "ratio"]


def error_check(runs: pd.DataFrame) -> pd.DataFrame:
    """Scatter over error for each quantity and replicated point, and pooled over the points."""
    rows = []
    for quantity in CHECKED:
        known = runs[runs[f"{quantity}_err"] > 0]
        ratios, freedoms = [], []
        for point, group in known.groupby(["phi", "p", "start"]):
            if (count := len(group)) > 1:
                scatter = group[quantity].std()
                error = np.sqrt(np.mean(group[f"{quantity}_err"] ** 2))
                ratios.append(scatter / error)
                freedoms.append(count - 1)
                rows.append((quantity, *point, count, scatter, error, ratios[-1], count - 1))
        if ratios:
            overall = np.sqrt(np.average(np.square(ratios), weights=freedoms))
            rows.append((quantity, *[None] * 6, overall, sum(freedoms)))
    table = pd.DataFrame(rows, columns=[*COLUMNS, "freedom"]).astype({"replicas": "Int64"})
    # The error of a standard deviation with so many degrees of freedom.
    return table[COLUMNS].assign(ratio_err=table.ratio / (2 * table.freedom) ** 0.5)
