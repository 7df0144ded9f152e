"""Reads the trajectory constraints of PDDL 3."""

from collections.abc import Iterator, Sequence

from bddplan.pddl.conditions import ConditionReader
from bddplan.pddl.lifted import Constraint, Variable
from bddplan.pddl.tree import Node, as_group, expected, operands, place_of, unsupported
from bddplan.pddl.vocabulary import extended

# Each with its number of conditions.
KINDS = {"always": 1, "sometime": 1, "at-most-once": 1, "sometime-before": 2, "sometime-after": 2}
TIMED = ("within", "always-within", "hold-during", "hold-after")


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
                parts = operands(group, KINDS[head], f"({head}{' CONDITION' * KINDS[head]})")
                read = tuple(conditions.read(part, scope) for part in parts)
                yield Constraint(head, variables, read, place_of(group))
            elif group[:2] == ["at", "end"] and len(group) == 3:
                read = (conditions.read(group[2], scope),)
                yield Constraint("at end", variables, read, place_of(group))
            elif head == "preference":
                raise unsupported(group, "preferences")
            elif head in (*TIMED, "or", "not", "imply", "exists"):
                raise unsupported(group, f"trajectory constraints with '{head}'")
            else:
                raise expected(group, f"one of {', '.join(KINDS)} and at end")
