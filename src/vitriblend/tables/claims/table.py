"""All claims, as one table."""

from dataclasses import asdict

import pandas as pd

from vitriblend.tables.claims.criteria import ERROR, MISPRINT, OURS, PHYSICS
from vitriblend.tables.claims.simulation import Evidence, simulation_claims
from vitriblend.tables.claims.theory import theory_claims

# For the column `source`: each place's label in the paper's LaTeX, where it has one.
_LABELS = {
    "Section 1": "sec:intro",
    "Section 2.2": "sec:nn",
    "Section 2.4": "sec:phasediagram",
    "Section 3.2": "subsec:BERs",
    "Section 3.3": "sec:inferring",
    "Section 3.3, density variance": "sec:density_var",
    "Section 3.4": "sec:gelation",
    "Section 4.1": "sec:comparison",
    "Section 4.2": "sec:validatek",
    "Section 4.3": "sec:realisticphasediagram",
    "Section 5": "sec:conclusion",
    "Appendix B": "apx:chi",
    "Appendix C": "apx:funrxlk",
    "Eq. 11": "eq:kgauss",
    "Eq. 21": "eq:roughpp",
    "Eq. 22": "eq:roughppq",
    "Fig. 5": "fig:ACD",
}


def claims_table(evidence: Evidence) -> pd.DataFrame:
    kinds = {"simulation": simulation_claims(evidence), "theory": theory_claims()}
    return pd.DataFrame(
        {"claim": claim.statement, **asdict(claim.outcome), "name": claim.name, "kind": kind}
        | {"source": _LABELS.get(claim.place, ""), "category": claim.category, "place": claim.place}
        for kind, claims in kinds.items()
        for claim in claims
    )


def groups(claims: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows as they are tallied. Solving the paper's equations again does not confirm them."""
    physical, simulated = claims.category == PHYSICS, claims.kind == "simulation"
    return {
        "Claims that simulations test": claims[physical & simulated],
        "Claims only recomputed from its theory": claims[physical & ~simulated],
        "Errors of physics": claims[claims.category == ERROR],
        "Misprints": claims[claims.category == MISPRINT],
        "Our findings": claims[claims.category == OURS],
    }
