"""The environment of every rule under `--sdm conda`."""

import hashlib
from pathlib import Path

import yaml

from vitriblend.errors import InputError


def environment_file(checkout: Path) -> str:
    """Write workflow/envs/vitriblend.yaml with the pins and the checkout in it, and give its path.

    Snakemake copies such a file elsewhere, and tells environments apart by its text alone. So the
    file can neither refer to the pins nor hold a relative path.
    """
    pins = checkout / "envs" / "requirements.txt"
    if not pins.exists():
        raise InputError(
            "--sdm conda needs a clone of vitriblend. Leave it out: the installed package "
            "already has all that the rules need."
        )
    content = yaml.safe_load((checkout / "workflow" / "envs" / "vitriblend.yaml").read_bytes())
    packages = [line for line in pins.read_text().splitlines() if not line.startswith("#")]
    content["dependencies"].append({"pip": [*packages, f"--editable {checkout.as_uri()}"]})
    text = yaml.safe_dump(content)
    path = Path(".snakemake", f"env-{hashlib.sha256(text.encode()).hexdigest()[:16]}.yaml")
    if not path.exists():  # jobs on a cluster come here too, while others read it
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
    return str(path.absolute())
