"""The paper's pinched axes: a triangle in which phi = 0 is a point and tie-lines are straight."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

HEIGHT = 3**0.5 / 2
GRID: dict[str, Any] = {"color": "0.88", "linewidth": 0.4, "zorder": 0.5}


@dataclass(frozen=True)
class Pinched:
    """Axes on which p runs from `low` to `high`. Lines of one p are rays from the left corner."""

    axes: Axes
    low: float
    high: float

    def place(self, phi: ArrayLike, p: ArrayLike) -> NDArray[np.float64]:
        """Drawing coordinates, as rows x and y."""
        rise = (np.asarray(p, float) - self.low) / (self.high - self.low)
        return np.array([np.multiply(phi, 1 - rise / 2), np.multiply(phi, rise * HEIGHT)])

    def plot(self, phi: ArrayLike, p: ArrayLike, **style: Any) -> None:
        (line,) = self.axes.plot(*self.place(phi, p), **style)
        if np.size(p) > 1:  # a lone marker may overhang the edge
            line.set_clip_path(self._outline())
        elif not self.low <= np.max(p) <= self.high:
            line.remove()

    def fill(self, phi: ArrayLike, p: ArrayLike, **style: Any) -> None:
        (patch,) = self.axes.fill(*self.place(phi, p), **style)
        patch.set_clip_path(self._outline())

    def frame(self) -> None:
        """Draw the triangle, its grid and its three scales."""
        axes = self.axes
        axes.set(xlim=(-0.07, 1.1), ylim=(-0.14, 0.93), aspect="equal")
        axes.set_axis_off()
        axes.add_patch(self._outline())
        for phi in np.linspace(0, 1, 6):
            bottom, top = self.place([phi, phi], [self.low, self.high]).T
            axes.plot(*np.transpose([bottom, top]), **GRID)
            self._label(bottom, f"{phi:.1g}", (0, -7))
            self._label(top, f"{1 - phi:.1g}", (-9, 3))
        ticks = np.array(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(self.low, self.high))
        for p in ticks[(ticks > self.low - 1e-12) & (ticks < self.high + 1e-12)]:
            axes.plot(*self.place([0, 1], [p, p]), **GRID)
            self._label(self.place(1, p), f"{p:g}", (4, 3), ha="left")
        centred: dict[str, Any] = {"ha": "center", "va": "center"}
        axes.text(0.5, -0.115, "vitrimer fraction \N{GREEK SMALL LETTER PHI}", **centred)
        axes.text(0.115, 0.51, "homopolymer fraction", rotation=60, **centred)
        axes.text(0.915, 0.53, "conversion p", rotation=-60, **centred)

    def _label(self, at: ArrayLike, text: str, offset: tuple[int, int], ha: str = "center") -> None:
        x, y = np.asarray(at)
        self.axes.annotate(
            text, (x, y), offset, textcoords="offset points", ha=ha, va="center", size="small"
        )

    def _outline(self) -> Polygon:
        corners = [(0, 0), (1, 0), (0.5, HEIGHT)]
        return Polygon(corners, fill=False, linewidth=0.6, transform=self.axes.transData, zorder=3)
