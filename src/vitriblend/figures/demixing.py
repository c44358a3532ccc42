"""A blend that demixes: its box before and after, its profile, and the same as an animation."""

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from vitriblend.figures import panels, style
from vitriblend.figures.snapshots import bead_keys, draw_beads
from vitriblend.plan.study import Study

_CURVES: dict[str, panels.Look] = {
    "start": {"color": style.GREY, "linestyle": "--", "linewidth": 1},
    "end": {"color": style.BLUE, "linewidth": 1.6},
}
_PICTURE_MS, _PAUSE_MS, _DPI, _COLOURS = 160, 1500, 130, 16


def demixing(beads: pd.DataFrame, profiles: pd.DataFrame, study: Study) -> Figure:
    """A long box is drawn in a column above its profile, and a cubic one in a row beside it."""
    first, *_, last = (cut for _, cut in beads.groupby("time"))
    shape = first.height.iloc[0] / first.width.iloc[0]
    if shape < 0.7:
        figure = style.new_figure(style.COLUMN, 2.75 + 5.9 * shape)
        *boxes, plot = figure.subplots(3, sharex=True, height_ratios=(shape, shape, 0.4))
        gap = " "
    else:
        figure = style.new_figure(style.PAGE, 2.9)
        *boxes, plot = figure.subplots(1, 3)
        gap = "\n"  # a third of the page is too narrow for a title of one line
    for axes, cut, moment in zip(boxes, (first, last), ("Mixed start", "End"), strict=True):
        _picture(axes, cut, f"{moment}:{gap}{_caption(cut, study)}")
    for moment, rows in profiles.groupby("moment"):
        plot.plot(rows.x, rows.local_phi, **_CURVES[str(moment)])
    plot.set(xlim=(0, first.width.iloc[0]), ylim=(0, 1), xlabel=r"Position ($\sigma$)")
    plot.set_ylabel(r"Local $\phi$")
    panels.head(figure, rf"$\phi$ = {first.phi.iloc[0]:g}, {study.method} method", study)
    curves = [panels.key(moment, **look) for moment, look in _CURVES.items()]
    panels.legend_below(figure, [*bead_keys(), *curves], most_columns=5)
    return figure


def animate(beads: pd.DataFrame, study: Study, path: str | Path) -> None:
    """Write the slices as a looping GIF that pauses on its first and last pictures."""
    figure = style.new_figure(4.4, 0.6 + min(4.3 * beads.height.iloc[0] / beads.width.iloc[0], 3))
    figure.set_dpi(_DPI)
    canvas, axes, pictures = FigureCanvasAgg(figure), figure.subplots(), []
    panels.head(figure, "", study)
    panels.legend_below(figure, bead_keys())
    for _, cut in beads.groupby("time"):
        axes.clear()
        _picture(axes, cut, _caption(cut, study))
        axes.set_axis_off()
        canvas.draw()
        figure.set_layout_engine("none")  # so that the box stands still
        picture = Image.frombytes("RGBA", canvas.get_width_height(), bytes(canvas.buffer_rgba()))
        pictures.append(picture.convert("RGB"))
    palette = pictures[-1].quantize(_COLOURS)
    first, *later = (one.quantize(palette=palette, dither=Image.Dither.NONE) for one in pictures)
    times = [_PAUSE_MS, *[_PICTURE_MS] * (len(later) - 1), _PAUSE_MS]
    first.save(path, save_all=True, append_images=later, duration=times, loop=0)


def _picture(axes: Axes, cut: pd.DataFrame, title: str) -> None:
    draw_beads(axes, cut)
    axes.set_title(title, pad=3)
    axes.set_yticks([])


def _caption(cut: pd.DataFrame, study: Study) -> str:
    clock = "sampling time" if study.method == "fast" else "time"
    return rf"$p$ = {cut.p.iloc[0]:g}, {clock} {cut.time.iloc[0]:,.0f}$\,\tau$"
