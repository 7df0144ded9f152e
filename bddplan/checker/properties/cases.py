"""Shows by the mutexes that a condition never holds, by splitting it into cases.

A case stands for the reachable states in which its literals hold, and its conditions do for some
objects in place of the unbound variables. Each split leaves all those states in some new case.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from bddplan.checker.ground.any_goal import AnyGoal
from bddplan.checker.ground.reducing import Reduced
from bddplan.pddl.lifted import (
    EQUALS,
    Atom,
    Binding,
    Condition,
    Junction,
    Literal,
    Quantified,
    Variable,
    free_variables,
)
from bddplan.proofs import Tick
from bddplan.task import FALSE, Compound, Formula, combine, required


class _Case(NamedTuple):
    conditions: Sequence[Condition]
    binding: Binding
    literals: list[int]


class Cases:
    def __init__(self, task: AnyGoal, tick: Tick) -> None:
        self._task, self._matrix, self._tick = task, task.reduced.reachable, tick
        self._value, self._options = cache(self._value_uncached), cache(self._options_uncached)

    def refute(self, condition: Condition, steps: float) -> bool:
        """Whether every case is impossible. A step is a look at one condition of one case."""
        # One binding serves all quantifiers, so no two may share a variable.
        variables = _declared(condition)
        if len(variables) != len(set(variables)):
            return False
        cases = [_Case([condition], {}, [])]
        while cases:
            self._tick()
            conditions, binding, literals = cases.pop()
            steps -= len(conditions)
            if steps < 0:
                return False
            if (case := self._read(conditions, binding, literals)) is None:
                continue
            if (beside := self._matrix.beside(case.literals)) is None:
                continue
            if (narrower := self._narrower(case, beside)) is not None:
                cases += narrower
                continue
            rest = self._task.formula(Junction(True, tuple(case.conditions)), binding)
            if not is_excluded(self._task.reduced, combine(True, [*case.literals, rest]), []):
                return False
        return True

    def _read(
        self, conditions: Sequence[Condition], binding: Binding, literals: list[int]
    ) -> _Case | None:
        """Each literal without a variable joins the others. None if one is plainly false."""
        case, waiting = [*literals], []
        for condition in _demanded(conditions):
            if isinstance(condition, Literal):
                atom = condition.atom(binding)
                if Variable not in map(type, atom):
                    if (value := self._value(atom, condition.positive)) == FALSE:
                        return None
                    case += required(value)
                    continue
            waiting.append(condition)
        return _Case(waiting, binding, case)

    def _narrower(self, case: _Case, beside: int) -> list[_Case] | None:
        """The smallest split. None if only a `forall` could be split."""
        conditions, binding, literals = case
        sizes: dict[int, int] = {}
        for n, condition in enumerate(conditions):
            if isinstance(condition, Junction):
                sizes[n] = len(condition.parts)
            elif (
                isinstance(condition, Literal)
                and condition.positive
                and condition.predicate != EQUALS
            ):
                options, facts = self._options(condition.atom(binding))
                sizes[n] = len(options) - (facts & ~beside).bit_count()
                if not sizes[n]:
                    return []
        if not sizes:
            for variable in free_variables(Junction(True, tuple(conditions))):
                if variable not in binding:
                    names = variable.type.objects
                    return [_Case(conditions, binding | {variable: x}, literals) for x in names]
            return None
        place = min(sizes, key=sizes.__getitem__)
        if isinstance(chosen := conditions[place], Junction):
            rest = [condition for n, condition in enumerate(conditions) if n != place]
            return [_Case([side, *rest], binding, literals) for side in chosen.parts]
        assert isinstance(chosen, Literal)
        options, _ = self._options(chosen.atom(binding))
        possible = [more for more, fact in options if not fact & ~beside]
        return [_Case(conditions, binding | more, literals) for more in possible]

    def _value_uncached(self, atom: Atom, positive: bool) -> Formula:
        return self._task.formula(Literal(atom[0], atom[1:], positive))

    def _options_uncached(self, pattern: Atom) -> tuple[list[tuple[Binding, int]], int]:
        """The objects for which it may hold, each with its fact's bit or 0, and all those bits."""
        literal, options, facts = Literal(pattern[0], pattern[1:]), [], 0
        for binding in self._task.instances.matches(free_variables(literal), literal, {}, True):
            if (value := self._value(literal.atom(binding), True)) != FALSE:
                options.append((binding, fact := self._matrix.set_of(required(value))))
                facts |= fact
        return options, facts


def _demanded(conditions: Sequence[Condition]) -> Iterator[Condition]:
    """Without the `and` and the `exists` around them."""
    for condition in conditions:
        if isinstance(condition, Junction) and condition.conjunctive:
            yield from _demanded(condition.parts)
        elif isinstance(condition, Quantified) and not condition.universal:
            yield from _demanded([condition.body])
        else:
            yield condition


def _declared(condition: Condition) -> list[Variable]:
    if isinstance(condition, Quantified):
        return [*condition.variables, *_declared(condition.body)]
    parts = condition.parts if isinstance(condition, Junction) else ()
    return [variable for part in parts for variable in _declared(part)]


def is_excluded(reduced: Reduced, formula: Formula, known: list[int]) -> bool:
    """Whether the mutexes and the groups leave no state with the formula and these literals."""
    if isinstance(formula, Compound) and not formula.conjunctive:
        return all(is_excluded(reduced, part, known) for part in formula.parts)
    known, matrix = known + required(formula), reduced.reachable
    if (beside := matrix.beside(known)) is None or any(~literal in known for literal in known):
        return True
    denied = {~literal for literal in known if literal < 0}
    for members, exactly_one in reduced.groups if denied else ():
        if exactly_one and not denied.isdisjoint(members):
            left = [fluent for fluent in members if fluent not in denied]
            if all(fluent in matrix.bit and not matrix.bit[fluent] & beside for fluent in left):
                return True
    parts = () if isinstance(formula, int) else formula.parts
    return any(is_excluded(reduced, part, known) for part in parts if not isinstance(part, int))
