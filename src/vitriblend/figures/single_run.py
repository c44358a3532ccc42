"""The figures of `vitriblend analyse`, each beside its numbers."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from vitriblend.analysis.measurement import Measurement
from vitriblend.analysis.structure import mean_field
from vitriblend.figures import style
from vitriblend.model import BACKBONE, HOMOPOLYMER, STICKER

Columns = Mapping[str, np.ndarray]

_BEADS = {
    HOMOPOLYMER: ("#D9D9D9", "homopolymer"),
    BACKBONE: (style.BLUE, "vitrimer"),
    STICKER: (style.ORANGE, "sticker"),
}
_NETWORK_CURVES = {
    "p": (style.BLUE, "-", "bonded, $p$"),
    "q_same_chain": (style.ORANGE, "--", "in loops, $q$"),
    "largest_cluster": (style.GREEN, "-.", "largest cluster"),
}


def write_figures(result: Measurement, folder: Path) -> list[Path]:
    """Write each figure that the data allow as PNG, PDF and CSV, and list the PNG files."""
    ratios, ps = (np.isfinite(result.frames.get(key, [])).sum() for key in ("variance_ratio", "p"))
    figures = {  # each with whether there are data for it
        "snapshot": (_snapshot, True),
        "distribution": (_distribution, result.meta["subdomains"]),
        "density_variance": (_density_variance, ratios > 1),
        "network": (_network, ps > 1),
        "spatial_correlation": (_spatial_correlation, len(result.correlation.distance)),
        "structure_factor": (_structure_factor, len(result.structure.q)),
    }
    drawers = {name: draw for name, (draw, has_data) in figures.items() if has_data}
    folder.mkdir(parents=True, exist_ok=True)
    for name, draw in drawers.items():
        figure = style.new_figure()
        columns = draw(figure.subplots(), result)
        style.save(figure, [folder / f"{name}.png", folder / f"{name}.pdf"])
        table, header = np.column_stack(list(columns.values())), ",".join(columns)
        np.savetxt(folder / f"{name}.csv", table, "%.10g", ",", header=header, comments="")
    return [folder / f"{name}.png" for name in drawers]


def _legend_above(axes: Axes, columns: int) -> None:
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=columns, columnspacing=1)


def _snapshot(axes: Axes, result: Measurement) -> Columns:
    snapshot = result.snapshot
    x, y = snapshot.positions.T
    side = 0.77 * min(axes.figure.bbox.size) * 72 / axes.figure.dpi  # of the plot, in points
    size = (side / snapshot.extent.max()) ** 2  # a bead's diameter, squared
    axes.scatter(x, y, s=size, color=[_BEADS[kind][0] for kind in snapshot.kind], linewidths=0)
    for colour, name in _BEADS.values():
        axes.plot([], [], "o", color=colour, label=name)
    width, height = snapshot.extent
    axes.set(xlim=(0, width), ylim=(0, height), aspect="equal")
    axes.set(xlabel=r"position ($\sigma$)", ylabel=r"position ($\sigma$)")
    _legend_above(axes, 3)
    return {"x": x, "y": y, "kind": snapshot.kind}


def _distribution(axes: Axes, result: Measurement) -> Columns:
    shown = result.distributions
    steps = result.frames["step"][[np.argmax(result.frames["time"] == t) for t in shown.time]]
    columns = {"count": np.arange(len(shown.measured)), "measured": shown.measured}
    looks = ((style.SKY, ":"), (style.GREEN, "-."), (style.ORANGE, "--"), (style.BLUE, "-"))
    for step, row, (colour, line) in zip(
        steps, shown.probability, looks[-len(steps) :], strict=True
    ):
        axes.plot(row, line, color=colour, label=f"{_clock(result)} {step:,.0f}")
        columns[f"step_{step:.0f}"] = row
    axes.set(xlabel="vitrimer beads in a subdomain", ylabel="share of subdomains", ylim=(0, None))
    if len(steps) > 1:
        _legend_above(axes, 2)
    return columns


def _clock(result: Measurement) -> str:
    return "frame" if result.meta["time_unit"] == "frame" else "step"


def _against_time(axes: Axes, result: Measurement, keys: Sequence[str]) -> Columns:
    """Lay out the axis of time, and give the frames that have the first key."""
    frames = result.frames
    step = frames["step"]
    axes.axvspan(step[frames["measured"]][0], step[-1], color="#E8E8E8", label="averaged frames")
    axes.set_xlabel(f"time ({_clock(result)}s)")
    axes.locator_params("x", nbins=5, integer=True)
    given = np.isfinite(frames[keys[0]])
    return {key: frames[key][given] for key in ("step", "measured", *keys)}


def _density_variance(axes: Axes, result: Measurement) -> Columns:
    columns = _against_time(axes, result, ("variance", "variance_ratio"))
    axes.plot(columns["step"], columns["variance_ratio"], color=style.BLUE)
    axes.set_ylabel("density variance / initial value")
    _legend_above(axes, 1)
    return columns


def _network(axes: Axes, result: Measurement) -> Columns:
    others = ("q_nearest", "second_cluster", "rmw", "wrapping_probability")
    columns = _against_time(axes, result, (*_NETWORK_CURVES, *others))
    for key, (colour, line, name) in _NETWORK_CURVES.items():
        axes.plot(columns["step"], columns[key], line, color=colour, label=name)
    axes.set(ylabel="share of stickers or chains", ylim=(-0.02, 1.02))
    _legend_above(axes, 2)
    return columns


def _spatial_correlation(axes: Axes, result: Measurement) -> Columns:
    distance, mean, error = vars(result.correlation).values()
    tail = min(result.meta["box"]) / 2
    axes.axvspan(tail, distance[-1], color="#E8E8E8", label=r"tail, $r \geq L/2$")
    axes.axhline(0, color=style.GREY, linewidth=0.6)
    axes.fill_between(distance, mean - error, mean + error, color=style.SKY, linewidth=0)
    axes.plot(distance, mean, color=style.BLUE)
    axes.set(xlabel=r"distance $r$ ($\sigma$)", ylabel="correlation of composition")
    axes.set_xlim(0, distance[-1])
    _legend_above(axes, 1)
    return {"distance": distance, "correlation": mean, "correlation_err": error}


def _structure_factor(axes: Axes, result: Measurement) -> Columns:
    q, mean, error, _ = vars(result.structure).values()
    axes.errorbar(q, mean, error, fmt="o-", color=style.BLUE, markersize=3, label="measured")
    if np.isfinite(theory := mean_field(result)):
        axes.plot(0, theory, "D", color="black", clip_on=False, label="mean field")
    axes.set(xlabel=r"wavenumber $q$ ($1/\sigma$)", ylabel="$S(q)$", xlim=(0, None), ylim=(0, None))
    _legend_above(axes, 2)
    return {"q": q, "s": mean, "s_err": error}
