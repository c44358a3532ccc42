"""Forces and dynamics against LAMMPS itself, and the guards that stop a broken run."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from small_systems import PAPER, STIFF, advance, cured_blend, exchange, protocol
from stock_lammps import stock

from vitriblend import Simulation
from vitriblend.errors import SimulationError
from vitriblend.simulation.lammps_forces import REBUILD_EVERY
from vitriblend.simulation.network import Network
from vitriblend.storage import state as state_file

pytestmark = pytest.mark.xdist_group("simulation")
FORCE_ERROR = {"auto": 1e-3, "lammps": 1e-8}  # single and double precision, of forces near 100


@pytest.fixture(params=["auto", "lammps"])
def forces(request):
    return request.param


@pytest.mark.parametrize(
    ("ranks", "asked", "used", "model"),
    [
        (1, "auto", "kernel", STIFF),
        (1, "lammps", "lammps", PAPER),
        (2, "auto", "lammps", STIFF),
    ],
)
def test_forces_and_pressure_equal_stock_lammps_and_invariants_hold(
    ranks, asked, used, model, tmp_path, monkeypatch
):
    state, kappa = cured_blend(model), model.stiffness
    state_file.save(tmp_path / "start.npz", state, {})
    (scratch := tmp_path / "données $x 50% 'a' #b").mkdir()  # LAMMPS would alter each of these
    monkeypatch.setenv("TMPDIR", str(scratch))
    command = [Path(sys.executable).with_name("mpiexec"), "-n", str(ranks), sys.executable]
    script = Path(__file__).with_name("on_ranks.py")
    subprocess.run([*command, script, tmp_path, asked, str(kappa)], check=True, timeout=300)
    assert (tmp_path / "forces.txt").read_text() == used
    assert not list(scratch.glob("vitriblend-*"))

    expected, found = stock(state, stiffness=kappa), np.load(tmp_path / "forces.npz")
    assert found["forces"] == pytest.approx(
        expected.forces, abs=FORCE_ERROR[used.replace("kernel", "auto")]
    )
    assert found["energy"] == pytest.approx(expected.potential, rel=1e-6)
    drift = state.velocities.mean(axis=0)  # which the thermostat removes
    tensor = expected.tensor - np.outer(drift, drift) * model.density
    assert found["tensor"] == pytest.approx(tensor, abs=1e-4)
    bare = stock(replace(state, crosslinks=state.crosslinks[:0]), stiffness=kappa)
    assert np.abs(expected.forces - bare.forces).max() > 10
    for method in ("fast", "paper"):
        assert len(set(json.loads((tmp_path / f"{method}.json").read_text()))) == 1
        end = state_file.load(tmp_path / f"{method}.npz")
        assert sum(row["exchanges"] for row in end.rows) > 0
        assert end.rows[-1]["pressure"] == pytest.approx(stock(end.state).pressure, abs=1e-3)
        assert end.state.vitrimer.sum() == 20
        assert len(np.unique(end.state.crosslinks)) == 2 * len(end.state.crosslinks) == 70
        assert np.isin(end.state.crosslinks, end.state.sticker_beads(end.state.vitrimer)).all()


@pytest.mark.parametrize(
    ("method", "thermostat"), [("paper", "langevin"), ("fast", "csvr"), ("fast", "langevin")]
)
def test_exchange_keeps_the_temperature(method, thermostat, forces):
    stage = exchange(method, 12000, thermostat=thermostat, frame_every=50)
    rows = advance(cured_blend(), stage, 12000, forces).rows
    assert np.mean([row["temperature"] for row in rows]) == pytest.approx(1, abs=0.01)


def test_unchecked_neighbour_lists_miss_next_to_nothing(forces):
    """On the last step before a rebuild, nearly every bead has the force of a fresh list."""
    state, errors = cured_blend(), []
    stage = exchange("fast", 10, every=10**6)
    engine = Simulation.of(PAPER, state, forces=forces).engine
    for seed in range(20):
        network = Network(PAPER, state, stage, seed)
        engine.begin(state, stage, 1 + seed, network, range(10, 20))
        engine.advance(REBUILD_EVERY - 1)
        state = replace(state, positions=engine.gather("x"), velocities=engine.gather("v"))
        errors.append(np.abs(engine.gather("f") - stock(state).forces).max(axis=1))
    assert np.mean(np.array(errors) > FORCE_ERROR[forces]) < 1e-3


def test_an_overstretched_cross_link_stops_the_run(forces):
    state = cured_blend()
    free = np.setdiff1d(state.sticker_beads(state.vitrimer), state.crosslinks)
    offsets = (state.positions[free] - state.positions[free[0]] + state.box / 2) % state.box
    far = free[np.linalg.norm(offsets - state.box / 2, axis=1).argmax()]
    state = replace(state, crosslinks=np.vstack([state.crosslinks, [free[0], far]]))
    with pytest.raises(SimulationError, match=r"overstretched.*cross-link"):
        advance(state, protocol("paper").permanent(1), 10, forces)


def test_an_overstretched_backbone_stops_the_run(forces):
    state = replace(cured_blend(), vitrimer=np.zeros(30, bool), crosslinks=np.empty((0, 2), int))
    positions = state.positions.copy()
    bond = positions[0] - positions[1]
    positions[0] = positions[1] + 1.45 * bond / np.linalg.norm(bond)
    soft = protocol("paper").push_off(2)[1].changed(timestep=1e-4)
    with pytest.raises(SimulationError, match=r"overstretched.*backbone"):
        advance(replace(state, positions=positions), soft, 5, forces)


@pytest.mark.parametrize(
    ("forces", "speed", "message"),
    [
        ("lammps", 1e4, "missing|Lost atoms"),
        ("lammps", np.nan, "NaN"),
        ("auto", 1e4, "overstretched|lost atom"),
        ("auto", 1e12, "lost atom"),
        ("auto", np.nan, "NaN"),
    ],
)
def test_a_lost_atom_stops_the_run(forces, speed, message):
    state = replace(cured_blend(), vitrimer=np.zeros(30, bool), crosslinks=np.empty((0, 2), int))
    velocities = state.velocities.copy()
    velocities[:20] = speed
    with pytest.raises(SimulationError, match=message):
        advance(replace(state, velocities=velocities), protocol("paper").permanent(1), 50, forces)


@pytest.mark.parametrize("method", ["paper", "fast"])
def test_a_segment_owes_nothing_to_those_before_it(method, forces):
    start, stage = cured_blend(), exchange(method, 50)
    blend = Simulation.of(PAPER, start, forces=forces)
    first = blend.perform(stage).state
    blend._state = replace(first, velocities=100 * first.velocities)
    with pytest.raises(SimulationError):
        blend.perform(stage)
    blend._state = first
    blend.run(33, None, pressure=3 if forces == "auto" else None)
    blend.run(10, None)
    blend._state = start
    assert blend.perform(stage).state.digest() == first.digest() != start.digest()


def test_a_wrong_bond_count_stops_the_run(monkeypatch):
    def lose_a_bond(network, x, box):
        site = network.partner.argmax()
        network.partner[[site, network.partner[site]]] = -1

    monkeypatch.setattr(Network, "cycle", lose_a_bond)
    stage = exchange("fast", 5)
    with pytest.raises(SimulationError, match="wrong bond count"):
        advance(cured_blend(), stage, 5)
