import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tables.synthetic import NINETEEN_P, gel_at, points_of, run

from vitriblend.tables.gel_points import CRITERIA, crossing, gel_points, peak


def gel(phi, ps, **flags):
    return gel_points(points_of([run(phi, p, **flags) for p in ps])).iloc[0]


@pytest.mark.parametrize("ps", [NINETEEN_P, np.arange(10) / 10])
@pytest.mark.parametrize("phi", [0.3, 0.5, 0.8])
def test_every_criterion_finds_a_known_transition_within_its_error(phi, ps):
    row = gel(phi, ps)
    for name in CRITERIA:
        assert abs(row[name] - gel_at(phi)) < row[f"{name}_err"] < 0.4 * (ps[1] - ps[0])
    assert (row.equilibrated, row.note) == (True, "")


@pytest.mark.parametrize("ps", [[0.45], [0.1, 0.2, 0.3, 0.4], [0.5, 0.6, 0.7, 0.8, 0.9]])
def test_no_number_unless_the_grid_brackets_it(ps):
    row = gel(0.5, ps)
    assert row[list(CRITERIA)].isna().all()
    assert "does not bracket" in row.note


def test_unsettled_points_mark_the_gel_point():
    row = gel(0.5, NINETEEN_P, stationary=False)
    assert row.p_rmw == pytest.approx(0.45)
    assert not row.equilibrated


def test_noise_is_no_maximum():
    p, values = np.arange(4.0), np.array([1.0, 1.1, 1.0, 0.9])
    assert np.isnan(peak(p, values, np.full(4, 0.1)))
    assert peak(p, values, np.full(4, 0.01)) == pytest.approx(1)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.floats(0.02, 0.2), min_size=5, max_size=9), st.floats(0, 1))
def test_exact_for_a_parabola_and_a_line_on_any_grid(steps, share):
    p = np.cumsum(steps)
    centre, exact = p[1] + share * (p[-2] - p[1]), np.zeros(len(p))
    assert peak(p, 1 - (p - centre) ** 2, exact) == pytest.approx(centre)
    assert crossing(p, 0.5 + (p - centre) / 4, exact) == pytest.approx(centre)
