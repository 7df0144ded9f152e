"""Moves cost from an action's end to its start, so that a refund makes no happening negative."""

from fractions import Fraction
from math import prod

from bddplan.pddl.lifted import Problem, Schema, Update, Variable, parts_in, rebound
from bddplan.semantics.overlap import Instance
from bddplan.semantics.world import bindings
from bddplan.transforms.signs import Signs

# An action's prices are looked at for at most so many choices of its objects.
MAX_BINDINGS = 10_000


class Advances:
    """Every start has one end, so a schedule costs the same if the start pays its end's least cost.

    If no happening is negative after that, the problem `is_monotone`. An action that may
    lower the metric pays nothing in advance.
    """

    def __init__(self, problem: Problem, shortest: bool) -> None:
        self._problem, self._signs = problem, Signs(problem)
        # For each schema: the places of the objects that decide its advance, and that for each.
        self._tables = [self._table(schema) for schema in problem.schemas] if not shortest else []
        timed = [self._signs.least_cost([effect]) for effect in problem.timeline]
        self.is_monotone = shortest or (
            min([problem.per_time, *problem.penalties.values(), *timed]) >= 0
            and all(table for _, table in self._tables)
        )

    def of(self, instance: Instance) -> Fraction:
        places, table = self._tables[instance.schema] if self._tables else ((), {})
        return table.get(tuple(instance.objects[place] for place in places), Fraction(0))

    def _table(self, schema: Schema) -> tuple[list[int], dict[tuple[str, ...], Fraction]]:
        """It is empty if a whole step may lower the metric."""
        if (advance := self._advance(schema)) is not None:
            return [], {(): advance}
        measured = {number[0] for number in self._problem.weights}
        prices = [x for x in parts_in(schema.phases(), Update) if x.target.predicate in measured]
        read = set(parts_in((schema.cost, *prices), Variable))
        places = {x: n for n, x in enumerate(schema.parameters + schema.hidden) if x in read}
        table = {}
        if prod(len(variable.type.objects) for variable in places) <= MAX_BINDINGS:
            for binding in bindings(list(places), {}):
                if (advance := self._advance(rebound(schema, binding))) is None:
                    return [], {}
                table[tuple(binding.values())] = advance
        return list(places.values()), table

    def _advance(self, schema: Schema) -> Fraction | None:
        signs = self._signs.lasting(schema)
        start = signs.least_cost([schema])
        end = signs.least_cost([schema.end]) if schema.end else Fraction(0)
        return (
            None if isinstance(start, float) or isinstance(end, float) or start + end < 0 else end
        )
