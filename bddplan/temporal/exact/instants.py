"""What a happening does to a node, how an instant closes, and how time passes to the next."""

import math
from collections.abc import Hashable, Iterator, Mapping
from fractions import Fraction

from bddplan.proofs import Exhausted
from bddplan.semantics.demands import BEFORE_ALL, CALLED, Closing
from bddplan.semantics.happenings import LASTS, OpenState, Outcome
from bddplan.semantics.overlap import Instance
from bddplan.semantics.unknowns import Inequality, Linear, linear_of
from bddplan.temporal.exact.copies import joined
from bddplan.temporal.exact.nodes import ABSENT, DONE, Copy, Node, Translation
from bddplan.temporal.exact.numbers import Values
from bddplan.temporal.exact.task import TimedTask
from bddplan.temporal.exact.zones import AT_MOST_ZERO, BELOW_ZERO, ZERO, Zone

# To see one state more can only help these demands.
HOPEFUL = ("within", "sometime")


class EndlessGainError(Exception):
    """In this graph, one step can lower the cost by any amount."""


class Instants:
    """Unless it `keeps_clock`, cost counts as time once no milestone lies ahead.

    The precision's scale must make every milestone whole.
    """

    def __init__(self, task: TimedTask, precision: Exhausted, keeps_clock: bool) -> None:
        self._task, self._precision, self._keeps_clock = task, precision, keeps_clock
        self._demands, self._scale = task.demands, precision.scale
        self.is_punctual = [x.name in precision.punctual for x in task.overlap.schemas]
        self._times = [int(time * self._scale) for time in self._demands.milestones]
        self.values = Values(precision.values, precision.scale)

    def most_copies(self, instance: Instance) -> int:
        return self._precision.copies.get(self._task.overlap.schemas[instance.schema].name, 1)

    def first(self) -> Iterator[tuple[Fraction | None, Node]]:
        zone, now = Zone().with_variable()
        is_open = self._task.has_open_costs and self._precision.punctual
        zone, paid = zone.with_variable() if is_open else (zone, ABSENT)
        zone = zone.ordered(now, ZERO).ordered(ZERO, now).ordered(ZERO, paid)
        state, memory = OpenState(self._task.overlap.dynamics.start()), self._demands.first_memory
        return self.following(
            Node(state, (), memory, BEFORE_ALL, 0, zone, now, paid, uses=frozenset())
        )

    def applied(
        self, node: Node, outcome: Outcome, advance: Fraction, durations: Mapping[Hashable, Copy]
    ) -> Node | None:
        """With its effects and its cost, and so much more. What runs is left as it is."""
        translation = Translation(node, self._scale, durations)
        translation.assume(outcome.given)
        node = self._charged(node, translation, outcome.cost, advance)
        numbers = {x: variable for x, variable in node.numbers if x in outcome.state.unknown}
        numbers |= {x: translation.variable(value) for x, value in outcome.unknowns.items()}
        for number in self._task.caps.keys() & outcome.changed:
            way, cap = self._task.caps[number]
            if number in numbers:
                most = way * cap * self._scale
                translation.zone = translation.zone.where({numbers[number]: way}, most, False)
            elif way * dict(outcome.state.known.values)[number] > way * cap:
                return None
        if translation.zone.is_empty:
            return None
        node = node._replace(
            state=outcome.state,
            zone=translation.zone,
            numbers=tuple(numbers.items()),
            uses=outcome.uses | node.uses if node.uses else outcome.uses,
        )
        return self.values.blurred(node, outcome.changed)

    def settled(self, node: Node) -> Iterator[Node]:
        """After a happening. Without gaps, the instant closes at once if that does no harm."""
        if not self._has_gaps(node) and (closing := self._harmless_closing(node)):
            node = self._delayed(node._replace(memory=closing.memory), AT_MOST_ZERO)
        return self._widened(node)

    def following(self, node: Node) -> Iterator[tuple[Fraction | None, Node]]:
        """The next instant: before the next milestone, or at it."""
        is_strict = self._has_gaps(node) and node.phase != BEFORE_ALL
        for closed in self._closed(node):
            later = self._delayed(closed, BELOW_ZERO if is_strict else AT_MOST_ZERO)
            if node.phase % 2 or not self._is_loose(node):
                yield from ((None, wide) for wide in self._widened(later))
            for arrived in self._at_milestone(later):
                time = self._demands.milestones[later.phase // 2]
                yield from ((time, settled) for settled in self.settled(arrived))

    def endings(self, node: Node) -> Iterator[Node]:
        """If no further step comes. The variable `now` of each stays the time of the last one."""
        pending = [node] * self._task.may_end(node.state)
        while pending:
            for closed in self._closed(pending.pop()):
                if self._demands.next_phase(closed.memory, closed.phase) < self._demands.last_phase:
                    is_strict = self._has_gaps(closed)
                    pending += self._at_milestone(self._delayed(closed, AT_MOST_ZERO - is_strict))
                    continue
                for ending in self._demands.endings(closed.state, closed.memory):
                    if last := self._assuming(closed, ending):
                        yield last._replace(phase=DONE, now=node.now)

    def _has_gaps(self, node: Node) -> bool:
        """A gap costs nothing. So it matters only against a time that cannot be put off."""
        is_pressed = node.phase < self._demands.last_phase or bool(self._precision.punctual)
        return self._precision.gaps and (is_pressed or self._task.has_responses)

    def _charged(self, node: Node, translation: Translation, cost: Linear, more: Fraction) -> Node:
        if not (cost.weights or cost.constant or more):
            return node
        weights = frozenset((name, weight * more.denominator) for name, weight in cost.weights)
        constant = cost.constant * more.denominator + more.numerator * cost.divisor
        cost = Linear(weights, constant, cost.divisor * more.denominator)
        if weights and self._task.is_monotone:
            translation.assume([Inequality(cost, True).opposite()])
        if node.paid != ABSENT:
            return node._replace(paid=translation.variable(cost, node.paid, or_more=True))
        least = Fraction(constant)
        if weights:
            gains = {n: -weight for n, weight in translation.weights(cost).items()}
            if translation.zone.is_empty:
                return node
            if (gain := translation.zone.greatest(gains).value) == math.inf:
                raise EndlessGainError
            least -= Fraction(gain) / self._scale
        return node._replace(cost=node.cost + least / cost.divisor)

    def _closings(self, node: Node) -> list[Closing]:
        running = tuple([group.instance for group in node.running])
        has_happened = node.uses is not None
        return self._demands.closings(node.state, running, node.memory, node.phase, has_happened)

    def _harmless_closing(self, node: Node) -> Closing | None:
        if len(closings := self._closings(node)) != 1:
            return None
        [(given, running, memory, penalty)] = closings
        if given or penalty or running != tuple([group.instance for group in node.running]):
            return None
        changes = zip(self._demands.all, node.memory, memory, strict=True)
        is_harmless = all(
            old == new or (new > old and demand.constraint.kind in HOPEFUL)
            for demand, old, new in changes
        )
        return closings[0] if is_harmless else None

    def _assuming(self, node: Node, closing: Closing) -> Node | None:
        if not (closing.given or closing.penalty):
            return node
        durations: dict[Hashable, Copy] = {
            (LASTS, n): x.copies[0] for n, x in enumerate(node.running)
        }
        translation = Translation(node, self._scale, durations)
        translation.assume(closing.given)
        node = self._charged(node, translation, linear_of(closing.penalty), Fraction(0))
        return None if translation.zone.is_empty else node._replace(zone=translation.zone)

    def _closed(self, node: Node) -> Iterator[Node]:
        for closing in self._closings(node):
            if not (closed := self._assuming(node, closing)):
                continue
            ways = [self._with_dues(closed._replace(memory=closing.memory))]
            if closing.running != tuple([group.instance for group in node.running]):
                ways = [ways[0]._replace(running=())]
                for group, instance in zip(node.running, closing.running, strict=True):
                    renamed, most = group._replace(instance=instance), self.most_copies(instance)
                    ways = [more for way in ways for more in joined(way, renamed, most)]
            yield from ways

    def _with_dues(self, node: Node) -> Node:
        if not self._task.has_responses:
            return node
        translation, dues = Translation(node, self._scale, {}), []
        for number, (constraint, *_) in enumerate(self._demands.all):
            if constraint.kind == "always-within" and node.memory[number] == CALLED:
                due = dict(node.dues).get(number)
                due = due or translation.variable(linear_of(constraint.times[0]), node.now)
                dues.append((number, due))
        return node._replace(zone=translation.zone, dues=tuple(dues))

    def _delayed(self, node: Node, entry: int) -> Node:
        """At a later time, but no later than anything that is due. Milestones are not looked at."""
        zone, now = node.zone.with_variable()
        zone = zone.ordered(node.now, now, entry)
        for due in [*[x.copies[0].end for x in node.running], *[due for _, due in node.dues]]:
            zone = zone.ordered(now, due)
        phase = self._demands.next_phase(node.memory, node.phase)
        return node._replace(zone=zone, now=now, phase=phase, uses=None)

    def _at_milestone(self, node: Node) -> Iterator[Node]:
        if node.phase == self._demands.last_phase:
            return
        node = node._replace(phase=node.phase + 1)
        node = node._replace(zone=self._in_phase(node))
        if not node.zone.is_empty:
            outcomes = self._task.happenings.timed(
                node.state, self._demands.milestones[node.phase // 2]
            )
            yield from filter(None, [self.applied(node, x, Fraction(0), {}) for x in outcomes])
            yield from [node] * (not outcomes)

    def _in_phase(self, node: Node) -> Zone:
        if node.phase == self._demands.last_phase:
            return node.zone
        time, is_at = self._times[node.phase // 2], node.phase % 2
        zone = node.zone.ordered(node.now, ZERO, 2 * time + is_at)
        return zone.ordered(ZERO, node.now, AT_MOST_ZERO - 2 * time) if is_at else zone

    def _is_loose(self, node: Node) -> bool:
        """Whether only the earliest time of each thing matters."""
        return node.uses is None and not (self._precision.punctual or node.dues)

    def _widened(self, node: Node) -> Iterator[Node]:
        """A step that is not punctual may end late. If none is, so may a new instant come."""
        if (zone := self._in_phase(node)).is_empty:
            return
        node = node._replace(zone=zone)
        if any(group.copies[0].start != ABSENT for group in node.running):
            node = self.values.without_old_starts(node)
        zone = (node := node.renumbered()).zone
        for group in node.running:
            if not self.is_punctual[group.instance.schema]:
                for copy in group.copies:
                    zone = zone.raised([copy.end])
        if self._is_loose(node):
            zone = self._in_phase(node._replace(zone=zone.raised([node.now])))
        elif node.phase == self._demands.last_phase and not self._keeps_clock:
            zone = zone.raised(node.times())
        yield self._folded(node._replace(zone=zone))

    def _folded(self, node: Node) -> Node:
        """So a node that has paid more is dominated by one that has only taken a little longer."""
        per_time = self._task.overlap.per_time
        if (
            self._keeps_clock
            or node.phase < self._demands.last_phase
            or not (per_time and node.cost)
        ):
            return node
        parts = math.floor(node.cost / per_time * self._scale)
        cost = node.cost - parts * per_time / self._scale
        return node._replace(zone=node.zone.shifted(node.times(), parts), cost=cost)
