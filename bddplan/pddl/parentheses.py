"""Guesses where a missing closing parenthesis belongs.

Counting blames the outermost group, which is almost never the culprit. The culprit is the group
that swallowed something it cannot hold: a keyword, one operand too many, or a line that is
indented no further than the group itself.
"""

from collections.abc import Iterator

from bddplan.errors import InvalidInputError
from bddplan.pddl.tree import Group, Node, Word, read_number

MISSING = "a ')' is missing, most likely here, to close '({}' from {}:{}"
OPERANDS = {"not": 1, "imply": 2, "when": 2, "forall": 2, "exists": 2, "=": 2, "increase": 2}
OPERANDS |= {":goal": 1, ":domain": 1, ":derived": 2, ":metric": 2, "domain": 1, "problem": 1}
HOLD_GROUPS = {"and", "or", "oneof", "unknown", "define", "+", "-", "*", "/", "", *OPERANDS}
HOLD_GROUPS |= {"<", "<=", ">", ">=", "probabilistic", "preference", "always", "sometime"}
HOLD_GROUPS |= {"at-most-once", "sometime-before", "sometime-after"}
HOLD_KEYWORDS = {":action", ":durative-action", ":event", ":process", ":axiom", ":requirements"}


def never_closed(still_open: list[Group]) -> InvalidInputError:
    """The error for a file that ends inside these groups, outermost first."""
    group, offset = likeliest_gap(still_open, _predicates(still_open[0]))
    message = MISSING.format(group.head, *group.source.line_and_column(group.offset))
    return InvalidInputError(group.source.locate(offset, message))


def likeliest_gap(still_open: list[Group], predicates: set[str] | None) -> tuple[Group, int]:
    """The group that lacks its end, and the offset where that belongs."""
    suspects = list(_suspects(still_open[0], predicates))
    # Structure is proof, while indentation is a hint that counts only inside the group proved.
    proved = [suspect for suspect in suspects if not _can_hold(*suspect, predicates)]
    if proved:
        group, index = min(proved, key=_position)
        inside = range(group.offset, group[index].offset)
        hints = [s for s in suspects if s[0].offset in inside and _position(s) in inside]
        suspects = [*hints, (group, index)]
    last = still_open[-1]
    group, index = min(suspects, key=_position) if suspects else (last, len(last))
    return group, _end(group[index - 1]) if index else group.offset + 1


def _position(suspect: tuple[Group, int]) -> int:
    return suspect[0][suspect[1]].offset


def _end(node: Node) -> int:
    return node.offset + len(node) if isinstance(node, Word) else node.end


def _predicates(definition: Group) -> set[str] | None:
    """The declared predicates, if this is a domain that declares any."""
    sections = [x for x in definition if isinstance(x, Group) and x.head == ":predicates"]
    return {group.head for section in sections for group in _groups(section)} or None


def _groups(group: Group) -> Iterator[Group]:
    for item in group:
        if isinstance(item, Group) and not item.head.startswith(":"):
            yield item
            yield from _groups(item)


def _suspects(group: Group, predicates: set[str] | None) -> Iterator[tuple[Group, int]]:
    for index, item in enumerate(group):
        if index and (not _can_hold(group, index, predicates) or _outdented(group, item)):
            yield group, index
        if isinstance(item, Group):
            yield from _suspects(item, predicates)


def _can_hold(group: Group, index: int, predicates: set[str] | None) -> bool:
    """Only what is surely an atom cannot hold a group: the form may be one that we do not know."""
    item, head = group[index], group.head
    if index > OPERANDS.get(head, index):
        return False
    if isinstance(item, Word):
        return not item.startswith(":") or head in HOLD_KEYWORDS
    if item.head.startswith(":") or item.head == "define":
        return head == "define" and item.head != "define"
    if head in HOLD_GROUPS or head.startswith(":") or item.head == "either":
        return True
    if index == 2 and head in ("at", "over") and isinstance(group[1], Word):
        return group[1] in ("start", "end", "all") or read_number(group[1]) is not None
    return predicates is not None and head not in predicates and not head.startswith("?")


def _outdented(group: Group, item: Node) -> bool:
    text = group.source.text
    if group.head == "define" or text.find("\n", group.offset, item.offset) < 0:
        return False
    before_item = text[text.rfind("\n", 0, item.offset) + 1 : item.offset]
    if before_item.strip():
        return False
    group_line = text[text.rfind("\n", 0, group.offset) + 1 : group.offset].expandtabs()
    return len(before_item.expandtabs()) <= len(group_line) - len(group_line.lstrip())
