"""Random tasks whose metric invites a rewrite: rewards, budgets and preferences, with durations.

Each step can be taken once. So the reference tries every sequence of steps, and asks the validator.
"""

from fractions import Fraction

import pytest

from bddplan import UnsupportedError
from bddplan.events import Unbounded
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import from_text
from bddplan.pddl.plans import Step
from bddplan.pddl.reader import read_problem
from bddplan.rewards import search as rewards
from bddplan.semantics.validation.plans import Validator
from bddplan.semantics.world import bindings
from bddplan.worker.requests import Solve
from tests import comparisons
from tests.generators.extended_tasks import ExtendedTask

FLAGS = ["(p)", "(q)", "(r a)", "(r b)"]
KINDS = ["always", "sometime", "at-most-once", "at end", "sometime-before", "sometime-after"]


def priced_task(rng):
    has_gains, has_preferences, has_durations = (rng.random() < x for x in (0.4, 0.45, 0.5))
    spent = rng.choice(["(total-cost)", "(spent)"])

    def literal(flags=FLAGS):
        return rng.choice(["{}", "{}", "(not {})"]).format(rng.choice(flags))

    def wanted(flags=FLAGS):
        wide = [
            f"(or {literal(flags)} {literal()})",
            f"({rng.choice(['<', '>='])} (stock) {rng.choice('024')})",
            "(> (level) 0)",
            "(exists (?x) (and (big ?x) (r ?x)))",
            rng.choice(["(big a)", "(big b)"]),
        ]
        return rng.choice([literal(flags), literal(flags), rng.choice(wide)])

    def preference(body):
        return f"(preference {rng.choice('uvw')} {body})"

    def price():
        amounts = ["0", "1", "2", "3", "7", "(stock)", "(+ 1 (* 2 (stock)))"]
        gains = ["-2", "(- 3 (stock))"] * has_gains
        return f"(increase {spent} {rng.choice([*amounts, *amounts[:5], *gains])})"

    def action(name, flags):
        """The conditions and the effects of its start, of all of it, and of its end."""
        used = f"(used-{name} {'?o' if '(r ?o)' in flags else 'a'})"
        needs = [[f"(not {used})", *[literal(flags)] * (rng.random() < 0.4)], [], []]
        does = [[used], [literal(flags), rng.choice(flags)]]
        rng.choice(does).append(price())
        shape = rng.choice(["", "", "refund", "borrow", "take", "take", "fill", "when"])
        if shape == "refund":
            rng.shuffle(halves := [0, 1])
            does[halves[0]].append(f"(increase {spent} 5)")
            does[halves[1]].append(f"(decrease {spent} {rng.choice('356' if has_gains else '35')})")
        elif shape == "borrow":
            does[0].append("(decrease (stock) 3)")
            does[1].append("(increase (stock) 3)")
        elif shape == "take":
            needs[rng.choice([0, 1, 1, 2])].append(
                f"(>= (stock) {rng.choice('12'[not has_gains :])})"
            )
            rng.choice(does).append("(decrease (stock) 2)")
        elif shape == "fill":
            rng.choice(does).append(rng.choice(["(increase (stock) 2)", "(assign (level) 1)"]))
        elif shape == "when":
            rng.choice(does).append(f"(when {literal(flags)} {price()})")
        for _ in range(rng.choice([0, 0, 0, 1, 1, 3]) * has_preferences):
            each = f"(forall (?y) {preference('(not (r ?y))')})"
            needs[rng.choice([0, 2])].append(rng.choice([preference(wanted(flags))] * 4 + [each]))
        return [" ".join(part) for part in (*needs, *does)]

    sections = []
    for name in "ghi"[: rng.randint(2, 3)] + "j":
        parameters, flags = ("?o", [*FLAGS[:2], "(r ?o)"]) if name == "j" else ("", FLAGS)
        start, over_all, end, first, last = action(name, flags)
        if has_durations and rng.random() < 0.7:
            sections.append(
                f"(:durative-action {name} :parameters ({parameters})"
                f" :duration (= ?duration {rng.choice('0012')}) :condition (and"
                f" (at start (and {start})) (over all (and {over_all})) (at end (and {end})))"
                f" :effect (and (at start (and {first})) (at end (and {last}))))"
            )
        else:
            sections.append(
                f"(:action {name} :parameters ({parameters})"
                f" :precondition (and {start} {over_all} {end}) :effect (and {first} {last}))"
            )
    goal, constraints = [literal() for _ in range(rng.randint(1, 2))], []
    for kind in rng.choices(KINDS, k=rng.randint(1, 3) * has_preferences):
        flags = rng.choice([FLAGS, FLAGS, ["(r ?y)", "(p)"]])
        body = " ".join(wanted(flags) for _ in range(1 + kind.startswith("sometime-")))
        text = preference(body if kind == "at end" else f"({kind} {body})")
        text = f"(forall (?y) {text})" if "?y" in body else text
        (goal if kind == "at end" else constraints).append(text)
    if rng.random() < 0.4:
        limit = rng.choice("2469")
        forms = f"(<= {spent} {limit})", f"(< {spent} {limit})", f"(> {limit} {spent})"
        goal.append(rng.choice([*forms, f"(>= {spent} {limit})", "(>= (stock) 2)"]))
    texts = " ".join([*sections, *goal, *constraints])
    terms = [
        f"(* {rng.choice(['1', '3', '8', '0.5', *['-2'] * has_gains])} (is-violated {name}))"
        for name in "uvw"
        if f"(preference {name} " in texts and rng.random() < 0.85
    ]
    terms += rng.choice([[], [], [], ["(total-time)"], ["(stock)"] * has_gains])
    used = " ".join(f"(used-{name} ?o)" for name in "ghij")
    return ExtendedTask(
        f"(define (domain d) (:constants a b) (:predicates (p) (q) (r ?o) (big ?o) {used})\n"
        " (:functions (total-cost) (spent) (stock) (level))\n " + "\n ".join(sections) + ")",
        f"(define (problem p) (:domain d) (:init (big a) (= {spent} {rng.choice('001')})"
        f" (= (stock) {rng.choice('024')}) {' '.join(x for x in FLAGS if rng.random() < 0.2)})\n"
        f" (:goal (and {' '.join(goal)})) (:constraints (and {' '.join(constraints)}))\n"
        f" (:metric minimize (+ 0 (* {rng.choice('112')} {spent}) {' '.join(terms)})))",
    )


def sequential_problem(task):
    files = from_text("<domain>", task[0]), from_text("<problem>", task[1])
    return read_problem(*files, lambda _: None, Dialect(sequential=True))


def every_plan(problem):
    """The steps of each, with its cost."""
    validator, plans = Validator(problem), {}
    names = [
        (schema.name, *binding.values())
        for schema in problem.schemas
        for binding in bindings(schema.parameters, {})
    ]
    due = [((), validator.dynamics.start())]
    for steps, state in due:
        if (cost := validator.check(list(map(Step, steps)), problem.goal).cost) is not None:
            plans[steps] = Fraction(cost)
        for name in names:
            due += [((*steps, name), x.states[-1]) for x in validator.dynamics.steps(state, name)]
    return plans


def compare(task, way="certificate"):
    """Whether it was compared. A certificate is not made by way of a budget or of a floor."""
    best = min(every_plan(sequential_problem(task)).values(), default=None)
    question = comparisons.PROVE if way == "certificate" else Solve(causes=False)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rewards, "LISTING_SECONDS", -1 if way == "floors" else 100)
        try:
            result, events = comparisons.ask(task, question, sequential=True)
        except UnsupportedError:
            assert way == "floors"
            return False
    assert result.cost == best
    comparisons.assert_verified(task, result)
    if not any(isinstance(event, Unbounded) for event in events):
        comparisons.assert_bounds(events, best)
    return True
