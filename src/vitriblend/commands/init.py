"""Write an editable copy of the presets, profiles and figure style. Existing files are kept."""

import argparse
import shlex
import shutil
from pathlib import Path

from vitriblend import bundle
from vitriblend.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="made if it does not exist")


def main(arguments: argparse.Namespace) -> int:
    folder: Path = arguments.folder
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder.")
    patterns = ("config/*.yaml", "config/*.mplstyle", "config/README.md", "profiles/*/config.yaml")
    for source in sorted(path for pattern in patterns for path in bundle.ROOT.glob(pattern)):
        target = folder / source.relative_to(bundle.ROOT)
        if target.exists():
            print(f"kept  {target}")
            continue
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
        print(f"wrote {target}")
    print(f"\nEdit config/config.yaml, then: cd {shlex.quote(str(folder))} && vitriblend run")
    return 0
