"""Whether `fast` and the paper's moves reach one equilibrium, in a box of 250 chains.

    validate_methods.py [RUN ...]

It takes up to two core-hours, and goes on after a stop. Name some of `RUNS` to share them among
processes; with no name it finishes them all, and prints the comparison. Each run starts from a
state that `fast` has settled. The methods differ if a quantity does by over three errors.
"""

import sys
from pathlib import Path

import numpy as np
from tabulate import tabulate

from vitriblend import Observer, Simulation
from vitriblend.analysis.frame import Frame
from vitriblend.analysis.network import measure_network
from vitriblend.analysis.statistics import estimate
from vitriblend.analysis.subdomains import Grid
from vitriblend.tables.averages import pooled

FOLDER = Path("results", "methods")
RUNS = {  # the moves, p at phi = 0.5, and the seed
    "fast-sol": ("fast", 0.3, 1),
    "fast-gel": ("fast", 0.5, 2),
    "paper-sol": ("paper", 0.3, 3),
    "paper-gel-1": ("paper", 0.5, 4),
    "paper-gel-2": ("paper", 0.5, 5),
}
# The frames of a run, how many of the first are left out, and the steps between two.
LENGTHS = {"fast": (1000, 0, 400), "paper": (1100, 100, 5000)}
SAVED_EVERY = 50  # frames
QUANTITIES = ("variance", "q_nearest", "q_same_chain", "largest_cluster", "rmw", "temperature")


class Series(Observer):
    def observe(self, now) -> None:
        state = now.state
        labels = (state.chain, state.vitrimer, state.types == 3, state.crosslinks)
        frame = Frame(state.positions.astype(float), state.box, *labels)
        grid = Grid.of(frame.box, len(frame.chain), None)
        variance = grid.counts(frame.fractions, frame.vitrimer_beads)[0].var()
        values = measure_network(frame) | {"variance": variance, "temperature": state.temperature}
        for key in QUANTITIES:
            self.sums[key] = np.append(self.sums.get(key, []), values[key])


def finish(name: str) -> dict[str, np.ndarray]:
    (moves, p, seed), path = RUNS[name], FOLDER / f"{name}.npz"
    frames, skipped, every = LENGTHS[moves]
    if path.exists():
        blend = Simulation.load(path)
    else:
        blend = Simulation(chains=250, phi=0.5, seed=seed)
        blend.equilibrate(20_000)
        blend.cure(p)
        blend.run(20_000, "fast")
    series = blend.attach(Series(every))
    while len(series.sums.get("variance", ())) < frames:
        blend.run(SAVED_EVERY * every, moves, log_every=SAVED_EVERY * every)
        blend.save(path)
    return {key: values[skipped:] for key, values in series.sums.items()}


def main() -> None:
    series, table = {name: finish(name) for name in RUNS}, []

    def mean(moves: str, p: float, key: str) -> tuple[float, float]:
        runs = [estimate(series[name][key]) for name in RUNS if RUNS[name][:2] == (moves, p)]
        return pooled([run.mean for run in runs], [run.error for run in runs])

    for p in (0.3, 0.5):
        for key in QUANTITIES:
            paper, fast = mean("paper", p, key), mean("fast", p, key)
            apart = (paper[0] - fast[0]) / np.hypot(paper[1], fast[1])
            table.append([p, key, *paper, *fast, apart, "agree" if abs(apart) < 3 else "DIFFER"])
    headers = ["p", "", "paper", "error", "fast", "error", "errors apart", ""]
    print(tabulate(table, headers, floatfmt=".4g"))


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(RUNS):
        sys.exit(f"Unknown run {unknown.pop()}: choose from {', '.join(RUNS)}.")
    for name in sys.argv[1:]:
        finish(name)
    if not sys.argv[1:]:
        main()
