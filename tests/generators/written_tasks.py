"""Random tasks as people write them: lifted text, copied and pasted from a small pool of parts.

The reference steps through the problem as written, and shares nothing with grounding or search.
"""

import heapq
from dataclasses import replace
from itertools import count, groupby, product
from typing import NamedTuple

from bddplan import InvalidInputError
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import from_text
from bddplan.pddl.lifted import atom_text
from bddplan.pddl.reader import read_problem
from bddplan.semantics.steps import Dynamics
from bddplan.semantics.world import bindings
from tests.generators.extended_tasks import ExtendedTask, Judge, TooLargeError

FLAGS = ["(lit)", "(wet)", "(open)"]
PLACES = ["home", "yard", "shed"]
CONSTRAINTS = ["always", "sometime", "at-most-once", "sometime-before", "sometime-after"]
HEAD = """(define (domain d) (:types place thing - object box - thing)
 (:constants home yard - place)
 (:predicates (at ?p - place) (in ?t - thing ?p - place) (held ?t - thing) (seen ?p - place)
  (link ?p ?q - place) (near ?p - place) (lit) (wet) (open))
 (:functions (fuel) (load ?p - place) (toll ?p - place) (total-cost))
 (:derived (near ?p - place)
  (or (at ?p) (exists (?q - place) (and (near ?q) (seen ?q) (link ?q ?p)))))
"""
# Parameters, precondition and effect. In a part of the pool, ?p is a parameter or a constant.
FRAMES = [
    ("?p ?q - place", "(at ?p) (link ?p ?q)", "(not (at ?p)) (at ?q)"),
    ("?p ?q - place", "(at ?p) (not (= ?p ?q))", "(not (at ?p)) (at ?q)"),
    ("", "(at home)", "(not (at home)) (at yard)"),
    ("?t - thing ?p - place", "(at ?p) (in ?t ?p)", "(not (in ?t ?p)) (held ?t)"),
    ("?t - box ?p - place", "(at ?p) (held ?t)", "(not (held ?t)) (in ?t ?p)"),
    ("?p - place", "(at ?p)", ""),
    ("", "", ""),
    ("", "", ""),
]


def written_task(rng):
    """Its goal is usually a far state, so that any state or step that is lost shows."""
    while True:
        domain, start = _domain(rng), _start(rng)
        try:
            goal = _goal(rng, ExtendedTask(domain, start.replace("GOAL", "(and)")))
        except (TooLargeError, InvalidInputError):
            goal = rng.random() < 0.3 and f"(and {rng.choice(FLAGS)} (at {rng.choice(PLACES)}))"
        if goal:
            return ExtendedTask(domain, start.replace("GOAL", goal))


def _domain(rng):
    numeric, timed, eventful = (rng.random() < share for share in (0.25, 0.12, 0.12))

    def place():
        return rng.choice(["?p", "?p", "home", "yard"])

    def literal():
        atom = rng.choice([*FLAGS, *FLAGS, f"(seen {place()})", f"(at {place()})"])
        return atom if rng.random() < 0.7 else f"(not {atom})"

    def condition():
        wide = [
            f"(or {literal()} {literal()})",
            f"(near {place()})",
            f"(not (near {place()}))",
            f"(exists (?x - thing) (in ?x {place()}))",
            "(forall (?x - box) (not (held ?x)))",
        ]
        tests = ["(>= (fuel) 1)", f"(< (load {place()}) 2)", f"(> (fuel) (load {place()}))"]
        return rng.choice([literal(), literal(), literal(), rng.choice(wide), *tests * numeric])

    def change():
        atom = rng.choice([*FLAGS, *FLAGS, f"(seen {place()})"])
        return atom if rng.random() < 0.7 else f"(not {atom})"

    def effect():
        moves = [
            f"(when {condition()} (and (not (at {rng.choice(PLACES[:2])})) {change()}))",
            f"(when {condition()} (and (not (at {place()})) {change()}))",
            f"(when {condition()} {change()})",
            "(when (at home) (and (not (at home)) (at yard)))",
            f"(forall (?x - thing) (when (held ?x) (and (not (held ?x)) (in ?x {place()}))))",
        ]
        updates = [
            "(when (>= (fuel) 1) (decrease (fuel) 1))",
            "(assign (fuel) 2)",
            f"(when (< (load ?p) 3) (increase (load ?p) {rng.choice(['1', '1.5'])}))",
            "(increase (load home) 1)",
        ]
        return rng.choice([change(), change(), *rng.sample(moves, 2), *updates * numeric])

    conditions = [condition() for _ in range(3)]
    effects = [effect() for _ in range(rng.randint(2, 4))]
    costs = rng.choice([["1"], ["0", "1", "100"], ["1", "2", "(toll ?p)"], ["0.5", "3"]])
    actions = []
    for _ in range(rng.randint(4, 7)):
        frame, needs = rng.choice(FRAMES), rng.sample(conditions, rng.choice([0, 0, 1]))
        does = rng.sample(effects, rng.choice([0, 1, 1, 2]))
        if actions and rng.random() < 0.3:
            _, needs, does = rng.choice(actions)
        actions.append((frame, needs, does if frame[2] else [*does, change()]))
    sections = []
    for number, ((parameters, needs, does), more_needs, more_does) in enumerate(actions):
        more, cost = " ".join(more_needs), f"(increase (total-cost) {rng.choice(costs)})"
        body = (
            f":precondition (and {needs} {more}) :effect (and {does} {' '.join(more_does)} {cost})"
        )
        kind = "action"
        if timed and rng.random() < 0.5:
            kind, late = "durative-action", f"(and {' '.join(more_does)} {cost})"
            body = (
                f":duration (= ?duration {rng.choice('123')})"
                f" :condition (and (at start (and {needs})) (over all (and {more})))"
                f" :effect (and (at start (and {does})) (at end {late}))"
            )
        body = body if "?p" in parameters else body.replace("?p", "home")
        sections.append(f" (:{kind} act{number} :parameters ({parameters}) {body})")
    for number, flag in enumerate(rng.sample(FLAGS, rng.randint(1, 2) * eventful)):
        sections.append(
            f" (:event event{number} :parameters (?p - place) :precondition (and {flag} (at ?p))"
            f" :effect (and (not {flag}) {rng.choice(effects)}))"
        )
    return HEAD + "\n".join(sections) + ")"


def _start(rng):
    facts = [f"(at {rng.choice(PLACES[:2])})", f"(in crate {rng.choice(PLACES)})"]
    facts += [f"(link {p} {q})" for p, q in product(PLACES, PLACES) if rng.random() < 0.5]
    facts += [flag for flag in FLAGS if rng.random() < 0.15]
    facts += [
        f"(= (load {p}) {rng.choice('001')}) (= (toll {p}) {rng.choice('015')})" for p in PLACES
    ]
    simple = [*FLAGS, "(at yard)", "(not (held crate))", "(not (wet))"]
    constraints = [
        f"({kind} {' '.join(rng.sample(simple, 1 + kind.startswith('sometime-')))})"
        for kind in rng.sample(CONSTRAINTS, rng.random() < 0.15)
    ]
    return (
        "(define (problem p) (:domain d) (:objects shed - place crate - box)\n"
        f" (:init (= (fuel) 2) {' '.join(facts)})\n (:goal GOAL)"
        f" (:constraints (and {' '.join(constraints)}))"
        f" {'(:metric minimize (total-cost))' * (rng.random() < 0.7)})"
    )


def _goal(rng, task):
    states = [run[-1] for _, run in Runs(task, most=150)]
    if len(states) < 6:
        return None
    first, last = states[0].atoms, rng.choice(states[-max(1, len(states) // 4) :]).atoms
    parts = [*map(atom_text, sorted(last - first))]
    parts += [f"(not {atom_text(atom)})" for atom in sorted(first - last) if rng.random() < 0.5]
    parts += [rng.choice(FLAGS)] * (rng.random() < 0.2)
    return parts and f"(and {' '.join(parts)})"


class Runs:
    """The cheapest run to each state, cheapest first, where the constraints tell runs apart.

    `trouble` has the least and the greatest cost at which events may first have gone wrong.
    """

    def __init__(self, task, most):
        files = from_text("<domain>", task.domain), from_text("<problem>", task.problem)
        self.problem = problem = read_problem(*files, lambda _: None, Dialect(sequential=True))
        self.dynamics, self._most = Dynamics(problem, shortest=False), most
        self._calm = Dynamics(replace(problem, events=()), shortest=False)
        self.judge, self.trouble = Judge(self.dynamics), []

    def __iter__(self):
        problem, dynamics, order, seen = self.problem, self.dynamics, count(), set()
        names = [
            (schema.name, *binding.values())
            for schema in problem.schemas
            for binding in bindings(schema.parameters, {})
        ]
        queue = [(0, next(order), (dynamics.settled(dynamics.start()),))]
        while queue:
            cost, _, run = heapq.heappop(queue)
            values = frozenset(item for item in run[-1].values if item[0] != ("total-cost",))
            if (key := (run[-1].atoms, values, *map(essence, self.judge.histories(run)))) in seen:
                continue
            seen.add(key)
            if len(seen) > self._most or any(abs(x) + x.denominator > 2**999 for _, x in values):
                raise TooLargeError
            yield cost, run
            for name in names:
                try:
                    for way in dynamics.steps(run[-1], name):
                        heapq.heappush(queue, (cost + way.cost, next(order), run + way.states))
                except InvalidInputError:
                    calm = [way.cost for way in self._calm.steps(run[-1], name)]
                    self.trouble.append((cost, cost + 2 + max(calm, default=100)))


def essence(rows):
    """No constraint can tell the middle of a long history from a shorter one of the same values."""
    firsts = tuple(dict.fromkeys(rows))
    rises = min(2, sum(holds for holds, _ in groupby(row[0] for row in rows)))
    return firsts, tuple(dict.fromkeys(reversed(rows))), rises


class Expected(NamedTuple):
    """Events may go wrong just at the cost of the answer, and then a refusal is right as well."""

    cost: object = None
    may_be_refused: bool = False
    must_be_refused: bool = False


def expected(task, most=400):
    runs, best = Runs(task, most), None
    try:
        for cost, run in runs:
            if best is not None and cost > best:
                break
            if runs.judge.is_plan(run):
                best = cost
                if not runs.problem.events:
                    break
    except InvalidInputError:
        return Expected(None, True, True)
    certain = any(best is None or late < best for _, late in runs.trouble)
    return Expected(best, bool(runs.trouble), certain and not runs.problem.constraints)
