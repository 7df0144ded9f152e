"""A disjunction of guarded parts spares instances, and loses none."""

import random

import pytest

from bddplan.grounding.formulas import FormulaCompiler
from bddplan.worker.requests import Solve, Validate
from tests.running import ask

DOMAIN = """(define (domain mains)
  (:types node)
  (:predicates (on ?x - node) (source ?x - node) (left ?x ?y - node) (right ?x ?y - node)
    (fed ?x - node) (passes ?x - node) (dark ?x - node) (edge ?x - node) (lit))
  (:derived (fed ?x - node)
    (or (source ?x)
        (exists (?y - node) (and (on ?y) (or (left ?x ?y) (right ?y ?x)) (passes ?y)))))
  (:derived (passes ?x - node) (and (fed ?x) (on ?x)))
  (:derived (edge ?x - node)
    (and (fed ?x) (exists (?y - node) (and (or (left ?y ?x) (right ?x ?y)) (not (fed ?y))))))
  (:derived (dark ?x - node) (not (fed ?x)))
  (:derived (lit) (forall (?x - node) (and (not (dark ?x)) (not (edge ?x)))))
  (:action switch :parameters (?x - node) :precondition (not (dark ?x)) :effect (on ?x)))"""


def mains(seed, size=12):
    """A random tree, and its inner nodes: each of them must be switched on."""
    generator = random.Random(seed)
    parents = {n: generator.randrange(n) for n in range(1, size)}
    links = [
        generator.choice([f"(left n{n} n{parent})", f"(right n{parent} n{n})"])
        for n, parent in parents.items()
    ]
    objects = " ".join(f"n{n}" for n in range(size))
    problem = f"""(define (problem p) (:domain mains) (:objects {objects} - node)
      (:init (source n0) {" ".join(links)}) (:goal (lit)))"""
    return (DOMAIN, problem), sorted(set(parents.values()))


@pytest.mark.parametrize("seed", range(5))
def test_every_branch_gives_its_instances(seed, monkeypatch):
    files, inner = mains(seed)
    guarded = []
    either = FormulaCompiler._either
    monkeypatch.setattr(FormulaCompiler, "_either", lambda *x: guarded.append(x) or either(*x))
    assert ask(files, Solve(causes=False))[0].cost == len(inner)
    assert guarded


def test_the_validator_derives_through_all_strata_on_demand():
    files, inner = mains(0)
    steps = [f"(switch n{n})\n" for n in inner]
    verdicts = [
        ask(files, Validate((), "".join(plan)))[0] for plan in (steps, steps[:-1], steps[::-1])
    ]
    assert [(each.valid, each.step) for each in verdicts] == [
        (True, None),
        (False, None),
        (False, 1),
    ]
