"""The tables of costs that are sums and products."""

from fractions import Fraction

from bddplan.lifted import prices
from tests.lifted.test_large_tasks import line, task
from tests.running import inquiry_of


def prices_of(needs, objects=20):
    domain = f"""(:predicates (next ?x ?y) (at ?x)) (:functions (rate ?x) (far ?x ?y) (total-cost))
        (:action go :parameters (?t ?x ?y) :precondition (and (at ?x) {needs}) :effect
         (and (at ?y) (increase (total-cost) (+ 0.25 (* (rate ?t) (far ?x ?y)) (far ?y ?y)))))"""
    numbers = range(objects)
    init = [f"(= (far o{x} o{y}) {x + y}.1)" for x in numbers for y in numbers]
    init += [f"(= (rate o{x}) {x}.5)" for x in numbers]
    domain, problem = task(domain, objects, " ".join([line(objects), *init]), "(at o1)")
    files = domain, f"{problem[:-1]} (:metric minimize (total-cost)))"
    return prices.prices_of(inquiry_of(files).problem, shortest=False)


def test_only_what_the_static_facts_allow_gets_a_price(monkeypatch):
    monkeypatch.setattr(prices, "MOST_ROWS", 1000)
    (atom,), _, table, unit = prices_of("(next ?x ?y)")
    names = {"?t": "o2", "?x": "o3", "?y": "o4"}
    price = table[atom.atom({term: names[term.name] for term in atom.terms})]
    assert (len(table), price * unit) == (20 * 38, Fraction("26.1"))
    assert prices_of("") is None
