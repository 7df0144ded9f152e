"""What the menders of trees share: the declared names, and how a slip is put right and told."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple

from bddplan.errors import BddplanError
from bddplan.pddl.tree import Group, Node, Word, invalid, node_text, word_at

# The right form is cut short where it has more characters than this.
LONGEST_FORM = 90


class Mend(NamedTuple):
    """Why a form is wrong, and the right one. Unless `is_meant`, that only lets reading go on."""

    why: str
    right: Node
    is_meant: bool = True


Habit = Callable[["Mender", Node], Mend | None]


@dataclass
class Mender:
    """`predicates` and `functions` have each name's number of arguments."""

    note: Callable[[BddplanError], None]
    predicates: dict[str, int] = field(default_factory=dict)
    functions: dict[str, int] = field(default_factory=dict)

    def tell(self, node: Node, message: str) -> None:
        self.note(invalid(node, message))

    def instead(self, node: Node, why: str, right: Group) -> Group:
        self.tell(node, f"{why}; write {sketch(right)}")
        return right

    def mended(self, node: Node, rules: Sequence[Habit], inside: Callable[[Group], Group]) -> Node:
        """All slips in one form are one error, which shows the form with its inside mended too."""
        slips, right = list[Mend](), node
        while slip := next(filter(None, (rule(self, right) for rule in rules)), None):
            slips.append(slip)
            right = slip.right
        if isinstance(right, Group) and right:
            right = inside(right)
        if slips:
            form = f"; write {sketch(right)}" * all(slip.is_meant for slip in slips)
            self.tell(node, ", and ".join(dict.fromkeys(slip.why for slip in slips)) + form)
        return right

    def is_atom(self, node: Node) -> bool:
        """A predicate may be named like a keyword, or like a slip."""
        return is_flat(node) and isinstance(node, Group) and node.head in self.predicates


def is_flat(node: Node) -> bool:
    return isinstance(node, Group) and all(isinstance(item, Word) for item in node)


def word(at: Node, text: str) -> Word:
    return word_at(text, at.source, at.offset)


def form(at: Node, *items: Node | str) -> Group:
    """A group that stands where `at` does, as do its new words."""
    group = Group(item if isinstance(item, Word | Group) else word(at, item) for item in items)
    group.source, group.offset, group.end = at.source, at.offset, at.offset
    return group


def all_of(at: Node, parts: Sequence[Node]) -> Node:
    return parts[0] if len(parts) == 1 else form(at, "and", *parts)


def meant(wrong: str, known: Iterable[str], synonyms: Mapping[str, str]) -> str | None:
    """The keyword that a word stands for, with or without its colon."""
    bare = {name.lstrip(":"): name for name in known}
    stem = wrong.strip(":").replace("_", "-")
    close = [synonyms[stem]] if stem in synonyms else get_close_matches(stem, bare, 1, 0.65)
    return bare.get(close[0]) if close else None


def spellings(**rights: str) -> dict[str, str]:
    """The right word for each of the wrong ones that its argument lists."""
    return {
        wrong: right.strip("_").replace("_", "-")
        for right, wrongs in rights.items()
        for wrong in wrongs.split()
    }


def sketch(node: Node) -> str:
    for depth in (8, 3, 2, 1):
        if len(text := _cut(node, depth)) <= LONGEST_FORM:
            break
    return text


def _cut(node: Node, depth: int) -> str:
    if isinstance(node, Word) or is_flat(node):
        return node_text(node)
    if depth == 0:
        return f"({node.head} ...)"
    shown = [_cut(item, depth - 1) for item in node[: depth + 3]]
    return f"({' '.join(shown)}{' ...' * (len(node) > len(shown))})"
