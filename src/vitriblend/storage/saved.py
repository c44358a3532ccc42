"""The model and the last state of anything that a script or the workflow has stored."""

from pathlib import Path
from typing import Any

from vitriblend.errors import InputError
from vitriblend.model import Model
from vitriblend.storage import archive, followed, lammps_data, trajectory
from vitriblend.storage import state as state_file
from vitriblend.storage.state import State, Stored

# A run of the workflow goes on from the states that these rules store.
_UNFINISHED = ("cure", "permanent", "settle")


def locate(path: Path) -> Path:
    """The state file that a path stands for, or the folder if that holds a trajectory.

    Contents decide, since a saved simulation can have any name.
    """
    if not path.exists():
        raise InputError(f"{path} does not exist")
    if path.is_dir():
        return path if _has_trajectory(path) else _last_state_in(path)
    if _format(path) == "state":
        return path
    for name in (path, path.resolve()):
        of_run = name.name in (trajectory.NETWORK, trajectory.POSITIONS, trajectory.FINAL)
        if of_run and _has_trajectory(name.parent):
            return name.parent
    with path.open("rb") as stream:
        if stream.read(len(lammps_data.TITLE)) == lammps_data.TITLE.encode():
            raise InputError(
                f"{path} is an export, which is for other programs: load what `save` wrote"
            )
    return path


def load(path: Path) -> tuple[Model, Stored]:
    """`path` is a state file, or the folder of a run, or one of that run's files."""
    path = locate(path)
    stored = _end_of_run(path) if path.is_dir() else state_file.load(path)
    model = _model(stored.state, stored.meta)
    for name, sums in stored.sums.items():
        stored.sums[name] = followed.upgraded(sums, model, stored.state.box)
    return model, stored


def _format(path: Path) -> str:
    return archive.header(path).get("format", "").removeprefix("vitriblend.")


def _has_trajectory(folder: Path) -> bool:
    network = folder / trajectory.NETWORK
    return network.exists() and _format(network) != "state"


def _last_state_in(folder: Path) -> Path:
    """The workflow's states list the jobs that led to them, so the last has the longest list."""
    files = (path for path in sorted(folder.glob("[!.]*.npz")) if _format(path) in ("state", ""))
    jobs = {path: [*archive.header(path).get("meta", {}).get("costs", ())] for path in files}
    last = max(jobs, key=lambda path: len(jobs[path]), default=None)
    clear = len(jobs) == 1 or all(jobs.values())
    if last and clear and not "".join(jobs[last][-1:]).startswith(_UNFINISHED):
        return last
    others = f", or one of its files: {', '.join(path.name for path in jobs)}" if jobs else ""
    raise InputError(f"{folder} has no last state: give the folder of one finished run{others}")


def _end_of_run(folder: Path) -> Stored:
    run, final = trajectory.Trajectory(folder), folder / trajectory.FINAL
    state = lammps_data.read(final, run.box, run.meta["stickers"])
    known = run.meta.get("checksums", {}).get(final.name)
    if known and known != archive.checksum(final):
        raise archive.DamagedFileError(f"{final} is damaged or was changed")
    return Stored(state, run.meta, [], {})


def _model(state: State, meta: dict[str, Any]) -> Model:
    """A file that does not name its model has flexible chains, and shows the rest."""
    if "model" in meta:
        return Model(**meta["model"])
    density = round(len(state.positions) / state.box.prod(), 12)
    lengths = (meta.get("chain_length", state.chain_lengths[0]), state.chain_lengths[-1])
    stickers: Any = state.stickers if len(state.stickers) else {"count": 1}  # a plain melt has none
    return Model(*lengths, stickers, density)
