"""Each question's answer beside that of explicit search. The tests and the hunt share these."""

import contextlib
import itertools
import json
import math
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import pytest

from bddplan import InvalidInputError, Options, Plan, UnsupportedError
from bddplan.analysis import groups, passes
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.checker import verify_bound
from bddplan.checker.reading import read_certificate
from bddplan.effort import Turns
from bddplan.events import Answered, Bounded, Improved
from bddplan.explicit import astar, refining
from bddplan.explicit.heuristics.patterns import heuristic, sums
from bddplan.explicit.heuristics.patterns import potentials as linear
from bddplan.native.calling import Kernel
from bddplan.options import Restriction
from bddplan.pddl.files import Input
from bddplan.portfolio import tuning
from bddplan.portfolio.members import uniform_cost
from bddplan.proofs import OPTIONS, Certificate, Ground
from bddplan.proving import prover
from bddplan.proving.writing import certificate_bytes
from bddplan.stages import grounding
from bddplan.uncertainty import search as policies
from bddplan.worker.requests import (
    CountPlans,
    Enumerate,
    Explore,
    FindPolicy,
    Sample,
    Solve,
    Verify,
)
from tests import running
from tests.generators.extended_tasks import TooLargeError, optimal_plans
from tests.generators.random_tasks import formula_text, pddl_text
from tests.generators.tight_tasks import joined
from tests.generators.uncertain_tasks import Uncertain
from tests.generators.written_tasks import expected
from tests.reference import Reference
from tests.running import ground_task

# With these, small tasks meet what only hard ones do in earnest.
RESTLESS = {
    "WARM_UP_COUNTED": -1,
    "SLICE_SECONDS": 1e-5,
    "LOAN_SECONDS": 1e-3,
    "FIRST_ROUND_SECONDS": 0,
    "FIRST_PLAN_SECONDS": 0,
    "FIRST_PLAN_ACTION_SECONDS": 0,
    "PREPARATION_SECONDS": 0,
    "FIRST_BUDGET": 2,
    "TRIAL_SHARE": 100,
    "WORTH_SHARING": 0,
    "WINNING_RATIO": 1e9,
    "SIFTED_RATIO": 1e9,
    "BUILDING_RATIO": 1e9,
    "PROMISING": 2,
}


def interpret_kernels(patch):
    patch.setattr(Kernel, "__call__", Kernel.interpreted)
    patch.setattr(Kernel, "bound", lambda kernel, *given: lambda _: kernel.interpreted(*given))
    patch.setattr(Kernel, "expect", lambda kernel, _: kernel)


@contextlib.contextmanager
def restless(on=True):
    """Forces the whole portfolio on: A*, sifting, trials and threads.

    Kernels are interpreted, which checks every index and every value that is stored.
    """
    with pytest.MonkeyPatch.context() as patch:
        if on:
            for name, value in RESTLESS.items():
                patch.setattr(tuning, name, value)
            patch.setattr(refining, "BLIND_SECONDS", -1)
            patch.setattr(refining, "EXTRA_SECONDS", 1e-9)
            patch.setattr(refining, "ACTION_SECONDS", 1e-9)
            patch.setattr(refining, "SHARED_SECONDS", 1e-4)
            patch.setattr(astar, "FIRST_WORK", 200)
            patch.setattr(astar, "MOST_WORK", 1_600)
            patch.setattr(astar, "LANE_ROOM", 8)
            patch.setattr(passes, "LARGE_ACTIONS", 0)
            patch.setattr(groups, "MANY_MEMBERS", 8)
            interpret_kernels(patch)
            patch.setattr(heuristic, "FIRST_ROUND_SECONDS", 0.001)
            patch.setattr(heuristic, "FIRST_LIMIT", 30)
            patch.setattr(sums, "ENTRIES_PER_SECOND", math.inf)
            patch.setattr(linear, "OVERTIME", 100)
            patch.setattr(linear, "PRICING_SHARE", 10)
            patch.setattr(policies, "REACHING_SECONDS", -1)
            patch.setattr(prover, "FIRST_LISTING_SECONDS", 1e-7)
            patch.setattr(uniform_cost, "gc", SimpleNamespace(collect=lambda: 0))
        yield


PROVE = Solve(causes=False, certify=True)


def ask(files, question=None, **options):
    return running.ask(files, question, **{"verify": "always"} | options)


def assert_verified(files, result):
    """Every "optimal" and every "no plan" is verified, and its certificate stands by itself."""
    if result.status == "unsolvable" or getattr(result, "optimal", False):
        assert result.verified
    if certificate := getattr(result, "certificate", None):
        verdict = verify_as_made(files, certificate)
        assert verdict.verified, verdict.message
        assert verdict.cost == result.cost


def verify_as_made(files, certificate):
    """The verdict on a certificate, for the goal and the reading that it names."""
    record = json.loads(certificate)
    goals = (record["goal"],) if isinstance(record.get("goal"), str) else ()
    options = {name: name in str(record.get("options")) for name in OPTIONS}
    restriction = Restriction.of(record.get("avoid", ()), record.get("use", ()))
    return ask(files, Verify(Input("certificate", certificate), goals, restriction), **options)[0]


def plans_in(events):
    return [(event.cost, event.steps) for event in events if isinstance(event, Plan)]


def assert_works(reference, plan):
    start = None
    if plan.initial_state is not None:
        start = frozenset(tuple(atom[1:-1].split()) for atom in plan.initial_state)
        assert start in reference.initial_states()
    state, cost = reference.run(plan.steps, start)
    assert reference.satisfies(state)
    assert cost == plan.cost


def assert_bounds(events, optimum):
    assert optimum is None or all(e.cost <= optimum for e in events if isinstance(e, Bounded))


def solve(task, **options):
    reference = Reference(replace(task, metric=False) if options.get("shortest") else task)
    result, events = ask(pddl_text(task), PROVE, brave=bool(task.doubts), **options)
    assert result.cost == reference.optimal_cost()
    assert_verified(pddl_text(task), result)
    assert result.status == ("unsolvable" if result.plan is None else "solved")
    assert_bounds(events, result.cost)
    if result.plan:
        assert result.optimal
        assert_works(reference, result.plan)


def solve_joined(tasks, **options):
    result, _ = ask(pddl_text(joined(tasks)), **options)
    assert result.cost == sum(Reference(task).optimal_cost() for task in tasks)


def landmark_cuts(task, **options):
    """The same with landmarks alone."""
    return _patterns_without(task, options, "patterns", "potentials")


def potentials(task, **options):
    """The same with the linear program alone."""
    return _patterns_without(task, options, "patterns", "cuts")


def weighed_landmarks(task, **options):
    """The same with landmarks in the linear program. Every sum comes from there."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sums, "Turns", lambda _: Turns([sums.Way.POTENTIALS]))
        return patterns(task, **options)


def _patterns_without(task, options, *techniques):
    return patterns(task, **options | {"without": (*options.get("without", ()), *techniques)})


def patterns(task, **options):
    """A* on single states, alone: in the portfolio, another search may finish first.

    Returns a function that verifies its proof with some changes, and that proof.
    """
    options = options | {"paper": False}  # The paper's method has no such search.
    reference, ground = Reference(task), ground_task(pddl_text(task))
    analysed = analyse(ground, Options(**options).resolved(), Keep.ONE_PLAN, print)
    optimum = reference.optimal_cost()
    if all(action.cost <= refining.CHEAP for action in ground.actions):
        analysed = (
            analysed
            if analysed.mutexes
            else analyse(ground, Options().resolved(), Keep.ALL_STATES, print)
        )
        search = refining.RefiningAStar(analysed, Options(**options), 2**30)
        cores = itertools.cycle([3, 3, 1, 2])
        with restless():
            while search.step(None, next(cores)):
                assert optimum is None or search.bound * ground.cost_unit <= optimum
        assert search.bound == (search.path.cost if search.path else math.inf)
        assert (search.path is None) == (optimum is None)
        inquiry = running.inquiry_of(pddl_text(task))
        reductions, closed = search.proof(search.bound)
        reductions = [*grounding.ground(inquiry).folding, *reductions]
        proof = Ground(ground.atoms, ground.cost_unit, {}, reductions, closed)
        bound = None if optimum is None else Fraction(optimum)

        def verify(**changes):
            changed = proof._replace(search=closed._replace(**changes))
            verify_bound(inquiry.question, changed, bound, lambda: None)

        verify()
        given = Input("certificate", certificate_bytes(Certificate(None, None, proof)))
        stored = read_certificate(given, None).proof
        verify_bound(inquiry.question, stored, bound, lambda: None)
        if search.path:
            steps = [f"({' '.join(action.name)})" for action in search.path.actions]
            assert_works(reference, Plan(steps, optimum))
        return verify, closed
    return None


def count(task, **options):
    result, _ = ask(pddl_text(task), CountPlans(), **options)
    assert result.count == Reference(task).optimal_plan_count()


def cheapest_plans(task, loopless=False, **options):
    limit, reference = 25, Reference(task)
    found = plans_in(ask(pddl_text(task), Enumerate((), limit, loopless), **options)[1])
    costs = [cost for cost, _ in found]
    assert costs == sorted(costs)
    assert len(set(found)) == len(found)
    for cost, steps in found:
        assert_works(reference, Plan(steps, cost))
        if loopless:
            visited = {reference.run(steps[:n])[0] for n in range(len(steps) + 1)}
            assert len(visited) == len(steps) + 1
    last = costs[-1] if len(found) == limit else None
    cheaper = reference.plans_below(last, loopless)
    if cheaper is not None or not loopless:
        assert sorted(plan for plan in found if last is None or plan[0] < last) == cheaper


def samples(task, **options):
    reference = Reference(task)
    if reference.optimal_plan_count() == math.inf:
        with pytest.raises(InvalidInputError, match="infinitely many"):
            ask(pddl_text(task), Sample((), 5, 1), **options)
        return
    found = plans_in(ask(pddl_text(task), Sample((), 5, 1), **options)[1])
    assert len(found) == (0 if reference.optimal_cost() is None else 5)
    for cost, steps in found:
        assert cost == reference.optimal_cost()
        assert_works(reference, Plan(steps, cost))


def many_goals(task, **options):
    formulas = [task.goal, *task.goal[1:], ("not", task.goal)]
    question = Solve(tuple(map(formula_text, formulas)), causes=False)
    _, events = ask(pddl_text(task), question, brave=bool(task.doubts), **options)
    costs = {event.number: event.result.cost for event in events if isinstance(event, Answered)}
    assert costs == dict(enumerate(map(Reference(task).optimal_cost, formulas)))


def explore(task, **options):
    reference = Reference(task)
    steps = reference.distances(unit=True)
    dead = steps.keys() - reference.remaining_costs().keys()
    used = {step[1:-1].split()[0] for state in steps for step, _, _ in reference.successors(state)}
    found, _ = ask(pddl_text(task), Explore(), **options)
    assert (found.reachable_states, found.dead_ends) == (len(steps), len(dead))
    assert set(found.unused_schemas) == {action[0] for action in task.actions} - used
    if dead:
        assert reference.run(found.dead_end_path)[0] in dead
        assert len(found.dead_end_path) == min(steps[state] for state in dead)
    else:
        assert found.dead_end_path is None


def improving(task, mode="anytime", **options):
    """Every plan works, each is cheaper than the last, and every bound is true."""
    reference, wanted = Reference(task), {mode: 30 if mode == "gap" else True}
    result, events = ask(pddl_text(task), PROVE, brave=bool(task.doubts), **wanted, **options)
    optimum, plans = reference.optimal_cost(), [e.plan for e in events if isinstance(e, Improved)]
    assert_verified(pddl_text(task), result)
    assert (result.status == "unsolvable") == (optimum is None) == (not plans)
    assert_bounds(events, optimum)
    assert [plan.cost for plan in plans] == sorted({plan.cost for plan in plans}, reverse=True)
    for plan in plans:
        assert_works(reference, plan)
    if result.plan:
        assert result.plan.steps == plans[-1].steps
        bound = result.cost if result.optimal else result.lower_bound
        assert bound <= optimum <= result.cost
        assert mode == "quick" or 100 * (result.cost - bound) <= wanted.get("gap", 0) * result.cost


def written(task, question="solve", **options):
    """Whether the task was compared: it may have too many states, or be beyond the planner."""
    try:
        right = expected(task)
        counted = question in ("count", "list") and not right.may_be_refused
        plans = optimal_plans(task)[1] if counted else 0
    except (TooLargeError, InvalidInputError):
        return False
    asked = {"count": CountPlans(), "list": Enumerate((), min(plans, 5) or 1, False, False)}
    options |= {question: True} if question in ("quick", "anytime") else {}
    try:
        result, events = ask(task, asked.get(question, PROVE), sequential=True, **options)
    except InvalidInputError as error:
        assert right.may_be_refused or question == "quick", error
        assert "events" in str(error)
        return True
    except UnsupportedError as error:
        assert "divided without end" in str(error)
        return False
    assert not right.must_be_refused
    assert_bounds(events, right.cost)
    if question == "quick" and right.cost is not None:
        assert (result.lower_bound or 0) <= right.cost <= result.cost
    else:
        assert result.cost == right.cost
    assert_verified(task, result)
    if counted:
        assert question != "count" or result.count == plans
        costs = [cost for cost, _ in plans_in(events)]
        assert question != "list" or costs == [right.cost] * min(plans, 5)
    return True


def policy(task, guarantee="strong-cyclic", universal=False, **options):
    reference = Uncertain(task)
    best, starts = reference.values(guarantee), reference.initial_states()
    result, _ = ask(pddl_text(task), FindPolicy((), guarantee, universal), **options)
    assert (result.policy is not None) == all(start in best for start in starts)
    assert result.verified or (result.policy and guarantee == "strong-cyclic")
    if result.policy:
        achieved = reference.values(guarantee, lambda s: result.policy.action(map(formula_text, s)))
        for state in best if universal else starts:
            assert state in achieved
            assert achieved[state] == best[state] or (
                guarantee == "strong-cyclic" and not universal
            )
        assert result.policy.cost == (
            None if guarantee == "strong-cyclic" else max(map(best.get, starts))
        )


def conformant(task, **options):
    """Whether the task was compared: it may have too many beliefs."""
    if (optimum := Uncertain(task).conformant_cost()) != "many":
        result, events = ask(pddl_text(task), PROVE, conformant=True, **options)
        assert result.cost == optimum
        assert_verified(pddl_text(task), result)
        assert_bounds(events, optimum)
    return optimum != "many"
