"""Decoupled search and its proofs, beside the paper's search."""

import random
import tracemalloc
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from bddplan import Options
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.checker import verify_bound
from bddplan.checker.reading import read_certificate
from bddplan.claims import FalseClaimError
from bddplan.decoupled import forks, leaves, search
from bddplan.explicit.states import States
from bddplan.pddl.files import Input
from bddplan.portfolio import searches, tuning
from bddplan.portfolio.members.decoupled import Decoupling
from bddplan.proofs import UNREACHED, Certificate, Ground
from bddplan.proving.writing import certificate_bytes
from bddplan.stages.grounding import ground
from bddplan.task import INFINITE, Action, Task, combine
from bddplan.worker.requests import Solve, Verify
from tests.generators.fork_tasks import fork_task
from tests.generators.transport_tasks import transport_task
from tests.running import ROOT, ask, examples, inquiry_of

STORED, COST = ROOT / "tests" / "decoupled" / "stored", 27
FILES = STORED / "domain.pddl", STORED / "problem.pddl"


@cache
def case(seed):
    """The grounded task, its analysis, and the optimum by the paper's method."""
    files = (fork_task if seed % 5 else transport_task)(random.Random(seed))
    grounded = ground(inquiry_of(files))
    options = Options(without=("mutexes",) * (seed % 2)).resolved()
    best = ask(files, Solve(causes=False), paper=True)[0].cost
    return grounded, analyse(grounded.task, options, Keep.ONE_PLAN, print), best


def with_forks(share):
    seeds = [seed for seed in range(examples(share)) if forks.fork_of(case(seed)[1].task)]
    assert len(seeds) > examples(share) / 3
    return seeds


def searched(seed):
    analysed = case(seed)[1]
    decoupled = search.DecoupledSearch(forks.fork_of(analysed.task), analysed.audit.trail, 2**30)
    while decoupled.step(None):
        pass
    return decoupled


def proof_of(seed, decoupled):
    grounded, (reductions, nodes) = case(seed)[0], decoupled.proof(decoupled.bound)
    task = grounded.task
    return Ground(task.atoms, task.cost_unit, {}, [*grounded.folding, *reductions], nodes)


def is_proved(seed, proof, bound):
    whole = None if bound in (None, INFINITE) else Fraction(bound)
    try:
        verify_bound(case(seed)[0].inquiry.question, proof, whole, lambda: None)
    except FalseClaimError:
        return False
    return True


def test_it_finds_the_optimum_with_a_proof_that_can_be_stored():
    without_plan = 0
    for seed in with_forks(1):
        (grounded, analysed, best), decoupled = case(seed), searched(seed)
        if best is None:
            assert (decoupled.bound, decoupled.path) == (INFINITE, None)
            without_plan += 1
        else:
            unit, states = grounded.task.cost_unit, States(analysed.task)
            assert decoupled.bound * unit == decoupled.path.cost * unit == best
            assert states.replayed(decoupled.path.actions) is not None
        text = certificate_bytes(Certificate(None, None, proof_of(seed, decoupled)))
        stored = read_certificate(Input("certificate", text), None).proof
        assert is_proved(seed, stored, best)
        assert best is None or not (
            is_proved(seed, stored, best + 1) or is_proved(seed, stored, None)
        )
    assert without_plan


def any_node_covers(patch):
    patch.setattr(
        search.DecoupledSearch, "_cover_of", lambda x, node: min(x._at[node.centre], default=None)
    )


def prices_fall_only_once(patch):
    def once(prices, groups, meter):
        for sources, targets, costs, _ in groups:
            np.minimum.at(prices, targets, prices[sources] + costs)
        yield

    patch.setattr(search, "lower", once)


def the_rest_is_too_high(patch):
    def listed(*given):
        real = yield from leaves.listed(*given)
        return real._replace(rest=np.where(real.rest, real.rest + 3, 0))

    patch.setattr(search, "listed", listed)


def a_step_of_a_leaf_is_missed(patch):
    real = leaves.Leaves.allowed
    patch.setattr(leaves.Leaves, "allowed", lambda *x: real(*x)[1:])


def a_move_is_missed(patch):
    class Lazy(States):
        def applicable(self, state):
            return super().applicable(state)[1:]

    patch.setattr(search, "States", Lazy)


def the_centre_must_be_at_its_start(patch):
    class Homesick(States):
        def is_goal(self, state):
            return state == self.start and super().is_goal(state)

    patch.setattr(search, "States", Homesick)


@pytest.mark.parametrize(
    "fault",
    [
        any_node_covers,
        prices_fall_only_once,
        the_rest_is_too_high,
        a_step_of_a_leaf_is_missed,
        a_move_is_missed,
        the_centre_must_be_at_its_start,
    ],
)
def test_a_false_bound_is_never_verified(monkeypatch, fault):
    seeds, wrong = with_forks(0.5), 0
    fault(monkeypatch)
    for seed in seeds:
        (grounded, _, best), decoupled = case(seed), searched(seed)
        if best is not None and (bound := decoupled.bound * grounded.task.cost_unit) > best:
            wrong += 1
            assert not is_proved(seed, proof_of(seed, decoupled), bound)
    assert wrong, "the fault has changed nothing"


def test_no_damage_to_a_proof_lets_it_prove_more():
    chance = random.Random(0)
    for seed in [seed for seed in with_forks(0.3) if case(seed)[2] is not None]:
        proof = proof_of(seed, searched(seed))
        nodes, (first, second, *others) = proof.search, proof.search.leaves
        raised = [np.where(row % UNREACHED, row + 1, row) for row in nodes.prices]
        joined = first._replace(fluents=[*first.fluents, *second.fluents[:1]])
        for damage in [
            {"costs": [cost + 1 for cost in nodes.costs]},
            {"costs": [cost + bool(number) for number, cost in enumerate(nodes.costs)]},
            {"prices": raised},
            {"prices": [np.minimum(row + 1, UNREACHED) for row in nodes.prices]},
            {"prices": [np.full_like(row, UNREACHED) for row in nodes.prices]},
            {"centres": [chance.choice(nodes.centres) for _ in nodes.centres]},
            {"leaves": [joined, second, *others]},
            {"leaves": [first._replace(states=first.states[::-1]), second, *others]},
        ]:
            damaged = proof._replace(search=nodes._replace(**damage))
            assert not is_proved(seed, damaged, case(seed)[2] + 1)


def test_the_checker_refuses_leaves_that_are_tied():
    domain = """(define (domain d) (:predicates (a) (b) (c))
      (:action ma :effect (a)) (:action mb :precondition {} :effect {}) (:action mc :effect (c)))"""
    problem = "(define (problem p) (:domain d) (:goal {}))"
    whole = "(and (a) (b) (c))"
    loose = ground(inquiry_of((domain.format("()", "(b)"), problem.format(whole)))).task
    decoupled = search.DecoupledSearch(forks.fork_of(loose), [], 2**30)
    while decoupled.step(None):
        pass
    proof = Ground(loose.atoms, loose.cost_unit, {}, [], decoupled.proof(3).search)
    for needs, effect, goal, rule in [
        ("(a)", "(b)", whole, "reads a foreign leaf"),
        ("()", "(and (a) (b))", whole, "changes a leaf and something else"),
        ("()", "(when (a) (b))", whole, "has a condition"),
        ("()", "(b)", "(and (or (a) (b)) (c))", "ties a leaf"),
    ]:
        question = inquiry_of((domain.format(needs, effect), problem.format(goal))).question
        with pytest.raises(FalseClaimError, match=rule):
            verify_bound(question, proof, Fraction(3), lambda: None)


def test_it_gives_up_at_its_memory_with_a_bound_that_holds():
    analysed = analyse(ground(inquiry_of(FILES)).task, Options().resolved(), Keep.ONE_PLAN, print)
    decoupled = search.DecoupledSearch(forks.fork_of(analysed.task), [], 20_000)
    while decoupled.step(None):
        pass
    assert decoupled.path is None
    assert 0 < decoupled.bound < COST


def test_the_portfolio_answers_by_decoupled_search(monkeypatch):
    monkeypatch.setattr(tuning, "DECOUPLED_DELAY", (0, 0))
    monkeypatch.setattr(searches, "FOR_ONE_PLAN", [Decoupling])
    result, _ = ask(FILES, Solve(certify=True), verify="always", repeatable=True)
    assert (result.cost, result.verified) == (COST, True)
    assert b'"decoupled"' in result.certificate
    assert result.certificate.startswith(b'{"format": 3,')


def test_a_stored_certificate_of_decoupled_search_verifies():
    verdict, _ = ask(FILES, Verify(STORED / "proof.json"))
    assert (verdict.status, verdict.cost) == ("solved", COST)


def test_a_long_plan_is_written_out_in_little_memory():
    places, levels = 150, 150
    road = [Action(("go",), 1, n, (n + 1,), (n,)) for n in range(places)]
    firsts = [places + 1 + leaf * (levels + 1) for leaf in range(10)]
    counting = [
        Action(
            ("count",), 1, combine(True, [n, *[places] * (n == first + levels - 1)]), (n + 1,), (n,)
        )
        for first in firsts
        for n in range(first, first + levels)
    ]
    fluents, goal = range(firsts[-1] + levels + 1), combine(True, [x + levels for x in firsts])
    start = frozenset([0, *firsts])
    task = Task((("atom",),) * len(fluents), (*fluents,), road + counting, start, goal)
    decoupled = search.DecoupledSearch(forks.fork_of(task), [], 2**30)
    tracemalloc.start()
    while decoupled.step(None):
        pass
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert decoupled.path.cost == places + 10 * levels
    assert peak < 8 * 2**20
