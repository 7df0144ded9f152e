"""Sets of states that seem to have no policy, and the actions that risk them.

They only guide the search that grows a policy. No proof rests on them.
"""

from collections.abc import Sequence

from bddplan.analysis.bitsets import bitset, members
from bddplan.analysis.conflicts import minimal_conflict
from bddplan.explicit.heuristics.relaxation import Relaxation
from bddplan.explicit.states import States, passes
from bddplan.task import Group, Task
from bddplan.uncertainty.choices import Rule, Rules, outcomes_by_action


class Careful(States):
    """The states, by actions that risk no known dead end. `targets` are as good as the goal."""

    def __init__(self, task: Task, variables: Sequence[Group]) -> None:
        super().__init__(task)
        self.outcomes = outcomes_by_action(task)
        self.action_of = {
            number: first for first, outcomes in self.outcomes.items() for number in outcomes
        }
        self.relaxation, self._hopeful = Relaxation(task), Relaxation(task)
        self.final, self.targets, self.dead = self.goal, Rules(), Rules()
        self._variables = [bitset(variable.fluents) for variable in variables]
        self._fluents, self._banned = bitset(task.fluents), set[int]()
        self._uncertain = [outcomes for outcomes in self.outcomes.values() if len(outcomes) > 1]
        # For each action, the dead ends that one of its outcomes may complete, with that outcome.
        self._risks: dict[int, list[tuple[int, Rule]]] = {}

    def is_goal(self, state: int) -> bool:
        return self.targets.first(state) is not None or passes(self.final, state)

    def applicable(self, state: int) -> list[int]:
        numbers = super().applicable(state)
        return (
            [number for number in numbers if self._is_safe(number, state)]
            if self.dead.listed
            else numbers
        )

    def applies(self, number: int, state: int) -> bool:
        return super().applies(number, state) and self._is_safe(number, state)

    def seems_dead(self, state: int) -> bool:
        return (
            self.dead.first(state) is not None
            or self._hopeful.plan(self._hopeful.facts_of(state)) is None
        )

    def note_dead(self, state: int) -> None:
        """Keep as few of the state's values as still leave no relaxed plan."""
        every = range(len(self._variables))
        kept = (
            every
            if self._has_hope(state, every)
            else minimal_conflict(every, lambda subset: self._has_hope(state, subset))
        )
        true = state & sum(self._variables[v] for v in kept)
        end = Rule(
            true, sum(self._variables[v] for v in kept if not self._variables[v] & state), -1
        )
        self.dead.append(end)
        for outcomes in self._uncertain:
            for number in outcomes:
                self._note_risk(number, end)

    def guard(self, action: int, state: int) -> int:
        """Atoms of the state that, with their values, keep the action from all known dead ends."""
        atoms = 0
        for number, end in self._risks.get(action, ()):
            after = self.after(number, state)
            differing = (end.true & ~after | end.false & after) & ~(state ^ after)
            atoms |= 0 if differing & atoms else differing & -differing
        return atoms

    def _has_hope(self, state: int, fixed: Sequence[int]) -> bool:
        known = sum(self._variables[v] for v in fixed)
        facts = self._hopeful.facts_of(state & known, members(self._fluents & ~known))
        return self._hopeful.plan(facts) is not None

    def _note_risk(self, number: int, end: Rule) -> None:
        action, first = self.task.actions[number], self.action_of[number]
        if action.effects:
            if bitset(action.touched()) & (end.true | end.false):
                self._risks.setdefault(first, []).append((number, end))
            return
        adds = bitset(action.adds)
        deletes = bitset(action.deletes)
        needs = self.preconditions[number]
        if adds & end.false or deletes & end.true or not (adds & end.true or deletes & end.false):
            return
        if end.true & ~adds & ~needs.true or end.false & ~deletes & ~needs.false:
            self._risks.setdefault(first, []).append((number, end))
        elif first not in self._banned:
            self._banned.add(first)
            for relaxation in (self.relaxation, self._hopeful):
                relaxation.leave_out(self.outcomes[first])

    def _is_safe(self, number: int, state: int) -> bool:
        first = self.action_of[number]
        for outcome, (true, false, _) in self._risks.get(first, ()):
            after = self.after(outcome, state)
            if after & true == true and not after & false:
                return False
        return first not in self._banned
