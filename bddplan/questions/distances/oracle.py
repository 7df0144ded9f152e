"""Answers question after question about single states, from what earlier ones have left."""

import contextlib
from collections import deque
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from bddplan.checker import verify_start
from bddplan.claims import FalseClaimError
from bddplan.errors import PlannerError, RefutedError
from bddplan.events import Stage
from bddplan.pddl.lifted import Atom, Goal, Problem, atom_from, atom_text
from bddplan.pddl.plans import Step
from bddplan.questions.distances.layers import BackwardLayers, TooDearError
from bddplan.questions.distances.listing import Listed
from bddplan.questions.floor import report_floor
from bddplan.questions.plan.solving import Solver
from bddplan.questions.proving.budget import Budget, OutOfTimeError
from bddplan.questions.workspace import Workspace
from bddplan.results import Outcome, Result, exact_cost
from bddplan.results.spaces import Distance
from bddplan.semantics.starts import starting_with, successors
from bddplan.semantics.steps import State
from bddplan.semantics.validation.plans import Validator
from bddplan.worker.requests import Brief, From, Goals, Solve, load_goals

# So many pairs of a goal and static facts are kept, and for each so many preparations and ways.
SETTINGS, PREPARATIONS, WAYS = 4, 3, 100_000
# A task with numbers is listed if that takes no longer, and each failure halves the next attempt.
LISTING_SECONDS = 1.0

Way = tuple[Fraction, list[Atom]] | None


class Oracles:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._oracle = lru_cache(SETTINGS)(self._oracle_uncached)
        problem, first = workspace.problem, workspace.validator.dynamics.start()
        self._fixed = State(
            frozenset(problem.start.true) - first.atoms,
            frozenset(problem.values.items()) - first.values,
        )

    def answer(self, question: From) -> Outcome:
        self._workspace.report(Stage("search"))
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
        return Oracle(self._workspace, fixed, self._workspace.one_goal(goals))

    def _solved_anew(self, problem: Problem, question: From) -> Result:
        """What was kept leaves no proof. This is the only way to an answer that is verified."""
        workspace, goal = self._workspace, self._workspace.one_goal(question.goals)
        try:
            verify_start(problem, workspace.problem, question.texts or (), goal.condition)
        except FalseClaimError as error:
            raise RefutedError(f"the task for a state failed its check: {error}") from None
        anew = Workspace(Brief(problem, replace(workspace.options, threads=1)), workspace.report)
        report_floor(anew)
        return Solver(anew, goal).answer(Solve(), alone=False)


class Oracle:
    """For one goal, and the states that share these `fixed` facts and values."""

    def __init__(self, workspace: Workspace, fixed: State, goal: Goal) -> None:
        self._workspace, self._fixed, self._goal = workspace, fixed, goal
        problem = self.problem_from(State(frozenset()))
        self.validator = Validator(problem, workspace.options.shortest)
        self._layers: deque[BackwardLayers] = deque(maxlen=PREPARATIONS)
        self._listed: deque[Listed] = deque(maxlen=PREPARATIONS)
        self._known: dict[State, Way] = {}
        self._listing_seconds = LISTING_SECONDS

    def problem_from(self, state: State) -> Problem:
        workspace, fixed = self._workspace, self._fixed
        return starting_with(
            workspace.problem,
            fixed.atoms | state.atoms,
            fixed.values | state.values,
            self._goal.condition,
            workspace.options.shortest,
        )

    def solve(self, state: State) -> Result:
        workspace, goal = self._workspace, self._goal
        if (way := self.way_from(state, traced=True)) is None:
            return replace(workspace.no_plan_for(goal), verified=False)
        # The metric's value depends on the numbers from which the plan starts.
        validator = self.validator
        if state.values and validator.problem.aim:
            validator = Validator(self.problem_from(state), validator.shortest)
        verdict = validator.check(list(map(Step, way[1])), goal.condition, start=state)
        plan = workspace.plan_from(way[1], way[0], verdict)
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
            self._prepare(self._workspace.validator.dynamics.start())
        for layers in list(self._layers):
            if (fluents := layers.assumptions.fluents_of(state.atoms)) is not None:
                self._layers.remove(layers)
                self._layers.appendleft(layers)
                return layers, fluents
        if (fluents := self._prepare(state).assumptions.fluents_of(state.atoms)) is None:
            raise PlannerError("a fault of the planner: a state breaks what was found for it")
        return self._layers[0], fluents

    def _prepare(self, start: State) -> BackwardLayers:
        self._layers.appendleft(
            BackwardLayers(self._workspace.about(self.problem_from(start)), self._goal)
        )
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
        workspace = self._workspace.about(self.problem_from(state), verify="never")
        plan = Solver(workspace, self._goal).answer(Solve(), alone=False).plan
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
