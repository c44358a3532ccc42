"""The measured phases, from small boxes and from slabs, against the theory's."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from vitriblend.figures import panels, style
from vitriblend.figures.plane import phase_plane, stack_legends, theory_lines
from vitriblend.plan.setting import Setting
from vitriblend.tables.small_box import outline


def binodal(
    fixed: pd.DataFrame,
    isobaric: pd.DataFrame,
    slabs: pd.DataFrame,
    theory: pd.DataFrame,
    setting: Setting,
    k: float,
) -> Figure:
    ends = [fixed.p_dilute, isobaric.p_dilute, slabs.p_dilute, theory.p[theory.curve == "binodal"]]
    lowest = min((p for column in ends for p in column.dropna()), default=0)
    figure, axes, margin = phase_plane(setting, "two phases above each line", max(lowest - 0.1, 0))
    boxes = _band(axes, fixed, style.GREEN, "at fixed density")
    boxes += _band(axes, isobaric, style.ORANGE, "at fixed pressure")
    groups = {
        "Small boxes": boxes or [Patch(color="none", label="no binodal")],
        "Slabs": _tie_lines(axes, slabs),
        f"Theory, $k$ = {k:g}": theory_lines(axes, theory, ("binodal", "plait")),
    }
    stack_legends(margin, groups)
    return figure


def _band(axes: Axes, lines: pd.DataFrame, colour: str, label: str) -> list[Artist]:
    """Draw the binodal through the tie-lines' ends, with an error band normal to it."""
    if len(lines) < 2:
        return []
    curve, normal, error = outline(lines)
    offset = normal * error[:, None]
    look: panels.Look = {"color": colour, "alpha": 0.3, "linewidth": 0}
    axes.fill(*np.vstack([curve + offset, (curve - offset)[::-1]]).T, zorder=2, **look)
    axes.plot(*curve.T, color=colour, linewidth=1.2, zorder=2)
    axes.plot(*curve[len(lines) - 1], **style.star(colour))
    return [Patch(label=label, **look)]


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
    entries: list[Artist] = [panels.key("tie-line", **look)] if sure.any() else []
    return entries + ([] if sure.all() else [panels.key("not settled", mfc="white", **look)])
