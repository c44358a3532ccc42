"""The look that all figures share, from config/figures.mplstyle."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont

from vitriblend import bundle
from vitriblend.errors import InputError

Params = dict[Any, Any]  # of matplotlib

USERS_STYLE = bundle.STYLE.relative_to(bundle.ROOT)  # in the working folder
# Figures are laid out in the inches of the shipped style, and then scaled to the style in use.
COLUMN, PAGE, HEIGHT = 3.33, 7.0, 2.7
# The style's cycle of colours, named as it is shipped. They hold once a figure has been made.
BLUE, SKY, GREEN, ORANGE, VERMILION, PURPLE, GREY = (f"C{place}" for place in range(7))
# For things that have no order, such as models.
COLOURS, MARKERS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY), "os^Dv<>"

# Each line of a phase diagram looks the same wherever it is drawn.
LINES: dict[str, dict[str, Any]] = {
    "tie_line": {"label": "tie-lines", "color": GREY, "linewidth": 0.5},
    "binodal": {"label": "binodal", "color": "black", "linewidth": 1.4},
    "spinodal": {"label": "spinodal", "color": VERMILION, "linewidth": 1, "linestyle": (0, (4, 2))},
    "gel": {"label": "gel line", "color": BLUE, "linewidth": 1.3, "linestyle": (0, (1, 1.5))},
    "plait": {"label": "plait point", "color": "black", "marker": "*", "markersize": 8}
    | {"markeredgewidth": 0, "linestyle": "none", "zorder": 6},
}


def new_figure(width: float = COLUMN, height: float = HEIGHT) -> Figure:
    """An empty figure in the shipped style, with the user's laid over it."""
    params = _read(bundle.STYLE) | (_read(USERS_STYLE) if USERS_STYLE.exists() else {})
    mpl.rcParams.update(params)
    try:
        findfont(FontProperties(), fallback_to_default=False)
    except ValueError:
        family = ", ".join(mpl.rcParams["font.family"])
        raise InputError(f"{USERS_STYLE}: the font {family} is not installed.") from None
    upright, italic = (
        FontProperties(style=s).get_fontconfig_pattern() for s in ("normal", "italic")
    )
    symbols: Params = {"mathtext.rm": upright, "mathtext.it": italic, "mathtext.cal": italic}
    mpl.rcParams.update(symbols | params)
    across, up = mpl.rcParams["figure.figsize"]
    return Figure(figsize=(width * across / COLUMN, height * up / HEIGHT), layout="constrained")


def _read(path: Path) -> Params:
    """matplotlib's own reader skips a bad line, or one with a byte-order mark, and only logs it."""
    params: Any = mpl.RcParams()
    lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    for number, line in enumerate(lines, 1):
        key, _, value = map(str.strip, re.sub(r'("[^"]*")|#.*', r"\1", line).partition(":"))
        try:
            if key:
                params[key] = value.strip('"')
        except KeyError:
            raise InputError(f"{path}, line {number}: matplotlib has no setting {key!r}.") from None
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    return dict(params)


def save(figure: Figure, paths: Iterable[str | Path]) -> None:
    """Write the figure to each path, in the format of its suffix and with no date in it."""
    for path in map(Path, paths):
        metadata = {"CreationDate": None} if path.suffix == ".pdf" else None
        figure.savefig(path, metadata=metadata)
