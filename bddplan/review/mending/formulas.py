"""Walks through conditions, effects, numbers and facts, and mends the slips in each."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

from bddplan.pddl.constraints import KINDS
from bddplan.pddl.effects import UPDATES
from bddplan.pddl.sexpr import items_in, read_item
from bddplan.pddl.tree import Group, Node, Unread, Word
from bddplan.review.mending import habits
from bddplan.review.mending.declarations import variable_list
from bddplan.review.mending.habits import ARITHMETIC, COMPARISONS, INFIX
from bddplan.review.mending.slips import Mender, form, is_flat

_CONDITION = habits.punctuation, habits.in_conditions, habits.connectives
_EFFECT = habits.punctuation, habits.in_effects, habits.connectives
_FACT = habits.punctuation, habits.in_facts
_PLAIN_FACT = re.compile(r"(?i)\(\s*(?!at\s+\d)([^\s()]+)(?:\s+[^\s()-][^\s()]*)*\s*\)")
_PLAIN_VALUE = re.compile(r"\(\s*=\s*\([^()]*\)\s*[-\d.]+\s*\)")


def condition(mender: Mender, node: Node) -> Node:
    return mender.mended(node, _CONDITION, partial(_in_condition, mender))


def _in_condition(mender: Mender, group: Group) -> Group:
    if mender.is_atom(group):
        return group
    match group:
        case ["and" | "or" | "not" | "imply" | "implies" as head, *items]:
            return form(group, head, *[condition(mender, x) for x in parts(mender, items)])
        case ["forall" | "exists" as head, Group() as listed, body]:
            return form(group, head, variable_list(mender, listed), condition(mender, body))
        case ["preference", *name, Group() as body]:
            return form(group, "preference", *name, condition(mender, body))
        case [Word() as sign, *sides] if sign in COMPARISONS and not is_flat(group):
            return form(group, sign, *[number(mender, side) for side in sides])
    return group


def constraint(mender: Mender, node: Node) -> Node:
    match node:
        case ["forall", Group() as listed, body]:
            return form(node, "forall", variable_list(mender, listed), constraint(mender, body))
        case ["and" | "preference" as head, *items]:
            return form(node, head, *[constraint(mender, item) for item in items])
        case [Word() as head, *items] if head in (*KINDS, "at"):
            mended = [condition(mender, x) if isinstance(x, Group) else x for x in items]
            return form(node, head, *mended)
    return node


def effect(mender: Mender, node: Node) -> Node:
    return mender.mended(node, _EFFECT, partial(_in_effect, mender))


def _in_effect(mender: Mender, group: Group) -> Group:
    if mender.is_atom(group):
        return group
    match group:
        case ["and" | "not" | "oneof" | "probabilistic" as head, *items]:
            return form(group, head, *[effect(mender, x) for x in parts(mender, items)])
        case ["forall", Group() as listed, body]:
            return form(group, "forall", variable_list(mender, listed), effect(mender, body))
        case ["when", test, body]:
            return form(group, "when", condition(mender, test), effect(mender, body))
        case [Word() as update, *sides] if update in UPDATES:
            return form(group, update, *[number(mender, side) for side in sides])
    return group


def number(mender: Mender, node: Node) -> Node:
    def inside(group: Group) -> Group:
        if group.head not in ARITHMETIC:
            return group
        return form(group, group[0], *[number(mender, item) for item in group[1:]])

    return mender.mended(node, [habits.in_numbers], inside)


def facts(mender: Mender, items: Sequence[Node]) -> Iterator[Node]:
    def inside(group: Group) -> Group:
        if group.head != "and" or mender.is_atom(group):
            return group
        return form(group, "and", *facts(mender, group[1:]))

    opened = [node for item in items for node in _opened(mender, item)]
    for item in parts(mender, opened):
        yield item if isinstance(item, Unread) else mender.mended(item, _FACT, inside)


def _opened(mender: Mender, item: Node) -> Sequence[Node]:
    """A run of facts stays unread if all are plain, as there may be millions."""
    if not isinstance(item, Unread):
        return [item]
    texts = list(items_in(item))
    for _, text in texts:
        plain = _PLAIN_FACT.fullmatch(text)
        if not (plain[1].lower() in mender.predicates if plain else _PLAIN_VALUE.fullmatch(text)):
            return [read_item(item.source, *pair) for pair in texts]
    return [item]


def parts(mender: Mender, items: Sequence[Node]) -> list[Node]:
    """The formulas in a row, where one may lack its outer parentheses."""
    found, pending = list[Node](), list(reversed(items))
    while pending:
        item = pending.pop()
        if isinstance(item, Word) and (right := _gathered(mender, item, found, pending)):
            item = mender.instead(right, "a formula stands in parentheses, its name first", right)
        found.append(item)
    return found


def _gathered(mender: Mender, name: Word, before: list[Node], after: list[Node]) -> Group | None:
    """The formula that a loose word belongs to. It takes its parts out of the two stacks."""
    following = after[-1] if after else None
    if name in INFIX and before and after:
        left = before.pop()
        return form(left, name, left, after.pop())
    if name == "not" and after:
        operand = after.pop()
        inner = _gathered(mender, operand, [], after) if isinstance(operand, Word) else None
        return form(name, name, inner or operand)
    if name not in mender.predicates:
        return None
    if isinstance(following, Group) and following.offset == name.offset + len(name):
        after.pop()
        return form(name, name, *following)
    arguments = list[Node]()
    while len(arguments) < mender.predicates[name] and after and isinstance(after[-1], Word):
        arguments.append(after.pop())
    return form(name, name, *arguments)
