"""From the log of a deformed blend to numbers: relaxation, creep and an activation energy.

Thermal noise in the stress has the correlation 3 kT G(t) / V, so even one run knows its errors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vitriblend.analysis.critical.extrapolation import line
from vitriblend.analysis.critical.reweighting import jackknife_error
from vitriblend.errors import InputError
from vitriblend.storage.archive import write_text

TIMESTEP = 0.01
WINDOW = 3  # an exponential is fitted from its own time over this, to its own time times this
LONG_ENOUGH = 1.5  # the relaxation times that a run must last
BINS, FEWEST_ROWS = 12, 40


@dataclass(frozen=True, eq=False, repr=False)
class Relaxation:
    """G(t) after a step strain, from the log of one run or of several alike.

    It reads the last rows that have one stretch. `summary` is a pandas Series with the `modulus`
    and the `relaxation_time` of the slowest decay, their errors and a `note`. A run that is too
    short gives `relaxation_time_least`. `curve` has G(t) as `modulus`, with the `time` since the
    stretch ended.
    """

    summary: pd.Series
    curve: pd.DataFrame

    def __init__(self, *logs: pd.DataFrame) -> None:
        held = [_since_last_stretch(log) for log in _checked(logs, "Relaxation")]
        stretch, (dt, thermal, runs) = held[0].stretch.iloc[-1], _aligned(held)
        if stretch == 1 or not np.allclose([log.stretch.iloc[-1] for log in held], stretch):
            raise InputError("Relaxation needs runs that all follow the same stretch.")
        strain = stretch**2 - 1 / stretch
        areas = np.array([log.impulse - log.impulse.iloc[0] for log in runs]) / strain
        decay = _Decay(dt, areas.mean(axis=0), 3 * thermal / strain**2)
        found = decay.numbers()
        if len(runs) > 2 and "modulus" in found:  # networks may differ by more than the noise
            others = [decay.fit(np.delete(areas, n, 0).mean(axis=0)) for n in range(len(runs))]
            found = decay.numbers(jackknife_error(np.array(others)))
        columns = ["modulus", "modulus_err", "relaxation_time", "relaxation_time_err"]
        columns += ["relaxation_time_least", "runs", "note"]
        summary = pd.Series(found | {"runs": len(runs)}).reindex(columns)
        vars(self).update(summary=summary, curve=decay.curve())

    def write_gt(self, path: str | PathLike[str]) -> None:
        """Write G(t) as a `.gt` file, which RepTate opens."""
        write_gt(path, self.curve.time, self.curve.modulus)


class _Decay:
    """`area` is the integral of G at even times, and `noise` its correlation over G."""

    def __init__(self, dt: float, area: np.ndarray, noise: float) -> None:
        self._times, self._area, self._noise = dt * np.arange(len(area)), area, noise
        self._dt, self._end = dt, self._times[-1]
        # t G(t) peaks at the time of the slowest strong mode, which is the first guess.
        curve = self.curve()
        clear = curve.time * (curve.modulus - 3 * curve.modulus_err)
        self._clear, guess = clear.max() > 0, curve.time[clear.argmax()]
        for _ in range(12):
            guess = np.clip(guess, WINDOW * dt, self._end / LONG_ENOUGH)
            self._edges = np.linspace(guess / WINDOW, min(WINDOW * guess, self._end), BINS + 1)
            guess = np.sqrt(guess / self.fit(area)[1])

    def _means(self, edges: np.ndarray, area: np.ndarray) -> np.ndarray:
        return np.diff(np.interp(edges, self._times, area)) / np.diff(edges)

    def curve(self) -> pd.DataFrame:
        edges = self._dt * np.unique(np.rint(np.geomspace(1, len(self._times) - 1, 28)))
        # A mean over a time feels the noise of all modes that are faster than that.
        viscosity = np.maximum.accumulate(np.abs(self._area))[
            np.searchsorted(self._times, np.diff(edges))
        ]
        fastest = np.var(np.diff(self._area, 2)) / (2 * self._dt)
        error = np.sqrt(np.maximum(2 * self._noise * viscosity, fastest) / np.diff(edges))
        columns = {"modulus": self._means(edges, self._area), "modulus_err": error}
        return pd.DataFrame({"time": (edges[1:] + edges[:-1]) / 2, **columns})

    def _shape(self, rate: Any) -> np.ndarray:
        return -np.diff(np.exp(-rate * self._edges)) / (rate * np.diff(self._edges))

    def fit(self, area: np.ndarray) -> tuple[float, float]:
        """The modulus and the rate, by least squares."""
        rates = np.geomspace(1e-4, 30, 3000) / self._edges[-1]
        shapes = self._shape(rates[:, None])
        along, norms = shapes @ self._means(self._edges, area), np.square(shapes).sum(axis=1)
        best = np.argmax(along / np.sqrt(norms))
        return along[best] / norms[best], rates[best]

    def numbers(self, scatter: Any = 0.0) -> dict[str, Any]:
        (modulus, rate), edges = self.fit(self._area), self._edges
        if not self._clear or modulus <= 0:
            return {"note": "the stress is lost in its noise: use a larger box or more runs"}
        shape, times = self._shape(rate), (edges[1:] + edges[:-1]) / 2
        left = self._means(edges, self._area) - modulus * shape  # holds the faster modes' noise
        covariance = self._noise * modulus * np.exp(-rate * abs(times[:, None] - times))
        covariance += np.eye(BINS) * (left @ left) / (BINS - 2)
        inverse = np.linalg.pinv(np.column_stack([shape, -modulus * times * shape]))
        errors = np.maximum(np.sqrt(np.diag(inverse @ covariance @ inverse.T)), scatter)
        found = {"modulus": modulus, "modulus_err": errors[0]}
        if rate * self._end < LONG_ENOUGH:
            note = "no relaxation_time, since the stress outlasts the run"
            return found | {"relaxation_time_least": 1 / (rate + 2 * errors[1]), "note": note}
        time = {"relaxation_time": 1 / rate, "relaxation_time_err": errors[1] / rate**2}
        return found | time | {"note": ""}


@dataclass(frozen=True, eq=False, repr=False)
class Creep:
    """The flow under a tension, from the log of one run or of several alike.

    `summary` has the shear `viscosity`, which is the measured stress over three times the rate of
    strain in the last three quarters of the run. Until the flow is steady it gives
    `viscosity_least`. `curve` has the mean `stretch` against `time`.
    """

    summary: pd.Series
    curve: pd.DataFrame

    def __init__(self, *logs: pd.DataFrame) -> None:
        dt, thermal, runs = _aligned(_checked(logs, "Creep"))
        strain = np.mean([np.log(log.stretch) for log in runs], axis=0)
        impulse, times = np.mean([log.impulse for log in runs], axis=0), dt * np.arange(len(strain))
        if not np.ptp(strain):
            raise InputError("Creep needs the log of a run with a tension.")
        late = slice(len(times) // 4, None)
        rate, start = np.polyfit(times[late], strain[late], 1)
        stress = np.polyfit(times[late], impulse[late], 1)[0]
        # The strain diffuses as it flows, and swings about that as far as its elastic part.
        flowed, elastic = rate * np.ptp(times[late]), abs(start - strain[0])
        doubt = np.sqrt(2.4 * thermal * (abs(flowed) + elastic) / abs(stress))
        scale = stress * np.ptp(times[late]) / 3
        found = {
            "viscosity": scale / flowed,
            "viscosity_err": abs(scale) * doubt / flowed**2,
            "note": "",
        }
        if flowed * np.sign(stress) < max(WINDOW * elastic, 2 * doubt):
            found = {"viscosity_least": abs(scale) / (abs(flowed) + 2 * doubt)}
            found["note"] = "no viscosity, since the flow is not yet steady and clear of its noise"
        columns = ["viscosity", "viscosity_err", "viscosity_least", "stress", "runs", "note"]
        summary = pd.Series(found | {"stress": stress, "runs": len(runs)}).reindex(columns)
        curve = pd.DataFrame({"time": times, "stretch": np.exp(strain)})
        vars(self).update(summary=summary, curve=curve)


def activation_energy(
    temperatures: Sequence[float], times: Sequence[float], errors: Sequence[float]
) -> tuple[float, float]:
    """The slope of ln(time) against 1/T, and its error, which widens if the points scatter."""
    rows = np.column_stack([temperatures, times, errors]).astype(float)
    temperature, time, error = rows[np.isfinite(rows).all(axis=1)].T
    if len(set(temperature)) < 2 or min(*temperature, *time, *error) <= 0:
        raise InputError("an activation energy needs times and errors at two temperatures or more.")
    (slope, _), covariance = line(1 / temperature, np.log(time), error / time)
    return float(slope), float(np.sqrt(covariance[0, 0]))


def write_gt(path: str | PathLike[str], times: pd.Series, moduli: pd.Series) -> None:
    """RepTate divides the stress by `gamma`, and takes the logarithm of the time."""
    rows = "".join(f"{t:.7g} {g:.7g}\n" for t, g in zip(times, moduli, strict=True) if t > 0)
    write_text(Path(path).expanduser(), f"gamma=1;\nt sxy\n{rows}")


def _checked(logs: Sequence[Any], reader: str) -> list[pd.DataFrame]:
    if not logs or not all(isinstance(log, pd.DataFrame) and "impulse" in log for log in logs):
        raise InputError(f"{reader} takes the tables that `run` returns.")
    if any(len(log) < FEWEST_ROWS for log in logs):
        raise InputError(f"{reader} needs {FEWEST_ROWS} rows: run longer, or lower log_every.")
    distinct = {tuple(log.impulse.iloc[-2:]): log for log in logs}  # a copy is no second run
    return list(distinct.values())


def _since_last_stretch(log: pd.DataFrame) -> pd.DataFrame:
    changes = np.flatnonzero(np.diff(log.stretch))
    return _checked([log.iloc[changes[-1] + 1 if len(changes) else 0 :]], "Relaxation")[0]


def _aligned(logs: Sequence[pd.DataFrame]) -> tuple[float, float, list[pd.DataFrame]]:
    """The time between rows, kT over the runs' whole volume, and the logs cut to one length."""
    runs = [log.iloc[: min(map(len, logs))] for log in logs]
    gaps = np.diff([log.step for log in runs])
    temperatures = [log.temperature.mean() for log in runs]
    if np.ptp(gaps) or np.ptp(temperatures) > 0.04 * min(temperatures):
        raise InputError("the logs must be unbroken, with one log_every and one temperature.")
    thermal = np.mean(temperatures) / sum(log.volume.mean() for log in runs)
    return TIMESTEP * gaps[0, 0], thermal, runs
