"""What one step does to one state of the lifted problem."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

from bddplan.pddl.lifted import (
    Atom,
    Binding,
    Comparison,
    Effect,
    Problem,
    Schema,
    negate,
    parts_in,
    value_of,
)
from bddplan.semantics.rules import Rules
from bddplan.semantics.world import Facts, World

# Many plans for one task share most of their steps.
REMEMBERED_STEPS = 50_000
REMEMBERED_WORLDS = 64


class State(NamedTuple):
    """The atoms and the values that can change."""

    atoms: frozenset[Atom]
    values: frozenset[tuple[Atom, Fraction]] = frozenset()


class Step(NamedTuple):
    """One way that a step may go: the states that it passes, of which the last is its result."""

    states: tuple[State, ...]
    cost: Fraction
    duration: Fraction | None
    schema: Schema
    binding: Binding


class Change(NamedTuple):
    """One outcome of a happening. An add wins over a delete. `growth` is the metric's."""

    adds: set[Atom]
    deletes: set[Atom]
    values: dict[Atom, Fraction]
    growth: Fraction

    def applied_to(self, state: State) -> State:
        new = self.values
        values = frozenset((dict(state.values) | new).items()) if new else state.values
        return State(state.atoms - self.deletes | self.adds, values)


class Dynamics:
    """With `shortest`, every step costs 1."""

    def __init__(self, problem: Problem, shortest: bool) -> None:
        self.problem, self._shortest = problem, shortest
        self._weights = {} if shortest else problem.weights
        self.schemas: dict[str, list[Schema]] = {}
        for schema in problem.schemas:
            self.schemas.setdefault(schema.name, []).append(schema)
        effects = [effect for schema in problem.happenings for effect in schema.effects]
        changing = {atom[0] for atom in problem.start.unknown}
        changing |= {literal.predicate for effect in effects for literal in effect.literals}
        self.changing = changing
        updated = {update.target.predicate for effect in effects for update in effect.updates}
        self.updated = updated
        static = Facts(atom for atom in problem.start.true if atom[0] not in changing)
        values = frozenset(item for item in problem.values.items() if item[0][0] in updated)
        self._initial = State(frozenset(problem.start.true) - static.atoms, values)
        self._static, self._rules = static, Rules(problem.strata)
        self.world = lru_cache(REMEMBERED_WORLDS)(self.new_world)
        self.steps = lru_cache(REMEMBERED_STEPS)(lambda s, words: list(self._steps(s, words)))

    def new_world(self, state: State, more: Mapping[Atom, Fraction] | None = None) -> World:
        """Unlike those of `world`, it is not shared. It may have `more` values than the state."""
        values = dict(state.values)
        values.update(more or ())
        return World(self._static, state.atoms, self._rules, self.problem.values, values)

    def start(self, assumed: Collection[Atom] = ()) -> State:
        """`assumed` are the unknown atoms that hold. No event has fired yet."""
        return self._initial._replace(atoms=self._initial.atoms.union(assumed))

    def settled(self, state: State) -> State:
        """The state once no event applies. Raises if that is never, or depends on their order."""
        return self._fire_events(state) if self.problem.events else state

    @cached_property
    def _fire_events(self) -> Callable[[State], State]:
        from bddplan.semantics.events import Events  # Only a task with events waits for it.

        return Events(self.problem, self.world, self.results).settled

    def _steps(self, state: State, words: Atom) -> Iterator[Step]:
        """A step has several ways to go if it has `:vars`, or several outcomes."""
        world = self.world(state)
        for schema, binding, price in self.instances(world, words):
            duration = (
                None
                if schema.duration is None
                else value_of(schema.duration, binding, world.values)
            )
            for states, growth in self._phases(state, schema, binding):
                yield Step(states, self.cost(price, growth), duration, schema, binding)

    def cost(self, price: Fraction, growth: Fraction) -> Fraction:
        return Fraction(1) if self._shortest else price + growth

    def instances(self, world: World, words: Atom) -> Iterator[tuple[Schema, Binding, Fraction]]:
        """Those of a step whose precondition holds, each with its schema's cost."""
        for schema in self.schemas.get(words[0], ()):
            objects = [parameter.type.objects for parameter in schema.parameters]
            if len(objects) != len(words) - 1:
                continue
            if any(name not in allowed for name, allowed in zip(words[1:], objects, strict=True)):
                continue
            given: Binding = dict(zip(schema.parameters, words[1:], strict=True))
            for binding in world.solutions(schema.hidden, schema.precondition, given):
                price = value_of(schema.cost, binding, world.values) if self.problem.metric else 1
                if price is not None:
                    yield schema, binding, Fraction(price)

    def _phases(
        self, state: State, schema: Schema, binding: Binding
    ) -> Iterator[tuple[tuple[State, ...], Fraction]]:
        for after, growth in self.results(state, schema, binding):
            after = self.settled(after)
            if schema.end is None:
                yield (after,), growth
            elif self.world(after).holds(schema.end.precondition, binding):
                for later, more in self._phases(after, schema.end, binding):
                    yield (after, *later), growth + more

    def results(
        self, state: State, schema: Schema, binding: Binding
    ) -> Iterator[tuple[State, Fraction]]:
        """Each outcome, with the metric's growth."""
        for change in self.changes(self.world(state), schema, binding):
            yield change.applied_to(state), change.growth

    def changes(self, world: World, schema: Schema, binding: Binding) -> Iterator[Change]:
        """Conditions are read in the old state. If one outcome is undefined, there is none."""
        firing = [
            (effect, dict(full))
            for effect in schema.effects
            for full in {
                frozenset(
                    item
                    for item in solution.items()
                    if item[0] in binding or item[0] in effect.variables
                ): None
                for solution in world.solutions(effect.variables, effect.condition, binding)
            }
        ]
        if not all(_decided(world, effect, binding) for effect in schema.effects):
            return
        wants = [
            {(c, tuple(full[v] for v in c.variables)): n for c, n in e.choices}
            for e, full in firing
        ]
        choices = list({choice: None for wanted in wants for choice in wanted})
        outcomes = []
        for options in product(*[range(choice.options) for choice, _ in choices]):
            chosen = dict(zip(choices, options, strict=True)).items()
            fired = [
                pair for pair, wanted in zip(firing, wants, strict=True) if wanted.items() <= chosen
            ]
            changes: dict[bool, set[Atom]] = {True: set(), False: set()}
            for effect, full in fired:
                for literal in effect.literals:
                    changes[literal.positive].add(literal.atom(full))
            new = _new_values(world, fired)
            if new is None or any(a not in world.values for a in new if a in self._weights):
                return
            parts = [w * (new[a] - world.values[a]) for a, w in self._weights.items() if a in new]
            outcomes.append(Change(changes[True], changes[False], new, sum(parts, Fraction(0))))
        yield from outcomes


def _decided(world: World, effect: Effect, binding: Binding) -> bool:
    """Whether the effect's condition is true or false, and not undefined, for all objects."""
    if not any(parts_in(effect.condition, Comparison)):
        return True
    every = product(*[variable.type.objects for variable in effect.variables])
    bindings = (binding | dict(zip(effect.variables, names, strict=True)) for names in every)
    either = effect.condition, negate(effect.condition)
    return all(any(world.holds(condition, full) for condition in either) for full in bindings)


def _new_values(
    world: World, fired: Sequence[tuple[Effect, Binding]]
) -> dict[Atom, Fraction] | None:
    """Increases and decreases add up. Any other update must be alone, or agree with its like."""
    added: dict[Atom, Fraction] = {}
    set_to: dict[Atom, Fraction] = {}
    for effect, binding in fired:
        for operator, target, amount in effect.updates:
            atom, value = target.atom(binding), value_of(amount, binding, world.values)
            old = Fraction(1) if operator == "assign" else world.values.get(atom)
            if value is None or old is None or (operator == "scale-down" and value == 0):
                return None
            if operator in ("increase", "decrease"):
                added[atom] = added.get(atom, old) + (value if operator == "increase" else -value)
            else:
                new = old / value if operator == "scale-down" else old * value
                if set_to.setdefault(atom, new) != new:
                    return None
    return None if added.keys() & set_to.keys() else added | set_to
