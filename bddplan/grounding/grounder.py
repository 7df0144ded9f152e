"""Builds the ground task. Static facts are evaluated here and get no number."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from math import gcd, lcm

from bddplan.errors import UnsupportedError
from bddplan.grounding.formulas import FormulaCompiler
from bddplan.grounding.reachability import Reachable
from bddplan.grounding.sorts import infer_sorts
from bddplan.pddl import lifted
from bddplan.pddl.lifted import Atom, Binding, Condition, Problem, Rule, Schema, atom_text
from bddplan.results import counted
from bddplan.task import (
    FALSE,
    TRUE,
    Action,
    Effect,
    Formula,
    Task,
    combine,
    substitute,
    support,
    tidy,
)


class Grounder:
    """Holds the `task`, whose goal is left true, and grounds any condition over its atoms."""

    def __init__(
        self, problem: Problem, reachable: Reachable, warn: Callable[[str], None], shortest: bool
    ) -> None:
        self._problem, self._warn = problem, warn
        self._numbers = {atom: number for number, atom in enumerate(reachable.atoms)}
        static = [atom for atom in problem.start.true if atom not in self._numbers]
        self._compiler = FormulaCompiler({**dict.fromkeys(static, TRUE), **self._numbers})
        self._binding = self._compiler.blank_binding

        priced = [
            (action, cost)
            for schema, arguments in zip(problem.schemas, reachable.arguments, strict=True)
            for action, cost in self._actions(schema, arguments)
        ]
        unit = Fraction(1)
        actions = [action for action, _ in priced]
        if problem.metric and not shortest:
            costs = {cost for _, cost in priced}
            numerators, denominators = [c.numerator for c in costs], [c.denominator for c in costs]
            unit = Fraction(gcd(*numerators) or 1, lcm(*denominators))
            whole = {cost: int(cost / unit) for cost in costs}
            actions = [action._replace(cost=whole[cost]) for action, cost in priced]

        strata = tuple(map(self._stratum, problem.strata))
        derived = {head for stratum in strata for head in stratum}
        fluents = tuple(number for number in self._numbers.values() if number not in derived)
        start = problem.start
        initial = frozenset(self._numbers[atom] for atom in start.true if atom in self._numbers)
        unknown = frozenset(self._numbers[atom] for atom in start.unknown)
        # Only unknown atoms stay in the constraint, since only those survive every analysis.
        constraint = combine(True, map(self.formula, start.constraints))
        known = {atom: atom in initial for atom in support([constraint], {}) - unknown}
        self.task = Task(
            atoms=tuple(reachable.atoms),
            fluents=fluents,
            actions=tuple(actions),
            initial=initial,
            goal=TRUE,
            strata=strata,
            unknown=unknown,
            constraint=substitute(constraint, known),
            cost_unit=unit,
            sorts=infer_sorts(problem, [reachable.atoms[f] for f in fluents], static),
            name=problem.name,
        )

    def task_for(self, goal: Condition) -> Task:
        return replace(self.task, goal=self.formula(goal))

    def formula(self, condition: Condition, binding: Binding | None = None) -> Formula:
        self._binding.update(binding or {})
        return self._compiler.condition(condition)(self._binding)

    def _stratum(self, rules: tuple[Rule, ...]) -> dict[int, Formula]:
        heads = {rule.head.predicate for rule in rules}
        bodies: dict[int, list[Formula]] = {
            number: [] for atom, number in self._numbers.items() if atom[0] in heads
        }
        for rule in rules:
            head, body = self._compiler.atom(rule.head), self._compiler.condition(rule.body)
            guards = lifted.join(True, [rule.head, rule.body])
            for _ in self._compiler.instances(rule.variables, guards)(self._binding):
                if head(self._binding) in self._numbers:
                    bodies[self._numbers[head(self._binding)]].append(body(self._binding))
        return {head: combine(False, alternatives) for head, alternatives in bodies.items()}

    def _actions(
        self, schema: Schema, arguments: list[tuple[str, ...]]
    ) -> list[tuple[Action, Fraction]]:
        binding, variables = self._binding, schema.parameters + schema.hidden
        precondition_of = self._compiler.condition(schema.precondition)
        effects_of = [self._effect(effect) for effect in schema.effects]
        priced, costless = [], []
        for values in arguments:
            binding.update(zip(variables, values, strict=True))
            precondition = precondition_of(binding)
            if precondition == FALSE:
                continue
            name = (schema.name, *values[: len(schema.parameters)])
            cost = self._problem.cost(schema, binding)
            if cost is None:
                costless.append(name)
                continue
            if cost.numerator < 0:
                message = f"unsupported: the negative action cost of {atom_text(name)}"
                raise UnsupportedError(f"{schema.place}: {message}")
            effects = [effect for instances in effects_of for effect in instances(binding)]
            priced.append((tidy(Action(name, 1, precondition, (), (), tuple(effects))), cost))
        if costless:
            self._warn(
                f"{schema.place}: warning: {counted(len(costless), 'instance')} of "
                f"'{schema.name}', such as {atom_text(costless[0])}, can never apply: "
                ":init gives no value for the cost, or it divides by zero"
            )
        return _merge_hidden(priced) if schema.hidden else priced

    def _effect(self, effect: lifted.Effect) -> Callable[[Binding], Iterator[Effect]]:
        numbers: dict[Atom, int] = self._numbers
        instances = self._compiler.instances(effect.variables, effect.condition)
        condition_of = self._compiler.condition(effect.condition)
        adds = [self._compiler.atom(lit) for lit in effect.literals if lit.positive]
        deletes = [self._compiler.atom(lit) for lit in effect.literals if not lit.positive]
        plain = not effect.variables and effect.condition == lifted.ALWAYS

        def numbered(atoms: list[Callable[[Binding], Atom]], binding: Binding) -> tuple[int, ...]:
            return tuple([n for atom in atoms if (n := numbers.get(atom(binding))) is not None])

        def ground(binding: Binding) -> Iterator[Effect]:
            for _ in (None,) if plain else instances(binding):
                condition = TRUE if plain else condition_of(binding)
                if condition != FALSE:
                    yield Effect(condition, numbered(adds, binding), numbered(deletes, binding))

        return ground


def _merge_hidden(priced: list[tuple[Action, Fraction]]) -> list[tuple[Action, Fraction]]:
    """Instances that differ only in `:vars` and do the same thing are one action."""
    preconditions: dict[tuple[Action, Fraction], list[Formula]] = {}
    for action, cost in priced:
        key = action._replace(precondition=TRUE), cost
        preconditions.setdefault(key, []).append(action.precondition)
    return [
        (action._replace(precondition=combine(False, alternatives)), cost)
        for (action, cost), alternatives in preconditions.items()
    ]
