"""How far each kind of vitrimer is from a random mixture, beside the theory."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vitriblend.figures import panels, style
from vitriblend.tables.listed import MODEL

_MEASURED = panels.marks("o", color=style.BLUE, markersize=3.5)
_THEORY: panels.Look = {"color": "black", "marker": "_", "linewidth": 1}
_SPLIT = panels.marks(r"$\uparrow$", color="black")


def architectures(points: pd.DataFrame) -> Figure:
    """A panel for each model. The number of linkers may change with p."""
    others = [key for key in ("phi", "temperature", *MODEL) if key != "linkers"]
    groups = points.groupby(["architecture", *others], dropna=False, sort=False)
    columns = min(groups.ngroups, 5)
    rows = -(-groups.ngroups // columns)
    figure = style.new_figure(style.PAGE if columns > 1 else style.COLUMN, 0.7 + 1.9 * rows)
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, (_, own) in zip(grid, groups, strict=False):
        _panel(axes, own.sort_values("p"))
        axes.set_xlim(-0.04, points.p.max() + 0.06)
    for axes in grid[groups.ngroups :]:
        axes.set_axis_off()
    grid[0].set_ylim(bottom=0)
    panels.label_edges(list(grid), panels.CONVERSION, "Longest waves, over\na random mixture's")
    keys = [
        panels.key("simulation", **_MEASURED),
        panels.key(r"theory, at the measured $k$ and $\chi$", **_THEORY),
        panels.key("theory: past the spinodal", **_SPLIT),
    ]
    panels.legend_below(figure, keys)
    return figure


def _panel(axes: Axes, own: pd.DataFrame) -> None:
    axes.axhline(1, color=style.GREY, linewidth=0.6)
    low, high = own.theory - own.theory_err, own.theory + own.theory_err
    axes.fill_between(own.p, low, high, color="0.85", lw=0)
    axes.plot(own.p, own.theory, **_THEORY)
    beyond = own.p[own.theory.isna() & own.k.notna()]
    axes.plot(beyond, [0.95] * len(beyond), transform=axes.get_xaxis_transform(), **_SPLIT)
    axes.errorbar(own.p, own.enhancement, own.enhancement_err, elinewidth=0.8, **_MEASURED)
    first = own.iloc[0]
    name = first.architecture.replace(", ", ",\n").replace("a chi", rf"$\chi$ = {first.chi:.2f}")
    axes.set_title(f"{name}\n$\\phi$ = {first.phi:g}, $k$ = {own.k.mean():.2f}", size="small")
