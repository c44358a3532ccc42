"""All claims, as one table."""

from dataclasses import asdict

import pandas as pd

from vitriblend.tables.claims.simulation import Evidence, simulation_claims
from vitriblend.tables.claims.theory import theory_claims

COLUMNS = [
    "claim",
    "paper",
    "here",
    "error",
    "verdict",
    "criterion",
    "note",
    "name",
    "kind",
    "source",
    "category",
]


def claims_table(evidence: Evidence) -> pd.DataFrame:
    rows = [
        {"claim": claim.statement, "name": claim.name, "kind": kind, "source": claim.source}
        | {"category": claim.category}
        | asdict(claim.outcome)
        for kind, claims in (
            ("simulation", simulation_claims(evidence)),
            ("theory", theory_claims()),
        )
        for claim in claims
    ]
    return pd.DataFrame(rows, columns=COLUMNS)
