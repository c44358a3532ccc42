from itertools import product

import numpy as np
import pytest
from analysis.blends import random_blend
from hypothesis import given, settings
from hypothesis import strategies as st

from vitriblend.analysis.subdomains import SMALLEST_EDGE, Grid, subdomains_per_side


def test_the_papers_box_has_its_343000_subdomains():
    box = np.full(3, (40_000 / 0.85) ** (1 / 3))
    assert subdomains_per_side(box).tolist() == [7, 7, 7]
    assert Grid.of(box).shape == (70, 70, 70)


def test_the_smallest_box_has_two_subdomains_a_side_and_a_tail():
    grid = Grid.of(np.full(3, SMALLEST_EDGE))
    assert grid.shape == (20, 20, 20)
    assert grid.in_tail.any()
    assert Grid.of(np.array([SMALLEST_EDGE - 0.01, 20, 20])) is None


def test_counts_equal_the_papers_shifted_histograms():
    frame = random_blend(box=(9.0, 14.0, 11.0))
    sides = subdomains_per_side(frame.box)
    vitrimer, total = Grid.of(frame.box).counts(frame.fractions, frame.vitrimer_beads)
    edges = [np.linspace(0, edge, n + 1) for edge, n in zip(frame.box, sides, strict=True)]
    for x, y, z in product(range(10), repeat=3):
        shifted = (frame.positions - np.array([x, y, z]) * frame.box / sides / 10) % frame.box
        for counts, beads in ((total, shifted), (vitrimer, shifted[frame.vitrimer_beads])):
            assert np.array_equal(counts[x::10, y::10, z::10], np.histogramdd(beads, edges)[0])


def test_a_crowded_subdomain_does_not_overflow():
    _, total = Grid.of(np.full(3, 10.0)).counts(np.zeros((40_000, 3)), np.zeros(40_000, bool))
    assert total.max() == 40_000


def test_fft_covariance_equals_the_sum_over_pairs():
    frame = random_blend(box=(8.0, 9.0, 10.0), phi=0.3)
    grid = Grid.of(frame.box)
    vitrimer, total = grid.counts(frame.fractions, frame.vitrimer_beads)
    excess = vitrimer / total - frame.vitrimer_beads.mean()
    cell = frame.box / 20
    shells = {}
    for shift in product(range(-10, 10), repeat=3):
        radius = np.linalg.norm(cell * shift)
        pairs = np.vdot(excess, np.roll(excess, shift, (0, 1, 2))) / excess.size
        shells.setdefault(round(radius / cell.min()), []).append((radius, pairs))
    distance, expected = np.array([np.mean(shells[key], axis=0) for key in sorted(shells)]).T
    np.testing.assert_allclose(grid.covariance(vitrimer, total), expected, atol=1e-6 * expected[0])
    np.testing.assert_allclose(grid.distance, distance, rtol=1e-3)


def test_a_plane_wave_has_the_correlation_sin_x_over_x():
    grid = Grid.of(np.full(3, 20.0))
    total = np.full(grid.shape, 1000.0)
    covariance = grid.covariance(total * (0.5 + 0.2 * np.cos(np.arange(40) * np.pi / 20)), total)
    inside = grid.distance < 9.5  # whole spheres
    assert covariance[0] == pytest.approx(0.02)
    expected = np.sinc(grid.distance[inside] / 10)
    np.testing.assert_allclose(
        covariance[inside] / 0.02, expected, atol=5e-3
    )  # shells are not spheres


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.integers(0, 99), st.tuples(*[st.floats(7.5, 16)] * 3), st.floats(0.02, 0.85))
def test_beads_are_conserved_and_the_two_species_correlate_alike(seed, box, density):
    frame = random_blend(seed, box, p=0, density=density + 0.1)
    grid = Grid.of(frame.box)
    vitrimer, total = grid.counts(frame.fractions, frame.vitrimer_beads)
    assert vitrimer.sum() == 1000 * frame.vitrimer_beads.sum()
    assert total.sum() == 1000 * len(frame.chain)
    covariance = grid.covariance(vitrimer, total)
    assert (np.abs(covariance[1:]) <= covariance[0]).all()
    np.testing.assert_allclose(grid.covariance(total - vitrimer, total), covariance, atol=1e-7)
