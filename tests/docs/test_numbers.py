"""The results that the manual quotes are those of docs/data/."""

import re

import pandas as pd
from docs.manual import read
from projects import CHECKOUT


def table(name):
    return pd.read_csv(CHECKOUT / "docs" / "data" / f"{name}.csv")


def value(row, key, digits=2):
    return f"{row[key]:.{digits}f} ± {row[f'{key}_err']:.2f}"


def assert_quotes(text, quotes):
    """The text has each quote, and no decimal number outside them."""
    text = " ".join(text.split())
    for quote in quotes:
        assert quote in text
        text = text.replace(quote, "")
    assert not re.findall(r"\d\.\d+", text), "Each result needs a quote from docs/data/."


def test_the_readmes_findings():
    boxes, routes = table("free_energy_summary").iloc[0], table("k_estimates").set_index("route")
    paper = table("claims").set_index("name").paper
    assert_quotes(
        read("README.md").split("## What it finds")[1].split("##")[0],
        [
            f"φ = {value(boxes, 'critical_phi')}, p = {value(boxes, 'critical_p')}",
            f"k = {value(routes.loc['fit'], 'k', 3)}, and the paper has {paper.k_fit} ± 0.08",
            f"k is only {value(routes.loc['chemical_potential'], 'k')}",
        ],
    )
