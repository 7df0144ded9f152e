"""Puts numbers, durations, events and constraints into the ground task.

Once a number has left its grid, the goal counts as reached: whatever follows costs no less.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from bddplan.checker.ground.actions import in_normal_form
from bddplan.checker.ground.instances import Instance, Instances, bound
from bddplan.checker.ground.monitors import ground_constraints, with_monitors
from bddplan.checker.ground.numbers import ADDITIVE, SIGNS, Numbers, new_value
from bddplan.checker.ground.sums import Sum, constant, fixed_value, plus, times
from bddplan.checker.signs import Guard, Interval, Ranges
from bddplan.claims import require
from bddplan.pddl.lifted import (
    Arithmetic,
    Atom,
    Comparison,
    Expression,
    Junction,
    Literal,
    Quantified,
    Update,
    negate,
    parts_in,
    value_of,
)
from bddplan.proofs import Grid, Tick
from bddplan.task import FALSE, TRUE, Action, Effect, Formula, Task, combine, negated

# An action whose cost reads the state is split, one for each value.
MAX_COSTS = 20_000
NEGATIVE = "a step may have a negative cost"


def extended(
    task: Task, instances: Instances, shortest: bool, grids: Mapping[Atom, Grid], tick: Tick
) -> Task:
    problem, atom = instances.problem, instances.own_atom
    steps: list[list[Instance]] = []
    for schema in problem.schemas:
        for start in instances.of_schema(schema):
            tick()
            end = schema.end and instances.instance(schema.end, start.binding)
            steps += [[start, end]] if end else [] if schema.end else [[start]]
    events = [instance for event in problem.events for instance in instances.of_schema(event)]
    steps = [[_decided(instances, phase) for phase in step] for step in steps]
    events = [_decided(instances, event) for event in events]
    constraints = ground_constraints(instances)
    numbers = Numbers(instances, [*[phase for step in steps for phase in step], *events], grids)
    compiler = _Compiler(instances, numbers, shortest, task.cost_unit)

    fired = [compiler.action(event, TRUE)._replace(kind="event") for event in events]
    unsettled, busy, fluents, actions = atom(":unsettled"), atom(":busy"), [], list[Action]()
    for step in steps:
        tick()
        idle = combine(True, [~unsettled, ~busy])
        if len(step) == 1:
            actions += compiler.priced(step, [compiler.action(step[0], idle)])
            continue
        schema, binding = step[0][:2]
        name = f":running-{problem.schemas.index(schema)}"
        fluents.append(running := atom(name, *[binding[v] for v in schema.parameters]))
        first = compiler.action(step[0], idle, Effect(TRUE, (busy, running), ()))
        ready = combine(True, [~unsettled, running])
        last = compiler.action(step[1], ready, Effect(TRUE, (), (busy, running)))
        actions += compiler.priced(step, [first, last._replace(kind="end")])
    tests = {number: numbers.holds(own) for number, own in instances.comparisons.items()}
    flips = [
        Action((), 0, TRUE, adds, deletes, kind="flip")
        for free in numbers.free
        for adds, deletes in (((free,), ()), ((), (free,)))
    ]
    waits = {unsettled: combine(False, [event.precondition for event in fired])}
    task = replace(
        task,
        fluents=(*task.fluents, busy, *fluents, *numbers.fluents()),
        actions=(*actions, *fired, *flips),
        initial=task.initial.union(numbers.initial()),
        goal=combine(True, [task.goal, ~unsettled, ~busy]),
        strata=(numbers.tests.rules | tests, *task.strata, numbers.results.rules | waits),
    )
    task = with_monitors(task, constraints, atom)
    inside = [
        a._replace(precondition=combine(True, [a.precondition, ~numbers.outside]))
        for a in task.actions
    ]
    possible = tuple(action for action in inside if action.precondition != FALSE)
    return replace(task, actions=possible, goal=combine(False, [task.goal, numbers.outside]))


def _decided(instances: Instances, instance: Instance) -> Instance:
    """The condition of an effect must be true or false, and not undefined."""
    either = [
        Quantified(True, own.variables, Junction(False, (own.condition, negate(own.condition))))
        for own in instance.schema.effects
        if any(parts_in(own.condition, Comparison))
    ]
    needs = [instances.formula(condition, instance.binding) for condition in either]
    return instance._replace(precondition=combine(True, [instance.precondition, *needs]))


class _Compiler:
    def __init__(
        self, instances: Instances, numbers: Numbers, shortest: bool, unit: Fraction
    ) -> None:
        self._problem, self._numbers, self._unit = instances.problem, numbers, unit
        self._priced = self._problem.metric and not shortest
        self._weights = self._problem.weights if self._priced else {}
        self._ranges = Ranges(self._problem)
        self._changed_by_events = {
            update.target.predicate for update in parts_in(self._problem.events, Update)
        }

    def action(self, instance: Instance, condition: Formula, *more: Effect) -> Action:
        (schema, binding), numbers = instance[:2], self._numbers
        needs = [condition, instance.precondition, *numbers.needs(instance, self._weights)]
        if self._problem.metric:
            needs.append(numbers.is_defined(bound(schema.cost, binding)))
        name = schema.name, *[binding[variable] for variable in schema.parameters]
        action = Action(name, 0, combine(True, needs), (), ())
        return in_normal_form(action, [*instance.effects, *numbers.effects(instance), *more])

    def priced(self, step: Sequence[Instance], actions: Sequence[Action]) -> Iterator[Action]:
        """What is known of both phases' costs at the start is paid there.

        Signs are judged without the grids: a plan may leave those, and take this step then.
        """
        fixed, varying = Fraction(not self._priced), [constant(0) for _ in step]
        prepaid = Interval(fixed, fixed)
        for phase, instance in enumerate(step if self._priced else ()):
            for condition, written in self._terms(instance):
                if (term := self._numbers.with_constants(written)) is None:
                    continue  # Where an undefined term counts, the step does not apply.
                interval, amount = self._range(term, instance), self._numbers.sum_of(term)
                value = None if amount is None else fixed_value(amount)
                is_known = phase == 0 or self._outlasts(step[0], term)
                if value is not None and condition == TRUE and is_known:
                    fixed, prepaid = fixed + value, prepaid.plus(interval)
                    continue
                require(interval.is_never_negative, NEGATIVE)
                # A term that is left out only makes the task cheaper.
                paid = times({condition: Fraction(1)}, amount or {})
                varying[phase] = plus(varying[phase], paid)
        require(prepaid.is_never_negative, NEGATIVE)
        if any(action.precondition == FALSE for action in actions):
            return
        for action, rest, base in zip(actions, varying, (fixed, Fraction(0)), strict=False):
            for condition, value in self._cases(rest):
                needed = combine(True, [action.precondition, condition])
                cost = max(base + value, Fraction(0)) // self._unit
                yield action._replace(precondition=needed, cost=cost)

    def _range(self, term: Expression, instance: Instance) -> Interval:
        if not any(parts_in(term, Literal)):
            value = value_of(term, {}, {}) or Fraction(0)  # After a division by zero, any will do.
            return Interval(value, value)
        sides = [
            [self._numbers.with_constants(bound(side, instance.binding)) for side in guard]
            for guard in self._ranges.guards(instance.schema)
        ]
        guards = [Guard(a, b) for a, b in sides if a is not None and b is not None]
        return self._ranges.of(term, guards)

    def _outlasts(self, start: Instance, term: Expression) -> bool:
        """Whether the term has the same value at the end as before this start."""
        changed = {number.atom({}) for _, _, number, _ in start.updates}
        return not any(
            number.atom({}) in changed or number.predicate in self._changed_by_events
            for number in parts_in(term, Literal)
        )

    def _terms(self, instance: Instance) -> Iterator[tuple[Formula, Expression]]:
        yield TRUE, bound(instance.schema.cost, instance.binding)
        earlier: dict[Atom, Formula] = {}
        for condition, operator, number, amount in instance.updates:
            if (weight := self._weights.get(x := number.atom({}))) is None:
                continue
            if operator in ADDITIVE:
                growth = Arithmetic(SIGNS[operator], (Fraction(0), amount))
            else:
                # Several that agree count once.
                growth = Arithmetic("-", (new_value(operator, number, amount), number))
                before = earlier.get(x, FALSE)
                earlier[x] = combine(False, [before, condition])
                condition = combine(True, [condition, negated(before)])
            yield condition, Arithmetic("*", (weight, growth))

    def _cases(self, own: Sum) -> list[tuple[Formula, Fraction]]:
        """Each value that a sum which is never negative may have, and where it has it."""
        values = {own.get(TRUE, Fraction(0))}
        for weight in [weight for formula, weight in own.items() if formula != TRUE]:
            values |= {value + weight for value in values}
            require(len(values) <= MAX_COSTS, "a cost has too many values")
        is_zero = self._numbers.results.is_zero
        return [(is_zero(plus(own, constant(-x))), x) for x in sorted(values) if x >= 0]
