"""Puts numbers, durations, events and constraints into the ground task.

Once a number has left its grid, the goal counts as reached: whatever follows costs no less.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from bddplan.checker.ground.actions import in_normal_form
from bddplan.checker.ground.constants import constant_numbers
from bddplan.checker.ground.costs import Costs
from bddplan.checker.ground.instances import Instance, Instances, bound
from bddplan.checker.ground.monitors import ground_constraints, with_monitors
from bddplan.checker.ground.numbers import Numbers
from bddplan.checker.ground.sums import constant
from bddplan.pddl.lifted import Atom, Comparison, Junction, Quantified, negate, parts_in
from bddplan.proofs import Grid, Tick
from bddplan.task import FALSE, TRUE, Action, Effect, Formula, Task, combine


def extended(
    task: Task,
    instances: Instances,
    shortest: bool,
    grids: Mapping[Atom, Grid],
    tick: Tick,
    no_plan: bool,
) -> Task:
    problem, atom = instances.problem, instances.internal_atom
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
    every = [*[phase for step in steps for phase in step], *events]
    numbers = Numbers(instances, every, grids)
    compiler = _Compiler(task, instances, every, numbers, shortest, no_plan, tick)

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
    tests = {number: numbers.holds(test) for number, test in instances.comparisons.items()}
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
        Quantified(True, variables, Junction(False, (condition, negate(condition))))
        for variables, condition, *_ in instance.schema.effects
        if any(parts_in(condition, Comparison))
    ]
    needs = [instances.formula(condition, instance.binding) for condition in either]
    return instance._replace(precondition=combine(True, [instance.precondition, *needs]))


class _Compiler:
    def __init__(
        self,
        task: Task,
        instances: Instances,
        every: Sequence[Instance],
        numbers: Numbers,
        shortest: bool,
        no_plan: bool,
        tick: Tick,
    ) -> None:
        self._task, self._instances, self._every, self._tick = task, instances, every, tick
        self._problem, self._numbers, self._no_plan = instances.problem, numbers, no_plan
        self._priced = self._problem.metric and not shortest
        self._weights = self._problem.weights if self._priced else {}
        self._costs = Costs(self._problem, numbers, lambda x: no_plan or x in self._constants)

    @cached_property
    def _constants(self) -> set[Atom]:
        return constant_numbers(self._task, self._instances, self._every, self._tick)

    @cached_property
    def _without_grids(self) -> Numbers:
        return Numbers(self._instances, self._every, {})

    def action(self, instance: Instance, condition: Formula, *more: Effect) -> Action:
        (schema, binding), numbers = instance[:2], self._numbers
        name = schema.name, *[binding[variable] for variable in schema.parameters]
        action = Action(
            name, 0, combine(True, [condition, *self._needs(instance, numbers)]), (), ()
        )
        return in_normal_form(action, [*instance.effects, *numbers.effects(instance), *more])

    def priced(self, step: Sequence[Instance], actions: Sequence[Action]) -> Iterator[Action]:
        if any(action.precondition == FALSE for action in actions):
            if self._priced and not self._no_plan and self._may_apply_outside(step):
                self._costs.of_step(step)
            return
        unpriced = Fraction(1), [constant(0) for _ in step]
        fixed, varying = self._costs.of_step(step) if self._priced else unpriced
        for action, rest, base in zip(actions, varying, (fixed, Fraction(0)), strict=False):
            for condition, value in self._costs.cases(rest):
                needed = combine(True, [action.precondition, condition])
                cost = (base + value) // self._task.cost_unit
                yield action._replace(precondition=needed, cost=cost)

    def _needs(self, instance: Instance, numbers: Numbers) -> list[Formula]:
        needs = [instance.precondition, *numbers.needs(instance, self._weights)]
        if self._problem.metric:
            needs.append(numbers.is_defined(bound(instance.schema.cost, instance.binding)))
        return needs

    def _may_apply_outside(self, step: Sequence[Instance]) -> bool:
        needs = (self._needs(phase, self._without_grids) for phase in step)
        return all(combine(True, each) != FALSE for each in needs)
