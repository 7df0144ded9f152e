"""Verifies mutexes by induction, in one pass over the actions.

Forward: the claim holds at the start, and a step from a state where it holds keeps it. Backward:
it holds in the goal states, and a step back keeps it. A step can only bring together a fact that
it makes true with another, so just those rows are looked at, and symmetry covers the rest.

`given` is what was verified before. It holds on both sides of every step that matters.
"""

from collections.abc import Callable, Iterable, Sequence
from operator import invert

from bddplan.checker.claims.matrix import Matrix
from bddplan.claims import OnPlans, Reachable, require
from bddplan.task import Action, Effect, Task, required


def dead_actions(
    task: Task, forward: bool, hints: Sequence[Sequence[int]], claimed: Matrix, given: Matrix
) -> set[int]:
    """Every action must keep the claim, or be one of these, which it rules out.

    For each action, `hints` are sets of facts of which one always holds.
    """
    step, dead = _forward if forward else _backward, set()
    for number, (action, fact_sets) in enumerate(zip(task.actions, hints, strict=True)):
        needed = required(action.precondition)
        before = _completed(needed, fact_sets, given) if fact_sets else needed
        if before is None or not step(action, before, claimed, given):
            dead.add(number)
    return dead


# For large tasks, `large/mutexes.py` has a twin of the function above.
Steps = Callable[[Task, bool, Sequence[Sequence[int]], Matrix, Matrix], set[int]]


def verify_reachable(task: Task, claim: Reachable, steps: Steps) -> Matrix:
    claimed, dead = reachable_pairs(task, claim.facts, claim.rows, steps)
    require(dead.issuperset(claim.dropped), "an action that was left out may apply")
    return claimed


def verify_on_plans(task: Task, claim: OnPlans, given: Matrix, steps: Steps) -> Matrix:
    distinct = {id(groups): groups for groups in claim.hints}
    sets = {
        key: [given.set_of(group.fluents) for group in groups] for key, groups in distinct.items()
    }
    hints = [sets[id(groups)] for groups in claim.hints]
    claimed, dead = pairs_on_plans(task, claim.forward, claim.rows, hints, given, steps)
    require(dead.issuperset(claim.dropped), "an action that was left out may apply")
    return claimed


def reachable_pairs(
    task: Task, facts: Sequence[int], rows: Sequence[int], steps: Steps = dead_actions
) -> tuple[Matrix, set[int]]:
    basic = set(task.fluents)
    require(all(fact in basic or ~fact in basic for fact in facts), "a fact is no fluent")
    claimed, everything = Matrix(facts, rows), (1 << len(facts)) - 1
    given = Matrix(facts, [everything & ~claimed.set_of([~fact]) for fact in facts])
    return pairs_on_plans(task, True, rows, [()] * len(task.actions), given, steps)


def pairs_on_plans(
    task: Task,
    forward: bool,
    rows: Sequence[int],
    hints: Sequence[Sequence[int]],
    given: Matrix,
    steps: Steps = dead_actions,
) -> tuple[Matrix, set[int]]:
    """The rows once they are verified, and the actions that they rule out."""
    claimed = Matrix(given.facts, rows)
    claimed.require_symmetry()
    if forward:
        first = given.set_of(f for f in given.facts if True in start_values(task, f))
    else:
        first = given.beside(required(task.goal)) or 0
    _require_pairs([f for f in given.facts if first & given.bit[f]], first, claimed, given)
    return claimed, steps(task, forward, hints, claimed, given)


def verify_no_plan(task: Task, on_plans: Matrix) -> None:
    certain = [fact for fact in on_plans.facts if False not in start_values(task, fact)]
    broken = on_plans.beside(certain) is None or on_plans.beside(required(task.goal)) is None
    require(broken, "neither the start nor the goal breaks a mutex")


def start_values(task: Task, literal: int) -> tuple[bool, ...]:
    atom = max(literal, ~literal)
    return (True, False) if atom in task.unknown else ((atom in task.initial) == (literal >= 0),)


def _completed(literals: list[int], exactly_one: Sequence[int], given: Matrix) -> list[int] | None:
    """Add each group's only member that is still possible. None if a group has none."""
    possible, literals = given.beside(literals) or 0, [*literals]
    known = given.set_of(literals)
    for group in exactly_one:
        if not (left := group & possible):
            return None
        if left.bit_count() == 1 and not left & known:
            literals.append(fact := given.facts[left.bit_length() - 1])
            possible &= given.row[fact]
    return literals


def _forward(action: Action, before: list[int], claimed: Matrix, given: Matrix) -> bool:
    """Whether the action may apply. If so, the claim must cover whatever holds afterwards."""
    old = claimed.beside(before)
    if old is None:
        return False
    always = _made(action)
    fits = given.beside(_surely_after(action) if action.effects else always)
    if fits is None:
        return False
    fits &= ~claimed.set_of(map(invert, always))
    _require_pairs(always, old & fits | claimed.set_of(always), claimed, given)
    if action.effects:
        effects = [(required(effect.condition), _made(effect)) for effect in action.effects]
        as_sets = [(claimed.set_of(needs), claimed.set_of(made)) for needs, made in effects]
        for needs, made in effects:
            if (old := claimed.beside(before + needs)) is not None:
                new = old & fits & ~claimed.set_of([~literal for literal in made])
                for other_needs, other_made in as_sets:
                    if old & other_needs == other_needs:
                        new |= other_made
                _require_pairs(always + made, new | claimed.set_of(always + made), claimed, given)
    return True


def _backward(action: Action, before: list[int], claimed: Matrix, given: Matrix) -> bool:
    """Whether the action may lead to the goal. If so, the claim must cover what held before."""
    touched = {literal for fluent in action.touched() for literal in (fluent, ~fluent)}
    new = claimed.beside(_surely_after(action) + [x for x in before if x not in touched])
    fits = given.beside(before)
    if new is None or fits is None:
        return False
    free = [literal for literal in touched if fits & given.bit.get(literal, 0)]
    _require_pairs(free, (new | claimed.set_of(touched)) & fits, claimed, given)
    return True


def _made(effect: Action | Effect) -> list[int]:
    return [*effect.adds, *map(invert, effect.deletes)]


def _surely_after(action: Action) -> list[int]:
    """A delete is sure only if no effect can add the fluent again."""
    if not action.effects:
        return _made(action)
    added = {fluent for effect in action.effects for fluent in effect.adds}
    return [literal for literal in _made(action) if ~literal not in added]


def _require_pairs(literals: Iterable[int], partners: int, claimed: Matrix, given: Matrix) -> None:
    for literal in literals:
        if literal in given.row and partners & given.row[literal] & ~claimed.row[literal]:
            require(False, "two facts that were called mutex may hold together")
