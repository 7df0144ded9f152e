"""Answers question after question about single states, from what earlier ones have left."""

import contextlib
from collections import deque
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from bddplan.checker import verify_start
from bddplan.claims import FalseClaimError
from bddplan.distances.layers import BackwardLayers, TooDearError
from bddplan.errors import PlannerError, RefutedError
from bddplan.events import Stage
from bddplan.listing.distances import Listed
from bddplan.pddl.lifted import Atom, Problem, atom_from, atom_text
from bddplan.pddl.plans import Step
from bddplan.planning.floor import report_floor
from bddplan.planning.pipeline import side_answer
from bddplan.results import Outcome, Result, exact_cost
from bddplan.results.spaces import Distance
from bddplan.semantics.starts import starting_with, successors
from bddplan.semantics.steps import State
from bddplan.semantics.validation.plans import Validator
from bddplan.stages.budget import Budget, OutOfTimeError
from bddplan.stages.inquiry import Inquiry, Reading, ask
from bddplan.stages.plans import plan_from
from bddplan.stages.run import Run
from bddplan.worker.requests import From, Goals, load_goals

# So many pairs of a goal and static facts are kept, and for each so many preparations and ways.
SETTINGS, PREPARATIONS, WAYS = 4, 3, 100_000
# A task with numbers is listed if that takes no longer, and each failure halves the next attempt.
LISTING_SECONDS = 1.0

Way = tuple[Fraction, list[Atom]] | None


class Oracles:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._oracle = lru_cache(SETTINGS)(self._oracle_uncached)
        problem, first = reading.problem, reading.validator.dynamics.start()
        self._fixed = State(
            frozenset(problem.start.true) - first.atoms,
            frozenset(problem.values.items()) - first.values,
        )

    def answer(self, question: From) -> Outcome:
        self._reading.run.report(Stage("search"))
        atoms, values, static, constants = question.start
        fixed = self._fixed if static is None else State(static, constants or frozenset())
        oracle = self._oracle(fixed, load_goals(question.goals))
        if question.texts is not None:
            return self._solved_anew(oracle.problem_from(State(atoms, values)), question)
        state = oracle.validator.dynamics.settled(State(atoms, values))
        if question.wanted == "plan":
            return oracle.solve(state)
        way = oracle.way_from(state)
        best = oracle.best_steps(state, way[0]) if way and question.wanted == "best" else ()
        return Distance(status="solved", distance=way and exact_cost(way[0]), best=best)

    def _oracle_uncached(self, fixed: State, goals: Goals) -> "Oracle":
        return Oracle(ask(self._reading, goals), fixed)

    def _solved_anew(self, problem: Problem, question: From) -> Result:
        """What was kept leaves no proof. This is the only way to an answer that is verified."""
        reading, goal = self._reading, ask(self._reading, question.goals).goal
        try:
            verify_start(problem, reading.problem, question.texts or (), goal.condition)
        except FalseClaimError as error:
            raise RefutedError(f"the task for a state failed its check: {error}") from None
        anew = Reading(Run(replace(reading.run.options, threads=1), reading.run.report), problem)
        report_floor(anew)
        return side_answer(Inquiry(anew, goal)).result


class Oracle:
    """For one goal, and the states that share these `fixed` facts and values."""

    def __init__(self, inquiry: Inquiry, fixed: State) -> None:
        self._inquiry, self._fixed, self._goal = inquiry, fixed, inquiry.goal
        problem = self.problem_from(State(frozenset()))
        self.validator = Validator(problem, inquiry.options.shortest)
        self._layers: deque[BackwardLayers] = deque(maxlen=PREPARATIONS)
        self._listed: deque[Listed] = deque(maxlen=PREPARATIONS)
        self._known: dict[State, Way] = {}
        self._listing_seconds = LISTING_SECONDS

    def problem_from(self, state: State) -> Problem:
        inquiry, fixed = self._inquiry, self._fixed
        return starting_with(
            inquiry.problem,
            fixed.atoms | state.atoms,
            fixed.values | state.values,
            self._goal.condition,
            inquiry.options.shortest,
        )

    def solve(self, state: State) -> Result:
        inquiry, goal = self._inquiry, self._goal
        if (way := self.way_from(state, traced=True)) is None:
            return replace(inquiry.no_plan(), verified=False)
        # The metric's value depends on the numbers from which the plan starts.
        validator = self.validator
        if state.values and validator.problem.aim:
            validator = Validator(self.problem_from(state), validator.shortest)
        verdict = validator.check(list(map(Step, way[1])), goal.condition, start=state)
        plan = plan_from(inquiry, way[1], way[0], verdict)
        return Result(status="solved", plan=plan, goal=goal.text, verified=False)

    def best_steps(self, state: State, distance: Fraction) -> tuple[str, ...]:
        best = [
            atom_text(name)
            for name, cost, after in successors(self.validator.dynamics, state)
            if cost <= distance
            and (way := self.way_from(after, distance - cost))
            and way[0] + cost == distance
        ]
        return tuple(dict.fromkeys(best))

    def way_from(self, state: State, most: Fraction | None = None, traced: bool = False) -> Way:
        """A cheapest way. It may be missing above `most`, and lack its steps unless `traced`."""
        if state in self._known:
            return self._known[state]
        with contextlib.suppress(TooDearError, OutOfTimeError):
            if not self.validator.problem.extensions:
                layers, fluents = self._fitting(state)
                return layers.way_from(fluents, most, traced)
            listed = self._listing(state)
            distance = listed.distances.get(state)
            return None if distance is None else (distance, list(listed.steps(state)))
        return self._searched(state)

    def _fitting(self, state: State) -> tuple[BackwardLayers, frozenset[int]]:
        """The problem's own start is prepared first, as most states can be reached from there."""
        if not self._layers:
            self._prepare(self._inquiry.reading.validator.dynamics.start())
        for layers in list(self._layers):
            if (fluents := layers.assumptions.fluents_of(state.atoms)) is not None:
                self._layers.remove(layers)
                self._layers.appendleft(layers)
                return layers, fluents
        if (fluents := self._prepare(state).assumptions.fluents_of(state.atoms)) is None:
            raise PlannerError("a fault of the planner: a state breaks what was found for it")
        return self._layers[0], fluents

    def _inquiry_from(self, start: State) -> Inquiry:
        run = self._inquiry.run.aside(verify="never")
        return Inquiry(Reading(run, self.problem_from(start)), self._goal)

    def _prepare(self, start: State) -> BackwardLayers:
        self._layers.appendleft(BackwardLayers(self._inquiry_from(start)))
        return self._layers[0]

    def _listing(self, state: State) -> Listed:
        if not (listed := next((kept for kept in self._listed if state in kept.edges), None)):
            budget, self._listing_seconds = Budget(self._listing_seconds), self._listing_seconds / 2
            listed = Listed(self.validator.dynamics, self._goal.condition, state, budget.tick)
            self._listing_seconds *= 2
            self._listed.appendleft(listed)
        return listed

    def _searched(self, state: State) -> Way:
        """By the whole portfolio. The rest of a cheapest way is one too."""
        plan = side_answer(self._inquiry_from(state)).result.plan
        if len(self._known) > WAYS:
            self._known.clear()
        way = (Fraction(plan.cost), [atom_from(x) for x in plan]) if plan else None
        self._known[state] = way
        cost, steps = way or (Fraction(0), [])
        for place, step in enumerate(steps, 1):
            if len(ways := list(successors(self.validator.dynamics, state, step))) != 1:
                break
            cost, state = cost - ways[0][1], ways[0][2]
            self._known[state] = cost, steps[place:]
        return way
