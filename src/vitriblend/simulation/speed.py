"""A short benchmark of a config's stages."""

import time
from dataclasses import replace

from vitriblend.execution.costs import uses_kernel
from vitriblend.plan import bond_count
from vitriblend.plan.protocol import Config, Protocol, Stage
from vitriblend.simulation import melt
from vitriblend.simulation.engine import Engine
from vitriblend.simulation.segment import Segment, run_segment
from vitriblend.storage.state import State

BEADS = 5000  # the cost of a bead hardly changes beyond this
STEPS, KERNEL_STEPS = 400, 1000
PHI = P = 0.5


def advance(engine: Engine, state: State, stage: Stage, steps: int) -> State:
    """The state after some steps of the stage, with nothing saved."""
    stage = replace(stage, steps=steps, checkpoint_every=steps)
    return run_segment(engine, stage, Segment(state, 0)).state


def measure(config: Config) -> dict[tuple[str, str], float]:
    """Processor seconds for one step of one bead, by method and rule."""
    system = config["system"]
    length, stickers = system["chain_length"], system["stickers"]
    chains = max(4, BEADS // length)
    state = melt.build([[chains, length]], system["density"], 1, "mixed", seed=1)
    costs: dict[tuple[str, str], float] = {}
    protocols = [Protocol(config, method, "speed") for method in ("paper", "fast")]
    resources = config["resources"]
    kernel = uses_kernel(resources["ranks"], resources["forces"])
    steps = KERNEL_STEPS if kernel else STEPS

    with Engine(state, forces="kernel" if kernel else "lammps") as engine:

        def timed(stage: Stage) -> float:
            nonlocal state
            advance(engine, state, stage, 20)  # loads or compiles the kernels
            began = time.process_time()
            state = advance(engine, state, stage, steps)
            return (time.process_time() - began) / steps / len(state.positions)

        ramp, soft = protocols[0].push_off()
        push_off = (timed(replace(ramp, soft_ramp=steps)) + timed(soft)) / 2
        for protocol in protocols:
            costs[protocol.method, "push_off"] = push_off
            costs[protocol.method, "equilibrate"] = timed(protocol.equilibrate()[-1])
        vitrimer = round(PHI * chains)
        state = melt.label(state, vitrimer, stickers, "mixed", seed=1)
        state = advance(
            engine, state, protocols[1].cure(bond_count(P, vitrimer * len(stickers))), steps
        )
        for protocol in protocols:
            exchange = protocol.exchange("production", steps, None)
            permanent, production = timed(protocol.permanent()), timed(exchange)
            for rule in ("cure", "permanent"):
                costs[protocol.method, rule] = permanent
            for rule in ("settle", "production"):
                costs[protocol.method, rule] = production
    return costs
