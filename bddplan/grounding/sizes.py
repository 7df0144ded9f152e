"""How many instances a schema may have, going by the static facts alone."""

from collections import Counter
from collections.abc import Container, Mapping
from math import prod
from typing import NamedTuple

from bddplan.grounding.reachability import changing_predicates
from bddplan.pddl.lifted import EQUALS, Literal, Problem, Schema, Variable, conjuncts

# Fewer instances than this are never named as the cause of a limit.
MANY = 10**6


class Size(NamedTuple):
    """Each factor is some parameters, and in how many ways at most they can be bound together."""

    schema: Schema
    factors: Mapping[tuple[Variable, ...], int]

    @property
    def instances(self) -> int:
        return prod(self.factors.values())

    def __str__(self) -> str:
        ways = [
            f"{count:,} for {' '.join(variable.name for variable in variables)}"
            for variables, count in sorted(self.factors.items(), key=lambda item: -item[1])
            if count > 1
        ]
        action = f"the action '{self.schema.name}' ({self.schema.place})"
        return f"{action} has up to {self.instances:,} instances: {', times '.join(ways)}"


def sizes_from(problem: Problem, least: int) -> list[Size]:
    """Of each schema, or none if together they have fewer instances than `least`."""
    typed = [_size(schema, Counter(), ()) for schema in problem.schemas]
    if sum(size.instances for size in typed) < least:
        return []
    facts, changing = Counter(atom[0] for atom in problem.start.true), changing_predicates(problem)
    static = problem.predicates.keys() - changing.keys() - {EQUALS}
    sizes = [_size(schema, facts, static) for schema in problem.schemas]
    return sizes if sum(size.instances for size in sizes) >= least else []


def largest_schema(problem: Problem) -> str | None:
    """A remark on the action with the most instances, if those may be many."""
    sizes = [size for size in sizes_from(problem, MANY) if size.instances >= MANY]
    return str(max(sizes, key=lambda size: size.instances)) if sizes else None


def _size(schema: Schema, facts: Counter[str], static: Container[str]) -> Size:
    """A static atom joins the factors of its parameters into one, where that makes them smaller."""
    factors: dict[tuple[Variable, ...], int] = {
        (variable,): len(variable.type.objects) for variable in schema.parameters + schema.hidden
    }
    parts = [part for part in conjuncts(schema.precondition) if isinstance(part, Literal)]
    atoms = [part for part in parts if part.positive and part.predicate in static]
    for atom in sorted(atoms, key=lambda atom: (len(atom.terms) > 1, facts[atom.predicate])):
        inside = [variables for variables in factors if set(variables) <= set(atom.terms)]
        if inside and facts[atom.predicate] < prod(map(factors.__getitem__, inside)):
            factors = {key: count for key, count in factors.items() if key not in inside}
            factors[sum(inside, ())] = facts[atom.predicate]
    return Size(schema, factors)
