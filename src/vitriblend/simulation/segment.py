"""One segment of a stage: the steps between two checkpoints."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from vitriblend.plan.protocol import Stage, derive_seed
from vitriblend.simulation.engine import Engine
from vitriblend.simulation.stopping import long_wave_share
from vitriblend.storage.state import Row, State
from vitriblend.storage.trajectory import StoredFrame

if TYPE_CHECKING:
    from vitriblend.simulation.network import Network

CURE_LOOKS_EVERY = 50  # steps


@dataclass(frozen=True)
class Segment:
    state: State
    step: int  # at its end
    rows: list[Row] = field(default_factory=list)
    frames: list[StoredFrame] = field(default_factory=list)
    tally: dict[str, Any] = field(default_factory=dict)  # sums since the last frame


def run_segment(engine: Engine, stage: Stage, before: Segment) -> Segment:
    """Integrate to the next checkpoint, or until a cure is complete."""
    state, step = before.state, before.step
    steps = range(step, min(step + stage.checkpoint_every, stage.steps))
    network = None
    if state.vitrimer.any():
        from vitriblend.simulation.network import Network  # numba is slow to import

        network = Network(state, stage, derive_seed(stage.seed, step, "moves"))
        network.tally.update(before.tally)
    engine.begin(state, stage, derive_seed(stage.seed, step, "bath"), network, steps)

    rows, frames = [], []
    stride = stage.frame_every or (stage.steps if stage.cure_to is None else CURE_LOOKS_EVERY)
    while step < steps.stop:
        stop = min(steps.stop, (step // stride + 1) * stride)
        engine.advance(stop - step)
        step, cured = stop, network is not None and network.bonds == stage.cure_to
        if cured or step == steps.stop or stage.frame_every:
            x, v = engine.gather("x"), engine.gather("v")
            state = _current(state, x, v, network)
        if network and stage.frame_every and step % stage.frame_every == 0:
            biased = (network.bias != 1).any()
            rows.append(log_row(state, stage, step, network.tally, biased, engine.pressure(x, v)))
            frames.append(frame_of(state))
            network.tally.clear()
        if cured:
            break
    return Segment(state, step, rows, frames, dict(network.tally) if network else {})


def _current(state: State, x: np.ndarray, v: np.ndarray, network: "Network | None") -> State:
    """The state with these positions, velocities and network, in the stored single precision."""
    state = replace(state, positions=x.astype(np.float32), velocities=v.astype(np.float32))
    if network is None:
        return state
    network.check()
    return replace(state, vitrimer=network.vitrimer, crosslinks=network.crosslinks)


def frame_of(state: State) -> StoredFrame:
    return StoredFrame(state.positions, state.vitrimer, state.crosslinks)


def log_row(
    state: State,
    stage: Stage,
    step: int,
    tally: dict[str, Any],
    biased: bool,
    pressure: float = np.nan,
) -> Row:
    cycles = tally.get("cycles") or np.nan
    freedom = 3 * len(state.velocities) - 3
    return {
        "step": step,
        "settling": stage.name == "settle",
        "biased": bool(biased),
        "temperature": float(np.square(state.velocities, dtype=float).sum() / freedom),
        "pressure": pressure,
        "long_waves": long_wave_share(state),
        "bond_weight": tally.get("bond_weight", 0) / cycles,
        "unbonded_fraction": tally.get("unbonded_fraction", 0) / cycles,
        "exchanges": tally.get("exchanges", 0),
        "relabels": tally.get("relabels", 0),
    }
