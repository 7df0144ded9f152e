"""A long plan is run in place, and gets the same verdict as it would state by state."""

import random
import tracemalloc
from itertools import pairwise

from bddplan import InvalidInputError, Model, Options
from bddplan.pddl.lifted import atom_text
from bddplan.semantics.starts import successors
from bddplan.semantics.steps import Dynamics
from bddplan.semantics.validation import in_place, plans
from tests.generators.extended_tasks import extended_task
from tests.generators.random_tasks import lifted_task, pddl_text
from tests.running import examples


def walk(model, rng):
    """Mostly steps that apply. Some plans have times, and some steps share one."""
    dynamics, steps = Dynamics(model._problem, model._options.shortest), []
    state = dynamics.settled(dynamics.start())
    for _ in range(12):
        if not (ways := list(successors(dynamics, state))):
            break
        words, _, state = rng.choice(ways)
        steps.append(atom_text(words))
    if steps and rng.random() < 0.3:
        steps.insert(rng.randrange(len(steps)), rng.choice(steps))
    if rng.random() < 0.3:
        steps = [f"{n - (n > 0 and rng.random() < 0.2)}: {step}" for n, step in enumerate(steps)]
    return steps


def test_the_verdict_is_the_same_in_place(monkeypatch):
    taken = []

    def run_ahead(*arguments):
        taken.append((result := in_place.run_ahead(*arguments))[0])
        return result

    monkeypatch.setattr(plans, "run_ahead", run_ahead)
    for rng in map(random.Random, range(examples(3))):
        files = extended_task(rng) if rng.random() < 0.6 else pddl_text(lifted_task(rng))
        options = Options(sequential=True, shortest=rng.random() < 0.2)
        try:
            model = Model(files[0], files[1], options)
            steps = walk(model, rng)
            monkeypatch.setattr(in_place, "LONG_PLAN", 100)
            verdict = model.validate(steps)
        except InvalidInputError:  # Its events never end.
            continue
        monkeypatch.setattr(in_place, "LONG_PLAN", 0)
        assert vars(model.validate(steps)) == vars(verdict)
    assert sum(taken) > examples(3)


def test_memory_is_linear_where_the_state_keeps_growing():
    def peak_bytes(length):
        cells = [f"c{number}" for number in range(length + 1)]
        pairs = [" ".join(pair) for pair in pairwise(cells)]
        model = Model(
            "(define (domain d) (:predicates (at ?x) (seen ?x) (next ?x ?y))"
            " (:action go :parameters (?x ?y) :precondition (and (at ?x) (next ?x ?y))"
            " :effect (and (not (at ?x)) (at ?y) (seen ?y))))",
            f"(define (problem p) (:domain d) (:objects {' '.join(cells)})"
            f" (:init (at c0) (next {') (next '.join(pairs)})) (:goal (at {cells[-1]})))",
        )
        tracemalloc.start()
        try:
            assert model.validate([f"(go {pair})" for pair in pairs]).cost == length
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(2_000) < 8 * peak_bytes(400)
