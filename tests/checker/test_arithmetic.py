"""The checker's circuits and signs, beside plain arithmetic."""

from fractions import Fraction
from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from bddplan.checker.ground.sums import Circuit, total
from bddplan.checker.ground.truth import Truth
from bddplan.portfolio.members.uniform_cost import SymbolicUniformCost
from bddplan.task import TRUE, Task
from tests import comparisons

weights = st.lists(st.integers(-20, 20), min_size=5, max_size=5)


@given(weights, st.sampled_from([1, 2, 3]))
def test_signs_and_bits(factors, divisor):
    circuit, terms = Circuit(lambda n: 4 + n), list(zip([0, 1, ~2, 3, TRUE], factors, strict=True))
    bits = circuit.bits(total((x, Fraction(w)) for x, w in terms), 5)
    divided = total((x, Fraction(w, divisor)) for x, w in terms)
    negative, zero = circuit.is_negative(divided), circuit.is_zero(divided)
    task = Task((), (0, 1, 2, 3), (), frozenset(), TRUE, (circuit.rules,))
    for state in product([0, 1], repeat=4):
        truth = Truth(task, dict(enumerate(state)), 1, int.__eq__, lambda: None).of
        value = sum(w * truth(x) for x, w in terms)
        assert sum(truth(bit) << n for n, bit in enumerate(bits)) == value % 32
        assert (truth(negative), truth(zero)) == (value < 0, value == 0)


def test_a_dear_twin_that_the_search_left_out(monkeypatch):
    steps = [("one", "", "p", 1), ("dear", "", "p", 10**30), ("two", "(p)", "q", 1)]
    actions = "".join(
        f"(:action {name} :precondition (and {needs})"
        f" :effect (and ({gives}) (increase (total-cost) {cost})))"
        for name, needs, gives, cost in steps
    )
    domain = f"(define (domain d) (:predicates (p) (q)) (:functions (total-cost)) {actions})"
    problem = "(define (problem p) (:init) (:goal (q)) (:metric minimize (total-cost)))"
    monkeypatch.setattr(SymbolicUniformCost, "share", lambda *_: 1e-9)
    with comparisons.restless():
        result, _ = comparisons.ask((domain, problem), comparisons.PROVE)
    assert (result.cost, result.verified) == (2, True)
    assert b'"closed"' in result.certificate
