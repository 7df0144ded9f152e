"""Verifies mutexes by induction, in one pass over the actions.

Forward: the claim holds at the start, and a step from a state where it holds keeps it. Backward:
it holds in the goal states, and a step back keeps it. A step can only bring together a fact that
it makes true with another, so just those rows are looked at, and symmetry covers the rest.

`given` is what was verified before. It holds on both sides of every step that matters.
"""

from bddplan.checker.claims.matrix import Matrix
from bddplan.checker.claims.mutex_arrays import dead_actions
from bddplan.claims import OnPlans, Reachable, require
from bddplan.task import Task, required


def reachable_pairs(task: Task, claim: Reachable) -> tuple[Matrix, set[int]]:
    """The claim's rows once they are verified, and the actions that they rule out."""
    basic, facts = set(task.fluents), claim.facts
    require(all(fact in basic or ~fact in basic for fact in facts), "a fact is no fluent")
    claimed, everything = Matrix(facts, claim.rows), (1 << len(facts)) - 1
    given = Matrix(facts, [everything & ~claimed.set_of([~fact]) for fact in facts])
    return pairs_on_plans(task, OnPlans(True, claim.rows, claim.dropped, ()), given)


def pairs_on_plans(task: Task, claim: OnPlans, given: Matrix) -> tuple[Matrix, set[int]]:
    """The same, for a claim whose groups are verified."""
    claimed = Matrix(given.facts, claim.rows)
    claimed.require_symmetry()
    if claim.forward:
        first = given.set_of(f for f in given.facts if True in start_values(task, f))
    else:
        first = given.beside(required(task.goal)) or 0
    missed = [first & given.row[f] & ~claimed.row[f] for f in given.facts if first & given.bit[f]]
    require(not any(missed), "two facts that were called mutex may hold together")
    groups = [group.fluents for group in claim.groups]
    dead = dead_actions(task, claim.forward, groups, claimed, given)
    require(dead.issuperset(claim.dropped), "an action that was left out may apply")
    return claimed, dead


def verify_no_plan(task: Task, on_plans: Matrix) -> None:
    certain = [fact for fact in on_plans.facts if False not in start_values(task, fact)]
    broken = on_plans.beside(certain) is None or on_plans.beside(required(task.goal)) is None
    require(broken, "neither the start nor the goal breaks a mutex")


def start_values(task: Task, literal: int) -> tuple[bool, ...]:
    atom = max(literal, ~literal)
    return (True, False) if atom in task.unknown else ((atom in task.initial) == (literal >= 0),)
