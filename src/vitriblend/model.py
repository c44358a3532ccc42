"""The Kremer-Grest model of a blend, in units of sigma, epsilon and the bead's mass."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Any

from vitriblend.errors import InputError, number, whole_number

TEMPERATURE = 1.0
WCA_CUTOFF = 2 ** (1 / 6)
FENE_STIFFNESS = 30.0
FENE_LIMIT = 1.5
BOND_LENGTH = 0.97
SOFT_HEIGHT = 40.0  # keeps beads about as far apart as WCA does

MOST_BEADS = 2_000_000
MAX_CONVERSION = 0.99  # the last free stickers of a network hardly ever meet
LEAST_EDGE = 4.0  # of a box: 2 x (the longest bond + the neighbour skin)


@dataclass(frozen=True)
class Model:
    """The chains of a blend, and their density. With no arguments it is the paper's.

    `chain_length` and `matrix_length` are the beads of a vitrimer chain and of a homopolymer.
    `stickers` lists their places along a vitrimer chain, from 1, or is `{"count": n}` for n evenly
    spaced ones. `density` is in beads per cubic sigma. `stiffness` is kappa in the bending energy
    kappa (1 - cos theta) of all chains, in kT.
    """

    chain_length: int = 20
    matrix_length: int = 20
    stickers: Sequence[int] = (2, 6, 10, 14, 18)
    density: float = 0.85
    stiffness: float = 0.0

    def __post_init__(self) -> None:
        length = whole_number("chain_length", self.chain_length, 2, 1000)
        vars(self).update(
            chain_length=length,
            matrix_length=whole_number("matrix_length", self.matrix_length, 2, 1000),
            stickers=_places(self.stickers, length),
            density=number("density", self.density, 0.01, 1.1),
            stiffness=number("stiffness", self.stiffness, -2, 10) + 0.0,  # never -0.0
        )

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Model":
        """The model among other values, such as a config's `system`."""
        return Model(**{field.name: values[field.name] for field in fields(Model)})

    @property
    def can_relabel(self) -> bool:
        """Whether a vitrimer chain with no cross-link has the energy of a homopolymer.

        The two may then swap their labels, and one melt can be labelled for any composition.
        """
        return self.chain_length == self.matrix_length

    @property
    def why_closed(self) -> str:
        """Why its box cannot be open to labels, or nothing if it can."""
        if self.can_relabel:
            return ""
        return (
            f"an open box needs matrix_length ({self.matrix_length}) to equal chain_length "
            f"({self.chain_length}), since its chains turn from one kind into the other."
        )

    @property
    def caution(self) -> str:
        """What a user would not expect of this model, if anything."""
        neighbours = [pair for pair in pairwise(self.stickers) if pair[1] - pair[0] == 1]
        if not neighbours:
            return ""
        return (
            "stickers {} and {} are neighbours on the chain, and may cross-link to each other. "
            "Such a link doubles their backbone bond and joins nothing. They are always in reach, "
            "so such links can take most of the conversion. Leave a bead between stickers to "
            "avoid that."
        ).format(*neighbours[0])

    def chain_counts(self, chains: int, phi: float) -> tuple[int, int]:
        """Vitrimer and homopolymer chains in a box with the beads of `chains` vitrimer chains."""
        vitrimer = round(phi * chains)
        return vitrimer, round((chains - vitrimer) * self.chain_length / self.matrix_length)

    def beads(self, chains: int, phi: float) -> int:
        vitrimer, homopolymer = self.chain_counts(chains, phi)
        return vitrimer * self.chain_length + homopolymer * self.matrix_length

    def misfit(self, chains: int, phi: float) -> str:
        """Why no such box can be simulated, or nothing if it can."""
        (vitrimer, homopolymer), beads = self.chain_counts(chains, phi), self.beads(chains, phi)
        edge = (beads / self.density) ** (1 / 3)
        if beads > MOST_BEADS:
            return f"{chains:,} chains give {beads:,} beads, and the limit is {MOST_BEADS:,}."
        if edge < LEAST_EDGE:
            return (
                f"{chains} chains give a box edge of {edge:.2f} sigma: {LEAST_EDGE} is the least."
            )
        if (phi > 0 and not vitrimer) or (phi < 1 and not homopolymer):
            return f"phi of {phi:g} leaves no chain of one kind among {chains} chains."
        return ""

    def bond_count(self, vitrimer_chains: int, p: float) -> int:
        """The number of cross-links at conversion p."""
        return round(p * (vitrimer_chains * len(self.stickers)) / 2)


def _places(stickers: Any, length: int) -> tuple[int, ...]:
    if isinstance(stickers, Mapping) and list(stickers) == ["count"]:
        count = whole_number("stickers.count", stickers["count"], 1, length)
        # The bead at the middle of each of `count` equal stretches, or the earlier of two.
        return tuple(-(-(2 * n + 1) * length // (2 * count)) for n in range(count))
    if isinstance(stickers, str | Mapping) or not isinstance(stickers, Iterable):
        raise InputError(
            "stickers must list their places, as [2, 6] does, or give their number, as "
            f"{{'count': 5}} does, not {stickers!r}."
        )
    places = sorted(whole_number("stickers", place, -(10**6), 10**6) for place in stickers)
    if off := [place for place in places if not 1 <= place <= length]:
        raise InputError(
            f"stickers has {', '.join(map(str, off))}, off the chain: "
            f"with this chain_length, positions run from 1 to {length}."
        )
    if not places or len(set(places)) < len(places):
        raise InputError(f"stickers must have one or more places, each once, not {places}.")
    return tuple(places)
