"""Reads text into s-expressions."""

import re
from itertools import pairwise

from bddplan.errors import InvalidInputError
from bddplan.pddl.parentheses import never_closed
from bddplan.pddl.source import Source
from bddplan.pddl.tree import Group, Word, invalid, word_at

# Competition files nest about 20 deep. Every later stage recurses over formulas.
MAX_DEPTH = 256

# Byte-order marks, zero-width spaces and DOS end-of-file marks count as white space.
_BLANK = r"\s\ufeff\u200b\x1a"
_TOKEN = re.compile(rf"[()]|;[^\n]*|#\|[^|]*\|#|\??[^{_BLANK}();?]+|\?")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def read_expressions(source: Source) -> Group:
    """Everything in the file, as the items of one group."""
    top = current = Group()
    top.source, top.offset, top.end = source, 0, len(source.text)
    enclosing: list[Group] = []
    for match in _TOKEN.finditer(source.text):
        token = match[0]
        if token == "(":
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
            current = enclosing.pop()
        elif not token.startswith((";", "#|")):
            word = word_at(token.lower(), source, match.start())
            if not token.isprintable() and (control := _CONTROL.search(token)):
                character = f"the control character U+{ord(control[0]):04X}"
                raise invalid(word, f"{character} in a name; save the file as plain text in UTF-8")
            current.append(word)
    if enclosing:
        raise never_closed([*enclosing[1:], current])
    return top


def _one_too_many(top: Group, offset: int) -> InvalidInputError:
    """Where sections follow the end of `define`, the extra parenthesis came before them."""
    for before, item in pairwise(top):
        keyword = item if isinstance(item, Word) else item.head
        if isinstance(before, Group) and before.head == "define" and keyword.startswith(":"):
            message = f"this ')' ends the definition before '{keyword}': one too many up to here"
            return InvalidInputError(top.source.locate(before.end - 1, message))
    return InvalidInputError(top.source.locate(offset, "this ')' closes nothing"))
