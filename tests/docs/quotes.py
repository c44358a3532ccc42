"""Numbers of docs/data/, written as the manual quotes them."""

import re

import numpy as np
import pandas as pd
from docs.manual import read
from projects import CHECKOUT


def table(name):
    return pd.read_csv(CHECKOUT / "docs" / "data" / f"{name}.csv")


def claim(name, folder="."):
    return table(f"{folder}/claims").set_index("name").loc[name]


def section(page, title):
    return read(page).split(f"\n## {title}\n")[1].split("\n## ")[0]


def number(x, digits=2):
    return "None" if np.isnan(x) else f"{x:.{digits}f}".replace("-", "\N{MINUS SIGN}")


def value(row, key, digits=2):
    error = row[f"{key}_err"]
    return number(row[key], digits) + ("" if np.isnan(error) else f" ± {error:.{digits}f}")


def span(values, digits=2):
    return f"{min(values):.{digits}f} to {max(values):.{digits}f}"


def cells(*entries):
    return f"| {' | '.join(entries)} |"


def assert_quotes(text, quotes):
    """The text has each quote, and no decimal number outside them."""
    text = " ".join(text.split())
    for quote in quotes:
        assert quote in text, quote
        text = text.replace(quote, "", 1)
    assert not re.findall(r"\d\.\d+", text), "Each result needs a quote from docs/data/."
