"""Confirms that an agent does one thing at a time, and lists the states that it may rest in.

An agent is some facts and some numbers. Its steps are those that give or surely take one of the
facts, or change one of the numbers. A state has all of its facts that hold, and perhaps more.

The happenings of an instant may be taken in any order. Take ends first, then what takes no time,
and then the other starts. Those give none of the facts, so all that a step needs of them at its
start or over all is in the state in which the agent last rested.
"""

from collections.abc import Iterator
from fractions import Fraction

from bddplan.checker.loads.resources import holds, is_machine
from bddplan.checker.loads.steps import Step, Steps
from bddplan.claims import require
from bddplan.proofs import Agent, Fact, Tick

State = frozenset[Fact]


class Rests:
    """`edges` has for each state the agent's steps, and those `visits` that need one of its facts.

    A visit of another's step leaves the state as it is, and takes the agent no time.
    """

    def __init__(self, steps: Steps, agent: Agent, visits: frozenset[Step], tick: Tick) -> None:
        self._steps, self.facts, self.numbers = steps, frozenset(agent.facts), set(agent.numbers)
        is_free = self.facts.isdisjoint([*steps.timed, *steps.given_first])
        require(is_free and not self.numbers & steps.timed_numbers, "an agent changes at any time")
        self.own = {step for step in steps.earliest if self._is_own(step)}
        self.members = self.own | {step for step in visits if step.needs & self.facts}
        self._needs = {step: step.needs & self.facts for step in self.members}
        self._by_need: dict[Fact | None, list[Step]] = {}
        for step, needs in self._needs.items():
            self._by_need.setdefault(min(needs, default=None), []).append(step)
        self.start = frozenset(fact for fact in self.facts if steps.holds_at_first(fact))
        self.edges: dict[State, list[tuple[Step, State]]] = {}
        pending = [self.start]
        while pending:
            if (state := pending.pop()) not in self.edges:
                self.edges[state] = [(x, self._after(state, x)) for x in self._possible(state)]
                for step, after in self.edges[state]:
                    tick()
                    require(self._runs_alone(state, step), "an agent may do two things at once")
                    pending.append(after)

    def time_of(self, step: Step) -> Fraction:
        return step.least if step in self.own else Fraction(0)

    def _is_own(self, step: Step) -> bool:
        return any(
            self.facts & (phase.gives | phase.takes)
            or any(update.target.atom({}) in self.numbers for update, _ in phase.updates)
            for phase in step.phases
        )

    def _possible(self, state: State) -> Iterator[Step]:
        for need in (None, *state):
            yield from (step for step in self._by_need.get(need, ()) if self._needs[step] <= state)

    def _after(self, state: State, step: Step) -> State:
        left = state.difference(*[phase.takes for phase in step.phases])
        return left | (step.gives_last & self.facts)

    def _runs_alone(self, state: State, step: Step) -> bool:
        if step.end is None or step not in self.own:
            return True
        others = self._possible(state - step.start.takes)
        return all(self._excludes(step, other) for other in others if other in self.own)

    def _excludes(self, running: Step, other: Step) -> bool:
        """The other would take away what it needs over all, or needs a machine that it holds."""
        taken = other.start.takes if other.least else other.start.takes - other.gives_last
        return not taken.isdisjoint(running.invariant.needs) or any(
            holds(running, fact) and is_machine(self._steps, fact) for fact in other.start.needs
        )
