"""Likely mistakes in a model, found without search."""

from collections.abc import Iterator, Sequence

from bddplan.explaining.chains import Chain
from bddplan.explaining.clashes import clashing, listed
from bddplan.explaining.oracles import Oracle
from bddplan.explaining.roots import no_objects, place_of, why_unsupplied
from bddplan.explaining.supply import Supply, instances
from bddplan.pddl.lifted import (
    ALWAYS,
    EQUALS,
    Comparison,
    Condition,
    Literal,
    Problem,
    Quantified,
    Schema,
    Variable,
    atom_text,
    conjuncts,
    parts_in,
)
from bddplan.pddl.source import Place
from bddplan.pddl.unset import unset_in

Slip = tuple[Place, str]


def unused_parameters(problem: Problem) -> Iterator[Slip]:
    for schema in problem.schemas:
        phases = [phase._replace(parameters=(), end=None) for phase in schema.phases()]
        used = set(parts_in(tuple(phases), Variable))
        for parameter in schema.parameters:
            if parameter not in used:
                yield schema.place, f"'{schema.name}' does not use its parameter {parameter.name}"


def empty_types(problem: Problem) -> Iterator[Slip]:
    """Only those that keep an action from ever applying."""
    takers: dict[str, list[Schema]] = {}
    for schema in problem.schemas:
        for name in {v.type.name for v in schema.parameters + schema.hidden if not v.type.objects}:
            takers.setdefault(name, []).append(schema)
    for name, schemas in sorted(takers.items()):
        names = ", ".join(f"'{schema.name}'" for schema in schemas)
        text = no_objects(problem, problem.types[name])
        yield schemas[0].place, f"{names} can never apply: {text}"


def never_true(supply: Supply) -> Iterator[Slip]:
    """Predicates that a condition cannot do without. One that is only an option may be unused."""
    problem = supply.problem
    possible = {atom[0] for atom in (*problem.start.true, *problem.start.unknown)} | {EQUALS}
    conditions: list[Condition] = [problem.goal or ALWAYS]
    conditions += [schema.precondition for schema in problem.schemas]
    conditions += [
        supplier.condition for suppliers in supply.suppliers.values() for supplier in suppliers
    ]
    needed = [part for condition in conditions for part in _needed(condition)]
    for literal in [x for x in needed if isinstance(x, Literal) and x.positive]:
        name = literal.predicate
        if name not in possible and (name, True) not in supply.suppliers:
            possible.add(name)
            if all(kind.objects for kind in problem.predicates[name]):
                yield (
                    literal.place,
                    f"'{name}' is read but never true: no action adds it, and :init lacks it",
                )


def never_set(problem: Problem) -> Iterator[Slip]:
    """In conditions. Grounding warns of an effect or a cost that reads such a number."""
    conditions = problem.goal, *[schema.precondition for schema in problem.happenings]
    for comparison in parts_in(conditions, Comparison):
        for atom in unset_in(problem, comparison, {}):
            yield comparison.place, f"{atom_text(atom)} is read, but has no value in :init"


def _needed(condition: Condition) -> Iterator[Condition]:
    for part in conjuncts(condition):
        yield from _needed(part.body) if isinstance(part, Quantified) else [part]


def blocker(supply: Supply, oracles: Sequence[Oracle], schema: Schema) -> Slip | None:
    """What keeps an action from ever applying, by the plainest oracle that can tell."""
    variables = schema.parameters + schema.hidden
    for oracle in oracles:
        ways = instances(schema, variables, schema.precondition, {}, oracle)
        if not ways:
            return schema.place, "no objects satisfy its equalities"
        if empty := ways[0].empty:
            return schema.place, no_objects(supply.problem, empty)
        such = "it needs, for instance," if variables else "it needs"
        if missing := ways[0].missing:
            literal = missing[0].condition
            if (
                isinstance(literal, Literal)
                and literal.positive
                and supply.has_no_start(literal.predicate)
            ):
                return place_of(
                    missing[0], schema.place
                ), f"{such} {missing[0]}, which {why_unsupplied(supply, missing[0], True)}"
            root = Chain(supply, oracle, missing[:1], depth=1).causes()[-1].text
            remainder = root.removeprefix(f"the goal needs {missing[0]}")
            why = remainder if remainder != root else f", and behind that, {root}"
            return place_of(missing[0], schema.place), f"{such} {missing[0]}{why}"
        if not any(oracle.allows(*way.parts) for way in ways):
            parts = listed(clashing(oracle, ways[0].parts))
            return schema.place, f"{such} {parts}, which never hold together"
    return None
