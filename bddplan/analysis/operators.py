"""Turns actions into the operators of an h² pass, forward or backward."""

from collections.abc import Sequence
from operator import invert

from bddplan.analysis.bitsets import bitset
from bddplan.analysis.pairs import Operator
from bddplan.task import Action, Effect, required


class Operators:
    """`index` numbers the facts, and `rows` says what is already known to hold together.

    Every fluent is a fact, but its negation may be none.
    """

    def __init__(self, index: dict[int, int], rows: Sequence[int]) -> None:
        self._index, self._rows = index, rows
        fluents = [literal for literal in index if literal >= 0]
        self._facts_of = {f: [index[x] for x in (f, ~f) if x in index] for f in fluents}
        self._about = {fluent: bitset(facts) for fluent, facts in self._facts_of.items()}
        # What is left once a literal is made true, and of that, what may stand beside it.
        literals = [*fluents, *[~fluent for fluent in fluents]]
        self._spared = {x: ~(1 << index[~x]) if ~x in index else -1 for x in literals}
        self._beside = {
            x: spared & rows[index[x]] if x in index else spared
            for x, spared in self._spared.items()
        }

    def forward(self, action: Action, needs: list[int]) -> list[Operator]:
        """The unconditional part first, then an operator for each conditional effect."""
        made, keeps = _made(action), -1
        for literal in _certain_after(action) if action.effects else made:
            keeps &= self._beside[literal]
        adds = self._numbers(made)
        if not action.effects:
            return [Operator(needs, adds, keeps)]
        keeps = self._without_opposites(keeps, made)
        operators, siblings = [Operator(needs, adds, keeps)], list[tuple[int, int]]()
        for effect in action.effects:
            condition, more = (
                self._numbers(required(effect.condition)),
                self._numbers(_made(effect)),
            )
            siblings.append((bitset(condition), bitset(more)))
            left = self._without_opposites(keeps, _made(effect))
            operators.append(Operator(needs + condition, adds + more, left, siblings))
        return operators

    def backward(self, action: Action, needs: list[int]) -> list[Operator]:
        """Before the action, a fluent that it touches may have had any value that fits `needs`."""
        before, touched, olds = -1, 0, list[int]()
        for fact in needs:
            before &= self._rows[fact]
        for fluent in set(action.touched()):
            touched |= self._about[fluent]
            olds += self._facts_of[fluent]
        after = self._numbers(_certain_after(action)) + [n for n in needs if not touched >> n & 1]
        return [Operator(after, [fact for fact in olds if before >> fact & 1], before & ~touched)]

    def _numbers(self, literals: list[int]) -> list[int]:
        index = self._index
        return [index[literal] for literal in literals if literal in index]

    def _without_opposites(self, facts: int, literals: list[int]) -> int:
        for literal in literals:
            facts &= self._spared[literal]
        return facts


def _made(effect: Action | Effect) -> list[int]:
    return [*effect.adds, *map(invert, effect.deletes)]


def _certain_after(action: Action) -> list[int]:
    if not action.effects:
        return _made(action)
    restored = {fluent for effect in action.effects for fluent in effect.adds}
    return [*action.adds, *[~fluent for fluent in action.deletes if fluent not in restored]]
