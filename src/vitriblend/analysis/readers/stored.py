"""The labels and cross-links that the workflow stores beside each of its trajectories."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from vitriblend.analysis.readers.records import Bonds, Reader, Record, Source, System
from vitriblend.analysis.runs import beads_of
from vitriblend.storage import archive
from vitriblend.storage import trajectory as stored


def network_beside(path: Path) -> Path | None:
    """The file of networks, if this is one of the workflow's trajectories."""
    network = path.with_name(stored.NETWORK) if path.name == stored.POSITIONS else None
    return network if network and network.is_file() else None


def stored_source(path: Path, system: System) -> Source:
    """Each frame's types and bonds, numbered as in the run's final.data."""
    run = stored.Trajectory(path.parent)
    chain, site = beads_of(run)
    system.check_atom_count(path, len(chain))
    backbone = np.flatnonzero(np.diff(chain) == 0)[:, None] + (0, 1)

    @contextmanager
    def open_source() -> Iterator[Reader]:
        with archive.reading(path, "network", stored.VERSION) as (_, arrays):

            def read(index: int) -> Record:
                types = 1 + arrays[f"vitrimer/{index}"][chain] * (1 + site)
                links = arrays[f"crosslinks/{index}"].reshape(-1, 2).astype(np.intp)
                kinds = np.repeat([1, 2], [len(backbone), len(links)])
                return Record(str(path), None, types, Bonds(np.vstack([backbone, links]), kinds))

            yield read

    steps = run.log["step"].astype(int).tolist()
    return Source(path, steps, open_source, has_positions=False, has_bonds=True)
