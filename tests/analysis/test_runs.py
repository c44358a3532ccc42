"""From stored frames to a stored measurement."""

import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pytest
from analysis.blends import as_slab, centres, labelled, random_blend, store_run

from vitriblend.analysis import network
from vitriblend.analysis.gathering import measure
from vitriblend.analysis.measurement import Measurement
from vitriblend.analysis.runs import measure_run
from vitriblend.analysis.statistics import estimate
from vitriblend.analysis.subdomains import Grid
from vitriblend.errors import InputError
from vitriblend.storage import archive

FRAMES = [random_blend(seed) for seed in range(32)]


def measure_all(frames):
    return measure(frames, {"time": np.arange(len(frames)), "measured": [True] * len(frames)}, {})


@pytest.mark.parametrize(("method", "settling", "first"), [("fast", 3, 4), ("paper", 0, 6)])
def test_only_production_or_the_second_half_is_averaged(tmp_path, method, settling, first):
    frames = FRAMES[:11]
    store_run(tmp_path, frames, settling, method=method)
    result = measure_run(tmp_path)
    assert np.flatnonzero(result.frames["measured"]).tolist() == list(range(first, 11))
    assert result.estimates["temperature"].mean == pytest.approx(1 + 0.01 * (first + 10) / 2)
    q = np.mean([network.measure_network(frame)["q_nearest"] for frame in frames[first:]])
    assert result.estimates["q_nearest"].mean == pytest.approx(q)
    variance = result.frames["variance"]
    ratio = variance[first:].mean() / variance[0]
    assert result.estimates["variance_ratio"].mean == pytest.approx(ratio)
    assert result.distributions.time.tolist() == [0, 2, 10, 20]
    assert np.isnan(result.estimates["bond_weight"].mean)


def test_the_pressure_is_averaged_where_the_log_has_it():
    log = {"time": [0, 1, 2], "measured": [False, True, True]}
    assert "pressure" not in measure(FRAMES[:3], log, {}).estimates
    for column, mean in (([9.0, 4.0, 5.0], 4.5), ([np.nan] * 3, np.nan)):
        result = measure(FRAMES[:3], log | {"pressure": column}, {})
        np.testing.assert_equal(result.estimates["pressure"].mean, mean)


def test_variance_and_distribution_are_those_of_the_counts():
    frame = FRAMES[0]
    counts, _ = Grid.of(frame.box).counts(frame.fractions, frame.vitrimer_beads)
    result = measure_all([frame])
    assert result.estimates["variance"].mean == pytest.approx(counts.var())
    assert result.distributions.measured[50] == (counts == 50).mean() > 0


def test_the_tail_is_the_least_of_the_mean_curve():
    result = measure_all(FRAMES)
    curve = result.correlation
    assert (curve.mean[0], curve.error[0]) == (1, 0)
    assert result.estimates["correlation_tail"].mean == curve.mean[curve.distance >= 5].min()


def test_the_tails_error_allows_for_a_noisy_shell_that_is_not_the_lowest():
    # The box's far corner is anticorrelated in a slab, and correlated in a chequerboard.
    melt = random_blend(box=(20, 20, 20), p=0)
    waves = np.cos(2 * np.pi * centres(melt) / 20)
    patterns = [waves[:, 0] > 0, waves[:, 0] * waves[:, 1] > 0]
    result = measure_all([labelled(melt, pattern) for pattern in patterns * 4])
    curve, tail = result.correlation, result.estimates["correlation_tail"]
    lowest = np.where(curve.distance >= 10, curve.mean, np.inf).argmin()
    assert 1.2 * curve.error[lowest] < tail.error < curve.error[-1]


def test_a_slab_has_a_deep_tail_and_a_mixture_a_shallow_one():
    mixed = [random_blend(seed, (30, 30, 30), p=0) for seed in range(3)]
    assert measure_all(mixed).estimates["correlation_tail"].mean > -0.1
    result = measure_all([as_slab(mixed[0], centre=0.1)])
    assert result.estimates["correlation_tail"].mean < -0.7
    middle = np.abs(result.snapshot.positions[:, 1] - 15) < 4  # the slice shows z, centred
    assert (result.snapshot.kind[middle] > 0).mean() > 0.9


def test_errors_of_k_and_the_curve_match_the_jackknife():
    whole = measure_all(FRAMES)
    grid = Grid.of(FRAMES[0].box)
    curves = np.array(
        [grid.covariance(*grid.counts(f.fractions, f.vitrimer_beads)) for f in FRAMES]
    )
    phi, p = whole.estimates["phi"].mean, whole.estimates["p"].mean

    def jackknife_error(statistic, rows):
        values = np.array([statistic(np.delete(rows, i, 0).mean(axis=0)) for i in range(len(rows))])
        return estimate(-(len(rows) - 1) * values).error

    k = jackknife_error(lambda q: phi * (2 - q) * q / (p - q), whole.frames["q_same_chain"])
    corner = jackknife_error(lambda curve: curve[-1] / curve[0], curves)
    q = whole.estimates["q_same_chain"].mean
    assert whole.estimates["k_same_chain"].mean == pytest.approx(phi * (2 - q) * q / (p - q))
    assert whole.estimates["k_same_chain"].error == pytest.approx(k, rel=0.05)
    assert whole.correlation.error[-1] == pytest.approx(corner, rel=0.1)


def test_a_pure_vitrimer_and_an_uncured_blend_can_be_measured():
    pure = measure_all([random_blend(seed, phi=1) for seed in range(5)])
    assert np.isnan(pure.estimates["correlation_tail"].mean)
    assert pure.equilibration.mobile
    uncured = measure_all([random_blend(p=0)])
    assert np.isnan(uncured.estimates["k_nearest"].mean)
    assert uncured.estimates["rmw"].mean == 1


def test_a_measurement_survives_storage_and_loads_without_heavy_libraries(tmp_path):
    store_run(tmp_path, FRAMES[:6])
    result, path = measure_run(tmp_path), tmp_path / "measurement.npz"
    result.save(path)
    loaded = Measurement.load(path)
    np.testing.assert_equal(asdict(loaded), asdict(result))
    code = (
        "import sys; from vitriblend.analysis.measurement import Measurement;"
        "Measurement.load(sys.argv[1]); sys.exit(len({'MDAnalysis', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code, path], check=False).returncode == 0


def test_a_newer_format_is_refused(tmp_path):
    archive.write(tmp_path / "new.npz", "measurement", 2, {}, {})
    with pytest.raises(InputError, match="upgrade"):
        Measurement.load(tmp_path / "new.npz")
