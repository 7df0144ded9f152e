"""Decodes a file however it was saved, and turns an offset in it into a place."""

import json
import re
import unicodedata
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property

from bddplan.errors import InvalidInputError
from bddplan.pddl.files import Input

# What each byte that is not UTF-8 means in Windows-1252. The five that mean nothing stay distinct.
STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
# How much of a long line an error shows on each side of the caret.
EXCERPT_REACH = 60


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    text: str

    def line_and_column(self, offset: int) -> tuple[int, int]:
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *[match.end() for match in re.finditer("\n", self.text)]]

    def locate(self, offset: int, message: str) -> str:
        """`file:line:column: message`, then the line with a caret."""
        line, column = self.line_and_column(offset)
        start = max(offset - column + 1, offset - EXCERPT_REACH)
        after = self.text[offset : offset + EXCERPT_REACH].partition("\n")[0]
        before = _printable(self.text[start:offset])
        excerpt = f"    {before}{_printable(after)}".rstrip()
        heading = f"{self.name}:{line}:{column}: {_printable(message)}"
        return f"{heading}\n{excerpt}\n    {' ' * len(before)}^"


class Place:
    """Where something was written, if anywhere. It never makes two things differ."""

    __slots__ = ("offset", "source")

    def __init__(self, source: Source | None = None, offset: int = 0) -> None:
        self.source, self.offset = source, offset

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Place)

    def __hash__(self) -> int:
        return 0

    def __str__(self) -> str:
        if self.source is None:
            return "<problem>"
        return "{}:{}:{}".format(self.source.name, *self.source.line_and_column(self.offset))

    def locate(self, message: str) -> str:
        return self.source.locate(self.offset, message) if self.source else message


NOWHERE = Place()


def decode(given: Input) -> Source:
    """The file's text, with every line ended by a line feed."""
    try:
        text = given.data.decode(json.detect_encoding(given.data), "surrogateescape")
    except UnicodeDecodeError as error:
        message = f"not a text file, or damaged {error.encoding}: {error.reason}"
        raise InvalidInputError(f"{given.name}:1:1: {message}") from None
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Source(given.name, unicodedata.normalize("NFC", text.translate(STRAY_BYTES)))


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
