"""The best binodal and the tie-lines that it joins, beside the small boxes' and the theory's."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from vitriblend.figures import panels, style
from vitriblend.figures.plane import band, best_binodal, headed_legend, phase_plane, theory_lines
from vitriblend.plan.study import Study
from vitriblend.tables.critical import rows_of

_AT_MEASURED_K: panels.Look = {"color": style.BLUE, "linestyle": "-.", "linewidth": 1.1}


def binodal(
    fixed: pd.DataFrame,
    isobaric: pd.DataFrame,
    slabs: pd.DataFrame,
    theory: pd.DataFrame,
    measured: pd.DataFrame,
    study: Study,
    k: float,
    best: pd.DataFrame | None = None,
    ties: pd.DataFrame | None = None,
) -> Figure:
    """`theory` has the theory's lines at `k`, and `measured` those at the small boxes' k.

    `ties` are the open boxes' tie-lines.
    """
    ends = [fixed.p_dilute, isobaric.p_dilute, slabs.p_dilute]
    ends += [lines.p[lines.curve == "binodal"] for lines in (theory, measured)]
    lowest = min((p for column in ends for p in column.dropna()), default=0)
    study = replace(study, departures="")  # these runs use the fast method, whatever the grid's
    figure, axes = phase_plane(study, "two phases above each line", max(lowest - 0.05, 0))
    small, held = (isobaric, "pressure") if len(isobaric) else (fixed, "density")
    boxes = best_binodal(axes, best) + _tie_lines(axes, slabs)
    boxes += [] if ties is None else _open_ends(axes, rows_of(study, ties))
    boxes += band(axes, small, style.GREEN, f"small boxes, fixed {held}")
    predicted = theory_lines(axes, theory, ["binodal"], label=f"$k$ = {k:g}")
    if len(measured):
        label = f"$k$ = {measured.k.iloc[0]:.2f}, measured"
        predicted += theory_lines(axes, measured, ["binodal"], label=label, **_AT_MEASURED_K)
        theory_lines(axes, measured, ["plait"], color=style.BLUE)
    predicted += theory_lines(axes, theory, ["plait"], label="mean-field plait point")
    boxes = boxes or [Patch(color="none", label="no binodal")]
    headed_legend(figure, {"Simulation": boxes, "Theory": predicted})
    return figure


def _open_ends(axes: Axes, ties: pd.DataFrame) -> list[Artist]:
    look = panels.marks("o", color=style.VERMILION, ms=2.5, lw=0.7)
    for end in ("dilute", "dense"):
        columns = (ties[name.format(end)] for name in ("phi_{}", "p_{}", "p_{}_err", "phi_{}_err"))
        axes.errorbar(*columns, zorder=5, **look)
    return [panels.key("open box, tie-line ends", **look)] * (len(ties) > 0)


def _tie_lines(axes: Axes, slabs: pd.DataFrame) -> list[Artist]:
    slabs = slabs.dropna(subset=["phi_dilute", "phi_dense", "p_dense"])
    look: panels.Look = {"color": style.PURPLE, "lw": 0.7, "marker": "D", "ms": 3.5, "mew": 0.8}
    sure = slabs.settled & slabs.starts_agree
    for line, settled in zip(slabs.itertuples(), sure, strict=True):
        # A tie-line is straight in phi and psi = phi p, and so is bent on these axes.
        phi = np.linspace(line.phi_dilute, line.phi_dense, 200)
        dilute_psi = np.nan_to_num(line.phi_dilute * line.p_dilute)  # an empty phase has no p
        psi = np.linspace(dilute_psi, line.phi_dense * line.p_dense, 200)
        p = np.r_[line.p_dilute, psi[1:] / phi[1:]]
        face = style.PURPLE if settled else "white"
        axes.plot(phi, p, markevery=[0, -1], markerfacecolor=face, zorder=4, **look)
        errors = [line.phi_dilute_err, line.phi_dense_err]
        axes.errorbar(phi[[0, -1]], p[[0, -1]], xerr=errors, fmt="none", color=style.PURPLE, lw=0.7)
    entries: list[Artist] = [panels.key("slab tie-line", **look)] if sure.any() else []
    return entries + ([] if sure.all() else [panels.key("slab, not settled", mfc="white", **look)])
