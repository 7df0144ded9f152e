"""Lists what each agent of a crew can have done by each time, as if it had the site to itself.

No plan ends before the first time at which they can have done all jobs between them.
"""

import heapq
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import count

from bddplan.grounding.values import Number, Operation, Term, numbers_in
from bddplan.pddl.lifted import Arithmetic, value_of
from bddplan.semantics.world import COMPARE
from bddplan.task import INFINITE, required
from bddplan.temporal.shops.activities import ZERO, Activities
from bddplan.temporal.sites.agents import Agent

# It gives up after this much counted effort. An edge takes so much, and so does joining 100 sets.
MAX_SECONDS, EDGE_SECONDS = 2.0, 8e-6
# It pauses after this much.
PAUSE_SECONDS = 0.02

Values = frozenset[tuple[int, Fraction]]
# An agent, its state, its numbers, and the jobs that it has done as bits.
Node = tuple[int, int, Values, int]


class Rounds:
    """Each of the `jobs` is some activities, and the time by which the first must have ended."""

    def __init__(
        self,
        activities: Activities,
        crew: Sequence[Agent],
        jobs: Sequence[tuple[Collection[int], Fraction | None]],
    ) -> None:
        self._activities, self._crew, self._all_done = activities, crew, 2 ** len(jobs) - 1
        self._credits = {n: (1 << job, due) for job, (some, due) in enumerate(jobs) for n in some}
        self._move, self._start = cache(self._move_of), cache(self._start_of)
        self._done = [{0} for _ in crew]
        # What the first so many agents can have done between them.
        self._unions = [{0} for _ in range(len(crew) + 1)]
        self._effort = 0.0

    def bounds(self) -> Iterator[tuple[float, Fraction | float]]:
        """The effort since the last, and a makespan that no plan beats."""
        names, first = self._activities.ground.numbers, self._activities.problem.values
        order, times, reported = count(), dict[Node, Fraction](), 0.0
        for number, agent in enumerate(self._crew):
            values = frozenset((n, first[names[n]]) for n in agent.numbers if names[n] in first)
            times[number, 0, values, 0] = ZERO
        queue = [(0.0, ZERO, next(order), node) for node in times]
        while queue:
            _, time, _, node = heapq.heappop(queue)
            is_last = self._completes(node[0], node[3]) or self._effort > MAX_SECONDS
            if is_last or self._effort > reported + PAUSE_SECONDS:
                yield self._effort - reported, time
                reported = self._effort
            if is_last:
                return
            for end, successor in self._successors(node, time) if times[node] is time else ():
                if successor not in times or end < times[successor]:
                    times[successor] = end
                    heapq.heappush(queue, (float(end), end, next(order), successor))
        yield self._effort - reported, INFINITE

    def _completes(self, agent: int, done: int) -> bool:
        if done not in self._done[agent]:
            self._done[agent].add(done)
            new, factors = self._unions[agent], {done}
            for later in range(agent + 1, len(self._crew) + 1):
                self._effort += len(new) * len(factors) * EDGE_SECONDS / 100
                new = {union | more for union in new for more in factors} - self._unions[later]
                self._unions[later] |= new
                factors = self._done[later % len(self._crew)]
        return self._all_done in self._unions[-1]

    def _successors(self, node: Node, time: Fraction) -> Iterator[tuple[Fraction, Node]]:
        number, state, values, done = node
        agent = self._crew[number]
        self._effort += EDGE_SECONDS * len(agent.edges[state])
        for activity, after in agent.edges[state]:
            start, end, later = time, time, values
            if activity in agent.own:
                if (move := self._move(agent.numbers, activity, values)) is None:
                    continue
                if (span := self._start(activity, time, move[0])) is None:
                    continue
                (start, end), later = span, move[1]
            bit, due = self._credits.get(activity, (0, None))
            is_late = due is not None and start + self._activities.all[activity].least > due
            yield end, (number, after, later, done if is_late else done | bit)

    def _start_of(
        self, number: int, time: Fraction, duration: Fraction
    ) -> tuple[Fraction, Fraction] | None:
        """Its start and end, once what only time gives is there."""
        activities, activity = self._activities, self._activities.all[number]
        lasting = activities.needed(activity.step.invariant) if duration else ()
        needs = [*[(x, ZERO) for x in activity.before], *[(x, duration) for x in lasting]]
        start, tried = max(time, activities.earliest[number]), None
        while tried != start:
            tried = start
            for literal, length in [need for need in needs if need[0] not in activities.givers]:
                periods = [(max(start, since), end) for since, end in activities.periods(literal)]
                if not (fitting := [since for since, end in periods if since + length <= end]):
                    return None
                start = fitting[0]
        latest = activities.latest_end(activity)
        is_late = latest is not None and start + activity.least > latest
        return None if is_late else (start, start + duration)

    def _move_of(
        self, local: frozenset[int], number: int, first: Values
    ) -> tuple[Fraction, Values] | None:
        """Its least duration, and the agent's numbers after it. None if they forbid it."""
        step, tests = self._activities.all[number].step, self._activities.ground.tests
        values, known = dict(first), set(local)
        lows = [_value(low, values) for low in step.lows if known.issuperset(numbers_in(low))]
        if None in lows:
            return None
        duration = max([ZERO, *[low for low in lows if low is not None]])
        if step.slot is not None and len(lows) == len(step.lows) == 1 and step.lows == step.highs:
            values[step.slot], known = duration, {*local, step.slot}
        for happening in step.happenings:
            needed = required(happening.precondition)
            needed += required(step.invariant) if duration and happening is step.end else []
            for operator, term in [tests[atom] for atom in needed if atom in tests]:
                value, is_known = _value(term, values), known.issuperset(numbers_in(term))
                if is_known and (value is None or not COMPARE[operator](value, 0)):
                    return None
            before = dict(values)
            for _, operator, target, amount in [x for x in happening.updates if x.number in local]:
                change = Operation("-" if operator == "decrease" else "+", (Number(target), amount))
                if (value := _value(amount if operator == "assign" else change, before)) is None:
                    return None
                values[target] = value
        return duration, frozenset(item for item in values.items() if item[0] in local)


def _value(term: Term, values: dict[int, Fraction]) -> Fraction | None:
    if isinstance(term, Number):
        return values.get(term.position)
    if not isinstance(term, Operation):
        return term
    parts = tuple(value for part in term.parts if (value := _value(part, values)) is not None)
    is_defined = len(parts) == len(term.parts)
    return value_of(Arithmetic(term.operator, parts), {}, {}) if is_defined else None
