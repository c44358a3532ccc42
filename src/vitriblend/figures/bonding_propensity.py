"""The bonding propensity k at each state point, and by every route."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from vitriblend.figures import panels, style
from vitriblend.plan.study import FITTED_K, FITTED_K_ERR, Study

_TITLES = {"nearest": "Nearest-neighbour loops", "same_chain": "All same-chain loops"}
_ROUTES = {
    "gaussian_bead": "Gaussian, bead volume",
    "gaussian_density": r"Gaussian, volume $1/\rho$",
    "nearest": "nearest neighbours",
    "same_chain": "same chain",
    "loop_probability": "loop probability, 10 sites",
    "loop_probability_matched": "the same, sites matched",
    "fit": "fit to the verdicts",
    "tie_lines": "fit to the tie-lines",
    "chemical_potential": "chemical potential",
}
_MEAN = {"color": "black", "linestyle": "--", "linewidth": 0.8}
_MISSING: panels.Look = {"va": "center", "size": "small", "color": style.GREY}
_PAPER: panels.Look = {"color": "0.88", "linewidth": 0}


def bonding_propensity(propensities: pd.DataFrame, routes: pd.DataFrame, study: Study) -> Figure:
    figure = style.new_figure(style.PAGE, 3.0)
    *grid, overview = figure.subplots(1, 3, width_ratios=(1, 1, 0.75))
    grid[1].sharey(grid[0])
    grid[1].tick_params(labelleft=False)
    panels.head(figure, panels.box_and_method(study), study)
    colours = panels.colour_scale(figure, grid, propensities.phi, panels.FRACTION)
    routes = routes.set_index("route")
    for axes, (route, title) in zip(grid, _TITLES.items(), strict=True):
        for phi, sweep in propensities.groupby("phi"):
            _sweep(axes, sweep, f"k_{route}", {"color": colours[phi]})
        if np.isfinite(mean := routes.k[route]):
            axes.axhline(mean, **_MEAN)
        axes.set(title=title, xlabel=panels.CONVERSION, xlim=(0, 1))
    grid[0].set(ylabel=r"$k = \phi\,(2 - q)\,q\,/\,(p - q)$", ylim=(0, None))
    _overview(overview, routes)

    entries: list[Artist] = [
        panels.key("stable", **panels.marks("o", ms=3)),
        panels.key("mean of those", **_MEAN),
        panels.key("borderline or separated", **panels.marks("x", ms=3)),
        panels.key("not equilibrated", **panels.marks("o", ms=3, mfc="white")),
    ]
    if study.papers_blend:
        overview.axvspan(FITTED_K - FITTED_K_ERR, FITTED_K + FITTED_K_ERR, **_PAPER)
        entries.append(Patch(label="the paper's fit", **_PAPER))
    panels.legend_below(figure, entries, most_columns=5)
    return figure


def _sweep(axes: Axes, sweep: pd.DataFrame, column: str, look: panels.Look) -> None:
    axes.errorbar(sweep.p, sweep[column], sweep[f"{column}_err"], lw=0.7, elinewidth=0.5, **look)
    for rows, marker, face in (
        (sweep.used, "o", None),
        (~sweep.used & sweep.equilibrated, "x", None),
        (~sweep.used & ~sweep.equilibrated, "o", "white"),
    ):
        axes.plot(sweep.p[rows], sweep[column][rows], marker, mfc=face, ms=3, mew=0.7, **look)


def _overview(axes: Axes, routes: pd.DataFrame) -> None:
    routes = routes.reindex(list(_ROUTES))
    places = np.arange(len(routes))
    axes.errorbar(routes.k, places, xerr=routes.k_err, fmt="o", color="black", ms=3, elinewidth=0.9)
    for place in places[routes.k.isna()]:
        where = axes.get_yaxis_transform()
        axes.text(0.03, place, "no value", transform=where, **_MISSING)
    axes.set_yticks(places, list(_ROUTES.values()))
    axes.yaxis.tick_right()
    right = 1.15 * np.fmax((routes.k + routes.k_err.fillna(0)).max(), FITTED_K + FITTED_K_ERR)
    axes.set(title="Every route", xlabel="$k$", xlim=(0, right), ylim=(len(routes) - 0.5, -0.5))
