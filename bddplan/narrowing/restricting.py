"""Makes the problem that has only some instances of each schema.

Each restriction becomes a static fact that its schema needs. Objects, start and goal keep their
meaning, so a plan for the smaller problem is a plan for the whole, at the same cost.
"""

from collections.abc import Sequence
from dataclasses import replace

from bddplan.claims import Restriction, Surplus
from bddplan.narrowing.tuples import Objects, all_instances, changing_names, range_of, variables_of
from bddplan.pddl.lifted import Atom, Literal, Problem, Term, join, parts_in

# For each schema.
Restrictions = Sequence[Sequence[Restriction]]


def restricted(problem: Problem, *choices: Restrictions) -> Problem:
    """With the instances that all the choices keep."""
    schemas, facts, predicates = [], list[Atom](), dict(problem.predicates)
    # A problem that is restricted again needs other names.
    prefix = ":kept-" + "again-" * any(name.startswith(":kept-") for name in predicates)
    for number, (schema, *each) in enumerate(zip(problem.schemas, *choices, strict=True)):
        variables, guards = variables_of(schema), list[Literal]()
        for places, rows in [restriction for some in each for restriction in some]:
            name, terms = f"{prefix}{number}-{len(guards)}", tuple(variables[n] for n in places)
            predicates[name] = tuple(term.type for term in terms)
            guards.append(Literal(name, terms))
            facts += [(name, *row) for row in sorted(rows)]
        schemas.append(schema._replace(precondition=join(True, [*guards, schema.precondition])))
    start = problem.start._replace(true=dict.fromkeys([*problem.start.true, *facts]))
    return replace(problem, schemas=tuple(schemas), predicates=predicates, start=start)


def lean(problem: Problem) -> Problem:
    """Without the static facts that no instance reads, which would slow every later stage."""
    is_read = _Readings(problem).may_be_read
    start = problem.start._replace(true=dict.fromkeys(filter(is_read, problem.start.true)))
    values = {number: value for number, value in problem.values.items() if is_read(number)}
    return replace(problem, start=start, values=values)


def to_objects(problem: Problem, kept: set[str]) -> Restrictions:
    """The instances that name no other object."""
    return [
        [
            Restriction((place,), frozenset((name,) for name in range_of(variable) & kept))
            for place, variable in enumerate(variables_of(schema))
            if not range_of(variable) <= kept
        ]
        for schema in problem.schemas
    ]


def without_surplus(problem: Problem, surplus: Surplus) -> Restrictions:
    pairs = zip(surplus.classes, surplus.kept, strict=True)
    spare = {name for members, kept in pairs for name in members[kept:]}
    return to_objects(problem, problem.types["object"].objects.keys() - spare)


class _Readings:
    def __init__(self, problem: Problem) -> None:
        domains: dict[Term, Objects] = {}
        for schema, instances in zip(problem.schemas, all_instances(problem), strict=True):
            domains.update(zip(variables_of(schema), instances.domains, strict=True))
        self._kept = changing_names(problem) | {number[0] for number in problem.weights}
        self._columns: dict[str, list[set[str]]] = {}
        read = problem.parts, problem.aim, problem.start.constraints
        for name, terms, *_ in set(parts_in(read, Literal)):
            if name not in self._kept:
                columns = self._columns.setdefault(name, [set() for _ in terms])
                for column, term in zip(columns, terms, strict=True):
                    column.update(domains[term] if term in domains else range_of(term))

    def may_be_read(self, atom: Atom) -> bool:
        if (columns := self._columns.get(atom[0])) is None:
            return atom[0] in self._kept
        return all(map(set.__contains__, columns, atom[1:]))
