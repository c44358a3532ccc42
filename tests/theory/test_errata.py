"""Each correction to the paper that docs/mean-field.md lists."""

import math
from functools import partial

import mpmath as mp
import pytest
from theory import printed

from vitriblend.theory import (
    GAUSSIAN_PREFACTOR,
    Blend,
    PhaseDiagram,
    bonding_propensity,
    gaussian_k,
    gel_p,
    is_gel,
    loop_fraction,
)
from vitriblend.theory.errata import (
    chi_at_zero_conversion,
    exchange_energy_error,
    linearisation_error,
)

BEAD, SITE = math.pi / 6, 1 / 0.85


def test_the_gaussian_prefactor_is_not_1_34():
    # k = 4 (N/s) G(0) v0 for a Gaussian segment; its G(0) comes here from a normalising integral.
    links = 4 * 1.3 / 0.7
    norm = mp.quad(lambda r: 4 * mp.pi * r**2 * mp.exp(-1.5 * r**2 / (links * 0.9**2)), [0, mp.inf])
    assert gaussian_k(4, 1.3, 0.7, 0.9) == pytest.approx(float(4 * 4 * 1.3 / norm))
    assert round(GAUSSIAN_PREFACTOR, 4) == 1.3197


def test_k_is_0_88_only_if_the_kuhn_volume_changes_too():
    assert gaussian_k(4, BEAD, BEAD) == pytest.approx(0.39, abs=0.005)
    assert gaussian_k(4, SITE, SITE) == pytest.approx(0.88, abs=0.005)
    assert gaussian_k(4, SITE, BEAD) == pytest.approx(0.26, abs=0.005)


@pytest.mark.parametrize("k", [0.05, 0.48, 2])
def test_the_linear_q_errs_by_more_than_the_paper_says(k):
    error, phi = linearisation_error(k)
    assert (error, phi) == pytest.approx((0.0981, k / (2 * math.sqrt(3))), rel=3e-4)
    at_half = loop_fraction(k / 2, 1, k) - loop_fraction(k / 2, 1, k, "linear")
    assert at_half == pytest.approx(1.5 - math.sqrt(2))
    assert at_half < error


def test_chi_matters_at_chain_length_over_stickers_squared():
    sizes = {"crosslinker_size": 1.25, "stopper_size": 1}
    for length, stickers in (1e5, 100), (4e5, 100), (1e5, 400):
        chi = chi_at_zero_conversion(Blend(length, length, stickers, 0.3, **sizes))
        assert chi == pytest.approx(2 * length / stickers**2, rel=0.01)


def test_the_chi_example_demixes_with_no_bonds_above_0_52():
    limit = chi_at_zero_conversion(Blend.polystyrene(500, 50))
    below, above = (
        PhaseDiagram(Blend.polystyrene(500, 50, chi=limit + step)) for step in (-1e-6, 1e-6)
    )
    assert round(limit, 2) == 0.52
    assert below.plait.p < 1e-6
    assert below.at(below.plait.phi, 0).stable
    assert above.plait is None
    assert not above.at(below.plait.phi, 0).stable


@pytest.mark.parametrize("loops", ["linear", "exact"])
def test_functionality_rescales_k_and_p_and_not_phi(loops):
    r, k, phi, p = 4, 0.48, 0.3, 0.6
    q = float(printed.loops(Blend(20, 20, 5, k, loops, r), phi, p))
    assert loop_fraction(phi, 2 * p / r, k * r * (r - 1) / 2, loops) == pytest.approx(q)
    assert loop_fraction(phi / (r - 1), p, k, loops) != pytest.approx(q, rel=0.1)
    # No rescaling of phi could change a binodal's lowest p.
    pairs, fours = (PhaseDiagram(Blend(20, 20, 5, k, loops, r)).lowest.p for r in (2, 4))
    assert (pairs > 0.6, fours) == (True, 0)


def test_the_polystyrene_binodal_dips_below_its_plait_point():
    diagram = PhaseDiagram(Blend.polystyrene(1500, 200))
    assert (round(diagram.lowest.p, 4), round(diagram.plait.p, 4)) == (0.0088, 0.0149)
    nearby = [diagram.onset(diagram.lowest.phi * factor) for factor in (0.999, 1, 1.001)]
    assert nearby[0] > nearby[1] == pytest.approx(diagram.lowest.p, rel=1e-12)
    assert nearby[2] > nearby[1]


def test_q_is_put_in_before_differentiating():
    blend = Blend(20, 20, 5, 0.48)

    def potential(order):  # taken at fixed q, with the linear q put in afterwards
        return lambda phi, psi: mp.diff(
            partial(printed.phantom, blend, q=printed.loops(blend, phi, psi / phi)),
            (phi, psi),
            order,
        )

    def other_order(p):
        orders = (1, 0), (0, 1)
        return mp.det([[mp.diff(potential(a), (0.5, p / 2), b) for a in orders] for b in orders])

    assert PhaseDiagram(blend).spinodal_p(0.5) == pytest.approx([0.866], abs=5e-4)
    assert float(mp.findroot(other_order, (0.87, 0.95), solver="anderson")) == pytest.approx(
        0.904, abs=5e-4
    )


def test_the_gel_line_folds_back():
    blend = Blend(20, 20, 5, 0.48)
    assert [len(gel_p(blend, phi)) for phi in (0.2999, 0.3, 0.3001, 0.4)] == [0, 1, 2, 1]
    assert [is_gel(blend, 0.3001, p) for p in (0.8, 0.9, 0.99)] == [False, True, False]


def test_the_exact_q_does_not_cancel_at_small_p():
    assert bonding_propensity(0.5, 1e-14, loop_fraction(0.5, 1e-14, 0.3)) == pytest.approx(
        0.3, 1e-13
    )


@pytest.mark.parametrize("k", [0, 0.48])
def test_the_rules_of_thumb_are_right_for_many_stickers(k):
    assert PhaseDiagram(Blend(1, 1, 1e4, k)).plait.p == pytest.approx(2 * (1 + k) / 1e4, rel=2e-4)


def test_an_exchange_leaves_the_wca_energy_as_it_was():
    def wca(r):
        return 4 * (r**-12 - r**-6) + 1 if r < 2 ** (1 / 6) else 0

    def spring(r):
        return -33.75 * math.log(1 - (r / 1.5) ** 2)

    def total(bonded, others):  # of three beads
        return spring(bonded) + sum(map(wca, (bonded, *others)))

    true = total(1.1, (0.97, 1.05)) - total(0.97, (1.1, 1.05))
    as_printed = spring(1.1) + wca(1.1) - spring(0.97) - wca(0.97)
    assert exchange_energy_error(0.97, 1.1) == pytest.approx(as_printed - true)
    assert as_printed - true < -1


def test_the_loop_probability_needs_the_sites_of_its_own_sphere():
    def k(spacing, sites):
        """4 P N / (s x) for a Gaussian strand, whose squared span is a chi-square of 3 degrees."""
        share = mp.gammainc(1.5, 0, 1.5 * 1.92**2 / (spacing * 0.96**2), regularized=True)
        return float(4 * share * spacing / sites)

    in_sphere, exact = 4 / 3 * math.pi * 1.92**3 / SITE, gaussian_k(400, SITE, SITE)
    assert k(400, in_sphere) == pytest.approx(exact, rel=0.01)
    assert k(400, 10) == pytest.approx(2.5 * exact, rel=0.01)
    assert 4 * 0.3 * 4 / in_sphere == pytest.approx(0.19, abs=0.005)
