"""The figures that need no simulation. Each takes the rows of its table."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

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
from vitriblend.figures.panels import legend_below
from vitriblend.figures.pinched import Pinched
from vitriblend.figures.style import LINES
from vitriblend.theory import Blend
from vitriblend.theory.tables import FUNCTIONALITIES, K_RANGE

if TYPE_CHECKING:
    from pandas import DataFrame

Rows = Sequence[Mapping[str, Any]]
Curves = dict[str, list[NDArray[np.float64]]]

PHI, CHI = "\N{GREEK SMALL LETTER PHI}", "\N{GREEK SMALL LETTER CHI}"


def of_blend(rows: Rows, blend: Blend) -> Figure:
    """A real polymer's diagram in a laboratory's units, and any other on pinched axes."""
    if blend.polymer is None:
        return phase_diagram(rows, blend.describe())
    per_p = blend.crosslinks_per_chain(1)
    curves = _curves([{**row, "p": row["p"] * per_p} for row in rows])
    figure = style.new_figure(height=3.5)
    title = blend.describe().replace("^2", "²").replace("^3", "³").replace(" A²", " Å²")
    figure.suptitle(title.replace(", s =", ",\ns ="), size="small", wrap=True, parse_math=False)
    axes = figure.subplots()
    _draw(axes, curves)
    handles = _keys(curves)
    if spread := [branch for name in K_RANGE for branch in curves[name]]:
        for branch in spread:
            (line,) = axes.plot(*branch, color=style.GREEN, linewidth=0.7, zorder=1.5)
        line.set_label("binodal at k/2 and 2k")
        handles.append(line)
    top = min(per_p, 4 * min((plait[1, 0] for plait in curves["plait"]), default=per_p))
    axes.set(xlim=(0, 1), xlabel=f"vitrimer fraction {PHI}")
    axes.set(ylim=(0, top), ylabel="cross-links per chain")
    chains = blend.polymer.sites_per_m3 / blend.chain_length
    molar = axes.secondary_yaxis(
        "right", (lambda count: np.multiply(count, chains), lambda moles: np.divide(moles, chains))
    )
    molar.set_ylabel("mol per m³ of vitrimer backbone")
    legend_below(figure, handles)
    return figure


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
    figure.suptitle(title, size="medium", wrap=True, parse_math=False)
    for axes, limits in zip(figure.subplots(1, len(ranges), squeeze=False)[0], ranges, strict=True):
        pinched = Pinched(axes, *limits)
        pinched.frame()
        _draw(pinched, curves)
    figure.legend(handles=_keys(curves), loc="outside lower center", ncols=3 * len(ranges))
    return figure


def chi_series(rows: Rows, title: str) -> Figure:
    """The binodal at each chi."""
    values = sorted({row["chi"] for row in rows})
    figure = style.new_figure(height=2.9)
    half = (values[1] - values[0]) / 2
    scale = ScalarMappable(
        BoundaryNorm([values[0] - half, *(value + half for value in values)], 256),
        LinearSegmentedColormap.from_list("chi", [style.BLUE, "0.7", style.VERMILION]),
    )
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
    figure.suptitle(title, wrap=True, color=style.GREY, parse_math=False)
    axes.set(ylim=(0, 1), title=f"No rescaling of {PHI}: the shape changes with r")
    keys = [
        Line2D([], [], color=c, label=f"r = {r:g}") for r, c in zip(values, colours, strict=True)
    ]
    if mixed := [str(r) for r in FUNCTIONALITIES if r not in values]:
        axes.text(0.98, 0.03, f"r = {', '.join(mixed)}: one phase", ha="right", size="small")
    _plait_key(figure, keys)
    return figure


def critical_conversion(rows: Rows, title: str, measured: "DataFrame | None" = None) -> Figure:
    """The exact plait p against the number of stickers, beside the paper's rules of thumb.

    `measured` has the critical points of open boxes, and the figure then keeps to their range.
    """
    if measured is not None:
        rows = [row for row in rows if row["stickers"] <= max(50, 2 * measured.stickers.max())]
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
    if measured is not None:
        from vitriblend.figures.critical import draw_conversions  # which needs pandas

        draw_conversions(axes, measured)
    ratio.axhline(1, color=style.GREY, linewidth=0.6)
    ratio.set(xlabel="stickers per chain s", ylabel="exact / rule")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _curves(rows: Rows) -> Curves:
    """Each curve's branches, as arrays of phi and p."""
    points = defaultdict(list)
    for row in rows:
        points[row["curve"], row["branch"]].append((row["phi"], row["p"]))
    curves: Curves = defaultdict(list)
    for (curve, _), branch in points.items():
        curves[curve].append(np.array(branch).T)
    return curves


def _keys(curves: Curves) -> list[Any]:
    handles: list[Any] = [Line2D([], [], **LINES[name]) for name in LINES if curves[name]]
    if curves["three_phase"]:
        handles.append(Patch(color=style.ORANGE, alpha=0.4, label="three phases"))
    if not curves["binodal"]:
        handles.append(Patch(color="none", label="one phase everywhere"))
    return handles


def _draw(axes: Axes | Pinched, curves: Curves) -> None:
    for one, other in zip(curves["binodal"][::2], curves["binodal"][1::2], strict=True):
        axes.fill(*np.hstack([one[:, ::-1], other]), color=style.SKY, alpha=0.15, linewidth=0)
    for corners in curves["three_phase"]:
        axes.fill(*corners, color=style.ORANGE, alpha=0.4, linewidth=0)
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
