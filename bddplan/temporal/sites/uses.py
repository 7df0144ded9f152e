"""Writes an activity as the uses that the booking kernel knows, if it is simple enough for that."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from bddplan.grounding.values import Happening, Step, Term, numbers_in
from bddplan.proofs import Pool
from bddplan.task import TRUE, Formula, atom_of, conjunction_of
from bddplan.temporal.shops.activities import Activities, linear
from bddplan.temporal.shops.bookings import takes_its_longest
from bddplan.temporal.shops.resources import machines, pools
from bddplan.temporal.sites.kernels import booking
from bddplan.temporal.sites.kernels.booking import AT_END, AT_START, OVER_ALL

# A comparison is allowed to be off by this much, as the kernel has floating point.
TOLERANCE = 1e-9


class Use(NamedTuple):
    kind: int
    phase: int
    subject: int
    source: int
    factor: float
    constant: float


class Translator:
    """The variables are the atoms, and then the numbers. An activity that is not simple has None.

    `windows` has the periods in which a literal holds that only time changes, and `arrivals` the
    time of each atom that time only gives.
    """

    def __init__(self, activities: Activities) -> None:
        self._activities, ground = activities, activities.ground
        self.first_number, self._fluents = len(ground.task.atoms), set(ground.task.fluents)
        self._line = cache(self._line_of)
        self._test = cache(self._test_of)
        self.windows, self.arrivals = list[tuple[float, float]](), dict[int, float]()
        self._periods, self._erratic = dict[int, range](), set[int]()
        self._sort_timed_atoms()
        terms = [term for _, term in ground.tests.values()]
        for step in [activity.step for activity in activities.all]:
            terms += [
                *step.lows,
                *step.highs,
                *[x.amount for part in step.happenings for x in part.updates],
            ]
        self._read = {
            n for term in terms if not isinstance(term, Fraction) for n in numbers_in(term)
        }
        self.capacities = list[int]()
        self._borrowed, self._shared = defaultdict[int, list[Use]](list), set[int]()
        self._find_resources()
        self.uses = [self._uses_of(number) for number in range(len(activities.all))]

    def _sort_timed_atoms(self) -> None:
        activities = self._activities
        for atom in sorted({atom_of(literal) for literal in activities.timed}):
            if atom not in activities.givers and ~atom not in activities.givers:
                self._periods |= {literal: self._add_windows(literal) for literal in (atom, ~atom)}
            elif ~atom in activities.timed or activities.holds_at_first(atom):
                self._erratic.add(atom)
            else:
                self.arrivals[atom] = float(max(activities.timed[atom]))
        for step in [step for step in activities.ground.steps if step.schema.time is not None]:
            self._erratic.update(self.first_number + x.number for x in step.start.updates)

    def _add_windows(self, literal: int) -> range:
        first = len(self.windows)
        for since, until in self._activities.periods(literal):
            self.windows.append((float(since) + TOLERANCE, float(min(until, booking.NEVER))))
        return range(first, len(self.windows))

    def _find_resources(self) -> None:
        """Those that every user gives back in full. Their variables are left out."""
        activities = self._activities
        for literal, holders in machines(activities).items():
            returned = all(literal in activities.all[number].gives_last for number in holders)
            if returned and activities.holds_at_first(literal) and ~literal not in activities.timed:
                self._add_resource(atom_of(literal), 1, dict.fromkeys(holders, 1))
        for name, capacity, demands, _ in pools(activities):
            assert isinstance(name, Pool)
            number = activities.ground.numbers.index(name.number)
            if all(_gives_back(activities.all[user].step, number) for user in demands):
                self._add_resource(self.first_number + number, capacity, demands)

    def _add_resource(self, variable: int, capacity: int, demands: dict[int, int]) -> None:
        if capacity < 2**30:
            for user, amount in demands.items():
                use = Use(booking.BORROW, OVER_ALL, len(self.capacities), amount, 0, variable)
                self._borrowed[user].append(use)
            self.capacities.append(capacity)
            self._shared.add(variable)

    def _uses_of(self, number: int) -> list[Use] | None:
        activity, borrowed = self._activities.all[number], self._borrowed.get(number, [])
        step = activity.step
        is_fixed = (len(step.lows) == 1 and step.lows == step.highs) or takes_its_longest(step)
        is_range = activity.least > 0 and all(isinstance(low, Fraction) for low in step.lows)
        duration = self._line(step.highs[0] if is_fixed else activity.least)
        if (step.end and not (is_fixed or is_range)) or duration is None:
            return None
        uses: list[Use | None] = []
        if duration[1]:
            source, factor, constant = duration
            least = float(activity.least) + (TOLERANCE if step.lows != step.highs else -TOLERANCE)
            uses.append(Use(booking.TEST, AT_START, source, source, factor, constant - least))
        if step.slot is not None:
            uses.append(Use(booking.ASSIGN, AT_START, self.first_number + step.slot, *duration))
        uses += self._tests(step.start.precondition, AT_START)
        uses += self._effects(step.start, AT_START)
        if step.end:
            uses += self._tests(step.invariant, OVER_ALL)
            uses += [*self._tests(step.end.precondition, AT_END), *self._effects(step.end, AT_END)]
        kept, held = [Use(booking.COUNT, AT_START, 0, *duration)], [x.constant for x in borrowed]
        for use in uses:
            variable = use.subject if use and use.kind <= booking.ADD else None
            if variable not in held:
                if use is None or variable in self._shared or variable in self._erratic:
                    return None
                kept.append(use)
        fits = all(use.source <= self.capacities[use.subject] for use in borrowed)
        return kept + borrowed if fits else None

    def _tests(self, formula: Formula, phase: int) -> Iterator[Use | None]:
        for part in conjunction_of(formula):
            yield from self._test(part, phase) if isinstance(part, int) else [None]

    def _test_of(self, literal: int, phase: int) -> list[Use | None]:
        atom, tests = atom_of(literal), self._activities.ground.tests
        if (periods := self._periods.get(literal)) is not None:
            return [
                Use(booking.WINDOW, phase, periods.start, periods.stop, 0, 0) if periods else None
            ]
        if atom in self._fluents:
            return [Use(booking.TEST, phase, atom, atom, *((1, -1) if literal >= 0 else (-1, 0)))]
        if (
            literal not in tests
            or tests[atom][0] == "!="
            or not (line := self._line(tests[atom][1]))
        ):
            return [None]
        (source, factor, constant), operator = line, tests[atom][0]
        margin = TOLERANCE if "=" in operator else -TOLERANCE
        signs = [1, -1] if operator == "=" else [1 if ">" in operator else -1]
        return [
            Use(booking.TEST, phase, source, source, sign * factor, sign * constant + margin)
            for sign in signs
        ]

    def _effects(self, happening: Happening, phase: int) -> Iterator[Use | None]:
        ground, weights = self._activities.ground, self._activities.problem.weights
        for value in (0, 1):
            for condition, adds, deletes in happening.effects:
                for atom in adds if value else deletes:
                    yield (
                        Use(booking.ASSIGN, phase, atom, 0, 0, value) if condition == TRUE else None
                    )
        for condition, operator, number, amount in happening.updates:
            line, variable = self._line(amount), self.first_number + number
            if condition != TRUE or line is None or operator.startswith("scale"):
                yield None
                continue
            source, factor, constant = line
            sign, weight = -1 if operator == "decrease" else 1, weights.get(ground.numbers[number])
            if weight:
                scale = sign * float(weight)
                yield Use(booking.COUNT, phase, 0, source, scale * factor, scale * constant)
            if number in self._read:
                kind = booking.ASSIGN if operator == "assign" else booking.ADD
                yield Use(kind, phase, variable, source, sign * factor, sign * constant)

    def _line_of(self, term: Term) -> tuple[int, float, float] | None:
        """A variable, its factor and a constant."""
        if (form := linear(term)) is None or len(form.factors) > 1:
            return None
        [(number, factor)] = form.factors.items() or [(-self.first_number, Fraction(0))]
        return self.first_number + number, float(factor), float(form.constant)


def _gives_back(step: Step, number: int) -> bool:
    updates = [x for happening in step.happenings for x in happening.updates if x.number == number]
    changes = [
        x.amount if x.operator == "increase" else -x.amount
        for x in updates
        if isinstance(x.amount, Fraction)
    ]
    return sum(changes) == 0
