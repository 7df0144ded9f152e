"""The checker accepts no claim that explicit search refutes, and a run survives a false one."""

import contextlib
import random
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bddplan import PlannerError, claims
from bddplan.analysis import mutexes as h2
from bddplan.analysis.passes import passes_over
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.analysis.variables import cover
from bddplan.checker import STRICT, Audit
from bddplan.checker.claims.variables import verify_potentials
from bddplan.events import Warned
from bddplan.options import Options
from bddplan.task import FALSE, Group
from tests.generators.random_tasks import pddl_text
from tests.generators.tight_tasks import tight_tasks
from tests.reference import Reference
from tests.running import ask, bundled, examples, ground_task

NO_ACTIONS = SimpleNamespace(actions=())
seeds = st.integers(0, 2**32).map(random.Random)


@pytest.fixture(scope="module", autouse=True)
def lenient():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv(STRICT)
        yield


def fluents_of(task, state):
    return {fluent for fluent in task.fluents if task.atoms[fluent] in state}


def without_a_pair_of(rows, facts, state, rng):
    true = [n for n, fact in enumerate(facts) if (max(fact, ~fact) in state) == (fact >= 0)]
    rows, (a, b) = list(rows), rng.choices(true, k=2)
    rows[a] &= ~(1 << b)
    if rng.random() < 0.9:
        rows[b] &= ~(1 << a)
    return rows


def some(states, rng):
    return rng.choice(sorted(states, key=sorted))


def used(task, reference, states, targets):
    """The numbers of the actions that lead from some of the states to some of the targets."""
    steps = {x for s in states for x, _, after in reference.successors(s) if after in targets}
    return [n for n, action in enumerate(task.actions) if f"({action.name[0]})" in steps]


@settings(max_examples=examples(3))
@given(tight_tasks, seeds)
def test_false_mutexes_are_refused(random_task, rng):
    reference, audit = Reference(random_task), Audit(lambda _: None)
    task = ground_task(pddl_text(random_task))
    task, mutexes = h2.find_mutexes(task, audit)
    reachable, alive = reference.distances(), reference.remaining_costs()
    facts, rows = mutexes.facts, mutexes.reachable
    for forward in (True, False):
        assert audit.accepts(task, claims.OnPlans(forward, rows, (), ()))
        for number in used(task, reference, alive, alive):
            assert not audit.accepts(task, claims.OnPlans(forward, rows, {number}, ()))
        if state := fluents_of(task, some(alive, rng)):
            wrong = without_a_pair_of(rows, facts, state, rng)
            assert not audit.accepts(task, claims.OnPlans(forward, wrong, (), ()))
    assert not audit.accepts(task, claims.NoPlan())
    for number in used(task, reference, reachable, reachable):
        assert not audit.accepts(task, claims.Reachable(facts, rows, {number}))
    if state := fluents_of(task, some(reachable, rng)):
        wrong = without_a_pair_of(rows, facts, state, rng)
        assert not audit.accepts(task, claims.Reachable(facts, wrong, ()))


@given(tight_tasks, seeds)
def test_false_groups_and_constants_are_refused(random_task, rng):
    audit = Audit(lambda _: None)
    task, _ = h2.find_mutexes(ground_task(pddl_text(random_task)), audit)
    states = [fluents_of(task, state) for state in Reference(random_task).distances()]
    for _ in range(30):
        fluents = rng.sample(task.fluents, min(rng.randint(1, 4), len(task.fluents)))
        group = Group(tuple(fluents), exactly_one=rng.random() < 0.5)
        if any(audit.accepts(task, kind([group])) for kind in (claims.Groups, claims.Balanced)):
            assert all(group.exactly_one <= len(state & {*fluents}) <= 1 for state in states)
    for fluent in task.fluents:
        for value in {fluent in state for state in states}:
            assert not audit.accepts(task, claims.Constants({fluent: not value}))


@given(tight_tasks, seeds)
def test_what_is_called_irrelevant_does_not_change_the_cost(random_task, rng):
    task, audit = ground_task(pddl_text(random_task)), Audit(lambda _: None)
    wanted, kept = passes_over(task).relevant()
    for literal in wanted:
        fewer = {n for n in kept if literal not in task.actions[n].adds}
        if audit.accepts(task, claims.Relevant(wanted - {literal}, fewer)):
            names = {task.actions[number].name[0] for number in fewer}
            smaller = replace(
                random_task, actions=[a for a in random_task.actions if a[0] in names]
            )
            assert Reference(smaller).optimal_cost() == Reference(random_task).optimal_cost()
    for number in kept:
        assert not audit.accepts(task, claims.Relevant(wanted, kept - {number}))
    for a, b in [rng.choices(range(len(task.actions)), k=2) for _ in range(10)]:
        if audit.accepts(task, claims.Twins({a: b})):
            assert task.actions[a][2:6] == task.actions[b][2:6]
            assert a != b
            assert task.actions[a].cost >= task.actions[b].cost


@given(tight_tasks, seeds)
def test_accepted_potentials_never_overestimate(random_task, rng):
    options = Options().resolved()
    analysed = analyse(ground_task(pddl_text(random_task)), options, Keep.ALL_PLANS, lambda _: None)
    task, audit = analysed.task, analysed.audit
    assert task.goal != FALSE
    steps = analysed.transitions(cover(task, analysed.groups, True)).steps()
    remaining = Reference(random_task).remaining_costs()

    def accepted(claim):
        with contextlib.suppress(claims.FalseClaimError):
            verify_potentials(task, claim, audit._values(steps))
            return True
        return False

    claim = claims.Potentials(dict.fromkeys([None, *task.fluents], 0), 0, steps)
    assert accepted(claim)
    for fluent in rng.choices(task.fluents, k=30):
        weights = claim.weights | {fluent: claim.weights[fluent] + rng.choice([-2, -1, 1])}
        changed = claims.Potentials(weights, claim.initial + rng.choice([0, 1]), steps)
        claim = changed if accepted(changed) else claim
        offset = claim.initial - sum(claim.weights[f] for f in fluents_of(task, random_task.init))
        for state, left in remaining.items():
            h = offset + sum(claim.weights[fluent] for fluent in fluents_of(task, state))
            assert h * task.cost_unit <= left


@pytest.fixture
def short_fixed_point(monkeypatch):
    """h² forgets all that it has reached beside one fact."""
    true = h2.pass_over

    def faulty(*arguments):
        pairs = true(*arguments)
        return pairs._replace(rows=[0, *[row & ~1 for row in pairs.rows[1:]]])

    monkeypatch.setattr(h2, "pass_over", faulty)


def test_a_false_claim_is_a_warning_and_the_answer_stands(short_fixed_point):
    result, events = ask(bundled("gripper", "p04"))
    assert result.cost == 11
    assert any("fault of the planner" in e.message for e in events if isinstance(e, Warned))


def test_under_the_tests_a_false_claim_is_an_error(short_fixed_point, monkeypatch):
    monkeypatch.setenv(STRICT, "1")
    with pytest.raises(PlannerError, match="Reachable"):
        ask(bundled("gripper", "p04"))


def test_a_claim_of_an_unknown_kind_is_refused():
    assert not Audit(print).proves(NO_ACTIONS, ("anything",))


X, Y = ("x",), ("y",)


def linear(constant, *numbers):
    return (((), Fraction(constant)), *[((number,), Fraction(1)) for number in numbers])


@pytest.mark.parametrize(
    "change",
    [
        {"end": Fraction(3)},
        {"side": -1},
        {"moves": [claims.GuardedUpdate(X, linear(-1, X), ())]},
        {"moves": [claims.GuardedUpdate(X, linear(1), ())]},
        {"moves": [claims.GuardedUpdate(Y, linear(0, X), ())]},
        {"tests": [linear(-3, X, Y)]},
        {"costs": [linear(0, X)]},
    ],
)
def test_a_false_cap_is_refused(change):
    true = claims.Capped(
        X, 1, Fraction(4), [claims.GuardedUpdate(X, linear(1, X), ())], [linear(-3, X)], []
    )
    assert Audit(print).proves(NO_ACTIONS, true)
    assert not Audit(print).proves(NO_ACTIONS, true._replace(**change))
