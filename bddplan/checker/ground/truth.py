"""Where formulas hold, among many states at once. A set of states is a BDD, or an array of bits."""

from collections.abc import Callable, Mapping
from functools import reduce
from operator import and_, or_
from typing import Any

from bddplan.proofs import Tick
from bddplan.task import Formula, Task

# More sets than so many are joined in pairs first, which keeps BDDs small on the way.
FEW = 8


class Truth:
    """`fluents` has the set in which each holds, and `same` compares two sets."""

    def __init__(
        self,
        task: Task,
        fluents: Mapping[int, Any],
        every: Any,
        same: Callable[[Any, Any], Any],
        tick: Tick,
    ) -> None:
        self._atoms, self._every, self._none = dict(fluents), every, every & ~every
        for stratum in task.strata:
            self._atoms |= dict.fromkeys(stratum, self._none)
            grown = True
            while grown:
                grown = False
                for head, body in stratum.items():
                    tick()
                    old, self._atoms[head] = self._atoms[head], self.of(body)
                    grown = grown or not same(old, self._atoms[head])

    def of(self, formula: Formula) -> Any:
        if isinstance(formula, int):
            return self._atoms[formula] if formula >= 0 else self._every & ~self._atoms[~formula]
        if not formula.parts:
            return self._every if formula.conjunctive else self._none
        sets = list(map(self.of, formula.parts))
        while len(sets) > FEW:
            pairs = zip(sets[::2], sets[1::2], strict=False)
            odd = sets[-1:] * (len(sets) % 2)
            sets = [a & b if formula.conjunctive else a | b for a, b in pairs] + odd
        return reduce(and_ if formula.conjunctive else or_, sets)
