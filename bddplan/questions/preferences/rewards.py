"""The best plan where steps may improve the metric.

Few states are listed whole. Otherwise a floor is found that no plan's rewards go below, and the
last state pays what they lie above it. That leaves no negative cost.
"""

import contextlib
from collections import deque
from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction

from bddplan.checker import around_floor, without_preferences
from bddplan.errors import RefutedError, RewardError, UnsupportedError
from bddplan.events import Stage, Unbounded
from bddplan.pddl.lifted import Atom, Goal, Problem, atom_from, atom_text, value_of
from bddplan.proofs import AboveFloor, Floor, Listed
from bddplan.questions.plan.solving import Solver
from bddplan.questions.proving.budget import Budget, OutOfTimeError
from bddplan.questions.proving.listing import FoundPlan
from bddplan.questions.proving.prover import Prover
from bddplan.questions.proving.verifying import result_of, withdraw, within_budget
from bddplan.questions.workspace import Workspace
from bddplan.results import Result
from bddplan.semantics.graphs import States
from bddplan.semantics.steps import Dynamics
from bddplan.task import INFINITE
from bddplan.transforms import rewards
from bddplan.worker.requests import Solve

# States are listed for this long before the first floor is tried, and then ever longer.
LISTING_SECONDS, LISTING_GROWTH = 0.5, 1.3
# Each floor lies so many times lower than the rewards that broke the last, so many times.
FLOOR_GROWTH, MAX_FLOORS = 2, 10

Edge = tuple[Atom, Fraction, Hashable]


def best_reward(
    workspace: Workspace, goal: Goal, refusal: RewardError, certify: bool, alone: bool
) -> Result:
    if workspace.problem.start.unknown:
        raise refusal
    workspace.report(Unbounded())
    workspace.report(Stage("search"))
    budget, floors = Budget(), _Floors(workspace, goal, refusal)
    graph = _Graph(workspace, goal, refusal, budget)
    for number in range(MAX_FLOORS):
        budget.allow(INFINITE if certify else LISTING_SECONDS * LISTING_GROWTH**number)
        with contextlib.suppress(OutOfTimeError):
            graph.explore()
            break
        budget.allow()
        try:
            if (result := floors.attempt(graph, alone)) is not None:
                return result
        except RefutedError as fault:
            withdraw(workspace, fault)
            graph.explore()
            break
    else:
        raise UnsupportedError(f"{refusal}. No limit to that was found")
    budget.allow()
    return graph.answer(certify)


class _Graph:
    """The states of the problem as written. If the budget stops `explore`, it can go on later."""

    def __init__(
        self, workspace: Workspace, goal: Goal, refusal: RewardError, budget: Budget
    ) -> None:
        self._workspace, self._goal, self._refusal = workspace, goal, refusal
        self._states = States(without_preferences(workspace.question(goal)), budget.tick)
        self._starts = [node for node, _ in self._states.starts()]
        self._edges: dict[Hashable, list[Edge]] = {}
        self._due = deque(self._starts)
        self._goals: list[Hashable] = []

    def explore(self) -> None:
        while self._due:
            if (node := self._due[0]) not in self._edges:
                is_goal, edges = self._states.is_goal(node), list(self._states.edges(node))
                self._edges[node] = list(edges)
                self._goals += [node] * is_goal
                self._due += [after for _, _, after in edges]
            self._due.popleft()

    def answer(self, certify: bool) -> Result:
        """A loop that improves the metric in a dead end does no harm."""
        sources: dict[Hashable, list[Hashable]] = {}
        for node, edges in self._edges.items():
            for _, _, after in edges:
                sources.setdefault(after, []).append(node)
        alive, due = set(self._goals), list(self._goals)
        for node in due:
            earlier = [x for x in dict.fromkeys(sources.get(node, ())) if x not in alive]
            due += earlier
            alive.update(earlier)
        ways = self._cheapest(alive)
        found = None
        if self._goals:
            last = min(self._goals, key=lambda node: ways[node][0])
            found = FoundPlan(_steps_to(last, ways), ways[last][0], ())
        workspace, goal = self._workspace, self._goal
        costs = {node: way[0] for node, way in ways.items()}
        proof = Listed(dict.fromkeys(self._edges, Fraction(0)) | costs)
        if is_verified := workspace.options.verify != "never":
            workspace.report(Stage("verify"))
            Prover(workspace, goal, Budget()).check(proof, found and found.cost)
        return replace(result_of(workspace, goal, found, proof, certify), verified=is_verified)

    def refuse_loops(self, steps: Sequence[Atom]) -> None:
        """Those of a plan."""
        node, cost, seen = self._starts[0], Fraction(0), dict[Hashable, tuple[int, Fraction]]()
        for number, step in enumerate(steps):
            seen[node] = number, cost
            edge = next((edge for edge in self._states.edges(node) if edge[0] == step), None)
            if edge is None:
                return
            node, cost = edge[2], cost + edge[1]
            if node in seen and cost < seen[node][1]:
                raise self._endless(steps[seen[node][0] : number + 1])

    def _cheapest(self, within: set[Hashable]) -> "Ways":
        """By Bellman and Ford. It refuses a loop of negative cost."""
        ways: Ways = {node: (Fraction(0), None, ()) for node in self._starts if node in within}
        due = dict.fromkeys(ways)
        while due:
            nodes, due = due, {}
            for node in nodes:
                cost = ways[node][0]
                for step, more, after in self._edges[node]:
                    if after in within and (after not in ways or cost + more < ways[after][0]):
                        ways[after], due[after] = (cost + more, node, step), None
            if due and (loop := _loop_before(next(iter(due)), ways)):
                raise self._endless(loop)
        return ways

    def _endless(self, loop: Sequence[Atom]) -> UnsupportedError:
        steps = " ".join(map(atom_text, loop))
        return UnsupportedError(f"{self._refusal}. It improves without end, by repeating {steps}")


# For each state: its cost, and the state and the step before it.
Ways = dict[Hashable, tuple[Fraction, Hashable, Atom]]


def _steps_to(node: Hashable, ways: Ways) -> list[Atom]:
    steps = []
    while (way := ways[node])[1] is not None:
        node = way[1]
        steps.append(way[2])
    return steps[::-1]


def _loop_before(node: Hashable, ways: Ways) -> list[Atom]:
    """Where the ways run in a circle, that has a negative cost."""
    places, steps = dict[Hashable, int](), list[Atom]()
    while node is not None and node not in places:
        places[node] = len(steps)
        _, node, step = ways[node]
        steps.append(step)
    return [] if node is None else steps[places[node] :][::-1]


class _Floors:
    def __init__(self, workspace: Workspace, goal: Goal, refusal: RewardError) -> None:
        self._workspace, self._goal, self._floor = workspace, goal, Fraction(0)
        problem = replace(workspace.problem, goal=goal.condition)
        if (apart := rewards.set_apart(problem, goal.condition)) is None:
            raise refusal
        self._rewards = apart

    def attempt(self, graph: _Graph, alone: bool) -> Result | None:
        """None if a plan goes below the floor, which is then lowered."""
        workspace, goal, floor = self._workspace, self._goal, self._floor
        below, beaten = self._solved(rewards.below(self._rewards, floor), shortest=True, quick=True)
        if beaten.plan:
            steps = [atom_from(step) for step in beaten.plan]
            graph.refuse_loops(steps)
            self._floor = FLOOR_GROWTH * min(self._total_after(steps) or floor, floor)
            return None
        paying, paid = self._solved(rewards.paying(self._rewards, floor))
        result, cost = workspace.no_plan_for(goal), None
        if paid.plan:
            steps, cost = [atom_from(step) for step in paid.plan][:-1], Fraction(paid.plan.cost)
            plan = workspace.plan_of(steps, cost + floor, (), goal)
            result = Result(status="solved", plan=plan, goal=goal.text)

        def check(budget: Budget) -> Result:
            claim = Floor(floor, self._rewards.numbers, self._rewards.schemas)
            subjects = around_floor(workspace.question(goal), claim)
            proofs = [
                Prover(helper, helper.one_goal(()), budget, subject).unchecked_proof(bound)
                for helper, subject, bound in zip(
                    (below, paying), subjects, (None, cost), strict=True
                )
            ]
            least = None if result.cost is None else Fraction(result.cost)
            Prover(workspace, goal, budget).check(AboveFloor(claim, *proofs), least)
            return result

        return within_budget(workspace, result, check, alone=alone)

    def _total_after(self, steps: Sequence[Atom]) -> Fraction | None:
        dynamics = Dynamics(self._rewards.problem, shortest=False)
        state = dynamics.settled(dynamics.start())
        for step in steps:
            state = next((way.states[-1] for way in dynamics.steps(state, step)), state)
        return value_of(self._rewards.total, {}, dynamics.world(state).values)

    def _solved(self, problem: Problem, **changes: bool) -> tuple[Workspace, Result]:
        helper = self._workspace.about(problem, verify="never", **changes)
        return helper, Solver(helper, helper.one_goal(())).answer(Solve(), alone=False)
