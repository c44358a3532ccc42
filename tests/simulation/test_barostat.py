"""Constant pressure, against an ideal gas and against the melt at fixed volumes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from small_systems import PAPER, STIFF, cured_blend

from vitriblend import Simulation
from vitriblend.analysis.statistics import estimate
from vitriblend.errors import SimulationError
from vitriblend.simulation import barostat

pytestmark = pytest.mark.xdist_group("barostat")


def test_an_ideal_gas_gets_the_exact_distribution_of_volumes():
    """V^N exp(-PV), with so few beads that an error of one in N would show."""
    beads, pressure, volume, volumes = 3, 10.0, 0.4, []
    for normal in np.random.default_rng(1).normal(size=300_000).tolist():
        volume *= barostat.stretch(pressure, beads, 0.0, volume, 0.02, normal) ** 3
        volumes.append(volume)
    right, wrong = (
        stats.kstest(volumes[::300], stats.gamma(n + 1, scale=1 / pressure).cdf).pvalue
        for n in (beads, beads - 1)
    )
    assert right > 1e-3 > wrong


def test_the_density_and_its_fluctuations_are_those_of_the_melt_at_fixed_volume(monkeypatch):
    """Pressures at 4% more and less volume give the mean and the bulk modulus, with no barostat."""
    start, pressures = cured_blend(STIFF), []
    for factor in (1.04 ** (1 / 3), 1, 1.04 ** (-1 / 3)):
        state = replace(start, box=start.box * factor, positions=start.positions * factor)
        log = Simulation.of(STIFF, state).run(11_000, None, log_every=20)
        pressures.append(estimate(log.pressure[50:]))
    modulus = (pressures[2].mean - pressures[0].mean) / (2 * np.log(1.04))

    # More independent volumes in a short run, by steps that are no larger.
    monkeypatch.setattr(barostat, "RELAXATION", 1.0)
    monkeypatch.setattr(barostat, "EVERY", 2)
    log = Simulation.of(STIFF, start).run(50_000, None, pressure=pressures[1].mean, log_every=50)
    volume = 600 / log.density.to_numpy()
    mean, spread = estimate(volume), estimate((volume - volume.mean()) ** 2)
    error = np.hypot(mean.error / mean.mean, pressures[1].error / modulus)
    assert error < 0.003
    assert mean.mean / start.box.prod() == pytest.approx(1, abs=3 * error)
    assert spread.error < 0.2 * spread.mean
    assert spread.mean == pytest.approx(mean.mean / modulus, abs=3 * spread.error)


def test_a_box_that_is_squeezed_too_small_stops_the_run():
    melt = Simulation(PAPER, chains=7, phi=0)
    with pytest.raises(SimulationError, match="the pressure has taken an edge"):
        melt.run(20_000, pressure=20)
