"""Answers question after question about single states, from what earlier ones have left."""

import contextlib
from collections import deque
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from bddplan.errors import PlannerError
from bddplan.events import Stage
from bddplan.pddl.lifted import Atom, Goal, Problem, atom_from, atom_text
from bddplan.pddl.plans import Step
from bddplan.questions.distances.layers import BackwardLayers, TooDearError
from bddplan.questions.distances.listing import Listed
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

    def answer(self, question: From) -> Outcome:
        self._workspace.report(Stage("search"))
        atoms, values, static, constants = question.start
        oracle = self._oracle(
            None if static is None else State(static, constants or frozenset()),
            load_goals(question.goals),
        )
        state = oracle.validator.dynamics.settled(State(atoms, values))
        if question.wanted == "plan":
            return oracle.solve(state)
        way = oracle.way_from(state)
        best = oracle.best_steps(state, way[0]) if way and question.wanted == "best" else ()
        return Distance(status="solved", distance=way and exact_cost(way[0]), best=best)

    def _oracle_uncached(self, fixed: State | None, goals: Goals) -> "Oracle":
        workspace, first = self._workspace, self._workspace.validator.dynamics.start()
        problem = workspace.problem
        own = State(
            frozenset(problem.start.true) - first.atoms,
            frozenset(problem.values.items()) - first.values,
        )
        return Oracle(workspace, own if fixed is None else fixed, workspace.one_goal(goals))


class Oracle:
    """For one goal, and the states that share these `fixed` facts and values."""

    def __init__(self, workspace: Workspace, fixed: State, goal: Goal) -> None:
        self._workspace, self._fixed, self._goal = workspace, fixed, goal
        self.validator = Validator(
            starting_with(workspace.problem, *fixed), workspace.options.shortest
        )
        self._layers: deque[BackwardLayers] = deque(maxlen=PREPARATIONS)
        self._listed: deque[Listed] = deque(maxlen=PREPARATIONS)
        self._known: dict[State, Way] = {}
        self._listing_seconds = LISTING_SECONDS

    def solve(self, state: State) -> Result:
        """What was kept leaves no proof, so a demand for one gets a search of its own."""
        workspace, goal, options = self._workspace, self._goal, self._workspace.options
        if options.verify == "always" or options.improves:
            own = Workspace(Brief(self._from(state), replace(options, threads=1)), workspace.report)
            return Solver(own, goal).answer(Solve(), alone=False)
        if (way := self.way_from(state, traced=True)) is None:
            return replace(workspace.no_plan_for(goal), verified=False)
        verdict = self.validator.check(list(map(Step, way[1])), goal.condition, start=state)
        plan = workspace.plan_from(way[1], way[0], verdict)
        return Result(
            status="solved", plan=replace(plan, metric=None), goal=goal.text, verified=False
        )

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
            if self._workspace.is_classical(self._goal.condition):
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
            BackwardLayers(self._workspace.about(self._from(start)), self._goal)
        )
        return self._layers[0]

    def _listing(self, state: State) -> Listed:
        if not (listed := next((own for own in self._listed if state in own.edges), None)):
            budget, self._listing_seconds = Budget(self._listing_seconds), self._listing_seconds / 2
            listed = Listed(self.validator.dynamics, self._goal.condition, state, budget.tick)
            self._listing_seconds *= 2
            self._listed.appendleft(listed)
        return listed

    def _searched(self, state: State) -> Way:
        """By the whole portfolio. The rest of a cheapest way is one too."""
        workspace = self._workspace.about(self._from(state), verify="never")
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

    def _from(self, state: State) -> Problem:
        fixed = self._fixed
        return starting_with(
            self._workspace.problem, fixed.atoms | state.atoms, fixed.values | state.values
        )
