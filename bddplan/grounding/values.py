"""Grounds a problem with its numbers as plain values, and a durative action as two happenings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from bddplan.grounding.instances import Instances
from bddplan.grounding.over_all import always_lasts, firm_parts
from bddplan.grounding.reachability import Reachable, find_reachable
from bddplan.pddl import lifted
from bddplan.pddl.lifted import (
    ALWAYS,
    DURATION,
    Arithmetic,
    Atom,
    Binding,
    Comparison,
    Expression,
    Literal,
    Problem,
    Schema,
    join,
    value_of,
)
from bddplan.pddl.metrics import updated
from bddplan.semantics.overlap import Instance, reads_duration
from bddplan.semantics.world import COMPARE
from bddplan.task import FALSE, TRUE, Effect, Formula, Task


class Number(NamedTuple):
    """One that changes."""

    position: int


class Operation(NamedTuple):
    operator: str
    parts: tuple["Term", ...]


# None is undefined.
Term: TypeAlias = Fraction | Number | Operation | None


class Update(NamedTuple):
    condition: Formula
    operator: str
    number: int
    amount: Term


class Happening(NamedTuple):
    precondition: Formula
    effects: Sequence[Effect]
    updates: Sequence[Update]


class Step(NamedTuple):
    """An instance of an action or of a timed literal.

    It lasts at least all its `lows`, and at most all its `highs`. If it reads a duration that is
    not a constant, `slot` is the number that holds that. Its `invariant` counts only while time
    passes, so it is left out where the step can only be taken with no duration.
    """

    instance: Instance
    schema: Schema
    cost: Term
    start: Happening
    end: Happening | None = None
    invariant: Formula = TRUE
    lows: Sequence[Term] = ()
    highs: Sequence[Term] = ()
    slot: int | None = None

    @property
    def happenings(self) -> tuple[Happening, ...]:
        return (self.start, self.end) if self.end else (self.start,)

    @property
    def least(self) -> Fraction:
        """What is known of its duration without a state."""
        return max([Fraction(0), *[low for low in self.lows if isinstance(low, Fraction)]])


@dataclass(frozen=True)
class ValueTask:
    """`task` has no actions. A test is an atom, which holds if its term compares so to 0."""

    task: Task
    steps: Sequence[Step]
    numbers: Sequence[Atom]
    tests: Mapping[int, tuple[str, Term]]


def ground_values(problem: Problem) -> ValueTask:
    """For the problem's own goal."""
    return _Grounder(problem).result


class _Grounder:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._updated = problem, updated(problem)
        schemas, reachable = [*problem.schemas, *problem.timeline], _reachable(problem)
        self._instances = Instances(problem, reachable, self._test)
        self._first_test, self._tests = len(reachable.atoms), dict[tuple[str, Term], int]()
        self._numbers: dict[Atom, int] = {}
        self._duration: Term = None
        steps = [
            step
            for number, (schema, arguments) in enumerate(
                zip(schemas, reachable.arguments, strict=True)
            )
            for step in self._steps(number, schema, arguments)
        ]
        task = replace(self._instances.task(), goal=self._instances.formula(problem.goal or ALWAYS))
        task = replace(task, atoms=(*task.atoms, *[(":test",)] * len(self._tests)))
        tests = {atom: test for test, atom in self._tests.items()}
        self.result = ValueTask(task, steps, list(self._numbers), tests)

    def _steps(self, number: int, schema: Schema, arguments: Sequence[Atom]) -> Iterator[Step]:
        instances, reads = self._instances, reads_duration(schema)
        phases = [_Phase(instances, phase) for phase in schema.phases()]
        invariant = instances.compiler.condition(schema.invariant)
        lasts = always_lasts(self._problem, schema)
        for objects in arguments:
            instances.binding.update(zip(schema.parameters + schema.hidden, objects, strict=True))
            limits = [
                (limit.operator, self._term(limit.right, instances.binding))
                for limit in schema.limits
            ]
            lows = [term for operator, term in limits if "<" not in operator]
            highs = [term for operator, term in limits if ">" not in operator]
            slot, self._duration = None, lows[0] if lows else None
            if reads and not (isinstance(self._duration, Fraction) and lows == highs):
                slot = self._number((DURATION.predicate, str(number), *objects))
                self._duration = Number(slot)
            cost = (
                self._term(schema.cost, instances.binding) if self._problem.metric else Fraction(1)
            )
            start, *end = map(self._happening, phases)
            step = Step(Instance(number, objects), schema, cost, start, end[0] if end else None)
            step = step._replace(
                invariant=invariant(instances.binding), lows=lows, highs=highs, slot=slot
            )
            may_be_instant = not (lasts or step.least) and any(map(_may_be_zero, highs))
            if may_be_instant and (step.invariant == FALSE or Fraction(0) in highs):
                step = step._replace(invariant=TRUE)
            needs = [step.invariant, *[happening.precondition for happening in step.happenings]]
            if FALSE not in needs and all(term is not None for term in (cost, *lows, *highs)):
                yield step

    def _happening(self, phase: "_Phase") -> Happening:
        binding, effects, updates = self._instances.binding, [], []
        for effect, instances in phase.effects:
            for ground_effect in instances():
                effects.append(ground_effect)
                updates += [
                    Update(
                        ground_effect.condition,
                        operator,
                        self._number(target.atom(binding)),
                        self._term(amount, binding),
                    )
                    for operator, target, amount in effect.updates
                ]
        return Happening(phase.precondition(binding), effects, updates)

    def _test(self, comparison: Comparison, binding: Binding) -> Formula:
        difference = self._term(Arithmetic("-", (comparison.left, comparison.right)), binding)
        if difference is None or isinstance(difference, Fraction):
            return (
                TRUE
                if difference is not None and COMPARE[comparison.operator](difference, 0)
                else FALSE
            )
        return self._tests.setdefault(
            (comparison.operator, difference), self._first_test + len(self._tests)
        )

    def _number(self, atom: Atom) -> int:
        return self._numbers.setdefault(atom, len(self._numbers))

    def _term(self, expression: Expression, binding: Binding) -> Term:
        if expression == DURATION:
            return self._duration
        if isinstance(expression, Literal):
            atom = expression.atom(binding)
            return (
                Number(self._number(atom))
                if atom[0] in self._updated
                else self._problem.values.get(atom)
            )
        if not isinstance(expression, Arithmetic):
            return expression
        parts = tuple(self._term(part, binding) for part in expression.parts)
        if any(part is None for part in parts):
            return None
        if len(constants := tuple(x for x in parts if isinstance(x, Fraction))) == len(parts):
            return value_of(Arithmetic(expression.operator, constants), {}, {})
        return Operation(expression.operator, parts)


class _Phase:
    def __init__(self, instances: Instances, phase: Schema) -> None:
        self.precondition = instances.compiler.condition(phase.instant_condition)
        self.effects = [(effect, instances.of_effect(effect)) for effect in phase.effects]


def _reachable(problem: Problem) -> Reachable:
    """The instances of a durative action are those whose end can be reached."""
    schemas, wanted = list[Schema](), []
    for number, schema in enumerate([*problem.schemas, *problem.timeline]):
        if schema.end:
            running = Literal(f":running-{number}", schema.parameters)
            lasts = always_lasts(problem, schema)
            firm = firm_parts(problem, schema) if lasts else []
            needed = join(True, [schema.precondition, *firm])
            effects = (*schema.effects, lifted.Effect((), ALWAYS, (running,)))
            schemas.append(schema._replace(precondition=needed, effects=effects))
            at_end = schema.end.precondition if lasts else schema.end.instant_condition
            schema = schema.end._replace(precondition=join(True, [running, at_end]))
        wanted.append(len(schemas))
        schemas.append(schema)
    atoms, arguments = find_reachable(replace(problem, schemas=tuple(schemas)))
    real = [atom for atom in atoms if not atom[0].startswith(":running-")]
    return Reachable(real, [arguments[number] for number in wanted])


def _may_be_zero(term: Term) -> bool:
    return not isinstance(term, Fraction) or term == 0


def numbers_in(term: Term) -> Iterator[int]:
    if isinstance(term, Operation):
        for part in term.parts:
            yield from numbers_in(part)
    elif isinstance(term, Number):
        yield term.position
