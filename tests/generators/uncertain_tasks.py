"""Random tasks with several outcomes and initial states, and explicit search on them."""

import heapq
import math
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import count, product

from tests.generators.random_tasks import RandomTask, drawn
from tests.generators.tight_tasks import made_uncertain, tight_task
from tests.reference import Reference, ground


def nondeterministic_task(rng):
    task = tight_task(rng)

    def uncertain(effect):
        parts = list(effect[1:])
        shape = rng.choice(["sure", "sure", "fail", "other", "inner", "nested"])
        other = rng.choice(task.actions)[3]
        if shape == "inner" and parts:
            return ("and", *parts[1:], ("oneof", parts[0], ("and",)), ("oneof", other))
        if shape == "nested":
            return (
                "when",
                rng.choice(sorted(task.init)),
                ("oneof", effect, ("oneof", other, effect)),
            )
        return {"fail": ("oneof", effect, ("and",)), "other": ("oneof", other, effect)}.get(
            shape, effect
        )

    chance = rng.choice([0, 0.3, 1])
    actions = [
        (*a[:3], uncertain(a[3]) if rng.random() < chance else a[3], a[4]) for a in task.actions
    ]
    task = replace(task, actions=actions, goal=task.goal[: rng.choice([2, 3, 9])])
    return made_uncertain(task, rng) if rng.random() < 0.4 else task


def symmetric_task(rng):
    """Interchangeable objects, of which little is known."""
    objects = ["a", "b", "c"]
    task = RandomTask({"thing": objects, "red": [], "blue": []}, {"p": 1, "q": 1, "r": 0})
    x, y = ("?x", ("thing",)), ("?y", ("thing",))

    def literal(scope):
        atom = rng.choice([("r",), *[(name, v) for name in "pq" for v, _ in scope] * 2])
        return ("not", atom) if rng.random() < 0.4 else atom

    for number in range(rng.randint(2, 4)):
        scope = rng.choice([(x,), (x,), (x, y)])
        effects = [literal(scope), ("when", literal(scope), literal(scope))]
        effects += [("oneof", literal(scope), literal(scope))] * (rng.random() < 0.2)
        needs = [literal(scope)] * (rng.random() < 0.3)
        task.actions.append((f"act{number}", scope, ("and", *needs), ("and", *effects), "1"))
    task.goal = ("forall", (x,), literal((x,)))
    task.doubts = rng.choice(
        [
            [("oneof", *[("p", o) for o in objects])],
            [("unknown", ("q", o)) for o in objects[: rng.randint(1, 3)]],
        ]
    )
    return task


nondeterministic_tasks = drawn(nondeterministic_task)


class Uncertain(Reference):
    def __init__(self, task):
        super().__init__(task)
        self.moves = cache(self._moves)

    def outcomes(self, effect, facts, binding):
        head, *rest = effect
        if head == "oneof":
            return [outcome for part in rest for outcome in self.outcomes(part, facts, binding)]
        if head == "and":
            parts = [self.outcomes(part, facts, binding) for part in rest]
            return [
                [change for outcome in choice for change in outcome] for choice in product(*parts)
            ]
        if head == "when":
            return (
                self.outcomes(rest[1], facts, binding)
                if self.holds(rest[0], facts, binding)
                else [[]]
            )
        return [[(head != "not", ground(rest[0] if head == "not" else effect, binding))]]

    def _moves(self, state):
        """For each step that applies, its cost and its possible results."""
        facts, found = self.closure(state), {}
        for name, variables, precondition, effect, cost in self.task.actions:
            for binding in self.bindings(variables, {}):
                if self.holds(precondition, facts, binding):
                    results = {
                        state - {a for add, a in outcome if not add}
                        | {a for add, a in outcome if add}
                        for outcome in self.outcomes(effect, facts, binding)
                    }
                    price = Fraction(cost if self.task.metric else 1)
                    found[f"({' '.join([name, *binding.values()])})"] = price, results
        return found

    def reachable(self):
        states = dict.fromkeys(self.initial_states())
        for state in (queue := list(states)):
            for _, results in self.moves(state).values():
                queue += (new := results - states.keys())
                states.update(dict.fromkeys(new))
        return set(states)

    def values(self, guarantee, choose=None):
        """The cost of each reachable state that has the guarantee, by any steps or the chosen."""
        inside = self.reachable()
        while True:
            costs, changed = {s: 0 for s in inside if self.satisfies(s)}, True
            while changed:
                changed = False
                for state in inside:
                    for step, (price, results) in self.moves(state).items():
                        known = [costs[s] for s in results if s in costs]
                        allowed = {"weak": known, "strong": len(known) == len(results)}.get(
                            guarantee, known and results <= inside
                        )
                        if allowed and (choose is None or choose(state) == step):
                            cost = price + (max if guarantee == "strong" else min)(known)
                            if cost < costs.get(state, math.inf):
                                costs[state], changed = cost, True
            if guarantee != "strong-cyclic" or costs.keys() == inside:
                return costs
            inside = set(costs)

    def conformant_cost(self, most=3_000):
        """None if there is no plan, and the string "many" if there are too many beliefs."""
        order, seen = count(), set()
        queue = [(0, 0, frozenset(self.initial_states()))]
        while queue and len(seen) < most:
            cost, _, belief = heapq.heappop(queue)
            if all(map(self.satisfies, belief)):
                return cost
            if belief not in seen:
                seen.add(belief)
                for step in set.intersection(*[set(self.moves(state)) for state in belief]):
                    moves = [self.moves(state)[step] for state in belief]
                    after = frozenset().union(*[results for _, results in moves])
                    heapq.heappush(queue, (cost + moves[0][0], next(order), after))
        return "many" if queue else None
