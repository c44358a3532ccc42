"""Integrals and transforms of a curve that is straight between its times."""

import numpy as np

WINDOW = 4
_TAPER_POINTS = 33


def area(times: np.ndarray, values: np.ndarray, end: float, start: float = 0) -> float:
    at = np.r_[start, times[(times > start) & (times < end)], end]
    return float(np.trapezoid(np.interp(at, times, values), at))


def diffusion(times: np.ndarray, squares: np.ndarray, later: int) -> float:
    """From the slope of the mean squared displacement just before this lag."""
    return float((squares[later] - squares[later - 1]) / (times[later] - times[later - 1]) / 6)


def _tapered(times: np.ndarray, stress: np.ndarray, cutoff: float) -> tuple[np.ndarray, np.ndarray]:
    """G(t), faded out between the cutoff and twice that: a sharp end would ring in G'."""
    at = np.r_[times[times < cutoff], cutoff * np.linspace(1, 2, _TAPER_POINTS)]
    fade = np.cos(np.pi / 2 * np.clip(at / cutoff - 1, 0, 1)) ** 2
    return at, np.interp(at, times, stress) * fade


def moment(times: np.ndarray, stress: np.ndarray, cutoff: float, power: int) -> float:
    """The integral of G(t) t^power. With power 0 it is the viscosity."""
    at, values = _tapered(times, stress, cutoff)
    return float(np.trapezoid(values * at**power, at))


def terminal_time(times: np.ndarray, stress: np.ndarray, cutoff: float) -> float:
    """The mean time of the stress's relaxation: the viscosity times the steady-state compliance."""
    return moment(times, stress, cutoff, 1) / moment(times, stress, cutoff, 0)


def own_window(times: np.ndarray, stress: np.ndarray, windows: np.ndarray) -> float:
    """The shortest cutoff among these that is long for the stress within it, or else the last.

    It must be 4 terminal times, and 3.5 times the next ratio of moments, which a weak slow mode
    raises more. It is interpolated, so that it answers smoothly to the noise.
    """
    last = None
    for window in windows:
        zeroth, first, second = (moment(times, stress, window, power) for power in range(3))
        spare = window - max(WINDOW * first / zeroth, 3.5 * second / (2 * first))
        if spare >= 0:
            return float(np.interp(0, [last[0], spare], [last[1], window]) if last else window)
        last = spare, window
    return float(windows[-1])


def moduli(
    times: np.ndarray, stress: np.ndarray, cutoff: float, frequency: np.ndarray
) -> np.ndarray:
    """G' and G'', from G* = i w times the integral of G(t) exp(-i w t), exact on each piece."""
    at, values = _tapered(times, stress, cutoff)
    waves = np.exp(-1j * np.outer(frequency, at))
    found = values[0] + 1j * np.diff(waves) @ (np.diff(values) / np.diff(at)) / frequency
    return np.array([found.real, found.imag])
