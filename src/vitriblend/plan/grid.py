"""The runs of a config, and the whole numbers of chains and bonds that stand for phi and p."""

from dataclasses import dataclass

from vitriblend.plan.kinds import KINDS, MIXED, Kind
from vitriblend.plan.protocol import Config
from vitriblend.plan.regions import effort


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
    """Every run of the config, with p rising at each phi."""
    counts = replica_counts(config)
    return [
        Run(*point, replica)
        for replica in range(1, max(counts.values()) + 1)
        for point, count in counts.items()
        if replica <= count
    ]


def replica_counts(config: Config) -> dict[tuple[str, float, float], int]:
    """The number of runs of each kind, phi and p."""
    points = [(name, *point) for name, kind in KINDS.items() for point in kind.points(config)]
    return {point: effort(config, *point).replicas for point in points}


def followed_runs(config: Config) -> list[Run]:
    """The mixed-start runs that lead to the highest p, at the phi nearest `demixing.phi`."""
    mixed = [run for run in runs(config) if run.kind == MIXED and run.replica == 1]
    phi = min(mixed, key=lambda run: round(abs(run.phi - config["demixing"]["phi"]), 9)).phi
    sweep = [run for run in mixed if run.phi == phi]
    return sweep if config["method"] == "fast" else sweep[-1:]


def chain_counts(system: Config, chains: int, phi: float) -> tuple[int, int]:
    """Vitrimer and homopolymer chains in a box with the beads of `chains` vitrimer chains."""
    vitrimer = round(phi * chains)
    return vitrimer, round((chains - vitrimer) * system["chain_length"] / system["matrix_length"])


def bond_count(p: float, stickers: int) -> int:
    """The number of cross-links among this many stickers at conversion p."""
    return round(p * stickers / 2)
