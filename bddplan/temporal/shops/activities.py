"""The ground steps as a scheduler sees them: what each needs and gives, and how early it can be."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from bddplan.grounding.values import Happening, Number, Step, Term, ValueTask
from bddplan.pddl.lifted import Atom, Literal, Problem, conjuncts
from bddplan.semantics.world import bindings
from bddplan.task import INFINITE, TRUE, Formula, atom_of, required

ZERO = Fraction(0)
NOTHING: frozenset[int] = frozenset()


class Activity(NamedTuple):
    """It lasts at least `least`. The sets hold literals: those that it needs at its start, over
    all and at its end, those that it may give at either, and those that its start surely takes.

    A plain action gives at its end. `during` is empty unless it is sure to take time.
    """

    step: Step
    least: Fraction
    before: frozenset[int]
    during: frozenset[int]
    after: frozenset[int]
    gives_first: frozenset[int]
    gives_last: frozenset[int]
    takes: frozenset[int]


class Linear(NamedTuple):
    constant: Fraction
    factors: dict[int, Fraction]


class Activities:
    """Those that can ever start, each with its `earliest` start. They go by their place in `all`.

    `timed` has the times at which timed literals give a literal, and `closing` the time at which
    one takes it away for good. Each of the `targets` must hold once, by its time if it has one.
    """

    def __init__(self, problem: Problem, ground: ValueTask) -> None:
        self.problem, self.ground, task = problem, ground, ground.task
        self._fluents = frozenset(task.fluents)
        self.timed = defaultdict[int, list[Fraction]](list)
        for step in ground.steps:
            for literal in _given(step.start) if step.schema.time is not None else ():
                self.timed[literal].append(step.schema.time or ZERO)
        self.all = [self._activity(step) for step in ground.steps if step.schema.time is None]
        while len(starts := self._earliest_starts(self.all)) < len(self.all):
            self.all = [self.all[number] for number in sorted(starts)]
        self.earliest = [starts[number] for number in sorted(starts)]
        self.givers = defaultdict[int, list[int]](list)
        for number, activity in enumerate(self.all):
            for literal in activity.gives_first | activity.gives_last:
                self.givers[literal].append(number)
        self.given_first = {x for activity in self.all for x in activity.gives_first}
        self.closing = {
            ~literal: max(times)
            for literal, times in self.timed.items()
            if ~literal not in self.givers and max(times) > max(self.timed.get(~literal, [-1]))
        }
        self.targets: list[tuple[int, Fraction | None]] = [
            *[(literal, None) for literal in sorted(self.needed(task.goal))],
            *self._deadlines(),
        ]

    def holds_at_first(self, literal: int) -> bool:
        return (atom_of(literal) in self.ground.task.initial) == (literal >= 0)

    def must_be_made(self, literal: int) -> bool:
        """Whether it holds only once a step has given it."""
        return not self.holds_at_first(literal) and literal not in self.timed

    def needed(self, formula: Formula) -> frozenset[int]:
        literals = required(formula)
        return frozenset([x for x in literals if atom_of(x) in self._fluents]) or NOTHING

    def named(self, literal: int) -> tuple[Atom, bool]:
        return self.ground.task.atoms[atom_of(literal)], literal >= 0

    def kind(self, literal: int) -> tuple[str, bool]:
        return self.ground.task.atoms[atom_of(literal)][0], literal >= 0

    def critical_path(self) -> Fraction:
        """No plan ends sooner, as it has a step for each target."""
        wanted = [self.givers.get(x, ()) for x, _ in self.targets if self.must_be_made(x)]
        ends = [[self.earliest[n] + self.all[n].least for n in givers] for givers in wanted]
        return max([min(times) for times in ends if times], default=ZERO)

    def periods(self, literal: int) -> list[tuple[Fraction, Fraction | float]]:
        """From when to when it holds if no step changes it. The start is before time 0."""
        starts = [*[Fraction(-1)] * self.holds_at_first(literal), *self.timed.get(literal, ())]
        ends = self.timed.get(~literal, ())
        return [(x, min([end for end in ends if end > x], default=INFINITE)) for x in starts]

    def breaks(self, number: int) -> set[tuple[Fraction, Fraction]]:
        """From when to when time takes away something that the activity needs over all."""
        return {
            (since, until)
            for literal in self.all[number].during
            if literal in self.timed and literal not in self.givers
            for since in self.timed.get(~literal, ())
            if (until := min([x for x in self.timed[literal] if x >= since], default=since)) > since
        }

    def latest_end(self, activity: Activity) -> Fraction | None:
        """If it lasts its least."""
        closing = self.closing
        times = [closing[x] + activity.least for x in activity.before if x in closing]
        times += [closing[x] for x in activity.during | activity.after if x in closing]
        return min(times, default=None)

    def _activity(self, step: Step) -> Activity:
        start, end, least = step.start, step.end, step.least
        first = _given(start)
        sure = [effect for effect in start.effects if effect.condition == TRUE]
        takes = {x for effect in sure for x in effect.deletes}
        takes.update([~x for effect in sure for x in effect.adds])
        return Activity(
            step,
            least,
            self.needed(start.precondition),
            self.needed(step.invariant) if least else NOTHING,
            self.needed(end.precondition) if end else NOTHING,
            first if end else NOTHING,
            _given(end) if end else first,
            frozenset(takes) - first,
        )

    def _earliest_starts(self, every: list[Activity]) -> dict[int, Fraction]:
        """Nothing is ever taken away. Whole numbers are far quicker to compare than fractions."""
        denominators = {time.denominator for times in self.timed.values() for time in times}
        scale = math.lcm(*denominators, *{activity.least.denominator for activity in every})
        given_first = {x for activity in every for x in activity.gives_first}
        readers, missing = defaultdict[int, list[int]](list), []
        for number, activity in enumerate(every):
            needs = activity.before | (activity.during - given_first)
            lacking = [literal for literal in needs if not self.holds_at_first(literal)]
            missing.append(len(lacking))
            for literal in lacking:
                readers[literal].append(number)
        queue = [(int(min(times) * scale), literal) for literal, times in self.timed.items()]
        heapq.heapify(queue)
        starts: dict[int, Fraction] = {}

        def start(numbers: Iterable[int], time: int) -> None:
            exact = Fraction(time, scale)
            for number in numbers:
                activity, starts[number] = every[number], exact
                end = time + activity.least.numerator * scale // activity.least.denominator
                for given, when in ((activity.gives_first, time), (activity.gives_last, end)):
                    for literal in given & readers.keys():
                        heapq.heappush(queue, (when, literal))

        start([number for number, count in enumerate(missing) if not count], 0)
        while queue:
            time, literal = heapq.heappop(queue)
            if woken := readers.pop(literal, None):
                for number in woken:
                    missing[number] -= 1
                start([number for number in woken if not missing[number]], time)
        return starts

    def _deadlines(self) -> Iterator[tuple[int, Fraction]]:
        numbers = {self.ground.task.atoms[fluent]: fluent for fluent in self._fluents}
        for constraint in self.problem.constraints:
            for binding in (
                bindings(constraint.variables, {}) if constraint.kind == "within" else ()
            ):
                for part in conjuncts(constraint.conditions[0]):
                    if isinstance(part, Literal) and (atom := part.atom(binding)) in numbers:
                        literal = numbers[atom] if part.positive else ~numbers[atom]
                        yield literal, constraint.times[0]


def _given(happening: Happening) -> frozenset[int]:
    given = [x for effect in happening.effects for x in effect.adds]
    return frozenset(given + [~x for effect in happening.effects for x in effect.deletes])


def linear(term: Term) -> Linear | None:
    """The term as a constant plus multiples of numbers, if it is that."""
    if term is None or isinstance(term, Fraction):
        return None if term is None else Linear(term, {})
    if isinstance(term, Number):
        return Linear(ZERO, {term.position: Fraction(1)})
    parts = [form for part in term.parts if (form := linear(part)) is not None]
    if len(parts) < len(term.parts):
        return None
    if term.operator in "+-":
        sign = 1 if term.operator == "+" else -1
        signs = [sign] if len(parts) == 1 else [1, *[sign] * (len(parts) - 1)]
        return _sum(zip(map(Fraction, signs), parts, strict=True))
    first, *rest = parts if term.operator == "/" else sorted(parts, key=lambda x: not x.factors)
    factor = math.prod([part.constant for part in rest], start=Fraction(1))
    if any(part.factors for part in rest) or (term.operator == "/" and not factor):
        return None
    return _sum([(factor if term.operator == "*" else 1 / factor, first)])


def _sum(multiples: Iterable[tuple[Fraction, Linear]]) -> Linear:
    constant, factors = ZERO, defaultdict[int, Fraction](Fraction)
    for multiple, form in multiples:
        constant += multiple * form.constant
        for number, factor in form.factors.items():
            factors[number] += multiple * factor
    return Linear(constant, {number: factor for number, factor in factors.items() if factor})
