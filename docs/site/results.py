"""Writes docs/results.md, and the README's findings, from their templates and docs/data/."""

import re
import runpy
from pathlib import Path

import jinja2

HERE = Path(__file__).resolve().parent
README, RESULTS = HERE.parents[1] / "README.md", HERE.parent / "results.md"
FINDINGS = re.compile(r"(?s)(?<=## What it finds\n\n).*?(?=\n\| You want to)")


def pages() -> dict[Path, str]:
    """The text that each page should have."""
    loader, strict = jinja2.FileSystemLoader(HERE), jinja2.StrictUndefined
    templates = jinja2.Environment(loader=loader, undefined=strict, keep_trailing_newline=True)
    templates.trim_blocks = True
    templates.globals.update(runpy.run_path(str(HERE / "numbers_of.py")))
    results, findings = (
        templates.get_template(f"{n}.md.j2").render() for n in ("results", "findings")
    )
    return {RESULTS: results, README: FINDINGS.sub(lambda _: findings, README.read_text("utf-8"))}


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, "utf-8")
