"""Checks that a problem which was made for a new start and goal is the one that was asked about.

A proof is only as good as the problem that it speaks of. So the problem is made a second time, from
the caller's own texts, and the metric's weights are measured where the planner works them out.
"""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from bddplan.checker.goals import is_same_goal
from bddplan.claims import require
from bddplan.pddl.instants import with_instants_excused
from bddplan.pddl.lifted import Atom, Condition, Literal, Problem, Start, parts_in, value_of
from bddplan.pddl.metrics import priced, varying
from bddplan.pddl.states import FactReader


def verify_start(made: Problem, read: Problem, state: Iterable[str], goal: Condition) -> None:
    """Raises FalseClaimError unless `made` is the problem that was `read`, from there to there."""
    facts = list(map(FactReader(read).read, state))
    start = Start({atom: None for atom, value in facts if value is None}, {}, ())
    # A state may leave out a number that only counts the cost.
    values = {atom: value for atom, value in read.values.items() if read.is_account(atom)}
    values |= {atom: value for atom, value in facts if value is not None}
    wanted = replace(with_instants_excused(_priced_at(read, values)), start=start, goal=made.goal)
    require(made.start == start, "the start has other facts than the state")
    require(made.values == wanted.values, "the start has other values than the state")
    require(is_same_goal(made.goal, goal), "the goal is not the one that was asked for")
    require(replace(made, unpriced=None) == wanted, "the costs are not those of the metric")


def _priced_at(read: Problem, values: dict[Atom, Fraction]) -> Problem:
    """The reader has found the metric linear. So a weight is what one unit more adds to it."""
    if read.aim is None or read.unpriced is None:
        return replace(read, values=values)
    aim, unpriced, names = read.aim, replace(read.unpriced, values=values), varying(read.unpriced)
    numbers = [x.atom({}) for x in parts_in(aim.measure, Literal) if x.predicate in names]
    first = dict.fromkeys(numbers, Fraction(0)) | values
    if (before := value_of(aim.measure, {}, first)) is None:
        return priced(unpriced, None)
    weights = {}
    for number in numbers:
        after = value_of(aim.measure, {}, first | {number: first[number] + 1})
        if after is not None and after != before:
            weights[number] = before - after if aim.maximises else after - before
    return replace(priced(unpriced, weights), aim=aim._replace(start=before))
