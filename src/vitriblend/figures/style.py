"""The look that all figures share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

COLUMN = 3.33  # inches: one journal column
PAGE = 7.0

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, SKY, GREEN, ORANGE = "#0072B2", "#56B4E9", "#009E73", "#E69F00"
VERMILION, PURPLE, GREY = "#D55E00", "#CC79A7", "#666666"

# Each line of a phase diagram looks the same wherever it is drawn.
LINES: dict[str, dict[str, Any]] = {
    "tie_line": {"label": "tie-lines", "color": GREY, "linewidth": 0.5},
    "binodal": {"label": "binodal", "color": "black", "linewidth": 1.4},
    "spinodal": {"label": "spinodal", "color": VERMILION, "linewidth": 1, "linestyle": (0, (4, 2))},
    "gel": {"label": "gel line", "color": BLUE, "linewidth": 1.3, "linestyle": (0, (1, 1.5))},
    "plait": {"label": "plait point", "color": "black", "marker": "*", "markersize": 8}
    | {"markeredgewidth": 0, "linestyle": "none", "zorder": 6},
}


def star(colour: Any, size: float = 8) -> dict[str, Any]:
    """A plait point, in the colour of its binodal."""
    return LINES["plait"] | {"color": colour, "markersize": size}


def new_figure(width: float = COLUMN, height: float = 2.7) -> Figure:
    """An empty figure in the shared style, with sizes in inches."""
    mpl.rcParams.update(
        {
            "font.size": 8,
            "axes.titlesize": 8,
            "legend.fontsize": 7,
            "legend.frameon": False,
            "xtick.labelsize": 7,
            "ytick.labelsize": 7,
            "axes.linewidth": 0.6,
            "lines.linewidth": 1.2,
            "lines.markersize": 4,
            "pdf.fonttype": 42,
        }
    )
    return Figure(figsize=(width, height), layout="constrained")


def save(figure: Figure, paths: Iterable[str | Path]) -> None:
    """Write the figure to each path, in the format of its suffix and with no date in it."""
    for path in map(Path, paths):
        metadata = {"CreationDate": None} if path.suffix == ".pdf" else None
        figure.savefig(path, dpi=300, metadata=metadata)
