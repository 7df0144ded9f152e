"""h² mutexes, forward and backward to a fixed point (Alcázar and Torralba 2015).

The facts are the fluents, and the negations that some condition requires. Of a condition only its
outermost literals are used, so every result errs on the side of "may hold together".
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from bddplan.analysis.bitsets import bitset
from bddplan.analysis.pairs import PassResult, pass_over
from bddplan.analysis.passes import passes_over, tabled_if_large
from bddplan.checker import Audit
from bddplan.claims import NoPlan, OnPlans, Reachable
from bddplan.task import FALSE, Group, Task, atom_of, required

# The matrix takes an eighth of the square of this in bytes, and several copies exist.
MAX_FACTS = 15_000
# Visits of an effect, four in a microsecond. The first pass gives the variables, so it gets more.
FIRST_PASS_BUDGET = 32_000_000
PRUNING_BUDGET = 6_000_000
# To lay an action out takes as long as this many visits, and one more for two groups.
LAYOUT_VISITS = 48


class Mutexes(NamedTuple):
    """Bit matrices over `facts`; row p holds the facts that may hold together with p.

    `reachable` is true of every reachable state. `on_plans` is true of every state on a plan.
    `hopeful` leaves out only the pairs from which the goal is out of reach, and `genuine` only
    those that no plan arrives at: each is what one direction of search cannot see by itself.
    """

    facts: Sequence[int]
    number_of: dict[int, int]
    reachable: Sequence[int]
    on_plans: Sequence[int]
    hopeful: Sequence[int]
    genuine: Sequence[int]

    def numbers(self, literals: Iterable[int]) -> list[int]:
        return [self.number_of[literal] for literal in literals if literal in self.number_of]

    def about(self, fluents: Sequence[int]) -> int:
        """The facts that state or deny any of these fluents."""
        return bitset(self.numbers([*fluents, *[~fluent for fluent in fluents]]))

    def beside(self, literals: Iterable[int], rows: Sequence[int]) -> int:
        """The facts that may hold where all these literals do."""
        possible, number_of = (1 << len(self.facts)) - 1, self.number_of
        for literal in literals:
            if literal in number_of:
                possible &= rows[number_of[literal]]
        return possible

    def excludes(self, literals: Sequence[int]) -> bool:
        """Whether no reachable state holds all these literals."""
        return bool(bitset(self.numbers(literals)) & ~self.beside(literals, self.reachable))

    def narrowed(self, rows: Sequence[int], forward: bool) -> "Mutexes":
        """With what one more pass has found, which only its own direction can see by itself."""
        side = self.genuine if forward else self.hopeful
        side = [
            row & ~(old & ~new) for row, old, new in zip(side, self.on_plans, rows, strict=True)
        ]
        if forward:
            return self._replace(on_plans=rows, genuine=side)
        return self._replace(on_plans=rows, hopeful=side)


def find_mutexes(task: Task, audit: Audit) -> tuple[Task, Mutexes] | None:
    """One forward pass, and the task without the actions that never apply. None if too large."""
    task = tabled_if_large(task)
    read = {*required(task.goal), *passes_over(task).negations_needed()}
    facts = [*task.fluents, *[~fluent for fluent in task.fluents if ~fluent in read]]
    if len(facts) > MAX_FACTS:
        return None
    number_of = {literal: number for number, literal in enumerate(facts)}
    everything = (1 << len(facts)) - 1
    consistent = [everything & ~(1 << number_of.get(~literal, len(facts))) for literal in facts]
    blank = Mutexes(facts, number_of, consistent, consistent, consistent, consistent)
    found = _one_pass(task, blank, [], True, FIRST_PASS_BUDGET)
    if found is None or not audit.accepts(task, Reachable(facts, found.rows, found.dropped)):
        return None
    rows = found.rows
    return task.without(found.dropped), blank._replace(reachable=rows, on_plans=rows, genuine=rows)


def prune_for_goal(
    task: Task, mutexes: Mutexes, groups: Iterable[Group], audit: Audit
) -> tuple[Task, Mutexes]:
    """Alternate backward and forward passes. Only actions that are in no plan are removed."""
    exactly_one = [group for group in groups if group.exactly_one]
    budget, forward = PRUNING_BUDGET, False
    while not _refuted(task, mutexes):
        budget -= len(task.actions) * (LAYOUT_VISITS + len(exactly_one) // 2)
        if budget < 0:
            return task, mutexes
        found = _one_pass(task, mutexes, exactly_one, forward, budget)
        if found is None or (found.rows == mutexes.on_plans and not found.dropped):
            return task, mutexes
        if not audit.accepts(task, OnPlans(forward, found.rows, found.dropped, exactly_one)):
            return task, mutexes
        task, mutexes = task.without(found.dropped), mutexes.narrowed(found.rows, forward)
        budget, forward = budget - found.work, not forward
    if audit.accepts(task, NoPlan()):
        task = replace(task, goal=FALSE, actions=())
    return task, mutexes


def _at_start(task: Task, mutexes: Mutexes) -> tuple[list[int], list[int]]:
    """The facts that hold in every initial state, and those that hold in some.

    This goes by the facts and not by the task's fluents: one that was folded away keeps its facts.
    """
    unknown = [fact for fact in mutexes.facts if atom_of(fact) in task.unknown]
    certain = [
        fact
        for fact in mutexes.facts
        if atom_of(fact) not in task.unknown and (atom_of(fact) in task.initial) == (fact >= 0)
    ]
    return certain, certain + unknown


def _refuted(task: Task, mutexes: Mutexes) -> bool:
    """Whether the goal, or what is certain at the start, is on no plan."""
    return any(
        bitset(mutexes.numbers(literals)) & ~mutexes.beside(literals, mutexes.on_plans)
        for literals in (required(task.goal), _at_start(task, mutexes)[0])
    )


def _one_pass(
    task: Task, mutexes: Mutexes, exactly_one: Sequence[Group], forward: bool, budget: int
) -> PassResult | None:
    if forward:
        start = bitset(mutexes.numbers(_at_start(task, mutexes)[1]))
    else:
        start = mutexes.beside(required(task.goal), mutexes.on_plans)
    groups = [mutexes.numbers(group.fluents) for group in exactly_one]
    return pass_over(task, mutexes.facts, mutexes.on_plans, groups, start, forward, budget)
