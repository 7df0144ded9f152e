"""Verifies the claims that remove atoms and actions without looking at states."""

from collections.abc import Iterator
from itertools import chain

from bddplan.claims import Constants, Relevant, Twins, require
from bddplan.task import FALSE, TRUE, Formula, Task, literals_in


def verify_constants(task: Task, claim: Constants) -> None:
    """A fluent is constant if it starts with its value, and no effect gives it the other."""
    rules = task.rules()
    for atom, value in claim.values.items():
        if atom in rules:
            require(rules[atom] == (TRUE if value else FALSE), "a derived atom is not constant")
        else:
            certain = atom not in task.unknown and (atom in task.initial) == value
            require(certain, "a constant may start with the other value")
    true = {atom for atom, value in claim.values.items() if value}
    false = claim.values.keys() - true
    for action in task.actions:
        for _, adds, deletes in (TRUE, action.adds, action.deletes), *action.effects:
            kept = false.isdisjoint(adds) and true.isdisjoint(deletes)
            require(kept, "an action changes a constant")


def verify_relevant(task: Task, claim: Relevant) -> None:
    """Leave the other actions out of a plan: each state then has at least the same wanted literals.

    That needs the goal and the preconditions to be wanted, and each effect on a wanted atom to
    fire exactly as before, so its condition must be wanted both ways.
    """
    wanted, kept = set(claim.wanted), set(claim.actions)
    require(wanted.issuperset(literals_in(task.goal)), "the goal is not all wanted")
    require(wanted.issuperset(task.unknown), "an unknown atom is not wanted")
    for head, body in task.rules().items():
        for literal in literals_in(body):
            require(head not in wanted or literal in wanted, "a rule's body is not wanted")
            require(~head not in wanted or ~literal in wanted, "a rule's body is not wanted")
    wanted_false, preconditions = {~literal for literal in wanted}, list[Formula]()
    for number, action in enumerate(task.actions):
        if number not in kept:
            for effect in action.all_effects():
                idle = wanted.isdisjoint(effect.adds) and wanted_false.isdisjoint(effect.deletes)
                require(idle, "an action that was left out makes a wanted literal true")
            continue
        preconditions.append(action.precondition)
        for condition, adds, deletes in action.effects:
            if any(fluent in wanted or ~fluent in wanted for fluent in adds + deletes):
                both = all(x in wanted and ~x in wanted for x in literals_in(condition))
                require(both, "an effect's condition is not wanted both ways")
    require(wanted.issuperset(_literals_of(preconditions)), "a precondition is not wanted")


def _literals_of(formulas: list[Formula]) -> Iterator[int]:
    """Many formulas have few distinct parts."""
    parts = set[Formula]().union(*[(x,) if isinstance(x, int) else x.parts for x in formulas])
    return chain.from_iterable(map(literals_in, parts))


def verify_twins(task: Task, claim: Twins) -> None:
    for dropped, kept in claim.actions.items():
        one, other = task.actions[dropped], task.actions[kept]
        same = (
            one._replace(name=other.name, cost=other.cost, kind=other.kind, key=other.key) == other
        )
        require(same and other.cost <= one.cost, "two actions are not twins")
        require(kept not in claim.actions, "both twins were left out")
