"""The plane of phi and p, with the theory's lines and a legend in the margin."""

from collections.abc import Iterable

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vitriblend.figures import panels, style
from vitriblend.plan.setting import Setting


def phase_plane(setting: Setting, note: str, lowest_p: float) -> tuple[Figure, Axes, Axes]:
    """The figure, its plot and its margin."""
    figure = style.new_figure(5.6, 4.1)
    axes, margin = figure.subplots(1, 2, width_ratios=(2.3, 1))
    margin.set_axis_off()
    axes.set(xlim=(0, 1), ylim=(lowest_p, 1))
    axes.set_xlabel(panels.FRACTION, size=9.5)
    axes.set_ylabel(panels.CONVERSION, size=9.5)
    axes.tick_params(labelsize=8.5)
    lengths = f"$N$ = {setting.chain_length}, $M$ = {setting.matrix_length}"
    axes.set_title(f"{lengths}, $s$ = {len(setting.stickers)}; {note}", color=style.GREY)
    return figure, axes, margin


def theory_lines(axes: Axes, lines: pd.DataFrame, curves: Iterable[str]) -> list[Artist]:
    entries: list[Artist] = []
    for curve in curves:
        rows = lines[lines.curve == curve]
        for _, branch in rows.groupby("branch", dropna=False):
            axes.plot(branch.phi, branch.p, **{"zorder": 3, **style.LINES[curve]})
        if len(rows):
            entries.append(panels.key(**style.LINES[curve]))
    return entries


def stack_legends(margin: Axes, groups: dict[str, list[Artist]]) -> None:
    """Titled legends, stacked from the top of the margin."""
    top = 1.0
    for title, entries in groups.items():
        if entries:
            legend = margin.legend(
                handles=entries,
                title=title,
                loc="upper left",
                bbox_to_anchor=(-0.02, top),
                alignment="left",
                borderaxespad=0,
                borderpad=0,
                handlelength=1.7,
                handletextpad=0.5,
                fontsize=8.5,
                title_fontproperties={"size": 8.5, "weight": "bold"},
            )
            legend.set_in_layout(False)
            margin.add_artist(legend).set_clip_on(False)
            top -= 0.052 * (len(entries) + title.count("\n")) + 0.105
