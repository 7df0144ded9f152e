"""Bounds by counts and plans from routes, beside a listing of all states."""

import random
from fractions import Fraction
from functools import cache

import pytest

from bddplan import Options
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.analysis.variables import cover
from bddplan.checker import verify_bound
from bddplan.checker.claims.counts import _Rules
from bddplan.checker.reading import read_certificate
from bddplan.claims import Counts, FalseClaimError, Rule, Split
from bddplan.explicit.states import States
from bddplan.pddl.files import Input
from bddplan.portfolio import tuning
from bddplan.proofs import Certificate, Ground
from bddplan.proving.writing import certificate_bytes
from bddplan.routing import program, search
from bddplan.routing.network import NOWHERE, network_of
from bddplan.stages.grounding import ground
from bddplan.task import Action, Group, Task, combine, required
from bddplan.worker.requests import Solve, Verify
from tests.generators.transport_tasks import transport_task
from tests.running import ROOT, ask, examples, inquiry_of

STORED, COST = ROOT / "tests" / "routing" / "stored", 35


@cache
def case(seed, plain=False):
    """The grounded task, its analysis, its network, and the optimum by the paper's method."""
    files = transport_task(random.Random(seed), 4 + plain, 2, 3 + 2 * plain, plain)
    grounded = ground(inquiry_of(files))
    analysed = analyse(grounded.task, Options().resolved(), Keep.ONE_PLAN, print)
    network = network_of(analysed.task, cover(analysed.task, analysed.groups, goal_first=True))
    best = ask(files, Solve(causes=False), direction="both")[0].cost
    return grounded, analysed, network, best


def searched(seed, plain=False):
    _, analysed, network, _ = case(seed, plain)
    routes = search.RouteSearch(network, analysed.audit, 2**30)
    for _ in range(60):
        routes.step(None)
    return routes


def with_networks(share, plain=False):
    seeds = [seed for seed in range(examples(share)) if case(seed, plain)[2]]
    assert len(seeds) > examples(share) / 2
    return seeds


def test_no_bound_is_above_the_optimum_and_every_plan_works():
    settled = 0
    for seed in (seeds := with_networks(0.3)):
        (grounded, analysed, _, best), routes = case(seed), searched(seed)
        assert best is None or routes.bound * grounded.task.cost_unit <= best
        if routes.path:
            states = States(analysed.task)
            assert states.is_goal(states.along(states.replayed(routes.path.actions))[-1])
            settled += routes.path.cost == routes.bound
    assert settled > len(seeds) / 3


def test_plain_tasks_are_settled_with_a_proof_that_can_be_stored():
    kinds = set()
    for seed in with_networks(0.2, plain=True):
        (grounded, _, _, best), routes = case(seed, True), searched(seed, True)
        if routes.path.cost == routes.bound:
            reductions, counts = routes.proof(routes.bound)
            task, kinds = grounded.task, kinds | {rule.kind for rule in counts.rules}
            proof = Ground(task.atoms, task.cost_unit, {}, [*grounded.folding, *reductions], counts)
            given = Input("certificate", certificate_bytes(Certificate(None, None, proof)))
            stored, question = read_certificate(given, None).proof, grounded.inquiry.question
            verify_bound(question, stored, Fraction(best), lambda: None)
            higher = stored._replace(search=stored.search._replace(bound=best + 1))
            for false in stored, higher:
                with pytest.raises(FalseClaimError, match="a cheaper plan"):
                    verify_bound(question, false, Fraction(best + 1), lambda: None)
    assert kinds >= {"route", "enters", "leaves", "carries", "cycle"}


def wandering_plan(network, chance):
    states, plan = States(network.task), []
    state = states.start
    while not states.is_goal(state) and len(plan) < 3_000 and (ways := [*states.applicable(state)]):
        # It mostly leaves alone what has arrived.
        ways = chance.sample(ways, min(len(ways), 4))
        plan.append(
            max(ways, key=lambda n: (states.after(n, state) & states.goal.true).bit_count())
        )
        state = states.after(plan[-1], state)
    return plan if states.is_goal(state) else None


def route_of(network, plan):
    steps, first = {step.action: step for step in network.steps}, {}
    for step in [steps[number] for number in plan if number in steps]:
        first.setdefault(step.new, step)
    for value in set(first) & set(network.task.goal.parts):
        while value not in (*network.task.initial, NOWHERE):
            yield first[value].action
            value = first[value].old


def any_rule(network, chance):
    values = [value for traveller in network.travellers for value in traveller]
    places = network.variables[chance.choice(network.carriers)].fluents
    kind = chance.choice(["balance", "route", "enters", "leaves", "carries", "cycle", "cycle"])
    zone = chance.sample(places, chance.randint(1, len(places)))
    rides = tuple(zip(chance.sample(values, min(len(values), 3)), zone, strict=False))
    fluent = chance.choice(network.task.fluents if kind == "balance" else values)
    return Rule(kind, fluent, frozenset(zone), rides)


def test_every_plan_keeps_every_rule_that_the_checker_knows():
    chance, tested = random.Random(0), 0
    for seed in with_networks(0.3):
        network, path = case(seed)[2], searched(seed).path
        carriers = [network.variables[carrier].fluents for carrier in network.carriers]
        claim = Counts(network.travellers, carriers, [], {}, 1, 0)
        rules, count = _Rules(network.task, claim), len(network.actions)
        direct = path and [network.actions.index(action) for action in path.actions]
        for plan in filter(None, [direct, wandering_plan(network, chance)]):
            if isinstance(network.task.goal, int):
                continue
            taken = [*plan, *[count + number for number in route_of(network, plan)]]
            for _ in range(150):
                try:
                    more, less, (low, high) = rules.sum_of(any_rule(network, chance))
                except FalseClaimError:
                    continue
                total = sum(map(taken.count, more.tolist())) - sum(map(taken.count, less.tolist()))
                assert low <= total <= (total if high is None else high)
                tested += 1
    assert tested > 30 * examples(0.3)


def rules_ask_for_more(patch):
    real = program.Program._row

    def row(self, rule):
        entries, (low, high) = real(self, rule)
        return entries, (low + (rule.kind == "carries"), high)

    patch.setattr(program.Program, "_row", row)


def a_way_in_is_missed(patch):
    real = program.Program._into
    patch.setattr(program.Program, "_into", lambda *x: dict(list(real(*x).items())[1:]))


def bounds_are_rounded_too_far(patch):
    patch.setattr(search, "WHOLE", -0.5)


@pytest.mark.parametrize(
    "seed", [rules_ask_for_more, a_way_in_is_missed, bounds_are_rounded_too_far]
)
def test_a_false_bound_is_never_accepted(monkeypatch, seed):
    seeds, wrong, real = with_networks(0.1, plain=True), [], search.RouteSearch._prove
    seed(monkeypatch)
    monkeypatch.setattr(search.RouteSearch, "_plan", lambda *_: iter(()))
    for number in seeds:
        best = case(number, True)[3]

        def prove(self, root, bound, best=best):
            wrong.append(bound > best)
            return real(self, root, bound)

        monkeypatch.setattr(search.RouteSearch, "_prove", prove)
        assert searched(number, True).bound <= best
    assert any(wrong), "the fault has changed nothing"


def test_a_split_must_leave_no_case_out():
    _, analysed, _, best = case(0, True)
    counts = searched(0, True).proof(best).search
    place, proof = counts.carriers[0][0], counts.cases
    rules = [*counts.rules, Rule("visits", place, frozenset([place]))]

    def is_proved(below, above):
        cases = Split(len(counts.rules), 0, below, above)
        return analysed.audit.proves(analysed.task, counts._replace(rules=rules, cases=cases))

    assert is_proved(proof, proof)
    assert not is_proved(proof, {})
    assert not is_proved({}, proof)


def test_the_portfolio_answers_by_counts(monkeypatch):
    monkeypatch.setattr(tuning, "PURE_ROUTES_DELAY", (0, 0))
    files = STORED / "domain.pddl", STORED / "problem.pddl"
    result, _ = ask(files, Solve(certify=True), verify="always", repeatable=True)
    assert (result.cost, result.verified) == (COST, True)
    assert b'"counts"' in result.certificate
    assert result.certificate.startswith(b'{"format": 3,')


def test_a_stored_certificate_with_counts_verifies():
    verdict, _ = ask(
        (STORED / "domain.pddl", STORED / "problem.pddl"), Verify(STORED / "proof.json")
    )
    assert (verdict.status, verdict.cost) == ("solved", COST)


def test_a_goal_of_many_parts_is_not_gone_through_for_each(monkeypatch):
    passes = []

    class Counted(list):
        def __iter__(self):
            passes.append(len(self))
            return super().__iter__()

    ends = range(1, 100, 2)
    actions = [Action(("set",), 1, end - 1, (end,), (end - 1,)) for end in ends]
    goal, start = combine(True, ends), frozenset(end - 1 for end in ends)
    task = Task((("atom",),) * 100, tuple(range(100)), actions, start, goal)
    monkeypatch.setattr("bddplan.routing.network.required", lambda x: Counted(required(x)))
    network_of(task, [Group((end - 1, end), True) for end in ends])
    assert 0 < passes.count(len(ends)) < 5
