"""Reads the trajectory constraints of PDDL 3."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from bddplan.pddl.conditions import ConditionReader
from bddplan.pddl.lifted import Constraint, Variable
from bddplan.pddl.preferences import is_preference, name_and_body
from bddplan.pddl.tree import (
    Group,
    Node,
    as_group,
    expected,
    invalid,
    operands,
    place_of,
    read_number,
    unsupported,
)
from bddplan.pddl.vocabulary import extended

# Each with its number of times, and of conditions.
KINDS = {
    "always": (0, 1),
    "sometime": (0, 1),
    "at-most-once": (0, 1),
    "sometime-before": (0, 2),
    "sometime-after": (0, 2),
    "within": (1, 1),
    "always-within": (1, 2),
    "hold-during": (2, 1),
    "hold-after": (1, 1),
}


def read_constraints(
    items: Sequence[Node], conditions: ConditionReader, variables: tuple[Variable, ...] = ()
) -> Iterator[Constraint]:
    scope = extended({}, variables)
    for item in items:
        with conditions.vocabulary.errors:
            group = as_group(item, "a constraint in parentheses")
            head = str(group.head)
            if head == "and" or not group:
                yield from read_constraints(group[1:], conditions, variables)
            elif head == "forall":
                listed, body = operands(group, 2, "(forall (VARIABLES) CONSTRAINT)")
                more = conditions.vocabulary.variables(as_group(listed, "a list of variables"))
                yield from read_constraints([body], conditions, variables + more)
            elif head in KINDS:
                times, count = KINDS[head]
                parts = operands(
                    group, times + count, f"({head}{' TIME' * times}{' CONDITION' * count})"
                )
                read = tuple(conditions.read(part, scope) for part in parts[times:])
                yield Constraint(
                    head, variables, read, place_of(group), tuple(map(read_time, parts[:times]))
                )
            elif group[:2] == ["at", "end"] and len(group) == 3:
                read = (conditions.read(group[2], scope),)
                yield Constraint("at end", variables, read, place_of(group))
            elif is_preference(group):
                name, body = name_and_body(group)
                yield _as_preference(
                    group, name, variables, read_constraints([body], conditions, variables)
                )
            elif head in ("or", "not", "imply", "exists"):
                raise unsupported(group, f"trajectory constraints with '{head}'")
            else:
                raise expected(group, f"one of {', '.join(KINDS)} and at end")


def read_time(node: Node) -> Fraction:
    if (time := read_number(node)) is None or time < 0:
        raise expected(node, "a time such as 2.5, which is not negative")
    return time


def _as_preference(
    group: Group, name: str, variables: tuple[Variable, ...], read: Iterator[Constraint]
) -> Constraint:
    """One of several constraints is broken once, however many of those are."""
    parts = tuple(
        constraint._replace(variables=constraint.variables[len(variables) :]) for constraint in read
    )
    if any(part.name is not None for part in parts):
        raise invalid(group, "a preference cannot hold another")
    if len(parts) == 1 and not parts[0].variables:
        return parts[0]._replace(variables=variables, name=name)
    return Constraint("and", variables, (), place_of(group), name=name, parts=parts)
