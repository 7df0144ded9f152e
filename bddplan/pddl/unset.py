"""Numbers that are read, although they never get a value."""

from bddplan.pddl.lifted import (
    DURATION,
    Atom,
    Binding,
    Comparison,
    Literal,
    Problem,
    Schema,
    Update,
    Variable,
    conjuncts,
    parts_in,
)


def unset_in(problem: Problem, item: object, binding: Binding) -> list[Atom]:
    """Of the numbers in some expressions. With an unbound variable, none of its kind is set."""
    updates = parts_in(tuple(problem.happenings), Update)
    assigned = {update.target.predicate for update in updates if update.operator == "assign"}
    found: dict[Atom, None] = {}
    for function in parts_in(item, Literal):
        free = {v: v.name for v in parts_in(function, Variable) if v not in binding}
        atom = function.atom(binding | free)
        given = (
            any(number[0] == atom[0] for number in problem.values)
            if free
            else atom in problem.values
        )
        if not given and atom[0] not in (*assigned, DURATION.predicate):
            found[atom] = None
    return list(found)


def unset_for(problem: Problem, schema: Schema, binding: Binding) -> list[Atom]:
    """Those that keep an instance from ever applying."""
    read: list[object] = [schema.cost] * problem.metric
    for phase in schema.phases():
        read += [part for part in conjuncts(phase.precondition) if isinstance(part, Comparison)]
        for effect in phase.effects:
            read += [*parts_in(effect.condition, Comparison), *effect.updates]
    return unset_in(problem, tuple(read), binding)
