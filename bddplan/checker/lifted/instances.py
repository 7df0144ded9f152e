"""The instances of a schema in one state: a table of bindings, joined with one atom at a time."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from math import prod
from typing import NamedTuple

from bddplan.checker.lifted.schemas import Ranges, Schemas, atoms_needed, spanned
from bddplan.pddl.lifted import (
    Atom,
    Binding,
    Condition,
    Literal,
    Schema,
    Term,
    Variable,
    conjuncts,
    free_variables,
    parts_in,
)
from bddplan.semantics.world import World

# For each object of a class that the state does not name: all such objects of the class, in order.
# Any two of them can be swapped, so it is enough to take them in order.
Spare = Mapping[str, Sequence[str]]


class Stage(NamedTuple):
    """Without a literal, its one variable takes each object of its range.

    Afterwards only the variables that are `kept` tell bindings apart.
    """

    literal: Literal | None
    new: Sequence[Variable]
    tests: Sequence[Condition]
    kept: Sequence[Variable] | None


class Join:
    """It binds the parameters that the effects or the cost mention."""

    def __init__(self, schemas: Schemas, schema: Schema, ranges: Ranges) -> None:
        self._schemas, self.schema, self._ranges = schemas, schema, ranges
        cost = schema.cost if schemas.problem.metric else ()
        mentioned = set(parts_in((schema.effects, cost), Variable))
        self._outputs = [v for v in schema.parameters + schema.hidden if v in mentioned]
        parts = conjuncts(schema.precondition)
        self._closed = [part for part in parts if not free_variables(part)]
        self._stages = list(self._planned([part for part in parts if free_variables(part)]))

    def bindings(self, world: World, spare: Spare) -> list[Binding]:
        if not all(world.holds(part, {}) for part in self._closed):
            return []
        table: list[Binding] = [{}]
        for stage in self._stages:
            table = [row for before in table for row in self._extended(world, spare, stage, before)]
            for test in stage.tests:
                table = [binding for binding in table if world.holds(test, binding)]
            if stage.kept is not None:
                rows = dict.fromkeys(tuple(binding[v] for v in stage.kept) for binding in table)
                table = [dict(zip(stage.kept, row, strict=True)) for row in rows]
            if not table:
                break
        return [self._in_order(binding, spare) for binding in table] if spare else table

    def _extended(self, world: World, spare: Spare, stage: Stage, before: Binding) -> list[Binding]:
        self._schemas.tick()
        if not (literal := stage.literal):
            rows: Collection[Atom] = [("", name) for name in self._ranges[stage.new[0]]]
            terms: Sequence[Term] = ("", *stage.new)
        else:
            terms = literal.atom(before)
            known = [(place, term) for place, term in enumerate(terms) if isinstance(term, str)]
            rows = min([world.facts.having(literal.predicate, *x) for x in known], key=len)
            for place, name in known[1:]:
                rows = [row for row in rows if row[place] == name]
        places = [terms.index(variable) for variable in stage.new]
        for place, term in enumerate(terms):
            if isinstance(term, Variable) and (first := terms.index(term)) < place:
                rows = [row for row in rows if row[place] == row[first]]
        for done, (place, variable) in enumerate(zip(places, stage.new, strict=True)):
            objects = self._ranges[variable]
            rows = [row for row in rows if row[place] in objects]
            if spare:
                rows = _taking_in_order(rows, place, places[:done], list(before.values()), spare)
        pairs = list(zip(stage.new, places, strict=True))
        return [before | {variable: row[place] for variable, place in pairs} for row in rows]

    def _in_order(self, binding: Binding, spare: Spare) -> Binding:
        names: dict[str, str] = {}
        for variable in self._outputs:
            if (name := binding[variable]) in spare and name not in names:
                names[name] = next(x for x in spare[name] if x not in names.values())
        return {variable: names.get(name, name) for variable, name in binding.items()}

    def _planned(self, parts: Sequence[Condition]) -> Iterator[Stage]:
        """The order changes only the time."""
        schema, ranges = self.schema, self._ranges
        unbound, bound = list(schema.parameters + schema.hidden), list[Variable]()
        reads = {part: set(free_variables(part)) for part in parts}
        atoms = atoms_needed(schema.precondition)
        sizes = {x: len(self._schemas.at_start(spanned(x, ranges))) + 0.5 for x in atoms}

        def growth(literal: Literal) -> float:
            return sizes[literal] / prod(len(ranges[v]) for v in reads[literal] if v in bound)

        while unbound:
            literal = min((atom for atom in atoms if atom in reads), key=growth, default=None)
            new = [v for v in unbound if v in reads[literal]] if literal else unbound[:1]
            unbound, bound = [v for v in unbound if v not in new], bound + new
            done = [part for part, own in reads.items() if own.isdisjoint(unbound)]
            reads = {part: own for part, own in reads.items() if part not in done}
            needed = set(self._outputs).union(*reads.values())
            kept = [variable for variable in bound if variable in needed]
            tests = [part for part in done if part != literal]
            yield Stage(literal, new, tests, kept if kept != bound else None)
            bound = kept


def _taking_in_order(
    rows: Collection[Atom], place: int, earlier: Sequence[int], taken: Sequence[str], spare: Spare
) -> list[Atom]:
    """The rows whose object at the place is not spare, or taken already, or the next to take."""

    def is_next(name: str, used: Sequence[str]) -> bool:
        return name in used or name == next(other for other in spare[name] if other not in used)

    # Only so many can come before the next to take, and this spares most rows the full test.
    depth = len(taken) + len(earlier) + 1
    return [
        row
        for row in rows
        if (name := row[place]) not in spare
        or name in taken
        or (name in spare[name][:depth] and is_next(name, [*taken, *[row[n] for n in earlier]]))
    ]
