"""Grows a strong cyclic policy from plans that count on luck (Muise, McIlraith and Beck 2012).

Each plan is regressed into rules, which go to the end of the list. So in every state that has a
rule, the lucky outcome leads to the goal or to an earlier rule. The policy is done when every
state that it meets has a rule. A dead end is noted, and the policy is begun again.
"""

from collections import deque
from collections.abc import Generator, Sequence
from functools import reduce
from operator import and_, or_

from bddplan.analysis.bitsets import bitset, members
from bddplan.explicit import greedy
from bddplan.explicit.greedy import Finding, Parents, way_to
from bddplan.explicit.heuristics.landmarks import Landmarks
from bddplan.explicit.shortening import without_needless
from bddplan.explicit.states import Test, passes, test_of
from bddplan.task import Formula, Group, Task, support
from bddplan.uncertainty.choices import Rule, Rules
from bddplan.uncertainty.dead_ends import Careful

# A way back to a rule is first looked for blindly among this many successors, and then towards
# the rule that the lucky outcome would have met, for this long.
NEARBY_STATES, NEARBY_SECONDS = 150, 0.15
# A search for the goal gets this long, and twice as long after each time that was too little.
FIRST_PLAN_SECONDS = 1.0
STATE_SECONDS = 3e-5


class Growth:
    """`met` maps each state that the policy meets to its rule's place."""

    def __init__(self, task: Task, variables: Sequence[Group]) -> None:
        self._task, self._states = task, Careful(task, variables)
        self._rules_of_derived = task.rules()
        self._landmarks = Landmarks(self._states, self._states.relaxation)
        self._start, self._patience = self._states.start, FIRST_PLAN_SECONDS
        self.met: dict[int, int] = {}
        # How many states it has met since it last needed a rule that it had not used.
        self.routine = 0

    def actions(self) -> set[int]:
        """All outcomes of the actions of the rules so far."""
        states = self._states
        return {n for rule in states.targets.listed for n in states.outcomes[rule.action]}

    def grow(self) -> Generator[float, None, list[Rule] | None]:
        states = self._states
        while not states.seems_dead(self._start):
            states.targets, self.met, self.routine = Rules(), {}, 0
            if (yield from self._attempt()):
                return _fewer(states.targets.listed, self.met)
        return None

    def _attempt(self) -> Generator[float, None, bool]:
        """States whose rule is new go first, so that trouble far ahead is found early."""
        states, rules, used = self._states, self._states.targets, set[int]()
        queue, seen = deque([(self._start, -1, True)]), {self._start}
        failed = 0
        while queue and not (failed and self.routine):
            state, sibling, urgent = queue.popleft()
            if passes(states.final, state):
                continue
            if (place := rules.first(state)) is None:
                plan = (
                    None
                    if states.dead.first(state) is not None
                    else (yield from self._plan(state, sibling))
                )
                if plan is None:
                    if states.dead.first(state) is None or not failed:
                        states.note_dead(state)
                    failed += 1
                    yield STATE_SECONDS * 100
                    continue
                self._add_rules(state, plan)
                place = rules.first(state)
                assert place is not None
            if place in used and urgent:
                queue.append((state, sibling, False))
                continue
            self.met[state], self.routine = place, 0 if place not in used else self.routine + 1
            used.add(place)
            successors = [
                states.after(n, state) for n in states.outcomes[rules.listed[place].action]
            ]
            known = [
                rule_place for rule_place in map(rules.first, successors) if rule_place is not None
            ]
            for successor in successors:
                if successor not in seen:
                    seen.add(successor)
                    queue.appendleft((successor, min(known, default=-1), True))
            yield STATE_SECONDS * len(successors)
        return not failed

    def _plan(self, state: int, sibling: int) -> Finding:
        states, relaxation = self._states, self._states.relaxation
        states.start = state
        plan = (yield from self._nearby(state)) if states.targets.listed else None
        if plan is not None or states.seems_dead(state):
            return plan
        if sibling >= 0:
            true, false, _ = states.targets.listed[sibling]
            states.goal = Test(true, false, ())
            with relaxation.aimed_at([*members(true), *[~atom for atom in members(false)]]):
                finding = greedy.by_relaxed_plans(
                    states, relaxation, Landmarks(states), look_ahead=False
                )
                plan = yield from greedy.within(finding, NEARBY_SECONDS)
            states.goal = states.final
        look_ahead = False
        while plan is None:
            finding = greedy.by_relaxed_plans(
                states, relaxation, self._landmarks, look_ahead=look_ahead
            )
            spent = 0.0
            for cost in _noting(
                greedy.within(finding, self._patience), found := list[list[int] | None]()
            ):
                spent += cost
                yield cost
            if (plan := found[0]) is None and spent < self._patience:
                return None
            if plan is None:
                self._patience, look_ahead = self._patience * (1 + look_ahead), not look_ahead
        return (yield from without_needless(states, plan))

    def _nearby(self, state: int) -> Finding:
        states, parents, queue = self._states, Parents({state: None}), deque([state])
        while queue and (len(parents) < NEARBY_STATES or parents[queue[0]] is None):
            for number in states.applicable(parent := queue.popleft()):
                if (child := states.after(number, parent)) not in parents:
                    parents[child] = parent, (number,)
                    if states.is_goal(child):
                        return way_to(child, parents)
                    queue.append(child)
        yield STATE_SECONDS * len(parents) / 3
        return None

    def _add_rules(self, state: int, plan: list[int]) -> None:
        """From the plan's end to its start: the atoms that the rest of it depends on."""
        states, rules = self._states, self._states.targets
        states.start = state
        visited = states.along(plan)
        last = next(step for step, each in enumerate(visited) if states.is_goal(each))
        if (place := rules.first(visited[last])) is None:
            atoms = self._read_by(self._task.goal, visited[last])
        else:
            atoms = rules.listed[place].true | rules.listed[place].false
        for number, before in reversed(list(zip(plan[:last], visited, strict=False))):
            first, action = states.action_of[number], self._task.actions[number]
            atoms &= ~bitset(action.adds + action.deletes)
            atoms |= self._read_by(action.precondition, before) | states.guard(first, before)
            for outcome in states.outcomes[first]:
                for effect in self._task.actions[outcome].effects:
                    atoms |= self._read_by(effect.condition, before)
            rules.append(Rule(before & atoms, ~before & atoms, first))

    def _read_by(self, formula: Formula, state: int) -> int:
        """Atoms whose values in the state settle the formula."""
        if isinstance(formula, int):
            return bitset(support([formula], self._rules_of_derived))
        for part in formula.parts:
            if passes(test_of(part), state) != formula.conjunctive:
                return self._read_by(part, state)
        return reduce(or_, [self._read_by(part, state) for part in formula.parts], 0)


def _noting(finding: Finding, found: list[list[int] | None]) -> Generator[float, None, None]:
    found.append((yield from finding))


def _fewer(rules: Sequence[Rule], met: dict[int, int]) -> list[Rule]:
    """Leave out each rule and each literal that makes no difference in the states that are met."""
    holding: dict[int, int] = {}
    taking: dict[int, int] = {}
    for number, (state, place) in enumerate(met.items()):
        taking[rules[place].action] = taking.get(rules[place].action, 0) | 1 << number
        for atom in members(state):
            holding[atom] = holding.get(atom, 0) | 1 << number
    left, fewer = (1 << len(met)) - 1, []
    for true, false, action in rules:
        columns = {atom: holding.get(atom, 0) for atom in members(true)}
        columns |= {~atom: ~holding.get(atom, 0) for atom in members(false)}
        if not reduce(and_, columns.values(), left):
            continue
        others, kept = left & ~taking.get(action, 0), []
        while others:
            kept.append(min(columns, key=lambda literal: (others & columns[literal]).bit_count()))
            others &= columns[kept[-1]]
        left &= ~reduce(and_, [columns[literal] for literal in kept], left)
        fewer.append(
            Rule(bitset(x for x in kept if x >= 0), bitset(~x for x in kept if x < 0), action)
        )
    return fewer
