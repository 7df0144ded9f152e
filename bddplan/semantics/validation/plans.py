"""Runs a plan step by step on the lifted problem."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from bddplan.pddl.lifted import (
    Atom,
    Binding,
    Condition,
    Constraint,
    Problem,
    Quantified,
    Schema,
    atom_text,
    condition_text,
    conjuncts,
    free_variables,
    value_of,
)
from bddplan.pddl.plans import Step
from bddplan.pddl.tree import suggestion
from bddplan.results import Validation, cost_text, counted, exact_cost
from bddplan.semantics import steps
from bddplan.semantics.steps import Dynamics, State
from bddplan.semantics.validation.in_place import run_ahead
from bddplan.semantics.validation.timing import TIME_TOLERANCE, Happening, Instant, in_time_order
from bddplan.semantics.validation.verdicts import (
    Fault,
    broken_preferences,
    fault_at_end,
    unmet,
    worth,
)
from bddplan.semantics.world import World

UNDEFINED = "it reads an undefined value, divides by zero, or sets one value in two ways"


class Run(NamedTuple):
    """One way through the steps so far, as its last state and the run before that."""

    state: State
    cost: Fraction = Fraction(0)
    before: "Run | None" = None
    step: steps.Step | None = None

    def taken(self) -> list[steps.Step]:
        run, found = self, []
        while run.before and run.step:
            found.append(run.step)
            run = run.before
        return found[::-1]


class Validator:
    """Checks any number of plans for one problem. With `shortest`, every step costs 1."""

    def __init__(self, problem: Problem, shortest: bool = False) -> None:
        self.problem, self.dynamics = problem, Dynamics(problem, shortest)
        self._schemas, self._world = self.dynamics.schemas, self.dynamics.world
        self.shortest, self._has_memory = shortest, problem.constraints or problem.all_preferences

    def check(
        self,
        plan: Sequence[Step],
        goal: Condition,
        assumed: Collection[Atom] = (),
        start: State | None = None,
    ) -> Validation:
        """`assumed` are the unknown atoms that hold at the start, and `start` replaces that.
        A step with `:vars` may go several ways. The plan is valid if some choice works.
        """
        start = self.dynamics.start(assumed) if start is None else start
        for constraint in self.problem.start.constraints:
            if not self._world(start).holds(constraint, {}):
                message = f"the initial state breaks {condition_text(constraint, {})}"
                return Validation(status="solved", message=message)
        start = self.dynamics.settled(start)
        ordered = in_time_order(self.problem, plan)
        taken, state, cost = run_ahead(self.dynamics, start, [step for _, step in ordered])
        runs, ordered = [Run(state, cost)], ordered[taken:]
        instant = Instant(self.problem, Fraction(-1))
        for (number, step), (_, following) in pairwise([*ordered, (0, Step(()))]):
            fault = self._overlap(runs[0].state, step, following)
            later = self._after(runs, step)
            if not (fault or later):
                fault = self._hindrance(runs[0].state, step.words)
            elif not fault:
                reason, instant = self._mistimed(step, later[0], instant)
                fault = Fault("time", reason) if reason else None
            if fault:
                return fault.verdict(runs[0].state, len(plan), number, step)
            runs = later
        verdicts = [
            self._ending(start, run, goal, len(plan))
            for run in sorted(runs, key=lambda run: run.cost)
        ]
        return min(verdicts, key=lambda verdict: (not verdict.valid, verdict.cost or 0))

    def preferences_broken_by(self, plan: Sequence[Step]) -> list[tuple[Constraint, Binding]]:
        """For a valid plan from a known start."""
        start, runs = self._runs(plan)
        return min((self._violations(start, run) for run in runs), key=len)

    def ways(self, plan: Sequence[Step], goal: Condition) -> list[steps.Step]:
        """How each step goes in the cheapest run of a valid plan from a known start."""
        start, runs = self._runs(plan)
        verdicts = [(self._ending(start, run, goal, len(plan)), run) for run in runs]
        return min(verdicts, key=lambda pair: (not pair[0].valid, pair[0].cost or 0))[1].taken()

    def _runs(self, plan: Sequence[Step]) -> tuple[State, list[Run]]:
        runs = [Run(start := self.dynamics.settled(self.dynamics.start()))]
        for step in plan:
            runs = self._after(runs, step)
        return start, runs

    def _ending(self, start: State, run: Run, goal: Condition, length: int) -> Validation:
        problem = self.problem
        worlds = self._worlds(start, run) if problem.constraints else [self._world(run.state)]
        if fault := fault_at_end(problem, goal, worlds):
            return fault.verdict(run.state, length)
        violations = self._violations(start, run) if problem.all_preferences else []
        durative = any(schema.end for schema in problem.schemas)
        durations = tuple(step.duration for step in run.taken()) if durative else None
        return replace(
            worth(problem, self.shortest, run.cost, violations), length=length, durations=durations
        )

    def _worlds(self, start: State, run: Run) -> list[World]:
        return list(
            map(self._world, [start, *[state for step in run.taken() for state in step.states]])
        )

    def _violations(self, start: State, run: Run) -> list[tuple[Constraint, Binding]]:
        phases = [(phase, step.binding) for step in run.taken() for phase in step.schema.phases()]
        worlds = self._worlds(start, run)
        taken = [Happening(*phase, world) for phase, world in zip(phases, worlds, strict=False)]
        return broken_preferences(self.problem, taken, worlds)

    def _overlap(self, state: State, step: Step, following: Step) -> Fault | None:
        """A step that cannot start, or states a wrong duration, is invalid whatever follows it."""
        if step.time is None or following.time is None:
            return None
        world = self._world(state)
        for schema in self._schemas.get(step.words[0], ()):
            if schema.duration is None or _misfit(self.problem, schema, step.words[1:]):
                continue
            binding: Binding = dict(zip(schema.parameters, step.words[1:], strict=True))
            lasts = value_of(schema.duration, binding, world.values)
            if lasts is None or not world.holds(schema.precondition, binding):
                continue
            if _fits(step, lasts) and following.time < step.time + lasts - TIME_TOLERANCE:
                text = f"{atom_text(following.words)} starts before it has ended"
                return Fault("time", f"{text}, and under --sequential no steps may overlap")
        return None

    def _mistimed(self, step: Step, run: Run, instant: Instant) -> tuple[str | None, Instant]:
        """What is wrong with the times of a run's last step, and the instant at which it ends."""
        way, before, name = run.step, run.before, atom_text(step.words)
        assert way and before
        if way.duration is not None and not _fits(step, way.duration):
            return f"it lasts {cost_text(exact_cost(way.duration))}, not as stated", instant
        if step.time is None:
            return None, instant
        if step.time > instant.time:
            instant = Instant(self.problem, step.time)
        clash = instant.clash(name, Happening(way.schema, way.binding, self._world(before.state)))
        if way.schema.end and not clash:
            lasts = way.duration if step.duration is None else step.duration
            instant = Instant(self.problem, step.time + (lasts or 0))
            end = Happening(way.schema.end, way.binding, self._world(way.states[0]))
            instant.clash(f"the end of {name}", end)
        return clash, instant

    def _after(self, runs: Sequence[Run], step: Step) -> list[Run]:
        """Of runs that end in one state the cheapest is enough, unless their past matters."""
        later = [
            Run(way.states[-1], run.cost + way.cost, run, way)
            for run in runs
            for way in self.dynamics.steps(run.state, step.words)
        ]
        cheapest: dict[object, Run] = {}
        for run in sorted(later, key=lambda run: run.cost) if len(later) > 1 else ():
            past = tuple(way.states for way in run.taken()) if self._has_memory else ()
            cheapest.setdefault((run.state, past), run)
        return list(cheapest.values()) or later

    def obstacle(self, state: State, words: Atom) -> str:
        return self._hindrance(state, words).text

    def _hindrance(self, state: State, words: Atom) -> Fault:
        if isinstance(schemas := fitting(self.problem, words), Fault):
            return schemas
        schema, world = schemas[0], self._world(state)
        binding: Binding = dict(zip(schema.parameters, words[1:], strict=True))
        condition = schema.precondition
        if schema.hidden:
            shown = [p for p in conjuncts(condition) if set(free_variables(p)) <= set(binding)]
            if all(world.holds(part, binding) for part in shown):
                condition = Quantified(False, schema.hidden, condition)
            else:
                condition = next(part for part in shown if not world.holds(part, binding))
        if not world.holds(condition, binding):
            return unmet(
                "precondition", "the precondition {} does not hold", world, condition, binding
            )
        for after, _ in self.dynamics.results(state, schema, binding) if schema.end else ():
            world = self._world(self.dynamics.settled(after))
            if schema.end and not world.holds(schema.end.precondition, binding):
                form = "the condition {} does not hold after its start"
                return unmet("precondition", form, world, schema.end.precondition, binding)
        if self.problem.metric and self.problem.cost(schema, binding) is None:
            text = "its cost reads a function that has no value in :init, or divides by zero"
            return Fault("precondition", text)
        return Fault("precondition", UNDEFINED)


def fitting(problem: Problem, words: Atom) -> list[Schema] | Fault:
    """The schemas of a step's name that take its objects, or why there is none."""
    namesakes = [schema for schema in problem.schemas if schema.name == words[0]]
    if not namesakes:
        known = {schema.name for schema in problem.schemas}
        return Fault("unknown", f"unknown action '{words[0]}'{suggestion(words[0], known)}")
    namesakes.sort(key=lambda schema: len(schema.parameters) != len(words) - 1)
    misfits = [_misfit(problem, schema, words[1:]) for schema in namesakes]
    found = [schema for schema, misfit in zip(namesakes, misfits, strict=True) if not misfit]
    return found or Fault("unknown", misfits[0] or "")


def _misfit(problem: Problem, schema: Schema, arguments: Atom) -> str | None:
    if len(arguments) != len(schema.parameters):
        wanted = counted(len(schema.parameters), "argument")
        return f"'{schema.name}' takes {wanted}, not {len(arguments)}"
    objects = problem.types["object"].objects
    for name, parameter in zip(arguments, schema.parameters, strict=True):
        if name not in objects:
            return f"unknown object '{name}'{suggestion(name, objects)}"
        if name not in parameter.type.objects:
            return f"'{name}' is not of type {parameter.type.name}"
    return None


def _fits(step: Step, lasts: Fraction) -> bool:
    return step.duration is None or abs(lasts - step.duration) < TIME_TOLERANCE
