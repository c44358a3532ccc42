"""What was simulated, and how that stands to what the paper simulated."""

from collections.abc import Sequence
from dataclasses import dataclass

FITTED_K, FITTED_K_ERR = 0.48, 0.08  # the paper's fit by eye


@dataclass(frozen=True)
class Setting:
    """The config's `method` and `system`. The defaults are the paper's."""

    method: str = "paper"
    chains: int = 2000
    chain_length: int = 20
    matrix_length: int = 20
    stickers: Sequence[int] = (2, 6, 10, 14, 18)
    density: float = 0.85

    @property
    def beads(self) -> int:
        return self.chains * self.chain_length

    @property
    def spacing(self) -> float:
        """Beads per sticker, N / s."""
        return self.chain_length / len(self.stickers)

    @property
    def side(self) -> float:
        """The edge of the cubic box, in sigma."""
        return (self.beads / self.density) ** (1 / 3)

    @property
    def small_box(self) -> bool:
        """Whether the box is smaller than the one for which the paper chose its thresholds."""
        return self.chains < PAPER.chains or self.beads < PAPER.beads

    @property
    def papers_blend(self) -> bool:
        """Whether the chains and the density are the paper's, in a box of any size."""
        return (
            (self.chain_length, self.matrix_length) == (PAPER.chain_length, PAPER.matrix_length)
            and sorted(self.stickers) == sorted(PAPER.stickers)
            and self.density == PAPER.density
        )


PAPER = Setting()
