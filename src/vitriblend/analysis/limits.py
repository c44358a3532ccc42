"""The caveats of a measurement of a user's files, and why a quantity has no value."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from vitriblend.analysis import network
from vitriblend.analysis.frame import Frame
from vitriblend.analysis.measurement import Estimate, Measurement
from vitriblend.analysis.subdomains import MOST_STRAIN, SMALLEST_EDGE

# The share of cross-links lost between two frames at which the measured rate is a sixth too low.
MOST_EXCHANGED = 0.3
TINY = 5  # beads: a vitrimer chain this short, among far longer ones, may be a cross-linker


@dataclass
class Limits:
    """What the frames showed that needs a note. Each count is the maximum over the frames."""

    remarks: list[str] = field(default_factory=list)
    stretched: int = 0  # cross-links too long for a bond, in a frame that lists them
    parted: int = 0  # the system's cross-links that are apart in a frame
    retyped: bool = False  # a frame without bonds has other atom types than the system
    backbones_change: bool = False
    crosslinkers: int = 0
    capped: int = 0  # stickers on a cross-linker that joins them to no other
    junction: int = 0  # stickers in the largest junction
    tiny_chains: int = 0
    branched: bool = False  # some vitrimer chain is not linear
    side_stickers: bool = False
    tilted: bool = False
    volumes: list[float] = field(default_factory=list)  # of the first box, and of the last

    def see_network(self, frame: Frame) -> None:
        stickers, junction = network.junctions(frame)
        holding = np.unique(frame.crosslinks[frame.sticker[frame.crosslinks]])
        sizes = np.bincount(frame.chain)[frame.vitrimer & frame.polymer]
        self.crosslinkers = max(self.crosslinkers, int((~frame.polymer).sum()))
        self.capped = max(self.capped, len(holding) - len(stickers))
        self.junction = max(self.junction, np.bincount(junction).max(initial=0))
        self.tiny_chains = max(self.tiny_chains, (sizes <= min(TINY, sizes.max() / 2)).sum())
        self.branched |= not network.stickers_in_line(frame)
        if frame.branching is not None:
            self.side_stickers |= bool(frame.branching.depth[frame.sticker].any())

    def see_positions(self, frame: Frame) -> None:
        self.tilted |= frame.tilt is not None
        self.volumes[1:] = [frame.box.prod()]

    def applied(self, result: Measurement) -> tuple[Measurement, list[str]]:
        """The measurement without the values that have no meaning, and sentences for the user."""
        void = ["wrapping_probability"] * bool(self.stretched)
        void += ["k_nearest", "k_same_chain"] * bool(self.junction > 2)
        void += ["q_nearest", "k_nearest"] * self.branched
        void += ["variance_ratio"] * (len(self.volumes) < 2)
        estimates = result.estimates | dict.fromkeys(void, Estimate(np.nan, np.nan))
        result = replace(result, estimates=estimates)
        missing = {key for key, estimate in estimates.items() if np.isnan(estimate.mean)}
        notes = [*self._on_the_model(result, missing), *self._on_the_box(result, missing)]
        return result, [*self.remarks, *notes, *self._on_the_bonds(missing)]

    def _on_the_model(self, result: Measurement, missing: set[str]) -> Iterator[str]:
        if self.crosslinkers:
            yield (
                f"Cross-linker molecules: {self.crosslinkers}. They join stickers and are no "
                "chains; they count in phi only if a vitrimer type names them."
            )
        if self.capped:
            yield f"Stickers whose cross-linker holds no other count as free: up to {self.capped}."
        if self.tiny_chains and not self.crosslinkers:
            yield (
                f"Vitrimer chains of at most {TINY} beads: {self.tiny_chains}. If they are "
                "cross-linkers, give their size with --crosslinker-beads."
            )
        if self.junction > 2:
            yield f"No k: up to {self.junction} stickers are joined, and k is defined for pairs."
        elif "k_same_chain" in missing and result.estimates["p"].mean > 0:
            yield "No k: every cross-link is a loop."
        spacing = result.meta["loop_spacing"]
        if self.branched:
            yield (
                f"No q_nearest or k_nearest{', and no loop_probability' * (not spacing)}: some "
                "vitrimer chains are not linear, so a sticker has no next one. Every bond that is "
                "not of a cross-link type counts as part of a chain."
            )
        elif "loop_probability" in missing:
            lack = f"no linear homopolymer is {spacing} bonds long"
            yield f"No loop_probability: {lack if spacing else 'no chain has two stickers'}."
        elif self.side_stickers:
            yield f"Stickers are on side groups, whose bonds count in their spacing of {spacing}."

    def _on_the_box(self, result: Measurement, missing: set[str]) -> Iterator[str]:
        if result.meta["subdomains"] is None:
            small = min(result.meta["box"]) < SMALLEST_EDGE
            fault = f"has an edge below {SMALLEST_EDGE} sigma" if small else "is nearly empty"
            yield f"The box {fault}, so it has no subdomains and no correlation."
            return
        if self.tilted:
            yield "The box is triclinic, and the subdomains are tilted with it."
        if "correlation_tail" in missing and result.estimates["phi"].mean == 1:
            yield "No correlation_tail: every bead is vitrimer."
        elif "correlation_tail" in missing:
            yield (
                f"No correlation_tail: the box changes by over {MOST_STRAIN:.0%} during the "
                "averaged frames, each of which is cut into its own subdomains. Skip more of them."
            )
        if abs((growth := self.volumes[-1] / self.volumes[0]) - 1) > MOST_STRAIN:
            yield (
                f"The box ends at {growth:.3g} times its first volume, so variance_ratio compares "
                "unlike densities."
            )

    def _on_the_bonds(self, missing: set[str]) -> Iterator[str]:
        if self.backbones_change:
            yield "Backbone bonds change, so the chains are found anew from each list of bonds."
        if self.stretched:
            yield f"{self.stretched} cross-links are too long for a bond: wrapping is unknown."
        elif "wrapping_probability" in missing:
            yield "No wrapping_probability: no averaged frame has both positions and bonds."
        if self.parted:
            yield (
                f"Up to {self.parted} of these cross-links are apart in a frame: bonds were "
                "exchanged, and the trajectory's network is not the one measured. To follow it, "
                "give each frame's bonds too."
            )
        elif self.retyped:
            yield "Atom types change. If that is as bonds form, give each frame's bonds too."


def on_the_rate(result: Measurement) -> Iterator[str]:
    """A note if the lists of bonds are too far apart to count the exchanges."""
    frames = result.frames
    linked = np.flatnonzero(np.isfinite(frames.get("p", [])))
    gaps = np.diff(frames["time"][linked])[frames["measured"][linked[1:]]]
    share = result.estimates["exchange_rate"].mean * gaps.mean() if len(gaps) else 0
    if share > MOST_EXCHANGED:
        yield (
            f"From one frame to the next {share:.0%} of the cross-links are lost, so some will "
            "have been exchanged twice, and exchange_rate is too low."
        )
