"""Random tasks with numbers, constraints, events and durations, and explicit search on them.

The search steps through the validator's semantics on the lifted problem, which shares nothing with
the compilation to bits and monitors.
"""

import heapq
from dataclasses import dataclass
from functools import cache
from itertools import count, groupby

from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import from_text
from bddplan.pddl.reader import read_problem
from bddplan.semantics.steps import Dynamics
from bddplan.semantics.trajectories import broken

NUMBERS = ["(x)", "(y)", "(z a)", "(z b)"]
FLAGS = ["(p)", "(q)", "(r a)", "(r b)"]


@dataclass
class ExtendedTask:
    domain: str
    problem: str

    def __repr__(self):
        return f"{self.domain}\n{self.problem}"

    def __getitem__(self, index):
        return (self.domain, self.problem)[index]


def extended_task(rng):
    numeric, timed = rng.random() < 0.75, rng.random() < 0.2
    numbers = rng.sample(NUMBERS, rng.randint(1, 3))
    constants = rng.choice([["1", "1", "2", "3"], ["1", "2", "0.5", "5"], ["1", "-1", "4", "0"]])

    def amount(depth=1):
        shape = rng.choice(["c", "c", "c", "n", "(k)", "+", "-", "*", "/"] if depth else "cn")
        if shape in "+-*":
            return f"({shape} {amount(0)} {amount(0)})"
        if shape == "/":
            return f"(/ {rng.choice(constants)} {rng.choice(['2', '3', '(k)'])})"
        return {"c": rng.choice(constants), "n": rng.choice(numbers)}.get(shape, shape)

    def condition(depth=1):
        shape = rng.choice(["flag", "flag", "not", *["test"] * 3 * numeric, *["or", "and"] * depth])
        if shape == "test":
            left = rng.choice([*numbers * 5, f"(/ 6 {rng.choice(numbers)})"])
            test = f"({rng.choice(['<', '<=', '=', '>=', '>'])} {left} {amount()})"
            return f"(not {test})" if rng.random() < 0.2 else test
        if shape in ("or", "and"):
            return f"({shape} {condition(0)} {condition(0)})"
        return rng.choice(FLAGS) if shape == "flag" else f"(not {rng.choice(FLAGS)})"

    def effect(depth=1):
        shape = rng.choice(["add", "add", "delete", *["update"] * 3 * numeric, *["when"] * depth])
        if shape == "when":
            return f"(when {condition(0)} {effect(0)})"
        if shape == "update":
            if rng.random() < 0.1:
                return (
                    f"(forall (?o) (when (r ?o) (increase {rng.choice([*numbers, '(z ?o)'])} 1)))"
                )
            kind = rng.choice(
                ["increase", "increase", "decrease", "decrease", "assign", "scale-up"]
            )
            by = rng.choice(["2", "-1"]) if kind == "scale-up" else amount(rng.random() < 0.3)
            return f"({kind} {rng.choice(numbers)} {by})"
        return rng.choice(FLAGS) if shape == "add" else f"(not {rng.choice(FLAGS)})"

    def cost():
        fixed = f"(increase (total-cost) {rng.choice(['1', '1', '2', '(/ 4 3)'])})"
        number = rng.choice(numbers)
        more = [f"(when {condition(0)} (increase (total-cost) 2))"] + numeric * [
            f"(when (and (> {number} 0) (< {number} 4)) (increase (total-cost) 1))"
        ]
        return fixed + rng.choice(["", "", *more])

    def some(make, least, most):
        return f"(and {' '.join(make() for _ in range(rng.randint(least, most)))})"

    sections = []
    for number in range(rng.randint(2, 5)):
        if timed and rng.random() < 0.6:
            needs = f"(at start {some(condition, 0, 1)}) (over all {some(condition, 0, 1)})"
            changes = f"(at start {effect()}) (at end (and {effect()} {cost()}))"
            sections.append(
                f"(:durative-action act{number} :duration (= ?duration {rng.choice('123')})"
                f" :condition (and {needs}) :effect (and {changes}))"
            )
        else:
            sections.append(
                f"(:action act{number} :precondition {some(condition, 0, 2)}"
                f" :effect (and {some(effect, 1, 3)} {cost()}))"
            )
    for number, flag in enumerate(rng.sample(FLAGS, rng.choice([0, 0, 0, 1, 2]))):
        sections.append(
            f"(:event event{number} :precondition (and {flag} {condition(0)})"
            f" :effect (and (not {flag}) {effect(0)}))"
        )
    kinds = ["always", "sometime", "at-most-once", "at end", "sometime-before", "sometime-after"]
    constraints = [
        f"({kind} {' '.join(condition() for _ in range(1 + kind.startswith('sometime-')))})"
        for kind in rng.choices(kinds, k=rng.choice([0, 0, 1, 2]))
    ]
    values = [f"(= {n} {rng.choice([*constants, '0'])})" for n in NUMBERS if rng.random() < 0.93]
    metric = rng.choice(["", "minimize (total-cost)", "maximize (- (+ (total-cost) (total-time)))"])
    return ExtendedTask(
        "(define (domain d) (:constants a b) (:predicates (p) (q) (r ?o))"
        " (:functions (x) (y) (z ?o) (k) (total-cost))\n" + "\n".join(sections) + ")",
        f"(define (problem p) (:domain d) (:init (= (k) 2) {' '.join(values)}"
        f" {' '.join(flag for flag in FLAGS if rng.random() < 0.3)})\n"
        f"(:goal {some(condition, 1, 3)}) (:constraints (and {' '.join(constraints)}))"
        f" {metric and f'(:metric {metric})'})",
    )


class TooLargeError(Exception):
    pass


class Judge:
    """What the goal and the constraints see of a run. Each state is looked at only once."""

    def __init__(self, dynamics):
        self._problem, self._world = dynamics.problem, dynamics.world
        self._seen_in = cache(self._look_at)

    def _look_at(self, state):
        return tuple(
            tuple(self._world(state).holds(condition, {}) for condition in constraint.conditions)
            for constraint in self._problem.constraints
        )

    def histories(self, run):
        """For each constraint, the values of its conditions whenever they have changed."""
        changes = [seen for seen, _ in groupby(map(self._seen_in, run))]
        return tuple(tuple(row for row, _ in groupby(rows)) for rows in zip(*changes, strict=True))

    def is_plan(self, run):
        if not self._world(run[-1]).holds(self._problem.goal, {}):
            return False
        worlds = [self._world(next(alike)) for _, alike in groupby(run, self._seen_in)]
        return not any(broken(self._problem.constraints, worlds))


def optimal_plans(task, most=120):
    """The optimal cost and how many plans have it. Every step costs something."""
    files = from_text("<domain>", task.domain), from_text("<problem>", task.problem)
    problem = read_problem(*files, lambda _: None, Dialect(sequential=True))
    dynamics, order = Dynamics(problem, shortest=False), count()
    judge = Judge(dynamics)
    start = (dynamics.settled(dynamics.start()),)
    queue, ways, best, plans = [(0, 0, start)], {(0, start[0], judge.histories(start)): 1}, None, 0
    settled = {}
    while queue and (best is None or queue[0][0] == best):
        cost, _, states = heapq.heappop(queue)
        key = states[-1], judge.histories(states)
        if settled.setdefault(key, cost) < cost:
            continue
        if len(settled) > most or any(
            abs(x) + x.denominator > 2**999 for _, x in states[-1].values
        ):
            raise TooLargeError
        if judge.is_plan(states):
            best, plans = cost, plans + ways[cost, *key]
        for schema in problem.schemas if best is None else ():
            for step in dynamics.steps(states[-1], (schema.name,)):
                later = states + step.states
                new = cost + step.cost, later[-1], judge.histories(later)
                if new not in ways:
                    heapq.heappush(queue, (new[0], next(order), later))
                ways[new] = ways.get(new, 0) + ways[cost, *key]
    return best, plans
