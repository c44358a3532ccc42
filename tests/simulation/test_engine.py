"""Forces and dynamics against LAMMPS itself, and the guards that stop a broken run."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from small_systems import cured_blend, protocol
from stock_lammps import stock

from vitriblend.errors import SimulationError
from vitriblend.simulation.coupling import REBUILD_EVERY
from vitriblend.simulation.engine import Engine
from vitriblend.simulation.network import Network
from vitriblend.simulation.segment import Segment, run_segment
from vitriblend.simulation.speed import advance
from vitriblend.storage import state as state_file

pytestmark = pytest.mark.xdist_group("simulation")
FORCE_ERROR = {"kernel": 1e-3, "lammps": 1e-8}  # single and double precision, of forces near 100


@pytest.fixture(params=["kernel", "lammps"])
def forces(request):
    return request.param


@pytest.mark.parametrize(
    ("ranks", "asked", "used"),
    [(1, "auto", "kernel"), (1, "lammps", "lammps"), (2, "auto", "lammps")],
)
def test_forces_and_pressure_equal_stock_lammps_and_invariants_hold(ranks, asked, used, tmp_path):
    state = cured_blend()
    state_file.save(tmp_path / "start.npz", state, {})
    mpiexec = Path(sys.executable).with_name("mpiexec")
    script = Path(__file__).with_name("on_ranks.py")
    subprocess.run([mpiexec, "-n", str(ranks), sys.executable, script, tmp_path, asked], check=True)
    assert (tmp_path / "forces.txt").read_text() == used

    expected = stock(state).forces
    assert np.load(tmp_path / "forces.npy") == pytest.approx(expected, abs=FORCE_ERROR[used])
    bare = stock(replace(state, crosslinks=state.crosslinks[:0])).forces
    assert np.abs(expected - bare).max() > 10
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
    stage = protocol(method).exchange("production", 12000, None)
    stage = replace(stage, thermostat=thermostat, checkpoint_every=12000, frame_every=50)
    with Engine(cured_blend(), forces=forces) as engine:
        rows = run_segment(engine, stage, Segment(cured_blend(), 0)).rows
    assert np.mean([row["temperature"] for row in rows]) == pytest.approx(1, abs=0.01)


def test_unchecked_neighbour_lists_miss_next_to_nothing(forces):
    """On the last step before a rebuild, nearly every bead has the force of a fresh list."""
    state, errors = cured_blend(), []
    stage = replace(protocol("fast").exchange("production", 10, None), every=10**6)
    with Engine(state, forces=forces) as engine:
        for seed in range(20):
            network = Network(state, stage, seed)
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
    with (
        Engine(state, forces=forces) as engine,
        pytest.raises(SimulationError, match=r"overstretched.*cross-link"),
    ):
        advance(engine, state, protocol("paper").permanent(), 10)


def test_an_overstretched_backbone_stops_the_run(forces):
    state = replace(cured_blend(), vitrimer=np.zeros(30, bool), crosslinks=np.empty((0, 2), int))
    positions = state.positions.copy()
    bond = positions[0] - positions[1]
    positions[0] = positions[1] + 1.45 * bond / np.linalg.norm(bond)
    soft = replace(protocol("paper").push_off()[1], timestep=1e-4)
    with (
        Engine(state, forces=forces) as engine,
        pytest.raises(SimulationError, match=r"overstretched.*backbone"),
    ):
        advance(engine, replace(state, positions=positions), soft, 5)


@pytest.mark.parametrize(
    ("forces", "speed", "message"),
    [
        ("lammps", 1e4, "missing|Lost atoms"),
        ("lammps", np.nan, "NaN"),
        ("kernel", 1e4, "overstretched|lost atom"),
        ("kernel", 1e12, "lost atom"),
        ("kernel", np.nan, "NaN"),
    ],
)
def test_a_lost_atom_stops_the_run(forces, speed, message):
    state = replace(cured_blend(), vitrimer=np.zeros(30, bool), crosslinks=np.empty((0, 2), int))
    velocities = state.velocities.copy()
    velocities[:20] = speed
    with Engine(state, forces=forces) as engine, pytest.raises(SimulationError, match=message):
        advance(engine, replace(state, velocities=velocities), protocol("paper").permanent(), 50)


@pytest.mark.parametrize("method", ["paper", "fast"])
def test_a_segment_owes_nothing_to_those_before_it(method, forces):
    state, stage = cured_blend(), protocol(method).exchange("production", 50, None)
    with Engine(state, forces=forces) as engine:
        first = advance(engine, state, stage, 50)
        with pytest.raises(SimulationError):
            advance(engine, replace(first, velocities=100 * first.velocities), stage, 50)
        advance(engine, first, protocol(method).permanent(), 33)
        assert advance(engine, state, stage, 50).digest() == first.digest() != state.digest()


def test_a_wrong_bond_count_stops_the_run(monkeypatch):
    def lose_a_bond(network, x):
        site = network.partner.argmax()
        network.partner[[site, network.partner[site]]] = -1

    monkeypatch.setattr(Network, "cycle", lose_a_bond)
    stage = protocol("fast").exchange("production", 5, None)
    with Engine(cured_blend()) as engine, pytest.raises(SimulationError, match="wrong bond count"):
        advance(engine, cured_blend(), stage, 5)
