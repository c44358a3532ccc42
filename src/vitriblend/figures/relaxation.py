"""The experiments: stress relaxation, its Arrhenius plot, creep and tension."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vitriblend.figures import panels, style
from vitriblend.tables.dynamics import MODEL, POINT
from vitriblend.tables.experiments import alike_but_for_temperature

_COLOURS = (*style.COLOURS, "black")
_DASHES = ("-", "--", ":", "-.")
_SYMBOLS = {"phi": r"$\phi$ =", "p": "$p$ =", "temperature": "$T$ =", "exchange_every": "every"}
_AXES = {  # of each experiment's panel: its title, and its columns
    "relaxation": ("Stress relaxation", "time", "modulus"),
    "creep": ("Creep and recovery", "time", "stretch"),
    "pull": ("Tension", "stretch", "stress"),
}
_LABELS = {
    "time": r"Time ($\tau$)",
    "modulus": r"$G(t)$ ($\epsilon/\sigma^3$)",
    "stretch": "Stretch",
    "stress": r"True stress ($\epsilon/\sigma^3$)",
}


def relaxation(points: pd.DataFrame, curves: pd.DataFrame, activation: pd.DataFrame) -> Figure:
    kinds = [kind for kind in _AXES if kind in set(points.experiment)]
    series = alike_but_for_temperature(points)
    figure = style.new_figure(style.PAGE, 2.7 + 0.17 * -(-(len(points) + len(series)) // 3))
    *row, last = figure.subplots(1, len(kinds) + bool(series), squeeze=False).ravel()
    plots, keys, colours = dict(zip(kinds, [*row, last], strict=False)), [], {}
    usual = points[[*POINT, "stretch", "tension", *MODEL]].mode(dropna=False).iloc[0]
    for index, (_, point) in enumerate(points.iterrows()):
        colours[point.blend] = _COLOURS[index % len(_COLOURS)]
        dashes = _DASHES[index // len(_COLOURS) % 4]
        look: panels.Look = {"color": colours[point.blend], "ls": dashes, "linewidth": 1}
        curve, (title, x, y) = curves[curves.blend == point.blend], _AXES[point.experiment]
        if point.experiment == "relaxation":  # up to where it sinks into its noise
            curve = curve[(curve.modulus > 2 * curve.modulus_err).cummin()]
        plots[point.experiment].plot(curve[x], curve[y], **look)
        plots[point.experiment].set(title=title, xlabel=_LABELS[x], ylabel=_LABELS[y])
        keys.append(panels.key(_named(point, usual), **look))
    if "relaxation" in plots:
        plots["relaxation"].set(xscale="log", yscale="log")
    for rows, energy in zip(series, activation.itertuples(), strict=True):
        keys.append(_arrhenius(last, rows, energy, colours))
    if series:
        last.set(title="Arrhenius plot", xlabel="$1/T$", ylabel=r"Relaxation time ($\tau$)")
        panels.log_y(last)
    title = _named(usual[["phi", "p", "temperature", "barrier"]], usual[:0])
    figure.suptitle(title, color=style.GREY)
    panels.legend_below(figure, keys, 3)
    return figure


def _arrhenius(axes: Axes, rows: pd.DataFrame, energy: Any, colours: dict[int, str]) -> Line2D:
    """Draw one series of temperatures with its fitted line, and give that line's key."""
    x, times, errors = 1 / rows.temperature, rows.relaxation_time, rows.relaxation_time_err
    for blend, at, time, error in zip(rows.blend, x, times, errors, strict=True):
        axes.errorbar(at, time, error, color=colours[blend], fmt="o", ms=3.5, lw=0.8)
    slope, slope_err = energy.activation_energy, energy.activation_energy_err
    offset = np.average(np.log(times) - slope * x, weights=(times / errors) ** 2)
    axes.plot(x, np.exp(offset + slope * x), color=style.GREY, lw=0.8)
    label = rf"slope {slope:.1f} $\pm$ {slope_err:.1f}, barrier {energy.barrier:g}"
    return panels.key(label, color=style.GREY, linewidth=0.8)


def _named(point: pd.Series, usual: pd.Series) -> str:
    """By what it has that most blends do not."""
    if pd.isna(point.get("exchange_every", 0)):
        point = point.drop(["exchange_every", "moves", "barrier"])
        return f"permanent, {_named(point, usual)}".removesuffix(", as above")
    own = point[[key for key in usual.index if key in point] or point.index].dropna()
    words = [
        f"{_SYMBOLS.get(str(key), key)} {value:g}"
        if not isinstance(value, str)
        else f"{key} {value}"
        for key, value in own.items()
        if value != usual.get(key)
    ]
    return ", ".join(words) or "as above"
