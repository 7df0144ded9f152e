"""h² mutexes, forward and backward to a fixed point (Alcázar and Torralba 2015).

The facts are the fluents, and the negations that some condition requires. Of a condition only its
outermost literals are used, so every result errs on the side of "may hold together".
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from bddplan.analysis.pairs import Operator, reachable_pairs
from bddplan.bitsets import bitset, lowest, members
from bddplan.task import FALSE, Action, Task, required

# The matrix takes an eighth of the square of this in bytes, and several copies exist.
MAX_FACTS = 15_000
# Operator visits, at about a microsecond each. The first pass gives the variables, so it gets more.
FIRST_PASS_BUDGET = 8_000_000
PRUNING_BUDGET = 1_500_000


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
        return [self.index[literal] for literal in literals if literal in self.index]

    def about(self, fluents: Sequence[int]) -> int:
        """The facts that state or deny any of these fluents."""
        return bitset(self.numbers([*fluents, *[~fluent for fluent in fluents]]))

    def beside(self, literals: Iterable[int], rows: Sequence[int]) -> int:
        """The facts that may hold where all these literals do."""
        possible = (1 << len(self.facts)) - 1
        for number in self.numbers(literals):
            possible &= rows[number]
        return possible

    def excludes(self, literals: Sequence[int]) -> bool:
        """Whether no reachable state holds all these literals."""
        return bool(bitset(self.numbers(literals)) & ~self.beside(literals, self.reachable))


def find_mutexes(task: Task) -> tuple[Task, Mutexes] | None:
    """One forward pass, and the task without the actions that never apply. None if too large."""
    conditions = [task.goal]
    for action in task.actions:
        conditions += [action.precondition, *[effect.condition for effect in action.effects]]
    negated = {~literal for formula in conditions for literal in required(formula) if literal < 0}
    facts = [*task.fluents, *[~fluent for fluent in task.fluents if fluent in negated]]
    if len(facts) > MAX_FACTS:
        return None
    index = {literal: number for number, literal in enumerate(facts)}
    everything = (1 << len(facts)) - 1
    consistent = [everything & ~(1 << index.get(~literal, len(facts))) for literal in facts]
    blank = Mutexes(facts, index, consistent, consistent, consistent, consistent)
    needs = [(action, blank.numbers(required(action.precondition))) for action in task.actions]
    done = _one_pass(task, blank, needs, True, FIRST_PASS_BUDGET)
    if done is None:
        return None
    actions, rows, _ = done
    task = replace(task, actions=tuple(actions))
    return task, replace(blank, reachable=rows, on_plans=rows, genuine=rows)


def prune_for_goal(
    task: Task, mutexes: Mutexes, exactly_one: Iterable[Iterable[int]]
) -> tuple[Task, Mutexes]:
    """Alternate backward and forward passes. Only actions that are in no plan are removed."""
    groups = [bitset(mutexes.numbers(group)) for group in exactly_one]
    budget, forward = PRUNING_BUDGET, False
    while not _refuted(task, mutexes):
        budget -= len(task.actions) * (4 + len(groups) // 8)
        if budget < 0:
            return task, mutexes
        implied = [(a, _implied(required(a.precondition), mutexes, groups)) for a in task.actions]
        viable = [(action, needs) for action, needs in implied if needs is not None]
        done = _one_pass(task, mutexes, viable, forward, budget)
        if done is None:
            return task, mutexes
        actions, rows, work = done
        if rows == mutexes.on_plans and len(actions) == len(task.actions):
            return task, mutexes
        found = [old & ~new for old, new in zip(mutexes.on_plans, rows, strict=True)]
        side = mutexes.genuine if forward else mutexes.hopeful
        side = [row & ~lost for row, lost in zip(side, found, strict=True)]
        mutexes = replace(mutexes, genuine=side) if forward else replace(mutexes, hopeful=side)
        task, mutexes = replace(task, actions=tuple(actions)), replace(mutexes, on_plans=rows)
        budget, forward = budget - work, not forward
    return replace(task, goal=FALSE, actions=()), mutexes


def _refuted(task: Task, mutexes: Mutexes) -> bool:
    """Whether the goal, or what is certain at the start, is on no plan."""
    certain = [
        literal
        for literal in mutexes.facts
        if (literal in task.initial if literal >= 0 else ~literal not in task.initial)
        and ~literal not in task.unknown
    ]
    return any(
        bitset(mutexes.numbers(literals)) & ~mutexes.beside(literals, mutexes.on_plans)
        for literals in (required(task.goal), certain)
    )


def _implied(literals: list[int], mutexes: Mutexes, groups: list[int]) -> list[int] | None:
    """Add each group's member that alone is left possible. None if some group has none left."""
    needs = mutexes.numbers(literals)
    possible = mutexes.beside(literals, mutexes.on_plans)
    for group in groups:
        left = group & possible
        if not left:
            return None
        if not left & (left - 1) and (fact := lowest(left)) not in needs:
            needs.append(fact)
            possible &= mutexes.on_plans[fact]
    return needs


def _one_pass(
    task: Task,
    mutexes: Mutexes,
    actions: Sequence[tuple[Action, list[int]]],
    forward: bool,
    budget: int,
) -> tuple[list[Action], list[int], int] | None:
    """The actions that apply, the pairs reached, and the work done."""
    if sum(len(action.effects) ** 2 for action, _ in actions) > 8 * budget:
        return None
    operators: list[Operator] = []
    owners = []
    for action, needs in actions:
        owners.append(len(operators))
        operators += (_progress if forward else _regress)(action, needs, mutexes)
    if forward:
        # By the facts, not by the fluents: one that was folded away still has its facts.
        absent = [fact for fact in mutexes.facts if fact < 0 and ~fact not in task.initial]
        start = bitset(mutexes.numbers([*task.initial, *task.unknown, *absent]))
    else:
        start = mutexes.beside(required(task.goal), mutexes.on_plans)
    pairs = reachable_pairs(start, operators, mutexes.on_plans, budget)
    if pairs is None:
        return None
    applied = [a for (a, _), own in zip(actions, owners, strict=True) if own in pairs.applied]
    return applied, pairs.rows, pairs.work


def _certain_after(action: Action) -> list[int]:
    restored = {fluent for effect in action.effects for fluent in effect.adds}
    return [*action.adds, *[~fluent for fluent in action.deletes if fluent not in restored]]


def _progress(action: Action, needs: list[int], mutexes: Mutexes) -> list[Operator]:
    """The unconditional part first, then an operator for each conditional effect."""
    made = [*action.adds, *[~fluent for fluent in action.deletes]]
    adds = mutexes.numbers(made)
    keeps = mutexes.beside(_certain_after(action), mutexes.on_plans)
    keeps &= ~bitset(mutexes.numbers([~literal for literal in made]))
    operators = [Operator(needs, adds, keeps)]
    siblings: list[tuple[int, int]] = []
    for effect in action.effects:
        made = [*effect.adds, *[~fluent for fluent in effect.deletes]]
        condition, more = mutexes.numbers(required(effect.condition)), mutexes.numbers(made)
        lost = bitset(mutexes.numbers([~literal for literal in made]))
        siblings.append((bitset(condition), bitset(more)))
        operators.append(Operator(needs + condition, adds + more, keeps & ~lost, siblings))
    return operators


def _regress(action: Action, needs: list[int], mutexes: Mutexes) -> list[Operator]:
    """Before the action, a fluent that it touches may have had any value that fits `needs`."""
    before = mutexes.beside([mutexes.facts[number] for number in needs], mutexes.on_plans)
    touched = mutexes.about(action.touched())
    after = mutexes.numbers(_certain_after(action)) + [n for n in needs if not touched >> n & 1]
    return [Operator(after, members(touched & before), before & ~touched)]
