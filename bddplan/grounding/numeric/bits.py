"""Gives each number its bits, and each action its effects on them and one cost.

A step that would leave a guessed range sets the fluent `escape` instead, after which nothing
applies and the goal holds. So no plan of the real task is cheaper than this task's cheapest, and if
that one does not escape, it is a plan of the real task.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product

from bddplan.analysis.tidying import tidy
from bddplan.errors import UnsupportedError
from bddplan.grounding.forms import Grid
from bddplan.grounding.instances import Priced
from bddplan.grounding.numeric import ranges, terms
from bddplan.grounding.numeric.actions import NumericAction, NumericActions
from bddplan.grounding.numeric.circuits import Circuits, Number
from bddplan.grounding.numeric.survey import Survey
from bddplan.grounding.numeric.terms import Polynomial
from bddplan.pddl.lifted import Atom
from bddplan.task import FALSE, TRUE, Effect, Formula, Symbols, Task, combine, negated

# An action whose cost reads the state is split, one for each value.
MAX_COSTS = 20_000


class Bits:
    """`lowering` lists where an action would have a negative cost, which must never be reached."""

    def __init__(
        self, ground: NumericActions, survey: Survey, symbols: Symbols, level: int
    ) -> None:
        self._ground, self._survey, self._grids = ground, survey, survey.grids(level)
        self._ranges = {atom: (grid.low, grid.high) for atom, grid in self._grids.items()}
        self._words = {
            atom: [symbols.new(f":{atom[0]}-bit-{i}", *atom[1:]) for i in range(grid.width)]
            for atom, grid in self._grids.items()
        }
        numbers = {atom: Number(self._grids[atom], word) for atom, word in self._words.items()}
        bit = Grid(Fraction(0), Fraction(1), Fraction(1))
        numbers |= {atom: Number(bit, [formula]) for atom, formula in ground.conditions.items()}
        self._circuits = Circuits(symbols, numbers)
        self._test, self._set = cache(self._circuits.test), cache(self._set_uncached)
        self._outside = cache(self._outside_uncached)
        # Rules of derived predicates may read the tests, and effects may read those predicates.
        tests = {atom: self._test(*test) for test, atom in ground.tests.items()}
        self._first, self._circuits.rules = self._circuits.rules | tests, {}
        self._escape, self._escapes = symbols.new(":escape"), False
        self.lowering: list[tuple[Formula, NumericAction]] = []
        self.priced = [piece for action in ground.actions for piece in self._pieces(action)]

    def added_to(self, task: Task) -> Task:
        """The task with the bits and the rules, but not yet with the actions."""
        survey, true = self._survey, set[int]()
        for atom, word in self._words.items():
            code = int((survey.start[atom] - self._grids[atom].low) / self._grids[atom].unit)
            true.update(bit for i, bit in enumerate(word) if code >> i & 1)
        blocks = []
        for atoms in survey.blocks(self._grids):
            weighed = [
                (self._grids[a].unit * 2**i, bit)
                for a in atoms
                for i, bit in enumerate(self._words[a])
            ]
            blocks.append(tuple(bit for _, bit in sorted(weighed, reverse=True)))
        fluents = [fluent for fluent in self._ground.changing.values() if fluent is not None]
        fluents += [bit for block in blocks for bit in block] + [self._escape] * self._escapes
        return replace(
            task,
            fluents=(*task.fluents, *sorted(fluents)),
            initial=task.initial | true,
            strata=(self._first, *task.strata, self._circuits.rules),
            numbers=tuple(filter(None, blocks)),
            escape=self._escape if self._escapes else None,
        )

    def _pieces(self, numeric: NumericAction) -> Iterator[Priced]:
        action, effects = numeric.action, list[Effect]()
        for change in numeric.changes:
            if change.target in self._grids:
                outside, bit_effects = self._outside(self._survey.move(numeric, change))
                effects += [
                    e._replace(condition=combine(True, [change.condition, e.condition]))
                    for e in bit_effects
                ]
                if outside != FALSE:
                    self._escapes = True
                    effects.append(
                        Effect(combine(True, [change.condition, outside]), (self._escape,), ())
                    )
        action = tidy(action._replace(effects=(*action.effects, *effects))) if effects else action
        for condition, cost in self._costs(numeric):
            if (needed := combine(True, [action.precondition, condition])) != FALSE:
                if cost < 0:
                    self.lowering.append((needed, numeric))
                else:
                    yield action._replace(precondition=needed), cost

    def _outside_uncached(
        self, move: tuple[Atom, Polynomial, tuple[Polynomial, ...]]
    ) -> tuple[Formula, list[Effect]]:
        """Where the new value leaves a guessed range, and the effects on the bits."""
        atom, new, guards = move
        grid, survey = self._grids[atom], self._survey
        reach = ranges.guarded(new, guards, self._ranges)
        outside: Formula = FALSE
        for side, end, proved, furthest in zip(
            (-1, 1), grid[:2], survey.ranges[atom], reach, strict=True
        ):
            if proved is None and (furthest is None or side * furthest > side * end):
                past = self._test(terms.scaled(terms.plus(new, terms.constant(end), -1), side), ">")
                if atom in survey.capped and survey.capped[atom].side == side:
                    return FALSE, self._set(atom, new, negated(past)) + self._set(
                        atom, terms.constant(end), past
                    )
                outside = combine(False, [outside, past])
        return outside, self._set(atom, new, TRUE)

    def _set_uncached(self, atom: Atom, new: Polynomial, where: Formula) -> list[Effect]:
        code = self._circuits.code(new, self._grids[atom])
        return [
            effect
            for bit, value in zip(self._words[atom], code, strict=True)
            if value != bit
            for effect in (
                Effect(combine(True, [where, value]), (bit,), ()),
                Effect(combine(True, [where, negated(value)]), (), (bit,)),
            )
        ]

    def _costs(self, numeric: NumericAction) -> Iterator[tuple[Formula, Fraction]]:
        above, below = (self._values(side, numeric) for side in numeric.cost[:2])
        if len(above) * len(below) > MAX_COSTS:
            raise self._too_many(numeric)
        for (one, value), (other, divisor) in product(above, below):
            if divisor:
                yield combine(True, [one, other]), value / divisor

    def _values(
        self, polynomial: Polynomial, numeric: NumericAction
    ) -> list[tuple[Formula, Fraction]]:
        """Each value that a polynomial may have where the action applies, with the test for it."""
        if (value := terms.value_if_constant(polynomial)) is not None:
            return [(TRUE, value)]
        guards = self._survey.guards([numeric.action.precondition], polynomial)
        low, high = ranges.guarded(polynomial, guards, self._ranges)
        values = {Fraction(0)}
        for monomial, factor in polynomial:
            options = {factor}
            for atom in monomial:
                first, last, unit = self._grids.get(
                    atom, Grid(Fraction(0), Fraction(1), Fraction(1))
                )
                if (last - first) / unit * len(options) > MAX_COSTS:
                    raise self._too_many(numeric)
                options = {
                    x * (first + n * unit)
                    for x in options
                    for n in range(int((last - first) / unit) + 1)
                }
            if len(values) * len(options) > MAX_COSTS * 100:
                raise self._too_many(numeric)
            values = {so_far + option for so_far in values for option in options}
        possible = sorted(
            v for v in values if (low is None or low <= v) and (high is None or v <= high)
        )
        return [
            (self._test(terms.plus(polynomial, terms.constant(v), -1), "="), v) for v in possible
        ]

    def _too_many(self, numeric: NumericAction) -> UnsupportedError:
        message = f"unsupported: a cost that reads the state and has over {MAX_COSTS:,} values"
        return UnsupportedError(
            numeric.schema.place.locate(f"{message}; --shortest ignores the metric")
        )
