"""Keeps useless states out of a search, by conjoining mutexes into the goal and the actions.

An action gets only the mutexes that it could break (Torralba and Alcázar 2013), so no set needs
filtering afterwards. Leaving a constraint out is always safe.
"""

from collections.abc import Generator, Sequence
from functools import cache
from itertools import chain

from bddplan.analysis.bitsets import members
from bddplan.analysis.mutexes import Mutexes
from bddplan.bdd.protocol import Bdd
from bddplan.symbolic.encoding.space import StateSpace
from bddplan.task import Action, Group, atom_of, required

# A goal or a single action is not constrained further once it has this many nodes.
MAX_GOAL_NODES = 100_000
MAX_ACTION_NODES = 5_000
# After this many constraints that would pass the limit, the rest are not tried.
MAX_REFUSALS = 3


class Constraints:
    def __init__(self, space: StateSpace, mutexes: Mutexes, groups: Sequence[Group]) -> None:
        self._space, self._mutexes = space, mutexes
        self._facts_of = [mutexes.about(variable.fluents) for variable in space.variables]
        self._live = sum(self._facts_of)
        self._some_of: dict[int, list[Bdd]] = {}
        whole = set(space.variables)
        for group in groups:
            if group.exactly_one and group not in whole:
                at_least_one = space.union(map(space.satisfying, group.fluents))
                for fluent in group.fluents:
                    self._some_of.setdefault(fluent, []).append(at_least_one)
        self._none_of = cache(self._none_of_uncached)
        self._none_within = cache(self._none_within_uncached)

    def goal(self, states: Bdd) -> Generator[None, None, Bdd]:
        """The goal states that no mutex or invariant rules out. It pauses after each constraint."""
        mutexes = self._mutexes
        possible = mutexes.beside(required(self._space.task.goal), mutexes.on_plans) & self._live
        states &= self._none_of(self._live & ~possible)
        constraints = chain(
            (
                self._excluding(fact)
                for facts in reversed(self._facts_of)
                for fact in members(facts & possible)
            ),
            dict.fromkeys(constraint for some in self._some_of.values() for constraint in some),
        )
        refused = 0
        for constraint in constraints:
            fewer = states & constraint
            if fewer == states or self._space.engine.size(fewer) <= MAX_GOAL_NODES:
                states = fewer
            elif (refused := refused + 1) == MAX_REFUSALS:
                break
            yield
        return states

    def bind(self, forward: bool) -> bool:
        """Whether some mutex says more, in this direction, than the variables do by themselves."""
        rows = self._mutexes.hopeful if forward else self._mutexes.genuine
        return (bool(self._some_of) and not forward) or any(
            self._live & ~rows[fact] & (~variable_facts | 1 << fact)
            for variable_facts in self._facts_of
            for fact in members(variable_facts)
        )

    def forward(self, action: Action) -> Bdd:
        """A precondition: nothing that the action leaves alone is hopeless beside what it adds."""
        mutexes = self._mutexes
        hopeless = self._live & ~mutexes.beside(action.adds, mutexes.hopeful)
        hopeless &= mutexes.beside(required(action.precondition), mutexes.on_plans)
        if not hopeless:
            return self._space.true
        return self._none_of(hopeless & ~mutexes.about(action.touched()))

    def backward(self, action: Action) -> Bdd:
        """A precondition: the old values of what the action changes fit the rest of the state."""
        space, mutexes = self._space, self._mutexes
        needed = required(action.precondition)
        changed = {space.owner[fluent] for fluent in action.touched()}
        restored = [f for f in needed if space.owner.get(atom_of(f)) in changed]
        result = space.true
        for fact in mutexes.numbers(restored):
            result &= self._none_of(self._excluded_by(fact))
        possible = mutexes.beside(needed, mutexes.genuine)
        constraints: list[Bdd] = []
        for v in sorted(changed.difference([space.owner.get(f) for f in needed])):
            result &= self._none_within(v, self._facts_of[v] & ~possible)
            constraints += map(self._excluding, members(self._facts_of[v] & possible))
        for _, adds, _ in action.all_effects():
            for fluent in adds:
                constraints += self._some_of.get(fluent, ())
        for constraint in dict.fromkeys(constraints):
            fewer = result & constraint
            if fewer != result and space.engine.size(fewer) > MAX_ACTION_NODES:
                break
            result = fewer
        return result

    def _excluded_by(self, fact: int) -> int:
        """Its mutexes, but for its variable's other values, which the encoding excludes."""
        variable_facts = self._facts_of[self._space.owner[atom_of(self._mutexes.facts[fact])]]
        return self._live & ~self._mutexes.genuine[fact] & (~variable_facts | 1 << fact)

    def _excluding(self, fact: int) -> Bdd:
        """If the fact holds, none of its mutexes does."""
        excluded = self._none_of(self._excluded_by(fact))
        return ~self._space.satisfying(self._mutexes.facts[fact]) | excluded

    def _none_of_uncached(self, facts: int) -> Bdd:
        result = self._space.true
        for v in reversed(range(len(self._facts_of))):
            if variable_facts := facts & self._facts_of[v]:
                result &= self._none_within(v, variable_facts)
        return result

    def _none_within_uncached(self, v: int, facts: int) -> Bdd:
        space = self._space
        ruled_out = space.union(space.satisfying(self._mutexes.facts[f]) for f in members(facts))
        return space.valid(1 << v) & ~ruled_out
