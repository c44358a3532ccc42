"""Models other than the paper's: their forces against LAMMPS, and their moves by enumeration."""

import copy
import pickle
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations, permutations

import MDAnalysis
import numpy as np
import pytest
from analysis.lammps_files import lammps_in
from simulation.test_exact_moves import BOX, energy, p_value
from small_systems import built, exchange

from vitriblend import Dynamics, Flow, Model, Simulation
from vitriblend.analysis.statistics import estimate
from vitriblend.analysis.universe import BlendAnalysis
from vitriblend.errors import InputError
from vitriblend.plan.protocol import Stage
from vitriblend.simulation.network import Patterns
from vitriblend.storage.state import State

pytestmark = pytest.mark.xdist_group("general")
RANDOM = {"count": 5, "placement": "random"}
MODELS = {
    "random": Model(stickers=RANDOM, dispersity=1.5, stiffness=1),
    "linkers": Model(linkers={"functionality": 4, "per_chain": 0.9}),
    "everything": Model(
        stickers=RANDOM,
        cutoff=2.0,
        energies={"sticker-sticker": 2, "matrix-backbone": 0.8, "linker-sticker": 1.4},
        linkers={"functionality": 3, "per_chain": 1},
    ),
}
SELECTIONS = {"stickers": "type 3", "crosslink_type": 2}


@cache
def cured(name):
    blend = Simulation(MODELS[name], chains=30, phi=0.6)
    blend.equilibrate(300)
    blend.cure(0.4)
    blend.run(200, "fast")
    return blend


def at_rest(blend, forces):
    """The forces, the pressure tensor and the energy, with no thermostat."""
    engine = Simulation.of(blend.model, blend.state, forces=forces).engine
    engine.begin(blend.state, Stage("rest", 1, 1, 1).changed(thermostat="csvr"), 1, None, range(1))
    x, v = engine.gather("x"), engine.gather("v")
    return engine.gather("f"), *engine.tensor_and_energy(x, v)


@pytest.mark.parametrize("name", MODELS)
def test_the_kernel_and_the_exported_deck_have_the_forces_of_lammps_styles(name, tmp_path):
    blend = cured(name)
    ours, theirs = (at_rest(blend, forces) for forces in ("auto", "lammps"))
    assert blend.engine.forces == "kernel"
    for found, wanted, tolerance in zip(ours, theirs, (5e-3, 1e-4, 0.02), strict=True):
        assert found == pytest.approx(wanted, abs=tolerance)

    blend.export(tmp_path)
    deck = (tmp_path / "in.lammps").read_text().partition("fix motion")[0]
    with lammps_in(tmp_path) as lmp:
        lmp.commands_string(f"{deck}thermo_modify norm no\nrun 0")
        assert lmp.get_thermo("pe") == pytest.approx(ours[2], abs=0.05)
        exported = np.reshape(lmp.gather_atoms("f", 1, 3), (-1, 3))
        assert exported == pytest.approx(ours[0], abs=0.05)  # the file rounds the positions


def test_soft_pairs_leave_a_linkers_bonds_as_they_are():
    blend, stage = cured("everything"), Stage("soft", 1, 1, 1).changed(soft_ramp=0, damping=1e30)
    engines = [Simulation.of(blend.model, blend.state, forces=f).engine for f in ("auto", "lammps")]
    for engine in engines:
        engine.begin(blend.state, stage, 1, None, range(1))
    assert engines[0].gather("f") == pytest.approx(engines[1].gather("f"), abs=5e-3)


@pytest.mark.parametrize("dispersity", [1.1, 1.5, 2])
def test_disperse_chains_have_their_averages_and_their_stickers(dispersity):
    state = built([[70, 40], [130, 30]], chain_length=40, matrix_length=30, dispersity=dispersity)
    for chosen, mass in ((state.vitrimer, 40), (~state.vitrimer, 30)):
        lengths = state.chain_lengths[chosen]
        assert np.square(lengths).sum() / lengths.sum() == pytest.approx(mass, rel=0.03)
        assert mass / lengths.mean() == pytest.approx(dispersity, rel=0.05)
    assert state.capacity.stickers == 5 * 70


def test_random_stickers_are_binomial():
    state = built([[2000, 20]], stickers=RANDOM)
    counts = np.bincount(state.chain, state.types == 3)
    assert (counts.mean(), counts.var()) == pytest.approx((5, 20 * 0.25 * 0.75), rel=0.08)


def frozen(lengths, kinds, bonds, links):
    x = np.random.default_rng(3).uniform(-0.12, 0.12, (sum(lengths), 3)) % BOX
    empty = (np.empty(0, int), x, 0 * x, np.zeros(len(lengths), bool), np.array(links))
    return State(BOX, np.array(lengths), *empty).with_topology(np.array(kinds), np.array(bonds))


def visited(state, moves, temperature, barrier=0.0, draws=4000):
    stage = Stage("frozen", 1, 1, 1).changed(moves=moves, temperature=temperature, barrier=barrier)
    network, visits = Patterns(Model(), state, stage, 1), Counter()
    for _ in range(draws):
        for _ in range(1 if moves == "fast" else 6):
            network.cycle(state.positions[network.beads], BOX)
        links = frozenset(map(tuple, network.crosslinks.tolist()))
        visits[tuple(network.labels["kinds"].tolist()), links] += 1
    return visits


def boltzmann(state, patterns, may_bond, temperature):
    weights = {}
    for kinds in patterns:
        pairs = [pair for pair in combinations(range(len(kinds)), 2) if may_bond(kinds, *pair)]
        for links in combinations(pairs, len(state.crosslinks)):
            if len({*np.ravel(links)}) == 2 * len(links):
                total = sum(energy(state.positions, *link) for link in links)
                weights[kinds, frozenset(links)] = np.exp(-total / temperature)
    return weights


def assert_sampled(visits, weights):
    assert p_value(visits, weights) > 1e-3
    assert p_value(visits, {state: weight**2 for state, weight in weights.items()}) < 1e-4


def test_trades_of_patterns_sample_the_enumerated_distribution():
    patterns, bonds = [(2, 1, 2), (2, 2, 1), (0, 0, 0)], [(n, n + 1) for n in (0, 1, 3, 4, 6, 7)]
    state = frozen([3, 3, 3], sum(patterns, ()), bonds, [(0, 3)])

    def may_bond(kinds, i, j):
        return kinds[i] == kinds[j] == 2 and (i, j) not in bonds

    every = [sum(order, ()) for order in permutations(patterns)]
    assert_sampled(visited(state, "fast", 0.7), boltzmann(state, every, may_bond, 0.7))


@pytest.mark.parametrize(("moves", "barrier"), [("fast", 0), ("local", 0), ("local", 0.6)])
def test_stickers_bond_only_to_a_linkers_ends_with_their_boltzmann_weights(moves, barrier):
    kinds, bonds = (2, 1, 2, 2, 3, 3, 3, 3), [(0, 1), (1, 2), (2, 3), (4, 5), (4, 6), (4, 7)]
    state = frozen([4, 4], kinds, bonds, [(0, 5), (2, 6)])
    exact = boltzmann(state, [kinds], lambda kinds, i, j: kinds[i] == 2 and j > 4, 1.3)
    assert_sampled(visited(state, moves, 1.3, barrier, 2500), exact)


@pytest.mark.parametrize("moves", ["fast", "local"])
def test_no_link_doubles_a_branch_between_two_stickers(moves):
    kinds, bonds = (2, 2, 2, 2, 2), [(0, 1), (0, 2), (0, 3), (3, 4)]
    state = frozen([5], kinds, bonds, [(0, 4), (1, 2)])
    exact = boltzmann(state, [kinds], lambda _, *pair: pair not in bonds, 1)
    assert p_value(visited(state, moves, 1, draws=1500), exact) > 1e-3


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", MODELS)
def test_a_model_goes_on_to_the_same_bits_from_a_save_on_two_threads(name, tmp_path):
    blend = copy.copy(cured(name))
    assert pickle.loads(pickle.dumps(blend.model)) == blend.model
    blend.run(100, "fast", temperature=0.9)
    dynamics = blend.attach(Dynamics(20))
    blend.run(100, barrier=1, temperature=0.9)
    blend.save(tmp_path / "blend")
    loaded = Simulation.load(tmp_path / "blend", threads=2)
    again = loaded.attach(Dynamics(20))
    for each in (blend, loaded):
        each.run(100, barrier=1, temperature=0.9)
    assert (loaded.model, loaded.state.digest()) == (blend.model, blend.state.digest())
    assert Flow(dynamics).curves.equals(Flow(again).curves)
    found = BlendAnalysis(blend.to_universe(), [2, 3], 3, 2).run().results
    assert found.p == pytest.approx(0.4, abs=0.06)


@pytest.mark.parametrize("forces", ["auto", "lammps"])
@pytest.mark.parametrize("moves", ["fast", "local"])
def test_a_run_has_its_temperature(moves, forces):
    blend = Simulation.of(MODELS["linkers"], cured("linkers").state, forces=forces)
    log = blend.run(800, moves, temperature=0.7, log_every=20)
    assert log.temperature[15:].mean() == pytest.approx(0.7, abs=0.025)


def test_attractive_beads_hold_together_at_no_pressure():
    melt = Simulation(Model(cutoff=2.5), chains=50, phi=0)
    log = melt.run(15_000, None, pressure=0, log_every=20)[150:]  # the volume forgets in 500
    pressure = estimate(log.pressure)
    assert abs(pressure.mean) < 3 * pressure.error < 0.4
    assert log.density.mean() == pytest.approx(0.885, abs=0.015)  # Grest's melt has 0.88 to 0.89


def test_a_slab_starts_in_a_long_box():
    blend = Simulation(chains=100, phi=0.4, aspect=3, start="slab")
    assert blend.state.box[2] == pytest.approx(3 * blend.state.box[0])
    assert blend.run(100, None).long_waves.item() > 0.4


def test_a_universe_keeps_its_positions_and_bonds_in_any_order(tmp_path):
    blend = cured("everything")
    universe, state = blend.to_universe(), blend.state
    same = Simulation.from_universe(universe, blend.model, linkers="type 4", **SELECTIONS).state
    assert np.array_equal(same.permanent, state.permanent)
    assert np.array_equal(np.unique(same.crosslinks, axis=0), np.unique(state.crosslinks, axis=0))
    assert np.allclose(same.positions, state.positions, atol=1e-5)

    order = np.random.default_rng(1).permutation(len(state.positions))
    shuffled = MDAnalysis.Universe.empty(len(order), trajectory=True)
    shuffled.add_TopologyAttr("types", state.types[order].astype(str))
    shuffled.add_bonds(np.argsort(order)[state.bonds[0]], types=state.bonds[1].astype(str).tolist())
    shuffled.atoms.positions = state.positions[order] % state.box
    shuffled.dimensions = universe.dimensions
    words = {"linkers": "type 4", "vitrimer": "type 2 3"} | SELECTIONS
    other = Simulation.from_universe(shuffled, blend.model, **words)
    assert at_rest(other, "auto")[2] == pytest.approx(at_rest(blend, "auto")[2], abs=0.05)
    assert other.run(200).temperature.mean() == pytest.approx(1, abs=0.1)


def halved(universe):
    universe.atoms.positions /= 2
    universe.dimensions = [*universe.dimensions[:3] / 2, 90, 90, 90]


@pytest.mark.parametrize(
    ("change", "words", "message"),
    [
        (
            lambda u: u.atoms[4].__setattr__("position", u.atoms[4].position + 2),
            {},
            r"beads \d and \d: their bond",
        ),
        (halved, {}, "overlap"),
        (lambda u: u.__setattr__("dimensions", [9, 9, 9, 90, 90, 80]), {}, "right angles"),
        (None, {"stickers": "type 2"}, r"beads \d+ and \d+: a cross-link must join a sticker"),
        (None, {"stickers": "type 9"}, "selects no bead"),
        (None, {"stickers": "3"}, "cannot select"),
        (None, {"crosslink_type": 7}, "types are 1, 2"),
    ],
)
def test_what_cannot_run_is_named(change, words, message):
    universe = cured("random").to_universe()
    if change:
        change(universe)
    with pytest.raises(InputError, match=message):
        Simulation.from_universe(universe, **SELECTIONS | words)


def test_combinations_that_cannot_work_are_refused_by_name():
    blend = copy.copy(cured("linkers"))
    for call, message in [
        (lambda: blend.cure(0.9), "sites on linkers"),
        (lambda: blend.run(10, "paper"), "know no linkers"),
        (lambda: blend.run(10, pressure=0), "only repel"),
        (lambda: Model(stickers=[1, 2], dispersity=2), "must be a count"),
        (lambda: Model(energies={"sticker-glue": 2}), "sticker-glue"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
    assert blend.state.digest() == cured("linkers").state.digest()
    assert "linkers" in replace(blend.model, chain_length=30).why_closed


@pytest.mark.slow
def test_a_barrier_scales_the_rate_by_its_boltzmann_factor():
    """On the same frames, so that only the moves differ."""
    blend, changed = copy.copy(cured("random")), np.zeros(2)
    for seed, frame in enumerate(blend.perform(exchange("fast", 2000, frame_every=10)).frames):
        state = replace(blend.state, **vars(frame))
        for n, barrier in enumerate((1.6, 2.8)):
            stage = exchange("paper", 1, moves="local", barrier=barrier, temperature=0.8)
            network = Patterns(blend.model, state, stage, 2 * seed + n)
            x, before = state.positions[network.beads].astype(float), network.partner.copy()
            for _ in range(60):
                network.partner[:] = before
                network.cycle(x, state.box)
            changed[n] += network.tally["exchanges"]
    assert changed[1] > 100
    assert changed[0] / changed[1] == pytest.approx(np.exp(1.2 / 0.8), rel=3 / changed[1] ** 0.5)
