"""A measured distribution of molar mass, from a table of two columns."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vitriblend.errors import InputError

NODES = 96  # the lengths that stand for one distribution
HEADER = "Name the columns in a first line, such as 'M (g/mol), dw/dlogM'"
# What a header calls each kind of weight, once its spaces and brackets are gone.
WEIGHTS = {
    "dw/dlogM": r"d(w|wt|wf|c)/dl(og|n|g)|wl(og|n)(10)?m",
    "dw/dM": r"d(w|wt|wf)/dm",
    "weight fractions": r"(weight|mass|wt)(fraction|%)",
}


@dataclass(frozen=True)
class Trace:
    """A distribution, in bins that are even in log M."""

    name: str
    reading: str  #: How its two columns were understood.
    masses: tuple[float, ...]  #: The weight average in each bin, in kg/mol.
    weights: tuple[float, ...]  #: Each bin's share of the weight.

    @property
    def mass(self) -> float:
        """The weight average."""
        return float(np.dot(self.weights, self.masses))

    @property
    def dispersity(self) -> float:
        return max(1.0, self.mass * float(np.sum(np.divide(self.weights, self.masses))))


def read_trace(option: str, path: str | Path) -> Trace:
    """The trace in a file. An error begins with the option that named it."""
    try:
        data = Path(path).expanduser().read_bytes()
        wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")
        header, rows = _table(data.decode("utf-16" if wide else "utf-8-sig", "replace"))
        return _binned(Path(path).name, header, *rows[np.argsort(rows[:, 0])].T)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{option} {str(path)!r}: {reason}.") from None


def _table(text: str) -> tuple[str, np.ndarray]:
    """The lines above the numbers, and the numbers."""
    header: list[str] = []
    rows: list[list[float]] = []
    for number, line in enumerate(text.splitlines(), 1):
        if not (line := line.strip(" \t,;")) or (rows and line.startswith("#")):
            continue
        # A comma is a decimal mark if something else parts the columns.
        cells = re.split(r'"?\s*[;\t]\s*"?|"\s*,\s*"?|,?\s+|,"', line.strip('"'))
        try:
            row = [float(x.replace(",", ".")) for x in (cells if cells[1:] else line.split(","))]
        except ValueError:
            row = []
        if len(row) == 2 and all(map(math.isfinite, row)):
            rows.append(row)
        elif rows or len(row) > 2:
            raise InputError(f"line {number} is not two numbers, a molar mass and a weight")
        else:
            header.append(line)
    if len(rows) < 2:
        raise InputError("it must be a text table of two columns, a molar mass and a weight")
    return "\n".join(header), np.array(rows)


def _binned(name: str, header: str, masses: np.ndarray, heights: np.ndarray) -> Trace:
    reptate = name.lower().endswith(".gpc") or bool(re.match(r"\w+\s*=[^;\n]*;", header))
    columns = re.sub(r"[ ()\[\]{}_\"]", "", header.lower().rpartition("\n")[2])
    if re.search(r"time|elution|retention|cumul|number|dn/d", columns):
        raise InputError(
            "it must give a weight (no number or running sum) against a molar mass (no elution)"
        )
    kinds = [kind for kind, pattern in WEIGHTS.items() if re.search(pattern, columns)][:1]
    logarithmic = bool(re.match(r"#?(log|lg)", columns)) and masses[-1] < 12
    masses = 10**masses if logarithmic else masses
    if masses[0] <= 0 or masses[0] == masses[-1]:
        raise InputError(f"its molar masses must be positive, and differ. {HEADER}")
    if heights.max() <= 0 or heights.min() < -0.05 * heights.max():
        raise InputError("its weights must be positive, but for the noise of the baseline")
    monotonic = any(np.all(way * np.diff(heights) >= 0) for way in (1, -1))
    if monotonic and len(heights) > 9 and heights.min() < heights.max() and not kinds:
        raise InputError(f"its weights have no peak, so they may be a running sum. {HEADER}")
    heights, steps = np.maximum(heights, 0), np.gradient(np.log10(masses))
    readings = {
        "dw/dlogM": heights * steps,
        "dw/dM": heights * steps * masses * math.log(10),
        "weight fractions": heights,
    }
    if not kinds:  # an instrument's rows are even in log M, and a density usually adds up to 1
        whole = [kind for kind, weights in readings.items() if abs(weights.sum() - 1) < 0.01]
        even = len(steps) > 9 and np.ptp(steps) < 0.1 * steps.mean()
        kinds = ["dw/dlogM"] if reptate or (even and whole != ["dw/dM"]) else whole
    if len(kinds) != 1:
        raise InputError(f"its kind of weight is ambiguous: {' or '.join(WEIGHTS)}? {HEADER}")
    weights = readings[kinds[0]] / readings[kinds[0]].sum()
    if re.search(r"kg/mol|kgmol|kda", columns):
        unit = "kg/mol"
    elif reptate or re.search(r"g/mol|gmol|da(lton|\b)", columns) or weights @ masses > 1e4:
        unit, masses = "g/mol", masses / 1e3
    else:
        raise InputError(f"its unit is ambiguous: g/mol, kg/mol, or a logarithm? {HEADER}")
    logs = np.log(masses[weights > 0])
    bins = ((logs - logs[0]) / (np.ptp(logs) or 1) * (NODES - 1)).round().astype(int)
    shares, sums = (np.bincount(bins, x[weights > 0]) for x in (weights, weights * masses))
    shares, sums = shares[shares > 0], sums[shares > 0]
    reading = f"{'log M in ' if logarithmic else ''}{unit} and {kinds[0]}"
    return Trace(name, reading, tuple((sums / shares).tolist()), tuple(shares.tolist()))
