"""No average depends on how a run is cut."""

from dataclasses import replace

import numpy as np
import pytest
from small_systems import PAPER, built, cured_blend

from vitriblend import Simulation
from vitriblend.analysis.statistics import estimate
from vitriblend.plan.protocol import Stage

pytestmark = pytest.mark.xdist_group("simulation")


@pytest.mark.parametrize("forces", ["auto", "lammps"])
@pytest.mark.parametrize("length", [1, 2, 20])
def test_free_beads_keep_their_temperature_and_their_friction(length, forces):
    """At the strongest friction, which takes a fifth of the velocity in a step.

    In an unbroken run v is 1 - 1/5 of that a step before, plus noise, and its variance between
    two steps is 1 / (1 - 1/10).
    """
    state = built([[6000, 1]])
    state = replace(state, box=np.full(3, 40.0), positions=state.positions * (40 / state.box))
    gas, stage = Simulation.of(PAPER, state, forces=forces), Stage("gas", 1, 20, length)
    stage, path = stage.changed(damping=0.05, soft_ramp=10**9), [state.positions]
    for start in (0, 20):
        gas.perform(stage.changed(steps=start + 20), first_step=start)
        path.append(gas.state.positions)
    memory = 0.8 ** np.abs(np.subtract.outer(range(20), range(20)))
    assert gas.state.temperature == pytest.approx(1, abs=0.035)
    assert np.var(np.diff(path, axis=0)) == pytest.approx(memory.sum() / 0.9e4, rel=0.025)


@pytest.mark.parametrize(
    "options", [{"moves": "local", "damping": 0.05, "pressure": 5}, {"moves": "fast"}]
)
def test_a_blend_has_the_same_averages_in_calls_of_three_steps_as_in_one(options):
    whole, cut = (Simulation.of(PAPER, cured_blend()) for _ in range(2))
    steps = 9000 if "pressure" in options else 1200  # the volume forgets in 500
    whole.run(steps, log_every=6, **options)
    for _ in range(steps // 3):
        cut.run(3, log_every=6, **options)
    for column in ("temperature", "energy"):
        one, other = (estimate(blend.log[column][20:]) for blend in (whole, cut))
        error = np.hypot(one.error, other.error)
        assert error < 0.04  # a lost half-kick would cost 0.17
        assert one.mean == pytest.approx(other.mean, abs=3 * error)
