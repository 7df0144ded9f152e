"""The best plan where steps may improve the metric.

Few states are listed whole. Otherwise a floor is found that no plan's rewards go below, and the
last state pays what they lie above it. That leaves no negative cost.
"""

from collections import deque
from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction

from bddplan.errors import RewardError, UnsupportedError
from bddplan.events import Stage, Unbounded
from bddplan.pddl.lifted import (
    ALWAYS,
    Arithmetic,
    Atom,
    Comparison,
    Effect,
    Expression,
    Goal,
    Literal,
    Problem,
    Schema,
    Update,
    atom_from,
    atom_text,
    join,
    negate,
    value_of,
)
from bddplan.proofs import Listed, Question
from bddplan.questions.plan.solving import Solver
from bddplan.questions.proving.budget import Budget, OutOfTimeError
from bddplan.questions.proving.listing import Found
from bddplan.questions.proving.prover import Prover
from bddplan.questions.proving.verifying import result_of
from bddplan.questions.workspace import Workspace
from bddplan.results import Result
from bddplan.semantics.graphs import States
from bddplan.semantics.steps import Dynamics
from bddplan.task import INFINITE
from bddplan.transforms.signs import Signs
from bddplan.worker.requests import Solve

# States are listed for this long before the first floor is tried, and then ever longer.
LISTING_SECONDS, LISTING_GROWTH = 0.5, 1.3
# Each floor lies so many times lower than the rewards that broke the last, so many times.
FLOOR_GROWTH, MAX_FLOORS = 2, 10
BONUS, PAID = Literal(":bonus", ()), Literal(":paid", ())

Edge = tuple[Atom, Fraction, Hashable]


def best_reward(workspace: Workspace, goal: Goal, refusal: RewardError, certify: bool) -> Result:
    if workspace.problem.start.unknown:
        raise refusal
    workspace.report(Unbounded())
    workspace.report(Stage("search"))
    budget, floors = Budget(), _Floors(workspace, goal, refusal)
    graph = _Graph(workspace, goal, refusal, budget)
    for number in range(MAX_FLOORS):
        budget.allow(INFINITE if certify else LISTING_SECONDS * LISTING_GROWTH**number)
        try:
            graph.explore()
        except OutOfTimeError:
            budget.allow()
            if (result := floors.attempt(graph)) is not None:
                return result
        else:
            budget.allow()
            return graph.answer(certify)
    raise UnsupportedError(f"{refusal}. No limit to that was found")


class _Graph:
    """The states of the problem as written. If the budget stops `explore`, it can go on later."""

    def __init__(
        self, workspace: Workspace, goal: Goal, refusal: RewardError, budget: Budget
    ) -> None:
        self._workspace, self._goal, self._refusal = workspace, goal, refusal
        self._states = States(Question(workspace.problem, goal.condition, False), budget.tick)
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
        """A loop that improves the metric in a dead end does no harm, but leaves no proof."""
        sources: dict[Hashable, list[Hashable]] = {}
        for node, edges in self._edges.items():
            for _, _, after in edges:
                sources.setdefault(after, []).append(node)
        alive, due = set(self._goals), list(self._goals)
        for node in due:
            due += (
                more := [own for own in dict.fromkeys(sources.get(node, ())) if own not in alive]
            )
            alive.update(more)
        ways = self._cheapest(alive)
        found = None
        if self._goals:
            last = min(self._goals, key=lambda node: ways[node][0])
            found = Found(_steps_to(last, ways), ways[last][0], ())
        workspace, goal = self._workspace, self._goal
        try:
            proof = Listed({node: way[0] for node, way in self._cheapest(set(self._edges)).items()})
        except UnsupportedError:
            return replace(result_of(workspace, goal, found, Listed({}), False), verified=False)
        if is_verified := workspace.options.verify != "never":
            workspace.report(Stage("verify"))
            Prover(workspace, goal, Budget()).checked(proof, found and found.cost)
        return replace(result_of(workspace, goal, found, proof, certify), verified=is_verified)

    def refuse_loops(self, steps: Sequence[Atom]) -> None:
        """Those of a plan."""
        node, cost, seen = self._starts[0], Fraction(0), dict[Hashable, tuple[int, Fraction]]()
        for number, step in enumerate(steps):
            seen[node] = number, cost
            edge = next((own for own in self._states.edges(node) if own[0] == step), None)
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
    """`_rewards` is the part of the cost so far that steps may lower."""

    def __init__(self, workspace: Workspace, goal: Goal, refusal: RewardError) -> None:
        self._workspace, self._goal, self._floor = workspace, goal, Fraction(0)
        problem = replace(workspace.problem, goal=goal.condition)
        bare = replace(
            problem, schemas=tuple(own._replace(cost=Fraction(0)) for own in problem.schemas)
        )
        falling = {
            atom: weight
            for atom, weight in problem.weights.items()
            if not Signs(replace(bare, weights={atom: weight})).no_step_lowers_the_metric()
        }
        if not falling.keys() <= problem.values.keys():
            raise refusal
        signs, terms = Signs(problem), list[Expression]([BONUS])
        for atom, weight in falling.items():
            change = Arithmetic("-", (Literal(atom[0], atom[1:]), problem.values[atom]))
            terms.append(Arithmetic("*", (weight, change)))

        def with_bonus(schema: Schema) -> Schema:
            if signs.span(schema.cost)[0] >= 0:
                return schema
            bonus = Effect((), ALWAYS, (), (Update("increase", BONUS, schema.cost),))
            return schema._replace(cost=Fraction(0), effects=(*schema.effects, bonus))

        self._rewards = Arithmetic("+", tuple(terms))
        self._problem = replace(
            problem,
            schemas=tuple(map(with_bonus, problem.schemas)),
            values={**problem.values, BONUS.atom({}): Fraction(0)},
            weights={
                atom: weight for atom, weight in problem.weights.items() if atom not in falling
            },
        )

    def attempt(self, graph: _Graph) -> Result | None:
        """None if a plan goes below the floor, which is then lowered."""
        workspace, problem = self._workspace, self._problem
        below = join(True, [self._goal.condition, Comparison("<", self._rewards, self._floor)])
        beaten = self._solved(replace(problem, goal=below), shortest=True, quick=True)
        if beaten.plan:
            steps = [atom_from(step) for step in beaten.plan]
            graph.refuse_loops(steps)
            dynamics = Dynamics(problem, shortest=False)
            state = dynamics.settled(dynamics.start())
            for step in steps:
                state = next((way.states[-1] for way in dynamics.steps(state, step)), state)
            reached = value_of(self._rewards, {}, dynamics.world(state).values)
            self._floor = FLOOR_GROWTH * min(reached or self._floor, self._floor)
            return None
        result = self._solved(self._paying(problem))
        verified = bool(result.verified and beaten.verified)
        if not result.plan:
            return replace(workspace.no_plan_for(self._goal), verified=verified)
        steps = [atom_from(step) for step in result.plan][:-1]
        plan = workspace.plan_of(steps, Fraction(result.plan.cost) + self._floor, (), self._goal)
        return replace(result, plan=plan, goal=self._goal.text, verified=verified)

    def _paying(self, problem: Problem) -> Problem:
        """A last step pays for what the rewards lie above the floor."""
        goal, cost = self._goal.condition, Arithmetic("-", (self._rewards, self._floor))
        needed = join(True, [goal, Comparison(">=", self._rewards, self._floor)])
        pay = Schema(PAID.predicate, (), (), needed, (Effect((), ALWAYS, (PAID,)),), cost)
        schemas = [
            x._replace(precondition=join(True, [x.precondition, negate(PAID)]))
            for x in (*problem.schemas, pay)
        ]
        return replace(problem, schemas=tuple(schemas), goal=join(True, [goal, PAID]))

    def _solved(self, problem: Problem, **changes: bool) -> Result:
        workspace = self._workspace.about(problem, **changes)
        return Solver(workspace, workspace.one_goal(())).answer(Solve(), alone=False)
