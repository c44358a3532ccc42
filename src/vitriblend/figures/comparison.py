"""The paper's final figure: the verdicts and the gel band, over the theory's phase diagram."""

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from vitriblend.figures import panels, style
from vitriblend.figures.plane import phase_plane, stack_legends, theory_lines
from vitriblend.plan.setting import Setting
from vitriblend.tables import small_box
from vitriblend.tables.verdicts import BORDERLINE, SEPARATED, STABLE

_SYMBOLS = {  # marker, colour, and a size that evens out their areas
    SEPARATED: ("s", style.VERMILION, 0.95),
    BORDERLINE: ("^", "0.62", 1.15),
    STABLE: ("o", style.BLUE, 0.9),
}
_PALE_BLUE = "#BFE2F7"


def comparison(
    points: pd.DataFrame, gel: pd.DataFrame, theory: pd.DataFrame, setting: Setting, k: float
) -> Figure:
    figure, axes, margin = phase_plane(setting, panels.box_and_method(setting), 0)
    panels.head(figure, "", setting)
    title = "Simulation"
    if (points.verdict_from == small_box.SOURCE).any():
        title += ", by its\nmeasured binodal"
    elif setting.small_box:
        title += ", only\nindicative in this box"
    groups = {
        title: _verdicts(axes, points) + _gel_band(axes, gel),
        f"Theory, $k$ = {k:g}": theory_lines(axes, theory, ("binodal", "spinodal", "gel")),
    }
    stack_legends(margin, groups)
    return figure


def _verdicts(axes: Axes, points: pd.DataFrame) -> list[Artist]:
    size = min(6, 90 / max(points.p.nunique(), points.phi.nunique()))
    entries: list[Artist] = []
    for verdict, (marker, colour, scale) in _SYMBOLS.items():
        look: panels.Look = {"marker": marker, "color": colour, "linestyle": "none"}
        rows = points[points.verdict == verdict]
        axes.plot(rows.phi, rows.p, ms=size * scale, zorder=5, clip_on=False, **look)
        entries.append(panels.key(verdict, markersize=5.5 * scale, **look))
    return entries


def _gel_band(axes: Axes, gel: pd.DataFrame) -> list[Artist]:
    """Shade between the paper's two estimates of the gel point.

    A phi gets a bar instead if it has only one estimate, or if neither neighbour has both.
    """
    found = gel[["p_rmw", "p_inflection"]]
    low, high, whole = found.min(axis=1), found.max(axis=1), found.notna().all(axis=1)
    if low.isna().all():
        return []
    look: panels.Look = {"color": _PALE_BLUE}
    axes.fill_between(gel.phi, low, high, where=whole, linewidth=1.5, zorder=1, **look)
    joined = whole & (whole.shift(1, fill_value=False) | whole.shift(-1, fill_value=False))
    alone = low.notna() & ~joined
    height = (high - low).clip(lower=0.008)[alone]
    axes.bar(gel.phi[alone], height, 0.05, (low + high)[alone] / 2 - height / 2, lw=0, **look)
    return [Patch(label="gel point", linewidth=0, **look)]
