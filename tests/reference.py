"""Plain explicit search on a random task. It shares no code with the planner."""

import heapq
import math
from fractions import Fraction
from functools import cache, lru_cache
from itertools import count, product


class Reference:
    def __init__(self, task):
        self.task = task
        rules = repr((type(self), task.types, task.actions, task.strata, task.metric, task.tolls))
        self._successors_of, self._closure_of = tables(rules)

    def successors(self, state):
        if state not in self._successors_of:
            self._successors_of[state] = self._successors(state)
        return self._successors_of[state]

    def closure(self, state):
        if state not in self._closure_of:
            self._closure_of[state] = self._closure(state)
        return self._closure_of[state]

    def bindings(self, variables, binding):
        if not variables:
            return [binding]
        ranges = [sorted({o for k in kinds for o in self.task.types[k]}) for _, kinds in variables]
        names = [name for name, _ in variables]
        return [binding | dict(zip(names, values, strict=True)) for values in product(*ranges)]

    def holds(self, formula, facts, binding):
        head, rest = formula[0], formula[1:]
        if head in ("and", "or"):
            for part in rest:
                if self.holds(part, facts, binding) == (head == "or"):
                    return head == "or"
            return head == "and"
        if head == "oneof":
            return sum(self.holds(f, facts, binding) for f in rest) == 1
        if head == "not":
            return not self.holds(rest[0], facts, binding)
        if head == "imply":
            return not self.holds(rest[0], facts, binding) or self.holds(rest[1], facts, binding)
        if head in ("forall", "exists"):
            results = (self.holds(rest[1], facts, b) for b in self.bindings(rest[0], binding))
            return all(results) if head == "forall" else any(results)
        atom = ground(formula, binding)
        return atom[1] == atom[2] if head == "=" else head == "unknown" or atom in facts

    def _closure(self, state):
        facts = set(state)
        for stratum in self.task.strata:
            while (
                new := {
                    (name, *binding.values())
                    for name, variables, body in stratum
                    for binding in self.bindings(variables, {})
                    if self.holds(body, facts, binding)
                }
                - facts
            ):
                facts |= new
        return facts

    def satisfies(self, state, goal=None):
        return self.holds(goal or self.task.goal, self.closure(state), {})

    def changes(self, effect, facts, binding):
        head, *rest = effect
        if head == "and":
            return [change for part in rest for change in self.changes(part, facts, binding)]
        if head == "when":
            return (
                self.changes(rest[1], facts, binding) if self.holds(rest[0], facts, binding) else []
            )
        if head == "forall":
            return [
                c for b in self.bindings(rest[0], binding) for c in self.changes(rest[1], facts, b)
            ]
        return [(head != "not", ground(rest[0] if head == "not" else effect, binding))]

    def _successors(self, state):
        """(step, cost, successor) for each ground action that applies."""
        facts, found = self.closure(state), []
        for name, variables, precondition, effect, cost in self.task.actions:
            for binding in self.bindings(variables, {}):
                if self.holds(precondition, facts, binding):
                    changes = self.changes(effect, facts, binding)
                    after = state - {a for add, a in changes if not add} | {
                        a for add, a in changes if add
                    }
                    price = (
                        cost if isinstance(cost, str) else self.task.tolls[ground(cost, binding)[1]]
                    )
                    step = f"({' '.join([name, *binding.values()])})"
                    found.append((step, number(price) if self.task.metric else 1, after))
        return found

    def initial_states(self):
        named = {p[1] if p[0] == "not" else p for d in self.task.doubts for p in d[1:]}
        unknown = sorted(named - self.task.init)
        candidates = [
            self.task.init | {atom for atom, true in zip(unknown, values, strict=True) if true}
            for values in product((False, True), repeat=len(unknown))
        ]
        return [s for s in candidates if all(self.holds(d, s, {}) for d in self.task.doubts)]

    def distances(self, starts=None, unit=False):
        """Uniform-cost search to the end: the cheapest cost of each reachable state."""
        order, settled = count(), {}
        queue = [(0, next(order), state) for state in starts or self.initial_states()]
        while queue:
            cost, _, state = heapq.heappop(queue)
            if state not in settled:
                settled[state] = cost
                for _, price, after in self.successors(state):
                    heapq.heappush(queue, (cost + (1 if unit else price), next(order), after))
        return settled

    def optimal_cost(self, goal=None, starts=None):
        costs = [c for state, c in self.distances(starts).items() if self.satisfies(state, goal)]
        return min(costs, default=None)

    def remaining_costs(self):
        """The cost to the goal from each reachable state that has a way there."""
        states = self.distances()
        left = {state: 0 for state in states if self.satisfies(state)}
        changed = True
        while changed:
            changed = False
            for state in states:
                for _, price, after in self.successors(state):
                    if after in left and left[after] + price < left.get(state, math.inf):
                        left[state], changed = left[after] + price, True
        return left

    def plans_below(self, bound, loopless=False, most=300):
        """Every (cost, steps) below the bound, if any. None if there are more than `most`."""
        left, found = self.remaining_costs(), []
        bound = math.inf if bound is None else bound
        queue = [(0, (), (self.task.init,))]
        for cost, steps, states in queue:
            if self.satisfies(states[-1]) and cost < bound:
                found.append((cost, steps))
            if len(found) > most or len(queue) > 50 * most:
                return None
            queue += [
                (cost + price, (*steps, step), (*states, after))
                for step, price, after in self.successors(states[-1])
                if after in left and cost + price + left[after] < bound
                if not (loopless and after in states)
            ]
        return sorted(found)

    def optimal_plan_count(self):
        left = self.remaining_costs()
        counts = {}

        def from_state(state):
            if state not in counts:
                counts[state] = math.inf  # Whoever reads this has come round a loop.
                counts[state] = self.satisfies(state) + sum(
                    from_state(after)
                    for _, price, after in self.successors(state)
                    if after in left and left[after] + price == left[state]
                )
            return counts[state]

        return from_state(self.task.init) if self.task.init in left else 0

    def run(self, steps, start=None):
        """The state after some steps, and their cost. Fails if one does not apply."""
        state, total = self.task.init if start is None else start, 0
        for step in steps:
            ((price, state),) = [(p, s) for name, p, s in self.successors(state) if name == step]
            total += price
        return state, total


@lru_cache(32)
def tables(_rules):
    """Successors and derived atoms by state. Whoever made the task has often filled them."""
    return {}, {}


@cache
def number(text):
    value = Fraction(text)
    return value.numerator if value.denominator == 1 else value


def ground(atom, binding):
    return tuple(binding.get(term, term) for term in atom) if binding else tuple(atom)
