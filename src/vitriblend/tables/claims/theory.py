"""The paper's statements about its theory. Each is solved for the paper's own parameters, so
none depends on the config.
"""

from collections.abc import Iterator
from dataclasses import asdict, replace

import numpy as np

from vitriblend.errors import ConvergenceError
from vitriblend.plan.study import FITTED_K, PAPER
from vitriblend.tables.bonding import BEAD_VOLUME
from vitriblend.tables.claims.criteria import (
    ERROR,
    MISPRINT,
    OURS,
    ROUGH,
    Claim,
    Outcome,
    as_printed,
    between,
    near,
)
from vitriblend.theory import (
    GAUSSIAN_PREFACTOR,
    Blend,
    Phase,
    PhaseDiagram,
    gaussian_k,
    gel_line,
    loop_fraction,
)
from vitriblend.theory.errata import exchange_energy_error, linearisation_error

PAPERS_BLEND = Blend.simulated(asdict(PAPER), FITTED_K)
PAPERS_DIAGRAM = PhaseDiagram(PAPERS_BLEND)
P_STEP = 0.05  # the paper's grid, and so the finest difference in p that it can speak of
MANY_STICKERS = 1000


def theory_claims() -> list[Claim]:
    return [*_phase_diagram(), *_loops(), *_long_chains(), *_interactions(), *_methods()]


def _plait(blend: Blend) -> Phase:
    plait = PhaseDiagram(blend).plait
    if plait is None:
        raise ConvergenceError(f"no plait point was found for {blend}")
    return plait


def _phase_diagram() -> Iterator[Claim]:
    diagram = PAPERS_DIAGRAM
    places = "; ".join(f"phi = {plait.phi:.3f}, p = {plait.p:.3f}" for plait in diagram.plaits)
    yield Claim(
        "theory_demixes",
        "Section 2.4",
        "In theory, entropy alone demixes the blend: the number of plait points",
        between(1, None, len(diagram.plaits)).noting(places),
    )
    plait = _plait(PAPERS_BLEND)
    gap = np.linalg.norm(gel_line(PAPERS_BLEND, 2000) - (plait.phi, plait.p), axis=1).min()
    yield Claim(
        "gel_near_plait",
        "Section 2.4",
        "The gel line passes very near the plait point: their distance in (phi, p)",
        between(None, P_STEP, gap).noting("very near is taken as one step of the paper's grid"),
    )
    lines = [line for family in diagram.tie_lines() for line in family]
    yield Claim(
        "rich_blends_stay_mixed",
        "Section 1",
        "Blends rich enough in vitrimer never demix: the binodal's largest phi",
        between(None, 0.99, max(line.dense.phi for line in lines)),
    )


def _loops() -> Iterator[Claim]:
    yield Claim(
        "gaussian_prefactor",
        "Eq. 11",
        "The prefactor of the Gaussian chain's k",
        as_printed("1.34", GAUSSIAN_PREFACTOR),
        MISPRINT,
    )
    yield Claim(
        "gaussian_bead",
        "Section 4.2",
        "The Gaussian chain's k, with a bead's volume",
        as_printed("0.39", gaussian_k(PAPER.spacing, BEAD_VOLUME, BEAD_VOLUME)),
    )
    share = 1 / PAPER.density
    lone = gaussian_k(PAPER.spacing, share, BEAD_VOLUME)
    yield Claim(
        "gaussian_density",
        "Section 4.2",
        "The Gaussian chain's k, with a volume of 1/density",
        as_printed("0.88", gaussian_k(PAPER.spacing, share, share)).noting(
            f"for both the site and the Kuhn segment; {lone:.2f} if for the site alone"
        ),
    )
    worst, where = linearisation_error(FITTED_K)
    yield Claim(
        "linear_q_error",
        "Section 2.2",
        "The largest error of the linearised q",
        as_printed(f"{1.5 - np.sqrt(2):.4f}", worst).noting(f"at phi = {where / FITTED_K:.3f} k"),
        MISPRINT,
    )
    phi = np.linspace(0, 1, 2001)[1:]
    exact, linear = (loop_fraction(phi, 0.8, FITTED_K, loops) for loops in ("exact", "linear"))
    yield Claim(
        "linear_q_error_at_0.8",
        "Section 2.2",
        "At p = 0.8 the linearised q errs by just over 5%",
        between(0.05, 0.06, np.max(exact - linear)),
    )


def _long_chains() -> Iterator[Claim]:
    s = MANY_STICKERS
    long = Blend(4 * s, 4 * s, s, k=0)
    plain, looped = _plait(long), _plait(replace(long, k=FITTED_K))

    def limit(paper: float, here: float) -> Outcome:
        # Corrections are of order 1/s, so a correct limit is well within 2% and a wrong one is not.
        return near(f"{paper:g}", here, 0.02 * paper).noting(f"at s = {s}")

    statement = "With no loops, the plait p is 2/s: p s"
    yield Claim("plait_p_limit", "Eq. 21", statement, limit(2, plain.p * s))
    statement = "With no loops, the plait phi is 1/2 - 3/(2s): (1/2 - phi) s"
    yield Claim("plait_phi_limit", "Eq. 21", statement, limit(1.5, (0.5 - plain.phi) * s))
    statement = "With loops, the plait p is 2(1 + k)/s: p s/(1 + k)"
    outcome = limit(2, looped.p * s / (1 + FITTED_K))
    yield Claim("plait_p_limit_with_loops", "Eq. 22", statement, outcome)

    polystyrene = PhaseDiagram(Blend.polystyrene(1500, 200))
    plait, lowest = polystyrene.plait, polystyrene.lowest
    yield Claim(
        "plait_is_onset",
        "Section 4.3",
        "The plait point marks the onset in polystyrene: lowest binodal p over plait p",
        near("1", lowest.p / plait.p if plait and lowest else np.nan, ROUGH).noting(
            "the paper offers the plait point only as a rule of thumb"
        ),
        OURS,
    )


def _interactions() -> Iterator[Claim]:
    example, step = Blend.polystyrene(500, 50), 1e-3
    below, above = (_plait(replace(example, chi=chi)).p for chi in (-step, step))
    slope = np.log(above / below) / (2 * step)
    yield Claim(
        "chi_direction",
        "Appendix B",
        "A positive chi advances the binodal: d ln(plait p)/d chi",
        between(None, 0, slope),
    )
    yield Claim(
        "chi_scale",
        "Appendix B",
        "chi matters from about 1/s: s chi at which ln(plait p) would move by 1",
        between(0.3, 3, example.stickers / abs(slope)).noting("about is taken as a factor of 3"),
        ERROR,
    )


def _methods() -> Iterator[Claim]:
    pairs, triples = (PhaseDiagram(replace(PAPERS_BLEND, functionality=r)).lowest for r in (2, 3))
    yield Claim(
        "functionality_rescales",
        "Appendix C",
        "A functionality r only rescales phi: the binodal's lowest p at r = 3, over that at r = 2",
        near("1", triples.p / pairs.p if pairs and triples else np.nan, ROUGH),
        ERROR,
    )
    yield Claim(
        "exchange_energy",
        "Section 3.2",
        "The energy of an exchange includes WCA: the error that this makes, in kT",
        near("0", exchange_energy_error(0.97, 1.12), ROUGH).noting(
            "for a shift from 0.97 to 1.12 sigma; the authors' code has it right"
        ),
        MISPRINT,
    )
