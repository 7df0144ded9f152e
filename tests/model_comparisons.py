"""Compares `test` and `diff` with plain search, which steps through the problem as written."""

from itertools import product
from unittest import mock

from bddplan import BddplanError
from bddplan.events import Answered
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import from_text
from bddplan.pddl.lifted import atom_text
from bddplan.pddl.properties import Excerpt, WrittenCheck, read_properties
from bddplan.pddl.reader import read_problem
from bddplan.properties import pipeline
from bddplan.properties.sets import StateSets
from bddplan.semantics.steps import Dynamics
from bddplan.semantics.trajectories import broken
from bddplan.semantics.world import bindings
from bddplan.task import INFINITE
from bddplan.worker.requests import Compare, Examine
from tests.generators import changes
from tests.generators.extended_tasks import TooLargeError, extended_task
from tests.generators.random_tasks import lifted_task, pddl_text, structured_task
from tests.generators.tight_tasks import tight_task
from tests.generators.uncertain_tasks import nondeterministic_task
from tests.generators.written_tasks import essence, written_task
from tests.running import ask

MOST_STATES = 150
CERTAIN = [
    written_task,
    written_task,
    extended_task,
    *[lambda rng, make=x: pddl_text(make(rng)) for x in (lifted_task, structured_task, tight_task)],
]
UNCERTAIN = [lambda rng: pddl_text(nondeterministic_task(rng))]


class PlansFirst(StateSets):
    def exclude(self):
        pass

    def search(self, seconds):
        if seconds == INFINITE:
            super().search(seconds)


# What each method needs switched off, so that it is the one to answer.
NO_LISTING = {"FIRST_LISTING_SECONDS": -1, "LISTING_SECONDS": -1}
METHODS = {
    "listing": {"FIRST_LISTING_SECONDS": 100},
    "sets and induction": NO_LISTING,
    "plans": NO_LISTING | {"INDUCTION_SECONDS": -1, "StateSets": PlansFirst},
}


def read(files):
    inputs = from_text("domain", files[0]), from_text("problem", files[1])
    return read_problem(*inputs, lambda _: None, Dialect(True, True, sequential=True))


def check_of(kind, text):
    value = [Excerpt("test", text)] if kind == "applies" else Excerpt("test", text)
    return WrittenCheck(f"{kind} {text}", kind, value, "test:1:1")


def verdicts(files, checks, method="listing", **options):
    with mock.patch.multiple(pipeline, **METHODS[method]):
        _, events = ask(files, Examine(tuple(checks)), **{"verify": "always"} | options)
    told = {event.number: event.result for event in events if isinstance(event, Answered)}
    return [told[number] for number in range(len(checks))]


def comparison(old, new, method="listing", **options):
    with mock.patch.multiple(pipeline, **METHODS[method]):
        return ask(old, Compare(*new, figures=False), **{"verify": "always"} | options)[0]


class Graph:
    """A node is a state, with what its past means for the constraints. `runs` lead to them."""

    def __init__(self, problem):
        self.problem, self.dynamics = problem, Dynamics(problem, False)
        self.runs, self.depths, self.edges = {}, {}, {}
        unknown, dynamics = list(problem.start.unknown), self.dynamics
        self.starts = []
        for values in product((False, True), repeat=len(unknown)):
            state = dynamics.start([x for x, holds in zip(unknown, values, strict=True) if holds])
            if all(dynamics.world(state).holds(x, {}) for x in problem.start.constraints):
                self.starts += self._enter((dynamics.settled(state),), 0)
        steps = {
            (schema.name, *binding.values()): None
            for schema in problem.schemas
            for binding in bindings(schema.parameters, {})
        }
        while new := [node for node in self.runs if node not in self.edges]:
            for node in new:
                run, depth = self.runs[node], self.depths[node]
                self.edges[node] = [
                    (atom_text(step), (way.cost, way.duration), after)
                    for step in steps
                    for way in dynamics.steps(run[-1], step)
                    for after in self._enter(run + way.states, depth + 1)
                ]

    def _enter(self, run, depth):
        kinds = ("always", "at-most-once", "sometime-before")
        worlds, constraints = list(map(self.dynamics.world, run)), self.problem.constraints
        if any(broken([x for x in constraints if x.kind in kinds], worlds)):
            return []
        past = [[tuple(w.holds(c, {}) for c in x.conditions) for w in worlds] for x in constraints]
        values = frozenset(item for item in run[-1].values if item[0] != ("total-cost",))
        node = run[-1].atoms, values, tuple(map(essence, past))
        self.runs.setdefault(node, run)
        self.depths.setdefault(node, depth)
        if len(self.runs) > MOST_STATES:
            raise TooLargeError
        return [node]

    def having(self, condition, ends_a_plan):
        return {
            node
            for node, run in self.runs.items()
            if self.dynamics.world(run[-1]).holds(condition, {})
            if not (
                ends_a_plan
                and any(broken(self.problem.constraints, list(map(self.dynamics.world, run))))
            )
        }

    def expected(self, sought):
        """Whether it holds, and the length of the trace if it has one."""
        if sought.kind == "applies":
            steps = [step for edges in self.edges.values() for step, *_ in edges]
            return any(step[1:-1].split()[0] == sought.action for step in steps), None
        nodes = self.having(sought.condition, sought.is_goal)
        if sought.kind == "reachable":
            return bool(nodes), None
        while sought.kind == "recoverable" and (
            more := {x for x, y in self.edges.items() if any(z in nodes for *_, z in y)} - nodes
        ):
            nodes |= more
        bad = nodes if sought.kind == "never" else self.runs.keys() - nodes
        return not bad, min(map(self.depths.get, bad), default=None)


def small_task(rng, makers):
    while True:
        task = rng.choice(makers)(rng)
        try:
            return (task[0], task[1]), Graph(read(task))
        except (TooLargeError, BddplanError):
            continue


def compare_test(rng, method):
    """Returns the verdicts."""
    files, graph = small_task(rng, CERTAIN + UNCERTAIN)
    problem, kinds = graph.problem, ["always", "never", "never", "reachable", "recoverable"]
    checks = [check_of(kind, changes.formula(rng, problem)) for kind in [*kinds, *kinds[:3]]]
    checks += [
        check_of(rng.choice(kinds), "goal"),
        check_of("applies", rng.choice(problem.schemas).name),
    ]
    found = verdicts(files, checks, method, sequential=True)
    for check, verdict in zip(checks, found, strict=True):
        about = "\n".join([*files, check.name, str(verdict)])
        if verdict.status != "unsupported":
            holds, length = graph.expected(*read_properties(problem, check, lambda _: None))
            assert verdict.holds == holds, about
            assert length == (None if verdict.trace is None else len(verdict.trace)), about
            assert verdict.verified is not False, about
    return found


def shortest_difference(old, new):
    """Its length, or None. Each task has one start, and each step one way to go."""
    goals = [graph.having(graph.problem.goal, True) for graph in (old, new)]

    def moves(graph, node):
        return {step: (price, after) for step, price, after in graph.edges.get(node, ())}

    layer = {tuple(next(iter(graph.starts), None) for graph in (old, new))}
    seen, length = set(layer), 0
    while layer:
        if any((one in goals[0]) != (other in goals[1]) for one, other in layer):
            return length
        length, after = length + 1, set()
        for one, other in layer:
            ours, theirs = moves(old, one), moves(new, other)
            if {x: y[0] for x, y in ours.items()} != {x: y[0] for x, y in theirs.items()}:
                return length
            after |= {(ours[step][1], theirs[step][1]) for step in ours}
        layer = after - seen
        seen |= layer
    return None


def compare_diff(rng, method):
    """Returns the comparison."""
    files, old = small_task(rng, CERTAIN)
    others, new = small_task(rng, [lambda rng: changes.changed(rng, files)])
    if rng.random() < 0.5:
        others = changes.disguised(rng, others, new.problem)
    found, length = (
        comparison(files, others, method, sequential=True),
        shortest_difference(old, new),
    )
    about = "\n".join([*files, *others, str(found)])
    assert found.same == (length is None), about
    assert found.verified if found.same else len(found.trace) == length and found.causes, about
    return found
