"""Follows every sequence of steps in both versions, until nothing new comes."""

from bddplan.claims import require
from bddplan.pddl.lifted import Problem
from bddplan.proofs import Tick
from bddplan.semantics.behaviour import Behaviour


def verify_same_by_listing(old: Problem, new: Problem, shortest: bool, tick: Tick) -> None:
    require(not (old.is_timed or new.is_timed), "a listing does not cover actions that overlap")
    one, other = Behaviour(old, shortest, tick), Behaviour(new, shortest, tick)
    due = [(one.start(), other.start())]
    seen = set(due)
    while due:
        ours, theirs = due.pop()
        require(one.ending(ours) == other.ending(theirs), "a plan ends differently")
        for step in one.steps(ours).union(other.steps(theirs)):
            (sight, first), (other_sight, second) = one.after(ours, step), other.after(theirs, step)
            require(sight == other_sight, "a step goes differently")
            if (first, second) not in seen:
                seen.add((first, second))
                due.append((first, second))
