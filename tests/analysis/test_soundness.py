"""What the analyses claim holds in every state that they claim it for."""

from hypothesis import given

from bddplan.analysis.bitsets import bitset, members
from bddplan.analysis.groups import find_groups
from bddplan.analysis.mutexes import find_mutexes, prune_for_goal
from bddplan.analysis.variables import cover
from bddplan.checker import Audit
from bddplan.claims import Groups
from tests.generators.random_tasks import pddl_text, tasks
from tests.generators.tight_tasks import tight_tasks
from tests.reference import Reference
from tests.running import bundled, ground_task


def analysed(files):
    audit = Audit(print)
    task, mutexes = find_mutexes(ground_task(files), audit)
    groups = find_groups(task, mutexes)
    assert audit.accepts(task, Groups(groups))
    return (*prune_for_goal(task, mutexes, groups, audit), groups)


def assert_all_together(state, task, mutexes, rows):
    true = [
        number
        for number, fact in enumerate(mutexes.facts)
        if (task.atoms[max(fact, ~fact)] in state) == (fact >= 0)
    ]
    assert all(rows[a] >> b & 1 for a in true for b in true)


@given(tasks | tight_tasks)
def test_mutexes_and_invariants_hold_in_all_reachable_states(random_task):
    task, mutexes, groups = analysed(pddl_text(random_task))
    for state in Reference(random_task).distances():
        assert_all_together(state, task, mutexes, mutexes.reachable)
        for group in groups:
            holding = sum(task.atoms[fluent] in state for fluent in group.fluents)
            assert holding == 1 if group.exactly_one else holding <= 1


@given(tasks | tight_tasks)
def test_pruning_keeps_every_state_and_action_of_every_plan(random_task):
    task, mutexes, _ = analysed(pddl_text(random_task))
    reference = Reference(random_task)
    alive, kept = reference.remaining_costs(), {f"({' '.join(a.name)})" for a in task.actions}
    for state in alive:
        for rows in (mutexes.on_plans, mutexes.hopeful, mutexes.genuine):
            assert_all_together(state, task, mutexes, rows)
        assert {step for step, _, after in reference.successors(state) if after in alive} <= kept


def test_where_groups_are_many_each_fluent_still_has_one(monkeypatch):
    files = bundled("sliding-puzzle", "p02")
    every = analysed(files)[2]
    monkeypatch.setattr("bddplan.analysis.groups.MANY_MEMBERS", 0)
    few = analysed(files)[2]
    assert len(few) < len(every)
    assert {f for group in few for f in group.fluents} == {
        f for group in every for f in group.fluents
    }


def test_gripper_has_a_group_for_each_ball_each_gripper_and_the_robot():
    task, _, groups = analysed(bundled("gripper", "p04"))
    assert sorted(len(group.fluents) for group in groups) == [2, 4, 4, 4, 4, 5, 5]
    assert all(group.exactly_one for group in groups)
    sizes = [[len(v.fluents) for v in cover(task, groups, first)] for first in (True, False)]
    assert list(map(max, sizes)) == [4, 5]


def test_bit_sets():
    assert members(bitset([70, 0, 3])) == [0, 3, 70]


def test_a_rotation_by_conditional_effects_keeps_its_groups():
    turns = "".join(
        f"(forall (?c) (when (at{a} ?c) (and (not (at{a} ?c)) (at{b} ?c))))"
        for a, b in ("01", "12", "20")
    )
    domain = "(define (domain d) (:predicates (at0 ?c) (at1 ?c) (at2 ?c))"
    domain += f" (:action turn :effect (and {turns})))"
    problem = (
        "(define (problem p) (:objects x y z) (:init (at0 x) (at1 y) (at2 z)) (:goal (at0 y)))"
    )
    task, _, groups = analysed((domain, problem))
    assert {fluent for group in groups for fluent in group.fluents} == set(task.fluents)
