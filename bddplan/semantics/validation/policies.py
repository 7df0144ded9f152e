"""Checks a policy state by state, on the problem as written."""

import heapq
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from bddplan.pddl.lifted import Atom, Condition, atom_text
from bddplan.pddl.policies import PolicyRule
from bddplan.results import Validation, exact_cost
from bddplan.semantics.steps import State
from bddplan.semantics.validation.plans import Validator

NO_RULE = "no rule applies, and the goal does not hold"
FAILURES = {
    "strong-cyclic": "no outcomes lead on to the goal",
    "weak": "no outcomes lead on to the goal",
    "strong": "it may come round again and again",
}


class Move(NamedTuple):
    step: Atom
    cost: Fraction
    successors: list[State]


class PolicyGraph:
    """The states that a policy meets, each with its move, or with why it has none."""

    def __init__(self, validator: Validator, rules: Sequence[PolicyRule], goal: Condition) -> None:
        self._validator, self._rules, self._goal = validator, rules, goal
        self.parents: dict[State, tuple[State, Atom] | None] = {}
        self.moves: dict[State, Move] = {}
        self.stuck: dict[State, str] = {}
        self.goals: list[State] = []
        derived = {
            rule.head.predicate for rules in validator.dynamics.problem.strata for rule in rules
        }
        mentions = Counter(atom for rule in rules for atom in rule.true)
        self._filed: dict[Atom | None, list[int]] = {}
        for place, rule in enumerate(rules):
            changing = [
                a for a in rule.true if a[0] in validator.dynamics.changing and a[0] not in derived
            ]
            self._filed.setdefault(
                min(changing, key=mentions.__getitem__, default=None), []
            ).append(place)

    def explore(self, starts: Sequence[State], most: int) -> bool:
        """Whether it meets at most this many states."""
        dynamics, queue = self._validator.dynamics, list(starts)
        self.parents = dict.fromkeys(starts)
        for state in queue:
            if len(queue) > most:
                return False
            if dynamics.world(state).holds(self._goal, {}):
                self.goals.append(state)
            elif (step := self._step_in(state)) is None:
                self.stuck[state] = NO_RULE
            elif not (ways := dynamics.steps(state, step)):
                self.stuck[state] = f"{atom_text(step)}: {self._validator.obstacle(state, step)}"
            else:
                successors = list(dict.fromkeys(way.states[-1] for way in ways))
                self.moves[state] = Move(step, ways[0].cost, successors)
                fresh = [successor for successor in successors if successor not in self.parents]
                self.parents.update(dict.fromkeys(fresh, (state, step)))
                queue += fresh
        return True

    def verdict(self, guarantee: str) -> Validation:
        """A weak policy may be stuck where the outcomes were unlucky."""
        for state, reason in self.stuck.items():
            if guarantee != "weak" or self.parents[state] is None:
                return self._failing(state, reason)
        costs, starts = (
            self._costs(guarantee == "strong"),
            [s for s, p in self.parents.items() if not p],
        )
        lost = [s for s in (starts if guarantee == "weak" else self.parents) if s not in costs]
        if lost and guarantee == "strong":
            return self._failing(*self._loop(lost[0], costs))
        if lost:
            return self._failing(lost[0], FAILURES[guarantee])
        cost = None if guarantee == "strong-cyclic" else exact_cost(max(costs[s] for s in starts))
        return Validation(status="solved", valid=True, cost=cost, guarantee=guarantee)

    def _step_in(self, state: State) -> Atom | None:
        has = self._validator.dynamics.world(state).has
        for place in sorted(p for key in (None, *state.atoms) for p in self._filed.get(key, ())):
            true, false, step = self._rules[place]
            if all(map(has, true)) and not any(map(has, false)):
                return step
        return None

    def _costs(self, worst: bool) -> dict[State, Fraction]:
        """Backward from the goals. A state is settled by its first successor, or by its last."""
        sources: dict[State, list[State]] = {}
        for state, move in self.moves.items():
            for successor in move.successors:
                sources.setdefault(successor, []).append(state)
        waiting = {
            state: len(move.successors) if worst else 1 for state, move in self.moves.items()
        }
        order, costs = count(), {}
        queue = [(Fraction(0), next(order), state) for state in self.goals]
        while queue:
            cost, _, state = heapq.heappop(queue)
            costs[state] = cost
            for source in sources.get(state, ()):
                waiting[source] -= 1
                if waiting[source] == 0:
                    heapq.heappush(queue, (cost + self.moves[source].cost, next(order), source))
        return costs

    def _loop(self, state: State, costs: dict[State, Fraction]) -> tuple[State, str]:
        way: dict[State, Atom] = {}
        while state not in way:
            way[state] = self.moves[state].step
            state = next(other for other in self.moves[state].successors if other not in costs)
        steps = list(way.values())[list(way).index(state) :]
        return state, f"{FAILURES['strong']}, by {' '.join(map(atom_text, steps))}"

    def _failing(self, state: State, reason: str) -> Validation:
        lines = []
        while link := self.parents[state]:
            lines.append(step_text(link[1], link[0].atoms, state.atoms))
            state = link[0]
        unknown = self._validator.dynamics.problem.start.unknown
        start = [atom for atom in unknown if atom in state.atoms] if unknown else None
        return failing_run(start, lines[::-1], reason)


def step_text(step: Atom, before: frozenset[Atom], after: frozenset[Atom]) -> str:
    changes = [
        *map(atom_text, sorted(after - before)),
        *[f"(not {atom_text(a)})" for a in sorted(before - after)],
    ]
    return f"{atom_text(step)} gives {' '.join(changes) or 'no change'}"


def failing_run(start: Sequence[Atom] | None, steps: Sequence[str], reason: str) -> Validation:
    """`start` are the unknown atoms that hold at first, if any are unknown."""
    lines = list(steps)
    if start is not None:
        lines.insert(
            0, f"at the start, of the unknown atoms: {' '.join(map(atom_text, start)) or 'none'}"
        )
    run = "".join(
        f"\n  {line}" for line in [*lines, f"then {reason}" if lines else f"at the start, {reason}"]
    )
    return Validation(status="solved", message=f"a run fails:{run}")
