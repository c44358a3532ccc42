"""Demixing in time: snapshots, S(q, t), the domains' size, and the variance on its way up."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vitriblend.figures import panels, style
from vitriblend.figures.snapshots import draw_beads
from vitriblend.plan.series import MIXED
from vitriblend.plan.study import Study

_SHOWN_AT = (0, 0.1, 0.35, 1)  # of the run
_MOST_POINTS = 4
_GOALS = {  # by whether the fast method reached equilibrium
    True: ("fast method, at equilibrium", ":"),
    False: ("fast method, not equilibrated", "-."),
}


def kinetics(
    beads: pd.DataFrame,
    history: pd.DataFrame,
    structure: pd.DataFrame,
    growth: pd.DataFrame,
    study: Study,
) -> Figure:
    """Draw the state point of `beads` in every panel.

    The domain size and the variance also show the points with the largest mean variance.
    """
    figure = style.new_figure(style.PAGE, 4.9)
    top, bottom = figure.subfigures(2, 1, height_ratios=(2, 2.9), squeeze=False).ravel()
    phi, p = beads.phi.iloc[-1], beads.p.iloc[-1]
    panels.head(figure, panels.box_and_method(study), study)
    times = beads.time.unique()
    for axes, share in zip(top.subplots(1, len(_SHOWN_AT)), _SHOWN_AT, strict=True):
        time = times[np.abs(times - share * times[-1]).argmin()]
        draw_beads(axes, beads[beads.time == time])
        axes.set(xticks=[], yticks=[], title=rf"$\phi$ = {phi:g}, $p$ = {p:g}, {time:,.0f}$\,\tau$")

    scattering, size, variance = bottom.subplots(1, 3)
    own = structure[(structure.phi == phi) & (structure.p == p) & (structure.start == MIXED.name)]
    if phi < 1:
        _scattering(scattering, own[own.replica == 1])
    else:
        panels.one_component(scattering)
        panels.one_component(size)
    scattering.set(xlim=(0, 1.5), xlabel=panels.WAVENUMBER, ylabel="$S(q, t)$")
    history = history[(history.replica == 1) & (history.time > 0)]
    by_point = history.groupby(["phi", "p"])
    peaks = by_point.variance.mean().sort_values(ascending=False)
    points = dict.fromkeys([(phi, p), *peaks.index])
    colours = dict(zip(points, style.COLOURS[:_MOST_POINTS], strict=False))
    keys: list[Artist] = []
    for point, colour in colours.items():
        for (start, every), run in by_point.get_group(point).groupby(["start", "exchange_every"]):
            label = r"$\phi$ = {:g}, $p$ = {:g}".format(*point)
            look: panels.Look = {"color": colour, "linewidth": 1, "linestyle": "-"}
            if start != MIXED.name:
                label, look["linestyle"] = f"{label}, exchange every {every:,}", panels.UNSETTLED
            for axes, column in ((size, "domain_size"), (variance, "variance")):
                axes.plot(run.time, panels.smoothed(run[column]), **look)
            keys.append(panels.key(label, **look))
    keys += _goals(variance, growth, colours)
    size.sharex(variance)
    clock = panels.time_label(study)
    size.set(xlabel=clock, ylabel=r"Domain size ($\sigma$)")
    variance.set(xscale="log", xlabel=clock, ylabel="Variance of subdomain counts")
    panels.legend_below(figure, keys, most_columns=3)
    return figure


def _goals(axes: Axes, growth: pd.DataFrame, colours: dict[tuple, str]) -> list[Artist]:
    """Draw the variance that the fast method found at each point that has a colour."""
    goals = growth.dropna(subset="equilibrium_variance").drop_duplicates(["phi", "p"])
    keys: dict[str, Artist] = {}
    for goal in goals.itertuples():
        if colour := colours.get((goal.phi, goal.p)):
            label, dashes = _GOALS[goal.fast_equilibrated]
            axes.axhline(goal.equilibrium_variance, color=colour, linestyle=dashes, linewidth=0.9)
            keys[label] = panels.key(label, linestyle=dashes, linewidth=0.9)
    return list(keys.values())


def _scattering(axes: Axes, rows: pd.DataFrame) -> None:
    windows = rows.groupby("time")
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(windows)))
    for colour, (time, curve) in zip(colours, windows, strict=True):
        axes.plot(curve.q, curve.s, "o-", color=colour, ms=2.5, lw=1, label=f"{time:,.0f}")
    panels.log_y(axes)
    axes.legend(title=r"up to ($\tau$)", loc="upper right", handlelength=1)
