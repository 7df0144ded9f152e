"""Warns of actions that can never apply, and of conditions that nothing can meet."""

from collections.abc import Collection, Iterator, Sequence

from bddplan.explaining.oracles import Oracle
from bddplan.explaining.roots import no_objects
from bddplan.explaining.slips import Slip, blocker
from bddplan.explaining.supply import Supply
from bddplan.pddl.lifted import (
    ALWAYS,
    EQUALS,
    Comparison,
    Condition,
    Literal,
    Problem,
    Quantified,
    Schema,
    Update,
    atom_text,
    conjuncts,
    parts_in,
)
from bddplan.pddl.source import Place
from bddplan.pddl.unset import unset_in

# A domain that a program has grounded may have hundreds of actions that never apply.
MAX_IDLE_ACTIONS = 10


def idle_actions(
    problem: Problem, alive: Collection[str], oracles: Sequence[Oracle]
) -> Iterator[Slip]:
    """`alive` names those that may apply. One that lacks objects is told of by `empty_types`."""
    supply = Supply(problem)
    idle = [
        schema
        for schema in problem.schemas
        if schema.name not in alive
        and all(v.type.objects for v in schema.parameters + schema.hidden)
    ]
    for schema in idle[:MAX_IDLE_ACTIONS]:
        if found := blocker(supply, oracles, schema):
            yield found[0], f"'{schema.name}' can never apply: {found[1]}"
    if more := idle[MAX_IDLE_ACTIONS:]:
        yield more[0].place, f"'{more[0].name}' and {len(more) - 1} more actions can never apply"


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
    """Grounding warns of an effect that reads such a number, but a timed task is not grounded."""
    conditions = problem.goal, *[schema.precondition for schema in problem.happenings]
    readers: list[tuple[Place, object]] = [(x.place, x) for x in parts_in(conditions, Comparison)]
    if problem.is_timed:
        readers += [(x.place, x) for schema in problem.schemas for x in schema.limits]
        readers += [(x.target.place, x) for x in parts_in(problem.schemas, Update)]
        readers += [(schema.place, schema.cost) for schema in problem.schemas if problem.metric]
    for place, reader in readers:
        for atom in unset_in(problem, reader, {}):
            yield place, f"{atom_text(atom)} is read, but has no value in :init"


def _needed(condition: Condition) -> Iterator[Condition]:
    for part in conjuncts(condition):
        yield from _needed(part.body) if isinstance(part, Quantified) else [part]
