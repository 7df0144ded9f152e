"""With a fault in the planner, no false "holds" or "same" may come out as verified."""

from dataclasses import replace

import pytest

from bddplan import PlannerError
from bddplan.pddl.lifted import Junction, negate
from bddplan.properties import exclusion, listing, planning, sets
from bddplan.questions import versions
from bddplan.task import FALSE
from bddplan.transforms import properties as rewrites
from bddplan.versions import pairs, product, search
from tests.model_comparisons import comparison
from tests.properties.test_verdicts import COUNTER, DOORS, OPEN_DOOR, SOUND, verdict
from tests.running import bundled


def wrapped(monkeypatch, owner, name, change):
    real = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: change(real(*arguments)))


def refuted():
    return pytest.raises(PlannerError, match=r"failed its (check|replay)")


def test_a_listing_that_stops_early(monkeypatch):
    monkeypatch.setattr(listing._Listing, "run", lambda _: True)
    with refuted():
        verdict(OPEN_DOOR, "always", DOORS)


def test_a_listing_that_sees_a_false_dead_end(monkeypatch):
    monkeypatch.setattr(listing._Listing, "_has", lambda *_: False)
    with refuted():
        verdict(SOUND, "recoverable", "goal")


def test_a_false_mutex(monkeypatch):
    monkeypatch.setattr(exclusion.Exclusion, "pruned", lambda *_: FALSE)
    with refuted():
        verdict(OPEN_DOOR, "always", DOORS, "sets and induction")


def test_a_forward_pass_that_loses_states(monkeypatch):
    def stopped(portfolio):
        portfolio.search.forward.bound = sets.INFINITE
        return portfolio

    wrapped(monkeypatch, sets, "exact_portfolio", stopped)
    with refuted():
        verdict(OPEN_DOOR, "always", DOORS, "sets and induction")


def test_a_dead_end_that_is_overlooked(monkeypatch):
    monkeypatch.setattr(sets.StateSets, "_dead_end", lambda *_: None)
    with refuted():
        verdict(bundled("courier", "p02"), "recoverable", "goal", "sets and induction")


def test_a_dead_end_that_is_none(monkeypatch):
    monkeypatch.setattr(sets, "_within", lambda space, *_: space.false)
    with refuted():
        verdict(SOUND, "recoverable", "goal", "sets and induction")


@pytest.mark.parametrize(
    "change",
    [
        lambda made: replace(made, goal=Junction(False, ())),
        lambda made: replace(made, schemas=made.schemas[:1] + made.schemas[2:]),
        lambda made: replace(made, schemas=tuple(x._replace(effects=()) for x in made.schemas)),
        lambda made: replace(made, start=made.start._replace(true={})),
    ],
)
def test_a_wrong_goal_for_a_property(monkeypatch, change):
    wrapped(monkeypatch, planning, "as_goal", change)
    with refuted():
        verdict(OPEN_DOOR, "always", DOORS, "plans")


def test_an_undefined_comparison_that_is_only_negated(monkeypatch):
    monkeypatch.setattr(rewrites, "failure", lambda _, condition, __: negate(condition))
    with refuted():
        verdict(COUNTER, "always", "(>= (late) 0)", "plans")


def changed_lift(old, new, in_problem=False):
    texts = [path.read_text() for path in SOUND]
    assert old in texts[in_problem]
    texts[in_problem] = texts[in_problem].replace(old, new, 1)
    return texts


CHANGES = {
    "a condition": OPEN_DOOR,
    "an effect": changed_lift("(not (inside ?p)) ", ""),
    "a cost": changed_lift("(total-cost) 3", "(total-cost) 4"),
    "a fact": changed_lift("(above f2 f1)", "", in_problem=True),
    "the goal": changed_lift("(waiting u1 f2)", "", in_problem=True),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_product_without_disagreements(monkeypatch, change):
    wrapped(monkeypatch, search, "product_of", lambda x: x._replace(on_steps=[], on_goal=[]))
    with refuted():
        comparison(SOUND, CHANGES[change])


@pytest.mark.parametrize("change", ["an effect", "a fact"])
def test_a_product_that_shares_too_much(monkeypatch, change):
    monkeypatch.setattr(product, "_shared", lambda _, new, __: {x: x for x in new.facts})
    with refuted():
        comparison(SOUND, CHANGES[change])


def test_a_product_in_which_nothing_moves(monkeypatch):
    def stuck(made):
        schemas = tuple(x._replace(precondition=Junction(False, ())) for x in made.schemas)
        return replace(made, schemas=schemas)

    wrapped(monkeypatch, product, "_joined", stuck)
    with refuted():
        comparison(SOUND, OPEN_DOOR)


def test_without_strictness_a_wrong_product_gives_way_to_the_listing(monkeypatch):
    monkeypatch.delenv("BDDPLAN_STRICT")
    wrapped(monkeypatch, search, "product_of", lambda x: x._replace(on_steps=[]))
    assert len(comparison(SOUND, OPEN_DOOR).trace) == 3


def test_a_listing_of_pairs_that_overlooks_a_difference(monkeypatch):
    monkeypatch.setattr(search, "product_of", lambda *_: None)
    monkeypatch.setattr(pairs, "parting_on", lambda *_: None)
    with refuted():
        comparison(SOUND, OPEN_DOOR)


def test_a_renaming_that_gives_two_predicates_one_name(monkeypatch):
    domain = """(define (domain d) (:predicates (p) (q) (done))
      (:action set :effect (p)) (:action use :precondition ({}) :effect (done)))"""
    old, new = ((domain.format(x), "(define (problem p) (:domain d) (:goal (done)))") for x in "pq")
    monkeypatch.setattr(versions, "guess_renaming", lambda *_: {"q": "p", "p": "p"})
    assert comparison(old, new).same is False
