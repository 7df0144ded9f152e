"""A task that is read once, and answers many questions about any of its states."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from typing import Any, Literal, Self

from bddplan.errors import BddplanError, InvalidInputError, LimitError, PlanSyntaxError, UsageError
from bddplan.events import Labelled
from bddplan.options import Options, checked_options
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import Given, checked_source, from_text, load
from bddplan.pddl.goals import read_goals
from bddplan.pddl.lifted import Atom, Condition, Problem, atom_text
from bddplan.pddl.plans import read_plan
from bddplan.pddl.reader import read_problem
from bddplan.pddl.states import FactReader
from bddplan.results import LIMITS, Cost, Outcome, Plan, Result, Validation
from bddplan.results.spaces import Distance, LabelledState
from bddplan.semantics.starts import require_states, starting_with, successors
from bddplan.semantics.steps import State
from bddplan.semantics.validation.judging import check_plan
from bddplan.semantics.validation.plans import Validator
from bddplan.semantics.validation.verdicts import Fault, state_texts
from bddplan.worker.replies import as_kind
from bddplan.worker.requests import From, GoalSource, Label, Question, Start, Validate, one_goal
from bddplan.worker.supervisor import Listener, Supervisor, ask, whole_task
from bddplan.worker.waiting import in_time

# So many states, and so many sets of static facts, are remembered in the form that was read.
STATES, STATICS = 4_096, 8

# For some static facts, or with None for the problem as it was read: a validator, and their texts.
Interpreters = Callable[[State | None], tuple[Validator, frozenset[str]]]


class Model:
    """Use it in a `with` block, or call `close`. The limits hold for each call.

    A state is a frozenset of texts in the form of `:init`. Any iterable of them is taken as one.
    """

    def __init__(
        self, domain: Given | Any, problem: Given | None = None, options: Options | None = None
    ) -> None:
        self._options = options = checked_options(options)
        if options.brave or options.conformant:
            raise UsageError("a Model needs a known initial state")
        task = in_time(
            partial(whole_task, domain, problem), options.time_limit, "the files were read"
        )
        warnings: list[str] = []
        dialect = Dialect(sequential=options.sequential, any_metric=options.shortest)
        self._problem: Problem = (
            task
            if isinstance(task, Problem)
            else read_problem(task[0], task[1], warnings.append, dialect)
        )
        self.warnings = tuple(warnings)
        self._fact = lru_cache(None)(FactReader(self._problem).read)
        self._read = lru_cache(STATES)(self._read_uncached)
        self._idle: list[Interpreters] = []
        with self._interpreter(None) as (validator, _):
            dynamics = validator.dynamics
            self._first, self._changing = dynamics.start(), dynamics.changing
            self._updated, settled = dynamics.updated, dynamics.settled(self._first)
        self._fixed = State(
            frozenset(self._problem.start.true) - self._first.atoms,
            frozenset(self._problem.values.items()) - self._first.values,
        )
        self._fixed_texts = state_texts(self._fixed)
        self.start = frozenset(self._fixed_texts + state_texts(settled))
        self._supervisor = Supervisor(self._problem, None, options)

    def actions(self, state: Iterable[str]) -> tuple[str, ...]:
        """The steps that apply."""
        fixed, changing = self._parts(state)
        with self._interpreter(fixed) as (validator, _):
            ways = successors(validator.dynamics, validator.dynamics.settled(changing))
            return tuple(dict.fromkeys(atom_text(name) for name, _, _ in ways))

    def step(self, state: Iterable[str], action: str) -> frozenset[str]:
        """The next state. Raises InvalidInputError, with the reason, if the step does not apply."""
        fixed, changing = self._parts(state)
        if not isinstance(action, str) or len(steps := read_plan(from_text("<step>", action))) != 1:
            raise InvalidInputError(
                f"expected one step such as (move rooma roomb), found {action!r}"
            )
        with self._interpreter(fixed) as (validator, static):
            before, words = validator.dynamics.settled(changing), steps[0].words
            for _, _, after in successors(validator.dynamics, before, words):
                return static.union(state_texts(after))
            raise InvalidInputError(f"{atom_text(words)}: {validator.obstacle(before, words)}")

    def is_goal(self, state: Iterable[str]) -> bool:
        fixed, changing = self._parts(state)
        with self._interpreter(fixed) as (validator, _):
            dynamics = validator.dynamics
            return dynamics.world(dynamics.settled(changing)).holds(self._goal, {})

    def validate(self, plan: str | Plan | Iterable[str] | Given) -> Validation:
        """A `str` is always the plan's text. One that does not read as a plan is invalid."""
        if not isinstance(plan, str | Plan) and isinstance(plan, Iterable):
            plan = "\n".join(plan)  # type: ignore[arg-type]
        given = (
            from_text("<plan>", str(plan))
            if isinstance(plan, str | Plan)
            else checked_source("a plan", plan)
        )
        try:
            verdict = self._verdict(given)
        except PlanSyntaxError as error:
            verdict = Fault("syntax", str(error)).verdict(self._first, None)
        if verdict.state is None:
            return verdict
        return replace(verdict, state=verdict.state + self._fixed_texts)

    def solve(
        self,
        state: Iterable[str] | None = None,
        goal: GoalSource | None = None,
        *,
        progress: Listener | None = None,
    ) -> Result:
        """A plan from any state, by default the start. A limit is an outcome."""
        texts = _texts(self.start if state is None else state)
        anew = self._options.verify == "always" or self._options.improves
        question = From(self._start_of(texts), "plan", one_goal(goal), texts if anew else None)
        return as_kind(Result, self._ask(question, progress))

    def distance(self, state: Iterable[str]) -> Cost | float:
        """The cost of the cheapest way to the goal, or `math.inf`. A limit raises LimitError."""
        distance = self._measure(state, "distance").distance
        return math.inf if distance is None else distance

    def best_actions(self, state: Iterable[str]) -> tuple[str, ...]:
        """Every first step of a cheapest way to the goal. A limit raises LimitError."""
        return self._measure(state, "best").best

    def distances(
        self, sample: int | None = None, seed: int = 0
    ) -> Generator[LabelledState, None, None]:
        """Every reachable state, or so many uniform draws. It has a worker of its own."""
        if sample is not None and sample < 1:
            raise UsageError("sample must be at least 1")
        return self._labels(Label((), sample, seed))

    def close(self) -> None:
        self._supervisor.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @cached_property
    def _goal(self) -> Condition:
        return read_goals(self._problem, (), lambda _: None)[0].condition

    def _verdict(self, plan: Given) -> Validation:
        """Only a worker can be stopped at any moment, so a limit needs one."""
        goal = self._goal
        if self._options.time_limit is None and self._options.memory_limit is None:
            steps = read_plan(load(plan, "plan"))
            with self._interpreter(None) as (validator, _):
                return check_plan(validator, steps, goal)
        outcome = self._ask(Validate((), plan, may_be_policy=False), None)
        if not isinstance(outcome, Validation):
            raise LimitError(outcome.message, outcome.status)
        return outcome

    def _labels(self, question: Label) -> Generator[LabelledState, None, None]:
        with closing(ask(self._problem, None, self._options, question)) as replies:
            for reply in replies:
                if isinstance(reply, Labelled):
                    for state, distance, best in reply.rows:
                        yield LabelledState(state + self._fixed_texts, distance, best)
                elif isinstance(reply, Outcome) and reply.status in LIMITS:
                    raise LimitError(reply.message, reply.status)

    def _measure(self, state: Iterable[str], wanted: Literal["distance", "best"]) -> Distance:
        outcome = self._ask(From(self._start_of(state), wanted), None)
        if not isinstance(outcome, Distance):
            raise LimitError(outcome.message, outcome.status)
        return outcome

    def _ask(self, question: Question, progress: Listener | None) -> Outcome:
        with (
            self._supervisor.turn,
            closing(self._supervisor.ask(question, progress)) as replies,
        ):
            *_, outcome = replies
        assert isinstance(outcome, Outcome)
        return outcome

    @contextmanager
    def _interpreter(self, fixed: State | None) -> Iterator[tuple[Validator, frozenset[str]]]:
        """A validator derives and indexes atoms on demand, and no call may see that half done.

        So a call has one to itself, and gives it back unless it was cut short, as by Ctrl-C.
        """
        try:
            interpreters = self._idle.pop()
        except IndexError:
            make = partial(_interpreter_for, self._problem, self._options.shortest)
            interpreters = lru_cache(STATICS + 1)(make)
        try:
            yield interpreters(fixed)
        except BddplanError:
            self._idle.append(interpreters)
            raise
        self._idle.append(interpreters)

    def _start_of(self, state: Iterable[str]) -> Start:
        fixed, changing = self._parts(state)
        return Start(*changing) if fixed == self._fixed else Start(*changing, *fixed)

    def _parts(self, state: Iterable[str]) -> tuple[State, State]:
        require_states(self._problem)
        return self._read(_texts(state))

    def _read_uncached(self, texts: frozenset[str]) -> tuple[State, State]:
        atoms, values = set[Atom](), dict[Atom, Fraction]()
        for atom, value in map(self._fact, texts):
            if value is None:
                atoms.add(atom)
            elif values.setdefault(atom, value) != value:
                raise InvalidInputError(f"<state>: {atom_text(atom)} is given two different values")
        values = {
            atom: x for atom, x in self._problem.values.items() if self._problem.is_account(atom)
        } | values
        changing = State(
            frozenset([atom for atom in atoms if atom[0] in self._changing]),
            frozenset([item for item in values.items() if item[0][0] in self._updated]),
        )
        fixed = State(
            frozenset(atoms - changing.atoms), frozenset(values.items() - changing.values)
        )
        return self._fixed if fixed == self._fixed else fixed, changing


def _interpreter_for(
    problem: Problem, shortest: bool, fixed: State | None
) -> tuple[Validator, frozenset[str]]:
    if fixed is None:
        return Validator(problem, shortest), frozenset()
    problem = starting_with(problem, *fixed, problem.goal, shortest)
    return Validator(problem, shortest), frozenset(state_texts(fixed))


def _texts(state: Iterable[str]) -> frozenset[str]:
    if isinstance(state, str):
        raise TypeError('a state is a set of texts such as "(at ball1 rooma)", and not one text')
    return frozenset(state)
