"""Carry an unfinished run to another machine, in a seventh of the size of its checkpoints.

A packed stage is its frames so far, as a trajectory, and the exact state at the last of them.
Unpacked, they are one long segment, from which the run ends as an unbroken one does.
"""

import argparse
from pathlib import Path

import numpy as np

from vitriblend.errors import InputError
from vitriblend.storage import state, trajectory

STATE, CHECKPOINTS = "state.npz", "[0-9]" * 12 + ".npz"


def pack(checkpoints: Path, packed: Path) -> None:
    files, rows, anchor = [], [], None
    for path in sorted(checkpoints.glob(CHECKPOINTS)):
        if not (segment := state.load(path)).rows:
            continue
        if anchor not in (None, segment.meta["anchor"]):
            raise InputError(f"{path} does not follow the checkpoint before it")
        files.append(path)
        rows += segment.rows
        anchor = segment.state.digest()
    if not files:
        raise InputError(f"{checkpoints} has no checkpoint with frames")
    first, last = state.load(files[0]), state.load(files[-1])
    trajectory.write(
        packed,
        {"timestep": 1},  # so a viewer's times are steps
        last.state.box,
        last.state.chain_lengths,
        {key: np.array([row[key] for row in rows]) for key in trajectory.LOG_COLUMNS},
        lambda: (frame for path in files for frame in state.read_frames(path)),
    )
    state.save(packed / STATE, last.state, last.meta | {"anchor": first.meta["anchor"]})


def unpack(packed: Path, checkpoints: Path) -> None:
    if any(checkpoints.glob(CHECKPOINTS)):
        raise InputError(f"{checkpoints} has checkpoints already")
    last, frames = state.load(packed / STATE), trajectory.Trajectory(packed)
    columns = (column.tolist() for column in frames.log.values())
    rows = [dict(zip(frames.log, row, strict=True)) for row in zip(*columns, strict=True)]
    if rows[-1]["step"] > last.meta["step"]:
        raise InputError(f"{packed} has frames later than its state: pack it again")
    state.save(checkpoints / f"{last.meta['step']:012d}.npz", last.state, last.meta, rows, frames)


def main() -> None:
    actions = {"pack": pack, "unpack": unpack}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=actions)
    parser.add_argument("source", type=Path, help="a folder with production stages at any depth")
    parser.add_argument("target", type=Path, help="the folder that gets them, at the same paths")
    asked = parser.parse_args()
    stages = sorted(asked.source.rglob("production-*"))
    if not stages:
        parser.error(f"{asked.source} holds no production stage")
    try:
        for stage in stages:
            actions[asked.action](stage, asked.target / stage.relative_to(asked.source))
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
