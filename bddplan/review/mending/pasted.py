"""Takes out of a text what is no PDDL: prose, fences, commas and other languages' comments.

Each change keeps the text's length and its lines, so every place stays where it is.
"""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import pairwise

# It takes an offset and a message.
Note = Callable[[int, str], None]

_FOREIGN = (
    r"(?<![^\s)])(?:(?://|%(?=[\s%])|#(?=[\s#]|\w\w))[^\n]*|/\*(?s:.*?)(?:\*/|\Z))"
    r"|(?<![^\s)])--(?!\S)[^\n]*"
)
_NO_CODE = re.compile(
    r"(?P<harmless>;[^\n]*|#\|[^|]*\|#|[\ufeff\u200b\x1a]|\((?:lisp:)?in-package[^()]*\))"
    rf"|(?P<fence>(?:```|~~~)\w*)|(?P<foreign>{_FOREIGN})"
    r"|(?P<control>\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f]+)"
    r"|(?P<gap>(?<![^\s()])(?:\.\.\.|\u2026)(?![^\s()]))",
    re.IGNORECASE,
)
_DEFINE = re.compile(r"\(\s*:?define\s*\(?\s*:?(?:domain|problem)\b", re.IGNORECASE)
_SECTION_LINE = re.compile(r"^[ \t]*(?:\([ \t]*)?:\w", re.MULTILINE)
_PROSE_LINE = re.compile(r"\)\s*\n(?=[^\s():?])")
_CODE_AHEAD = re.compile(r"\s*[():]")
_BRACKETS = re.compile(r"(?<![^\s(])[\[{]([^\[\]{}]*)[\]}]")
_LOOSE_MARK = re.compile(
    r"\?[ \t]+(?=\w)"
    r"|(?<![^\s()]):[ \t]+(?=(?:parameters|precondition|effect|duration|condition|requirements"
    r"|types|predicates|functions|action|durative-action|domain|objects|init|goal|metric)\b)",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\s()?]+")

COMMENT = "starts no comment in PDDL; write ; instead"
COMMA = "PDDL has no commas; put only spaces between names"


def foreign_comments(text: str) -> Iterator[tuple[int, str]]:
    """The offset and the first word of each."""
    for match in _NO_CODE.finditer(text):
        if match["foreign"]:
            yield match.start(), match[0].split()[0]


def code_in(text: str, note: Note) -> tuple[str, list[range]]:
    """The text without comments and without all that surrounds its definitions, and those."""
    removed = [match for match in _NO_CODE.finditer(text) if not match["harmless"]]
    code = _NO_CODE.sub(lambda match: _blank(match[0]), text)
    fences = [match.start() for match in removed if match["fence"]]
    definitions = list(_definitions(code, fences))
    if not definitions:
        return code, []
    edges = [0, *[edge for span in definitions for edge in (span.start, span.stop)], len(code)]
    pieces, prose = [], []
    for number, (start, end) in enumerate(pairwise(edges)):
        piece = code[start:end]
        pieces.append(piece if number % 2 else _blank(piece))
        if number % 2 == 0 and (piece.strip() or any(start <= fence < end for fence in fences)):
            prose.append(range(start, end))
            _note_prose(text, piece, prose[-1], removed, note)
    for match in removed:
        if not any(match.start() in span for span in prose):
            note(match.start(), _why_removed(match))
    return "".join(pieces), definitions


def _why_removed(match: re.Match[str]) -> str:
    if match["control"]:
        return (
            f"the control character U+{ord(match[0][0]):04X}; save the file as plain text in UTF-8"
        )
    if match["gap"]:
        return f"'{match[0]}' stands for something that is left out; write it in full"
    if match["fence"]:
        return "a Markdown fence is no PDDL; delete it"
    opening = match[0][:2]
    return f"'{opening[0] if opening[0] in '#%' else opening}' {COMMENT}"


def _note_prose(
    text: str, code: str, span: range, removed: Sequence[re.Match[str]], note: Note
) -> None:
    offsets = [match.start() for match in removed if match.start() in span]
    if code.strip():
        offsets += [span.start + _indent(code), span.start + len(code.rstrip()) - 1]
    first, last = (text.count("\n", 0, offset) + 1 for offset in (min(offsets), max(offsets)))
    what = "text outside (define ...)" if code.strip() else "a Markdown fence"
    extent = "it" if first == last else f"it up to line {last}"
    note(min(offsets), f"{what} is no PDDL; delete {extent}, or make it a comment with ;")


def _definitions(code: str, fences: Sequence[int]) -> Iterator[range]:
    """Prose may quote a definition's first words, but then goes on with no section."""
    starts = [match.start() for match in _DEFINE.finditer(code)]
    for start, following in pairwise([*starts, len(code)]):
        end = min([following, *[fence for fence in fences if fence > start]])
        if len(starts) == 1 or "(:" in code[start:end]:
            yield range(start, _end_of_definition(code, start, end))


def _end_of_definition(code: str, start: int, end: int) -> int:
    """Its parentheses may be wrong, so it goes on at least to the last line that has a keyword."""
    last_section = max([start, *[x.start() for x in _SECTION_LINE.finditer(code, start, end)]])
    if prose := _PROSE_LINE.search(code, last_section, end):
        end = prose.end()
    depth = code.count("(", start, last_section) - code.count(")", start, last_section)
    for match in re.compile(r"[()]").finditer(code, last_section, end):
        depth += 1 if match[0] == "(" else -1
        if depth <= 0 and not _CODE_AHEAD.match(code, match.end(), end):
            return match.end()
    return end


def words_in(code: str) -> set[str]:
    return {match[0].lower().strip(",") for match in _WORD.finditer(code)}


def with_plain_punctuation(code: str, words: Collection[str], note: Note) -> str:
    """`words` are those of both files. They tell the list `a,b` from a name such as `cell1,2`."""
    line_end = -1

    def without_commas(match: re.Match[str]) -> str:
        nonlocal line_end
        word = match[0]
        names = [name for name in word.lower().split(",") if not name.isdigit()]
        if word.strip(",") == word and not any(name in words for name in names):
            return word
        if match.start() > line_end:
            line_end = code.find("\n", match.start()) % (len(code) + 1)
            note(match.start() + word.index(","), COMMA)
        return word.replace(",", " ")

    def in_parentheses(match: re.Match[str]) -> str:
        note(match.start(), f"PDDL has no '{match[0][0]}'; write ( and ) instead")
        return f"({match[1]})"

    def joined(match: re.Match[str]) -> str:
        note(match.start(), f"a space stands between '{match[0][0]}' and its name; take it out")
        return match[0][1:] + match[0][0]

    code = _LOOSE_MARK.sub(joined, code)
    code = re.sub(r"(?<![^\s()?])[^\s()?,]*,[^\s()?]*", without_commas, code)
    return _BRACKETS.sub(in_parentheses, code)


def _blank(text: str) -> str:
    return "\n".join(" " * len(line) for line in text.split("\n"))


def _indent(text: str) -> int:
    return len(text) - len(text.lstrip())
