"""The open boxes: their order parameter on the Ising curve, and the extrapolation in size."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vitriblend.analysis.critical import extrapolation, ising
from vitriblend.figures import panels, style
from vitriblend.model import Model
from vitriblend.tables.critical import MODEL, needs_places


def critical_point(points: pd.DataFrame, distributions: pd.DataFrame) -> Figure:
    figure = style.new_figure(style.PAGE, 2.9)
    shape, conversion, fraction = figure.subplots(1, 3)
    order = np.linspace(-2.4, 2.4, 200)
    shape.plot(order, ising.density(order), color="black", linewidth=1, zorder=3)
    models = points.assign(twin=needs_places(points)).groupby(MODEL, sort=False)
    several, keys = points.stickers.nunique() > 1, list[Artist]()
    for index, (model, rows) in enumerate(models):
        look = panels.marks(style.MARKERS[index % 7], color=style.COLOURS[index % 6], markersize=3)
        own = distributions[(distributions[MODEL] == list(model)).all(axis=1)]
        shape.plot(own.order, own.probability, **look | {"markersize": 2, "alpha": 0.7})
        label, rows = _label(rows.iloc[0]), rows.dropna(subset="p")
        x = rows.chains.astype(float).fillna(np.inf).to_numpy() ** (-extrapolation.POWER / 3)
        stickers = model[1] if several else 1
        for axes, name, scale in (conversion, "p", stickers), (fraction, "phi", 1):
            y, error = scale * rows[name].to_numpy(), scale * rows[f"{name}_err"].to_numpy()
            axes.errorbar(x, y, error, elinewidth=0.8, **look)
            if (x == 0).any():
                fit = extrapolation.line(x[x > 0], y[x > 0], error[x > 0])[0]
                axes.plot(x, np.polyval(fit, x), color=look["color"], linewidth=0.7)
        keys.append(panels.key(label + ": no result" * rows.empty, **look))

    shape.set(title="At the critical point", xlabel="Order parameter / its spread", ylim=(0, None))
    shape.set_ylabel("Probability density")
    conversion.set_ylabel("Critical bonded stickers per chain, $sp$" if several else "Critical $p$")
    fraction.set_ylabel(r"Critical $\phi$")
    sizes = points.chains.dropna().astype(int)
    ticks = [np.inf, *dict.fromkeys([sizes.max(), sizes.min()])]
    for axes in (conversion, fraction):
        places = np.array(ticks) ** (-extrapolation.POWER / 3)
        axes.set_xticks(places, [r"$\infty$", *map(str, ticks[1:])])
        axes.set(title="Toward an infinite box", xlim=(-0.08 * places[-1], 1.08 * places[-1]))
        axes.set_xlabel(r"Chains, on a scale of $L^{-1.41}$")
    panels.legend_below(figure, [panels.key("3D Ising model", linewidth=1), *keys])
    return figure


def draw_conversions(axes: Axes, points: pd.DataFrame) -> None:
    """Against s: each model's critical p in its largest box, and the theory's at its own k.

    A model of one size is left out where it would hide an extrapolated one.
    """
    for axis in (axes.xaxis, axes.yaxis):
        panels.plain_numbers(axis)
    best = points.dropna(subset="p").sort_values("chains").groupby(MODEL).tail(1)
    best = best[best.chains.isna() | ~best.stickers.isin(best.stickers[best.chains.isna()])]
    for infinite, rows in best.groupby(best.chains.isna()):
        label, face = ("simulated", "black") if infinite else ("simulated, one size", "white")
        look: panels.Look = {"color": "black", "mfc": face, "ms": 3.5, "mew": 0.7, "zorder": 4}
        axes.errorbar(rows.stickers, rows.p, rows.p_err, fmt="D", label=label, **look)
    if len(best):
        label = "theory, measured k"
        axes.plot(best.stickers, best.p_theory, "+", color=style.GREEN, zorder=5, label=label)


def _label(model: pd.Series) -> str:
    label = f"$N$ = {model.chain_length}, $s$ = {model.stickers}"
    label += f" at {model.places}" * bool(model.twin)
    label += rf", $\kappa$ = {model.stiffness:g}" * bool(model.stiffness)
    return label + rf", $\rho$ = {model.density:g}" * bool(model.density != Model().density)
