"""Branch and bound over the counts. Each case gives a bound, and routes to make a plan of."""

import heapq
import math
import random
from collections import defaultdict
from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from bddplan.checker import Audit
from bddplan.claims import Counts, Rule, Split
from bddplan.columns.arrays import Array
from bddplan.effort import Meter
from bddplan.proofs import Evidence
from bddplan.routing.network import NOWHERE, Network
from bddplan.routing.program import Limits, Program, Solution
from bddplan.routing.separation import broken_rules
from bddplan.routing.tours import Tours, routes_in
from bddplan.task import INFINITE, Path

# Weights count in such parts of a cost, which makes most fractions whole. The costs count in a few
# more, so that no action is charged too much by rounding. That takes this share off a bound.
SCALE, MARGIN = 27_720 * 2**15, 2e-6
# After so many rounds of rules that have not raised a case's cost, a plan is tried, and then again.
# After that the case is split.
IDLE_ROUNDS = (4, 6)
# So many plans are made of a solution, if the first is within this share of the bound.
ATTEMPTS, NEAR = 4, 0.05
# A count that is closer to a whole number is one.
WHOLE = 1e-3
# What it takes to prepare or to audit one action, in calls. Auditing gets this share of the time.
ACTION_CALLS, AUDIT_SHARE = 3, 0.2


@dataclass(eq=False)
class Case:
    """The plans within these `limits` cost at least `bound`, by the `prices`."""

    limits: Mapping[int, Limits]
    bound: int
    prices: tuple[Array, Array]
    # How often it was split only to get other routes.
    detours: int = 0
    split: "tuple[int, int, Case, Case] | None" = None


class RouteSearch:
    """No plan costs less than `bound`: the audit has accepted that."""

    def __init__(self, network: Network, audit: Audit, memory: int) -> None:
        self.bound: float = 0
        self.path: Path | None = None
        self.warnings: list[str] = []
        self.has_tables, self.memory, self.bytes = False, memory, 0
        self._network, self._audit, self._meter = network, audit, Meter()
        self._ceiling, self._chance = INFINITE, random.Random(0)
        self._claim: Counts | None = None
        self._next_audit = 0.0
        self._steps = self._work()

    def step(self, known: Path | None, cores: int = 1) -> float:
        self._ceiling = min(self._ceiling, known.cost if known else INFINITE)
        return self._meter.lap() if next(self._steps, False) is None else 0

    def proof(self, bound: float) -> Evidence | None:
        return self._claim and Evidence(self._audit.trail, self._claim)

    def _work(self) -> Iterator[None]:
        self._program = Program(self._network, self._meter)
        self._tours = Tours(self._network, self._meter, self._chance)
        self._meter.add(ACTION_CALLS * len(self._network.actions), 0)
        root, order = Case({}, 0, (np.zeros(0, int), np.zeros(0))), count()
        queue, stuck, held = [(0, 0, 0, root)], INFINITE, 0
        while queue and queue[0][0] < self._ceiling and held < self.memory:
            case = heapq.heappop(queue)[-1]
            for patience in IDLE_ROUNDS:
                solution, is_whole = yield from self._solve(case, patience)
                if solution and case.bound < self._ceiling:
                    yield from self._plan(solution, case.bound)
                if is_whole or case.bound >= self._ceiling:
                    break
            held += sum(part.nbytes for part in case.prices)
            if parts := solution and case.bound < self._ceiling and self._split(case, solution):
                for part in parts:
                    heapq.heappush(queue, (part.bound, part.detours, -next(order), part))
            else:
                stuck = min(stuck, case.bound)
            least = int(min([stuck, self._ceiling, *[first[0] for first in queue[:1]]]))
            if least > self.bound and not self._prove(root, least):
                return
            yield

    def _solve(
        self, case: Case, patience: int
    ) -> Generator[None, None, tuple[Solution | None, bool]]:
        """With whether further rules are of no use."""
        program, idle, cost = self._program, 0, -math.inf
        program.narrow(case.limits)
        while True:
            yield from program.solve()
            if (solution := program.solution()) is None:
                return None, True
            if (bound := math.ceil(solution.cost * (1 - 2 * MARGIN) - WHOLE)) > case.bound:
                case.bound, case.prices = bound, solution.prices
            idle, cost = (idle + 1 if solution.cost < cost + WHOLE else 0), solution.cost
            if idle >= patience or case.bound >= self._ceiling:
                return solution, False
            if not program.add_rules(broken_rules(self._network, solution, self._meter)):
                return solution, True

    def _plan(self, solution: Solution, bound: int) -> Iterator[None]:
        network = self._network
        for _ in range(ATTEMPTS):
            routes = routes_in(network, solution.routed, self._chance)
            if (plan := self._tours.plan(routes, solution.taken)) is None:
                return
            path = Path(tuple(network.actions[number] for number in plan))
            if path.cost < self._ceiling:
                self.path, self._ceiling = path, path.cost
            yield
            if not bound < self._ceiling <= path.cost <= bound * (1 + NEAR) + 1:
                return

    def _split(self, case: Case, solution: Solution) -> tuple[Case, Case] | None:
        """By a count that is no whole number. Failing that, by any step, to get other routes."""
        network = self._network
        visits, steps = defaultdict[Rule, float](float), defaultdict[Rule, float](float)
        for number, times in solution.taken.items():
            for place in network.actions[number].adds:
                if network.moves.get(place) and place not in network.needs[number]:
                    visits[Rule("visits", place, frozenset([place]))] += times
        for step, share in solution.routed.items():
            if step.old != NOWHERE:
                steps[Rule("steps", step.old, frozenset([step.new]))] += share
        for counts in visits, steps:
            if uneven := [rule for rule, times in counts.items() if WHOLE < times % 1 < 1 - WHOLE]:
                rule = min(
                    uneven, key=lambda x: abs(counts[x] % 1 - 0.5) + self._chance.random() / 5
                )
                return self._parts(case, rule, math.floor(counts[rule]), case.detours)
        fixed = {self._program.rules[number] for number in case.limits}
        free = [rule for rule in steps if rule not in fixed]
        return self._parts(case, self._chance.choice(free), 0, case.detours + 1) if free else None

    def _parts(self, case: Case, rule: Rule, most: int, detours: int) -> tuple[Case, Case] | None:
        """None if the solution is already outside the limits."""
        number = self._program.number_of(rule)
        low, high = case.limits.get(number, (0, math.inf))
        if not low <= most < high:
            return None
        below, above = (
            Case({**case.limits, number: limits}, case.bound, case.prices, detours)
            for limits in ((low, most), (most + 1, high))
        )
        case.split = number, most, below, above
        return (below, above) if detours == case.detours else (above, below)

    def _prove(self, root: Case, bound: int) -> bool:
        """Rounding may spoil a proof, which is nobody's fault. Returns whether it may go on."""
        meter, network = self._meter, self._network
        if meter.seconds < self._next_audit and bound < self._ceiling:
            return True
        began, numbers = meter.seconds, dict[int, int]()

        def cases(case: Case) -> Split | dict[int, int]:
            if case.bound < bound and case.split:
                rule, most, below, above = case.split
                return Split(
                    numbers.setdefault(rule, len(numbers)), most, cases(below), cases(above)
                )
            meter.add(2 * len(case.prices[0]), 10 * len(network.actions))
            weights = zip(
                case.prices[0].tolist(), np.rint(case.prices[1] * SCALE).tolist(), strict=True
            )
            return {
                numbers.setdefault(rule, len(numbers)): int(weight)
                for rule, weight in weights
                if weight > 0 or (weight < 0 and self._has_upper_limit(case, rule))
            }

        tree = cases(root)
        travellers = network.travellers
        carriers = [network.variables[carrier].fluents for carrier in network.carriers]
        rules = [self._program.rules[number] for number in numbers]
        claim = Counts(travellers, carriers, rules, tree, round(SCALE * (1 + MARGIN)), bound)
        meter.add(ACTION_CALLS * len(network.actions), 0)
        self._next_audit = began + (meter.seconds - began) / AUDIT_SHARE
        if is_proved := self._audit.proves(replace(network.task, actions=network.actions), claim):
            self.bound, self._claim = bound, claim
        return is_proved

    def _has_upper_limit(self, case: Case, rule: int) -> bool:
        is_narrowed = rule in case.limits and case.limits[rule][1] < math.inf
        return is_narrowed or self._program.rules[rule].kind == "route"
