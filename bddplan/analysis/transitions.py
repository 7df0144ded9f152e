"""What each state variable can be and become, in states that lie on a plan."""

from collections.abc import Sequence

from bddplan.analysis.mutexes import Mutexes
from bddplan.claims import Changes, Steps, Value
from bddplan.task import Action, Group, Task, owners, required


class Transitions:
    def __init__(
        self, task: Task, variables: Sequence[Group], mutexes: Mutexes, groups: Sequence[Group]
    ) -> None:
        self.task, self.variables, self._mutexes = task, variables, mutexes
        self._owner = owners(variables)
        self._exactly_one: dict[Value, list[Group]] = {}
        for group in groups:
            for fluent in group.fluents if group.exactly_one else ():
                self._exactly_one.setdefault(fluent, []).append(group)

    def possible(self, v: int, literals: Sequence[int]) -> list[Value]:
        """The values that a variable may have where these literals hold."""
        variable, mutexes = self.variables[v], self._mutexes
        for literal in literals:
            if self._owner.get(literal) == v:
                return [literal]
        facts = mutexes.beside(literals, mutexes.on_plans)
        values: list[Value] = [f for f in variable.fluents if facts >> mutexes.number_of[f] & 1]
        # It has a value if some group must, and has no other member left.
        forced = values and any(
            all(self._owner[f] == v or not facts >> mutexes.number_of[f] & 1 for f in group.fluents)
            for group in self._exactly_one.get(values[0], ())
        )
        return values if variable.exactly_one or forced else [None, *values]

    def steps(self) -> Steps:
        actions = self.task.actions
        guards = {
            (number, v): guard
            for number, action in enumerate(actions)
            if action.effects
            for v, guard in self._guards(action).items()
        }
        return Steps(self.variables, list(map(self._changes, actions)), guards)

    def _guards(self, action: Action) -> dict[int, int]:
        """For each variable that changes only where a fluent of another holds, that fluent."""
        owner, shared = self._owner, dict[int, list[int]]()
        for condition, adds, deletes in action.all_effects():
            needed = [fluent for fluent in required(condition) if fluent in owner]
            for v in {owner[fluent] for fluent in adds + deletes}:
                shared[v] = [f for f in shared.get(v, needed) if f in needed and owner[f] != v]
        return {v: min(fluents) for v, fluents in shared.items() if fluents}

    def _changes(self, action: Action) -> Changes:
        """For each variable that the action touches, at least all changes that can happen."""
        needed, owner = required(action.precondition), self._owner
        set_to = {owner[fluent]: fluent for fluent in action.adds}
        pairs: dict[int, list[tuple[Value, Value]]] = {
            v: [
                (old, set_to.get(v, None if old in action.deletes else old))
                for old in self.possible(v, needed)
            ]
            for v in sorted({owner[fluent] for fluent in action.touched()})
        }
        for condition, adds, deletes in action.effects:
            for v in {owner[fluent] for fluent in adds + deletes}.difference(set_to):
                news: list[Value] = [fluent for fluent in adds if owner[fluent] == v]
                for old in self.possible(v, needed + required(condition)):
                    pairs[v] += [(old, new) for new in news or [None] * (old in deletes)]
        return {
            v: tuple(
                dict.fromkeys(
                    [
                        p
                        for p in value_pairs
                        if p[1] is not None or not self.variables[v].exactly_one
                    ]
                )
            )
            for v, value_pairs in pairs.items()
        }
