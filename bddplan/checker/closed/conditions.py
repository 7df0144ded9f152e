"""Where each condition holds, in blocks of states. A block's states are the bits of one word."""

from collections.abc import Sequence

import numpy as np

from bddplan.checker.closed.kernels.successors import BLOCK
from bddplan.checker.ground.truth import Truth
from bddplan.columns.arrays import Array
from bddplan.proofs import Tick
from bddplan.task import TRUE, Formula, Group, Task


class Conditions:
    """Numbers formulas. The fluent at position n is 2n, and its negation 2n + 1."""

    def __init__(self, task: Task, variables: Sequence[Group]) -> None:
        self._task, self._variables = task, variables
        self._fluents = [fluent for variable in variables for fluent in variable.fluents]
        literals = [literal for fluent in self._fluents for literal in (fluent, ~fluent)]
        self.numbers: dict[Formula, int] = {literal: n for n, literal in enumerate(literals)}
        self.literals = len(literals)
        self.always, self.goal = self.number(TRUE), self.number(task.goal)

    def number(self, formula: Formula) -> int:
        return self.numbers.setdefault(formula, len(self.numbers))

    def parts(self, formula: Formula) -> list[int]:
        """Conditions that all hold just where the formula does."""
        if isinstance(formula, int) or not formula.conjunctive:
            return [self.number(formula)]
        numbers = self.numbers
        return [numbers[part] if part in numbers else self.number(part) for part in formula.parts]

    def table(self, states: Array, tick: Tick) -> Array:
        """For each block of these states, a word for each condition."""
        blocks = -(-len(states) // BLOCK)
        rows = np.zeros((len(self.numbers), blocks * BLOCK // 8), np.uint8)
        used, row = -(-len(states) // 8), 0
        for column, variable in zip(states.T, self._variables, strict=True):
            count = len(variable.fluents)
            values = np.arange(len(variable.values()), dtype=states.dtype)[-count:, None]
            holds = np.ascontiguousarray(column) == values
            rows[row : row + 2 * count : 2, :used] = np.packbits(holds, 1, bitorder="little")
            row += 2 * count
        rows[self.always, :used] = np.packbits(np.ones(len(states), bool), bitorder="little")
        words = rows.view("<i8")
        every, fluents = words[self.always].copy(), words[: self.literals : 2]
        words[1 : self.literals : 2] = every & ~fluents
        holding = dict(zip(self._fluents, fluents, strict=True))
        truth = Truth(self._task, holding, every, np.array_equal, tick)
        for formula, number in list(self.numbers.items())[self.literals :]:
            tick()
            words[number] = truth.of(formula)
        return np.ascontiguousarray(words.T, "q")
