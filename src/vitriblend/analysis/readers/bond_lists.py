"""Bond lists from `dump local`, whose column names, such as c_1[2], do not give their meaning."""

from itertools import combinations
from pathlib import Path

import numpy as np

from vitriblend.analysis.network import pair_names
from vitriblend.analysis.readers import text
from vitriblend.analysis.readers.records import Bonds, System, atoms_with
from vitriblend.analysis.readers.roles import MADE
from vitriblend.analysis.readers.text import Line
from vitriblend.errors import InputError

_NAMES = ("batom1", "batom2", "btype")
_CLEAR_LEAD = 0.05  # of the best reading's score over the next one's
_LEAST_FIT = 0.75


class BondLists:
    """Reads bond lists, and infers their columns by comparison with the system's own bonds."""

    def __init__(self, system: System, sticker: np.ndarray, crosslink: tuple[int, ...]) -> None:
        self._system, self._sticker, self._crosslink = system, sticker, crosslink
        backbone = ~np.isin(system.bonds.types, crosslink)
        names = pair_names(system.bonds.pairs[backbone], len(sticker))
        order = np.argsort(names)
        # The last entry stands for any pair that is not of the backbone.
        self._names = np.append(names[order], np.iinfo(np.int64).max)
        self._types = np.append(system.bonds.types[backbone][order], crosslink[0])
        self._valence = np.bincount(system.bonds.pairs[backbone].ravel(), minlength=len(sticker))
        self._found: dict[tuple[Path, tuple[str, ...]], tuple[int, ...]] = {}

    def read(self, path: Path, columns: list[str], rows: list[Line]) -> Bonds:
        """One frame's bonds."""
        if not rows:
            return Bonds(np.empty((0, 2), int), np.empty(0, int))
        if (key := (path, tuple(columns))) not in self._found:
            self._found[key] = self._columns(path, columns, rows)
        table = text.whole(path, rows, text.numbers(path, rows, self._found[key]))
        pairs = atoms_with(self._system.ids, table[:, :2])
        if (unknown := np.flatnonzero((pairs < 0).any(axis=1))).size:
            fault = f"bonds an atom that is not in {self._system.name}"
            raise text.line_error(path, rows[unknown[0]], fault)
        if table.shape[1] == 2:
            return self.untyped(pairs)
        live = table[:, 2] > 0
        return Bonds(pairs[live], table[live, 2])

    def untyped(self, pairs: np.ndarray) -> Bonds:
        """Bonds without types, of which any that is not of the backbone is a cross-link."""
        return Bonds(pairs, self._expected_types(pairs))

    def in_backbone(self, pairs: np.ndarray) -> np.ndarray:
        return self._expected_types(pairs) != self._crosslink[0]

    def _expected_types(self, pairs: np.ndarray) -> np.ndarray:
        return self._types[atoms_with(self._names, pair_names(pairs, len(self._sticker)))]

    def _columns(self, path: Path, columns: list[str], rows: list[Line]) -> tuple[int, ...]:
        """The column indices of the two atoms and, if there is one, of the bond type."""
        if set(_NAMES[:2]) <= set(columns):
            return tuple(columns.index(name) for name in _NAMES if name in columns)
        table = text.numbers(path, rows, range(len(rows[0][1].split())))
        usable = [
            index
            for index in np.flatnonzero((table % 1 == 0).all(axis=0)).tolist()
            if columns[index : index + 1] != ["index"]
        ]
        readings = sorted(
            (self._reading(table, pair, usable) for pair in combinations(usable, 2)), reverse=True
        )
        best, second, *_ = [score for score, _ in readings] + [0, 0]
        if best == 0 or best - second < _CLEAR_LEAD:
            raise InputError(
                f"{path} is no clear list of the bonds of {self._system.name}. It needs the "
                f"columns {' '.join(_NAMES)} of compute property/local; if it has them, give them "
                "those names in its ITEM lines, as dump_modify colname does"
            )
        return readings[0][1]

    def _reading(
        self, table: np.ndarray, pair: tuple[int, int], usable: list[int]
    ) -> tuple[float, tuple[int, ...]]:
        """Score two columns as the bonds' atoms. Returns the score and the columns to read."""
        pairs = atoms_with(self._system.ids, table[:, pair])
        known = (pairs >= 0).all(axis=1) & (pairs[:, 0] != pairs[:, 1])
        # An atom can have its backbone bonds and one cross-link, even after backbone swaps. An atom
        # with no backbone bond is a cross-linker, and can have any number.
        ends = np.bincount(pairs[known].ravel(), minlength=len(self._sticker))
        room = np.where(self._valence > 0, self._valence + 1, ends)
        fit = np.minimum(ends, room).sum() / pairs.size
        if fit < _LEAST_FIT:
            return 0, ()
        expected = self._expected_types(pairs)
        linking = expected == self._crosslink[0]
        likely = np.where(linking, self._sticker[pairs].mean(axis=1), 1).mean()
        own = self._system.bonds.types
        most = own[own < MADE].max(initial=self._system.bond_names.count)
        agreement = {
            index: np.where(linking, np.isin(types, self._crosslink), types == expected).mean()
            for index in usable
            if index not in pair and np.abs(types := table[:, index]).max() <= most
        }
        typed = max(agreement, key=agreement.__getitem__, default=None)
        if typed is None or agreement[typed] == 0:
            return fit + likely, pair
        return fit + likely + agreement[typed], (*pair, typed)
