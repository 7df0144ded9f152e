"""Which action may have too many instances to hold."""

from collections import Counter
from math import prod

from bddplan.grounding.reachability import changing_predicates
from bddplan.pddl.lifted import EQUALS, Literal, Problem, Schema, conjuncts

# Fewer instances than this are never named as the cause of a limit.
MANY = 10**6


def largest_schema(problem: Problem) -> str | None:
    """A remark on the action with the most instances, if those may be many."""
    objects = len(problem.types["object"].objects)
    if all(objects ** len(action.parameters + action.hidden) < MANY for action in problem.schemas):
        return None
    facts, changing = Counter(atom[0] for atom in problem.start.true), changing_predicates(problem)

    def most(schema: Schema) -> int:
        """Static facts bind some parameters, and the others take every object of their types."""
        free, count = set(schema.parameters + schema.hidden), 1
        for part in conjuncts(schema.precondition):
            if (
                isinstance(part, Literal)
                and part.positive
                and part.predicate not in (*changing, EQUALS)
            ):
                bound = [variable for variable in free if variable in part.terms]
                count *= min(facts[part.predicate], prod(len(v.type.objects) for v in bound))
                free.difference_update(bound)
        return count * prod(len(variable.type.objects) for variable in free)

    schema = max(problem.schemas, key=most)
    if most(schema) < MANY:
        return None
    return f"the action '{schema.name}' ({schema.place}) has up to {most(schema):,} instances"
