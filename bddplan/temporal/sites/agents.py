"""An agent seen alone: the states in which it rests, and its steps, which never overlap.

`checker/loads/agents.py` says why that is sound.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Generator, Iterable, Iterator
from itertools import product
from typing import NamedTuple

from bddplan.grounding.values import numbers_in
from bddplan.task import TRUE
from bddplan.temporal.shops.activities import Activities, Activity
from bddplan.temporal.shops.resources import machines

# An agent is seen in less detail where it would have more edges than this.
MAX_EDGES = 200_000
# The counted effort of an edge, and the states between two pauses.
EDGE_SECONDS, BATCH = 1e-6, 500


class Agent(NamedTuple):
    """`edges` has for each state pairs of an activity and a state. It begins in state 0.

    The activities that are not its `own` only visit it.
    """

    literals: frozenset[int]
    numbers: frozenset[int]
    own: frozenset[int]
    edges: list[list[tuple[int, int]]]


class Agents:
    """Builds them. Of the activities that need an agent, only the `visits` are listed."""

    def __init__(self, activities: Activities, visits: Collection[int]) -> None:
        self._activities, self._visits = activities, visits
        self._machines = machines(activities).keys()
        self._taken = [activity.takes | _taken_last(activity) for activity in activities.all]
        self._changers, self._updaters = (
            defaultdict[int, set[int]](set),
            defaultdict[int, set[int]](set),
        )
        self._needers = defaultdict[int, set[int]](set)
        for number, activity in enumerate(activities.all):
            for literal in self._taken[number] | activity.gives_last:
                self._changers[literal].add(number)
            for literal in activity.before | activity.during:
                self._needers[literal].add(number)
            for update in [x for happening in activity.step.happenings for x in happening.updates]:
                self._updaters[update.number].add(number)
        timed = [step.start for step in activities.ground.steps if step.schema.time is not None]
        tested = {n for _, term in activities.ground.tests.values() for n in numbers_in(term)}
        self._numbers = tested - {update.number for start in timed for update in start.updates}
        self._recurring = (
            set().union(*self._taken) & activities.givers.keys() & self._needers.keys()
        ) - {*activities.given_first, *activities.timed}

    def at(self, places: Collection[int]) -> Generator[float, None, Agent | None]:
        """With all that changes only where it is, or failing that, with less."""
        if any(x in self._activities.given_first or x in self._activities.timed for x in places):
            return None
        present = set().union(*[self._needers[place] for place in places])
        local = frozenset(x for x in self._recurring if self._changers[x] <= present)
        numbers = frozenset(n for n in self._numbers if self._is_local(n, present))
        locks, nothing = local.intersection(self._machines), frozenset[int]()
        parts = [part.union(places) for part in (local, local - locks, locks, nothing)]
        for literals, some in dict.fromkeys(product(parts, (numbers, nothing))):
            if (agent := (yield from self._explored(literals, some))) is not None:
                return agent
        return None

    def _is_local(self, number: int, present: set[int]) -> bool:
        """Whether the agent alone changes it, by amounts that depend on nothing else."""
        if not self._updaters[number] <= present:
            return False
        for step in [self._activities.all[n].step for n in self._updaters[number]]:
            is_fixed = len(step.lows) == 1 and step.lows == step.highs
            known = (
                {number, step.slot}
                if is_fixed and {*numbers_in(step.lows[0])} <= {number}
                else {number}
            )
            for happening in step.happenings:
                updates = [update for update in happening.updates if update.number == number]
                for condition, operator, _, amount in updates:
                    is_plain = condition == TRUE and not operator.startswith("scale")
                    if len(updates) > 1 or not is_plain or not known.issuperset(numbers_in(amount)):
                        return False
        return True

    def _explored(
        self, literals: frozenset[int], numbers: frozenset[int]
    ) -> Generator[float, None, Agent | None]:
        """States are sets of bits. None if its steps may overlap, or if there are too many."""
        every, bits = self._activities.all, {x: 1 << n for n, x in enumerate(sorted(literals))}

        def mask(some: Iterable[int]) -> int:
            return sum(bits[literal] for literal in some if literal in bits)

        own = set().union(
            *[self._changers[x] for x in literals], *[self._updaters[n] for n in numbers]
        )
        members = own.union(*[self._needers[x].intersection(self._visits) for x in literals])
        needs = {n: mask(every[n].before | every[n].during) for n in sorted(members)}
        rules = {
            n: (~mask(every[n].takes), ~mask(self._taken[n]), mask(every[n].gives_last))
            for n in needs
        }
        index = _Index(needs)
        states = [mask(filter(self._activities.holds_at_first, literals))]
        places, edges, count = {states[0]: 0}, list[list[tuple[int, int]]](), 0
        rivals: dict[int, list[int]] = {}
        for state in states:
            edges.append(out := [])
            for number in index.possible(state):
                kept_first, kept, given = rules[number]
                if (after := state & kept | given) not in places:
                    places[after] = len(states)
                    states.append(after)
                out.append((number, places[after]))
                if (middle := state & kept_first) not in rivals:
                    rivals[middle] = [other for other in index.possible(middle) if other in own]
                if rivals[middle] and number in own and not self._excludes(number, rivals[middle]):
                    return None
            if (count := count + len(out)) > MAX_EDGES:
                return None
            if len(edges) % BATCH == 0:
                yield BATCH * len(out) * EDGE_SECONDS
        yield len(members) * 10 * EDGE_SECONDS
        return Agent(literals, numbers, frozenset(own), edges)

    def _excludes(self, number: int, rivals: Iterable[int]) -> bool:
        """Whether none of them can start while it runs."""
        running = self._activities.all[number]
        lasting = self._activities.needed(running.step.invariant)
        held = running.before & running.takes & self._machines
        return running.step.end is None or all(
            held & other.before
            or lasting & (other.takes if other.least else other.takes - other.gives_last)
            for other in map(self._activities.all.__getitem__, rivals)
        )


class _Index:
    """Files each activity under the rarest bit that it needs."""

    def __init__(self, needs: dict[int, int]) -> None:
        counts = Counter(bit for mask in needs.values() for bit in _bits(mask))
        self._filed = defaultdict[int, list[tuple[int, int]]](list)
        for number, mask in needs.items():
            self._filed[min(_bits(mask), key=counts.__getitem__, default=0)].append((number, mask))

    def possible(self, state: int) -> list[int]:
        filed = [pair for bit in (0, *_bits(state)) for pair in self._filed.get(bit, ())]
        return [number for number, mask in filed if state & mask == mask]


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (lowest := mask & -mask)
        mask ^= lowest


def _taken_last(activity: Activity) -> set[int]:
    effects = activity.step.end.effects if activity.step.end else ()
    sure = [effect for effect in effects if effect.condition == TRUE]
    taken = {x for effect in sure for x in (*effect.deletes, *[~atom for atom in effect.adds])}
    return taken - activity.gives_last
