"""Tables as web pages, because Snakemake's report shows HTML and only offers a CSV for download."""

import json
from collections.abc import Mapping
from html import escape
from typing import Any

import pandas as pd

from vitriblend.tables.claims.table import groups

_STYLE = """
body { font: 14px/1.4 sans-serif; margin: 1.5em; color: #222; }
table { border-collapse: collapse; margin-bottom: 2em; }
th, td { padding: 0.3em 0.7em; text-align: left; vertical-align: top; }
th { background: #eee; position: sticky; top: 0; }
td { border-bottom: 1px solid #ddd; }
"""


def page(title: str, sections: Mapping[str, pd.DataFrame]) -> str:
    """A heading and a table for each section that has rows. All text is escaped."""
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>',
        f"<style>{_STYLE}</style><h1>{escape(title)}</h1>",
    ]
    for heading, table in sections.items():
        if len(table):
            cells = table.to_html(index=False, na_rep="", border=0, float_format="{:.4g}".format)
            parts += [f"<h2>{escape(heading)}</h2>", cells]
    return "\n".join([*parts, "</html>\n"])


def claims_page(claims: pd.DataFrame, routes: pd.DataFrame) -> str:
    columns = ["claim", "place", "verdict", "paper", "here", "error", "criterion", "note"]
    sections = {
        f"{heading} ({len(rows)})": rows[columns].sort_values("verdict", kind="stable")
        for heading, rows in groups(claims).items()
    }
    return page("The paper's claims", sections | {"The bonding propensity k": routes})


def provenance_page(record: pd.DataFrame, seeds: pd.DataFrame, config: Mapping[str, Any]) -> str:
    sections = {
        "What the stored simulations say of themselves": record,
        "The config of this run": _flattened(config),
        "Seeds": seeds,
    }
    return page("Provenance", sections)


def _flattened(config: Mapping[str, Any]) -> pd.DataFrame:
    flat = pd.json_normalize(dict(config)).to_dict("records")[0]
    rows = [(key, json.dumps(value, ensure_ascii=False)) for key, value in flat.items()]
    return pd.DataFrame(sorted(rows), columns=["key", "value"])
