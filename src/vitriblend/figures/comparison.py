"""The paper's final figure: the verdicts and the gel band, over the theory's phase diagram."""

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from vitriblend.figures import panels, style
from vitriblend.figures.plane import band, best_binodal, headed_legend, phase_plane, theory_lines
from vitriblend.plan.study import Study
from vitriblend.tables import small_box
from vitriblend.tables.verdicts import BORDERLINE, SEPARATED, STABLE, can_demix

_SYMBOLS = {  # marker, colour, and a size that evens out their areas
    SEPARATED: ("s", style.VERMILION, 0.95),
    BORDERLINE: ("^", "0.62", 1.15),
    STABLE: ("o", style.BLUE, 0.9),
}
_PALE_BLUE = "#BFE2F7"


def comparison(
    points: pd.DataFrame,
    gel: pd.DataFrame,
    theory: pd.DataFrame,
    study: Study,
    k: float,
    best: pd.DataFrame | None = None,
    judge: pd.DataFrame | None = None,
) -> Figure:
    """`best` is the best binodal, and `judge` the one that gave a small box its verdicts."""
    note = panels.box_and_method(study)
    if judged := (points.verdict_from == small_box.SOURCE).any():
        note += "\nToo small to demix: judged by its measured binodal"
    elif (points.borderline_because == small_box.TOO_SMALL).any():
        note += "\nToo small to demix, and no binodal was measured"
    figure, axes = phase_plane(study, note, 0)
    spacing = figure.get_figwidth() / max(points.p.nunique(), points.phi.nunique())
    size = min(5, 21 * spacing)  # in points
    simulated = best_binodal(axes, best) + band(axes, judge, style.GREEN, "binodal of these boxes")
    simulated += _verdicts(axes, points, size, judged) + _rings(axes, best, points, size)
    simulated += _gel_band(axes, gel)
    predicted = theory_lines(axes, theory, ("binodal", "spinodal", "gel"))
    headed_legend(figure, {"Simulation": simulated, f"Theory, $k$ = {k:g}": predicted})
    return figure


def _verdicts(axes: Axes, points: pd.DataFrame, size: float, judged: bool) -> list[Artist]:
    entries: list[Artist] = []
    for verdict, (marker, colour, scale) in _SYMBOLS.items():
        label = small_box.SIDES[verdict] if judged else verdict
        marker = "D" if judged and verdict == SEPARATED else marker  # it was not seen to separate
        look = panels.marks(marker, color=colour, mew=0.8)
        for settled, rows in points[points.verdict == verdict].groupby("equilibrated"):
            face = colour if settled else "white"
            axes.plot(rows.phi, rows.p, ms=size * scale, mfc=face, zorder=5, clip_on=False, **look)
        entries.append(panels.key(label, markersize=4.5 * scale, **look))
    if not points.equilibrated.all():
        look = panels.marks("s", mfc="white", mew=0.8)
        entries.append(panels.key("open: not equilibrated", **look))
    return entries


def _rings(
    axes: Axes, best: pd.DataFrame | None, points: pd.DataFrame, size: float
) -> list[Artist]:
    """Ring the points inside the binodal whose own runs stayed mixed."""
    mixed = points[(points.verdict == STABLE) & (points.verdict_from != small_box.SOURCE)]
    if best is None or best.empty:
        return []
    inside = mixed[can_demix(mixed) & (small_box.depth(mixed, best)[0] > 0)]
    ring = panels.marks("o", mfc="none", mew=0.7)
    axes.plot(inside.phi, inside.p, color="black", ms=1.9 * size, zorder=6, **ring)
    return [panels.key("stable, but inside the binodal", markersize=9, **ring)] * (len(inside) > 0)


def _gel_band(axes: Axes, gel: pd.DataFrame) -> list[Artist]:
    """Shade between the paper's two estimates of the gel point, at each phi that has both.

    One alone is no gel point: the largest cluster also grows where the vitrimer forms a droplet.
    """
    found = gel[["p_rmw", "p_inflection"]]
    low, high, whole = found.min(axis=1), found.max(axis=1), found.notna().all(axis=1)
    look: panels.Look = {"color": _PALE_BLUE}
    axes.fill_between(gel.phi, low, high, where=whole, linewidth=1.5, zorder=1, **look)
    alone = whole & ~(whole.shift(1, fill_value=False) | whole.shift(-1, fill_value=False))
    height = (high - low).clip(lower=0.008)[alone]
    axes.bar(gel.phi[alone], height, 0.05, (low + high)[alone] / 2 - height / 2, lw=0, **look)
    return [Patch(label="gel point", linewidth=0, **look)] * bool(whole.any())
