"""Errors and a drift test for short, correlated series.

Summing a measured autocorrelation function needs some fifty correlation times, and a run may have
ten frames. So the series is modelled as a first-order autoregression, and every result is averaged
over the correlation times that the series allows, each weighted by its restricted likelihood. A
long series is first cut to block means, which lets a slow, weak component show beneath fast noise.
"""

from dataclasses import dataclass

import numpy as np

from vitriblend.analysis.measurement import Estimate

FEWEST_FOR_DRIFT = 5
_MOST_BLOCKS = 32
_DRAWS = 2000
_QUANTILES = (np.arange(48) + 0.5) / 48  # of the prior on the correlation between neighbours


def estimate(history: np.ndarray) -> Estimate:
    """The mean of the finite values, and its standard error (NaN for a single value)."""
    values = _finite(history)
    if len(values) < 2:
        return Estimate(float(values[0]) if len(values) else np.nan, np.nan)
    blocks = _block_means(values)
    if _is_constant(blocks):
        return Estimate(float(values[0] if _is_constant(values) else values.mean()), 0.0)
    count = len(blocks)
    # A flat prior, up to a correlation time of half the series: the error diverges without a cap.
    fit = _fit(blocks, np.ones((count, 1)), _QUANTILES * np.exp(-2 / count))
    lags = np.arange(1, count)
    inflation = 1 + 2 * (fit.correlation[:, None] ** lags * (1 - lags / count)).sum(axis=1)
    variance = fit.innovation / (1 - fit.correlation**2) * inflation / count
    return Estimate(float(values.mean()), float(fit.weight @ np.sqrt(variance)))


def estimate_ratio(part: np.ndarray, whole: np.ndarray) -> Estimate:
    """The ratio of two series' means, with its error propagated to first order, frame by frame."""
    if not whole.any():
        return Estimate(np.nan, np.nan)
    ratio = float(part.mean() / whole.mean())
    return Estimate(ratio, estimate((part - ratio * whole) / whole.mean()).error)


def estimate_least(means: np.ndarray, errors: np.ndarray, swings: np.ndarray) -> Estimate:
    """The minimum of several means, with a Monte Carlo error from varying all of them.

    The lowest mean's own error would not do, since a noisier mean could well be lower. `swings`
    holds each frame's deviations from the means, which give their correlations.
    """
    if len(swings) < 2:
        return Estimate(float(means.min()), np.nan)
    directions = swings / np.maximum(np.linalg.norm(swings, axis=0), np.finfo(float).tiny)
    mixing = np.linalg.qr(directions, mode="r")
    noise = np.random.default_rng(0).normal(size=(_DRAWS, len(mixing))) @ mixing
    return Estimate(float(means.min()), float((means + errors * noise).min(axis=1).std()))


def drift_p_value(history: np.ndarray) -> float:
    """The chance that a stationary series shows so steep a trend; NaN if it is too short."""
    from scipy.special import stdtr

    values = _finite(history)
    if len(values) < FEWEST_FOR_DRIFT:
        return np.nan
    blocks = _block_means(values)
    if _is_constant(blocks):
        return 1.0
    count = len(blocks)
    line = np.column_stack([np.ones(count), np.linspace(-1, 1, count)])
    # Jeffreys's prior. It reaches a random walk, so that slow wandering is seldom taken for drift.
    fit = _fit(blocks, line, np.sin(np.pi / 2 * _QUANTILES))
    score = fit.coefficients[:, 1] / np.sqrt(fit.innovation * fit.covariance[:, 1, 1])
    return float(fit.weight @ (2 * stdtr(count - 2, -np.abs(score))))


@dataclass(frozen=True)
class _Fit:
    """Generalised least squares, with a row for each candidate correlation."""

    correlation: np.ndarray
    weight: np.ndarray
    innovation: np.ndarray  # variance of the fresh noise in each value
    coefficients: np.ndarray
    covariance: np.ndarray  # of the coefficients, in units of `innovation`


def _fit(values: np.ndarray, design: np.ndarray, correlation: np.ndarray) -> _Fit:
    count, terms = design.shape
    columns = np.column_stack([design, values - values.mean()])
    rho = correlation[:, None, None]
    white = np.concatenate([np.sqrt(1 - rho**2) * columns[:1], columns[1:] - rho * columns[:-1]], 1)
    x, y = white[..., :-1], white[..., -1:]
    covariance = np.linalg.inv(x.mT @ x)
    coefficients = covariance @ x.mT @ y
    squares = ((y - x @ coefficients) ** 2).sum(axis=(1, 2))
    squares = np.maximum(squares, np.finfo(float).eps ** 2 * values.var())  # an exact line
    log_weight = 0.5 * (
        np.log((1 - correlation**2) * np.linalg.det(covariance)) - (count - terms) * np.log(squares)
    )
    weight = np.exp(log_weight - log_weight.max())
    innovation = squares / (count - terms)
    return _Fit(correlation, weight / weight.sum(), innovation, coefficients[..., 0], covariance)


def _finite(history: np.ndarray) -> np.ndarray:
    values = np.asarray(history, dtype=float)
    return values[np.isfinite(values)]


def _is_constant(values: np.ndarray) -> bool:
    return bool(np.ptp(values) <= max(1e-14 * np.abs(values).max(), 1e-100))


def _block_means(values: np.ndarray) -> np.ndarray:
    """At most `_MOST_BLOCKS` means of equally many values, give or take one."""
    count = len(values) // -(-len(values) // _MOST_BLOCKS)
    edges = np.arange(count + 1) * len(values) // count
    return np.add.reduceat(values, edges[:-1]) / np.diff(edges)
