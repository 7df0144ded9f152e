"""Invariants over three facts."""

import random

from blind_spots import CARRIERS, carriers
from hypothesis import given
from hypothesis import strategies as st

from bddplan import Options
from bddplan.analysis.mutexes import find_mutexes
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.checker import Audit
from bddplan.claims import Implications
from tests.generators.random_tasks import pddl_text
from tests.generators.tight_tasks import tight_tasks
from tests.reference import Reference
from tests.running import ask, ground_task


def grouped(files, *atom):
    analysed = analyse(ground_task(files), Options().resolved(), Keep.ALL_STATES, print)
    groups = [[analysed.task.atoms[f] for f in group.fluents] for group in analysed.groups]
    return max([len(atoms) for atoms in groups if atom in atoms], default=1)


def test_a_load_is_in_one_place_and_one_van():
    assert grouped(carriers(2), "lies", "load0", "place0") == 4
    assert grouped(carriers(2), "inside", "load0", "van0") == 3
    assert ask(carriers(2))[0].cost == ask(carriers(2), paper=True)[0].cost


def test_not_if_it_can_be_taken_from_afar():
    files = CARRIERS.replace("(lies ?x ?p) (stands ?v ?p)", "(lies ?x ?p)"), carriers(2)[1]
    assert grouped(files, "lies", "load0", "place0") == 1


@given(tight_tasks, st.integers(0, 2**32).map(random.Random))
def test_only_true_implications_are_accepted(random_task, rng):
    audit = Audit(print)
    task, _ = find_mutexes(ground_task(pddl_text(random_task)), audit)
    states = Reference(random_task).distances()
    for _ in range(60):
        triple = tuple(rng.choices(task.fluents, k=3))
        if audit.proves(task, Implications([triple])):
            first, second, third = (task.atoms[fluent] for fluent in triple)
            assert all(third in state for state in states if {first, second} <= state)
