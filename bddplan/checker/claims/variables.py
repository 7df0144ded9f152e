"""Verifies groups of fluents, the steps of state variables, and potentials."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from bddplan.checker.claims.matrix import Matrix
from bddplan.claims import (
    Balanced,
    Changes,
    Groups,
    Potentials,
    Steps,
    Value,
    require,
)
from bddplan.task import TRUE, Action, Group, Task, required


def verify_groups(task: Task, claim: Groups, reachable: Matrix) -> None:
    """The members are pairwise mutex. For exactly one, whatever deletes one must add one."""
    always_one: dict[int, list[set[int]]] = {}
    for fluents, exactly_one in claim.groups:
        members = reachable.set_of(fluents)
        for fluent in fluents:
            alone = fluent in reachable.row and not (
                reachable.row[fluent] & members & ~reachable.bit[fluent]
            )
            require(alone, "two members of a group may hold together")
        if exactly_one:
            group = set(fluents)
            require(group & task.initial, "no member of a group holds at the start")
            for fluent in fluents:
                always_one.setdefault(fluent, []).append(group)
    for action in task.actions:
        for condition, adds, deletes in (TRUE, action.adds, action.deletes), *action.effects:
            for fluent in deletes:
                for group in always_one.get(fluent, ()):
                    if group.isdisjoint(action.adds) and group.isdisjoint(adds):
                        before = [fluent, *required(action.precondition), *required(condition)]
                        require(reachable.beside(before) is None, "a group may become empty")


def verify_balanced(task: Task, claim: Balanced) -> None:
    groups_of: dict[int, list[int]] = {}
    for number, (fluents, exactly_one) in enumerate(claim.groups):
        holding = len(task.initial.intersection(fluents))
        require(
            exactly_one <= holding <= 1 and task.unknown.isdisjoint(fluents), "a group starts wrong"
        )
        for fluent in fluents:
            groups_of.setdefault(fluent, []).append(number)

    def groups(fluents: Iterable[int]) -> list[int]:
        return [number for fluent in fluents for number in groups_of.get(fluent, ())]

    for action in task.actions:
        needed = required(action.precondition)
        held = groups(set(needed))
        if len(set(held)) < len(held):
            continue
        filled = groups(fluent for effect in action.all_effects() for fluent in effect.adds)
        require(len(set(filled)) == len(filled), "an action may add two members of a group")
        for condition, adds, deletes in action.all_effects():
            taken = {*needed, *required(condition)}.intersection(deletes + action.deletes)
            require(set(groups(adds)) <= set(groups(taken)), "a member is added and none taken")
            for number in set(groups(deletes)).difference(groups(adds + action.adds)):
                require(not claim.groups[number].exactly_one, "a group may become empty")


class Values:
    """The values that state variables may have on a plan."""

    def __init__(
        self, variables: Sequence[Group], on_plans: Matrix, exactly_one: Collection[Group]
    ) -> None:
        self.variables, self._on_plans = variables, on_plans
        self.owner = {f: v for v, variable in enumerate(variables) for f in variable.fluents}
        # For each variable, what lies outside it of each group that it overlaps.
        self._outside: list[set[int]] = [set() for _ in variables]
        for group in exactly_one:
            for v in {self.owner[f] for f in group.fluents if f in self.owner}:
                others = [f for f in group.fluents if self.owner.get(f) != v]
                self._outside[v].add(on_plans.set_of(others))

    def where(self, literals: Sequence[int], v: int) -> list[Value]:
        for literal in literals:
            if self.owner.get(literal) == v:
                return [literal]
        facts = self._on_plans.beside(literals)
        if facts is None:
            return []
        values: list[Value] = [
            f for f in self.variables[v].fluents if facts & self._on_plans.bit[f]
        ]
        never_none = any(not facts & others for others in self._outside[v])
        return values if never_none else [*values, None]


def steps_of(task: Task, values: Values) -> Steps:
    """A variable takes the fluent that is added. Failing that it keeps its value, or loses it."""
    owner, every, guards = values.owner, list[Changes](), dict[tuple[int, int], int]()
    for number, action in enumerate(task.actions):
        before = required(action.precondition)
        if (changes := _certain_changes(action, before, values)) is not None:
            every.append(changes)
            continue
        surely = {owner[fluent]: fluent for fluent in action.adds}
        pairs: dict[int, list[tuple[Value, Value]]] = {
            v: [
                (old, surely.get(v, None if old in action.deletes else old))
                for old in values.where(before, v)
            ]
            for v in {owner[fluent] for fluent in action.touched()}
        }
        shared: dict[int, set[int]] = {owner[f]: set() for f in action.adds + action.deletes}
        for condition, adds, deletes in action.effects:
            needed = required(condition)
            for v in {owner[fluent] for fluent in adds + deletes}:
                others = {fluent for fluent in needed if owner.get(fluent, v) != v}
                shared[v] = shared.get(v, others) & others
                added: list[Value] = [fluent for fluent in adds if owner[fluent] == v]
                for old in values.where(before + needed, v) if v not in surely else ():
                    pairs[v] += [(old, new) for new in added or [None] * (old in deletes)]
        guards |= {(number, v): min(candidates) for v, candidates in shared.items() if candidates}
        for v in [v for v in pairs if values.variables[v].exactly_one]:
            pairs[v] = [(old, new) for old, new in pairs[v] if new is not None]
        every.append({v: tuple(dict.fromkeys(transitions)) for v, transitions in pairs.items()})
    return Steps(values.variables, every, guards)


def _certain_changes(action: Action, before: list[int], values: Values) -> Changes | None:
    """The usual case, quickly: no effect has a condition, and each old value is a precondition."""
    if action.effects:
        return None
    owner, changes = values.owner, dict[int, tuple[tuple[Value, Value], ...]]()
    held = {owner.get(literal): literal for literal in reversed(before)}
    for fluent in action.adds:
        if (old := held.get(v := owner[fluent])) is None:
            return None
        changes[v] = ((old, fluent),)
    for fluent in action.deletes:
        if (v := owner[fluent]) not in changes:
            if held.get(v) != fluent or values.variables[v].exactly_one:
                return None
            changes[v] = ((fluent, None),)
    return changes


def verify_steps(task: Task, claim: Steps, values: Values) -> None:
    steps = steps_of(task, values)
    for claimed, possible in zip(claim.changes, steps.changes, strict=True):
        require(claimed.keys() == possible.keys(), "other variables change")
        for v, pairs in possible.items():
            within = pairs == claimed[v] or set(pairs) <= set(claimed[v])
            require(within, "a variable may change in another way")
    require(claim.guards.items() <= steps.guards.items(), "a variable may change without its guard")


def verify_potentials(task: Task, claim: Potentials, values: Values) -> None:
    """The claim's steps are verified. Each variable is taken at its worst."""
    weight: Mapping[Value, int] = claim.weights
    require(weight[None] == 0 and not task.unknown, "h has no one value at the start")
    for action, changes in zip(task.actions, claim.steps.changes, strict=True):
        if all(changes.values()):
            drop = sum(max(weight[old] - weight[new] for old, new in x) for x in changes.values())
            require(drop <= action.cost, "h drops by more than an action costs")
    at_goal = [values.where(required(task.goal), v) for v in range(len(values.variables))]
    if all(at_goal):
        offset = claim.initial - sum(weight[f] for f in task.fluents if f in task.initial)
        highest = offset + sum(
            max(weight[value] for value in goal_values) for goal_values in at_goal
        )
        require(highest <= 0, "h is positive in a goal state")
