"""What a config's grid simulates, and how it compares with the paper's system."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from vitriblend.model import Model

FITTED_K, FITTED_K_ERR = 0.48, 0.08  # the paper's fit by eye
PAPERS_STEPS, PAPERS_EXCHANGE = 10**8, 1000  # of each stage, and between cycles of exchange


@dataclass(frozen=True, kw_only=True)
class Study(Model):
    """The model of a config's grid, with its box and its method. The defaults are the paper's."""

    method: str = "paper"
    chains: int = 2000
    departures: str = ""
    temperature: float = 1.0

    @property
    def spacing(self) -> float:
        """Beads per sticker, N / s."""
        return self.chain_length / len(self.stickers)

    @property
    def side(self) -> float:
        """The edge of the cubic box, in sigma."""
        return (self.beads(self.chains, 1) / self.density) ** (1 / 3)

    @property
    def small_box(self) -> bool:
        """Whether the box is smaller than the one for which the paper chose its thresholds."""
        fewer_beads = self.beads(self.chains, 1) < PAPER.beads(PAPER.chains, 1)
        return self.chains < PAPER.chains or fewer_beads

    @property
    def has_free_energy(self) -> bool:
        """Whether small boxes can measure it."""
        return not self.general and self.temperature == 1

    @property
    def papers_blend(self) -> bool:
        """Whether the chains and the density are the paper's, in a box of any size."""
        return Model.of(vars(self)) == Model() and self.temperature == 1

    @property
    def papers_system(self) -> bool:
        return self.papers_blend and self.chains == PAPER.chains


PAPER = Study()


def departures(config: Mapping[str, Any]) -> str:
    """How a run of the paper's moves departs from its protocol, as a sentence, if it does."""
    if config["method"] != "paper":
        return ""
    found = []
    if (every := config["sampling"]["exchange_every"]) != PAPERS_EXCHANGE:
        found.append(f"bonds exchange every {every:,} steps, not {PAPERS_EXCHANGE:,}")
    stages = ("push_off", "equilibrate", "permanent", "production")
    if min(config["stages"][name]["steps"] for name in stages) < PAPERS_STEPS:
        found.append("the stages are shorter")
    return f"Unlike in the paper, {', and '.join(found)}." if found else ""
