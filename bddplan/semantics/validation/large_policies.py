"""Checks a policy that meets too many states to list, from its rules and the problem as written."""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from bddplan.bdd.protocol import Bdd, Engine
from bddplan.errors import InvalidInputError
from bddplan.pddl.lifted import Atom, Condition, atom_text
from bddplan.pddl.policies import PolicyRule
from bddplan.results import Validation, exact_cost
from bddplan.semantics.steps import State
from bddplan.semantics.validation.plans import Validator
from bddplan.semantics.validation.policies import FAILURES, NO_RULE, failing_run, step_text
from bddplan.semantics.validation.sets import Sets, Values
from bddplan.semantics.world import bindings


class Outcome:
    """Variable 2n is atom n, and 2n + 1 its next value."""

    def __init__(self, engine: Engine, new: dict[int, Bdd]) -> None:
        self._relation = engine.true
        for level in sorted(new, reverse=True):
            after = engine.variable(level + 1)
            self._relation &= after & new[level] | ~after & ~new[level]
        self._now, self._next = engine.quantifier(new), engine.quantifier([z + 1 for z in new])
        self._down, self._up = (
            engine.renamer({z + 1: z for z in new}),
            engine.renamer({z: z + 1 for z in new}),
        )

    def image(self, states: Bdd) -> Bdd:
        return self._down(self._now(states, self._relation))

    def preimage(self, states: Bdd) -> Bdd:
        return self._next(self._up(states), self._relation)


class SetMove(NamedTuple):
    step: Atom
    where: Bdd
    cost: Fraction
    outcomes: list[Outcome]


class PolicySets:
    def __init__(
        self,
        validator: Validator,
        engine: Engine,
        rules: Sequence[PolicyRule],
        goal: Condition,
        shortest: bool,
    ) -> None:
        problem, self._validator, self._engine = validator.dynamics.problem, validator, engine
        sets = self._sets = Sets(problem, engine)
        self._levels = {atom: 2 * n for n, atom in enumerate(self._atoms(rules))}
        engine.variable(2 * len(self._levels) + 1)
        values = sets.with_derived({atom: engine.variable(z) for atom, z in self._levels.items()})
        known = [
            values[a] if a in problem.start.true else ~values[a]
            for a in self._levels
            if a not in problem.start.unknown
        ]
        self._start = sets.joined(
            True, [*known[::-1], *[sets.holds(c, {}, values) for c in problem.start.constraints]]
        )
        if self._start == engine.false:
            raise InvalidInputError(f"{problem.name}: no state satisfies all of :init")
        self._goal = sets.holds(goal, {}, values)

        self._rules: list[tuple[Bdd, SetMove]] = []
        moves: dict[Atom, SetMove] = {}
        for true, false, step in rules:
            if step not in moves:
                moves[step] = self._move(step, values, shortest)
            literals = [
                *[sets.value(a, values) for a in true],
                *[~sets.value(a, values) for a in false],
            ]
            self._rules.append((sets.joined(True, literals), moves[step]))

    def verdict(self, guarantee: str) -> Validation:
        false, taken = self._engine.false, dict[Atom, SetMove]()
        layers, met, stuck = [self._start], self._start, false
        while layers[-1] != false:
            successors = false
            for states, move in self._split(layers[-1]):
                if move is None or states & ~move.where != false:
                    stuck |= states & ~move.where if move else states
                if move:
                    earlier = taken[move.step].where if move.step in taken else false
                    taken[move.step] = move._replace(
                        where=earlier | (states := states & move.where)
                    )
                    successors |= self._sets.joined(False, [o.image(states) for o in move.outcomes])
            layers.append(successors & ~met)
            met |= successors
            self._engine.tidy_up()
        if (bad := stuck & self._start if guarantee == "weak" else stuck) != false:
            return self._failing(layers, bad, None)
        won, cost = self._backward(met & self._goal, list(taken.values()), guarantee)
        if (bad := (self._start if guarantee == "weak" else met) & ~won) != false:
            return self._failing(layers, bad, FAILURES[guarantee])
        return Validation(
            status="solved",
            valid=True,
            cost=None if guarantee == "strong-cyclic" else exact_cost(cost),
            guarantee=guarantee,
        )

    def _atoms(self, rules: Sequence[PolicyRule]) -> dict[Atom, None]:
        """Those that may change. An object's atoms stand together, in the order of the rules."""
        atoms = dict(self._sets.problem.start.unknown)
        for step in dict.fromkeys(rule.step for rule in rules):
            schema, binding = self._sets.instance(step) or (None, {})
            for effect in schema.effects if schema else ():
                for full in bindings(effect.variables, binding):
                    atoms.update(dict.fromkeys(literal.atom(full) for literal in effect.literals))
        names = [name for atom in atoms for name in atom[1:]]
        place, uses = {name: n for n, name in enumerate(dict.fromkeys(names))}, Counter(names)
        return dict.fromkeys(
            sorted(atoms, key=lambda a: place[min(a[1:], key=uses.__getitem__)] if a[1:] else -1)
        )

    def _move(self, step: Atom, values: Values, shortest: bool) -> SetMove:
        sets, instance = self._sets, self._sets.instance(step)
        if instance is None:
            return SetMove(step, self._engine.false, Fraction(0), [])
        changes = list(sets.changes(*instance, values))
        choices, outcomes = list({c: None for options, *_ in changes for c in options}), []
        for picked in product(*[range(choice.options) for choice, _ in choices]):
            chosen = dict(zip(choices, picked, strict=True)).items()
            new = sets.after(
                [change[1:] for change in changes if change[0].items() <= chosen], values
            )
            outcomes.append(Outcome(self._engine, {self._levels[atom]: new[atom] for atom in new}))
        cost = Fraction(1 if shortest else sets.problem.cost(*instance) or 0)
        return SetMove(
            step, sets.holds(instance[0].precondition, instance[1], values), cost, outcomes
        )

    def _split(self, states: Bdd) -> Iterator[tuple[Bdd, SetMove | None]]:
        """The states that are no goal, by their first rule."""
        states &= ~self._goal
        for condition, move in self._rules:
            if (covered := states & condition) != self._engine.false:
                states &= ~covered
                yield covered, move
        yield states, None

    def _backward(
        self, goals: Bdd, moves: Sequence[SetMove], guarantee: str
    ) -> tuple[Bdd, Fraction]:
        """The states with the guarantee, and the greatest cost among the initial ones."""
        false, strong = self._engine.false, guarantee == "strong"
        won, highest, waiting, queue = false, Fraction(0), {Fraction(0): goals}, [Fraction(0)]
        while queue:
            cost = heapq.heappop(queue)
            if (new := waiting.pop(cost) & ~won) == false:
                continue
            won, highest = won | new, cost if new & self._start != false else highest
            for move in reversed(moves):
                if move.where & ~won == false:
                    continue
                sources = move.where & self._sets.joined(
                    strong, [o.preimage(won) for o in move.outcomes]
                )
                later = cost if guarantee == "strong-cyclic" else cost + move.cost
                if later not in waiting:
                    heapq.heappush(queue, later)
                waiting[later] = waiting.get(later, false) | sources
            self._engine.tidy_up()
        return won, highest

    def _failing(self, layers: Sequence[Bdd], bad: Bdd, reason: str | None) -> Validation:
        false = self._engine.false
        depth = next(n for n, layer in enumerate(layers) if layer & bad != false)
        (here, atoms), lines = self._single(layers[depth] & bad), list[str]()
        if reason is None:
            move = next(move for states, move in self._split(here) if states != false)
            reason = (
                NO_RULE
                if move is None
                else f"{atom_text(move.step)}: {self._validator.obstacle(State(atoms), move.step)}"
            )
        for layer in reversed(layers[:depth]):
            step, sources = next(
                (move.step, sources)
                for states, move in self._split(layer)
                for outcome in (move.outcomes if move else ())
                if move and (sources := states & move.where & outcome.preimage(here)) != false
            )
            after, (here, atoms) = atoms, self._single(sources)
            lines.append(step_text(step, atoms, after))
        unknown = self._sets.problem.start.unknown
        return failing_run(
            [a for a in unknown if a in atoms] if unknown else None, lines[::-1], reason
        )

    def _single(self, states: Bdd) -> tuple[Bdd, frozenset[Atom]]:
        true, variable = self._sets.one_of(states), self._engine.variable
        literals = [
            variable(z) if z in true else ~variable(z) for z in reversed(self._levels.values())
        ]
        constant = self._validator.dynamics.start().atoms.difference(self._levels)
        return self._sets.joined(True, literals), constant.union(
            a for a, z in self._levels.items() if z in true
        )
