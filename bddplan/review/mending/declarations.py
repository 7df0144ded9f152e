"""Mends lists of variables, and the declarations of predicates and functions."""

from collections.abc import Iterator, Sequence

from bddplan.pddl.tree import Group, Node, Word
from bddplan.pddl.typed_lists import DASHES
from bddplan.review.mending.slips import Mender, form, is_flat, word


def variable_list(mender: Mender, listed: Group, name: Sequence[Node] = ()) -> Group:
    """With the `name` of a predicate or a function, this is its declaration."""
    reasons = []
    items = list[Node]()
    for item in listed:
        items += item if isinstance(item, Group) and item.head.startswith("?") else [item]
    if items != listed:
        reasons.append("all variables share one list")
    if (dashed := list(with_dashes(items))) != items:
        reasons.append("a dash stands before a type")
    if (marked := list(_with_question_marks(dashed))) != dashed:
        reasons.append("a variable's name starts with '?'")
    right = form(listed, *name, *marked)
    return mender.instead(listed, ", and ".join(reasons), right) if reasons else right


def with_dashes(items: Sequence[Node]) -> Iterator[Node]:
    """For `?x: type`."""
    for item in items:
        if isinstance(item, Word) and ":" in item and item != ":private":
            name, _, kind = item.partition(":")
            yield from (word(item, text) for text in (name, "-", kind) if text)
        else:
            yield item


def _with_question_marks(items: Sequence[Node]) -> Iterator[Node]:
    """A bare word after a variable is its type if no dash follows, and else another variable."""
    before: Node | None = None
    for item, following in zip(items, [*items[1:], None], strict=False):
        follows_dash = isinstance(before, Word) and before[-1] in DASHES
        if isinstance(item, Group) or follows_dash or item[0] in f"?{DASHES}" or before == "?":
            yield item
        elif isinstance(before, Word) and before[0] == "?" and following != "-":
            yield from (word(item, "-"), item)
        else:
            yield word(item, f"?{item}")
        before = item


def declarations(mender: Mender, items: Sequence[Node], arities: dict[str, int]) -> list[Node]:
    """The items of :predicates or :functions. Their names go into `arities`."""
    found, pending = list[Node](), list(reversed(items))
    while pending:
        item = pending.pop()
        if isinstance(item, Word) and (item[0] in DASHES or (found and found[-1] == "-")):
            found.append(item)
            continue
        match item:
            case Word():
                is_call = pending and pending[-1].offset == item.offset + len(item)
                right = form(item, item, *(pending.pop() if is_call else ()))
                item = mender.instead(item, "a declaration stands in parentheses", right)
            case [Group(), *_]:
                mender.tell(
                    item, "one pair of parentheses is too many; list the declarations alone"
                )
                pending += reversed(item)
                continue
            case ["and", Group() as first, *_] if not first.head.startswith("?"):
                mender.tell(item, "declarations need no 'and'; list them alone")
                pending += reversed(item[1:])
                continue
        if item and item.head != ":private":
            item = variable_list(mender, form(item, *item[1:]), item[:1])
            variables = [x for x in item[1:] if isinstance(x, Word) and x[0] == "?"]
            arities.setdefault(item.head, len(variables))
        found.append(item)
    return found


def renamed(node: Node, unmarked: set[str]) -> Node:
    """A parameter that lacks its '?' lacks it throughout its action, and is told of only once."""
    if isinstance(node, Word):
        return node
    terms = [
        word(item, f"?{item}") if isinstance(item, Word) and item in unmarked else item
        for item in node[1:]
    ]
    items = [*node[:1], *terms]
    return form(node, *(items if is_flat(node) else [renamed(item, unmarked) for item in items]))
