"""Whether a distribution of subdomain counts has two peaks."""

import numpy as np

SMOOTHING = 5  # counts
TWO_PEAKS = 0.05  # the least share of subdomains in the lesser peak


def lesser_peak(histogram: np.ndarray) -> float:
    """The weight of the smaller peak above the valley's level, maximised over valleys; 0 if none.

    This is a weight and not a depth, since even a mixed blend has a thin spike of empty subdomains.
    """
    if not len(histogram):
        return np.nan
    smooth = np.convolve(histogram / histogram.sum(), np.ones(SMOOTHING) / SMOOTHING)
    above = (smooth - smooth[:, None]).clip(min=0)  # a row for each valley
    return float(np.minimum(np.tril(above).sum(axis=1), np.triu(above).sum(axis=1)).max())
