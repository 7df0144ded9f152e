"""Derives the reachable atoms without their actions, cheapest first, and how each came about."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import count
from operator import itemgetter
from typing import NamedTuple

from bddplan.narrowing.rules import Call, Rule
from bddplan.pddl.lifted import Atom, Binding, Schema, Term, Type, Variable

# What a step costs beside the values of its functions.
STEP_COST = 1.0


class Fact(NamedTuple):
    """A row of a relation. Unless it was given, its `rule` made it from the `premises`."""

    cost: float
    order: int
    relation: Hashable
    row: Atom
    rule: Rule | None = None
    premises: tuple["Fact", ...] = ()


class Derivation:
    """`work` counts the rows that rules have made."""

    def __init__(self, rules: Iterable[Rule]) -> None:
        self.work = 0
        self._best: dict[Hashable, dict[Atom, Fact]] = {}
        self._readers: dict[Hashable, list[Callable[[Fact], None]]] = {}
        self._queue, self._order = list[Fact](), count()
        for rule in rules:
            self._best.setdefault(rule.head.relation, {})
            if len(rule.body) == 2:
                self._add_join(rule)
            elif rule.body:
                self._add_selection(rule)
            elif not any(isinstance(term, Variable) for term in rule.head.terms):
                self._offer(rule, tuple(map(str, rule.head.terms)), STEP_COST, ())

    def reads(self, relation: Hashable) -> bool:
        return relation in self._readers

    def types(self) -> list[Type]:
        return [relation for relation in self._readers if isinstance(relation, Type)]

    def give(self, relation: Hashable, row: Atom, cost: float = 0) -> None:
        fact = self._best.setdefault(relation, {})[row] = Fact(cost, 0, relation, row)
        for reader in self._readers.get(relation, ()):
            reader(fact)

    def facts(self) -> Iterator[Fact]:
        """Each further one, once no cheaper way to it is left."""
        while self._queue:
            fact = heappop(self._queue)
            if self._best[fact.relation][fact.row] is fact:
                for reader in self._readers.get(fact.relation, ()):
                    reader(fact)
                yield fact

    def known(self, relation: Hashable) -> dict[Atom, Fact]:
        return self._best.get(relation, {})

    def _offer(self, rule: Rule, row: Atom, cost: float, premises: tuple[Fact, ...]) -> None:
        self.work += 1
        best = self._best[relation := rule.head.relation]
        if row not in best or cost < best[row].cost:
            best[row] = Fact(cost, next(self._order), relation, row, rule, premises)
            heappush(self._queue, best[row])

    def _add_selection(self, rule: Rule) -> None:
        [(relation, terms)], more = rule.body, STEP_COST if rule.schema else 0
        allowed = [{term} if isinstance(term, str) else term.type.objects for term in terms]
        constants = tuple(term for term in rule.head.terms if isinstance(term, str))
        head, firsts = _picker((*terms, *constants), rule.head.terms), _picker(terms, terms)

        def read(fact: Fact) -> None:
            row = fact.row
            fits = all(name in objects for name, objects in zip(row, allowed, strict=True))
            if fits and firsts(row) == row:
                self._offer(rule, head(row + constants), fact.cost + more, (fact,))

        self._readers.setdefault(relation, []).append(read)

    def _add_join(self, rule: Rule) -> None:
        shared = [term for term in rule.body[0].terms if term in rule.body[1].terms]
        tables: list[dict[Atom, list[Fact]]] = [{}, {}]

        def add_side(call: Call, other: Call, side: int) -> None:
            key = _picker(call.terms, shared)
            head = _picker(call.terms + other.terms, rule.head.terms)

            def read(fact: Fact) -> None:
                tables[side].setdefault(key(fact.row), []).append(fact)
                for partner in tables[1 - side].get(key(fact.row), ()):
                    premises = (partner, fact) if side else (fact, partner)
                    row = head(fact.row + partner.row)
                    self._offer(rule, row, fact.cost + partner.cost, premises)

            self._readers.setdefault(call.relation, []).append(read)

        add_side(rule.body[0], rule.body[1], 0)
        add_side(rule.body[1], rule.body[0], 1)


def steps_to(facts: Iterable[Fact]) -> Iterator[tuple[Schema, Binding]]:
    """The instances by which these atoms were reached: a plan, if nothing were ever deleted."""
    due, seen = list(facts), set[tuple[Hashable, Atom]]()
    for atom in due:
        if atom.rule is None or (atom.relation, atom.row) in seen:
            continue
        seen.add((atom.relation, atom.row))
        binding, parts = Binding(), [atom]
        for part in parts:
            assert part.rule
            for call, premise in zip(part.rule.body, part.premises, strict=True):
                binding.update(zip(call.terms, premise.row, strict=True))
                is_atom = premise.rule is None or isinstance(premise.relation, str)
                (due if is_atom else parts).append(premise)
        if atom.rule.schema:
            yield atom.rule.schema, binding


def _picker(terms: Sequence[Term], wanted: Sequence[Term]) -> Callable[[Atom], Atom]:
    """From a row for the terms to a row for the wanted ones."""
    places = list(map(terms.index, wanted))
    if len(places) > 1:
        return itemgetter(*places)
    return itemgetter(slice(places[0], places[0] + 1) if places else slice(0))
