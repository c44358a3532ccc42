"""What must hold for any blend, checked on random ones against the formulas as printed."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from theory import printed

from vitriblend.theory import Blend, Hull, Phase, PhaseDiagram, gel_line, gel_p, loop_fraction


def decades(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


@st.composite
def blends(draw):
    stickers = round(draw(decades(1, 1000)))
    length = stickers * draw(decades(2, 50))
    options = {"loops": draw(st.sampled_from(["linear", "exact"]))}
    if draw(st.booleans()):
        options["functionality"] = draw(st.integers(2, 10))
    else:
        options["crosslinker_size"], options["stopper_size"] = draw(
            st.tuples(*[decades(0.3, 3)] * 2)
        )
        options["chi"] = draw(st.floats(-1.5, 1.5))
    k = draw(decades(0.01, 5) | st.just(0.0))
    return Blend(length * draw(decades(0.05, 20)), length, stickers, k, **options)


fractions = st.floats(1e-3, 1 - 1e-3)
quickly = settings(max_examples=20, derandomize=True, deadline=None, database=None)


@quickly
@given(blends(), fractions, fractions)
def test_phases_share_potentials_and_pressure_and_add_up_to_the_feed(blend, phi, height):
    diagram = PhaseDiagram(blend)
    onset = diagram.onset(phi)
    if onset is None:
        assert diagram.at(phi, height).stable
        return
    p = onset + ([*(p for p in diagram.binodal_p(phi) if p > onset), 1][0] - onset) * height**4
    outcome = diagram.at(phi, p)
    assert not outcome.stable
    if onset > 1e-300:
        assert diagram.at(phi, onset * (1 - 1e-9)).stable

    def conserved(phi, p):
        return np.array([phi, 1 - phi, printed.backbone(blend, phi, p) * p])

    share, dilute, dense = outcome.dense_fraction, outcome.dilute, outcome.dense
    total = (1 - share) * conserved(dilute.phi, dilute.p) + share * conserved(dense.phi, dense.p)
    assert total == pytest.approx(conserved(phi, p), rel=1e-9, abs=0)
    if printed.digits(dilute, dense) < 3000:
        assert printed.potentials(blend, dilute) == pytest.approx(
            printed.potentials(blend, dense), rel=1e-10, abs=1e-10
        )


@quickly
@given(blends())
def test_the_spinodal_lies_inside_the_binodal(blend):
    diagram = PhaseDiagram(blend)
    assert bool(diagram.spinodal()) == (diagram.lowest is not None)
    for curve in diagram.spinodal():
        inner = curve[np.all((curve > 1e-9) & (curve < 1 - 1e-9), axis=1)]
        for phi, p in inner[:: max(1, len(inner) // 4)]:
            assert not diagram.at(phi, p).stable


@settings(quickly, max_examples=8)
@given(blends())
def test_the_convex_hull_agrees(blend):
    diagram, hull = PhaseDiagram(blend), Hull(blend)
    assert len(hull.three_phase) == len(diagram.triangles)
    for phi, p in (0.2, 0.3), (0.5, 0.7), (0.8, 0.95), (0.9, 0.02):
        outcome, facet = diagram.at(phi, p), hull.at(phi, p)
        ends = (phi, phi) if outcome.stable else (outcome.dilute.phi, outcome.dense.phi)
        assert facet.corners[[0, 2], 0] == pytest.approx(ends, abs=0.1)


@quickly
@given(blends(), st.floats(-8, 8), st.floats(-8, 8))
def test_derivatives_are_those_of_the_potentials(blend, x, y):
    energy, step = blend.free_energy(), 1e-25
    local = energy.local(x, y)
    by_x = np.imag(energy.local(np.complex128(x, step), y).potentials) / step
    by_y = np.imag(energy.local(x, np.complex128(y, step)).potentials) / step
    assert [*local.by_x, *local.by_y] == pytest.approx([*by_x, *by_y], rel=1e-8, abs=1e-11)


@quickly
@given(blends(), st.sampled_from(["paper", "flory-stockmayer"]))
def test_the_gel_line_solves_its_criterion(blend, criterion):
    blend = Blend(**vars(blend) | {"functionality": 2, "gel": criterion})

    def imbalance(phi, p):
        q = loop_fraction(printed.backbone(blend, phi, p), p, blend.k, blend.loops)
        return (p - q) / (1 if criterion == "paper" else 1 - q) * ((1 - q) * blend.stickers - 1) - 1

    for phi, p in gel_line(blend)[5:-5:40]:
        assert imbalance(phi, p) == pytest.approx(0, abs=1e-9)
        assert min(abs(np.array(gel_p(blend, phi)) - p)) < 1e-7
    signs = imbalance(0.4, np.geomspace(1e-5, 1 - 1e-9, 2000)) > 0
    assert np.count_nonzero(np.diff(signs)) == len(gel_p(blend, 0.4))


def test_the_printed_potentials_would_notice_a_wrong_phase():
    blend = Blend.polystyrene(1500, 200)
    outcome = PhaseDiagram(blend).at(0.5, 0.9)
    off = Phase(outcome.dilute.logit_phi + 1e-6, outcome.dilute.logit_p)
    wanted = pytest.approx(printed.potentials(blend, outcome.dense), rel=1e-10, abs=1e-10)
    assert printed.potentials(blend, outcome.dilute) == wanted
    assert printed.potentials(blend, off) != wanted
