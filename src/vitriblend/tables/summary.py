"""The few lines with which a run ends. Imports nothing heavy."""

import csv
from collections import Counter
from pathlib import Path

from vitriblend.tables.claims.criteria import AGREES, DIFFERS, UNTESTABLE
from vitriblend.tables.setting import Setting
from vitriblend.tables.verdicts import BORDERLINE, SEPARATED, STABLE


def summary(figure: str, points_file: str, claims_file: str, setting: Setting) -> str:
    points, claims = _rows(points_file), _rows(claims_file)
    classes = Counter(point["verdict"] for point in points)
    unsettled = sum(point["equilibrated"] != "True" for point in points)
    outcomes = Counter(claim["verdict"] for claim in claims)
    lines = [
        f"Final figure: {figure}",
        "",
        f"State points ({setting.chains} chains, {setting.method} method): "
        + ", ".join(f"{classes[name]} {name}" for name in (STABLE, BORDERLINE, SEPARATED))
        + f"; {unsettled} of {len(points)} not equilibrated.",
    ]
    if setting.small_box:
        lines.append("The box is smaller than the paper's, so these verdicts are only indicative.")
    lines += [
        "",
        f"The paper's claims: {outcomes[AGREES]} agree, {outcomes[DIFFERS]} differ, "
        f"{outcomes[UNTESTABLE]} cannot be tested with this preset.",
    ]
    for claim in claims:
        if claim["verdict"] == DIFFERS:
            error = f" +- {float(claim['error']):.2g}" if claim["error"] else ""
            here = f"{float(claim['here']):.3g}{error}"
            lines.append(f"  differs: {claim['claim']} (paper {claim['paper']}, here {here})")
    lines.append(f"All of them, with their criteria: {claims_file}")
    return "\n".join(lines) + "\n"


def _rows(path: str) -> list[dict[str, str]]:
    with Path(path).open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))
