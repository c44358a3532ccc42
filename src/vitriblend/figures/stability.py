"""The paper's three ways to see demixing: distributions, spatial correlation and variance."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from vitriblend.figures import panels, style
from vitriblend.plan.series import DEMIXING_RUN
from vitriblend.plan.study import Study
from vitriblend.tables import small_box
from vitriblend.tables.state_points import of_mixed_start
from vitriblend.tables.verdicts import Thresholds

_TIME_COLOURS = (style.SKY, style.GREEN, style.ORANGE, "black")
_DOTTED: panels.Look = {"color": "black", "linestyle": ":", "linewidth": 0.8}


def distribution(histograms: pd.DataFrame, points: pd.DataFrame, study: Study) -> Figure:
    """Vitrimer beads per subdomain at four times.

    It shows the demixing run if there is one, and else the highest p, with a panel for each start.
    """
    shown = histograms[histograms.start == DEMIXING_RUN.name]
    if len(shown):
        phi, p = shown.phi.iloc[0], shown.p.iloc[0]
        title = f"The long box, from a mixed start\n$\\phi$ = {phi:g}, raised to $p$ = {p:g}"
        title += "" if shown.equilibrated.all() else "\nnot equilibrated"
        study = replace(study, method="fast", departures="")  # whatever the grid's method
    else:
        (phi,) = panels.compositions(points, every_phi=False)
        p = points.p[points.phi == phi].max()
        verdict = small_box.in_words(points.set_index(["phi", "p"]).loc[phi, p])
        shown = histograms[(histograms.phi == phi) & (histograms.p == p)]
        title = f"{panels.box_and_method(study)}\n$\\phi$ = {phi:g}, $p$ = {p:g}: {verdict}"
    starts = shown.groupby("start")
    figure = style.new_figure(style.COLUMN, 0.9 + 1.9 * len(starts))
    grid = figure.subplots(len(starts), sharex=True, squeeze=False).ravel()
    panels.head(figure, title, study)
    for axes, (start, rows) in zip(grid, starts, strict=True):
        mean = rows[rows.time.isna()]
        axes.fill_between(mean.beads, mean.probability, color="0.85", linewidth=0)
        frames = rows.dropna(subset="time").groupby("time")
        look: panels.Look = {"lw": 1, "ls": _dashes(rows)}
        for colour, (time, frame) in zip(_TIME_COLOURS[-len(frames) :], frames, strict=True):
            axes.plot(frame.beads, frame.probability, color=colour, label=f"{time:,.0f}", **look)
        axes.legend(
            title=panels.time_label(study).replace(" time", "\ntime"),
            loc="upper left",
            bbox_to_anchor=(1, 1),
            handlelength=1.2,
            borderaxespad=0.2,
        )
        # The spike of empty subdomains would dwarf the peaks.
        top = 1.25 * rows.probability[rows.beads > 2].max()
        axes.set(xlim=(0, rows.beads.max() + 1), ylim=(0, top if top > 0 else None))
        axes.set_ylabel("Share of subdomains")
        if len(starts) > 1:
            axes.set_title(f"{start} start", pad=3)
    grid[-1].set_xlabel("Vitrimer beads in a subdomain")
    panels.legend_below(figure, [Patch(color="0.85", label="mean of the measured frames")])
    return figure


def spatial_correlation(
    curves: pd.DataFrame,
    points: pd.DataFrame,
    study: Study,
    thresholds: Thresholds,
    every_phi: bool,
) -> Figure:
    """The correlation of local composition, in the runs that began mixed."""
    phis = panels.compositions(points, every_phi)
    curves = of_mixed_start(curves[curves.phi.isin(phis)], points)
    figure, grid = panels.panel_figure(phis, study)
    colours = panels.colour_scale(figure, grid, points.p, panels.CONVERSION)
    for axes, phi in zip(grid, phis, strict=True):
        axes.axhline(0, color="0.8", linewidth=0.5)
        for p, curve in curves[curves.phi == phi].groupby("p"):
            r, mean, error = curve.distance, curve.correlation, curve.correlation_err
            axes.fill_between(r, mean - error, mean + error, color=colours[p], alpha=0.2, lw=0)
            axes.plot(r, mean, color=colours[p], linestyle=_dashes(curve), linewidth=1)
        end = np.fmax(curves.distance.max(), study.side / 2)
        if phi == 1:
            panels.one_component(axes)
        elif not study.small_box:
            axes.plot([study.side / 2, end], [thresholds.tail_threshold] * 2, **_DOTTED)
        axes.set_xlim(0, end)
    panels.label_edges(grid, r"Distance $r$ ($\sigma$)", "Composition correlation")
    keys = [panels.key("from a mixed start", linewidth=1)]
    keys += [panels.key(r"threshold, for $r \geq L/2$", **_DOTTED)] * (not study.small_box)
    panels.legend_below(figure, [*keys, *_unsettled_key(curves)])
    return figure


def structure_factor(curves: pd.DataFrame, points: pd.DataFrame, study: Study) -> Figure:
    """S(q) at one phi, from the mixed start, with the mean field's value on the axis q = 0."""
    (phi,) = panels.compositions(points, every_phi=False)
    rows = of_mixed_start(curves[curves.phi == phi], points)
    figure, (axes,) = panels.panel_figure([phi], study)
    colours = panels.colour_scale(figure, [axes], points.p, panels.CONVERSION)
    diamond = panels.marks("D", markersize=3.5)
    for p, curve in rows.dropna(subset="s").groupby("p"):
        look: panels.Look = {"color": colours[p], "lw": 1, "elinewidth": 0.6}
        axes.errorbar(curve.q, curve.s, curve.s_err, linestyle=_dashes(curve), **look)
        axes.plot(0, curve.mean_field_s0.iloc[0], color=colours[p], clip_on=False, **diamond)
    if phi == 1:
        panels.one_component(axes)
    else:
        panels.log_y(axes)
    axes.set(xlim=(0, None), xlabel=panels.WAVENUMBER, ylabel="$S(q)$")
    keys = [panels.key("from a mixed start", linewidth=1), panels.key("mean field", **diamond)]
    panels.legend_below(figure, [*keys, *_unsettled_key(rows)])
    return figure


def density_variance(
    curves: pd.DataFrame,
    points: pd.DataFrame,
    study: Study,
    thresholds: Thresholds,
    every_phi: bool,
) -> Figure:
    """The variance of vitrimer density over its first value, in the first mixed-start replica.

    With `fast`, the first value is that at the lowest p, to which no threshold applies.
    """
    phis = panels.compositions(points, every_phi)
    curves = of_mixed_start(curves[curves.phi.isin(phis) & (curves.replica == 1)], points)
    literal = study.method == "paper"
    curves = curves.assign(ratio=curves.variance_ratio if literal else curves.ladder_ratio)
    figure, grid = panels.panel_figure(phis, study)
    colours = panels.colour_scale(figure, grid, points.p, panels.CONVERSION)
    for axes, phi in zip(grid, phis, strict=True):
        for p, run in curves[curves.phi == phi].groupby("p"):
            look = {"color": colours[p], "linewidth": 0.8, "linestyle": _dashes(run)}
            run = run.assign(ratio=panels.smoothed(run.ratio).where(run.time > 0, run.ratio))
            joint = max(int(run.settling.sum()) - 1, 0)
            settling, production = run.iloc[: joint + 1], run.iloc[joint:]
            axes.plot(settling.time, settling.ratio, alpha=0.35, **look)
            axes.plot(production.time, production.ratio, **look)
        for level in thresholds.variance_thresholds if literal else ():
            axes.axhline(level, **_DOTTED)
        axes.margins(x=0)
        axes.ticklabel_format(axis="x", scilimits=(-3, 4), useMathText=True)
        if curves.ratio.max() > 10:
            panels.log_y(axes)
    reference = "initial variance" if literal else f"initial, at $p$ = {points.p.min():g}"
    panels.label_edges(grid, panels.time_label(study), f"Variance / {reference}")
    entries: list[Artist] = [panels.key(f"mean of {panels.SMOOTHING} frames", linewidth=0.8)]
    entries += [panels.key("thresholds", **_DOTTED)] * literal + _unsettled_key(curves)
    if curves.settling.any():
        entries.append(panels.key("settling, not measured", alpha=0.25, linewidth=0.8))
    panels.legend_below(figure, entries)
    return figure


def _dashes(curve: pd.DataFrame) -> str | tuple:
    return "-" if curve.equilibrated.all() else panels.UNSETTLED


def _unsettled_key(curves: pd.DataFrame) -> list[Artist]:
    if curves.equilibrated.all():
        return []
    return [panels.key("not equilibrated", linestyle=panels.UNSETTLED, linewidth=1)]
