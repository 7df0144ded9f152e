"""Shops and sites as people write them."""

import random
from itertools import permutations, product

DECLARATIONS = """(:types op machine robot place)
  (:predicates (done ?o - op) (before ?a ?b - op) (free ?m - machine) (busy ?m - machine)
    (runs-on ?o - op ?m - machine) (at ?r - robot ?p - place) (lies ?o - op ?p - place)
    (holds ?r - robot ?o - op) (empty ?r - robot) (desk ?p - place) (dock ?p - place) (manned))
  (:functions (lasts ?o - op ?m - machine) (crew) (far ?a ?b - place) (charge ?r - robot))"""
# What an operation needs at its start, and does at its start and its end.
LOCKS = {
    "free": ("(free ?m)", "(not (free ?m))", "(free ?m)"),
    "busy": ("(not (busy ?m))", "(busy ?m)", "(not (busy ?m))"),
    "crew": ("(> (crew) 0)", "(decrease (crew) 1)", "(increase (crew) 1)"),
}
SITE = """
  (:durative-action drive :parameters (?r - robot ?a ?b - place) :duration (= ?duration (far ?a ?b))
    :condition (at start (and (at ?r ?a) (>= (charge ?r) (far ?a ?b))))
    :effect (and (at start (and (not (at ?r ?a)) (decrease (charge ?r) (far ?a ?b))))
      (at end (at ?r ?b))))
  (:durative-action take :parameters (?r - robot ?o - op ?p - place) :duration (= ?duration 1)
    :condition (and (over all (at ?r ?p)) (at start (and (lies ?o ?p) (empty ?r))))
    :effect (and (at start (and (not (lies ?o ?p)) (not (empty ?r)))) (at end (holds ?r ?o))))
  (:durative-action hand-in :parameters (?r - robot ?o - op ?p - place) :duration (= ?duration 2)
    :condition (and (over all (and (at ?r ?p) (manned))) (at start (and (desk ?p) (holds ?r ?o))))
    :effect (and (at start (not (holds ?r ?o))) (at end (and (empty ?r) (done ?o)))))
  (:durative-action refill :parameters (?r - robot ?p - place ?m - machine)
    :duration (= ?duration (/ (- 20 (charge ?r)) 4))
    :condition (and (over all (at ?r ?p))
      (at start (and (at ?r ?p) (dock ?p) (free ?m) (empty ?r))))
    :effect (and (at start (not (free ?m))) (at end (and (free ?m) (assign (charge ?r) 20)))))"""


def _files(actions, counts, facts, more=""):
    objects = [f"{kind[0]}{n} - {kind}" for kind, count in counts.items() for n in range(count)]
    return (
        f"(define (domain d) {DECLARATIONS} {actions})",
        f"(define (problem p) (:domain d) (:objects {' '.join(objects)}) (:init {' '.join(facts)})"
        f" (:goal (forall (?o - op) (done ?o))) {more} (:metric minimize (total-time)))",
    )


def shop(jobs, lock="free", deadlines=()):
    """A job is a list of operations, and each of those maps machines to durations."""
    needs, takes, gives = LOCKS[lock]
    action = f"""(:durative-action run :parameters (?o - op ?m - machine)
      :duration (= ?duration (lasts ?o ?m))
      :condition (at start (and (runs-on ?o ?m) {needs}
        (forall (?q - op) (imply (before ?q ?o) (done ?q)))))
      :effect (and (at start {takes}) (at end (and {gives} (done ?o)))))"""
    operations = [(stage, ways) for job in jobs for stage, ways in enumerate(job)]
    machines = 1 + max(machine for _, ways in operations for machine in ways)
    facts = ["(= (crew) 2)", *[f"(free m{machine})" for machine in range(machines)]]
    for n, (stage, ways) in enumerate(operations):
        facts += [f"(before o{n - 1} o{n})"] * bool(stage)
        facts += [f"(runs-on o{n} m{m}) (= (lasts o{n} m{m}) {time})" for m, time in ways.items()]
    due = " ".join(f"(within {time} (done o{n}))" for n, time in deadlines)
    counts = {"op": len(operations), "machine": machines}
    return _files(action, counts, facts, f"(:constraints (and {due}))" * bool(due))


def random_jobs(seed, jobs, machines, ways=1):
    rng = random.Random(seed)
    return [
        [
            {m: rng.randint(1, 9) for m in [machine, *rng.sample(range(machines), ways - 1)]}
            for machine in rng.sample(range(machines), machines)
        ]
        for _ in range(jobs)
    ]


def least_makespan(jobs, lock):
    """Over all orders of starting and all choices of machines. Either of a crew of two will do."""
    turns = [number for number, job in enumerate(jobs) for _ in job]
    makespans = []
    for order in set(permutations(turns)):
        stages = [iter(job) for job in jobs]
        choices = [next(stages[job]).items() for job in order]
        for ways in product(*choices):
            ready, free = [0] * len(jobs), dict.fromkeys(range(2 if lock == "crew" else 9), 0)
            for job, (machine, time) in zip(order, ways, strict=True):
                taken = min(free, key=free.get) if lock == "crew" else machine
                ready[job] = free[taken] = max(ready[job], free[taken]) + time
            makespans.append(max(ready))
    return min(makespans)


def site(robots, shelves, charge=20, timed=""):
    """The places lie on a line, with the desk and the dock at 0. An order lies on each shelf."""
    places = range(max(shelves) + 1)
    facts = ["(desk p0) (dock p0) (free m0) (manned)", timed]
    facts += [f"(= (far p{a} p{b}) {abs(a - b)})" for a in places for b in places if a != b]
    facts += [f"(at r{r} p0) (empty r{r}) (= (charge r{r}) {charge})" for r in range(robots)]
    facts += [f"(lies o{n} p{shelf})" for n, shelf in enumerate(shelves)]
    counts = {"op": len(shelves), "robot": robots, "place": len(places), "machine": 1}
    return _files(SITE, counts, facts)
