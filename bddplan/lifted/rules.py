"""The task without deletes, as rules. There are three readings of it, from exact to coarse."""

from collections.abc import Iterator, Sequence
from itertools import count
from math import prod
from typing import NamedTuple

from bddplan.lifted.regression import changers
from bddplan.lifted.tables import MADE, Domains, box_of, positive_literals
from bddplan.lifted.task import LiftedTask, Operator
from bddplan.pddl.lifted import (
    EQUALS,
    Atom,
    Comparison,
    Condition,
    Effect,
    Junction,
    Literal,
    Quantified,
    Variable,
    conjuncts,
    free_variables,
    parts_in,
)

# So many of the goal's atoms get rules of their own in the unary reading.
MOST_EXACT_GOALS = 64


class Rule(NamedTuple):
    """It takes so many `steps`. With an `operator`, its solutions are that one's instances."""

    heads: tuple[Literal, ...]
    body: tuple[Literal, ...]
    domains: Domains
    steps: int = 0
    operator: Operator | None = None


def view_of(predicate: str, position: int) -> str:
    """The predicate that holds of the objects at one position of another."""
    return f"{MADE} {position} of {predicate}"


def is_atom(literal: Literal) -> bool:
    return literal.positive and literal.predicate != EQUALS


class Rules:
    """Negated fluents, comparisons and `forall` count as true. The goal needs the `targets`."""

    def __init__(self, task: LiftedTask) -> None:
        self._task, self._names = task, count()
        self.targets: list[Atom] = []
        self._made: dict[tuple[object, ...], Literal] = {}
        self._pending: list[Rule] = []

    def instances(self) -> Iterator[Rule]:
        """Each operator has one rule, with all its variables."""
        for operator in self._task.operators:
            domains = self._domains(operator.parts, operator.domains)
            body = self._body(Junction(True, operator.parts), domains)
            plain = [
                x for x in operator.schema.effects if not (x.variables or conjuncts(x.condition))
            ]
            heads = tuple(x for effect in plain for x in effect.literals if x.positive)
            yield Rule(heads, body, domains, 1, operator)
            for effect in operator.schema.effects:
                if effect not in plain:
                    yield from self._split(self._of_effect(operator, effect, operator.domains))
        for head, _, condition, _ in [x for stratum in self._task.problem.strata for x in stratum]:
            domains = self._domains([head, condition], {})
            yield from self._split(Rule((head,), self._body(condition, domains), domains))
        yield from self._pending

    def atoms(self) -> Iterator[Rule]:
        """Each rule is split into small joins, so the atoms come without their instances."""
        for rule in self._of_task():
            yield from self._split(rule)
        yield from self._pending

    def unary(self) -> Iterator[Rule]:
        """An atom that changes is taken apart into one for each position."""
        task, goals = self._task, self._goal_atoms()
        for predicate, types in task.problem.predicates.items():
            if predicate in task.tables.changing and len(types) > 1:
                whole = Literal(predicate, tuple(Variable("?", kind) for kind in types))
                everything = dict.fromkeys(free_variables(whole), frozenset(task.objects))
                yield Rule(self._apart([whole]), (whole,), everything)
        for rule in self._of_task():
            heads, body = self._apart(rule.heads), self._apart(rule.body)
            yield from self._split(rule._replace(heads=heads, body=body))
        for goal in goals[:MOST_EXACT_GOALS]:
            for operator, effect, is_add, domains in changers(task, box_of(goal, {})):
                if is_add and len(goal.terms) > 1:
                    rule = self._of_effect(operator, effect, domains)
                    yield from self._split(
                        rule._replace(heads=(goal,), body=self._apart(rule.body))
                    )
        rest = {goal.atom({}): self._apart([goal]) for goal in goals[MOST_EXACT_GOALS:]}
        views = [view.atom({}) for parts in rest.values() for view in parts]
        self.targets = list(dict.fromkeys([x for x in self.targets if x not in rest] + views))
        yield from (rule._replace(body=self._apart(rule.body)) for rule in self._pending)

    def _goal_atoms(self) -> list[Literal]:
        changing = self._task.tables.changing
        return [
            x
            for x in positive_literals(Junction(True, tuple(self._task.goal_parts)))
            if x.predicate in changing
        ]

    def _of_task(self) -> Iterator[Rule]:
        self.targets = list(dict.fromkeys(goal.atom({}) for goal in self._goal_atoms()))
        for part in self._task.goal_parts:
            domains = self._domains([part], {})
            if not isinstance(part, Literal) and (body := self._body(part, domains)):
                head = Literal(self._name(), ())
                self.targets.append(head.atom({}))
                yield Rule((head,), body, domains)
        for operator in self._task.operators:
            for effect in operator.schema.effects:
                yield self._of_effect(operator, effect, operator.domains)

    def _of_effect(self, operator: Operator, effect: Effect, domains: Domains) -> Rule:
        domains = self._domains([*operator.parts, effect], domains)
        body = self._body(Junction(True, (*operator.parts, effect.condition)), domains)
        return Rule(tuple(x for x in effect.literals if x.positive), body, domains, 1)

    def _domains(self, parts: Sequence[object], known: Domains) -> Domains:
        variables = dict.fromkeys(parts_in(tuple(parts), Variable))
        return {v: self._task.tables.objects_of(v.type) for v in variables} | dict(known)

    def _body(self, condition: Condition, domains: Domains) -> tuple[Literal, ...]:
        if isinstance(condition, Literal):
            is_kept = condition.positive or condition.predicate not in self._task.tables.changing
            return (Literal(*condition[:3]),) if is_kept else ()
        if isinstance(condition, Quantified):
            return () if condition.universal else self._body(condition.body, domains)
        if isinstance(condition, Comparison):
            return ()
        bodies = [self._body(part, domains) for part in condition.parts]
        if condition.conjunctive:
            return tuple(dict.fromkeys(literal for body in bodies for literal in body))
        if not all(bodies):
            return ()
        head = Literal(self._name(), free_variables(condition))
        self._pending += [Rule((head,), body, domains) for body in bodies]
        return (head,)

    def _apart(self, literals: Sequence[Literal]) -> tuple[Literal, ...]:
        parts: list[Literal] = []
        for literal in literals:
            if literal.predicate in self._task.tables.changing and len(literal.terms) > 1:
                positions = enumerate(literal.terms)
                parts += [Literal(view_of(literal.predicate, n), (term,)) for n, term in positions]
            else:
                parts.append(literal)
        return tuple(dict.fromkeys(parts))

    def _split(self, rule: Rule) -> Iterator[Rule]:
        """The variables that a head lacks are joined away one by one, smallest result first."""
        groups: dict[frozenset[Variable], list[Literal]] = {}
        for head in rule.heads:
            groups.setdefault(frozenset(free_variables(head)), []).append(head)
        for needed, heads in groups.items():
            atoms = {x: frozenset(free_variables(x)) for x in rule.body if is_atom(x)}
            tests = {x: frozenset(free_variables(x)) for x in rule.body if not is_atom(x)}
            while step := self._next_join(atoms, needed, rule.domains):
                joined, kept = step
                inside = frozenset[Variable]().union(*map(atoms.pop, joined))
                body = (*joined, *[test for test, own in tests.items() if own <= inside])
                tests = {test: own for test, own in tests.items() if not own <= inside}
                key = body, kept, *[rule.domains[v] for v in rule.domains if v in inside]
                if key not in self._made:
                    self._made[key] = Literal(self._name(), kept)
                    yield Rule((self._made[key],), body, rule.domains)
                atoms[self._made[key]] = frozenset(kept)
            inside = needed.union(*atoms.values())
            body = (*atoms, *[test for test, own in tests.items() if own <= inside])
            yield rule._replace(heads=tuple(heads), body=body)

    def _next_join(
        self,
        atoms: dict[Literal, frozenset[Variable]],
        needed: frozenset[Variable],
        domains: Domains,
    ) -> tuple[list[Literal], tuple[Variable, ...]] | None:
        """The atoms that have some variable, and those of their variables that are still needed."""
        readers: dict[Variable, list[Literal]] = {}
        for atom in atoms:
            for variable in free_variables(atom):
                readers.setdefault(variable, []).append(atom)
        choices = []
        for variable, joined in readers.items():
            is_static = all(self._task.tables.is_static(atom.predicate) for atom in joined)
            if variable not in needed and not is_static and len(joined) < len(atoms):
                inside = dict.fromkeys(v for atom in joined for v in free_variables(atom))
                kept = [
                    v for v in inside if v in needed or any(x not in joined for x in readers[v])
                ]
                choices.append((joined, tuple(kept)))
        return min(choices, key=lambda x: prod(len(domains[v]) for v in x[1]), default=None)

    def _name(self) -> str:
        return f"{MADE} {next(self._names)}"
