"""Verdicts from the measured binodal, for a box too small to demix, where the tail is noise."""

import numpy as np
import pandas as pd

from vitriblend.tables.verdicts import BORDERLINE, CLEAR, SEPARATED, STABLE, can_demix

SOURCE, NEAR_BINODAL, BEYOND = "binodal", "near the binodal", "beyond the measured binodal"
TOO_SMALL = "box too small, and no binodal"
# Such a box showed none of this itself, so its verdicts are told in other words.
SIDES = {SEPARATED: "inside the binodal", BORDERLINE: "undecided", STABLE: "outside the binodal"}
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


def depth(points: pd.DataFrame, binodal: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """How far each point lies inside the binodal, and the binodal's error there.

    It is the signed distance from the tangent at the nearest point. Past either end, that
    extrapolates the curve linearly.
    """
    curve, normal, error = outline(binodal)
    offsets = points[["phi", "p"]].to_numpy()[:, None] - curve
    nearest = np.linalg.norm(offsets, axis=2).argmin(axis=1)
    return (offsets[np.arange(len(points)), nearest] * normal[nearest]).sum(axis=1), error[nearest]


def with_binodal_verdicts(points: pd.DataFrame, binodal: pd.DataFrame) -> pd.DataFrame:
    """Replace each point's verdict by its side of the binodal, or by borderline if there is none.

    The columns for the single starts are left as they are, and so are points that cannot demix.
    """
    return _judged(points.assign(inherited=False), binodal).where(can_demix(points), points, axis=0)


def _judged(points: pd.DataFrame, binodal: pd.DataFrame) -> pd.DataFrame:
    if len(binodal) < 2:
        return points.assign(verdict=BORDERLINE, borderline_because=TOO_SMALL)
    curve, (inward, error) = outline(binodal)[0], depth(points, binodal)
    near = np.abs(inward) <= CLEAR * error
    # The binodal only widens, so what lies between its last two ends is inside it at any p above.
    above = points.p > curve[:, 1].max() + REACH
    between = points.phi.between(curve[0, 0], curve[-1, 0])
    beyond, near, inside = above & ~between, near & ~above, above | (inward > 0)
    return points.assign(
        verdict=np.select([beyond | near, inside], [BORDERLINE, SEPARATED], STABLE),
        verdict_from=SOURCE,
        borderline_because=np.select([beyond, near], [BEYOND, NEAR_BINODAL], ""),
    )


def in_words(point: pd.Series) -> str:
    """A state point's verdict, as a figure's title gives it."""
    verdict = SIDES[point.verdict] if point.verdict_from == SOURCE else point.verdict
    return verdict + ("" if point.equilibrated else "\nnot equilibrated")


def warning(points: pd.DataFrame, boxes: pd.DataFrame) -> str:
    """Why points have no verdict, if any has none. `boxes` is the summary of the free energy."""
    if not (count := (points.borderline_because == TOO_SMALL).sum()):
        return ""
    return (
        f"Warning: {count} of {len(points)} state points are borderline, because the box is too "
        f"small to demix and no binodal was measured.\nWhy there is none: {boxes.note.iloc[0]}.\n"
        "Longer runs or a wider grid may give one: see small_boxes if you set it, or else grid "
        "and stages.production.steps."
    )
