"""Tells whether two readings give the same goal. Each reading has variables of its own."""

from bddplan.pddl.lifted import Binding, Condition, Junction, Quantified, rebound


def is_same_goal(one: Condition | None, other: Condition) -> bool:
    """They may differ in the names of variables, and in the order within an `and` or an `or`."""
    return one is not None and _form(one, {}) == _form(other, {})


def _form(condition: Condition, names: Binding) -> object:
    if isinstance(condition, Junction):
        return condition.conjunctive, frozenset(_form(part, names) for part in condition.parts)
    if isinstance(condition, Quantified):
        universal, variables, body = condition
        inner = names | {x: f"?{number}" for number, x in enumerate(variables, len(names))}
        return universal, tuple(frozenset(x.type.objects) for x in variables), _form(body, inner)
    return rebound(condition, names)
