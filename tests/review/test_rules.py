"""Each rule warns of its slip, and not of the sound model that looks like it."""

import pytest

from bddplan.pddl import sexpr
from bddplan.pddl.files import from_text
from tests.review.reviewing import DOMAIN, edited, findings, texts

LEAVE, GUARD = "(not (at ?v ?a)) ", "(>= (fuel ?v) 2)"
SEEN = "(idle) (clean ?v - van))", "(idle) (clean ?v - van) (seen ?l - place))"
LOAD = "(:functions", "(:functions (load ?v - van)", "(:init", "(:init (= (load bus) 1)"
UNLOAD = "(not (in ?p ?v))))", "(not (in ?p ?v)) (decrease (load ?v) 1)))"


def stating(declaration, facts):
    return "(:predicates", f"(:predicates {declaration}", "(:init", f"(:init {facts}"


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ((LEAVE, ""), "add the effect (not (at ?v ?a))"),
        ((LEAVE, "(not (at ?v ?b)) "), "add the effect (not (at ?v ?a))"),
        ((" (not (lies ?p ?l))", ""), "add the effect (not (lies ?p ?l))"),
        ((GUARD, ""), "add the condition (>= (fuel ?v) 2)"),
        ((*LOAD, *UNLOAD), "'unload' lowers (load ?v)"),
        (LOAD, "nothing reads 'load', though :init sets it"),
        (stating("(toll ?a ?b - place)", "(toll mill quay)"), "nothing reads 'toll'"),
        (stating("(steep ?l - place)", "(steep mill)"), "nothing reads 'steep'"),
        (("(and (idle) (at", "(and (at", "(at start (idle))", ""), "nothing reads 'idle'"),
        (("(road depot mill)", "", "(road mill quay)", ""), "'drive' can never apply"),
        (("(over all (at ?w depot))", "(over all (road depot depot))"), "'wash' can never apply"),
        (
            ("(:functions", "(:functions (slow)", "?duration 5", "?duration (slow)"),
            "(slow) is read",
        ),
        (("mill quay - place", "mill quay - place // two\n"), "are read as names"),
        (("(:goal (and (lies box quay) (clean bus)))", ""), "no (:goal"),
    ],
)
def test_a_slip_gets_its_warning(changes, phrase):
    found = findings(edited(*changes))
    assert {finding.severity for finding in found} == {"warning"}
    assert any(phrase in finding.text for finding in found)


@pytest.mark.parametrize(
    "changes",
    [
        pytest.param(
            (
                *SEEN,
                *(GUARD, f"{GUARD} (seen ?a) (not (seen ?b))"),
                *(LEAVE, f"{LEAVE} (seen ?b)", "(:init", "(:init (seen depot)"),
            ),
            id="a mark that is set once",
        ),
        pytest.param(
            (LEAVE, "", "(clean bus)", "(clean bus) (at bus mill) (at bus quay)"),
            id="a goal that wants it in two places",
        ),
        pytest.param(
            (
                *LOAD,
                *UNLOAD,
                "(in ?p ?v) (not (lies",
                "(in ?p ?v) (increase (load ?v) 1) (not (lies",
            ),
            id="a count that falls back",
        ),
        pytest.param(
            (GUARD, "", "(:metric", "(:constraints (always (>= (fuel bus) 0))) (:metric"),
            id="a constraint as the guard",
        ),
        pytest.param(
            ("(= ?duration 5)", "(<= ?duration 5)", "(at ?w depot)", "(road depot depot)"),
            id="an action that may take no time, and so needs nothing over all",
        ),
        pytest.param((*SEEN, LEAVE, f"{LEAVE} (seen ?b)"), id="a record for other goals"),
        pytest.param(stating("(thing ?x)", "(thing box)"), id="a predicate for a type"),
        pytest.param(("(:init (idle)", "(:init (at 3 (idle))"), id="a fact that comes with time"),
        pytest.param(
            (
                *(*SEEN, "(and (idle) (at", "(and (seen depot) (idle) (at"),
                *("(at start (not (idle)))", "(at start (seen depot)) (at end (not (seen depot)))"),
            ),
            id="an action that needs another to be running",
        ),
    ],
)
def test_a_sound_model_gets_none(changes):
    assert texts(edited(*changes)) == []


def test_a_domain_alone_is_not_blamed_for_what_a_goal_may_read():
    domain = DOMAIN.replace(LEAVE, "").replace("(and (idle) (at", "(and (at")
    (text,) = texts([from_text("domain", domain)] * 2)
    assert text.startswith("'drive' adds (at ?v ?b)")


def test_a_good_task_is_parsed_once(monkeypatch):
    parsed, scan = [], sexpr._scan

    def counting(source, start, end, skims):
        parsed.extend([source.name] * skims)
        return scan(source, start, end, skims)

    monkeypatch.setattr(sexpr, "_scan", counting)
    assert findings(edited("(:init (idle)", "(:init (at 3 (idle))")) == ()
    assert parsed == ["<domain>", "<problem>"]
