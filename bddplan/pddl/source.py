"""Decodes a file however it was saved, and turns an offset in it into a place."""

import codecs
import unicodedata
from dataclasses import dataclass

from bddplan.errors import InvalidInputError
from bddplan.inputs import Input

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# How much of a long line an error shows on each side of the caret.
EXCERPT_REACH = 60


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    text: str

    def line_and_column(self, offset: int) -> tuple[int, int]:
        return self.text.count("\n", 0, offset) + 1, offset - self.text.rfind("\n", 0, offset)

    def locate(self, offset: int, message: str) -> str:
        """`file:line:column: message`, then the line with a caret."""
        line, column = self.line_and_column(offset)
        start = max(offset - column + 1, offset - EXCERPT_REACH)
        after = self.text[offset : offset + EXCERPT_REACH].partition("\n")[0]
        before = _printable(self.text[start:offset])
        excerpt = f"    {before}{_printable(after)}".rstrip()
        heading = f"{self.name}:{line}:{column}: {_printable(message)}"
        return f"{heading}\n{excerpt}\n    {' ' * len(before)}^"


def decode(given: Input) -> Source:
    """The file's text, with every line ended by a line feed."""
    data = given.data
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        if encoding:
            message = f"{given.name}:1:1: not a text file, or damaged {encoding}: {error.reason}"
            raise InvalidInputError(message) from None
        text = "".join(map(_decode_line, data.splitlines(keepends=True)))
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Source(given.name, unicodedata.normalize("NFC", text))


def _decode_line(line: bytes) -> str:
    """Line by line, since a UTF-8 file may have one comment that an old editor saved."""
    for encoding in ("utf-8", "cp1252"):
        try:
            return line.decode(encoding)
        except UnicodeDecodeError:
            continue
    return line.decode("latin-1")


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
