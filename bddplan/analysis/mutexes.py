"""h² mutexes, forward and backward to a fixed point (Alcázar and Torralba 2015).

The facts are the fluents, and the negations that some condition requires. Of a condition only its
outermost literals are used, so every result errs on the side of "may hold together".
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

from bddplan.analysis.bitsets import bitset
from bddplan.analysis.operators import Operators
from bddplan.analysis.pairs import Operator, reachable_pairs
from bddplan.analysis.sizes import is_large, tabled
from bddplan.checker import Audit
from bddplan.claims import NoPlan, OnPlans, Reachable
from bddplan.task import FALSE, Group, Table, Task, atom_of, required

# The matrix takes an eighth of the square of this in bytes, and several copies exist.
MAX_FACTS = 15_000
# Operator visits, at about a microsecond each. The first pass gives the variables, so it gets more.
FIRST_PASS_BUDGET = 8_000_000
PRUNING_BUDGET = 1_500_000
# Making an action's operator takes as long as this many visits, and one more for eight groups.
MAKING_VISITS = 12
# The kernel makes so many visits in the time of one.
KERNEL_VISITS = 4


@dataclass(frozen=True)
class Mutexes:
    """Bit matrices over `facts`; row p holds the facts that may hold together with p.

    `reachable` is true of every reachable state. `on_plans` is true of every state on a plan.
    `hopeful` leaves out only the pairs from which the goal is out of reach, and `genuine` only
    those that no plan arrives at: each is what one direction of search cannot see by itself.
    """

    facts: Sequence[int]
    index: dict[int, int]
    reachable: Sequence[int]
    on_plans: Sequence[int]
    hopeful: Sequence[int]
    genuine: Sequence[int]

    def numbers(self, literals: Iterable[int]) -> list[int]:
        index = self.index
        return [index[literal] for literal in literals if literal in index]

    def about(self, fluents: Sequence[int]) -> int:
        """The facts that state or deny any of these fluents."""
        return bitset(self.numbers([*fluents, *[~fluent for fluent in fluents]]))

    def beside(self, literals: Iterable[int], rows: Sequence[int]) -> int:
        """The facts that may hold where all these literals do."""
        possible, index = (1 << len(self.facts)) - 1, self.index
        for literal in literals:
            if literal in index:
                possible &= rows[index[literal]]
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
            return replace(self, on_plans=rows, genuine=side)
        return replace(self, on_plans=rows, hopeful=side)


def find_mutexes(task: Task, audit: Audit) -> tuple[Task, Mutexes] | None:
    """One forward pass, and the task without the actions that never apply. None if too large."""
    task = tabled(task) if is_large(task, task.fluents) else task
    read = {*required(task.goal), *_needed(task)}
    facts = [*task.fluents, *[~fluent for fluent in task.fluents if ~fluent in read]]
    if len(facts) > MAX_FACTS:
        return None
    index = {literal: number for number, literal in enumerate(facts)}
    everything = (1 << len(facts)) - 1
    consistent = [everything & ~(1 << index.get(~literal, len(facts))) for literal in facts]
    blank = Mutexes(facts, index, consistent, consistent, consistent, consistent)
    found = _one_pass(task, blank, [], True, FIRST_PASS_BUDGET)
    if found is None or not audit.accepts(task, Reachable(facts, found.rows, found.dropped)):
        return None
    rows = found.rows
    return task.without(found.dropped), replace(blank, reachable=rows, on_plans=rows, genuine=rows)


def _needed(task: Task) -> Iterable[int]:
    """At least the negations that a precondition or the condition of an effect requires."""
    if isinstance(task.actions, Table):
        from bddplan.analysis.large.pairs import negations_needed

        return negations_needed(task)
    conditions = [
        condition
        for a in task.actions
        for condition in (a.precondition, *[e.condition for e in a.effects])
    ]
    return chain.from_iterable(map(required, conditions))


def prune_for_goal(
    task: Task, mutexes: Mutexes, groups: Iterable[Group], audit: Audit
) -> tuple[Task, Mutexes]:
    """Alternate backward and forward passes. Only actions that are in no plan are removed."""
    exactly_one = [(bitset(mutexes.numbers(g.fluents)), g) for g in groups if g.exactly_one]
    budget, forward = PRUNING_BUDGET, False
    while not _refuted(task, mutexes):
        budget -= len(task.actions) * (MAKING_VISITS + len(exactly_one) // 8)
        if budget < 0:
            return task, mutexes
        found = _one_pass(task, mutexes, exactly_one, forward, budget)
        if found is None or (found.rows == mutexes.on_plans and not found.dropped):
            return task, mutexes
        if not audit.accepts(task, OnPlans(forward, found.rows, found.dropped, found.hints)):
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


def _implied(
    literals: list[int], mutexes: Mutexes, exactly_one: Sequence[tuple[int, Group]]
) -> tuple[list[int] | None, list[Group]]:
    """The facts, with each group's member that alone is left possible, and the groups that told.

    The facts are None if some group has no member left.
    """
    needs, decisive = mutexes.numbers(literals), list[Group]()
    if not exactly_one:
        return needs, decisive
    possible, known = mutexes.beside(literals, mutexes.on_plans), bitset(needs)
    for facts, group in exactly_one:
        left = facts & possible
        if not left:
            return None, [*decisive, group]
        if left.bit_count() == 1 and not left & known:
            needs.append(fact := left.bit_length() - 1)
            decisive.append(group)
            possible, known = possible & mutexes.on_plans[fact], known | left
    return needs, decisive


class PassResult(NamedTuple):
    rows: list[int]
    dropped: set[int]
    work: int
    hints: Sequence[Sequence[Group]]


def _one_pass(
    task: Task,
    mutexes: Mutexes,
    exactly_one: Sequence[tuple[int, Group]],
    forward: bool,
    budget: int,
) -> PassResult | None:
    if forward:
        start = bitset(mutexes.numbers(_at_start(task, mutexes)[1]))
    else:
        start = mutexes.beside(required(task.goal), mutexes.on_plans)
    if not is_large(task, mutexes.facts):
        return _plain_pass(task, mutexes, exactly_one, start, forward, budget)
    from bddplan.analysis.large.pairs import pass_over

    sets, visits = [facts for facts, _ in exactly_one], budget * KERNEL_VISITS
    if not (
        found := pass_over(task, mutexes.facts, mutexes.on_plans, sets, start, forward, visits)
    ):
        return None
    rows, dropped, work = found
    hints = [[group for _, group in exactly_one]] * len(task.actions)
    return PassResult(rows, dropped, work // KERNEL_VISITS, hints)


def _plain_pass(
    task: Task,
    mutexes: Mutexes,
    exactly_one: Sequence[tuple[int, Group]],
    start: int,
    forward: bool,
    budget: int,
) -> PassResult | None:
    if sum([len(action.effects) ** 2 for action in task.actions]) > 8 * budget:
        return None
    implied = [_implied(required(a.precondition), mutexes, exactly_one) for a in task.actions]
    operators: list[Operator] = []
    first_operator, maker = {}, Operators(mutexes.index, mutexes.on_plans)
    make = maker.forward if forward else maker.backward
    for number, (action, (needs, _)) in enumerate(zip(task.actions, implied, strict=True)):
        if needs is not None:
            first_operator[number] = len(operators)
            operators += make(action, needs)
    pairs = reachable_pairs(start, operators, mutexes.on_plans, budget)
    if pairs is None:
        return None
    dropped = {n for n in range(len(implied)) if first_operator.get(n) not in pairs.applied}
    return PassResult(pairs.rows, dropped, pairs.work, [decisive for _, decisive in implied])
