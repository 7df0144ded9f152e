"""Reads a goal or a precondition that may have preferences among its parts."""

from bddplan.pddl.conditions import ConditionReader
from bddplan.pddl.lifted import ALWAYS, Condition, Constraint, Quantified, Variable, join
from bddplan.pddl.tree import Group, Node, as_group, as_name, expected, operands, place_of
from bddplan.pddl.vocabulary import Scope, extended


def is_preference(node: Node) -> bool:
    """A predicate of that name has no parentheses inside."""
    return isinstance(node, Group) and node.head == "preference" and isinstance(node[-1], Group)


def name_and_body(group: Group) -> tuple[str, Node]:
    if len(group) > 3:
        raise expected(group, "(preference NAME CONDITION)")
    return str(as_name(group[1], "the preference's name")) if len(group) == 3 else "", group[-1]


def read_with_preferences(
    node: Node, conditions: ConditionReader, scope: Scope, variables: tuple[Variable, ...] = ()
) -> tuple[Condition, tuple[Constraint, ...]]:
    """What must hold, and what should."""
    if not isinstance(node, Group) or not _has_any(node):
        return conditions.read(node, scope), ()
    if is_preference(node):
        name, body = name_and_body(node)
        wanted = (conditions.read(body, scope),)
        return ALWAYS, (Constraint("at end", variables, wanted, place_of(node), name=name),)
    if node.head == "forall":
        listed, body = operands(node, 2, "(forall (VARIABLES) CONDITION)")
        more = conditions.vocabulary.variables(as_group(listed, "a list of variables"))
        hard, soft = read_with_preferences(
            body, conditions, extended(scope, more), variables + more
        )
        return Quantified(True, more, hard) if more and hard != ALWAYS else hard, soft
    parts = [read_with_preferences(part, conditions, scope, variables) for part in node[1:]]
    return join(True, [hard for hard, _ in parts]), tuple(x for _, soft in parts for x in soft)


def _has_any(node: Node) -> bool:
    parts = node[1:] if isinstance(node, Group) and node.head in ("and", "forall") else []
    return is_preference(node) or any(map(_has_any, parts))
