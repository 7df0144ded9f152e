"""Reads text into s-expressions."""

import re
from collections.abc import Iterator
from itertools import pairwise

from bddplan.errors import InvalidInputError
from bddplan.pddl.parentheses import never_closed
from bddplan.pddl.source import Source
from bddplan.pddl.tree import Group, Node, Unread, Word, invalid, word_at

# Competition files nest about 20 deep. Every later stage recurses over formulas.
MAX_DEPTH = 256

# Byte-order marks, zero-width spaces and DOS end-of-file marks count as white space.
_BLANK = r"\s\ufeff\u200b\x1a"
_TOKEN = re.compile(rf"[()]|;[^\n]*|#\|[^|]*\|#|\??[^{_BLANK}();?]+|\?")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
# An item whose parentheses nest at most twice, with no comment or control character in it.
# An `and` is none: it may hold the whole of `:init`, and its parts are skimmed in their turn.
_PLAIN = r"[^();#\x00-\x08\x0e-\x1f\x7f-\x9f]"
_ITEM = rf"\((?!\s*(?i:and)[\s(]){_PLAIN}*(?:\({_PLAIN}*\){_PLAIN}*)*\)"
_COMMENT_OR_ITEM = re.compile(rf";[^\n]*|({_ITEM})")
# The regular expression engine keeps a record for each repetition, so a run has a greatest length.
_RUN = re.compile(rf"{_ITEM}(?:\s*(?:;[^\n]*\n\s*)*{_ITEM}){{0,1000}}")


def read_expressions(source: Source) -> Group:
    """Everything in the file, as the items of one group."""
    return _read(source, 0, len(source.text), skims=False)


def read_definitions(source: Source) -> Group:
    """The same, but the simple items of a definition's `:init` are left `Unread`."""
    return _read(source, 0, len(source.text), skims=True)


def items_in(run: Unread) -> Iterator[tuple[int, str]]:
    """The offset and the text of each."""
    for match in _COMMENT_OR_ITEM.finditer(run.source.text, run.offset, run.end):
        if match[1]:
            yield match.start(), match[1]


def read_item(source: Source, offset: int, text: str) -> Node:
    return _read(source, offset, offset + len(text), skims=False)[0]


def left_open(source: Source) -> list[Group]:
    """The groups inside which the text ends, outermost first."""
    return _scan(source, 0, len(source.text), skims=False)[1:]


def _read(source: Source, start: int, end: int, skims: bool) -> Group:
    top, *still_open = _scan(source, start, end, skims)
    if still_open:
        # The guess at the missing parenthesis needs every node.
        raise never_closed(left_open(source) if skims else still_open)
    return top


def _scan(source: Source, start: int, end: int, skims: bool) -> list[Group]:
    """The group of all items, and then each group that is still open at the end."""
    top = current = Group()
    top.source, top.offset, top.end = source, start, end
    enclosing: list[Group] = []
    # The innermost open group that is a definition's `:init`, or an `and` of its items.
    facts: Group | None = None
    tokens = _TOKEN.finditer(source.text, start, end)
    while match := next(tokens, None):
        token = match[0]
        if (
            current is facts
            and token == "("
            and (run := _RUN.match(source.text, match.start(), end))
        ):
            unread = Unread()
            unread.source, unread.offset, unread.end = source, run.start(), run.end()
            current.append(unread)
            tokens = _TOKEN.finditer(source.text, run.end(), end)
        elif token == "(":
            group = Group()
            group.source, group.offset, group.end = source, match.start(), 0
            current.append(group)
            enclosing.append(current)
            current = group
            if len(enclosing) > MAX_DEPTH:
                raise invalid(group, f"nested deeper than the input limit of {MAX_DEPTH} levels")
        elif token == ")":
            if not enclosing:
                raise _one_too_many(top, match.start())
            current.end = match.end()
            if current is facts:
                facts = enclosing[-1] if len(enclosing) > 2 else None
            current = enclosing.pop()
        elif not token.startswith((";", "#|")):
            word = word_at(token.lower(), source, match.start())
            if not token.isprintable() and (control := _CONTROL.search(token)):
                character = f"the control character U+{ord(control[0]):04X}"
                raise invalid(word, f"{character} in a name; save the file as plain text in UTF-8")
            if skims and not current and enclosing:
                is_init = word == ":init" and len(enclosing) == 2
                facts = current if is_init or (enclosing[-1] is facts and word == "and") else facts
            current.append(word)
    return [*enclosing, current]


def _one_too_many(top: Group, offset: int) -> InvalidInputError:
    """Where sections follow the end of `define`, the extra parenthesis came before them."""
    for before, item in pairwise(top):
        keyword = item if isinstance(item, Word) else item.head
        if isinstance(before, Group) and before.head == "define" and keyword.startswith(":"):
            message = f"this ')' ends the definition before '{keyword}': one too many up to here"
            return InvalidInputError(top.source.locate(before.end - 1, message))
    return InvalidInputError(top.source.locate(offset, "this ')' closes nothing"))
