"""Coexisting phases from one long-box run: profiles along z, and their two plateaus."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from vitriblend.analysis.equilibration import DRIFT_LEVEL
from vitriblend.analysis.frame import Frame
from vitriblend.analysis.measurement import Estimate
from vitriblend.analysis.statistics import drift_p_value, estimate, estimate_ratio
from vitriblend.theory.phases import ENDS

DENSITIES = {"density_dilute": "dilute", "density_dense": "dense"}
LAYER = 1.0  # sigma
MARGIN = 2.0  # interface widths left out on each side: then under 2% of the step remains
THINNEST_PLATEAU = 3  # layers
LEAST_CONTRAST = 5  # standard deviations of a random mixture of the same chains
MOST_SIDEWAYS = 0.25  # amplitude of a longest wave in x or y; a slab has 0, a thin cylinder 1
_PHI, _P = [0, 1], [2, 3]  # rows of `_layer_counts`: numerator and denominator


@dataclass(frozen=True)
class Slab:
    """Profiles with the dense phase at z = 0. If no slab survived, `ends` is empty."""

    z: np.ndarray
    phi: list[Estimate]
    p: list[Estimate]
    plateau: np.ndarray  # for each layer "dense", "dilute" or ""
    ends: dict[str, Estimate]  # by the names in `ENDS`
    densities: dict[str, Estimate]  # likewise, by the names in `DENSITIES`
    fault: str  # why there are no ends, or why they are not steady; else empty


def measure_slab(frames: Iterable[Frame]) -> Slab:
    """Centre each frame on its longest composition wave along z, and average the layers."""
    rows, sideways = [], []
    for frame in frames:
        waves = frame.longest_waves()
        rows.append(_layer_counts(frame, np.angle(waves[2]) / (2 * np.pi)))
        sideways.append(np.abs(waves[:2]))
    counts = np.stack(rows, axis=1)  # (kind, frame, layer)
    layers = counts.shape[2]
    z = ((np.arange(layers) + 0.5) / layers - 0.5) * frame.box[2]
    phi, p = (list(map(estimate_ratio, *counts[kinds].mT)) for kinds in (_PHI, _P))

    plateau = _plateaus(z, np.array([layer.mean for layer in phi]))
    dilute, dense = (counts[..., plateau == name].sum(axis=2) for name in ("dilute", "dense"))
    if min((plateau == name).sum() for name in ("dilute", "dense")) < THINNEST_PLATEAU:
        fault = "no two plateaus: the slab dissolved, or its interfaces fill the box"
    elif _contrast(dilute, dense, frame) < LEAST_CONTRAST:
        fault = "the slab dissolved: its contrast is within that of a random mixture"
    elif np.mean(sideways, axis=0).max() > max(MOST_SIDEWAYS, 3 / np.sqrt(frame.vitrimer.sum())):
        fault = "the dense phase is a drop or a cylinder, not a slab"
    else:
        pairs = [phase[kinds] for phase in (dilute, dense) for kinds in (_PHI, _P)]
        ratios = dict(zip(ENDS, pairs, strict=True))
        ends = {name: estimate_ratio(*pair) for name, pair in ratios.items()}
        volume = frame.box.prod() / layers
        densities = {
            name: estimate(counts[1][:, plateau == phase].mean(axis=1) / volume)
            for name, phase in DENSITIES.items()
        }
        return Slab(z, phi, p, plateau, ends, densities, _drift(ratios))
    return Slab(z, phi, p, np.full(layers, ""), {}, {}, fault)


def _layer_counts(frame: Frame, centre: float) -> np.ndarray:
    """Vitrimer beads, all beads, bonded stickers and all stickers in each layer."""
    layers = 2 * round(frame.box[2] / LAYER / 2)
    layer = np.floor((frame.fractions[:, 2] - centre + 0.5) * layers).astype(int) % layers
    kinds = (frame.vitrimer_beads, slice(None), frame.crosslinks.ravel(), frame.sticker)
    return np.array([np.bincount(layer[kind], minlength=layers) for kind in kinds])


def _plateaus(z: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """Label each layer "dense", "dilute", or "" near an interface, from a tanh fit to the profile.

    The profile is linear in its two levels, so the best fit is the step most correlated with it.
    A search over all places and widths needs no starting guess, and cannot fail to converge.
    """
    reach = z[-1] + (z[1] - z[0]) / 2
    place = np.arange(LAYER, reach - LAYER, LAYER / 4)[:, None, None]
    width = np.geomspace(LAYER / 2, reach, 80)[None, :, None]
    known = np.isfinite(phi)
    steps = np.tanh((place - np.abs(z[known])) / width)
    steps -= steps.mean(axis=2, keepdims=True)
    fit = steps @ phi[known] / np.maximum(np.linalg.norm(steps, axis=2), 1e-9)
    i, j = np.unravel_index(fit.argmax(), fit.shape)
    depth = (place.flat[i] - np.abs(z)) / width.flat[j]
    return np.select([depth > MARGIN, depth < -MARGIN], ["dense", "dilute"], "")


def _contrast(dilute: np.ndarray, dense: np.ndarray, frame: Frame) -> float:
    """The plateaus' difference in phi over the last quarter of the frames, in standard deviations.

    Centring on the longest wave gives any mixture a central bump, with tiny errors if it is frozen.
    So the unit is the scatter for randomly placed chains, not the error of the mean.
    """
    late = -max(1, dilute.shape[1] // 4)
    vitrimer, beads = np.array([phase[_PHI, late:].mean(axis=1) for phase in (dilute, dense)]).T
    lengths = np.bincount(frame.chain)
    phi = frame.vitrimer_beads.mean()
    length = (1 - phi) * lengths[frame.vitrimer].mean() + phi * lengths[~frame.vitrimer].mean()
    scatter = np.sqrt(phi * (1 - phi) * length * (1 / beads).sum())
    return float(np.diff(vitrimer / beads)[0] / scatter)


def _drift(ratios: dict[str, np.ndarray]) -> str:
    for name, (part, whole) in ratios.items():
        history = part[whole > 0] / whole[whole > 0]
        if drift_p_value(history) * len(ratios) < DRIFT_LEVEL:
            return f"{name} drifts"
    return ""
