"""The numbers that describe a blend's flow, each with its error, or a bound and the reason."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from vitriblend.analysis.critical.reweighting import jackknife_error
from vitriblend.analysis.dynamics import spectra
from vitriblend.analysis.dynamics.curves import CONDITIONS
from vitriblend.errors import InputError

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
LEVEL = 1.1  # the most that beads' motion about their chain's centre grows while time doubles
FEWEST_LOOKS, FEWEST_BLOCKS, MOST_BLOCKS = 5, 4, 32


class Flow:
    """How a blend flows, from the `Dynamics` of one run or of several independent ones.

    `summary` is a pandas Series with each quantity, its error, and a `note`. A quantity that the
    runs were too short for is NaN, and has a bound instead. `curves` is a table of each `curve`
    against `time`, and `moduli` one of G' and G'' against the angular `frequency`. Units are those
    of the model: sigma, tau and kT.
    """

    def __init__(self, *runs: Any) -> None:
        sums = [getattr(run, "sums", {}) for run in runs]
        lengths = [one.get("step", 0) - one.get("first_step", 0) for one in sums]
        if not sums or min(lengths) < FEWEST_LOOKS * max(one.get("every", 1) for one in sums):
            raise InputError(f"Flow needs Dynamics that each ran for {FEWEST_LOOKS} times `every`.")
        layouts = {(*map(one.get, CONDITIONS), *sorted(filter(_is_total, one))) for one in sums}
        if len(layouts) > 1:
            raise InputError("Flow joins only runs of one blend, exchange rate and thermostat.")
        timestep, names = sums[0]["timestep"], [name[7:] for name in filter(_is_total, sums[0])]
        self._times = {name: timestep * sums[0][f"lags/{name}"] for name in names}
        self._length = timestep * sum(lengths)
        sampled = (one["lags/stress"][one["totals/stress"][:, 1].any(axis=0)] for one in sums)
        self._longest_lag = timestep * min(lags[-1] for lags in sampled)  # that every run has
        used = [one["totals/stress"][:, 1, 0] > 0 for one in sums]
        self._blocks = {
            name: np.concatenate([s[f"totals/{name}"][u] for s, u in zip(sums, used, strict=True)])
            for name in names
        }
        self._run_starts = np.cumsum([0, *map(np.sum, used[:-1])])
        self._permanent = "unbroken" in names and np.isinf(sums[0]["exchange_every"])
        self._whole, self._notes = self._means(), list[str]()

        self._cutoff, unrelaxed = self._find_cutoff()
        self._others = [self._means(block) for block in self._jackknife_blocks()]
        found = {"exchange_every": sums[0]["exchange_every"], "damping": sums[0]["damping"]}
        found |= {"runs": len(runs), "time": self._length, "cutoff": self._cutoff}
        found |= self._lifetimes() | self._diffusion() | self._viscosity(unrelaxed)
        self.summary = pd.Series(found | {"note": "; ".join(self._notes)}).reindex(COLUMNS)
        self.curves = pd.concat(map(self._curve, sorted(names)), ignore_index=True)
        self.moduli = self._moduli(terminal=pd.notna(self.summary.viscosity))

    def _means(self, without: slice = slice(0)) -> Means:
        """Each curve, at the lags that have samples."""
        means = {}
        for name, blocks in self._blocks.items():
            total, count = np.delete(blocks, without, axis=0).sum(axis=0)
            means[name] = self._times[name][count > 0], total[count > 0] / count[count > 0]
        return means

    def _jackknife_blocks(self) -> Iterator[slice]:
        """Each is twice the cutoff or longer. Permanent networks differ, so each is one block."""
        count, starts = len(self._blocks["stress"]), self._run_starts
        if not (self._permanent and len(starts) > 1):
            wanted = np.clip(self._length / (2 * self._cutoff), FEWEST_BLOCKS, MOST_BLOCKS)
            width = min(-(-count // int(wanted)), count // FEWEST_BLOCKS)
            starts = np.arange(count // width) * width
        return map(slice, starts, [*starts[1:], count])

    def _estimate(self, function: Callable[..., Any], name: str, *more: Any) -> tuple[Any, Any]:
        """A function of one curve's times and values, and its error."""
        others = np.array([function(*means[name], *more) for means in self._others])
        return function(*self._whole[name], *more), jackknife_error(others)

    def _sampled(self, name: str) -> int:
        """How many of the curve's lags have an error."""
        return min(len(means[name][0]) for means in self._others)

    def _far_at(self, species: str) -> float:
        """When this species of chain has moved far, or infinity."""
        (times, moved), far = (
            self._whole[f"chains_{species}"],
            FAR * self._whole[f"size_{species}"][1][0],
        )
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

    def _diffusion(self) -> dict[str, float]:
        """From the slope between the two lags that bracket the time when chains have moved far."""
        found: dict[str, float] = {}
        present = (species for species in SPECIES if f"chains_{species}" in self._whole)
        for quantity, species in zip(("diffusion", "diffusion_homopolymer"), present, strict=False):
            name = f"chains_{species}"
            later = max(1, int(np.searchsorted(self._whole[name][0], self._far_at(species))))
            last = self._sampled(name) - 1
            reason = f"the {species} chains move too little" * (later > last)
            reason = (
                "the bonds are permanent" if self._permanent and species == "vitrimer" else reason
            )
            value = self._estimate(spectra.diffusion, name, min(later, last))
            found |= self._number(quantity, value, reason, "most")
        return found

    def _viscosity(self, reason: str) -> dict[str, float]:
        cutoff = self._cutoff
        left, error = self._estimate(spectra.area, "stress", 4 * cutoff, 2 * cutoff)
        if not reason and left > TAIL_ERRORS * error:
            reason = "stress is left after the chains have moved"
        viscosity = self._estimate(spectra.moment, "stress", cutoff, 0)
        terminal = self._estimate(spectra.terminal_time, "stress", cutoff)
        found = self._number("viscosity", viscosity, reason)
        if self._permanent:
            plateau = (left / cutoff / 2, error / cutoff / 2)
            found |= self._number("plateau", plateau, self._why_no_plateau(), "most")
        elif not reason and terminal[0] > 0:
            found |= self._number("terminal_time", terminal, "")
        elif not reason:
            self._notes.append("no terminal_time, since the late stress is lost in its noise")
        return found

    def _why_no_plateau(self) -> str:
        if len(self._run_starts) < FEWEST_BLOCKS:  # one network's frozen stress is one sample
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


def _is_total(name: str) -> bool:
    return name.startswith("totals/")


COLUMNS = [
    *("exchange_every", "damping"),
    *(name + end for name in (*QUANTITIES, "plateau") for end in ("", "_err")),
    *(f"{name}_{'most' if 'diffusion' in name else 'least'}" for name in QUANTITIES[:-1]),
    *("plateau_most", "runs", "time", "cutoff", "note"),
]
