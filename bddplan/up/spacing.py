"""Moves the steps of a schedule to times that unified-planning accepts.

It asks for more than PDDL does. Durations are exact. No two steps set one atom at one instant, not
even to the same value. And with an `epsilon`, any two instants lie at least so far apart.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from bddplan.pddl.lifted import ALWAYS, Atom, Problem
from bddplan.pddl.plans import Step
from bddplan.results import SEPARATION
from bddplan.semantics.overlap import Overlap
from bddplan.semantics.validation.ordering import Precedence, earliest
from bddplan.semantics.validation.schedules import END, START, TIMED, Check
from bddplan.semantics.validation.timing import ADDS, DELETES, READS, SETS
from bddplan.up.times import RUNS

# Where a deadline or a duration leaves no room for the usual gap, smaller ones are tried.
GAPS = tuple(SEPARATION / 10**power for power in (0, 2, 4, 8))
# The search for times gives up after so many dead ends.
MAX_DEAD_ENDS = 100


def spaced(problem: Problem, steps: Sequence[Step], epsilon: Fraction) -> list[Step] | None:
    """The steps of a valid schedule, at their earliest such times. None if none were found."""
    network = Network(problem, steps)
    if list(network.tangled_steps()):
        return None
    for gap in GAPS:
        if (times := network.times(min(gap, epsilon or gap), epsilon)) is not None:
            moved = network.steps_at(times)
            verdict = Check(Overlap(problem, False), moved).verdict(problem.goal or ALWAYS)
            # Only the makespan may change, or else the claims about the cost would not carry over.
            if verdict.valid and (problem.per_time or verdict.cost == network.verdict.cost):
                return moved
    return None


class Network:
    """The happenings of a schedule, by their numbers. One more, the last, stands for time zero."""

    def __init__(self, problem: Problem, steps: Sequence[Step]) -> None:
        check = Check(Overlap(problem, False), steps)
        self.verdict, self._steps = check.verdict(problem.goal or ALWAYS), steps
        self._entries, run = check.record()
        self._precedences = run.order.precedences
        self._fixed = {
            n: entry.time for n, entry in enumerate(self._entries) if entry.kind == TIMED
        }
        self._fixed[len(self._entries)] = Fraction(0)
        # What keeps an action from overlapping itself is no fluent of the library's.
        self._uses = [
            sorted({use for use in uses if not use[1][0].startswith(RUNS)}) for uses in run.uses
        ]

    def misfit(self) -> tuple[int, str] | None:
        """Of a schedule that is valid in PDDL: a step that the library refuses, and why."""
        entries = self._entries
        times = [entry.time for entry in entries]
        for earlier, later, gap, _ in self._precedences:
            if times[later] - times[earlier] < gap:
                return entries[later].number, "its duration is not exactly within its limits"
        for pair in self._double_effects(times):
            number = max(entries[n].number for n in pair if entries[n].kind != TIMED)
            return number, "it sets a fluent at the instant when that is set already"
        for number in self.tangled_steps():
            return number, "it takes no time, and its end depends on its start"
        return None

    def tangled_steps(self) -> Iterator[int]:
        """Of a step that takes no time, the end sees what the start has done. Not so there."""
        for first, second in pairwise(range(len(self._entries))):
            is_instant = self._entries[first].time == self._entries[second].time
            if is_instant and self._are_one_step(first, second):
                changed = {use[:2]: use[2] for use in self._uses[first] if use[2] != READS}
                if any(
                    use[:2] in changed and (use[2] != changed[use[:2]] or use[2] == SETS)
                    for use in self._uses[second]
                ):
                    yield self._entries[first].number

    def times(self, gap: Fraction, epsilon: Fraction) -> list[Fraction] | None:
        """Depth first: each choice settles the first two happenings that are too close."""
        apart, dead_ends = epsilon or gap, 0
        precedences = [self._widened(precedence, apart) for precedence in self._precedences]
        lowest = [self._fixed.get(n, Fraction(0)) for n in range(len(self._entries) + 1)]
        choices = [(lowest, precedences)]
        while choices and dead_ends < MAX_DEAD_ENDS:
            lowest, precedences = choices.pop()
            times = earliest(lowest, precedences, gap)
            if times is None or any(times[n] != time for n, time in self._fixed.items()):
                dead_ends += 1
                continue
            if pair := next(self._double_effects(times), None):
                ways = []
            elif pair := next(self._too_close(times, epsilon), None):
                ways = [[Precedence(*pair), Precedence(pair[1], pair[0])]]
            else:
                return times
            first, second = pair
            ways = [[Precedence(second, first, apart)], *ways, [Precedence(first, second, apart)]]
            choices += [(times, precedences + way) for way in ways]
        return None

    def steps_at(self, times: Sequence[Fraction]) -> list[Step]:
        when = {(x.kind, x.number): time for x, time in zip(self._entries, times, strict=False)}
        steps = []
        for number, step in enumerate(self._steps):
            start, end = when[START, number], when.get((END, number))
            steps.append(step._replace(time=start, duration=None if end is None else end - start))
        return sorted(steps, key=lambda step: step.time or 0)

    def _widened(self, precedence: Precedence, apart: Fraction) -> Precedence:
        """Only its duration says how far apart the two ends of a step are."""
        earlier, later, _, strict = precedence
        if not self._are_one_step(earlier, later):
            return Precedence(earlier, later, apart) if strict else precedence
        takes_time = self._entries[earlier].time != self._entries[later].time
        return precedence._replace(strict=strict and takes_time)

    def _are_one_step(self, first: int, second: int) -> bool:
        one, other = self._entries[first], self._entries[second]
        return one.number == other.number and TIMED not in (one.kind, other.kind)

    def _double_effects(self, times: Sequence[Fraction]) -> Iterator[tuple[int, int]]:
        writers: dict[tuple[Fraction, Atom], int] = {}
        for number, uses in enumerate(self._uses):
            for atom in [atom for _, atom, how in uses if how in (ADDS, DELETES)]:
                first = writers.setdefault((times[number], atom), number)
                if not (self._are_one_step(first, number) or self._are_fixed(first, number)):
                    yield first, number

    def _too_close(self, times: Sequence[Fraction], epsilon: Fraction) -> Iterator[tuple[int, int]]:
        for first, second in pairwise(sorted(range(len(times)), key=times.__getitem__)):
            if 0 < times[second] - times[first] < epsilon and not self._are_fixed(first, second):
                yield first, second

    def _are_fixed(self, *numbers: int) -> bool:
        return all(number in self._fixed for number in numbers)
