"""What the rest of an instant must do about a condition that has to hold after it."""

from bddplan.pddl.lifted import Binding, Condition, Literal, Problem, Schema, conjuncts
from bddplan.semantics.validation.timing import ADDS, DELETES, INCREASES, SETS, Use, reads
from bddplan.semantics.world import World

# A predicate or a function, and what a happening does with it.
Write = tuple[str, str]


def repairs(
    problem: Problem, world: World, condition: Condition, binding: Binding
) -> frozenset[Use] | None:
    """None if it holds. Otherwise it goes on failing until a happening has one of these uses."""
    part = next((x for x in conjuncts(condition) if not world.holds(x, binding)), None)
    if part is None:
        return None
    derived = {rule.head.predicate for stratum in problem.strata for rule in stratum}
    if isinstance(part, Literal) and part.predicate not in derived:
        return frozenset([(False, part.atom(binding), ADDS if part.positive else DELETES)])
    return frozenset(
        (is_value, atom, how)
        for is_value, atom, _ in reads(problem, part, binding)
        for how in ((INCREASES, SETS) if is_value else (ADDS, DELETES))
    )


def writes(phase: Schema) -> set[Write]:
    """All that it may do, with any objects."""
    found = set[Write]()
    for effect in phase.effects:
        found |= {(x.predicate, ADDS if x.positive else DELETES) for x in effect.literals}
        found |= {(x.target.predicate, how) for x in effect.updates for how in (INCREASES, SETS)}
    return found


def interfere(some: frozenset[Use], others: frozenset[Use]) -> bool:
    return any(
        (is_value, atom) == (other_is_value, other_atom) and (how != other_how or how == SETS)
        for is_value, atom, how in some
        for other_is_value, other_atom, other_how in others
    )
