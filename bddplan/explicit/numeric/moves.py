"""The moves that a search makes with a task's steps, and what each reads and changes."""

from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

from bddplan.explicit.numeric.kernels.moves import END, PLAIN, START, TIMED, WHOLE
from bddplan.grounding.values import Happening, Number, Step, ValueTask, numbers_in
from bddplan.task import (
    TRUE,
    Effect,
    Formula,
    Symbols,
    combine,
    conjunction_of,
    literals_in,
    support,
)

# An atom, or a number.
Variable = int | Number
# A duration that effects read is tried at its least, and at its greatest or with these added.
EXTRAS = (Fraction(1), Fraction(10), Fraction(100))


class NumericMove(NamedTuple):
    """`needs` is what can be tested beforehand. `happenings` have the atoms of the search's own.

    Where the duration is chosen, it is the least plus `extra`, or without that, the greatest.
    `until` is when the next timed literal changes the same variable.
    """

    step: Step
    kind: int
    needs: Formula
    happenings: tuple[Happening, ...]
    running: int = 0
    extra: Fraction | None = Fraction(0)
    until: Fraction | None = None


class Repertoire:
    """The steps that are `settling` look at the last state, and so wait for the timed literals."""

    def __init__(self, ground: ValueTask, settling: Collection[str]) -> None:
        self.ground, self._rules = ground, ground.task.rules()
        self.symbols, self.moves = Symbols(ground.task.atoms), list[NumericMove]()
        conditions = [c for step in ground.steps for c in (step.invariant, *_conditions(step))]
        self._wanted = {
            x for formula in (*conditions, *self._rules.values()) for x in literals_in(formula)
        }
        self._last_passed: dict[Variable, int] = {}
        self._add_timed([step for step in ground.steps if step.schema.time is not None])
        running: list[int] = []
        for step in [step for step in ground.steps if step.schema.time is None]:
            if step.schema.name in settling:
                needed = self._at_the_end(step.start.precondition)
                step = step._replace(start=step.start._replace(precondition=needed))
            if not step.end:
                self.moves.append(
                    NumericMove(step, PLAIN, step.start.precondition, step.happenings)
                )
                continue
            lasting = self._untouched(step, step.invariant)
            whole = [step.start.precondition, lasting, self._untouched(step, step.end.precondition)]
            moves = [NumericMove(step, WHOLE, combine(True, whole), step.happenings)]
            if self._lends(step, step.end):
                running.append(atom := self.symbols.new(":running"))
                start, end = _also(step.start, ~atom), _also(step.end, atom)
                moves.append(
                    NumericMove(
                        step,
                        START,
                        combine(True, [start.precondition, lasting]),
                        (start,),
                        len(running),
                    )
                )
                self.moves.append(NumericMove(step, END, end.precondition, (end,), len(running)))
            self.moves += [move._replace(extra=extra) for move in moves for extra in _extras(step)]
        self.split = len(running)
        self.goal = combine(
            True, [self._at_the_end(ground.task.goal), *[~atom for atom in running]]
        )

    def reads(self, formulas: Iterable[Formula]) -> set[Variable]:
        tests, atoms = self.ground.tests, support(formulas, self._rules)
        numbers = [Number(n) for atom in atoms if atom in tests for n in numbers_in(tests[atom][1])]
        return {*atoms.difference(tests), *numbers}

    def _add_timed(self, steps: list[Step]) -> None:
        chains: dict[Variable, list[Step]] = {}
        for step in steps:
            # One that deletes what never holds changes nothing.
            if subject := [*changed(as_written(step))]:
                chains.setdefault(subject[0], []).append(step)
        for variable, chain in chains.items():
            before: Formula = TRUE
            for step, following in zip_longest(chain, chain[1:]):
                self._last_passed[variable] = passed = self.symbols.new(":passed")
                happening = _also(step.start._replace(precondition=before), ~passed)
                until = following and following.schema.time
                self.moves.append(
                    NumericMove(step, TIMED, happening.precondition, (happening,), until=until)
                )
                before = passed

    def _at_the_end(self, formula: Formula) -> Formula:
        timed = self.reads([formula]) & self._last_passed.keys()
        return combine(True, [formula, *sorted(map(self._last_passed.__getitem__, timed))])

    def _untouched(self, step: Step, formula: Formula) -> Formula:
        """Those of its parts that the step's start leaves as they are."""
        written = {*changed(step.start), *([] if step.slot is None else [Number(step.slot)])}
        parts = conjunction_of(formula)
        return combine(True, [part for part in parts if written.isdisjoint(self.reads([part]))])

    def _lends(self, step: Step, end: Happening) -> bool:
        """Whether others may have to happen while it runs, as its start gives and its end takes."""
        if {update.number for update in step.start.updates} & {
            update.number for update in end.updates
        }:
            return True
        given = {x for x in made(step.start) if x in self._wanted}
        takes = end.precondition != TRUE or any(~x in self._wanted for x in made(end))
        return bool(given) and takes


def as_written(timed: Step) -> Happening:
    """A timed literal without the effects that monitors have added after the first."""
    return timed.start._replace(effects=timed.start.effects[:1])


def made(happening: Happening) -> list[int]:
    return [literal for effect in happening.effects for literal in effect.made()]


def changed(happening: Happening) -> Iterator[Variable]:
    yield from (atom for effect in happening.effects for atom in effect.adds + effect.deletes)
    yield from (Number(update.number) for update in happening.updates)


def _conditions(step: Step) -> list[Formula]:
    return [
        c
        for happening in step.happenings
        for c in (happening.precondition, *[e.condition for e in happening.effects])
    ]


def _also(happening: Happening, literal: int) -> Happening:
    """It also needs the literal, and makes it false."""
    effect = Effect(TRUE, (), (literal,)) if literal >= 0 else Effect(TRUE, (~literal,), ())
    needed = combine(True, [happening.precondition, literal])
    return happening._replace(precondition=needed, effects=[*happening.effects, effect])


def _extras(step: Step) -> list[Fraction | None]:
    if step.slot is None or step.lows == step.highs:
        return [Fraction(0)]
    return [*[Fraction(0)] * bool(step.lows), *([None] if step.highs else EXTRAS)]
