"""Redraw the published figures and tables from the runs stored here, with no simulation."""

import argparse
import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

from vitriblend.cache.keeper import STORED_ONLY
from vitriblend.storage.archive import checksum

DATA = Path(__file__).resolve().parent
DOCS = DATA.parent / "docs"
# Each preset's figures in the manual. A preset may read the published tables of those above it.
FIGURES = {
    "scaling": ["critical_point", "critical_conversion"],
    "full": [
        *("comparison", "distribution", "spatial_correlation_all", "bonding_propensity"),
        *("percolation_all", "binodal", "free_energy", "slab_profiles", "slab_snapshots"),
    ],
    "kinetics": ["kinetics", "distribution"],
    "dynamics": ["dynamics"],
}
COPIED = ".copied.json"  # in a results folder: the checksum of each file that came from here
SIMULATED = ("simulations", "checkpoints", "measurements")


def published(preset: str) -> dict[str, Path]:
    """Each file that the preset publishes: its name in the results, and its place in the manual.

    Its tables are those that are in the manual already. A figure that has the name of one of
    `full` takes its preset's name as a prefix.
    """
    first = preset == "full"
    tables = sorted((DOCS / "data" / ("" if first else preset)).glob("*.csv"))
    places = {f"tables/{table.name}": table for table in tables}
    for name in FIGURES[preset]:
        prefix = "" if first or name not in FIGURES["full"] else f"{preset}_"
        places[f"figures/{name}.png"] = DOCS / f"{prefix}{name}.png"
    return places


def files_in(folder: Path) -> list[str]:
    walked = os.walk(folder, followlinks=True)
    return [os.path.relpath(Path(at, name), folder) for at, _, names in walked for name in names]


def copied_to(results: Path) -> dict[str, str]:
    return json.loads((results / COPIED).read_text()) if (results / COPIED).exists() else {}


def is_users(results: Path, stored: dict[str, str]) -> bool:
    """Whether the folder holds anything but the stored runs, and what was drawn from them."""
    copied = copied_to(results)
    for name in files_in(results):
        if known := {stored.get(name), copied.get(name)} - {None}:
            if checksum(results / name) not in known:
                return True
        elif not copied or Path(name).parts[0] in SIMULATED:
            return True
    return False


def lay_out(preset: str) -> Path:
    """Copy the preset's stored runs to a results folder that holds none of the user's own."""
    stored = {name: checksum(DATA / preset / name) for name in files_in(DATA / preset)}
    own, spare = Path("results", preset), Path("results", f"{preset}-published")
    results = next((folder for folder in (own, spare) if not is_users(folder, stored)), None)
    if results is None:
        sys.exit(f"{own} and {spare} both hold runs of your own. Rename one of them.")
    if results == spare:
        print(f"{own} holds a run of your own, and is left as it is.", flush=True)
    for name in copied_to(results).keys() - stored.keys():
        (results / name).unlink(missing_ok=True)
    shutil.copytree(DATA / preset, results, dirs_exist_ok=True)
    (results / COPIED).write_text(json.dumps(stored))
    return results


def redraw(preset: str, cores: str, publish: bool) -> None:
    results, places = lay_out(preset), published(preset)
    command = [sys.executable, "-m", "vitriblend", "run", *(str(results / name) for name in places)]
    command += ["--preset", preset, "--cores", cores, "--config", f"name={results.name}"]
    if status := subprocess.call(command, env=os.environ | {STORED_ONLY: "1"}):
        sys.exit(status)
    for name, place in places.items() if publish else ():
        shutil.copyfile(results / name, place)
    print(f"The published figures of {preset} are in {results / 'figures'}.\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", choices=FIGURES, help="only this one")
    parser.add_argument("--cores", default="all")
    parser.add_argument("--publish", action="store_true", help="also bring docs/ up to date")
    asked = parser.parse_args()
    for preset in [asked.preset] if asked.preset else FIGURES:
        redraw(preset, asked.cores, asked.publish)
    if asked.publish:
        runpy.run_path(str(DOCS / "site" / "results.py"), run_name="__main__")


if __name__ == "__main__":
    main()
