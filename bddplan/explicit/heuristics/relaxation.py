"""The task when nothing is ever deleted: relaxed plans (Hoffmann and Nebel 2001), and h^max.

A fact is an atom, a negated fluent, or a disjunction. A negated derived atom counts as true.
"""

import heapq
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from bddplan.analysis.bitsets import bitset, members
from bddplan.claims import Distances
from bddplan.explicit.kernels.relaxed import GIVEN, UNREACHED, Relaxed
from bddplan.native.arrays import in_runs, ints, zeros
from bddplan.task import INFINITE, Compound, Formula, Task

NO_ACTION = -1


class Relaxation:
    """An operator is one effect of an action, a rule, or one side of a disjunction."""

    def __init__(self, task: Task) -> None:
        self.task, self._derived = task, task.rules()
        self._always = len(task.atoms)
        self._facts = self._always + 1
        self._extra: dict[Formula, int] = {}
        self.needs: list[tuple[int, ...]] = []
        self.gives: list[tuple[int, ...]] = []
        self.owner: list[int] = []
        deleting, self.first_operator = [], []
        for number, action in enumerate(task.actions):
            self.first_operator.append(len(self.owner))
            needs = self._needs(action.precondition)
            deleting.append((self._operator(needs, action.adds, number), action.deletes))
            for condition, adds, deletes in action.effects:
                operator = self._operator(needs + self._needs(condition), adds, number)
                deleting.append((operator, deletes))
        self.first_operator.append(len(self.owner))
        for head, body in self._derived.items():
            self._operator(self._needs(body), (head,), NO_ACTION)
        self.goal, self._aim, self._facts = self._facts, self._facts + 1, self._facts + 2
        self._operator(self._needs(task.goal), (self.goal,), NO_ACTION)

        self.negated = {~f: fact for f, fact in self._extra.items() if isinstance(f, int)}
        self._absent = bitset(self.negated)
        for operator, deletes in deleting if self.negated else ():
            self.gives[operator] += tuple(self.negated[f] for f in deletes if f in self.negated)
        self._readers: list[list[int]] = [[] for _ in range(self._facts)]
        for operator, needs in enumerate(self.needs):
            for fact in needs if self.gives[operator] else ():
                self._readers[fact].append(operator)
        self._missing = list(map(len, self.needs))
        # Operators looked at, by all calls so far.
        self.work = 0

    def arrays(self) -> Relaxed:
        """For the kernels, which make the same relaxed plans as `plan`."""
        facts, operators, actions = self._facts, len(self.needs), len(self.task.actions)
        return Relaxed(
            facts,
            operators,
            actions,
            len(self.negated),
            self._always,
            self.goal,
            *in_runs(self.needs),
            *in_runs(self.gives),
            *in_runs(self._readers),
            ints(self.owner),
            ints(self._missing),
            ints([number for pair in self.negated.items() for number in pair]),
            zeros("i", operators),
            zeros("i", facts),
            zeros("i", facts),
            zeros("b", facts),
            zeros("i", actions),
            zeros("i", actions),
            zeros("i", actions),
        )

    def facts_of(self, state: int, unknown: Iterable[int] = ()) -> list[int]:
        """The facts of a state. Those atoms that are `unknown` count as both true and false."""
        absent = [self.negated[atom] for atom in members(self._absent & ~state)]
        return [self._always, *members(state), *unknown, *absent]

    def leave_out(self, actions: Iterable[int]) -> None:
        for number in actions:
            for operator in range(*self.first_operator[number : number + 2]):
                if self.owner[operator] == number:
                    self._missing[operator] += 1

    @contextmanager
    def aimed_at(self, literals: Iterable[int]) -> Iterator[None]:
        """For a while, relaxed plans are for these literals instead of the goal."""
        facts = tuple(x if x >= 0 else self.negated.get(~x, self._always) for x in literals)
        goal, self.goal = self.goal, self._aim
        operator = self._operator(facts, (self._aim,), NO_ACTION)
        self._missing.append(len(self.needs[operator]))
        for fact in self.needs[operator]:
            self._readers[fact].append(operator)
        try:
            yield
        finally:
            for fact in self.needs.pop():
                self._readers[fact].pop()
            del self.gives[operator], self.owner[operator], self._missing[operator]
            self.goal = goal

    def plan(self, facts: list[int]) -> list[tuple[int, int]] | None:
        """A relaxed plan as (action, the fact it is for), earliest first. None in a dead end."""
        readers, gives, missing, goal = self._readers, self.gives, self._missing.copy(), self.goal
        first = [UNREACHED] * self._facts
        queue = list(facts)
        for fact in queue:
            first[fact] = GIVEN
        for fact in queue:
            for operator in readers[fact]:
                missing[operator] -= 1
                if not missing[operator]:
                    for new in gives[operator]:
                        if first[new] == UNREACHED:
                            first[new] = operator
                            queue.append(new)
            if first[goal] != UNREACHED:
                break
        self.work += len(missing) * len(queue) // self._facts + len(queue)
        if first[goal] == UNREACHED:
            return None
        wanted, chosen = {goal}, {}
        for fact in reversed(queue):
            if fact in wanted and (operator := first[fact]) != GIVEN:
                wanted.update(self.needs[operator])
                chosen[self.owner[operator]] = fact
        chosen.pop(NO_ACTION, None)
        return list(reversed(chosen.items()))

    def landmarks(self, state: int) -> int:
        """The atoms that every relaxed plan from a state passes through (Zhu and Givan 2003)."""
        queue = deque(self.facts_of(state))
        through, waiting = {fact: 1 << fact for fact in queue}, set(queue)
        missing, counted = list(map(len, self.needs)), set[int]()
        while queue:
            waiting.remove(fact := queue.popleft())
            is_first_visit = fact not in counted
            counted.add(fact)
            for operator in self._readers[fact]:
                missing[operator] -= is_first_visit
                if not missing[operator]:
                    passed = 0
                    for need in self.needs[operator]:
                        passed |= through[need]
                    for new in self.gives[operator]:
                        common = through.get(new, -1) & (passed | 1 << new)
                        if common != through.get(new):
                            through[new] = common
                            if new not in waiting:
                                waiting.add(new)
                                queue.append(new)
        return through.get(self.goal, 0) & (1 << self._always) - 1

    def distances(self) -> Distances:
        """h^max: what each literal costs at least, if an action waits only for its dearest need."""
        task, missing = self.task, self._missing.copy()
        start = self.facts_of(bitset(task.initial.intersection(task.fluents)), task.unknown)
        costs: dict[int, int] = {}
        queue = [(0, fact) for fact in sorted(start)]
        queued = dict.fromkeys(start, 0)
        while queue:
            cost, fact = heapq.heappop(queue)
            if fact in costs:
                continue
            costs[fact] = cost
            for operator in self._readers[fact]:
                missing[operator] -= 1
                if not missing[operator]:
                    owner = self.owner[operator]
                    after = cost + (0 if owner == NO_ACTION else task.actions[owner].cost)
                    for new in self.gives[operator]:
                        if after < queued.get(new, INFINITE):
                            queued[new] = after
                            heapq.heappush(queue, (after, new))
        literals = {atom: costs.get(atom, INFINITE) for atom in (*task.fluents, *self._derived)}
        literals |= {~atom: costs.get(fact, INFINITE) for atom, fact in self.negated.items()}
        return Distances(literals, costs.get(self.goal, INFINITE))

    def _operator(self, needs: tuple[int, ...], gives: tuple[int, ...], owner: int) -> int:
        self.needs.append(tuple(set(needs)) or (self._always,))
        self.gives.append(gives)
        self.owner.append(owner)
        return len(self.owner) - 1

    def _needs(self, formula: Formula) -> tuple[int, ...]:
        if isinstance(formula, int):
            if formula >= 0:
                return (formula,)
            return () if ~formula in self._derived else (self._fact(formula),)
        if not formula.conjunctive:
            return (self._fact(formula),)
        return tuple([fact for part in formula.parts for fact in self._needs(part)])

    def _fact(self, formula: Formula) -> int:
        if formula not in self._extra:
            fact = self._extra[formula] = self._facts
            self._facts += 1
            for part in formula.parts if isinstance(formula, Compound) else ():
                self._operator(self._needs(part), (fact,), NO_ACTION)
        return self._extra[formula]
