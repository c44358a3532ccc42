"""The numbers that describe a blend's flow, each with its error, or a bound and the reason."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from vitriblend.analysis.critical.reweighting import jackknife_error
from vitriblend.analysis.dynamics import sharing, spectra
from vitriblend.analysis.dynamics.finite_size import lost_diffusion
from vitriblend.analysis.dynamics.rheology import write_gt
from vitriblend.errors import InputError
from vitriblend.storage import followed

Curve = tuple[np.ndarray, np.ndarray]  # times and values
Means = dict[str, Curve]

SPECIES = ("vitrimer", "homopolymer")
LIFETIMES = {"bond_lifetime": "unbroken", "partner_time": "same_partners"}
QUANTITIES = (*LIFETIMES, "diffusion", "diffusion_homopolymer", "viscosity", "terminal_time")
# The rules for the terminal regime.
DECAYED = 0.02  # a survival has ended below this share
FAR = 2  # a chain has lost its place once its mean squared displacement is this many Rg^2
TIMES_OVER = 20  # the runs together must be this many times as long as what they measure
TAIL_ERRORS = 3  # stress that is left by this many errors has not relaxed
MISSED = 0.1  # of the terminal time, by its window, for made-up stress with known modes
LEVEL = 1.1  # the most that beads' motion about their chain's centre grows while time doubles
FEWEST_LOOKS, FEWEST_BLOCKS, MOST_BLOCKS = 5, 4, 32


@dataclass(frozen=True, eq=False, repr=False)
class Flow:
    """How a blend flows, from the `Dynamics` of one run or of several of one model.

    Samples that runs share count once. `summary` is a pandas Series with each quantity, its error,
    and a `note`. A quantity that the runs were too short for is NaN, and has a bound instead.
    `curves` is a table of each `curve` against `time`, and `moduli` one of G' and G'' against the
    angular `frequency`. Units are those of the model: sigma, tau and epsilon.
    """

    summary: pd.Series
    curves: pd.DataFrame
    moduli: pd.DataFrame

    def __init__(self, *runs: Any) -> None:
        sums = [getattr(run, "sums", {}) for run in runs]
        if not sums or any(_steps(one) < FEWEST_LOOKS * one.get("every", 1) for one in sums):
            raise InputError(f"Flow needs Dynamics that each ran for {FEWEST_LOOKS} times `every`.")
        for other in sums[1:]:
            if unlike := followed.difference(sums[0], other):
                raise InputError(f"Flow joins only runs of one kind, and these differ in {unlike}.")
        pool = _Pool(sorted(sums, key=_steps, reverse=True))
        vars(self).update(summary=pool.summary, curves=pool.curves, moduli=pool.moduli)

    def write_gt(self, path: str | PathLike[str]) -> None:
        """Write G(t) as a `.gt` file, which RepTate opens."""
        stress = self.curves[self.curves.curve == "stress"]
        write_gt(path, stress.time, stress.value)


class _Pool:
    """The blocks of time of like runs, each once, and what follows from them."""

    def __init__(self, runs: list[sharing.Sums]) -> None:
        first = runs[0]
        timestep, names = first["timestep"], [n[7:] for n in first if n.startswith("totals/")]
        self._permanent = "unbroken" in names and np.isinf(first["exchange_every"])
        owned = zip(runs, sharing.own_blocks(runs), strict=True)
        kept = [(run, own) for run, own in owned if own.any()]
        self._times = {name: timestep * first[f"lags/{name}"] for name in names}
        self._blocks = {
            name: np.concatenate([run[f"totals/{name}"][own] for run, own in kept])
            for name in names
        }
        temperature = first["temperature"]
        self._blocks["stress"][:, 0] /= temperature  # G(t) is the correlation over kT
        self._networks = np.concatenate([[sharing.network(run)] * own.sum() for run, own in kept])
        samples = [(run, own, run["totals/stress"][:, 1]) for run, own in kept]
        steps = (_steps(run) * (n[own, 0].sum() / n[:, 0].sum()) for run, own, n in samples)
        self._length = timestep * sum(steps)
        # That every run has.
        self._longest_lag = min(self._times["stress"][n.any(axis=0)][-1] for _, _, n in samples)
        box = np.mean([run["box"] for run, _ in kept], axis=0)
        lost = partial(lost_diffusion, box, first["beads"] / box.prod(), first["damping"])
        self._lost = lambda *given: temperature * lost(*given)
        self._whole, self._notes = self._means(), list[str]()

        self._cutoff, unrelaxed = self._find_cutoff()
        self._others = [self._means(block) for block in self._jackknife_blocks()]
        unrelaxed = unrelaxed or "stress is left after the chains have moved" * self._tail()
        found = {"exchange_every": first["exchange_every"], "damping": first["damping"]}
        found |= {"runs": len(kept), "time": self._length, "cutoff": self._cutoff}
        found |= self._lifetimes() | self._diffusion(unrelaxed) | self._viscosity(unrelaxed)
        self.summary = pd.Series(found | {"note": "; ".join(self._notes)}).reindex(COLUMNS)
        self.curves = pd.concat(map(self._curve, sorted(names)), ignore_index=True)
        self.moduli = self._moduli(terminal=not unrelaxed)

    def _means(self, without: slice | np.ndarray = slice(0)) -> Means:
        """Each curve, at the lags that have samples."""
        means = {}
        for name, blocks in self._blocks.items():
            total, count = np.delete(blocks, without, axis=0).sum(axis=0)
            means[name] = self._times[name][count > 0], total[count > 0] / count[count > 0]
        return means

    def _jackknife_blocks(self) -> list[np.ndarray]:
        """Each is twice the cutoff or longer. Permanent networks differ, so each is one block."""
        count, networks = len(self._networks), np.unique(self._networks)
        if self._permanent and len(networks) > 1:
            return [np.flatnonzero(self._networks == network) for network in networks]
        wanted = np.clip(self._length / (2 * self._cutoff), FEWEST_BLOCKS, MOST_BLOCKS)
        width = min(-(-count // int(wanted)), count // FEWEST_BLOCKS)
        return np.split(np.arange(count), np.arange(1, count // width) * width)

    def _estimate(self, function: Callable[..., Any], name: str, *more: Any) -> tuple[Any, Any]:
        """A function of one curve's times and values, and its error."""
        others = np.array([function(*means[name], *more) for means in self._others])
        return function(*self._whole[name], *more), jackknife_error(others)

    def _sampled(self, name: str) -> int:
        """How many of the curve's lags have an error."""
        return min(len(means[name][0]) for means in self._others)

    def _far_at(self, species: str) -> float:
        """When this species of chain has moved far, or infinity."""
        times, moved = self._whole[f"chains_{species}"]
        far = FAR * self._whole[f"size_{species}"][1][0]
        if moved.max() < far:
            return np.inf
        end = np.argmax(moved >= far) + 1
        return float(np.exp(np.interp(np.log(far), np.log(moved[:end]), np.log(times[:end]))))

    def _decayed_at(self, name: str) -> float:
        times, share = self._whole[name]
        return float(times[share < DECAYED].min(initial=np.inf))

    def _find_cutoff(self) -> tuple[float, str]:
        """The time by which the stress should have relaxed, or the latest usable one and why."""
        slow = {
            f"the {species} chains move too little": self._far_at(species)
            for species in SPECIES
            if f"chains_{species}" in self._whole
        }
        if "unbroken" in self._whole:
            lasting = "are permanent" if self._permanent else "last too long"
            slow = {f"the bonds {lasting}": self._decayed_at("unbroken")} | slow
        reason = max(slow, key=slow.__getitem__)
        latest = min(self._longest_lag / 4, self._length / TIMES_OVER)
        return (slow[reason], "") if slow[reason] <= latest else (latest, reason)

    def _lifetimes(self) -> dict[str, float]:
        found: dict[str, float] = {}
        for quantity, name in LIFETIMES.items():
            if name in self._whole:
                decayed, longest = self._decayed_at(name), self._whole[name][0][-1]
                value = self._estimate(spectra.area, name, min(4 * decayed, longest))
                reason = "too many bonds outlast the run" * bool(decayed > longest / 2)
                found |= self._number(quantity, value, reason)
        return found

    def _diffusion(self, unrelaxed: str) -> dict[str, float]:
        """From the slope between the two lags that bracket the time when chains have moved far."""
        found: dict[str, float] = {}
        present = (species for species in SPECIES if f"chains_{species}" in self._whole)
        for quantity, species in zip(("diffusion", "diffusion_homopolymer"), present, strict=False):
            name = f"chains_{species}"
            later = max(1, int(np.searchsorted(self._whole[name][0], self._far_at(species))))
            last = self._sampled(name) - 1
            reason = f"the {species} chains move too little" * (later > last)
            if self._permanent and species == "vitrimer":
                reason = "the bonds are permanent"
            value, error = self._estimate(spectra.diffusion, name, min(later, last))
            lost, doubt = self._correction(self._whole[f"size_{species}"][1][0], unrelaxed)
            if reason:  # where the box's loss has only limits, the upper one is `lost + doubt`
                found |= self._number(quantity, (value + lost + doubt, error), reason, "most")
            else:
                found |= self._number(quantity, (value + lost, np.hypot(error, doubt)), "")
                found |= {f"{quantity}_box": value, f"{quantity}_box_err": error}
        return found

    def _correction(self, size: float, unrelaxed: str) -> tuple[float, float]:
        """What the box takes from a diffusion coefficient, and the error of that.

        The formula is for a point, so what the chain's size would change counts as an error. With
        only a least viscosity, the loss lies anywhere between 0 and the one that it gives.
        """
        if unrelaxed:
            cutoffs = self._cutoff / 2 ** np.arange(12)
            tried = (self._estimate(spectra.moment, "stress", cutoff, 0) for cutoff in cutoffs)
            half = self._lost(max(value - 2 * error for value, error in tried)) / 2
            return half, half
        viscosity, error = self._estimate(spectra.moment, "stress", self._cutoff, 0)
        lost = self._lost(viscosity)
        shifts = (self._lost(viscosity - error) - lost, self._lost(viscosity, size) - lost)
        return lost, float(np.hypot(*shifts))

    def _tail(self, cutoff: float | None = None) -> bool:
        """Whether stress is left after an integral with this cutoff has faded out."""
        cutoff = cutoff or self._cutoff
        left, error = self._estimate(spectra.area, "stress", 4 * cutoff, 2 * cutoff)
        return bool(left > TAIL_ERRORS * error)

    def _viscosity(self, reason: str) -> dict[str, float]:
        cutoff = self._cutoff
        viscosity = self._estimate(spectra.moment, "stress", cutoff, 0)
        found = self._number("viscosity", viscosity, reason)
        if self._permanent:
            left, error = self._estimate(spectra.area, "stress", 4 * cutoff, 2 * cutoff)
            plateau = (left / cutoff / 2, error / cutoff / 2)
            return found | self._number("plateau", plateau, self._why_no_plateau(), "most")
        return found | ({} if reason else self._terminal_time())

    def _terminal_time(self) -> dict[str, float]:
        """In the shortest window that leaves no stress out, since a longer one only adds noise."""
        windows = self._cutoff * 2 ** np.arange(-10, 1.01, 0.25)
        tails = [window for window in windows[:-4] if self._tail(window)]
        windows = windows[windows > max(tails, default=0)]

        def in_own_window(times: np.ndarray, stress: np.ndarray) -> float:
            return spectra.terminal_time(times, stress, spectra.own_window(times, stress, windows))

        value, error = self._estimate(in_own_window, "stress")
        if not tails or not 0 < spectra.WINDOW * value <= windows[-1]:
            self._notes.append("no terminal_time, since the late stress is lost in its noise")
            return {}
        return self._number("terminal_time", (value, np.hypot(error, MISSED * value)), "")

    def _why_no_plateau(self) -> str:
        if len(set(self._networks)) < FEWEST_BLOCKS:  # one network's frozen stress is one sample
            return f"it needs {FEWEST_BLOCKS} networks"
        (times, beads), chains = self._whole["beads_vitrimer"], self._whole["chains_vitrimer"][1]
        end = min(4 * self._cutoff, times[-1])
        earlier, later = np.interp([end / 2, end], times, beads - chains)
        return "the chains still change their shape" * bool(later > LEVEL * earlier)

    def _number(
        self, name: str, estimate: tuple[float, float], reason: str, bound: str = "least"
    ) -> dict[str, Any]:
        """The value and its error. Given a reason, a bound two errors beyond the value instead."""
        value, error = estimate
        if not reason:
            return {name: value, f"{name}_err": error}
        self._notes.append(f"no {name}, since {reason}")
        return {f"{name}_{bound}": np.maximum(0, value + (2 if bound == "most" else -2) * error)}

    def _curve(self, name: str) -> pd.DataFrame:
        sampled = self._sampled(name)
        value, error = self._estimate(lambda _, values: values[:sampled], name)
        columns = {"time": self._whole[name][0][:sampled], "value": value, "value_err": error}
        return pd.DataFrame({"curve": name, **columns})

    def _moduli(self, terminal: bool) -> pd.DataFrame:
        """Without a terminal regime, only at the frequencies that the cutoff does not touch."""
        frequency = 10.0 ** (np.arange(-60, 1) / 5)
        frequency = frequency[frequency * self._cutoff >= (0.1 if terminal else 10)]
        both, errors = self._estimate(spectra.moduli, "stress", self._cutoff, frequency)
        columns = {"storage": both[0], "storage_err": errors[0]}
        columns |= {"loss": both[1], "loss_err": errors[1]}
        return pd.DataFrame({"frequency": frequency, **columns})


def _steps(sums: sharing.Sums) -> int:
    return sums.get("step", 0) - sums.get("first_step", 0)


COLUMNS = [
    *("exchange_every", "damping"),
    *(name + end for name in (*QUANTITIES, "plateau") for end in ("", "_err")),
    *(f"{name}_box{end}" for name in QUANTITIES[2:4] for end in ("", "_err")),
    *(f"{name}_{'most' if 'diffusion' in name else 'least'}" for name in QUANTITIES[:-1]),
    *("plateau_most", "runs", "time", "cutoff", "note"),
]
