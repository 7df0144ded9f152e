"""Many variants of a plan, run side by side. A set of variants is an integer with a bit for each.

An atom has the variants in which it holds, and a number those in which it has each value. So a step
is taken once for all of them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice
from typing import Any, NamedTuple

from bddplan.pddl.lifted import (
    NOTE,
    Arithmetic,
    Atom,
    Binding,
    Comparison,
    Condition,
    Expression,
    Literal,
    Schema,
    Update,
    negate,
    parts_in,
    value_of,
)
from bddplan.reasons.grounds import Bound, Grounds
from bddplan.semantics.steps import Dynamics
from bddplan.semantics.validation.ordering import Key
from bddplan.semantics.world import COMPARE


class _Piece(NamedTuple):
    """In these variants a number goes from `old` to `new`. `is_added` is None before any update."""

    among: int
    old: Fraction | None
    new: Fraction | None
    is_added: bool | None = None


class Variants:
    """`written` has what was changed since its reader last cleared it.

    `notes` are those of the durative action that is happening.
    """

    def __init__(self, dynamics: Dynamics, grounds: Grounds, count: int) -> None:
        self._problem, self._grounds = dynamics.problem, grounds
        self.all, start = (1 << count) - 1, dynamics.settled(dynamics.start())
        self._atoms, self.notes = dict.fromkeys(start.atoms, self.all), dict[Atom, int]()
        self._first_values = {**self._problem.values, **dict(start.values)}
        self._values: dict[Atom, dict[Fraction | None, int]] = {}
        self._derived: dict[Atom, int] = {}
        strata = enumerate(self._problem.strata)
        self._stratum = {rule.head.predicate: number for number, rules in strata for rule in rules}
        self._unsettled: dict[int, list[Atom]] = {}
        self.written: set[Key] = set()
        self._journal: list[tuple[dict[Any, Any], Any, Any]] = []

    # Reading.

    def holds(self, condition: Condition, binding: Binding, among: int) -> int:
        if self._grounds.is_static(condition):
            return among if self._grounds.static.holds(condition, binding) else 0
        if isinstance(condition, Literal):
            having = self._having(condition.atom(binding))
            return among & (having if condition.positive else ~having)
        if isinstance(condition, Comparison):
            compare, sides = COMPARE[condition.operator], (condition.left, condition.right)
            return sum(x for pair, x in self._together(sides, binding, among) if compare(*pair))
        needs_all, parts = self._grounds.parts(condition, binding)
        if not needs_all:
            return self._any(parts, among)
        for part in parts:
            among = among and self.holds(*part, among)
        return among

    def _any(self, parts: Sequence[Bound], among: int) -> int:
        left = among
        for part in parts:
            left = left and left ^ self.holds(*part, left)
        return among ^ left

    def _having(self, atom: Atom) -> int:
        if atom[0] not in self._stratum:
            return self._store_of(atom).get(atom, 0)
        if atom not in self._derived:
            self._derived[atom], stratum = 0, self._stratum[atom[0]]
            if stratum in self._unsettled:
                self._unsettled[stratum].append(atom)
            else:
                self._settle(stratum, atom)
        return self._derived[atom]

    def _settle(self, stratum: int, wanted: Atom) -> None:
        """The least fixed point, over the atoms of its stratum that this one turns out to need."""
        atoms = self._unsettled[stratum] = [wanted]
        bodies, grows = dict[Atom, list[Bound]](), True
        while grows:
            grows, known = False, len(bodies)
            # The known ones come last first, and the loop over the list meets those that join it.
            for atom in chain(atoms[:known][::-1], islice(atoms, known, None)):
                if atom not in bodies:
                    bodies[atom] = list(self._grounds.bodies(atom))
                if more := self._any(bodies[atom], self.all ^ self._derived[atom]):
                    self._derived[atom] |= more
                    grows = True
        del self._unsettled[stratum]

    def values(self, of: Expression, binding: Binding, among: int) -> list[tuple[Fraction, int]]:
        """Each value with its variants. Those in which it is undefined are left out."""
        found: list[tuple[Fraction | None, int]]
        if isinstance(of, Literal):
            found = list(self._split(of.atom(binding), among))
        elif isinstance(of, Arithmetic):
            together = self._together(of.parts, binding, among)
            found = [(value_of(of._replace(parts=parts), {}, {}), x) for parts, x in together]
        else:
            found = [(of, among)]
        return [(value, variants) for value, variants in found if value is not None]

    def defined(self, expression: Expression, binding: Binding, among: int) -> int:
        return sum(variants for _, variants in self.values(expression, binding, among))

    def _together(
        self, expressions: Sequence[Expression], binding: Binding, among: int
    ) -> list[tuple[tuple[Fraction, ...], int]]:
        found: list[tuple[tuple[Fraction, ...], int]] = [((), among)]
        for expression in expressions:
            found = [
                ((*before, value), variants)
                for before, some in found
                for value, variants in self.values(expression, binding, some)
            ]
        return found

    def _split(self, number: Atom, among: int) -> Iterator[tuple[Fraction | None, int]]:
        """The latest values come first, so that those of variants which are stuck cost nothing."""
        for value, variants in reversed(self._values_of(number).items()):
            if not among:
                return
            if shared := variants & among:
                among ^= shared
                yield value, shared

    def _values_of(self, number: Atom) -> dict[Fraction | None, int]:
        if number not in self._values:
            self._values[number] = {self._first_values.get(number): self.all}
        return self._values[number]

    def _store_of(self, atom: Atom) -> dict[Atom, int]:
        return self.notes if atom[0].startswith(NOTE) else self._atoms

    # Changing.

    def fix(self, number: Atom, value: Fraction | None) -> None:
        self._values[number] = {value: self.all}

    def happen(self, schema: Schema, needs: Condition, binding: Binding, among: int) -> int:
        """Takes its effects wherever it can happen, and gives those variants."""
        among = self.holds(needs, binding, among)
        if self._problem.metric:
            among = self.defined(schema.cost, binding, among)
        made = {True: defaultdict[Atom, int](int), False: defaultdict[Atom, int](int)}
        numbers: dict[Atom, list[_Piece]] = {}
        for effect in schema.effects if among else ():
            for full in self._grounds.candidates(effect.variables, effect.condition, binding):
                firing = self.holds(effect.condition, full, among)
                if any(parts_in(effect.condition, Comparison)):
                    among = firing | self.holds(negate(effect.condition), full, among ^ firing)
                for literal in effect.literals if firing else ():
                    made[literal.positive][literal.atom(full)] |= firing
                for update in effect.updates if firing else ():
                    among &= ~firing | self._update(numbers, update, full, among, firing)
        self._commit(made, numbers, among)
        return among

    def _update(
        self,
        numbers: dict[Atom, list[_Piece]],
        update: Update,
        binding: Binding,
        among: int,
        firing: int,
    ) -> int:
        """Enters it into `numbers`, and gives the variants in which it is well defined."""
        number = update.target.atom(binding)
        if number[0] not in self._problem.read_functions:
            has_value = number in self._first_values
            return self.defined(update.amount, binding, firing) if has_value else 0
        if number not in numbers:
            numbers[number] = [_Piece(x, old, old) for old, x in self._split(number, among)]
        pieces, defined = list[_Piece](), 0
        for piece in numbers[number]:
            pieces += [piece._replace(among=x) for x in [piece.among & ~firing] if x]
            for amount, variants in self.values(update.amount, binding, piece.among & firing):
                after = _updated(piece._replace(among=variants), update.operator, amount)
                if after and (piece.old is not None or number not in self._problem.weights):
                    pieces.append(after)
                    defined |= variants
        numbers[number] = pieces
        return defined

    def _commit(
        self,
        made: dict[bool, defaultdict[Atom, int]],
        numbers: dict[Atom, list[_Piece]],
        among: int,
    ) -> None:
        for atom in made[True].keys() | made[False].keys():
            store = self._store_of(atom)
            kept = store.get(atom, 0) & ~(made[False][atom] & among)
            self.put(store, atom, kept | made[True][atom] & among)
            self.written.add((False, atom))
        for number, pieces in numbers.items():
            values = self._values_of(number)
            for variants, old, new, _ in pieces:
                if old != new and (moved := variants & among):
                    self.put(values, old, values[old] ^ moved)
                    self.put(values, new, values.get(new, 0) | moved)
            self.written.add((True, number))
        if among:
            self._derived = {}

    def put(self, store: dict[Any, Any], key: object, value: object) -> None:
        """In a way that can be undone. The key becomes the store's last, or goes if it is empty."""
        self._journal.append((store, key, store.pop(key, None)))
        if value:
            store[key] = value

    def keep(self) -> None:
        self._journal.clear()

    def undo(self) -> None:
        """All since the last `keep`."""
        for store, key, value in self._journal[::-1]:
            self.put(store, key, value)
        self._journal, self._derived = [], {}


def _updated(piece: _Piece, operator: str, amount: Fraction) -> _Piece | None:
    """Increases and decreases add up. Any other update must be alone, or agree with its like."""
    among, old, new, is_added = piece
    if operator in ("increase", "decrease"):
        if new is None or is_added is False:
            return None
        return _Piece(among, old, new + amount if operator == "increase" else new - amount, True)
    if operator != "assign":
        if old is None or (operator == "scale-down" and amount == 0):
            return None
        amount = old * amount if operator == "scale-up" else old / amount
    agrees = is_added is None or (not is_added and new == amount)
    return _Piece(among, old, amount, False) if agrees else None
