"""Turns a task into the arrays of the successor generator, and keeps the states that it has met."""

from array import array
from collections.abc import Collection, Iterable, Sequence

from bddplan.analysis.variables import width
from bddplan.explicit.kernels.states import FAILS, PASSES, WORD_BITS, Logic, Machine, Registry
from bddplan.native.arrays import Bytes, Longs, grow, in_runs, ints, longs, zeros
from bddplan.task import Action, Formula, Group, Task, combine, is_recursive, required

# A registry has at least this many slots for each state that it has room for.
SPARSENESS = 2
# Its room doubles up to this, and then grows by a quarter, which leaves less memory unused.
LARGE_ROOM = 2**20


class Tests:
    """Formulas as chains of branches."""

    def __init__(self) -> None:
        self._branches, self._tests = ints(), dict[tuple[int, int, int], int]()

    def test(self, formula: Formula, then: int = PASSES, otherwise: int = FAILS) -> int:
        """The first branch of a test for the formula. Tests that end alike share their ends."""
        if isinstance(formula, int):
            branch = (formula, otherwise, then) if formula >= 0 else (~formula, then, otherwise)
            if (first := self._tests.get(branch)) is None:
                first = self._tests[branch] = len(self._branches)
                self._branches.extend(branch)
            return first
        for part in reversed(formula.parts):
            if formula.conjunctive:
                then = self.test(part, then, otherwise)
            else:
                otherwise = self.test(part, then, otherwise)
        return then if formula.conjunctive else otherwise

    def logic(self, task: Task, holds: Bytes) -> Logic:
        """With the task's rules. Tests may still be added."""
        rules, before = task.rules(), len(self._tests)
        bodies = ints(map(self.test, rules.values()))
        rule_size = 1 + (len(self._tests) - before) // max(len(rules), 1)
        strata = in_runs(task.strata)[0], array("b", map(is_recursive, task.strata))
        return Logic(
            len(task.strata), rule_size, self._branches, *strata, ints(rules), bodies, holds
        )


class Packed:
    """A task whose states are words. `costs` replace the actions' own, which may be too large."""

    def __init__(self, task: Task, variables: Sequence[Group], costs: Iterable[int]) -> None:
        self.task, self.variables = task, variables
        tests = Tests()
        self.test = tests.test
        # For each variable its word and shift, and for each fluent its word, field and code.
        self.places: list[tuple[int, int]] = []
        self.fields: dict[int, tuple[int, int, int]] = {}
        first_variable, used, nothing = [0], 0, len(task.atoms)
        for v, variable in enumerate(variables):
            if used + (bits := width(variable)) > WORD_BITS:
                first_variable.append(v)
                used = 0
            self.places.append((word := len(first_variable) - 1, used))
            for code, fluent in enumerate(variable.values()):
                if fluent is not None:
                    self.fields[fluent] = word, (1 << bits) - 1 << used, code << used
            used += bits
        self.words = len(first_variable)
        self._optional = {
            f: len(v.fluents) for v in variables if not v.exactly_one for f in v.fluents
        }
        values = [
            [nothing if x is None else x for x in variable.values()] for variable in variables
        ]
        holds = zeros("b", nothing + 1)
        for domain in values:
            holds[domain[0]] = 1
        first_change, changes = ints([0]), longs()
        for action in task.actions:
            changes.extend(self._changes(action))
            first_change.append(len(changes) // 4)
        logic = tests.logic(task, holds)
        self.machine = Machine(
            self.words,
            len(variables),
            logic.strata,
            self.test(task.goal),
            logic.rule_size,
            ints([*first_variable, len(variables)]),
            ints([shift for _, shift in self.places]),
            longs([(1 << width(variable)) - 1 for variable in variables]),
            *in_runs(values),
            nothing,
            logic.branches,
            logic.first_rule,
            logic.is_recursive,
            logic.head,
            logic.body,
            *in_runs(self._filed(nothing)),
            ints([self.test(action.precondition) for action in task.actions]),
            longs(costs),
            first_change,
            changes,
            zeros("q", self.words),
            zeros("i", len(variables)),
            holds,
            zeros("i", len(task.actions)),
            zeros("q", self.words),
        )
        self.start = self.state(task.initial.intersection(task.fluents))

    def state(self, fluents: Collection[int]) -> Longs:
        words = zeros("q", self.words)
        for word, _, code in map(self.fields.__getitem__, fluents):
            words[word] |= code
        return words

    def _changes(self, action: Action) -> list[int]:
        """A delete matters only where its fluent holds, and its variable can be without a value."""
        fields, optional, changes = self.fields, self._optional, list[int]()
        for fluent in action.deletes:
            if fluent in optional:
                surely = optional[fluent] == 1 or fluent in required(action.precondition)
                word, field, _ = fields[fluent]
                changes += PASSES if surely else self.test(fluent), word, ~field, 0
        for condition, _, deletes in action.effects:
            for fluent in [fluent for fluent in deletes if fluent in optional]:
                word, field, _ = fields[fluent]
                changes += self.test(combine(True, [fluent, condition])), word, ~field, 0
        for word, field, code in map(fields.__getitem__, action.adds):
            changes += PASSES, word, ~field, code
        for condition, adds, _ in action.effects:
            for word, field, code in map(fields.__getitem__, adds):
                changes += self.test(condition), word, ~field, code
        return changes

    def _filed(self, nothing: int) -> list[list[int]]:
        """An action goes under the atom that seems to hold most seldom, and has few others."""
        filed: list[list[int]] = [[] for _ in range(nothing + 1)]
        odds = {
            fluent: (
                fluent in self.task.initial and len(variable.fluents) == 1,
                len(variable.values()),
            )
            for variable in self.variables
            for fluent in variable.fluents
        }
        load = {fluent: 10**6 * likely + 1 / size for fluent, (likely, size) in odds.items()}
        for number, action in enumerate(self.task.actions):
            needed = [literal for literal in required(action.precondition) if literal in load]
            filed[atom := min(needed, key=load.__getitem__, default=nothing)].append(number)
            if needed:
                load[atom] += 0.1 / odds[atom][1]
        return filed


class Store:
    """A registry that can grow. It begins with the start, or what stands for it, as state 0."""

    def __init__(self, packed: Packed, start: Longs | None = None) -> None:
        self._words, self.room = packed.words, 0
        self.registry = Registry(longs(start or packed.start), zeros("i", 2), 1, longs([1, 1]))

    def __len__(self) -> int:
        return int(self.registry.count[0])

    def next_sizes(self, more: int = 1) -> tuple[int, int]:
        """Its room and its slots, once it has grown for so many more states."""
        needed = max(len(self) + more, self.room + 1)
        room = 1 << needed.bit_length() if self.room < LARGE_ROOM else needed * 5 // 4
        return room, 1 << (SPARSENESS * room - 1).bit_length()

    def make_room(self, more: int) -> bool:
        """For so many more states. Returns whether it has grown."""
        if len(self) + more <= self.room:
            return False
        self.room, slots = self.next_sizes(more)
        states, _, _, count = self.registry
        grow(states, self.room * self._words)
        if slots > len(self.registry.slots):
            count[1] = 1
            self.registry = Registry(states, zeros("i", slots), slots - 1, count)
        return True
