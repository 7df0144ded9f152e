"""Balances parentheses piece by piece, so that a slip in one piece spoils no other.

A keyword says how deep it must stand: a section lies in its definition, and a field in its action.
So a text is cut at its keywords, and each piece must close just what it has opened.
"""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile
from typing import NamedTuple

from bddplan.pddl.conditions import KEYWORDS
from bddplan.pddl.effects import UPDATES
from bddplan.pddl.parentheses import MISSING, likeliest_gap
from bddplan.pddl.sexpr import left_open
from bddplan.pddl.source import Source
from bddplan.review.mending.pasted import Note

_FIELDS = r"(?:param|pre-?cond|cond|effect|duration|vars)"
_SECTION = re.compile(
    rf"\(\s*:(?!{_FIELDS}|serial|parallel|private)[\w-]+"
    r"|\(\s*(?:durative.)?action(?=\s+[^\s()]+\s+:)"
    r"|(?<![^\s)]):(?:requirements|types|constants|predicates|functions|(?:durative-)?action"
    r"|domain|objects|init|goal|metric)(?![\w-])",
    re.IGNORECASE,
)
_FIELD = re.compile(rf"(?<![^\s)]):{_FIELDS}[\w-]*", re.IGNORECASE)
_HEAD = re.compile(r"\(?\s*([^\s()]*)")
_PARENTHESIS = re.compile(r"[()]")
_JUNCTION = re.compile(r"\(\s*(?:and|or)[\s(]", re.IGNORECASE)
_DOUBLED = re.compile(r"\(\s*(?:\(|\Z)")
# A word where a formula should start: first in its piece, after another, or after a connective.
_LOOSE_HEAD = re.compile(
    r"(?:\A(?::[\w-]+|define)?|\)|\(\s*(?:and|or|not|imply|when|at start|at end|over all)\b)"
    r"\s*(?<![^\s)])([^\s():]+)",
    re.IGNORECASE,
)
_HEADS = (*KEYWORDS, *UPDATES, "=", "at", "over", "domain", "problem")
_ONLY_CLOSINGS = re.compile(r"[\s)]*\Z")
# Each guess reads its piece again. Any further missing parentheses are put at the piece's end.
MAX_GUESSES = 5
LONGEST_INDENT = 200


@dataclass(frozen=True, eq=False)
class Patched(Source):
    """The original from `start` on, with characters put in at the ascending offsets `added`."""

    original: Source
    added: Sequence[int]
    start: int = 0

    def origin_of(self, offset: int) -> int:
        return self.start + offset - bisect_left(self.added, offset)

    def line_and_column(self, offset: int) -> tuple[int, int]:
        return self.original.line_and_column(self.origin_of(offset))


class Piece(NamedTuple):
    """`ends` are the offsets of the groups around it that it closes, innermost first."""

    start: int
    stop: int
    ends: tuple[int, ...]


def predicates_in(code: str) -> set[str]:
    """Each word that follows a parenthesis, from :predicates up to the next section."""
    sections = [*_SECTION.finditer(code)]
    stops = [*[section.start() for section in sections[1:]], len(code)]
    return {
        name.lower()
        for section, stop in zip(sections, stops, strict=False)
        if section[0].lower().endswith(":predicates")
        for name in re.findall(r"[()]\s*([^\s()]+)", code[section.end() : stop])
    }


class Balancer:
    def __init__(self, source: Source, code: str, predicates: set[str], note: Note) -> None:
        self._source, self._code, self._note = source, code, note
        # The characters to put in, by their offset in the code, and the offsets of those to blank.
        self._insertions: list[tuple[int, str]] = []
        self._surplus: list[int] = []
        self._predicates = predicates

    def balanced(self, definitions: Sequence[range]) -> Source:
        for definition in definitions:
            for piece in self._pieces(definition):
                self._balance(piece)
        edits = sorted(
            [*self._insertions, *[(offset, " ") for offset in self._surplus]],
            key=lambda edit: (edit[0], ")( ".index(edit[1])),
        )
        parts, added, done = [], list[int](), 0
        for offset, character in edits:
            parts += [self._code[done:offset], character]
            done = offset + (character == " ")
            added += [offset + len(added)] * (character != " ")
        return Patched(self._source.name, "".join(parts) + self._code[done:], self._source, added)

    def _pieces(self, definition: range) -> Iterator[Piece]:
        code = self._code
        sections = list(_SECTION.finditer(code, definition.start + 2, definition.stop))
        header_end, *stops = [*[section.start() for section in sections], definition.stop]
        yield Piece(definition.start + 1, header_end, () if sections else (definition.start,))
        for section, stop in zip(sections, stops, strict=False):
            start, keyword = section.start(), section[0].lower()
            if keyword[0] != "(":
                self._note(start, f"a '(' is missing; write ({keyword} ...)")
                self._insertions.append((start, "("))
            ends = (start, definition.start) if stop == definition.stop else (start,)
            has_fields = keyword.endswith(("action", "event", "process"))
            fields = _FIELD.finditer(code, section.end(), stop) if has_fields else ()
            cuts = [section.end(), *[field.start() for field in fields], stop]
            yield from (Piece(a, b, ends if b == stop else ()) for a, b in pairwise(cuts))

    def _balance(self, piece: Piece) -> None:
        code, start, stop = self._code, piece.start, piece.stop
        lacking = code.count("(", start, stop) + len(piece.ends) - code.count(")", start, stop)
        if lacking > 0 and (doubled := _DOUBLED.search(code, start, stop)):
            self._take_out(doubled.start())
            lacking -= 1
        if lacking == 0 or (lacking == -1 and self._opens_a_formula(start, stop)):
            return
        # The last parentheses are taken to close what is around, unless the inside has no gap.
        stop = last = self._trimmed(start, stop)
        around = len(piece.ends)
        while around and code.endswith(")", start, stop):
            stop, around = self._trimmed(start, stop - 1), around - 1
        for offset in _likeliest_surplus(self._text(start, stop)):
            self._take_out(start + offset)
        openings = [*self._close_gaps(start, stop), *piece.ends]
        for opening in openings[len(piece.ends) - around :]:
            self._close(last, opening)

    def _opens_a_formula(self, start: int, stop: int) -> bool:
        """Puts in a '(' where one is plainly lost."""
        text = self._code[start:stop]
        is_declaration = self._code.endswith((":predicates", ":functions"), 0, start)
        for match in _LOOSE_HEAD.finditer(text):
            name = match[1].lower()
            is_head = name in _HEADS or name in self._predicates or match[0][0] == ":"
            if is_head or (is_declaration and name[0].isalpha()):
                self._note(start + match.start(1), f"a '(' is missing; write ({name} ...)")
                self._insertions.append((start + match.start(1), "("))
                return True
        return False

    def _trimmed(self, start: int, stop: int) -> int:
        while stop > start and self._code[stop - 1].isspace():
            stop -= 1
        return stop

    def _text(self, start: int, stop: int) -> str:
        """Without what has been taken out of it."""
        characters = list(self._code[start:stop])
        for offset in takewhile(lambda offset: offset >= start, reversed(self._surplus)):
            characters[offset - start : offset - start + 1] = " " * (offset < stop)
        return "".join(characters)

    def _close_gaps(self, start: int, stop: int) -> list[int]:
        """Closes what ends before the piece does. Gives the other openings, innermost first."""
        # The guess goes by indentation too, so the piece keeps its column.
        before = self._code[max(start - LONGEST_INDENT, 0) : start].rpartition("\n")[2]
        text = re.sub(r"\S", "_", before) + self._text(start, stop)
        piece = Patched(self._source.name, text, self._source, [], start - len(before))
        while (still_open := left_open(piece)) and len(piece.added) < MAX_GUESSES:
            group, gap = likeliest_gap(still_open, self._predicates or None)
            if gap >= len(piece.text) or (group is still_open[0] and group.head in ("and", "or")):
                break
            self._close(piece.origin_of(gap), piece.origin_of(group.offset))
            added = sorted([gap, *[earlier + (earlier >= gap) for earlier in piece.added]])
            piece = replace(piece, text=f"{piece.text[:gap]}){piece.text[gap:]}", added=added)
        return [piece.origin_of(group.offset) for group in reversed(still_open)]

    def _close(self, offset: int, opening: int) -> None:
        head = _HEAD.match(self._code, opening)
        assert head
        self._note(offset, MISSING.format(head[1].lower(), *self._source.line_and_column(opening)))
        self._insertions.append((offset, ")"))

    def _take_out(self, offset: int) -> None:
        self._note(offset, f"one '{self._code[offset]}' too many, most likely here; take it out")
        self._surplus.append(offset)


def _likeliest_surplus(text: str) -> Iterator[int]:
    """Each ')' that closes nothing. But one that ends a formula too soon is the likelier slip."""
    depth, is_formula, early = 0, False, None
    for match in _PARENTHESIS.finditer(text):
        if match[0] == "(" and depth == 0 and early is None:
            is_formula = bool(_JUNCTION.match(text, match.start()))
        depth += 1 if match[0] == "(" else -1
        if depth == 0 and is_formula and early is None:
            early = None if _ONLY_CLOSINGS.match(text, match.end()) else match.start()
        if depth < 0:
            yield match.start() if early is None else early
            depth, early, is_formula = 0, None, False
