"""Confirms that every schedule has certain operations, and works out when each can be."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from bddplan.checker.loads.steps import Step, Steps
from bddplan.claims import require
from bddplan.pddl.lifted import Condition
from bddplan.proofs import Fact, Needed
from bddplan.semantics.world import bindings


class Operation(NamedTuple):
    """The first of some steps to end, which is among the `members`.

    Cut to its least duration, it ends by `due`. It `has_gaps` if its start reads what the end of
    each predecessor gives, so that the two cannot be at one instant.
    """

    members: frozenset[Step]
    predecessors: Sequence[int]
    release: Fraction
    due: Fraction | None
    has_gaps: bool


def operations(steps: Steps, goal: Condition, needed: Sequence[Needed]) -> list[Operation]:
    """Each is needed for the goal, for a deadline, or for another that is known to be needed."""
    members = [
        frozenset(step for fact in each.facts for step in steps.givers.get(fact, ()))
        for each in needed
    ]
    owners = {step: number for number, some in enumerate(members) for step in some}
    require(len(owners) == sum(map(len, members)), "two operations share a step")
    # For a fact that holds only once a step of one operation has given it: that operation.
    makers = {
        fact: owners[next(iter(givers))]
        for fact, givers in steps.givers.items()
        if steps.must_be_made(fact) and any(givers <= members[n] for n in _owner(owners, givers))
    }
    at_ends = {fact: number for fact, number in makers.items() if fact not in steps.given_first}
    results = [set[Fact]() for _ in needed]
    for fact, number in at_ends.items():
        results[number].add(fact)
    members = [_firsts(steps, *pair) for pair in zip(members, results, strict=True)]
    require(all(members), "an operation has no step")
    deadlines = [
        (fact, constraint.times[0])
        for constraint in steps.problem.constraints
        if constraint.kind == "within"
        for binding in bindings(constraint.variables, {})
        for fact in steps.facts_of(constraint.conditions[0], binding)
    ]
    targets = [*steps.facts_of(goal, {}), *[fact for fact, _ in deadlines]]
    sure = list({makers[fact]: None for fact in targets if fact in makers})
    for number in sure:
        sure += _needed_by(members[number], makers).difference(sure)
    require(len(sure) == len(needed), "a schedule may do without one of the operations")
    dues = [[due] if (due := _due(steps, some)) is not None else [] for some in members]
    for fact, time in deadlines:
        if fact in at_ends:
            dues[at_ends[fact]].append(time)
    found = []
    for number, (some, each) in enumerate(zip(members, needed, strict=True)):
        earlier = {other for other in _needed_by(some, at_ends) if other < number}
        require(earlier.issuperset(each.predecessors), "an operation need not wait for another")
        release = min(steps.earliest[step] for step in some)
        read = [{at_ends.get(fact) for fact in step.start.needs} for step in some]
        has_gaps = all(numbers.issuperset(each.predecessors) for numbers in read)
        due = min(dues[number], default=None)
        found.append(Operation(some, each.predecessors, release, due, has_gaps))
    return found


def _firsts(steps: Steps, members: frozenset[Step], results: set[Fact]) -> frozenset[Step]:
    """Those that may end first. The `results` hold only once one has ended."""
    late = results | {
        fact
        for fact in {fact for step in members for fact in step.needs}
        if steps.must_be_made(fact) and all(x.needs & results for x in steps.givers.get(fact, ()))
    }
    return frozenset(step for step in members if not step.needs & late)


def _owner(owners: dict[Step, int], givers: set[Step]) -> list[int]:
    return [owners[step] for step in list(givers)[:1] if step in owners]


def _needed_by(members: frozenset[Step], makers: dict[Fact, int]) -> set[int]:
    return set.intersection(*[{makers[x] for x in step.needs if x in makers} for step in members])


def _due(steps: Steps, members: frozenset[Step]) -> Fraction | None:
    ends = [latest_end(steps, step) for step in members]
    known = [end for end in ends if end is not None]
    return max(known) if len(known) == len(ends) else None


def breaks(steps: Steps, step: Step) -> set[tuple[Fraction, Fraction]]:
    """It ends by the first time of each, or starts at the second or later."""
    return {
        (taken, min(back))
        for atom, value in step.lasting.needs
        if (atom, value) not in steps.givers
        for taken in steps.timed.get((atom, not value), ())
        if (back := [time for time in steps.timed.get((atom, value), ()) if time >= taken])
        if min(back) > taken
    }


def latest_end(steps: Steps, step: Step) -> Fraction | None:
    """If it is cut to its least duration. It needs something that time takes away for good."""
    later = step.lasting.needs | (step.end.needs if step.end else frozenset())
    needs = [*[(fact, step.least) for fact in step.start.needs], *[(x, Fraction(0)) for x in later]]
    ends = [
        max(taken) + rest
        for (atom, value), rest in needs
        if (taken := steps.timed.get((atom, not value))) and (atom, value) not in steps.givers
        if all(time < max(taken) for time in steps.timed.get((atom, value), ()))
    ]
    return min(ends, default=None)
