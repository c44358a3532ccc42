"""Conversion, loops, clusters and wrapping of one frame."""

import numpy as np

from vitriblend.analysis.frame import Frame
from vitriblend.graphs import components, joining_images

LOOP_RADIUS = 2 * 0.96  # sigma: the paper's two bond lengths


def measure_network(frame: Frame, placed: bool = True) -> dict[str, float]:
    """The frame's quantities that need no subdomains.

    Wrapping is NaN unless the frame is `placed`, that is, has positions of its own.
    """
    stickers, junction = junctions(frame)
    same_chain = (np.diff(junction) == 0) & (np.diff(frame.chain[stickers]) == 0)
    nearest = same_chain & (np.diff(np.cumsum(frame.sticker)[stickers]) == 1)
    per_sticker = 1 / frame.sticker.sum()
    cluster = components(frame.chain[frame.crosslinks], len(frame.vitrimer))
    sizes = np.sort(np.bincount(cluster[frame.vitrimer & frame.polymer]))[::-1]
    rest = sizes[1:]
    return {
        "phi": frame.vitrimer_beads.mean(),
        "p": len(stickers) * per_sticker,
        "q_nearest": _members(nearest) * per_sticker if stickers_in_line(frame) else np.nan,
        "q_same_chain": _members(same_chain) * per_sticker,
        "largest_cluster": sizes[0] / sizes.sum(),
        "second_cluster": rest.max(initial=0) / sizes.sum(),
        "rmw": (rest**2).sum() / max(rest.sum(), 1),
        "wrapping_probability": float(_wraps(frame, cluster)) if placed else np.nan,
    }


def junctions(frame: Frame) -> tuple[np.ndarray, np.ndarray]:
    """The stickers joined to another, directly or by cross-linkers, and the junction of each.

    They are sorted by junction, and then by bead.
    """
    links = frame.crosslinks
    if frame.crosslinker is None and np.bincount(links.ravel()).max(initial=0) <= 1:
        return np.sort(links, axis=1).ravel(), np.arange(links.size) // 2
    beads = len(frame.chain)
    # A cross-linker molecule counts as one node.
    ends = np.where(frame.sticker[links], links, beads + frame.chain[links])
    stickers = np.flatnonzero(frame.sticker)
    junction = components(ends, beads + len(frame.vitrimer))[stickers]
    joined = np.flatnonzero(np.bincount(junction)[junction] > 1)
    joined = joined[np.argsort(junction[joined], kind="stable")]
    return stickers[joined], junction[joined]


def _members(pairs: np.ndarray) -> int:
    """The number of items in any marked pair. `pairs[i]` marks items i and i + 1."""
    return int(2 * pairs.sum() - (pairs[1:] & pairs[:-1]).sum())


def stickers_in_line(frame: Frame) -> bool:
    """Whether all chains with stickers are linear, so that their stickers have an order."""
    return frame.branching is None or bool(frame.branching.linear[frame.chain[frame.sticker]].all())


def link_names(frame: Frame) -> np.ndarray:
    """A number for each cross-link, which is the same in every frame that has it."""
    links = frame.crosslinks if frame.atoms is None else frame.atoms[frame.crosslinks]
    return pair_names(links, len(frame.chain))


def pair_names(pairs: np.ndarray, nodes: int) -> np.ndarray:
    """A number for each pair of nodes, whichever of the two comes first."""
    first, second = pairs.astype(np.int64).T
    return np.minimum(first, second) * nodes + np.maximum(first, second)


def sticker_spacing(frame: Frame) -> int:
    """The mean number of bonds between neighbouring stickers, rounded; 0 if there are none."""
    stickers = np.flatnonzero(frame.sticker)
    gaps = np.diff(stickers)
    if frame.branching is not None:
        depth = frame.branching.depth
        gaps = np.diff(np.cumsum(depth == 0)[stickers]) + depth[stickers[1:]] + depth[stickers[:-1]]
    gaps = gaps[np.diff(frame.chain[stickers]) == 0]
    return round(gaps.mean()) if len(gaps) and stickers_in_line(frame) else 0


def loop_probability(frame: Frame, spacing: int) -> float:
    """The share of homopolymer beads `spacing` bonds apart that lie within `LOOP_RADIUS`."""
    if spacing == 0:
        return np.nan
    chain, fractions, counted = frame.chain, frame.fractions, ~frame.vitrimer & frame.polymer
    if frame.branching is not None:
        backbone = frame.branching.depth == 0
        chain, fractions = chain[backbone], fractions[backbone]
        counted &= frame.branching.linear
    pairs = (chain[spacing:] == chain[:-spacing]) & counted[chain[spacing:]]
    if not pairs.any():
        return np.nan
    spans = frame.vectors(fractions[spacing:] - fractions[:-spacing])
    return float((np.einsum("ij,ij->i", spans, spans)[pairs] < LOOP_RADIUS**2).mean())


def _wraps(frame: Frame, cluster: np.ndarray) -> bool:
    """Whether a cluster is bonded to its own periodic image, which makes it infinite.

    Chains are unwrapped along a spanning tree. The cluster wraps if a cross-link outside the tree
    then joins two different images.
    """
    links = frame.crosslinks
    if frame.branching is not None:
        closures = frame.branching.closures
        links = np.concatenate([links, closures[frame.vitrimer_beads[closures[:, 0]]]])
    ends = frame.chain[links]
    shift = np.rint(frame.fractions[links[:, 0]] - frame.fractions[links[:, 1]]).astype(int)
    image = joining_images(ends, shift, cluster)
    return bool((image[ends[:, 1]] - image[ends[:, 0]] != shift).any())
