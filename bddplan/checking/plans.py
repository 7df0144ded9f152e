"""Runs a plan step by step on the lifted problem."""

from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import NamedTuple

from bddplan.checking import steps
from bddplan.checking.steps import Dynamics, State
from bddplan.checking.trajectories import broken
from bddplan.checking.world import World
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
from bddplan.results import Validation, cost_text, counted, exact_cost

# Planners print times with a few decimals.
TIME_TOLERANCE = Fraction(1, 100)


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
        self._problem, self.dynamics = problem, Dynamics(problem, shortest)
        self._schemas, self._world = self.dynamics.schemas, self.dynamics.world

    def check(
        self, plan: Sequence[Step], goal: Condition, assumed: Collection[Atom] = ()
    ) -> Validation:
        """`assumed` are the unknown atoms that hold at the start.

        A step with `:vars` may go several ways. The plan is valid if some choice works.
        """
        start = self.dynamics.start(assumed)
        for constraint in self._problem.start.constraints:
            if not self._world(start).holds(constraint, {}):
                message = f"the initial state breaks {condition_text(constraint, {})}"
                return Validation(status="solved", message=message)
        start = self.dynamics.settled(start)
        runs = [Run(start)]
        for number, step in enumerate(plan, 1):
            later = self._after(runs, step)
            reason = self.obstacle(runs[0].state, step.words) if not later else None
            if reason := reason or _mistimed(plan[max(number - 2, 0) : number], later[0]):
                message = f"step {number}, {atom_text(step.words)}: {reason}"
                if step.source:
                    message = step.source.locate(step.offset, message)
                return Validation(status="solved", message=message, step=number, length=len(plan))
            runs = later
        faults = []
        for run in sorted(runs, key=lambda run: run.cost):
            faults.append(self._fault_at_end(start, run, goal))
            if faults[-1] is None:
                durations = tuple(step.duration for step in run.taken())
                return Validation(
                    status="solved",
                    valid=True,
                    cost=exact_cost(run.cost),
                    length=len(plan),
                    durations=durations if any(s.end for s in self._problem.schemas) else None,
                )
        return Validation(status="solved", message=faults[0], length=len(plan))

    def _after(self, runs: Sequence[Run], step: Step) -> list[Run]:
        """Of runs that end in one state the cheapest is enough, unless their past matters."""
        later = [
            Run(way.states[-1], run.cost + way.cost, run, way)
            for run in runs
            for way in self.dynamics.steps(run.state, step.words)
        ]
        cheapest: dict[object, Run] = {}
        for run in sorted(later, key=lambda run: run.cost) if len(later) > 1 else ():
            past = tuple(way.states for way in run.taken()) if self._problem.constraints else ()
            cheapest.setdefault((run.state, past), run)
        return list(cheapest.values()) or later

    def _fault_at_end(self, start: State, run: Run, goal: Condition) -> str | None:
        if not (world := self._world(run.state)).holds(goal, {}):
            return f"the goal {failing_part(world, goal, {})} does not hold after the last step"
        if self._problem.constraints:
            states = [start, *[state for step in run.taken() for state in step.states]]
            for text in broken(self._problem.constraints, list(map(self._world, states))):
                return f"the plan breaks the constraint {text}"
        return None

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

    def obstacle(self, state: State, words: Atom) -> str:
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
        if not world.holds(condition, binding):
            return f"the precondition {failing_part(world, condition, binding)} does not hold"
        for after, _ in self.dynamics.results(state, schema, binding) if schema.end else ():
            world = self._world(self.dynamics.settled(after))
            if schema.end and not world.holds(schema.end.precondition, binding):
                part = failing_part(world, schema.end.precondition, binding)
                return f"the condition {part} does not hold after its start"
        if self._problem.metric and self._problem.cost(schema, binding) is None:
            return "its cost reads a function that has no value in :init, or divides by zero"
        return "it reads an undefined value, divides by zero, or sets one value in two ways"


def _mistimed(steps: Sequence[Step], run: Run) -> str | None:
    """Whether the last of the steps, as it is stamped, overlaps the one before or lasts wrongly."""
    step, own, earlier = steps[-1], run.step, run.before and run.before.step
    lasts = own.duration if own else None
    if (
        lasts is not None
        and step.duration is not None
        and abs(lasts - step.duration) > TIME_TOLERANCE
    ):
        return f"it lasts {cost_text(exact_cost(lasts))}, not as stated"
    if earlier and earlier.duration is not None and steps[0].duration is not None:
        ends = (steps[0].time or 0) + earlier.duration
        if step.time is not None and step.time < ends - TIME_TOLERANCE:
            return "it starts before the last step has ended, and only sequential plans are checked"
    return None


def failing_part(world: World, condition: Condition, binding: Binding) -> str:
    """The smallest part to blame: the first false conjunct, or the first false instance."""
    part = next(part for part in conjuncts(condition) if not world.holds(part, binding))
    if isinstance(part, Quantified) and part.universal:
        instances = world.solutions(part.variables, negate(part.body), binding)
        if first := min(instances, key=lambda own: [own[v] for v in part.variables], default=None):
            return failing_part(world, part.body, first)
    return condition_text(part, binding)
