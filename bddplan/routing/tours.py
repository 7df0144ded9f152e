"""Makes a plan of the travellers' routes, by sending each carrier to where it is needed.

A step of a route is taken as soon as it applies. A carrier goes first to places that it will not
have to come back to, and waits there until its work is done.
"""

import heapq
import random
from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import count

from bddplan.effort import Meter
from bddplan.routing.network import NOWHERE, Hop, Network
from bddplan.task import required

# The search for a carrier's way looks at no more states than this.
MAX_STATES = 300

Route = deque[Hop]


def routes_in(network: Network, routed: Mapping[Hop, float], chance: random.Random) -> list[Route]:
    """A path for each traveller, drawn by the shares. Loops are left out."""
    leaving, goal = defaultdict[int, list[Hop]](list), set(required(network.task.goal))
    for step in routed:
        leaving[step.old].append(step)
    # All travellers prefer the same places, so that they share their carriers.
    liking = defaultdict[int, float](lambda: 1 + chance.random())
    routes = []
    for traveller in network.travellers:
        value = network.start_of(traveller)
        route, unseen = deque[Hop](), set(traveller) - {value}
        while value not in goal:
            if steps := [step for step in leaving[value] if step.new in unseen]:
                route.append(
                    max(
                        steps,
                        key=lambda x: (
                            routed[x] * min(map(liking.__getitem__, x.waits or [NOWHERE]))
                        ),
                    )
                )
                unseen.remove(value := route[-1].new)
            elif route:
                value = route.pop().old
            else:
                break
        routes.append(route)
    return routes


class Tours:
    def __init__(self, network: Network, meter: Meter, chance: random.Random) -> None:
        self._network, self._meter, self._chance = network, meter, chance
        self._steps = {step.action for step in network.steps}
        self._departures = defaultdict[int, list[int]](list)
        for move in [move for moves in network.moves.values() for move in moves]:
            self._departures[move.old] += [move.action] * (move.action not in self._steps)
        self._carriers = set(network.carriers)

    def plan(self, routes: Sequence[Route], taken: Collection[int]) -> list[int] | None:
        """Of the `taken` actions, those that move nobody may help, as by refuelling."""
        network = self._network
        self._helpers = [
            number
            for number in taken
            if number not in self._steps
            if self._carriers.isdisjoint(network.owner[f] for f in network.actions[number].adds)
        ]
        self._state, self._plan = (
            frozenset(network.task.initial & network.owner.keys()),
            list[int](),
        )
        for _ in range(3 * sum(map(len, routes)) + 1):
            if not (routes := self._advance(routes)):
                return self._finished()
            self._meter.add(3 * sum(map(len, routes)), 0)
            errands = sorted(self._errands(routes), key=lambda x: (x[0], self._chance.random()))
            if not any(self._go(places) for _, places in errands):
                break
        return None

    def _advance(self, routes: Sequence[Route]) -> list[Route]:
        """Returns the routes that are left."""
        while due := [x for x in routes if x and self._applies(x[0].action, self._state)]:
            for route in due:
                if self._applies(route[0].action, self._state):
                    self._take(route.popleft().action)
        return [route for route in routes if route]

    def _errands(self, routes: Sequence[Route]) -> Iterator[tuple[int, set[int]]]:
        """For each carrier, the places that it had best go to next. A lower rank loses less."""
        owner, state = self._network.owner, self._state
        # Where a route waits for a carrier first, and the places that must come before others.
        first, earlier = defaultdict[int, set[int]](set), defaultdict[int, set[int]](set)
        due, not_yet = defaultdict[int, set[int]](set), set[int]()
        for route in routes:
            last: dict[int, int] = {}
            absent = [f for f in route[0].waits if f not in state]
            is_due = self._applies(route[0].action, state.union(absent))
            for place in absent if is_due else ():
                due[owner[place]].add(place)
            for step in route:
                for place in step.waits:
                    if (before := last.get(owner[place])) is None:
                        first[owner[place]].add(place)
                        not_yet.update([place] * (step is not route[0]))
                    elif before != place:
                        earlier[place].add(before)
                    last[owner[place]] = place
        for carrier, places in due.items():
            ready = first[carrier].difference(earlier)
            if not state.isdisjoint(first[carrier]):
                yield 4, places & ready or places
            elif finishing := places & ready - not_yet:
                yield 0, finishing
            elif not ready and (breaking := _on_first_cycles(places, earlier)):
                yield 1, breaking
            else:
                yield (2, places & ready) if places & ready else (3, places)

    def _go(self, places: Collection[int]) -> bool:
        """To the nearest of some values of one variable."""
        network, order = self._network, count()
        variable = network.variables[network.owner[min(places)]].fluents
        queue = [(0, False, 0.0, next(order), self._state, list[int]())]
        seen: set[frozenset[int]] = set()
        while queue and len(seen) < MAX_STATES:
            cost, _, _, _, state, way = heapq.heappop(queue)
            state = self._after(way[-1], state) if way else state
            if not state.isdisjoint(places):
                self._state, self._plan = state, self._plan + way
                return True
            if state not in seen:
                seen.add(state)
                moves = [n for here in state.intersection(variable) for n in self._departures[here]]
                self._meter.add(5 + len(moves) + len(self._helpers), 0)
                for number in moves + self._helpers:
                    if self._applies(number, state):
                        action = network.actions[number]
                        is_detour = not any(fluent in places for fluent in action.adds)
                        rank = cost + action.cost, is_detour, self._chance.random(), next(order)
                        heapq.heappush(queue, (*rank, state, [*way, number]))
        return False

    def _finished(self) -> list[int] | None:
        goal = required(self._network.task.goal)
        for fluent in goal:
            if fluent >= 0 and fluent not in self._state:
                self._go([fluent])
        return self._plan if _holds(goal, self._state) else None

    def _applies(self, number: int, state: frozenset[int]) -> bool:
        return _holds(self._network.needs[number], state)

    def _after(self, number: int, state: frozenset[int]) -> frozenset[int]:
        action = self._network.actions[number]
        return state.difference(action.deletes).union(action.adds)

    def _take(self, number: int) -> None:
        self._state = self._after(number, self._state)
        self._plan.append(number)


def _holds(literals: Sequence[int], state: frozenset[int]) -> bool:
    return all(x in state if x >= 0 else ~x not in state for x in literals)


def _on_first_cycles(places: Collection[int], earlier: Mapping[int, set[int]]) -> set[int]:
    """Those of the places that come before all that must come before them."""

    def ancestors(place: int) -> set[int]:
        found, due = set[int](), [place]
        while due:
            due += (new := earlier.get(due.pop(), set()) - found)
            found |= new
        return found

    return {x for x in places if all(x in ancestors(other) for other in ancestors(x))}
