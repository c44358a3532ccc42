"""Whether measured frames can be taken for equilibrium: no drift, and no arrest.

A flat time series proves nothing, because an arrested run is flat too. So the chains must also have
been renewed: relabelled, or moved far. The test follows single chains, not the composition pattern,
which stands still in a demixed equilibrium and fluctuates in an arrested gel.
"""

from collections.abc import Mapping

import numpy as np

from vitriblend.analysis.frame import Frame
from vitriblend.analysis.measurement import Equilibration
from vitriblend.analysis.statistics import FEWEST_FOR_DRIFT, drift_p_value

WATCHED = ("variance", "correlation_tail", "q_same_chain", "largest_cluster")
DRIFT_LEVEL = 0.05  # for the watched series together; the test is conservative at this level
RENEWED = 1 - np.exp(-1)  # the share renewed after one relaxation time


class Renewal:
    """How far the vitrimer chains of a first frame have since been replaced, or have moved."""

    def __init__(self, first: Frame) -> None:
        chains = first.vitrimer & first.polymer
        middles = np.flatnonzero(np.diff(first.chain, prepend=-1)) + np.bincount(first.chain) // 2
        self._atoms = middles[chains] if first.atoms is None else first.atoms[middles[chains]]
        self._kept = np.ones(len(self._atoms), bool)
        self._rarer = min(len(self._atoms), int(first.polymer.sum()) - len(self._atoms))
        self._phases = _centred_phases(first.fractions[middles[chains]])
        self.motion = 0.0

    def add(self, frame: Frame) -> None:
        middles = self._atoms if frame.atoms is None else np.argsort(frame.atoms)[self._atoms]
        self._kept &= frame.vitrimer_beads[middles]
        # The self-intermediate scattering function of the longest waves, as a correlation
        # coefficient. Centring removes the plateau of chains that roam inside one standing domain,
        # and the modulus removes a drift of the whole network.
        now = _centred_phases(frame.fractions[middles])
        overlap = np.abs((now * self._phases.conj()).sum(axis=0))
        scale = np.linalg.norm(now, axis=0) * np.linalg.norm(self._phases, axis=0)
        memory = np.divide(overlap, scale, out=np.ones(3), where=scale > 0)
        self.motion = max(self.motion, float(1 - memory.max()))

    @property
    def turnover(self) -> float:
        """The first frame's vitrimer chains since relabelled, over the rarer species' chain count.

        Chains that lose the label are counted, not those that gain it. Otherwise one label that
        passes from chain to chain would count many times.
        """
        return min(1.0, int((~self._kept).sum()) / self._rarer) if self._rarer else np.nan


def _centred_phases(fractions: np.ndarray) -> np.ndarray:
    phases = np.exp(2j * np.pi * fractions)
    return phases - phases.mean(axis=0)


def judge(histories: Mapping[str, np.ndarray], renewal: Renewal | None) -> Equilibration:
    """Test the `WATCHED` series for drift, and `renewal` for arrest.

    `renewal` is None if the frames have no positions.
    """
    p_values = {key: drift_p_value(histories[key]) for key in WATCHED if key in histories}
    p_values = {key: value for key, value in p_values.items() if np.isfinite(value)}
    faults = []
    if p_values:
        worst = min(p_values, key=p_values.__getitem__)
        p_value = min(1.0, p_values[worst] * len(p_values))  # Bonferroni's correction
        if p_value < DRIFT_LEVEL:
            faults.append(f"{worst} drifts (p-value {p_value:.1g})")
    else:
        p_value = np.nan
        faults.append(f"fewer than {FEWEST_FOR_DRIFT} measured frames, too few to test for drift")
    stationary = not faults

    if renewal is None:
        faults.append("no positions, so an arrest cannot be ruled out")
        return Equilibration(stationary, False, "; ".join(faults), p_value)
    turnover, motion = renewal.turnover, renewal.motion
    if np.isnan(turnover):
        mobile, progress = True, "no homopolymer, so no pattern to renew"
    else:
        mobile = bool(max(turnover, motion) >= RENEWED)
        progress = f"renewed {turnover:.0%} by relabelling and {motion:.0%} by motion"
    if not mobile:
        faults.append(f"arrested or too short: {progress}, where {RENEWED:.0%} is needed")
    reason = "; ".join(faults) or f"no drift; {progress}"
    return Equilibration(stationary, mobile, reason, p_value, turnover, motion)
