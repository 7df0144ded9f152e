"""Large inputs take other ways through the reader than small ones, and must mean the same."""

import tracemalloc

import growing
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bddplan.errors import InvalidInputError
from bddplan.pddl import definitions, sexpr
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import load
from bddplan.pddl.reader import read_problem, read_trees
from bddplan.pddl.tree import Errors
from bddplan.questions.check import review
from tests.running import ask, brief

DOMAIN = """(define (domain d) (:types box) (:constants a b - box c) (:functions (f ?x))
    (:predicates (p) (q ?x - box) (at ?x ?y)) (:derived (r) (p)))"""
ITEMS = [
    *["(p)", "(Q A)", "(q b)", "(q c)", "(q d)", "(q)", "(q a b)", "(r)", "()", "(q ?a)", "(q a?)"],
    *["(not (p))", "(not (q a))", "(= (f a) 1)", "(= (f a) 2)", "(at a b)", "(at 1 (p))"],
    *["(and (p) (not (q b)))", "(unknown (q a))", "(q\ufeff a)", "(q \x1c a)", "(q \x01)"],
    *["; (q b)\n", "(q ; )\n a)", "#| (p) |#", "(q #| ) |# a)", "p", "(", ")", "\n", " "],
    *["(and ", "(AND(q a)(and (q b) ; c\n))", "(not (and (p)))", "(and)"],
]


def inputs(files):
    return load(files[0], "domain"), load(files[1], "problem")


def messages(files):
    return [finding.text for finding in review(brief(files), print).findings]


def test_each_of_many_misspelt_names_gets_its_hint():
    assert messages(growing.misspelt_names(1000)) == [
        f"unknown object 'plcae{number}'; did you mean 'place{number}'?" for number in range(1000)
    ]


def test_a_comma_is_pointed_out_among_many_slips():
    domain, problem = growing.misspelt_names(200)
    problem = problem.replace("(:objects", "(:objects home,work").replace("plcae199", "work")
    assert "no commas" in messages((domain, problem))[0]


def test_a_long_chain_of_negations():
    files = growing.negation_chain(1501)
    strata = read_problem(*inputs(files), print).strata
    assert [rule.head.predicate for (rule,) in strata] == [f"p{n}" for n in range(1, 1502)]
    result, _ = ask(files, verify="always")
    assert (result.cost, result.verified) == (1, True)


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4), st.booleans()), max_size=9))
def test_strata_are_the_lowest_possible(edges):
    rules = [f"(:derived (p{n}) (and))" for n in range(5)]
    for head, read, negated in edges:
        rules.append(f"(:derived (p{head}) {f'(not (p{read}))' if negated else f'(p{read})'})")
    files = inputs((f"(define (domain d) {' '.join(rules)})", "(define (problem p) (:goal (p0)))"))
    levels = [0] * 5
    for head, read, negated in edges * 30:
        levels[head] = max(levels[head], levels[read] + negated)
    if max(levels) >= 5:
        with pytest.raises(InvalidInputError, match="depends on its own negation"):
            read_problem(*files, print)
    else:
        strata = enumerate(read_problem(*files, print).strata)
        found = {rule.head.predicate: level for level, stratum in strata for rule in stratum}
        assert found == {f"p{n}": level for n, level in enumerate(levels)}


def test_a_goal_of_many_atoms():
    result, _ = ask(growing.goal_atoms(1000), verify="always")
    assert (result.cost, result.verified) == (1, True)


@pytest.mark.parametrize("opening", ["(:init", "(:init (and"])
def test_facts_take_little_more_memory_than_their_atoms(opening):
    domain, problem = growing.initial_facts(20_000)
    start, goal = problem.replace("(:init", opening).split("(:goal")
    files = inputs((domain, f"{start}{')' * opening.count('and')}(:goal{goal}"))
    tracemalloc.start()
    facts = read_problem(*files, print).start.true
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert list(facts) == [("road", f"c{n // 142}", f"c{n % 142}") for n in range(20_000)]
    assert peak < 15 * len(files[1].data)


@given(st.lists(st.sampled_from(ITEMS), max_size=8))
def test_init_means_the_same_whether_or_not_it_is_read_into_nodes(items):
    def outcome():
        notes = []
        problem, errors = None, Errors(notes.append)
        with errors:
            trees = definitions.find_definitions(*files)
            problem = read_trees(*trees, notes.append, Dialect(open_start=True), errors)
        start = problem and (list(problem.start.true), problem.start.unknown, problem.values)
        return list(map(str, notes)), start

    files = inputs((DOMAIN, f"(define (problem p) (:init {''.join(items)}) (:goal (p)))"))
    skimmed = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(definitions, "read_definitions", sexpr.read_expressions)
        assert outcome() == skimmed
