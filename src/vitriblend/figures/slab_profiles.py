"""Profiles of phi and p through the slabs, from both starts, with the plateaus' means."""

import math

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vitriblend.figures import panels, style

STARTS = {"sharp": (style.BLUE, "-"), "soft": (style.VERMILION, "--")}
MOST_COLUMNS = 4
LEAST_PHI_FOR_P = 0.05  # below it a layer has too few stickers for a p of its own


def slab_profiles(profiles: pd.DataFrame, tie_lines: pd.DataFrame) -> Figure:
    """A pair of panels for each state point: phi above, p below."""
    points = list(tie_lines.groupby(["phi", "p"]))
    columns = min(len(points), MOST_COLUMNS)
    rows = math.ceil(len(points) / columns)
    figure = style.new_figure(style.COLUMN if columns == 1 else style.PAGE, 0.3 + 3.3 * rows)
    grid = figure.subplots(2 * rows, columns, squeeze=False)
    pairs = list(zip(grid[::2].flat, grid[1::2].flat, strict=True))
    for ((phi, p), lines), pair in zip(points, pairs, strict=False):
        layers = profiles[(profiles.phi == phi) & (profiles.p == p)]
        pair[0].set_title(rf"$\phi$ = {phi:g}, $p$ = {p:g}" + "\n" + _outcome(lines))
        for axes, quantity, label in zip(pair, ("phi", "p"), (r"$\phi$", "$p$"), strict=True):
            _panel(axes, layers, lines.set_index("start"), quantity)
            axes.set(ylabel=f"local {label}", ylim=(-0.03, 1.03))
            axes.set_xlim(layers.z.min(), layers.z.max())
        pair[0].tick_params(labelbottom=False)
        pair[1].set_xlabel(r"$z$ from the centre ($\sigma$)")
    for axes in grid[:, 1:].flat:
        axes.set_ylabel("")
    for pair in pairs[len(points) :]:
        for axes in pair:
            axes.remove()
    keys = [panels.key(f"{name} start", color=c, ls=ls) for name, (c, ls) in STARTS.items()]
    keys.append(panels.key("plateau", linewidth=0.7))
    figure.legend(handles=keys, loc="outside upper center", ncols=3)
    return figure


def _outcome(lines: pd.DataFrame) -> str:
    if not lines.survived.all():
        return "slab from one start only" if lines.survived.any() else "no slab"
    agreement = "starts agree" if lines.starts_agree.all() else "starts differ"
    return agreement + ("" if lines.settled.all() else ", not settled")


def _panel(axes: Axes, profiles: pd.DataFrame, lines: pd.DataFrame, quantity: str) -> None:
    for (start, _), layers in profiles.groupby(["start", "replica"]):
        colour, dashes = STARTS[str(start)]
        mean, error = layers[f"local_{quantity}"], layers[f"local_{quantity}_err"]
        if quantity == "p":
            mean = mean.where(layers.local_phi >= LEAST_PHI_FOR_P)
        axes.fill_between(layers.z, mean - error, mean + error, color=colour, alpha=0.2, lw=0)
        axes.plot(layers.z, mean, dashes, color=colour)
        for phase in ("dilute", "dense"):
            level = lines.loc[start, f"{quantity}_{phase}"] + 0 * layers.z
            level = level.where(layers.plateau == phase)
            axes.plot(layers.z, level, dashes, color="black", linewidth=0.7, zorder=3)
