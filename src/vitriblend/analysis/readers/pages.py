"""Text files of many frames, read in any order with one frame in memory."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from vitriblend.analysis.readers import text

_LONGEST_MARK = 64  # bytes


@dataclass(frozen=True, slots=True)
class Page:
    """Where one frame is in its file."""

    offset: int
    size: int
    line: int

    def read(self, stream: BinaryIO) -> bytes:
        stream.seek(self.offset)
        return stream.read(self.size)


def pages_of(path: Path, mark: re.Pattern[bytes]) -> Iterator[tuple[Page, bytes]]:
    """Split the file before each match of `mark`. The first page is what precedes the first."""
    offset, line, searched, pending = 0, 1, 0, bytearray()
    with text.open_text(path) as stream:
        for block in text.blocks(stream):
            pending += block
            while found := mark.search(pending, searched):
                size, searched = found.start(), found.end() - found.start()
                content = bytes(pending[:size])
                del pending[:size]
                yield Page(offset, size, line), content
                offset, line = offset + size, line + (content.count(b"\n") or content.count(b"\r"))
            searched = max(searched, len(pending) - _LONGEST_MARK)
    yield Page(offset, len(pending), line), bytes(pending)


def is_ended(content: bytes) -> bool:
    """Whether a page's last word is known to be whole."""
    return content.rstrip(b"\0")[-1:].isspace()
