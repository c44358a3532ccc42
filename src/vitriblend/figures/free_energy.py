"""The fit behind the small-box binodal: K, the relabelling check and their residuals."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from vitriblend.figures import panels, style

Colours = Mapping[float, Any]


def free_energy(points: pd.DataFrame, summary: pd.DataFrame) -> Figure:
    fit = summary.iloc[0]
    if np.isnan(fit.k):
        figure = style.new_figure(height=1.4)
        text = textwrap.fill(f"No free energy was fitted: {fit.note}.", 52)
        figure.text(0.5, 0.5, text, ha="center", va="center", parse_math=False)
        return figure

    figure = style.new_figure(style.PAGE, 5.0)
    grid = figure.subplots(2, 3)
    colours = panels.colour_scale(figure, list(grid.flat), points.phi, panels.FRACTION)
    figure.suptitle(f"Boxes of {fit.chains:g} chains", color=style.GREY)
    unit = 10 ** np.floor(np.log10(points.constant.max()))
    power = f"$10^{{{np.log10(unit):.0f}}}$"
    points = points.assign(**{c: points[c] / unit for c in points if c.startswith("constant")})

    _against_phi(grid[0, 0], points, colours, fit)
    grid[0, 0].set_ylabel(f"Association constant $K$ / {power}")
    _against_p(grid[0, 1], points, colours, fit)
    grid[0, 1].set_ylabel(rf"$K$ / ($\phi + k/2$) / {power}")
    _unbonded(grid[0, 2], points, colours, fit)
    title = rf"$\chi^2$ = {fit.chi_square:.0f} for {fit.degrees_of_freedom:.0f} d.o.f."
    _residuals(grid[1, 0], points, colours, "phi", "residual", "$K$", title)
    _residuals(grid[1, 1], points, colours, "p", "residual", "$K$", title)
    title = "Too few runs to test"
    if fit.relabelling_runs:
        title = rf"$\chi^2$ = {fit.relabelling_chi_square:.0f} for {fit.relabelling_runs:.0f} runs"
    _residuals(grid[1, 2], points, colours, "p", "unbonded_residual", r"$\ln P_0$", title)

    dot = panels.marks("o", markersize=3)
    keys = [panels.key("run", **dot), panels.key(f"fit: {fit.form}", linewidth=0.8)]
    if not points.fitted.all():
        keys.insert(1, panels.key("not relaxed, so not fitted", mfc="white", **dot))
    panels.legend_below(figure, keys)
    return figure


def _dots(
    axes: Axes,
    points: pd.DataFrame,
    colours: Colours,
    x: ArrayLike,
    y: ArrayLike,
    error: Any = None,
) -> None:
    table = points.assign(x=x, y=y, error=error)
    for (phi, fitted), rows in table.groupby(["phi", "fitted"]):
        face = colours[phi] if fitted else "white"
        look: panels.Look = {"color": colours[phi], "mfc": face, "ms": 3, "mew": 0.7, "lw": 0.7}
        axes.errorbar(rows.x, rows.y, None if error is None else rows.error, fmt="o", **look)


def _against_phi(axes: Axes, points: pd.DataFrame, colours: Colours, fit: pd.Series) -> None:
    _dots(axes, points, colours, points.phi_others, points.constant, points.constant_err)
    lowest = points[points.p == points.p.min()]
    axes.plot(lowest.phi_others, lowest.constant_fit, color="black", linewidth=0.8, zorder=1)
    axes.text(0.05, 0.92, f"line: $p$ = {points.p.min():g}", size="small", transform=axes.transAxes)
    title = rf"$k$ = {fit.k:.3f} $\pm$ {fit.k_err:.3f}"
    axes.set(xlim=(0, 1), ylim=(0, None), xlabel=panels.FRACTION, title=title)


def _against_p(axes: Axes, points: pd.DataFrame, colours: Colours, fit: pd.Series) -> None:
    mean_field = points.phi_others + fit.k / 2
    values, errors = points.constant / mean_field, points.constant_err / mean_field
    _dots(axes, points, colours, points.p_midpoint, values, errors)
    for phi, rows in points.assign(y=points.constant_fit / mean_field).groupby("phi"):
        axes.plot(rows.p_midpoint, rows.y, color=colours[phi], linewidth=0.8, zorder=1)
    shown = values[points.fitted]  # an unrelaxed run may be far off, and would flatten the rest
    axes.set_ylim(0.9 * shown.min(), 1.15 * shown.max())
    axes.set(xlim=(0, 1), xlabel=panels.CONVERSION, title="Departure from mean field")


def _unbonded(axes: Axes, points: pd.DataFrame, colours: Colours, fit: pd.Series) -> None:
    seen = points[points.unbonded_fraction > 0]
    _dots(axes, seen, colours, seen.p, seen.unbonded_fraction, seen.unbonded_fraction_err)
    for phi, rows in points.groupby("phi"):
        axes.plot(rows.p, rows.unbonded_fit, color=colours[phi], linewidth=0.8, zorder=1)
    axes.set(xlim=(0, 1), yscale="log", xlabel=panels.CONVERSION, ylabel="Unbonded chains $P_0$")
    axes.set_title(f"Relabelling check: {fit.relabelling_outcome}")


def _residuals(
    axes: Axes, points: pd.DataFrame, colours: Colours, x: str, column: str, name: str, title: str
) -> None:
    axes.axhspan(-2, 2, color="0.92", linewidth=0)
    axes.axhline(0, color="black", linewidth=0.6)
    _dots(axes, points, colours, points[x], points[column])
    axes.set(xlim=(0, 1), ylabel=f"Residual of {name} / error", title=title)
    axes.set_xlabel(panels.CONVERSION if x == "p" else panels.FRACTION)
