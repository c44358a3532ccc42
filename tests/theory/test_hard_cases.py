"""Plait points, edges and unusual diagrams, against closed forms and 80-digit solutions."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy.optimize import brentq
from theory import printed

from vitriblend.errors import ConvergenceError
from vitriblend.theory import Blend, FreeEnergy, Hull, PhaseDiagram, coexistence, exp, families
from vitriblend.theory.errata import chi_at_zero_conversion


@pytest.mark.parametrize("stickers", [3, 30, 1000])
def test_the_spinodal_without_loops_has_its_closed_form(stickers):
    diagram = PhaseDiagram(Blend(20, 20, stickers, 0))
    for phi in 1e-12, 0.01, 0.3:
        assert diagram.spinodal_p(phi) == pytest.approx([1 / (stickers * (1 - phi) - 1)], rel=1e-12)
    ((phi, p),) = (curve.T for curve in diagram.spinodal())
    assert p == pytest.approx(1 / (stickers * (1 - phi) - 1), rel=1e-9)


@pytest.mark.parametrize("above", [1e-10, 1e-6, 1e-2])
@pytest.mark.parametrize(
    "blend",
    [Blend(20, 20, 3, 0.1), Blend(3e4, 1e4, 1000, 0.3, "exact"), Blend.polystyrene(1500, 200)],
)
def test_tie_lines_next_to_the_plait_point(blend, above):
    diagram = PhaseDiagram(blend)
    phi, p = diagram.plait.phi, diagram.plait.p * (1 + above)
    assert diagram.at(phi, diagram.plait.p * (1 - above)).stable
    outcome = diagram.at(phi, p)

    with mp.workdps(80):
        g, feed = printed.free_energy(blend), printed.backbone(blend, mp.mpf(phi), mp.mpf(p))

        def tangent(b, psi):
            by_b, by_psi = (mp.diff(g, (b, psi), order) for order in ((1, 0), (0, 1)))
            return mp.matrix([by_b, by_psi, b * by_b + psi * by_psi - g(b, psi)])

        def conditions(b1, psi1, b2, psi2):
            straight = (b2 - b1) * (feed * p - psi1) - (psi2 - psi1) * (feed - b1)
            return [*(tangent(b1, psi1) - tangent(b2, psi2)), straight]

        found = [
            x for end in (outcome.dilute, outcome.dense) for x in printed.coordinates(blend, end)
        ]
        exact = [float(x) for x in mp.findroot(conditions, found, tol=1e-70)]
    assert exact[2] - exact[0] > 0.1 * math.sqrt(above)  # not the trivial root
    assert [float(x) for x in found] == pytest.approx(exact, rel=1e-8, abs=0)


def test_with_no_bonds_chi_gives_the_flory_huggins_binodal():
    # Chain and stoppers together match the matrix, and stoppers are a fifth of the vitrimer.
    diagram = PhaseDiagram(Blend(50, 40, 10, 0.3, crosslinker_size=2, stopper_size=1, chi=1.5))
    strength = 1.5 * 50 / 5**2
    dilute = brentq(lambda x: math.log((1 - x) / x) - strength * (1 - 2 * x), 1e-9, 0.4, xtol=1e-15)
    outcome = diagram.at(0.3, 0)
    assert diagram.plait is None
    assert diagram.onset(0.3) == diagram.lowest.p == outcome.dilute.p == outcome.dense.p == 0
    assert (outcome.dilute.phi, outcome.dense.phi) == pytest.approx((dilute, 1 - dilute), rel=1e-10)
    assert outcome.dense_fraction == pytest.approx((0.3 - dilute) / (1 - 2 * dilute), rel=1e-10)
    assert diagram.at(dilute * 0.99, 0).stable


def test_at_full_conversion_without_loops_the_dilute_phase_is_pure_matrix():
    dense = brentq(lambda x: -(math.log(1 - x) + x) / 5 + x * (1 / 5 - 1 / 2), 0.1, 1 - 1e-12)
    outcome = PhaseDiagram(Blend(20, 20, 5, 0)).at(0.5, 1)
    assert (outcome.dilute.phi, outcome.dense.p) == (0, 1)
    assert outcome.dense.phi == pytest.approx(dense, rel=1e-10)
    assert outcome.dense_fraction == pytest.approx(0.5 / dense, rel=1e-10)


@pytest.mark.parametrize(
    "blend", [Blend(3e4, 1e3, 1000, 0), Blend(20, 20, 30, 0.5, functionality=9)]
)
def test_pure_components_and_unbonded_blends_are_stable(blend):
    diagram = PhaseDiagram(blend)
    for feed in (0, 0.5), (1, 0.5), (1, 1), (0, 0), (0.5, 0), (1e-200, 0):
        assert diagram.at(*feed).stable


def test_a_phase_far_below_the_smallest_double():
    blend = Blend(20, 20, 1000, 0)
    outcome = PhaseDiagram(blend).at(0.5, 0.9)
    assert outcome.dilute.log_phi < -1000
    assert printed.potentials(blend, outcome.dilute) == pytest.approx(
        printed.potentials(blend, outcome.dense), rel=1e-10, abs=1e-10
    )


def test_a_blend_that_never_demixes():
    diagram = PhaseDiagram(Blend(20, 20, 3, 2))
    assert (diagram.plait, diagram.lowest, diagram.onset(0.3)) == (None, None, None)
    assert diagram.tie_lines() == diagram.spinodal() == []
    assert all(diagram.at(phi, 1).stable for phi in (0.1, 0.5))


def test_a_two_phase_region_far_narrower_than_the_grid():
    def margin(k):
        return min(
            Blend(20, 20, 5, k).free_energy().local(np.linspace(-3, 1, 40001), 50.0).stability
        )

    last_k = brentq(margin, 0.5, 3, xtol=1e-12)
    diagram = PhaseDiagram(Blend(20, 20, 5, last_k * (1 - 1e-6)))
    outcome = diagram.at(diagram.plait.phi, 1)
    assert 0 < outcome.dense.phi - outcome.dilute.phi < 2e-3
    assert PhaseDiagram(Blend(20, 20, 5, last_k * (1 + 1e-6))).lowest is None


@pytest.mark.parametrize("beyond", [-1e-12, 1e-12])
def test_a_plait_point_that_is_just_leaving_the_diagram(beyond):
    chi = chi_at_zero_conversion(Blend.polystyrene(500, 50))
    nearby, leaving = (
        PhaseDiagram(Blend.polystyrene(500, 50, chi=chi * (1 + step))) for step in (-1e-6, beyond)
    )
    assert leaving.lowest.p < 1e-9
    assert leaving.onset(0.3) == pytest.approx(nearby.onset(0.3), rel=1e-4)


def regular_solution(with_matrix, between):
    """Three species of one size: with s = r = 1, the ideal terms are those of mixing them."""

    def excess(log_phi, p):
        return with_matrix * (1 - exp(log_phi)) + between * exp(log_phi) * p * (1 - p)

    return FreeEnergy(stickers=1, functionality=1, excess=excess)


def test_three_phases_of_a_symmetric_regular_solution():
    minor = brentq(lambda c: math.log((1 - 2 * c) / c) - 3 * (1 - 3 * c), 1e-3, 0.2, xtol=1e-15)
    diagram, hull = PhaseDiagram(regular_solution(3, 3)), Hull(regular_solution(3, 3))
    outcome = diagram.at(2 / 3, 0.5)
    phis = [phase.phi for phase in (outcome.dilute, outcome.middle, outcome.dense)]
    assert phis == pytest.approx([2 * minor, 1 - minor, 1 - minor], rel=1e-10)
    assert (outcome.middle_fraction, outcome.dense_fraction) == pytest.approx((1 / 3, 1 / 3))
    assert len(diagram.triangles) == len(hull.three_phase) == 1
    assert len(diagram.tie_lines()) == hull.at(2 / 3, 0.5).phases == 3
    pure = diagram.at(1, 0.5)
    assert pure.dilute.p + pure.dense.p == pytest.approx(1)


@pytest.mark.parametrize(
    ("strength", "plaits", "triangles"), [(2.3, 3, 0), (2.65, 6, 3), (2.7, 0, 3)]
)
def test_the_regular_solutions_other_regimes(strength, plaits, triangles):
    diagram = PhaseDiagram(regular_solution(strength, strength))
    assert (len(diagram.plaits), len(diagram.triangles)) == (plaits, triangles)
    assert diagram.at(2 / 3, 0.5).stable


@pytest.mark.parametrize("attraction", [8.0001, 10])
def test_a_closed_loop_has_two_plait_points(attraction):
    # Its spinodal is born at phi = p = 1/2 when the attraction reaches 8.
    diagram = PhaseDiagram(regular_solution(0, -attraction))
    low, high = diagram.plaits
    assert (low.phi, low.p) == pytest.approx((high.phi, 1 - high.p), rel=1e-8)
    assert len(diagram.tie_lines()) == 1
    assert not diagram.at(0.5, 0.5).stable
    assert PhaseDiagram(regular_solution(0, -7.9999)).lowest is None


def test_three_phases_in_a_steric_blend():
    blend = Blend(26.9, 2820, 87, 12.8, crosslinker_size=8.06, stopper_size=8.73, chi=4.65)
    (corners,), (facet,) = PhaseDiagram(blend).triangles, Hull(blend).three_phase
    first, *others = (printed.potentials(blend, corner) for corner in corners)
    assert others == [pytest.approx(first, rel=1e-10)] * 2
    assert facet.corners[:, 0] == pytest.approx([corner.phi for corner in corners], abs=0.02)


def test_a_failure_to_converge_is_raised(monkeypatch):
    monkeypatch.setattr(coexistence, "TOLERANCE", 0)
    monkeypatch.setattr(coexistence, "ROUNDING_FLOOR", 0)
    with pytest.raises(ConvergenceError, match="did not converge"):
        PhaseDiagram(Blend(20, 20, 5, 0.48)).at(0.3, 0.8)


def test_a_family_is_found_without_either_of_its_ends(monkeypatch):
    blend = Blend.polystyrene(500, 50, chi=1)
    expected = PhaseDiagram(blend).at(0.5, 0.5).dilute.log_phi
    monkeypatch.setattr(families, "edge_tie_lines", lambda energy: [])
    assert PhaseDiagram(blend).at(0.5, 0.5).dilute.log_phi == pytest.approx(expected)


def test_a_missed_family_is_never_called_stable(monkeypatch):
    monkeypatch.setattr(families, "edge_tie_lines", lambda energy: [])
    monkeypatch.setattr(families, "_cloud_point", lambda surface, state: None)
    diagram = PhaseDiagram(Blend.polystyrene(500, 50, chi=1))
    for p in 0, 0.5, 1:
        with pytest.raises(ConvergenceError, match="unstable"):
            diagram.at(0.5, p)
