"""The likely number of instances, which says how much time a smaller problem is worth."""

from math import prod

from bddplan.narrowing.rules import conditions_of
from bddplan.narrowing.tuples import changing_names, range_of, variables_of
from bddplan.pddl.lifted import EQUALS, Atom, Literal, Problem, Schema, Term, conjuncts


def instances_in(problem: Problem) -> int:
    """A parameter takes the objects that can stand at each of its places in the conditions.

    Each static fact then leaves a share of the combinations, as if regardless of the others.
    """
    changing, columns, total = changing_names(problem), _Columns(problem), 0
    for schema in problem.schemas:
        domains = columns.domains(schema)
        count = prod(len(domains[variable]) for variable in variables_of(schema))
        for predicate, terms, *_ in columns.needs(schema):
            if count and len(terms) > 1 and predicate not in changing:
                allowed = [domains[term] if term in domains else range_of(term) for term in terms]
                rows = columns.rows.get(predicate, ())
                fitting = sum(all(map(frozenset.__contains__, allowed, row)) for row in rows)
                count = -(-count * fitting // prod(map(len, allowed)))
        total += count
    return total


class _Columns:
    """The objects that may ever stand at each place of each predicate."""

    def __init__(self, problem: Problem) -> None:
        self._unknown = {EQUALS, *[rule.head.predicate for x in problem.strata for rule in x]}
        self.rows: dict[str, list[Atom]] = {}
        for atom in problem.start.true:
            self.rows.setdefault(atom[0], []).append(atom[1:])
        self._objects = {
            (predicate, place): set(column)
            for predicate, rows in self.rows.items()
            for place, column in enumerate(zip(*rows, strict=True))
        }
        size = -1
        while size < (size := sum(map(len, self._objects.values()))):
            for schema in (*problem.schemas, *problem.timeline):
                self._add_effects(schema)

    def needs(self, schema: Schema) -> list[Literal]:
        parts = [part for condition in conditions_of(schema) for part in conjuncts(condition)]
        atoms = [part for part in parts if isinstance(part, Literal) and part.positive]
        return [atom for atom in atoms if atom.predicate not in self._unknown]

    def domains(self, schema: Schema) -> dict[Term, frozenset[str]]:
        domains: dict[Term, frozenset[str]] = {x: range_of(x) for x in variables_of(schema)}
        for predicate, terms, *_ in self.needs(schema):
            for place, term in enumerate(terms):
                if term in domains:
                    domains[term] &= self._objects.get((predicate, place), set())
        return domains

    def _add_effects(self, schema: Schema) -> None:
        domains = self.domains(schema)
        effects = [effect for phase in schema.phases() for effect in phase.effects]
        for predicate, terms, *_ in [
            x for effect in effects for x in effect.literals if x.positive
        ]:
            for place, term in enumerate(terms):
                column = self._objects.setdefault((predicate, place), set())
                column.update(domains[term] if term in domains else range_of(term))
