"""The manual's pages, and their code blocks."""

import re
from dataclasses import dataclass

from projects import CHECKOUT

PAGES = [
    "README.md",
    "config/README.md",
    *sorted(str(path.relative_to(CHECKOUT)) for path in CHECKOUT.glob("docs/*.md")),
]


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    file: str | None  # if the paragraph before it says "saved as `file`"


def read(page):
    return (CHECKOUT / page).read_text(encoding="utf-8")


def blocks(page):
    found = re.findall(r"(?ms)(.*?)^```(\w*)\n(.*?)^```$", read(page))
    assert 2 * len(found) == read(page).count("```"), f"{page} has a block that would not be run"
    for before, language, text in found:
        file = re.search(r"saved\sas\s`(.+?)`", before.strip().split("\n\n")[-1])
        yield Block(language, text, file and file[1])
