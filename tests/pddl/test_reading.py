"""Ordinary files give the clean file's result, and wrong ones a located error."""

import codecs
import re
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bddplan import InvalidInputError, UnsupportedError
from bddplan.events import Warned
from bddplan.pddl import files as inputs
from bddplan.pddl.files import Input, find_domain
from bddplan.worker.requests import CountPlans
from tests.running import ask, bundled

DOMAIN = """; Café déjà vu
(define (domain d)
  (:types place)
  (:predicates (here ?p - place) (path ?a ?b - place))
  (:functions (total-cost) (length ?a ?b - place))
  (:action walk
    :parameters (?a ?b - place)
    :precondition (and (here ?a) (path ?a ?b))
    :effect (and (not (here ?a)) (here ?b) (increase (total-cost) 1)))
  (:action rest
    :parameters (?a - place)
    :precondition (here ?a)
    :effect (increase (total-cost) 1)))
"""
PROBLEM = """(define (problem p) (:domain d)
  (:objects home lane mühle - place)
  (:init (here home) (path home lane) (path lane mühle))
  (:goal (here mühle))
  (:metric minimize (total-cost)))
"""
PLAN = ("(walk home lane)", "(walk lane mühle)")


def edited(*replacements):
    files = [DOMAIN, PROBLEM]
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        index = 0 if old in files[0] else 1
        assert old in files[index]
        files[index] = files[index].replace(old, new, 1)
    return files


SAVED = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "utf-32 without a mark": lambda text: text.encode("utf-32-be"),
    "an old comment beside a name": lambda text: text.encode().replace(b"\n", b" ; \xe9\n"),
    "code page": lambda text: text.encode("cp1252"),
    "one old comment": lambda text: b"; \xe9\x81\n" + text.encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "capitals": lambda text: text.upper().encode(),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0").encode(),
    "decomposed": lambda text: text.replace("ü", "u\u0308").encode(),
    "dos end of file": lambda text: text.encode() + b"\x1a",
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_however_it_was_saved(save):
    result, _ = ask([Input("d", save(DOMAIN)), Input("p", save(PROBLEM))])
    assert result.plan.steps == PLAN


@pytest.mark.parametrize(
    "replacements",
    [
        ("(?a ?b - place)\n", "(?a?b- place)\n"),
        ("(?a ?b - place)\n", "(?a ?b \u2013 place)\n"),
        ("(and (here ?a)", "(and (here?a) #| note |# (not (or))"),
        ("(and (here ?a)", "(and (exists (?b - place) (here ?b)) (here ?a) (forall () (and))"),
        ("(:goal", "(:length (:serial 2)) (:goal"),
        ("(:init (here home)", "(:init (and (here home))"),
        ("(:types place)", "(:types place - spot spot - place) (:constraints (and))"),
        ("minimize (total-cost)", "minimize total-time"),
        (
            "(:types place)",
            "(:types place) (:timeless (path home lane))",
            "(here home) (path home lane)",
            "(here home)",
        ),
        (
            "(:action rest",
            "(:predicates (done)) (:axiom :vars (?p - place) :context"
            " (and (here ?p) (= ?p mühle)) :implies (done)) (:action rest",
            "(:goal (here mühle))",
            "(:goal (done))",
        ),
        (
            "(:action rest",
            "(:predicates (increase ?p) (when ?p) (oneof ?p)) (:action rest",
            "(:init",
            "(:init (oneof home) (when home) (increase home)",
        ),
    ],
)
def test_however_it_was_written(replacements):
    assert ask(edited(*replacements))[0].plan.steps == PLAN


def test_both_definitions_in_one_file():
    both = inputs.load_task(DOMAIN + PROBLEM, None)
    assert ask(both)[0].plan.steps == PLAN


@pytest.mark.parametrize(
    ("amount", "cost"),
    [
        ("0.1", Decimal("0.2")),
        ("1e3", 2000),
        ("(* 2 (+ 1 0.25))", 5),
        ("1) (increase (total-cost) 2", 6),
        (
            "123456789012345678901234567890.000000001",
            Decimal("246913578024691357802469135780.000000002"),
        ),
    ],
)
def test_costs_are_exact(amount, cost):
    assert ask(edited("(total-cost) 1", f"(total-cost) {amount}"))[0].cost == cost


def test_an_action_without_a_cost_value_never_applies():
    files = edited(
        "(total-cost) 1", "(total-cost) (length ?a ?b)", "(:init", "(:init (= (length home lane) 1)"
    )
    result, events = ask(files)
    assert result.status == "unsolvable"
    assert any("(walk lane mühle)" in e.message for e in events if isinstance(e, Warned))


def test_hidden_variables_that_change_nothing_do_not_multiply_plans():
    files = edited(
        ":parameters (?a ?b - place)", ":parameters (?a ?b - place) :vars (?any - place)"
    )
    assert ask(files, CountPlans())[0].count == 1


@pytest.mark.parametrize(
    ("old", "new", "place", "phrase"),
    [
        ("(and (here ?a) (path", "(and (here ?a (path", "<domain>:8:32", "close '(here'"),
        (
            "(path ?a ?b))\n    :effect",
            "(path ?a ?b)\n    :effect",
            "<domain>:8:46",
            "close '(and'",
        ),
        ("(not (here ?a)) (here", "(not (here ?a) (here", "<domain>:9:32", "close '(not'"),
        ("1)))\n  (:action", "1))\n  (:action", "<domain>:9:70", "close '(:action'"),
        ("(:types place)", "(:types place", "<domain>:3:16", "close '(:types'"),
        ("(path lane mühle))", "(path lane mühle)", "<problem>:3:56", "close '(:init'"),
        ("(:types place)", "(:types place))", "<domain>:3:17", "one too many"),
        (":precondition (and", ":precondtion (and", "<domain>:8:5", "':precondition'"),
        ("(:predicates", "(:predicate", "<domain>:4:4", "':predicates'"),
        ("(?a ?b - place)\n", "(?a ?b - plcae)\n", "<domain>:7:26", "'place'"),
        ("(?a ?b - place)\n", "(?a ?a - place)\n", "<domain>:7:21", "twice"),
        ("(and (here ?a) (path", "(adn (here ?a) (path", "<domain>:8:20", "'and'"),
        ("(:init", "(:init (not (here home))", "<problem>:3:28", "both true and false"),
        ("(:goal (here mühle))", "(:goal (here home) (here lane))", "<problem>:4:22", "(and ...)"),
        ("(:goal (here mühle))", "", "<problem>:1:1", "no (:goal"),
        (
            "(:goal (here mühle))",
            "(:goal " + "(and " * 300 + ")" * 301,
            "<problem>:4:",
            "input limit",
        ),
    ],
)
def test_errors_name_the_place_and_the_cause(old, new, place, phrase):
    with pytest.raises(InvalidInputError) as caught:
        ask(edited(old, new))
    heading, _, caret = str(caught.value).split("\n")
    assert heading.startswith(place)
    assert phrase in heading
    assert caret.endswith("^")


@pytest.mark.parametrize(
    ("old", "new", "construct"),
    [
        ("(here ?b)", "(oneof (here ?b) (here ?a))", "non-deterministic"),
        ("(here ?b)", "(probabilistic 0.5 (here ?b))", "probabilistic"),
        ("(:functions", "(:functions (spot) - place", "object fluents"),
        ("(:init", "(:init (unknown (here lane))", "--brave"),
        ("minimize (total-cost)", "minimize (* (total-cost) (total-cost))", "metric"),
    ],
)
def test_what_is_refused_is_named(old, new, construct):
    with pytest.raises(UnsupportedError, match=construct):
        ask(edited(old, new))


def test_nesting_just_within_the_limit():
    deep = "(or (here home) (and (here lane) " * 120 + "(here lane)" + "))" * 120
    assert ask(edited("(:goal (here mühle))", f"(:goal (not {deep}))"), paper=True)[0].cost == 2


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with (tmp_path / "huge.pddl").open("wb") as file:
        file.truncate(inputs.MAX_BYTES + 1)
    with pytest.raises(InvalidInputError, match="input limit"):
        inputs.load(tmp_path / "huge.pddl", "problem")


@pytest.mark.parametrize(
    ("problem", "domain"),
    [
        ("p01-x.pddl", "domain.pddl"),
        ("p01-x.pddl", "p01-x-domain.pddl"),
        ("p01-x.pddl", "p01-domain.pddl"),
        ("p01.pddl", "domain_p01.pddl"),
        ("p01.pddl", "domain-p01.pddl"),
        ("instances/instance-7.pddl", "domain.pddl"),
        ("instances/instance-7.pddl", "domains/domain-7.pddl"),
    ],
)
def test_pairing(tmp_path, problem, domain):
    for name in (problem, domain):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert find_domain(tmp_path / problem) == tmp_path / domain


@pytest.mark.parametrize(
    ("problem", "domain", "other"),
    [
        ("p04.pddl", "p04-domain.pddl", "domain.pddl"),
        ("p04-x.pddl", "p04-domain.pddl", "domain.pddl"),
        ("p04.pddl", "domain_p04.pddl", "domain.pddl"),
        ("p104-x.pddl", "p104-domain.pddl", "p10-domain.pddl"),
        ("p104.pddl", "domain.pddl", "p10-domain.pddl"),
        ("instances/instance-7.pddl", "domains/domain-7.pddl", "domain.pddl"),
    ],
)
def test_a_problems_own_domain_comes_first(tmp_path, problem, domain, other):
    for name in (problem, domain, other):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert find_domain(tmp_path / problem) == tmp_path / domain


SAMPLES = [("briefcase", "p03"), ("courier", "p02"), ("power-grid", "p03"), ("logistics", "p02")]
NOISE = [
    "(",
    ")",
    "()",
    "-",
    "?",
    "?x",
    "not",
    "and",
    "=",
    "either",
    "1.5",
    ":vars",
    "\0",
    "é",
    '"',
]


@settings(max_examples=settings().max_examples * 10)
@given(st.sampled_from(SAMPLES), st.integers(0, 1), st.randoms(use_true_random=True))
def test_a_mutated_file_gives_a_result_or_a_located_error(sample, which, rng):
    files = [re.sub(";.*", "", path.read_text()) for path in bundled(*sample)]
    tokens = re.findall(
        r"\([^()]*\)|[()]|[^\s()]+" if rng.random() < 0.5 else r"[()]|[^\s()]+", files[which]
    )
    for _ in range(rng.randint(1, 2)):
        place, new = rng.randrange(len(tokens)), rng.choice([rng.choice(NOISE), rng.choice(tokens)])
        tokens[place] = rng.choice(["", new, f"{new} {tokens[place]}", f"({tokens[place]})"])
    files[which] = " ".join(tokens) + "\n"
    try:
        outcome = ask(files)[0].status
    except (InvalidInputError, UnsupportedError) as error:
        outcome = str(error)
    assert re.match(r"solved$|unsolvable$|<(domain|problem)>:\d+:\d+: ", outcome)
