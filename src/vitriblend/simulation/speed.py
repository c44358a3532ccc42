"""A short benchmark of a config's stages."""

import time

from vitriblend.execution.costs import uses_kernel
from vitriblend.model import Model
from vitriblend.plan.job import Labels
from vitriblend.plan.protocol import Config, Protocol, Stage
from vitriblend.plan.recipe import prepare
from vitriblend.simulation import melt
from vitriblend.simulation.simulation import Simulation

BEADS = 5000  # the cost of a bead hardly changes beyond this
STEPS, KERNEL_STEPS = 400, 1000
PHI = P = 0.5
# A step of an open box, and one with `Dynamics` in a small box, over a plain one of their method.
OPEN_BOX, FOLLOWED = 1.15, 1.4


def measure(config: Config) -> dict[tuple[str, str], float]:
    """Processor seconds for one step of one bead, by method and rule."""
    model, sampling, asked = Model.of(config["system"]), config["sampling"], config["resources"]
    chains, kernel = (
        max(4, BEADS // model.chain_length),
        uses_kernel(asked["ranks"], asked["forces"]),
    )
    steps, vitrimer = KERNEL_STEPS if kernel else STEPS, round(PHI * chains)
    protocols = [Protocol(1, method, "speed", steps) for method in ("paper", "fast")]
    recipe = prepare(model, (vitrimer, chains - vitrimer), protocols[0], push_off=2 * steps)
    state = melt.build(model, recipe.melt)
    forces = "auto" if kernel else "lammps"
    blend = Simulation.of(model, state, forces=forces)

    def timed(stage: Stage) -> float:
        blend.perform(stage.changed(steps=20, every=10))  # loads or compiles the kernels
        began = time.process_time()
        blend.perform(stage.changed(steps=steps))
        return (time.process_time() - began) / steps / len(state.positions)

    costs: dict[tuple[str, str], float] = {}
    push_off = sum(map(timed, recipe.push_off)) / 2
    for protocol in protocols:
        costs[protocol.method, "push_off"] = push_off
        costs[protocol.method, "equilibrate"] = timed(protocol.equilibrate(steps)[-1])
    labels = Labels(vitrimer, "mixed" if model.can_relabel else None, seed=1)
    state = melt.label(blend.state, model, labels)
    blend = Simulation.of(model, state, forces=forces)
    blend.cure(min(P, 0.9 * (state.capacity.linker_sites or 1e9) / state.capacity.stickers))
    intervals = {"every": sampling["exchange_every"], "frame_every": sampling["frame_every"]}
    for protocol in protocols:
        permanent = timed(protocol.permanent(steps))
        moves = "local" if protocol.method == "paper" and model.linkers else protocol.method
        production = timed(protocol.exchange("production", steps, moves=moves, **intervals))
        costs |= {(protocol.method, rule): permanent for rule in ("cure", "permanent")}
        costs |= {(protocol.method, rule): production for rule in ("settle", "production")}
    costs |= {("fast", rule): OPEN_BOX * production for rule in ("tune", "sample", "mix")}
    followed = FOLLOWED * costs["paper", "production"]
    return costs | {("paper", rule): followed for rule in ("follow", "deform")}
