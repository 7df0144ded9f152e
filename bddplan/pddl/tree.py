"""S-expressions that remember where they stand, and the errors that point at them."""

import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import TypeAlias, TypeGuard

from bddplan.errors import BddplanError, InvalidInputError, UnsupportedError
from bddplan.pddl.source import Place, Source
from bddplan.results import counted

# The exponent is short so that a typing error cannot make a number fill the memory.
NUMBER = re.compile(r"[-+]?(\d{1,1000}(\.\d{0,100})?|\.\d{1,100})(e[-+]?\d{1,2})?", re.ASCII)
ANY_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII)
NEEDS_AND = "several parts need an (and ...) around them"


class Word(str):
    """A name, keyword or number, in lower case."""

    __slots__ = ("offset", "source")
    offset: int
    source: Source


class Group(list["Node"]):
    """A parenthesised list. `end` is the offset just past it."""

    __slots__ = ("end", "offset", "source")
    offset: int
    end: int
    source: Source

    @property
    def head(self) -> str:
        """The first word, or the empty string."""
        return self[0] if self and isinstance(self[0], Word) else ""


class Unread(Group):
    """Stands for a run of simple items of `:init`. As nodes they would take 40 times their text."""

    __slots__ = ()


Node: TypeAlias = Word | Group


class Errors:
    """Around a part of a file: hands its error to `note` and goes on, or without one, raises it."""

    def __init__(self, note: Callable[[BddplanError], None] | None = None) -> None:
        self._note = note
        self.has_noted = False

    def note(self, error: BddplanError) -> None:
        if self._note is None:
            raise error
        self._note(error)
        self.has_noted = True

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: object) -> bool:
        if self._note and isinstance(error, BddplanError):
            self.note(error)
            return True
        return False


STRICT = Errors()


def word_at(text: str, source: Source, offset: int) -> Word:
    word = Word(text)
    word.source, word.offset = source, offset
    return word


def node_text(node: Node) -> str:
    return str(node) if isinstance(node, Word) else f"({' '.join(map(node_text, node))})"


def place_of(node: Node) -> Place:
    return Place(node.source, node.offset)


def located(node: Node, message: str) -> str:
    return node.source.locate(node.offset, message)


def invalid(node: Node, message: str) -> InvalidInputError:
    return InvalidInputError(located(node, message))


def unsupported(node: Node, construct: str) -> UnsupportedError:
    return UnsupportedError(located(node, f"unsupported: {construct}"))


def expected(node: Node, wanted: str) -> InvalidInputError:
    if "number" in wanted and isinstance(node, Word) and ANY_NUMBER.fullmatch(node):
        limit = "1,000 digits before the point, 100 after it, and 2 in the exponent"
        return invalid(node, f"this number is past the input limit of {limit}")
    found = f"'{node}'" if isinstance(node, Word) else f"'({node.head}{' ...' if node else ''})'"
    return invalid(node, f"expected {wanted}, found {found}{comma_hint(node, ())}")


def comma_hint(node: Node, known: Iterable[str]) -> str:
    """A comma is part of a name, which is seldom what was meant."""
    joined = [name for name in (node, *known) if isinstance(name, str) and "," in name]
    for name in [name for name in joined if name == node or node in name.split(",")][:1]:
        return f"; '{name}' is read as one name: put spaces between names, and no commas"
    return ""


def suggestion(name: str, known: Iterable[str]) -> str:
    """`; did you mean ...?` for the likeliest known name, or the empty string."""
    import difflib

    close = difflib.get_close_matches(name, sorted(known), n=1)
    return f"; did you mean '{close[0]}'?" if close else ""


def unknown(word: Word, role: str, known: Iterable[str], advice: str = "") -> InvalidInputError:
    """`advice` is for a word that is like none of the known ones."""
    hint = comma_hint(word, known) or suggestion(word, known) or advice
    return invalid(word, f"unknown {role} '{word}'{hint}")


def as_group(node: Node, wanted: str) -> Group:
    if not isinstance(node, Group):
        raise expected(node, wanted)
    return node


def is_name(node: Node) -> TypeGuard[Word]:
    return isinstance(node, Word) and node[0] not in "?:" and node != "-"


def as_name(node: Node, wanted: str) -> Word:
    if is_name(node):
        return node
    raise expected(node, wanted)


def read_number(node: Node) -> Fraction | None:
    return Fraction(str(node)) if isinstance(node, Word) and NUMBER.fullmatch(node) else None


def operands(group: Group, count: int, shape: str) -> list[Node]:
    """The items after the head, of which there must be `count`."""
    if len(group) != count + 1:
        place = group[count + 1] if len(group) > count + 1 else group
        found = counted(len(group) - 1, "part")
        joins = group.head in ("when", "forall", "exists", "imply", "not", ":derived")
        hint = f"; {NEEDS_AND}" if joins and isinstance(place, Group) and place is not group else ""
        raise invalid(place, f"expected {shape}, found {found} after '{group.head}'{hint}")
    return group[1:]
