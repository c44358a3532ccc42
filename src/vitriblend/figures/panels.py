"""What the figures of simulations share: panels that follow the grid, colours and labels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from vitriblend.figures import style
from vitriblend.plan.study import Study
from vitriblend.tables.curves import nearest

Look = dict[str, Any]  # keywords for matplotlib

MAIN_PHI = 0.5  # the composition of the paper's main figures
CONVERSION, FRACTION = "Conversion $p$", r"Vitrimer fraction $\phi$"
WAVENUMBER = r"Wavenumber $q$ ($1/\sigma$)"
UNSETTLED = (0, (3, 1.5))  # the dashes of a curve that is not equilibrated
SMOOTHING = 5  # frames in a running mean: single frames hide one curve behind another


def box_and_method(study: Study) -> str:
    return f"{study.chains} chains, $L$ = {study.side:.1f}$\\,\\sigma$, {study.method} method"


def head(figure: Figure, title: str, study: Study) -> None:
    """Head a figure with its title, and below it any departures from the paper's protocol."""
    if lines := list(filter(None, [title, study.departures])):
        figure.suptitle("\n".join(lines), color=style.GREY, wrap=True)


def time_label(study: Study) -> str:
    """The moves of `fast` are unphysical, so its clock says nothing of kinetics."""
    return r"Sampling time ($\tau$)" if study.method == "fast" else r"Time ($\tau$)"


def compositions(table: pd.DataFrame, every_phi: bool) -> list[float]:
    """Every phi of the table, or the one nearest to that of the paper's main figures."""
    return sorted(table.phi.unique()) if every_phi else [nearest(table.phi, MAIN_PHI)]


def panel_figure(phis: Sequence[float], study: Study) -> tuple[Figure, list[Axes]]:
    """A titled panel for each phi: one in a column's width, or several in rows across a page."""
    count = len(phis)
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    if count == 1:
        figure = style.new_figure(style.COLUMN, 3.0)
    else:
        figure = style.new_figure(style.PAGE, 0.9 + 1.7 * rows)
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes, phi in zip(grid, phis, strict=False):
        axes.set_title(rf"$\phi$ = {phi:g}", pad=3)
    for spare in grid[count:]:
        spare.remove()
    head(figure, box_and_method(study), study)
    return figure, list(grid[:count])


def label_edges(panels: Sequence[Axes], x: str, y: str) -> None:
    """Label the panels that have none below them, and those that have none to their left."""
    places = [axes.get_subplotspec() for axes in panels]
    columns = places[0].get_geometry()[1] if places[0] else 1
    for index, axes in enumerate(panels):
        if index + columns >= len(panels):
            axes.set_xlabel(x)
        if index % columns == 0:
            axes.set_ylabel(y)


def one_component(axes: Axes) -> None:
    """Say why a panel about the composition is empty."""
    where = axes.transAxes
    axes.text(0.5, 0.6, "one component", transform=where, ha="center", color=style.GREY)


def log_y(axes: Axes) -> None:
    """A logarithmic axis with plain numbers, which suits a range of a decade or two."""
    axes.set_yscale("log")
    plain_numbers(axes.yaxis)


def plain_numbers(logarithmic: Axis) -> None:
    logarithmic.set_major_locator(LogLocator(subs=(1, 2, 5)))
    logarithmic.set_major_formatter(StrMethodFormatter("{x:g}"))
    logarithmic.set_minor_formatter(NullFormatter())


def colour_scale(
    figure: Figure, panels: Sequence[Axes], values: pd.Series, label: str
) -> dict[float, Any]:
    """Draw a bar with a step for each grid value, and give each value's colour."""
    levels = np.sort(values.unique())
    colours = colormaps["viridis"](np.linspace(0, 0.92, len(levels)))
    steps = BoundaryNorm(np.arange(len(levels) + 1) - 0.5, len(levels))
    bar = figure.colorbar(
        ScalarMappable(steps, ListedColormap(colours)),
        ax=panels,
        label=label,
        aspect=20 if len(panels) < 4 else 35,
        pad=0.02,
    )
    ticks = np.arange(0, len(levels), -(-len(levels) // 10))
    bar.set_ticks(list(ticks), labels=[f"{level:g}" for level in levels[ticks]])
    bar.minorticks_off()
    return dict(zip(levels, colours, strict=True))


def smoothed(frames: pd.Series) -> pd.Series:
    return frames.rolling(SMOOTHING, center=True, min_periods=1).mean()


def marks(marker: str, **look: Any) -> Look:
    """The look of points that no line joins."""
    return {"marker": marker, "linestyle": "none", **look}


def key(label: str, **look: Any) -> Line2D:
    """A legend handle that is not tied to a plotted curve."""
    return Line2D([], [], label=label, **{"color": "black", **look})


def legend_below(figure: Figure, entries: Sequence[Artist], most_columns: int = 4) -> None:
    """A legend under the panels, where it can hide nothing, in as many columns as fit."""
    for columns in range(min(most_columns, len(entries)), 0, -1):
        legend = figure.legend(
            handles=entries,
            loc="outside lower center",
            ncols=columns,
            columnspacing=1,
            handletextpad=0.5,
        )
        if columns == 1 or legend.get_window_extent().width < figure.bbox.width:
            return
        legend.remove()
