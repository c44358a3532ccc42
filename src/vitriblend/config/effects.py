"""Finds the keys that a config sets to no effect, by watching which of them its plan reads."""

from collections import UserDict
from typing import Any

from vitriblend import plan
from vitriblend.config import files
from vitriblend.plan.grid import replica_counts
from vitriblend.plan.protocol import Config
from vitriblend.plan.regions import covers

_ALWAYS = ("name", "theory.*", "resources.*", "pathvars.*")  # the workflow itself reads these
_NEEDS = {
    "second_start": "a grid with `method: fast`",
    "stages.settle.umbrella": "a grid with `method: fast`, and matrix_length equal to chain_length",
    "stages.settle": "a grid with `method: fast`",
    "small_boxes": "a grid, and small_boxes.chains",
    "slabs": "a grid, and slabs.points",
    "second_rate": "a grid, and second_rate.points",
    "demixing": "a grid, and `demixing.when: always`",
    "system": "a grid, or an entry that does not set its own",
    "regions": "a run inside it",
    "": "a grid. Listed boxes have their own keys, such as runs and steps",
}


class _Watched(UserDict[str, Any]):
    def __init__(self, section: Config, read: set[str], prefix: str = "") -> None:
        self.data, self._read, self._prefix = dict(section), read, prefix

    def __getitem__(self, key: str) -> Any:
        value, name = self.data[key], self._prefix + key
        self._read.add(name)
        return _Watched(value, self._read, f"{name}.") if files.is_section(key, value) else value


def settings(config: Config) -> dict[str, Any]:
    """Each value by its dotted key, and each region by its number."""
    values = files.flat(config)
    return values | {f"regions, entry {n}": r for n, r in enumerate(values.pop("regions"), 1)}


def idle_keys(config: Config, defaults: Config) -> dict[str, Any]:
    """The settings that are off their defaults and change nothing."""
    read = set(_ALWAYS)
    plan.jobs(watched := _Watched(config, read))
    if plan.runs(config):
        plan.followed_runs(watched)
        read.add("analysis.*")
        points = replica_counts(config)
        for number, region in enumerate(config["regions"], 1):
            if any(covers(region, *point) for point in points):
                read.add(f"regions, entry {number}")
    usual = settings(defaults)
    return {
        key: value
        for key, value in settings(config).items()
        if value != usual.get(key) and read.isdisjoint([key, key.partition(".")[0] + ".*"])
    }


def refusal(key: str) -> str:
    needs = next(needs for start, needs in _NEEDS.items() if key.startswith(start))
    return f"{key} would have no effect: it needs {needs}."
