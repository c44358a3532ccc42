"""The vectorised forces, their list and their thermostats, against LAMMPS and closed forms."""

import os
import subprocess
import sys
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats
from small_systems import PAPER, advance, built, cured_blend
from stock_lammps import stock

from vitriblend import Model, Simulation
from vitriblend.errors import InputError, SimulationError
from vitriblend.plan.protocol import Stage
from vitriblend.simulation import kernel_forces
from vitriblend.simulation.engine import LONGEST_EDGE
from vitriblend.simulation.kernels import packing
from vitriblend.simulation.kernels.lanes import LANES
from vitriblend.simulation.kernels.neighbours import NeighbourList
from vitriblend.simulation.kernels.team import ALONE
from vitriblend.simulation.kernels.upkeep import KeptList

pytestmark = pytest.mark.xdist_group("simulation")
quick = settings(max_examples=25, deadline=None, derandomize=True)
ISOLATED = Stage("isolated", 1, 1, 1).changed(damping=np.inf)  # no friction and no noise
SHORTEST_EDGE = Model().shortest_edge
edges = st.floats(SHORTEST_EDGE, 8)
boxes = st.tuples(edges, edges, edges | st.floats(8, 30)).flatmap(st.permutations).map(np.array)


def distances(x, box):
    return np.linalg.norm((x[:, None] - x + box / 2) % box - box / 2, axis=-1)


def times_listed(found, beads):
    listed = np.zeros((beads, beads), int)
    for i in range(beads):
        np.add.at(listed[i], found.table[i // LANES, : found.counts[i], i % LANES] // 4, 1)
    return listed


def random_melt(box, lengths, density, seed):
    """Chains of two lengths, pushed just apart, with each many boxes away from the origin."""
    groups = [[max(1, int(density * box.prod() / 2 / length)), length] for length in lengths]
    state, rng = built(groups, seed=seed, density=density), np.random.default_rng(seed)
    shifts = rng.uniform(-9, 9, (len(state.chain_lengths), 3)) * box
    positions = state.positions + np.repeat(shifts, state.chain_lengths, axis=0)
    state = replace(state, box=box, positions=positions)
    return advance(state, Stage("soft", 1, 1, 1).changed(timestep=0.003, soft_ramp=200), 400).state


def with_random_links(state, seed):
    """Any beads within 1.4 that are not on one chain, each at most once."""
    chain = np.repeat(np.arange(len(state.chain_lengths)), state.chain_lengths)
    close = np.argwhere((distances(state.positions, state.box) < 1.4) & (chain[:, None] < chain))
    links, used = [], set()
    for pair in np.random.default_rng(seed).permutation(close)[:100].tolist():
        if used.isdisjoint(pair):
            links.append(pair)
            used.update(pair)
    links = np.array(links, np.int32).reshape(-1, 2)
    return replace(state, crosslinks=links)


def start(engine, state, stage, steps=range(10**6)):
    """Begin a segment whose cross-links never change."""
    engine.begin(state, stage, 1, None, steps)


def now(engine, state):
    return replace(state, positions=engine.gather("x"), velocities=engine.gather("v"))


@quick
@given(
    box=boxes,
    lengths=st.tuples(st.integers(3, 25), st.integers(1, 25)),
    density=st.floats(0.1, 0.9),
    seed=st.integers(0, 999),
    ramp=st.none() | st.integers(0, 20),
    stiffness=st.just(0) | st.floats(-2, 10),
)
@example(np.full(3, SHORTEST_EDGE), (20, 20), 0.85, 1, None, 2)
@example(np.array([LONGEST_EDGE, SHORTEST_EDGE, SHORTEST_EDGE]), (20, 3), 0.05, 1, None, 0)
def test_forces_and_pressure_equal_stock_lammps(box, lengths, density, seed, ramp, stiffness):
    state, step = random_melt(box, lengths, density, seed), 7
    if ramp is None:
        state = with_random_links(state, seed)
    expected = stock(state, None if ramp is None else 40 * min(1, step / max(ramp, 1)), stiffness)
    engine = Simulation.of(Model(stiffness=stiffness), state).engine
    assert engine.forces == "kernel"
    start(engine, state, ISOLATED.changed(soft_ramp=ramp), range(step, 100))
    # Single precision, to the 13th power of the distance.
    error = 2e-5 * max(50, np.abs(expected.forces).max())
    assert engine.gather("f") == pytest.approx(expected.forces, abs=error)
    pressure = engine.pressure(engine.gather("x"), engine.gather("v"))
    assert pressure == pytest.approx(expected.pressure, rel=1e-4, abs=1e-4)
    assert engine.gather("x") == pytest.approx(state.positions, abs=1e-9)
    tensor, energy = engine.tensor_and_energy(engine.gather("x"), engine.gather("v"))
    assert tensor == pytest.approx(expected.tensor, abs=1e-4 * max(1, abs(expected.pressure)))
    assert ramp is not None or energy == pytest.approx(expected.potential, rel=1e-5)


@settings(quick, max_examples=60)
@given(
    box=boxes,
    beads=st.integers(1, 400),
    layout=st.sampled_from(["spread", "crowded", "on faces"]),
    reach=st.floats(1.13, 1.72),
    seed=st.integers(0, 999),
)
def test_the_list_equals_brute_force(box, beads, layout, reach, seed):
    rng = np.random.default_rng(seed)
    x = (
        rng.uniform(-0.4, 0.4, (beads, 3))
        if layout == "crowded"
        else rng.uniform(-99, 99, (beads, 3))
    )
    if layout == "on faces":
        x = np.where(rng.random(x.shape) < 0.4, rng.choice([0, -1e-9, 1 - 1e-9], x.shape) * box, x)
    found = NeighbourList(beads)
    joined = found.joined
    joined[1:beads] = rng.random(beads - 1) < 0.8
    assert packing.pack(ALONE, x, box, found.packed)
    found.build(box, reach)

    listed = times_listed(found, beads)
    r = distances(x, box) + np.diag(np.full(beads, np.inf))
    later = np.flatnonzero(joined)
    r[later, later - 1] = r[later - 1, later] = np.inf
    assert (listed[r < reach] == 1).all()
    assert (listed[r > reach + 1e-4] == 0).all()
    assert np.isin(found.table, 4 * np.arange(beads)).all()


@settings(quick, max_examples=60)
@given(boxes, st.integers(2, 300), st.floats(0, 0.03), st.integers(0, 999))
def test_a_kept_list_has_every_pair_that_acts_while_beads_jump_and_the_box_changes(
    box, beads, strain, seed
):
    rng, box = np.random.default_rng(seed), 1.3 * box
    x, kept = rng.uniform(-1, 2, (beads, 3)) * box, KeptList(beads, ALONE)
    for _ in range(15):
        assert kept.cover(x, box, 1.12, 0.5)
        acts = (distances(x, box) < 1.12) & ~np.eye(beads, dtype=bool)
        assert (times_listed(kept, beads)[acts] == 1).all()
        x[rng.integers(beads, size=4)] += rng.normal(0, 0.15, (4, 3))
        factors = 1 + strain * rng.uniform(-1, 1, 3)
        x, box = x * factors, box * factors


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize(
    ("moves", "rebuilt"),
    [((0.4, 0), False), ((-0.4, 0.4), False), ((0.3, -0.2), False), ((0.3, -0.23), True)],
)
def test_a_list_is_built_again_only_when_two_beads_that_it_lacks_meet(axis, moves, rebuilt):
    """They are 1.63 apart across a face of the box, which is just beyond the list's reach."""
    x, box, kept = np.ones((2, 3)), np.array([7.0, 8, 9]), KeptList(2, ALONE)
    x[:, axis] = -0.1, 1.53
    kept.cover(x, box, 1.12, 0.5)
    x[:, axis] += moves
    with mock.patch.object(kept, "build", wraps=kept.build) as build:
        kept.cover(x, box, 1.12, 0.5)
    assert build.called == rebuilt == kept.counts.any()


def test_a_thin_skin_misses_no_pair_at_any_step(monkeypatch):
    monkeypatch.setattr(kernel_forces, "WIDEST_SKIN", 0.15)
    state = cured_blend()
    engine = Simulation.of(PAPER, state).engine
    start(engine, state, ISOLATED)
    for _ in range(30):
        engine.advance(1)
        assert engine.gather("f") == pytest.approx(stock(now(engine, state)).forces, abs=1e-3)


@pytest.mark.parametrize("stiffness", [0, 1.5])
def test_energy_is_conserved_without_a_thermostat(stiffness):
    """Over 20 tau, to a thousandth of kT a bead, at a step whose own error is below that."""
    state, energies = cured_blend(), []
    engine = Simulation.of(Model(stiffness=stiffness), state).engine
    start(engine, state, ISOLATED.changed(timestep=0.002))
    for _ in range(10):
        engine.advance(1000)
        energies.append(stock(now(engine, state), None, stiffness).energy / len(state.positions))
    assert engine.gather("v").mean(axis=0) == pytest.approx(state.velocities.mean(0), abs=1e-5)
    assert np.ptp(energies) < 1e-3


def gas(beads, edge):
    """Single beads that do not meet."""
    state = built([[beads, 1]])
    return replace(state, box=np.full(3, edge), positions=state.positions * (edge / state.box))


def test_langevin_has_the_friction_and_noise_of_its_damping():
    state, stage = gas(20000, 150.0), Stage("gas", 1, 1, 1).changed(damping=0.5, soft_ramp=10**9)
    engine = Simulation.of(PAPER, state).engine
    start(engine, state, stage)
    kicks = [engine.gather("f") + engine.gather("v") / 0.5]
    for _ in range(50):
        engine.advance(1)
        if len(kicks) < 2:
            f = engine.gather("f")
            kicks.append(f + (engine.gather("v") - 0.005 * f) / 0.5)
    v = engine.gather("v").ravel()
    error, width = 4 / np.sqrt(len(v)), np.sqrt(24 / 0.5 / 0.01)
    assert np.mean(v * state.velocities.ravel()) == pytest.approx(np.exp(-1), abs=error)
    assert np.mean(v * v) == pytest.approx(1, abs=np.sqrt(2) * error)
    first, second = (kick.ravel() / width for kick in kicks)
    assert stats.kstest(second, stats.uniform(-0.5, 1).cdf).pvalue > 1e-3
    assert abs(np.corrcoef(first, second)[0, 1]) < error
    for apart in (1, 256, 512, 768):  # neighbours, the parts of one draw, and the next block
        assert abs(np.corrcoef(first[apart:], first[:-apart])[0, 1]) < error


def test_rescaling_gives_the_canonical_kinetic_energy_and_its_relaxation():
    state, squares = gas(4, 12.0), []
    engine = Simulation.of(PAPER, state).engine
    start(engine, state, Stage("gas", 1, 1, 1).changed(thermostat="csvr", soft_ramp=10**15))
    for _ in range(4000):
        engine.advance(10)
        squares.append(np.square(engine.gather("v")).sum())
    assert stats.kstest(squares[::5], stats.chi2(3 * 4 - 3).cdf).pvalue > 1e-3
    assert np.corrcoef(squares[1:], squares[:-1])[0, 1] == pytest.approx(np.exp(-1), abs=0.06)


def test_beads_in_one_place_stop_the_run():
    state = gas(2, 10.0)
    with pytest.raises(SimulationError, match="NaN or infinite at step 0"):
        advance(replace(state, positions=np.ones((2, 3))), ISOLATED, 5)


@pytest.mark.parametrize("edge", [0.99 * SHORTEST_EDGE, 1.01 * LONGEST_EDGE])
def test_a_box_that_the_kernel_cannot_serve_falls_back(edge):
    state = replace(built([[1, 3]]), box=np.array([6, edge, 6.0]))
    engine = Simulation.of(PAPER, state).engine
    start(engine, state, ISOLATED.changed(thermostat="csvr", damping=1))
    assert engine.forces == "lammps"
    assert engine.gather("f") == pytest.approx(stock(state).forces, abs=1e-8)


def test_an_unknown_choice_of_forces_is_refused():
    with pytest.raises(InputError, match="'auto' or 'lammps'"):
        Simulation(forces="kernel")


@pytest.mark.slow
def test_a_processor_with_no_wide_vectors_gets_the_same_forces():
    tests = "forces_and_pressure_equal or list_equals"
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        __file__,
        "-k",
        tests,
    ]
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    done = subprocess.run(command, env=os.environ | plain, capture_output=True, text=True)
    assert "2 passed" in done.stdout, done.stdout
