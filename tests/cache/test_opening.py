"""What the first release stored opens as a Simulation."""

import pytest

from vitriblend import Model, Simulation


@pytest.mark.parametrize("name", ["", "network.npz", "settle.npz"])
def test_a_released_run_loads_and_goes_on(released, name):
    blend = Simulation.load(released.results / "simulations/mixed/phi0.500/replica1/p0.600" / name)
    assert blend.model == Model()
    assert (blend.state.vitrimer.sum(), len(blend.state.crosslinks)) == (9, 14)
    assert blend.run(100).temperature.item() == pytest.approx(1, abs=0.2)
