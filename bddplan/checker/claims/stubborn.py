"""Strong stubborn sets (Valmari 1989; Wehrle and Helmert 2014), for tasks without derived atoms.

In a state that is no goal, such a set has an action of every plan. The plan's first member of the
set could also have come first of all: it applies already, and no action outside the set disturbs it
or is disturbed by it. So the other actions need not be tried in that state.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import NamedTuple

from bddplan.claims import require
from bddplan.task import Formula, Task, literals_in, required


class Party(NamedTuple):
    """The actions that may make a literal true, or else those that rely on it."""

    literal: int
    makes: bool


class Dependencies:
    """The set of a state grows from the goal, which counts as one more action after all others.

    If a member lacks one of its `needs`, the makers of the first join. Otherwise its `rivals` do.
    """

    def __init__(self, task: Task) -> None:
        require(not any(task.strata), "stubborn sets know no derived atoms")
        # The same few parties are named by very many actions.
        self._party = cache(Party)
        self.needs: list[list[int]] = []
        self.rivals: list[list[Party]] = []
        self.members: dict[Party, list[int]] = defaultdict(list)
        for number, action in enumerate(task.actions):
            effects = action.all_effects()
            made = {f for e in effects for f in e.adds} | {~f for e in effects for f in e.deletes}
            relied_on = _relied_on(action.precondition, [e.condition for e in action.effects])
            self._add(action.precondition, relied_on, made)
            for literal in made:
                self.members[self._party(literal, True)].append(number)
            # An action that changes nothing is needed in no plan.
            for literal in relied_on if made else ():
                self.members[self._party(literal, False)].append(number)
        self._add(task.goal, _relied_on(task.goal, []), set())

    def _add(self, condition: Formula, relied_on: set[int], made: set[int]) -> None:
        self.needs.append(sorted(required(condition)))
        disturbing = [self._party(~literal, True) for literal in relied_on | made]
        self.rivals.append(disturbing + [self._party(~literal, False) for literal in made])

    def sets(self, every: int, holds: Mapping[int, int], tick: Callable[[], None]) -> list[int]:
        """For each action, the states whose set has it. Sets of states are the bits of a number.

        `holds` has those in which each fluent holds.
        """
        taken, fresh = [0] * len(self.needs), {len(self.needs) - 1: every}
        while fresh:
            called: dict[Party, int] = defaultdict(int)
            for number, states in fresh.items():
                tick()
                for literal in self.needs[number]:
                    having = states & (holds[literal] if literal >= 0 else every ^ holds[~literal])
                    called[Party(literal, True)] |= states ^ having
                    states = having
                for party in self.rivals[number] if states else ():
                    called[party] |= states
            fresh = defaultdict(int)
            for party, states in called.items():
                tick()
                for number in self.members.get(party, ()) if states else ():
                    if new := states ^ states & taken[number]:
                        taken[number] |= new
                        fresh[number] |= new
        return taken[:-1]


def _relied_on(condition: Formula, deciding: Iterable[Formula]) -> set[int]:
    """What a condition needs, and both literals of each other atom that it or `deciding` reads."""
    needed = set(required(condition))
    others = set(literals_in(condition)).difference(needed).union(*map(literals_in, deciding))
    return needed | others | {~literal for literal in others}
