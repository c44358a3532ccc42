"""Verdicts from the measured binodal, for a box too small to demix, where the tail is noise."""

import numpy as np
import pandas as pd

from vitriblend.tables.verdicts import BORDERLINE, CLEAR, SEPARATED, STABLE

SOURCE, NEAR_BINODAL, BEYOND = "binodal", "near the binodal", "beyond the measured binodal"
REACH = 0.05  # in p above its last tie-line, up to which the binodal is continued


def outline(binodal: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The curve from its dilute to its dense end, its inward normals, and the errors on them."""

    def around(pattern: str) -> np.ndarray:
        dilute, dense = (
            binodal[[pattern.format(name, side) for name in ("phi", "p")]].to_numpy(float)
            for side in ("dilute", "dense")
        )
        return np.vstack([dilute[:0:-1], dense])  # the first row is the critical point

    curve, errors = around("{}_{}"), np.nan_to_num(around("{}_{}_err"))
    tangent = np.gradient(curve, axis=0)
    normal = tangent[:, ::-1] * (-1, 1) / np.linalg.norm(tangent, axis=1)[:, None].clip(1e-300)
    return curve, normal, np.linalg.norm(normal * errors, axis=1)


def with_binodal_verdicts(points: pd.DataFrame, binodal: pd.DataFrame) -> pd.DataFrame:
    """Replace each point's verdict by its side of the binodal, if one was measured.

    The columns for the single starts are left as they are.
    """
    if len(binodal) < 2:
        return points
    curve, normal, error = outline(binodal)
    offsets = points[["phi", "p"]].to_numpy()[:, None] - curve
    nearest = np.linalg.norm(offsets, axis=2).argmin(axis=1)
    # Signed distance from the tangent at the nearest point. Past either end, that extrapolates the
    # curve linearly.
    depth = (offsets[np.arange(len(points)), nearest] * normal[nearest]).sum(axis=1)
    near = np.abs(depth) <= CLEAR * error[nearest]
    # The binodal only widens, so what lies between its last two ends is inside it at any p above.
    above = points.p > curve[:, 1].max() + REACH
    between = points.phi.between(curve[0, 0], curve[-1, 0])
    beyond, near, inside = above & ~between, near & ~above, above | (depth > 0)
    return points.assign(
        verdict=np.select([beyond | near, inside], [BORDERLINE, SEPARATED], STABLE),
        verdict_from=SOURCE,
        borderline_because=np.select([beyond, near], [BEYOND, NEAR_BINODAL], ""),
    )
