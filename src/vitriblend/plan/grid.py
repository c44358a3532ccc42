"""The runs of a config, and the whole numbers of chains and bonds that stand for phi and p."""

from dataclasses import dataclass

from vitriblend.plan.kinds import KINDS, Kind
from vitriblend.plan.protocol import Config


@dataclass(frozen=True)
class Run:
    """One trajectory. Its series is the name of its kind."""

    series: str
    phi: float
    p: float
    replica: int

    @property
    def kind(self) -> Kind:
        return KINDS[self.series]

    @property
    def label(self) -> str:
        return f"{self.series}/phi{self.phi:.3f}/replica{self.replica}/p{self.p:.3f}"


def runs(config: Config) -> list[Run]:
    """Every run of the config, with p rising along each ladder."""
    return [
        Run(kind.name, phi, p, replica + 1)
        for replica in range(config["replicas"])
        for kind in KINDS.values()
        for phi, p in kind.points(config)
    ]


def chain_counts(system: Config, chains: int, phi: float) -> tuple[int, int]:
    """Vitrimer and homopolymer chains in a box with the beads of `chains` vitrimer chains."""
    vitrimer = round(phi * chains)
    return vitrimer, round((chains - vitrimer) * system["chain_length"] / system["matrix_length"])


def bond_count(p: float, stickers: int) -> int:
    """The number of cross-links among this many stickers at conversion p."""
    return round(p * stickers / 2)
