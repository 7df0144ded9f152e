"""The atoms of the start as tables, and the objects that they leave each variable."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from bddplan.pddl.lifted import EQUALS, Atom, Condition, Literal, Term, Type, Variable, conjuncts
from bddplan.proofs import Box

Domains = Mapping[Variable, frozenset[str]]
# The predicates that only the rules of a relaxation have begin with this.
MADE = ":made"


def positive_literals(condition: Condition) -> list[Literal]:
    """The atoms that it plainly needs."""
    return [
        part
        for part in conjuncts(condition)
        if isinstance(part, Literal) and part.positive and part.predicate != EQUALS
    ]


def objects_at(term: Term, domains: Domains) -> frozenset[str]:
    return frozenset([term]) if isinstance(term, str) else domains[term]


def box_of(literal: Literal, domains: Domains) -> Box:
    return Box(literal.predicate, tuple(objects_at(term, domains) for term in literal.terms))


class Tables:
    """`atoms` has the number of each. `work` counts the rows that have been looked at."""

    def __init__(self, atoms: Sequence[Atom], changing: Collection[str]) -> None:
        # The kernels read a chain from its last atom, so this order has the first ones tried first.
        self.atoms = {atom: number for number, atom in enumerate(reversed(atoms), 1)}
        self.changing, self.work = changing, 0
        self._rows: dict[str, list[Atom]] = {}
        for atom in atoms:
            self._rows.setdefault(atom[0], []).append(atom)
        self._indexes: dict[tuple[str, int], dict[str, list[Atom]]] = {}
        self._types: dict[Type, frozenset[str]] = {}
        self._columns: dict[Box, tuple[int, list[frozenset[str]]]] = {}

    def objects_of(self, kind: Type) -> frozenset[str]:
        if kind not in self._types:
            self._types[kind] = frozenset(kind.objects)
        return self._types[kind]

    def is_static(self, predicate: str) -> bool:
        return predicate not in self.changing and not predicate.startswith(MADE)

    def count(self, box: Box) -> int:
        """Of its atoms that hold at the start."""
        return self._columns_of(box)[0]

    def columns(self, box: Box) -> list[frozenset[str]]:
        """For each position, the objects that those atoms have there."""
        return self._columns_of(box)[1]

    def narrowed(
        self, literals: Sequence[Literal], domains: Domains, changed: Iterable[Variable]
    ) -> Domains | None:
        """Each object that is left has a row in each static literal. None if one has no row.

        That must be so already for the literals without a `changed` variable.
        """
        domains = dict(domains)
        static = [literal for literal in literals if literal.predicate not in self.changing]
        due = set(changed)
        while due and all(domains.values()):
            woken, due = [x for x in static if not due.isdisjoint(x.terms)], set()
            for literal in woken:
                columns = self.columns(box_of(literal, domains))
                for term, column in zip(literal.terms, columns, strict=True):
                    if isinstance(term, Variable) and not domains[term] <= column:
                        domains[term] &= column
                        due.add(term)
        return domains if all(domains.values()) else None

    def _columns_of(self, box: Box) -> tuple[int, list[frozenset[str]]]:
        if box not in self._columns:
            rows = self._candidates(box)
            self.work += len(rows) + 10
            for position, objects in enumerate(box.objects, 1):
                rows = [row for row in rows if row[position] in objects]
            positions = range(1, len(box.objects) + 1)
            self._columns[box] = len(rows), [frozenset(row[n] for row in rows) for n in positions]
        return self._columns[box]

    def _candidates(self, box: Box) -> list[Atom]:
        rows = self._rows.get(box.predicate, [])
        sizes = [len(objects) for objects in box.objects]
        if not sizes or 4 * min(sizes) > len(rows):
            return rows
        position = sizes.index(min(sizes))
        if (index := self._indexes.get((box.predicate, position))) is None:
            index = self._indexes[box.predicate, position] = {}
            for row in rows:
                index.setdefault(row[position + 1], []).append(row)
        return [row for name in box.objects[position] for row in index.get(name, ())]
