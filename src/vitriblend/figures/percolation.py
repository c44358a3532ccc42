"""Cluster sizes against conversion, and the gel points read from them."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vitriblend.figures import panels, style
from vitriblend.plan.study import Study

_CURVES = {  # label, colour, marker
    "rmw": ("RMW (right axis)", "black", "o"),
    "largest_cluster": ("largest cluster $S_1$", style.ORANGE, "s"),
    "second_cluster": ("second cluster $S_2$", style.GREEN, "^"),
    "wrapping_probability": ("wrapping probability", style.BLUE, "D"),
}
_GEL_POINTS = {  # label, colour, dashes
    "p_rmw": ("RMW maximum", "black", "--"),
    "p_inflection": ("inflection of $S_1$", style.ORANGE, "-."),
    "p_wrapping": ("half of frames wrap", style.BLUE, ":"),
}


def percolation(clusters: pd.DataFrame, gel: pd.DataFrame, study: Study, every_phi: bool) -> Figure:
    phis = panels.compositions(clusters, every_phi)
    clusters, gel = clusters[clusters.phi.isin(phis)], gel.set_index("phi")
    figure, grid = panels.panel_figure(phis, study)
    figure.set_figheight(1.08 * figure.get_figheight())  # for the long legend
    for axes, phi in zip(grid, phis, strict=True):
        rows, right = clusters[clusters.phi == phi], axes.twinx()
        for column in _CURVES:
            _curve(right if column == "rmw" else axes, rows, column)
        for column, (_, colour, dashes) in _GEL_POINTS.items():
            if np.isfinite(p := gel.at[phi, column]):
                axes.axvline(p, color=colour, linestyle=dashes, linewidth=0.8, zorder=1)
        top = max((rows.rmw + rows.rmw_err.fillna(0)).max(), 1)
        right.set_ylim(-0.04 * top, 1.06 * top)
        place = axes.get_subplotspec()
        if axes is grid[-1] or (place and place.is_last_col()):
            right.set_ylabel("RMW (chains)")
        axes.set(xlim=(-0.02, 1.02), ylim=(-0.04, 1.06))
    panels.label_edges(grid, panels.CONVERSION, "Share or probability")

    entries: list[Artist] = [
        panels.key(label, color=colour, marker=marker, markersize=3, linewidth=0.9)
        for label, colour, marker in _CURVES.values()
    ]
    entries += [
        panels.key(label, color=colour, linestyle=dashes, linewidth=0.8)
        for column, (label, colour, dashes) in _GEL_POINTS.items()
        if gel.loc[phis, column].notna().any()
    ]
    if not clusters.equilibrated.all():
        entries.append(panels.key("not equilibrated", marker="o", ms=3, mfc="white", ls="none"))
    panels.legend_below(figure, entries)
    return figure


def _curve(axes: Axes, rows: pd.DataFrame, column: str) -> None:
    _, colour, marker = _CURVES[column]
    axes.errorbar(rows.p, rows[column], rows[f"{column}_err"], color=colour, lw=0.9, elinewidth=0.6)
    for settled, part in rows.groupby("equilibrated"):
        face = colour if settled else "white"
        axes.plot(part.p, part[column], marker, color=colour, mfc=face, ms=3, mew=0.7, zorder=3)
