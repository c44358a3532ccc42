"""How blends flow: the stress's relaxation, its time against the bonds', and the viscosity."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from vitriblend.figures import panels, style
from vitriblend.tables.dynamics import MODEL

_COLOURS = (style.SKY, style.BLUE, style.PURPLE, style.VERMILION, style.GREEN, style.ORANGE)
_EARLIEST = 1  # tau: before this, the stress rings with the bonds


def dynamics(points: pd.DataFrame, curves: pd.DataFrame) -> Figure:
    figure = style.new_figure(style.PAGE, 3.1)
    relaxation, times, viscosity = figure.subplots(1, 3)
    several, keys, bands = points[MODEL].nunique() > 1, [], []
    # The places need naming only where the rest of the model does not tell two rows apart.
    others = [key for key in MODEL if key != "places"]
    several["places"] = points.groupby(others, dropna=False).places.nunique().max() > 1
    for index, (_, point) in enumerate(points.iterrows()):
        colour = "black" if point.p == 0 else (style.GREY, *_COLOURS)[index % 7]
        look: panels.Look = {"color": colour, "marker": style.MARKERS[index % 7], "markersize": 3.5}
        line: panels.Look = {"linewidth": 1, "linestyle": "-" if point.phi in (0, 1) else "--"}
        stress = _clear(curves[(curves.blend == point.blend) & (curves.curve == "stress")])
        relaxation.plot(stress.time, stress.value, color=colour, **line)
        if pd.notna(point.terminal_time) and pd.notna(point.bond_lifetime):
            errors = (point.terminal_time_err, point.bond_lifetime_err)
            times.errorbar(point.bond_lifetime, point.terminal_time, *errors, lw=0.8, **look)
        elif point.p == 0 and pd.notna(point.terminal_time):
            span = point.terminal_time + point.terminal_time_err * np.array([-1, 1])
            times.axhspan(*span, color=colour, alpha=0.12, linewidth=0)
            bands = [Patch(color=colour, alpha=0.12, linewidth=0, label="plain melt's time")]
        _viscosity(viscosity, point, look)
        keys.append(panels.key(_named(point, several), **look | line))

    relaxation.set(title="Stress relaxation", xscale="log", yscale="log", xlabel=r"Time ($\tau$)")
    relaxation.set_ylabel(r"$G(t)$ ($kT/\sigma^3$)")
    if points[["terminal_time", "bond_lifetime"]].notna().all(axis=1).any():
        panels.log_y(times)
        times.set_xscale("log")
        panels.plain_numbers(times.xaxis)
        ends = np.array(times.get_xlim()) * [1 / 3, 3]
        times.plot(ends, ends, color=style.GREY, linewidth=0.7, linestyle=":", scaley=False)
        times.set_xlim(*ends)
        keys.append(panels.key("equal times", color=style.GREY, linewidth=0.7, linestyle=":"))
    times.set(title="Terminal time", xlabel=r"Bond lifetime ($\tau$)")
    times.set_ylabel(r"Terminal time ($\tau$)")
    viscosity.set(title="Viscosity", xlabel=panels.FRACTION, xlim=(-0.08, 1.08))
    viscosity.set_ylabel(r"$\eta$ ($kT\,\tau/\sigma^3$)")
    if (points.viscosity.fillna(points.viscosity_least) > 0).any():
        panels.log_y(viscosity)
    if points.viscosity.isna().any():
        keys.append(panels.key("lower bound", marker=r"$\uparrow$", linestyle="none"))
    if not several.damping:
        figure.suptitle(rf"Langevin damping {points.damping.iloc[0]:g} $\tau$", color=style.GREY)
    panels.legend_below(figure, [*keys, *bands])
    return figure


def _clear(stress: pd.DataFrame) -> pd.DataFrame:
    """The curve up to where it first sinks into its noise."""
    stress = stress[stress.time >= _EARLIEST]
    return stress[(stress.value > 1.5 * stress.value_err).cummin()]


def _viscosity(axes: Axes, point: pd.Series, look: panels.Look) -> None:
    """A plain melt has no vitrimer, whatever its chains are called."""
    phi = point.phi if point.p else 0
    if pd.notna(point.viscosity):
        axes.errorbar(phi, point.viscosity, point.viscosity_err, lw=0.8, **look)
    elif point.viscosity_least > 0:
        axes.plot(phi, point.viscosity_least, color=look["color"], marker=r"$\uparrow$", ms=7)


def _named(point: pd.Series, several: pd.Series) -> str:
    every = point.exchange_every
    rate = "permanent" if pd.isna(every) else f"exchange every {every:,.0f}"
    name = rf"$\phi$ = {point.phi:g}, $p$ = {point.p:g}, {rate}" if point.p else "plain melt"
    own = point[several.index[several]].dropna()
    words = (f"{value:g}" if isinstance(value, float) else value for value in own)
    return ", ".join([name, *map("{} {}".format, own.index, words)])
