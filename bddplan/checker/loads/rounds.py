"""Bounds the time in which some agents can do some operations between them.

Each operation falls to one agent that has its step as a member, and that agent's steps and visits
are a path through its states.
"""

import heapq
from collections import ChainMap
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import count

from bddplan.checker.loads.agents import Rests, State
from bddplan.checker.loads.operations import Operation, latest_end
from bddplan.checker.loads.steps import ZERO, Phase, Step, Steps, compares
from bddplan.claims import require
from bddplan.pddl.lifted import DURATION, Atom, Literal, parts_in, value_of
from bddplan.proofs import Fact, Tick
from bddplan.task import INFINITE

Values = frozenset[tuple[Atom, Fraction]]
FROM_THE_START = -1


def shared_load(agents: Sequence[Rests], operations: Sequence[Operation], tick: Tick) -> Fraction:
    """An operation costs its agent its own time, and the way from the step of another one.

    An agent's first operation is reached from its start, and may so cost less.
    """
    owners = {step: n for n, operation in enumerate(operations) for step in operation.members}
    prices: dict[int, Fraction] = {}
    for agent in agents:
        edges = [edge for some in agent.edges.values() for edge in some]
        ends = {(after, owners[step]) for step, after in edges if step in owners}
        for number, time in _ways(agent, owners, ends, tick):
            prices[number] = min(time, prices.get(number, time))
    firsts = [list(_ways(agent, owners, [(agent.start, FROM_THE_START)], tick)) for agent in agents]
    for number, time in sorted(first for some in firsts for first in some):
        prices.setdefault(number, time)
    savings = [max([ZERO, *[prices[number] - time for number, time in some]]) for some in firsts]
    return (sum(prices.values(), ZERO) - sum(savings)) / len(agents)


def _ways(
    agent: Rests, owners: dict[Step, int], origins: Iterable[tuple[State, int]], tick: Tick
) -> Iterator[tuple[int, Fraction]]:
    """Times to the end of each operation from another origin. A state keeps its two nearest."""
    order, reached = count(), dict[State, set[int]]()
    queue = [(ZERO, next(order), state, origin) for state, origin in origins]
    while queue:
        time, _, state, origin = heapq.heappop(queue)
        if len(known := reached.setdefault(state, set())) < 2 and origin not in known:
            known.add(origin)
            for step, after in agent.edges[state]:
                tick()
                if step not in owners:
                    heapq.heappush(queue, (time + agent.time_of(step), next(order), after, origin))
                elif owners[step] != origin:
                    yield owners[step], time + agent.time_of(step)


def can_share(
    steps: Steps,
    agents: Sequence[Rests],
    operations: Sequence[Operation],
    limit: Fraction | float,
    tick: Tick,
) -> bool:
    """Whether each agent has a round that ends before the limit, and they do all between them."""
    unions = {0}
    for agent in agents:
        rounds, more = _Rounds(steps, agent, operations).before(limit, tick), set[int]()
        for done in rounds:
            tick()
            more.update(done | union for union in unions)
        unions = more
    return 2 ** len(operations) - 1 in unions


class _Rounds:
    """Of one agent, with its numbers. To be somewhere sooner is never worse, as it can wait."""

    def __init__(self, steps: Steps, agent: Rests, operations: Sequence[Operation]) -> None:
        self._steps, self._agent, self._operations = steps, agent, operations
        self._owners = {step: n for n, each in enumerate(operations) for step in each.members}
        self._latest = {step: latest_end(steps, step) for step in agent.own}
        self._timed = {x for x in steps.timed for x in (x, (x[0], not x[1]))} - steps.givers.keys()
        self._constants = {x: v for x, v in steps.problem.values.items() if x not in agent.numbers}
        self._moves: dict[tuple[Step, Values], tuple[Fraction, Values] | None] = {}

    def before(self, limit: Fraction | float, tick: Tick) -> set[int]:
        """The sets of operations that it can have done, as bits."""
        agent, first = self._agent, self._steps.problem.values
        values = frozenset((number, first[number]) for number in agent.numbers if number in first)
        order, seen = count(), set[tuple[State, Values, int]]()
        queue = [(ZERO, next(order), (agent.start, values, 0))]
        while queue and queue[0][0] < limit:
            time, _, node = heapq.heappop(queue)
            if node in seen:
                continue
            seen.add(node)
            for step, after in agent.edges[node[0]]:
                tick()
                if (outcome := self._follow(step, time, node[1])) is not None:
                    start, end, values = outcome
                    successor = after, values, node[2] | self._credit(step, start)
                    if end < limit and successor not in seen:
                        heapq.heappush(queue, (end, next(order), successor))
        return {done for _, _, done in seen}

    def _credit(self, step: Step, start: Fraction) -> int:
        if (number := self._owners.get(step)) is None:
            return 0
        due = self._operations[number].due
        return 1 << number if due is None or start + step.least <= due else 0

    def _follow(
        self, step: Step, time: Fraction, values: Values
    ) -> tuple[Fraction, Fraction, Values] | None:
        if step not in self._agent.own:
            return time, time, values
        if (step, values) not in self._moves:
            self._moves[step, values] = self._move(step, dict(values))
        if (move := self._moves[step, values]) is None:
            return None
        (duration, values), start, tried = move, max(time, self._steps.earliest[step]), Fraction(-1)
        needs = [(fact, ZERO) for fact in step.start.needs & self._timed]
        needs += [(fact, duration) for fact in step.invariant.needs & self._timed if duration]
        while tried < start:
            tried = start
            for fact, length in needs:
                if (opening := self._opening(fact, start, length)) is None:
                    return None
                start = opening
        latest = self._latest[step]
        is_late = latest is not None and start + step.least > latest
        return None if is_late else (start, start + duration, values)

    def _opening(self, fact: Fact, time: Fraction, length: Fraction) -> Fraction | None:
        """The first time from then on at which a fact that no step gives may hold for so long."""
        timed, (atom, value) = self._steps.timed, fact
        for since in sorted(
            [*timed.get(fact, ()), *[Fraction(-1)] * self._steps.holds_at_first(fact)]
        ):
            until = min(
                [x for x in timed.get((atom, not value), ()) if x > since], default=INFINITE
            )
            if max(time, since) + length <= until:
                return max(time, since)
        return None

    def _move(self, step: Step, own: dict[Atom, Fraction]) -> tuple[Fraction, Values] | None:
        """Its least duration with these numbers, and those after it. None if they forbid it."""
        values, duration = ChainMap(own, {}, self._constants), step.least
        limits = [limit for limit in step.limits if self._is_known(limit.right, False)]
        for operator, _, amount, _ in limits:
            if (value := value_of(amount, {}, values)) is None:
                return None
            duration = duration if "<" in operator else max(duration, value)
        is_fixed = any(limit.operator == "=" for limit in limits)
        values.maps[1][DURATION.atom({})] = duration
        for phase in (step.start, step.invariant if duration else Phase(), step.end or Phase()):
            tests = [test for test in phase.tests if self._is_known(test, is_fixed)]
            if not all(compares(test, {}, values) for test in tests):
                return None
            changes = {}
            for (operator, target, amount), is_sure in phase.updates:
                if (number := target.atom({})) in self._agent.numbers:
                    is_plain = is_sure and operator in ("assign", "increase", "decrease")
                    is_known = self._is_known(amount, is_fixed) and number not in changes
                    require(is_plain and is_known, "an agent's number changes by an unknown amount")
                    value, old = value_of(amount, {}, values), own.get(number)
                    if value is None or (old is None and operator != "assign"):
                        return None
                    base = ZERO if operator == "assign" or old is None else old
                    changes[number] = base - value if operator == "decrease" else base + value
            own.update(changes)
        return duration, frozenset(own.items())

    def _is_known(self, item: object, with_duration: bool) -> bool:
        return all(
            self._steps.is_constant(x)
            or x.atom({}) in self._agent.numbers
            or (with_duration and x.predicate == DURATION.predicate)
            for x in parts_in(item, Literal)
        )
