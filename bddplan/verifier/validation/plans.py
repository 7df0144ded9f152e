"""Runs a plan step by step on the lifted problem."""

from collections.abc import Collection, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from bddplan.errors import UnsupportedError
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
    value_of,
)
from bddplan.pddl.plans import Step
from bddplan.pddl.tree import suggestion
from bddplan.results import Validation, cost_text, counted, exact_cost
from bddplan.verifier.interpreter import steps
from bddplan.verifier.interpreter.steps import Dynamics, State
from bddplan.verifier.interpreter.trajectories import broken
from bddplan.verifier.interpreter.world import World
from bddplan.verifier.validation.timing import TIME_TOLERANCE, Happening, Instant, in_time_order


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
        runs, ordered = [Run(start)], in_time_order(self._problem, plan)
        instant = Instant(self._problem, Fraction(-1))
        for (number, step), (_, following) in pairwise([*ordered, (0, Step(()))]):
            self._refuse_overlap(runs[0].state, step, following)
            reason: str | None
            if not (later := self._after(runs, step)):
                reason = self.obstacle(runs[0].state, step.words)
            else:
                reason, instant = self._mistimed(step, later[0], instant)
            if reason:
                message = _about(step, f"step {number}, {atom_text(step.words)}: {reason}")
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

    def _refuse_overlap(self, state: State, step: Step, following: Step) -> None:
        """A step that cannot start, or states a wrong duration, is invalid whatever follows it."""
        if step.time is None or following.time is None:
            return
        world = self._world(state)
        for schema in self._schemas.get(step.words[0], ()):
            if schema.duration is None or self._misfit(schema, step.words[1:]):
                continue
            binding: Binding = dict(zip(schema.parameters, step.words[1:], strict=True))
            lasts = value_of(schema.duration, binding, world.values)
            if lasts is None or not world.holds(schema.precondition, binding):
                continue
            if _fits(step, lasts) and following.time < step.time + lasts - TIME_TOLERANCE:
                message = (
                    f"unsupported: {atom_text(following.words)} starts before "
                    f"{atom_text(step.words)} has ended, and plans with overlap cannot be judged"
                )
                raise UnsupportedError(_about(following, message))

    def _mistimed(self, step: Step, run: Run, instant: Instant) -> tuple[str | None, Instant]:
        """What is wrong with the times of a run's last step, and the instant at which it ends."""
        way, before, name = run.step, run.before, atom_text(step.words)
        assert way and before
        if way.duration is not None and not _fits(step, way.duration):
            return f"it lasts {cost_text(exact_cost(way.duration))}, not as stated", instant
        if step.time is None:
            return None, instant
        if step.time > instant.time:
            instant = Instant(self._problem, step.time)
        clash = instant.clash(name, Happening(way.schema, way.binding, self._world(before.state)))
        if way.schema.end and not clash:
            lasts = way.duration if step.duration is None else step.duration
            instant = Instant(self._problem, step.time + (lasts or 0))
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
        namesakes, world = self._schemas[words[0]], self._world(state)
        schema = min(namesakes, key=lambda own: len(own.parameters) != len(words) - 1)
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


def _fits(step: Step, lasts: Fraction) -> bool:
    return step.duration is None or abs(lasts - step.duration) <= TIME_TOLERANCE


def _about(step: Step, message: str) -> str:
    return step.source.locate(step.offset, message) if step.source else message


def failing_part(world: World, condition: Condition, binding: Binding) -> str:
    """The smallest part to blame: the first false conjunct, or the first false instance."""
    part = next(part for part in conjuncts(condition) if not world.holds(part, binding))
    if isinstance(part, Quantified) and part.universal:
        instances = world.solutions(part.variables, negate(part.body), binding)
        if first := min(instances, key=lambda own: [own[v] for v in part.variables], default=None):
            return failing_part(world, part.body, first)
    return condition_text(part, binding)
