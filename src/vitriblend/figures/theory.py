"""The figures that need no simulation. Each takes a table of `theory.tables`."""

from collections import defaultdict
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from vitriblend.figures import style
from vitriblend.figures.panels import Look, legend_below, marks
from vitriblend.figures.pinched import Pinched
from vitriblend.figures.style import LINES
from vitriblend.theory import Blend
from vitriblend.theory.answer import Feed
from vitriblend.theory.regions import view
from vitriblend.theory.tables import FUNCTIONALITIES

Curves = dict[str, list[np.ndarray]]  # each curve's branches, as rows of (phi, p)

PHI, CHI = "\N{GREEK SMALL LETTER PHI}", "\N{GREEK SMALL LETTER CHI}"
RECIPE = marks("o", label="recipe", color=style.VERMILION, mec="black", zorder=8, clip_on=False)
REGION_NAME: Look = {"ha": "center", "va": "center", "size": "small", "style": "italic"}
CURVES = {"cloud": LINES["binodal"] | {"label": "cloud curve"}, **LINES}
# Each region covers those before it.
FILLS = {"gelled": "#dcf0e6", "may_demix": "#e6e6e6", "demixes": "#cfe6f6"}


def of_blend(lines: pd.DataFrame, blend: Blend, feed: Feed | None = None) -> Figure:
    """A real polymer's diagram in a laboratory's units, and any other on pinched axes."""
    if blend.polymer is None:
        return phase_diagram(lines, blend.describe(), feed)
    per_p = blend.crosslinker_amount(1)
    curves = _curves(lines.assign(p=lines.p * per_p))
    title = blend.describe().replace("^2", "²").replace("^3", "³").replace(" A²", " Å²")
    figure = style.new_figure(height=3.3 + 0.12 * title.count("\n"))
    figure.suptitle(title.replace(",\n", "\n"), size="small", wrap=True, parse_math=False)
    axes = figure.subplots()
    for name, colour in FILLS.items():
        for outline in curves[name]:
            axes.fill(*outline.T, color=colour, linewidth=0, zorder=0.5)
    curves["gel"] = curves["tie_line"] = curves["spinodal"] = []  # they would hide the labels
    _draw(axes, curves, filled=False)
    top, places = view(_curves(lines), feed)
    for name, (phi, p) in places.items():
        axes.text(phi, p * per_p, name, zorder=7, **REGION_NAME)
    handles = _keys(curves)
    if feed:
        handles += axes.plot(feed[0], feed[1] * per_p, **RECIPE)
    axes.set(xlim=(0, 1), xlabel=f"vitrimer fraction {PHI}")
    axes.set(ylim=(0, top * per_p), ylabel=f"cross-links per {blend.counts_per or 'Mw'} chain")
    chains = blend.polymer.sites_per_m3 / blend.chain_length * blend.crosslinks_per_chain(1) / per_p
    molar = axes.secondary_yaxis(
        "right", (lambda count: np.multiply(count, chains), lambda moles: np.divide(moles, chains))
    )
    molar.set_ylabel("mol per m³ of vitrimer backbone")
    legend_below(figure, handles)
    return figure


def phase_diagram(lines: pd.DataFrame, title: str, feed: Feed | None = None) -> Figure:
    """One blend on pinched axes. If it demixes at a low p, a second panel enlarges that part."""
    curves, plaits = _curves(lines), lines.p[lines.curve == "plait"].tolist()
    shown = [*lines.p[lines.curve.isin(["binodal", "cloud"])], feed[1] if feed else 1]
    ranges = [(0.0, 1.0)]
    if plaits and plaits[0] < 0.1:
        top = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, 3.5 * plaits[0])[-1]
        ranges.append((0.0, top))
    elif plaits and min(shown) > 0.55:
        ranges = [(0.4, 1.0)]

    figure = style.new_figure(style.COLUMN if len(ranges) == 1 else style.PAGE, 3.7)
    figure.suptitle(title, size="medium", wrap=True, parse_math=False)
    for axes, limits in zip(figure.subplots(1, len(ranges), squeeze=False)[0], ranges, strict=True):
        pinched = Pinched(axes, *limits)
        pinched.frame()
        _draw(pinched, curves)
        if feed and feed[1] <= limits[1]:
            axes.plot(*pinched.place(*np.array(feed)[:, None]), **RECIPE)
    handles = _keys(curves) + ([Line2D([], [], **RECIPE)] if feed else [])
    figure.legend(handles=handles, loc="outside lower center", ncols=3 * len(ranges))
    return figure


def chi_series(lines: pd.DataFrame, blend: Blend) -> Figure:
    """The binodal at each chi."""
    values = sorted(set(lines.chi))
    figure = style.new_figure(height=2.9)
    half = (values[1] - values[0]) / 2
    scale = ScalarMappable(
        BoundaryNorm([values[0] - half, *(value + half for value in values)], 256),
        LinearSegmentedColormap.from_list("chi", [style.BLUE, "0.7", style.VERMILION]),
    )
    axes = figure.subplots()
    for chi, colour in zip(values, scale.to_rgba(np.array(values)), strict=True):
        _binodal(axes, lines[lines.chi == chi], colour)
    axes.set(ylim=(0, 0.3), title=blend.describe())
    figure.colorbar(scale, ax=axes, ticks=values, label=f"Flory parameter {CHI}")
    _plait_key(figure, [])
    return figure


def functionality(lines: pd.DataFrame, blend: Blend) -> Figure:
    """The binodal at each functionality of the cross-linker."""
    values = sorted(set(lines.functionality))
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.85, len(values)))
    figure = style.new_figure(height=3.1)
    axes, keys = figure.subplots(), []
    for r, colour in zip(values, colours, strict=True):
        _binodal(axes, lines[lines.functionality == r], colour)
        keys.append(Line2D([], [], color=colour, label=f"r = {r:g}"))
    figure.suptitle(blend.describe(), wrap=True, color=style.GREY, parse_math=False)
    axes.set(ylim=(0, 1), title=f"No rescaling of {PHI}: the shape changes with r")
    if mixed := [str(r) for r in FUNCTIONALITIES if r not in values]:
        axes.text(0.98, 0.03, f"r = {', '.join(mixed)}: one phase", ha="right", size="small")
    _plait_key(figure, keys)
    return figure


def critical_conversion(plaits: pd.DataFrame, measured: pd.DataFrame | None = None) -> Figure:
    """The exact plait p against the number of stickers, beside the paper's rules of thumb.

    `measured` has the critical points of open boxes, and the figure then keeps to their range.
    """
    if measured is not None:
        plaits = plaits[plaits.stickers <= max(50, 2 * measured.stickers.max())]
    figure = style.new_figure(height=3.6)
    axes, ratio = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    looks = (style.BLUE, "o"), (style.VERMILION, "s")
    for (k, rows), (colour, marker) in zip(plaits.groupby("k"), looks, strict=False):
        s, p, rough = rows.stickers, rows.p, rows.p_rough
        axes.plot(s, p, marker, color=colour, markersize=3, label=f"theory, k = {k:g}")
        axes.plot(s, rough, color=colour, linewidth=0.8, label="2(1 + k)/s" if k else "2/s")
        ratio.plot(s, p / rough, marker, color=colour, markersize=3)
    axes.set(
        xscale="log", yscale="log", ylabel="critical conversion p", title="Equal chain lengths"
    )
    if measured is not None:
        from vitriblend.figures.critical import draw_conversions  # which is slow to import

        draw_conversions(axes, measured)
    ratio.axhline(1, color=style.GREY, linewidth=0.6)
    ratio.set(xlabel="stickers per chain s", ylabel="theory / rule")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _curves(lines: pd.DataFrame) -> Curves:
    curves: Curves = defaultdict(list)
    for (curve, _), branch in lines.groupby(["curve", "branch"]):
        curves[curve].append(branch[["phi", "p"]].to_numpy())
    return curves


def _keys(curves: Curves) -> list[Any]:
    handles: list[Any] = [Line2D([], [], **look) for name, look in CURVES.items() if curves[name]]
    if curves["three_phase"]:
        handles.append(Patch(color=style.ORANGE, alpha=0.4, label="three phases"))
    if not curves["binodal"] + curves["cloud"] + curves["may_demix"]:
        handles.append(Patch(color="none", label="one phase everywhere"))
    return handles


def _draw(axes: Axes | Pinched, curves: Curves, filled: bool = True) -> None:
    sides = zip(curves["binodal"][::2], curves["binodal"][1::2], strict=True)
    outlines = [np.vstack([one[::-1], other]) for one, other in sides] + curves["demixes"]
    for outline in outlines if filled else []:
        axes.fill(*outline.T, color=style.SKY, alpha=0.15, linewidth=0)
    for corners in curves["three_phase"]:
        axes.fill(*corners.T, color=style.ORANGE, alpha=0.4, linewidth=0)
    for name, look in CURVES.items():
        for branch in curves[name]:
            axes.plot(*branch.T, **look)


def _binodal(axes: Axes, lines: pd.DataFrame, colour: Any) -> None:
    curves = _curves(lines)
    for branch in curves["binodal"]:
        axes.plot(*branch.T, color=colour, linewidth=1)
    star: Look = LINES["plait"] | {"color": colour, "markersize": 6}
    for plait in curves["plait"]:
        axes.plot(*plait.T, **star)
    axes.set(xlim=(0, 1), xlabel=f"vitrimer fraction {PHI}", ylabel="conversion p")


def _plait_key(figure: Figure, others: list[Line2D]) -> None:
    key = Line2D([], [], **LINES["plait"])
    figure.legend(handles=[*others, key], loc="outside lower center", ncols=3)
