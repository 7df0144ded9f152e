"""What a step and a plan mean is shared by the planner and the checker, so others must agree.

Kairos's and unified-planning's validators judge the same plans, good and bad. Those plans are left
out on which docs/time.md says that they differ.
"""

import random
import re
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import product

import pytest

from bddplan.questions.answers import Planner
from bddplan.semantics.validation.plans import UNDEFINED
from bddplan.worker.requests import Validate
from tests.generators.extended_tasks import NUMBERS, extended_task
from tests.generators.random_tasks import lifted_task, pddl_text, structured_task
from tests.generators.timed_tasks import LEVEL, Snap, timed_task
from tests.running import brief, examples
from tests.timed_comparisons import scheduled, timed_inquiry
from tests.timed_reference import metric

pytestmark = pytest.mark.filterwarnings("ignore:.*parseString")


class Kairos:
    tasks = 1
    unread = None

    def __init__(self, files):
        self._kairos = kairos = pytest.importorskip("kairos")
        self._problem = kairos.parse_problem(files[1], kairos.parse_domain(files[0]))

    def judge(self, plan):
        """Whether it is valid, and its metric."""
        report = self._kairos.validate(self._problem, self._kairos.parse_plan(plan))
        return report.valid, report.metric


@cache
def up_reader():
    return pytest.importorskip("unified_planning.io").PDDLReader()


class UnifiedPlanning:
    """It is slow, so it gets fewer tasks. `unread` matches what it does not read or check."""

    tasks = 0.08
    unread = (
        r"either|:derived|forall.*forall|scale-up|total-time|\(:constraints|:duration \([<>]"
        # It refuses an action that may set a number and also change it.
        r"|assign (\([^)]*\)).*(?:assign|crease) \1|crease (\([^)]*\)).*assign \2"
    )

    def __init__(self, files):
        self._reader = up_reader()
        self._problem = self._reader.parse_problem_string(*files)

    def judge(self, plan):
        from unified_planning.engines import plan_validator as validators

        is_timed = ":" in plan
        kind = "TimeTriggeredPlanValidator" if is_timed else "SequentialPlanValidator"
        validator = getattr(validators, kind)()
        validator.skip_checks = True
        found = validator.validate(
            self._problem, self._reader.parse_plan_string(self._problem, plan)
        )
        return found.status.name == "VALID", next(
            iter((found.metric_evaluations or {}).values()), None
        )


class Comparison:
    """Of one task. `counts` has how many valid and invalid plans both have judged."""

    def __init__(self, peer, files, counts):
        self._planner = Planner(brief(files), lambda _: None)
        self._peer, self._files, self._counts = peer(files), files, counts

    def verdict(self, plan):
        return self._planner.answer(Validate((), plan))

    def compare(self, plan, verdict, with_metric=True):
        valid, value = self._peer.judge(plan)
        shown = "\n".join([*self._files, plan, str(verdict.message)])
        assert valid == verdict.valid, shown
        if valid and with_metric and None not in (value, verdict.metric):
            assert float(value) == pytest.approx(float(verdict.metric)), shown
            self._counts["metric"] += 1
        self._counts["valid" if valid else "invalid"] += 1


def logical(make, rng):
    """Kairos ignores the types in the head of a derived predicate."""
    task = make(rng)
    strata = [
        [(name, [(x, ("thing",)) for x, _ in variables], body) for name, variables, body in rules]
        for rules in task.strata
    ]
    task = replace(task, strata=strata, goal=("and", *task.goal[1:][: rng.randint(0, 1)]))
    steps = [
        f"({' '.join([name, *objects])})"
        for name, variables, *_ in task.actions
        for objects in product(
            *[[x for kind in kinds for x in task.types[kind]] for _, kinds in variables]
        )
    ]
    domain, problem = pddl_text(task)
    domain = re.sub(r"\?a\d|toll \?x(?=\)\)\n)", r"\g<0> - thing", domain)
    return (domain, problem.replace("(:init", "(:init (= (total-cost) 0)")), steps


def numeric(rng):
    """All values are defined, since each validator has its own way with those that are not."""
    while re.search(r":event|:durative|\(/ 6", repr(task := extended_task(rng))):
        pass
    domain = task.domain.replace(" :precondition", " :parameters () :precondition")
    init, rest = task.problem.split("\n")
    values = [f"(= {x} 1)" for x in (*NUMBERS, "(total-cost)") if f"(= {x} " not in init]
    init = init.replace("(:init", f"(:init {' '.join(values)}")
    problem = init + re.sub(r"\(:goal .*\(:constraints", "(:goal (and)) (:constraints", rest)
    problem = re.sub(r"\(:constraints \(and \)\)", "", problem)
    return (domain, problem), [f"({name})" for name in re.findall(r":action (\S+)", domain)]


SEQUENTIAL = {
    "lifted": partial(logical, lifted_task),
    "structured": partial(logical, structured_task),
    "numeric": numeric,
}


def can_read(peer, files):
    return not (peer.unread and re.search(peer.unread, "".join(files)))


@pytest.mark.parametrize("peer", [Kairos, UnifiedPlanning])
@pytest.mark.parametrize("kind", SEQUENTIAL)
def test_sequential_plans(peer, kind):
    """A plan grows by random steps, and keeps those that apply."""
    rng, counts, tasks = random.Random(kind), Counter(), examples(peer.tasks)
    for _ in range(tasks):
        files, steps = SEQUENTIAL[kind](rng)
        while not (steps and can_read(peer, files)):
            files, steps = SEQUENTIAL[kind](rng)
        comparison, plan = Comparison(peer, files, counts), ""
        for longer in (f"{plan}{rng.choice(steps)}\n" for _ in range(8)):
            verdict = comparison.verdict(longer)
            if UNDEFINED not in (verdict.message or ""):
                comparison.compare(longer, verdict)
            plan = longer if verdict.step is None else plan
    assert min(counts["valid"], counts["invalid"], 4 * counts["metric"]) >= tasks, counts


def plan_text(steps):
    return "".join(
        f"{float(at)}: ({act.name}){f' [{float(lasts)}]' * bool(act.limits)}\n"
        for at, act, lasts in sorted(steps, key=lambda step: step[0])
    )


def random_step(task, rng):
    act = rng.choice(task.acts)
    lasts = rng.choice([x for x in act.limits if isinstance(x, int)] * 3 + [1, 2, 3])
    return (
        Fraction(rng.randint(0, 8), 2) + rng.choice([0, 0, Fraction(1, 8)]),
        act,
        lasts * bool(act.limits),
    )


def changed(task, steps, rng):
    """With one step moved, stretched, repeated, replaced or left out."""
    steps = list(steps)
    at, act, lasts = step = steps.pop(rng.randrange(len(steps)))
    shift = Fraction(rng.choice([-100, -50, -1, 1, 50, 100, 200]), 100)
    moved, stretched = (max(at + shift, 0), act, lasts), (at, act, lasts + bool(act.limits))
    return steps + rng.choice([[moved], [stretched], [step, moved], [random_step(task, rng)], []])


def planned_steps(task):
    """Of the planner's schedule, if it soon has one."""
    if any(act.start.rate for act in task.acts):
        return []
    plan, acts = (
        scheduled(timed_inquiry(task.files())).race.best,
        {f"({x.name})": x for x in task.acts},
    )
    spans = zip(plan.starts, plan.steps, plan.durations, strict=True) if plan else ()
    return [(Fraction(at), acts[step], Fraction(lasts or 0)) for at, step, lasts in spans]


def is_known_to_differ(peer, task, steps, verdict):
    times = Counter([*task.timeline, *[at for at, _, _ in steps]])
    times.update(at + lasts for at, act, lasts in steps if act.limits)
    if peer is UnifiedPlanning:
        start = steps and verdict.step and sorted(at for at, _, _ in steps)[verdict.step - 1]
        fails_at_once = re.search(r"over all of it, and does not at (\S+)", verdict.message or "")
        return max(times.values()) > 1 or (fails_at_once and Fraction(fails_at_once[1]) == start)
    is_instant = any(act.limits and not lasts for _, act, lasts in steps)
    reads_duration = any(LEVEL in act.limits and times[at] > 1 for at, act, _ in steps)
    is_late = max(task.timeline, default=0) > max(at + lasts for at, _, lasts in steps)
    is_period = any(rule.kind.startswith("hold") for rule in task.rules)
    return (
        is_instant
        or reads_duration
        or (task.rules and is_late)
        or (is_period and verdict.failure == "constraint")
    )


@pytest.mark.parametrize("peer", [Kairos, UnifiedPlanning])
@pytest.mark.parametrize("origin", ["planned", "grown"])
def test_timed_plans(peer, origin):
    """The planner's schedules are changed, and others grow by random steps towards no goal."""
    rng, counts = random.Random(origin), Counter()
    tasks = examples(min(peer.tasks, 0.25) if origin == "planned" else peer.tasks)
    for _ in range(tasks):
        while not can_read(peer, (task := timed_task(rng, kinds=())).files()):
            pass
        task = task if origin == "planned" else task._replace(goal=Snap())
        comparison = Comparison(peer, task.files(), counts)
        good = planned_steps(task) if origin == "planned" else []
        for number in range(10 if good or origin == "grown" else 0):
            if origin == "grown":
                steps = [*good, random_step(task, rng)]
            else:
                steps = changed(task, good, rng) if number else good
            if not steps:
                continue
            verdict = comparison.verdict(plan_text(steps))
            assert verdict.metric == metric(task, steps), f"{task!r}\n{plan_text(steps)}"
            if not is_known_to_differ(peer, task, steps, verdict):
                # Without a durative step, Kairos takes the number of steps for the time.
                has_durations = any(act.limits for _, act, _ in steps)
                comparison.compare(plan_text(steps), verdict, with_metric=has_durations)
            good = steps if verdict.valid else good
    assert min(counts["valid"], counts["invalid"]) >= tasks / 2, counts
    # unified-planning gives no metric for these.
    assert peer is UnifiedPlanning or counts["metric"] >= tasks / 2, counts
