"""Runs a plan step by step on the lifted problem."""

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache

from bddplan.checking.world import Facts, World
from bddplan.pddl.lifted import (
    Atom,
    Binding,
    Condition,
    Problem,
    Quantified,
    Schema,
    atom_text,
    condition_text,
    conjuncts,
    free_variables,
    negate,
)
from bddplan.pddl.plans import Step
from bddplan.pddl.tree import suggestion
from bddplan.results import Validation, counted, exact_cost

State = frozenset[Atom]
# Many plans for one task share most of their steps.
REMEMBERED_STEPS = 50_000
REMEMBERED_WORLDS = 64


class Validator:
    """Checks any number of plans for one problem. With `shortest`, every step costs 1."""

    def __init__(self, problem: Problem, shortest: bool = False) -> None:
        self._problem, self._shortest = problem, shortest
        self._schemas: dict[str, list[Schema]] = {}
        changing = {atom[0] for atom in problem.start.unknown}
        for schema in problem.schemas:
            self._schemas.setdefault(schema.name, []).append(schema)
            changing |= {lit.predicate for effect in schema.effects for lit in effect.literals}
        static = Facts(atom for atom in problem.start.true if atom[0] not in changing)
        self._initial = frozenset(problem.start.true) - static.atoms
        self._world = lru_cache(REMEMBERED_WORLDS)(lambda s: World(static, s, problem.strata))
        self._successors = lru_cache(REMEMBERED_STEPS)(lambda s, w: list(self._apply(s, w)))

    def check(
        self, steps: Sequence[Step], goal: Condition, assumed: Collection[Atom] = ()
    ) -> Validation:
        """`assumed` are the unknown atoms that hold at the start.

        A step with `:vars` may have several outcomes. The plan is valid if some choice works.
        """
        start = self._initial.union(assumed)
        for constraint in self._problem.start.constraints:
            if not self._world(start).holds(constraint, {}):
                reason = f"the initial state breaks {condition_text(constraint, {})}"
                return Validation(status="solved", message=reason)
        costs = {start: Fraction(0)}
        for number, step in enumerate(steps, 1):
            after: dict[State, Fraction] = {}
            for state, so_far in costs.items():
                for successor, cost in self._successors(state, step.words):
                    total = so_far + cost
                    after[successor] = min(total, after.get(successor, total))
            if not after:
                reason = self._obstacle(next(iter(costs)), step.words)
                message = f"step {number}, {atom_text(step.words)}: {reason}"
                if step.source:
                    message = step.source.locate(step.offset, message)
                return Validation(status="solved", message=message, step=number, length=len(steps))
            costs = after
        reached = [cost for state, cost in costs.items() if self._world(state).holds(goal, {})]
        if not reached:
            failing = _failing_part(self._world(next(iter(costs))), goal, {})
            message = f"the goal {failing} does not hold after the last step"
            return Validation(status="solved", message=message, length=len(steps))
        cheapest = exact_cost(min(reached))
        return Validation(status="solved", valid=True, cost=cheapest, length=len(steps))

    def _apply(self, state: State, words: Atom) -> Iterator[tuple[State, Fraction]]:
        """All conditions are read in the old state, and an add wins over a delete."""
        world = self._world(state)
        for schema in self._schemas.get(words[0], ()):
            if self._misfit(schema, words[1:]):
                continue
            given: Binding = dict(zip(schema.parameters, words[1:], strict=True))
            for binding in world.solutions(schema.hidden, schema.precondition, given):
                cost = self._problem.cost(schema, binding)
                if cost is None:
                    continue
                changes: dict[bool, set[Atom]] = {True: set(), False: set()}
                for effect in schema.effects:
                    for full in world.solutions(effect.variables, effect.condition, binding):
                        for literal in effect.literals:
                            changes[literal.positive].add(literal.atom(full))
                yield state - changes[False] | changes[True], Fraction(self._shortest or cost)

    def _misfit(self, schema: Schema, arguments: Atom) -> str | None:
        if len(arguments) != len(schema.parameters):
            wanted = counted(len(schema.parameters), "argument")
            return f"'{schema.name}' takes {wanted}, not {len(arguments)}"
        objects = self._problem.types["object"].objects
        for name, parameter in zip(arguments, schema.parameters, strict=True):
            if name not in objects:
                return f"unknown object '{name}'{suggestion(name, objects)}"
            if name not in parameter.type.objects:
                return f"'{name}' is not of type {parameter.type.name}"
        return None

    def _obstacle(self, state: State, words: Atom) -> str:
        if words[0] not in self._schemas:
            return f"unknown action '{words[0]}'{suggestion(words[0], self._schemas)}"
        schema, world = self._schemas[words[0]][0], self._world(state)
        if misfit := self._misfit(schema, words[1:]):
            return misfit
        binding: Binding = dict(zip(schema.parameters, words[1:], strict=True))
        condition = schema.precondition
        if schema.hidden:
            shown = [p for p in conjuncts(condition) if set(free_variables(p)) <= set(binding)]
            if all(world.holds(part, binding) for part in shown):
                condition = Quantified(False, schema.hidden, condition)
            else:
                condition = next(part for part in shown if not world.holds(part, binding))
        if world.holds(condition, binding):
            return "its cost reads a function that has no value in :init"
        return f"the precondition {_failing_part(world, condition, binding)} does not hold"


def _failing_part(world: World, condition: Condition, binding: Binding) -> str:
    """The smallest part to blame: the first false conjunct, or the first false instance."""
    part = next(part for part in conjuncts(condition) if not world.holds(part, binding))
    if isinstance(part, Quantified) and part.universal:
        instances = world.solutions(part.variables, negate(part.body), binding)
        first = min(instances, key=lambda instance: [instance[v] for v in part.variables])
        return _failing_part(world, part.body, first)
    return condition_text(part, binding)
