"""The goal in parts, so that a search can count them and head for each."""

from collections.abc import Iterator
from math import prod

from bddplan.lifted.tables import Tables
from bddplan.pddl.lifted import EQUALS, Condition, Junction, Literal, Quantified, join, rebound
from bddplan.semantics.world import bindings

# A `forall` with more cases stays whole.
MOST_CASES = 5_000


def goal_parts(goal: Condition, tables: Tables, room: int = MOST_CASES) -> Iterator[Condition]:
    """Together they say the same. Each `forall` is spelt out, and static options are decided."""
    if isinstance(goal, Quantified) and goal.universal:
        if (cases := prod(len(variable.type.objects) for variable in goal.variables)) <= room:
            for binding in bindings(goal.variables, {}):
                yield from goal_parts(rebound(goal.body, binding), tables, room // cases)
            return
    elif isinstance(goal, Junction) and goal.conjunctive:
        for part in goal.parts:
            yield from goal_parts(part, tables, room)
        return
    elif isinstance(goal, Junction):
        truths = [_truth(part, tables) for part in goal.parts]
        options = [part for part, truth in zip(goal.parts, truths, strict=True) if truth is None]
        if not any(truths):
            yield from (
                goal_parts(options[0], tables, room)
                if len(options) == 1
                else [join(False, options)]
            )
        return
    yield goal


def _truth(condition: Condition, tables: Tables) -> bool | None:
    """Of a literal that never changes."""
    if not isinstance(condition, Literal) or condition.predicate in tables.changing:
        return None
    atom = condition.atom({})
    holds = atom[1] == atom[2] if atom[0] == EQUALS else atom in tables.atoms
    return holds == condition.positive
