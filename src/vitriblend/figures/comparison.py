"""The final figure: the theory's phase diagram under what the simulations found."""

import textwrap
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from vitriblend.figures import panels, style
from vitriblend.tables.setting import PAPER, Setting
from vitriblend.tables.verdicts import BORDERLINE, SEPARATED, STABLE

_SYMBOLS = {  # marker, colour, and a size that evens out their areas
    SEPARATED: ("s", style.VERMILION, 0.95),
    BORDERLINE: ("^", style.ORANGE, 1.15),
    STABLE: ("o", style.BLUE, 0.9),
}
_THEORY: dict[str, tuple[str, panels.Look]] = {
    "binodal": ("binodal", {"linewidth": 1.4}),
    "spinodal": ("spinodal", {"linewidth": 0.9, "linestyle": (0, (4, 2))}),
    "gel": ("gel line", {"linewidth": 1.1, "linestyle": (0, (1, 1.5))}),
    "plait": ("plait point", {"marker": "*", "markersize": 8, "mew": 0, "linestyle": "none"}),
}
_PALE_BLUE = "#BFE2F7"
_SIGMA = "\N{GREEK SMALL LETTER SIGMA}"
_LETTERS = {"slab": "s", "mixed": "m", "both": "b"}


@dataclass(frozen=True)
class Sources:
    """The tables behind the figure."""

    points: pd.DataFrame
    gel: pd.DataFrame
    theory: pd.DataFrame
    binodal: pd.DataFrame
    binodal_summary: pd.DataFrame
    slabs: pd.DataFrame


def comparison(sources: Sources, setting: Setting, k: float) -> Figure:
    footnote = _footnote(sources, setting)
    foot = 0.08 + 0.135 * len(footnote)  # inches
    figure = style.new_figure(5.6, 4.1 + foot)
    body, bottom = figure.subfigures(2, 1, height_ratios=(4.1, foot), squeeze=False).ravel()
    bottom.text(0.012, 0.95, "\n".join(footnote), va="top", size=7, color="0.25", linespacing=1.3)
    axes, margin = body.subplots(1, 2, width_ratios=(2.3, 1))
    margin.set_axis_off()
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.set_xlabel(panels.FRACTION, size=9.5)
    axes.set_ylabel(panels.CONVERSION, size=9.5)
    axes.tick_params(labelsize=8.5)
    blend = f"$N$ = {setting.chain_length}, $M$ = {setting.matrix_length}"
    axes.set_title(f"Polymer-vitrimer melt: {blend}, $s$ = {len(setting.stickers)}", size=9.5)

    groups = {
        "Simulation": _verdicts(axes, sources.points) + _gel_band(axes, sources.gel),
        "Measured phases": _binodal(axes, sources.binodal) + _slabs(axes, sources.slabs),
        f"Theory, $k$ = {k:g}": _theory(axes, sources.theory),
    }
    _legend(margin, groups)
    return figure


def _verdicts(axes: Axes, points: pd.DataFrame) -> list[Artist]:
    size = min(5.5, 80 / max(points.p.nunique(), points.phi.nunique()))
    entries: list[Artist] = []
    for verdict, (marker, colour, scale) in _SYMBOLS.items():
        look: panels.Look = {
            "marker": marker,
            "color": colour,
            "linestyle": "none",
            "markeredgewidth": 0.9,
        }
        for settled, rows in points[points.verdict == verdict].groupby("equilibrated"):
            face = colour if settled else "white"
            axes.plot(rows.phi, rows.p, mfc=face, ms=size * scale, zorder=5, clip_on=False, **look)
        entries.append(panels.key(verdict, markersize=5.5 * scale, **look))
    if not points.equilibrated.all():
        look = {"marker": "o", "markersize": 5, "mfc": "white", "mew": 0.9, "linestyle": "none"}
        entries.append(panels.key("not equilibrated", color=style.GREY, **look))
    for point in _disputed(points).itertuples():
        letter, place = _LETTERS[point.verdict_from], (point.phi, point.p)
        text = axes.annotate(
            letter, place, (size * 0.85, 0), textcoords="offset points", va="center", size=6.5
        )
        text.set(zorder=5, path_effects=[withStroke(linewidth=1.6, foreground="white")])
    return entries


def _disputed(points: pd.DataFrame) -> pd.DataFrame:
    return points[points.starts_agree.eq(False)]


def _gel_band(axes: Axes, gel: pd.DataFrame) -> list[Artist]:
    """Between the paper's two estimates. A phi without a neighbour, or with one only, has a bar."""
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


def _binodal(axes: Axes, binodal: pd.DataFrame) -> list[Artist]:
    """The curve through both ends of the tie-lines, widened by their errors across it."""
    if len(binodal) < 2:
        return []

    def around(pattern: str) -> np.ndarray:
        dilute, dense = (
            binodal[[pattern.format(name, side) for name in ("phi", "p")]].to_numpy()
            for side in ("dilute", "dense")
        )
        return np.vstack([dilute[::-1], dense])

    curve, errors = around("{}_{}"), np.nan_to_num(around("{}_{}_err"))
    tangent = np.gradient(curve, axis=0)
    normal = tangent[:, ::-1] * (1, -1) / np.linalg.norm(tangent, axis=1)[:, None].clip(1e-300)
    offset = normal * np.linalg.norm(normal * errors, axis=1)[:, None]
    look: panels.Look = {"color": style.GREEN, "alpha": 0.3, "linewidth": 0}
    axes.fill(*np.vstack([curve + offset, (curve - offset)[::-1]]).T, zorder=2, **look)
    guessed = np.r_[binodal.extrapolated[::-1], binodal.extrapolated]
    for part, dashes in ((curve, panels.UNSETTLED), (curve[~guessed], "-")):
        axes.plot(*part.T, color=style.GREEN, linestyle=dashes, linewidth=0.9, zorder=2)
    return [Patch(label="small-box binodal*", **look)]


def _slabs(axes: Axes, slabs: pd.DataFrame) -> list[Artist]:
    slabs = slabs.dropna(subset=["phi_dilute", "phi_dense", "p_dense"])
    look: panels.Look = {
        "color": style.PURPLE,
        "linewidth": 0.9,
        "marker": "D",
        "markersize": 3.5,
        "mew": 0.8,
    }
    for line in slabs.itertuples():
        # A tie-line is straight in phi and psi = phi p, and so is bent on these axes.
        phi = np.linspace(line.phi_dilute, line.phi_dense, 200)
        dilute_psi = np.nan_to_num(line.phi_dilute * line.p_dilute)  # an empty phase has no p
        psi = np.linspace(dilute_psi, line.phi_dense * line.p_dense, 200)
        p = np.r_[line.p_dilute, psi[1:] / phi[1:]]
        face = style.PURPLE if line.settled and line.starts_agree else "white"
        axes.plot(phi, p, markevery=[0, -1], markerfacecolor=face, zorder=4, **look)
    return [panels.key("slab tie-line", **look)] if len(slabs) else []


def _theory(axes: Axes, lines: pd.DataFrame) -> list[Artist]:
    entries: list[Artist] = []
    for curve, (label, look) in _THEORY.items():
        rows = lines[lines.curve == curve]
        for _, branch in rows.groupby("branch", dropna=False):
            axes.plot(
                branch.phi, branch.p, color="black", zorder=3 + 3 * (curve == "plait"), **look
            )
        if len(rows):
            entries.append(panels.key(label, **look))
    return entries


def _legend(margin: Axes, groups: dict[str, list[Artist]]) -> None:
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
            top -= 0.052 * len(entries) + 0.105


def _footnote(sources: Sources, setting: Setting) -> list[str]:
    """The lines that say what the figure rests on."""
    notes = [
        f"{setting.chains} chains in a box of {setting.side:.1f} {_SIGMA}, {setting.method} method."
    ]
    if setting.small_box:
        notes[0] += (
            f" The box is smaller than the paper's ({PAPER.chains} chains, {PAPER.side:.1f} "
            f"{_SIGMA}), so the verdicts are only indicative."
        )
    if len(_disputed(sources.points)):
        notes.append(
            "Letters: the two starts disagree, and the verdict rests on the slab (s), the mixed "
            "one (m) or both (b). An arrested run keeps its start, so s and m are no evidence."
        )
    if len(sources.binodal) >= 2:
        notes.append(
            f"* From boxes of {sources.binodal_summary.chains.iloc[0]:g} chains, with one "
            "standard error. They omit long waves, so expect it to be too low near the critical "
            "point; it also takes the density as fixed."
        )
        if sources.binodal.extrapolated.any():
            notes[-1] += " Dashed where extrapolated."
    else:
        notes.append("No binodal could be measured: free_energy_summary.csv says why.")
    return [line for note in notes for line in textwrap.wrap(note, 105)]
