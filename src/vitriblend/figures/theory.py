"""The figures that need no simulation. Each takes the rows of its table."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from vitriblend.figures import style
from vitriblend.figures.pinched import Pinched
from vitriblend.figures.style import LINES

Rows = Sequence[Mapping[str, Any]]

PHI, CHI = "\N{GREEK SMALL LETTER PHI}", "\N{GREEK SMALL LETTER CHI}"


def phase_diagram(rows: Rows, title: str) -> Figure:
    """One blend on pinched axes. If it demixes at a low p, a second panel enlarges that part."""
    curves = _curves(rows)
    plaits = [p for branch in curves["plait"] for p in branch[1]]
    ranges = [(0.0, 1.0)]
    if plaits and plaits[0] < 0.1:
        top = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, 3.5 * plaits[0])[-1]
        ranges.append((0.0, top))
    elif plaits and min(branch[1].min() for branch in curves["binodal"]) > 0.55:
        ranges = [(0.4, 1.0)]

    figure = style.new_figure(style.COLUMN if len(ranges) == 1 else style.PAGE, 3.7)
    figure.suptitle(title, fontsize=8, parse_math=False)
    for axes, limits in zip(figure.subplots(1, len(ranges), squeeze=False)[0], ranges, strict=True):
        _draw(Pinched(axes, *limits), curves)
    handles: list[Any] = [Line2D([], [], **LINES[name]) for name in LINES if curves[name]]
    if curves["three_phase"]:
        handles.append(Patch(color=style.ORANGE, alpha=0.4, label="three phases"))
    if not curves["binodal"]:
        handles.append(Patch(color="none", label="one phase everywhere"))
    figure.legend(handles=handles, loc="outside lower center", ncols=3 * len(ranges))
    return figure


def chi_series(rows: Rows, title: str) -> Figure:
    """The binodal at each chi."""
    values = sorted({row["chi"] for row in rows})
    half = (values[1] - values[0]) / 2
    scale = ScalarMappable(
        BoundaryNorm([values[0] - half, *(value + half for value in values)], 256),
        LinearSegmentedColormap.from_list("chi", [style.BLUE, "0.7", style.VERMILION]),
    )
    figure = style.new_figure(height=2.9)
    axes = figure.subplots()
    for chi in values:
        colour = scale.to_rgba(np.array([chi]))[0]
        _binodal(axes, [row for row in rows if row["chi"] == chi], color=colour)
    axes.set(ylim=(0, 0.3), title=title)
    figure.colorbar(scale, ax=axes, ticks=values, label=f"Flory parameter {CHI}")
    _plait_key(figure, [])
    return figure


def functionality(rows: Rows, title: str) -> Figure:
    """The binodal at each functionality of the cross-linker."""
    values = sorted({row["functionality"] for row in rows})
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.85, len(values)))
    figure = style.new_figure(height=3.1)
    axes = figure.subplots()
    for r, colour in zip(values, colours, strict=True):
        _binodal(axes, [row for row in rows if row["functionality"] == r], color=colour)
    figure.suptitle(title, size=7, color=style.GREY, parse_math=False)
    axes.set(ylim=(0, 1), title=f"No rescaling of {PHI}: the shape changes with r")
    keys = [
        Line2D([], [], color=c, label=f"r = {r:g}") for r, c in zip(values, colours, strict=True)
    ]
    _plait_key(figure, keys)
    return figure


def critical_conversion(rows: Rows, title: str) -> Figure:
    """The exact plait p against the number of stickers, beside the paper's rules of thumb."""
    figure = style.new_figure(height=3.6)
    axes, ratio = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    for k, colour, marker in zip(
        sorted({row["k"] for row in rows}), (style.BLUE, style.VERMILION), "os", strict=False
    ):
        s, p, rough = np.array(
            [[row["stickers"], row["p"], row["p_rough"]] for row in rows if row["k"] == k], float
        ).T
        axes.plot(s, p, marker, color=colour, markersize=3, label=f"exact, k = {k:g}")
        axes.plot(s, rough, color=colour, linewidth=0.8, label="2(1 + k)/s" if k else "2/s")
        ratio.plot(s, p / rough, marker, color=colour, markersize=3)
    axes.set(xscale="log", yscale="log", ylabel="plait conversion p", title=title)
    ratio.axhline(1, color=style.GREY, linewidth=0.6)
    ratio.set(xlabel="stickers per chain s", ylabel="exact / rule")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _curves(rows: Rows) -> dict[str, list[NDArray[np.float64]]]:
    """Each curve's branches, as arrays of phi and p."""
    points = defaultdict(list)
    for row in rows:
        points[row["curve"], row["branch"]].append((row["phi"], row["p"]))
    curves: dict[str, list[NDArray[np.float64]]] = defaultdict(list)
    for (curve, _), branch in points.items():
        curves[curve].append(np.array(branch).T)
    return curves


def _draw(axes: Pinched, curves: Mapping[str, list[NDArray[np.float64]]]) -> None:
    axes.frame()
    for one, other in zip(curves["binodal"][::2], curves["binodal"][1::2], strict=True):
        axes.fill(*np.hstack([one[:, ::-1], other]), color=style.SKY, alpha=0.15)
    for corners in curves["three_phase"]:
        axes.fill(*corners, color=style.ORANGE, alpha=0.4)
    for name, look in LINES.items():
        for branch in curves[name]:
            axes.plot(*branch, **look)


def _binodal(axes: Axes, rows: Rows, color: Any) -> None:
    curves = _curves(rows)
    for branch in curves["binodal"]:
        axes.plot(*branch, color=color, linewidth=1)
    for plait in curves["plait"]:
        axes.plot(*plait, **style.star(color, 6))
    axes.set(xlim=(0, 1), xlabel=f"vitrimer fraction {PHI}", ylabel="conversion p")


def _plait_key(figure: Figure, others: list[Line2D]) -> None:
    key = Line2D([], [], **LINES["plait"])
    figure.legend(handles=[*others, key], loc="outside lower center", ncols=3)
