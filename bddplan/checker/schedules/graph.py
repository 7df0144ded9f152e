"""The graph in which every schedule is a path. The package's docstring says why it is."""

from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from bddplan.checker.schedules.copies import after_first_end, with_steps
from bddplan.checker.schedules.costs import Costs, NotCoveredError
from bddplan.checker.schedules.needless import points_of_no_return, sole_purpose
from bddplan.checker.schedules.nodes import Node, Steps, Sums, Times
from bddplan.checker.schedules.regions import Region
from bddplan.checker.schedules.repairs import Repairs, interfere, needed_first
from bddplan.checker.schedules.widening import Widening
from bddplan.checker.signs import Ranges
from bddplan.proofs import Exhausted, Tick
from bddplan.semantics.demands import BEFORE_ALL, CALLED, Closing, Demands
from bddplan.semantics.happenings import LASTS, Happenings, OpenState, Outcome, has_open_duration
from bddplan.semantics.overlap import Instance, Overlap
from bddplan.semantics.unknowns import linear_of


class Taken(NamedTuple):
    """A start or an end on a path, and whether a step of its instance runs afterwards."""

    instance: Instance
    ends: bool
    goes_on: bool


# A time is that of a milestone that is reached.
Label = Taken | Fraction | None
Edge = tuple[Label, Node]


class Graph:
    """`durations` has a least one for each schema."""

    def __init__(
        self,
        overlap: Overlap,
        proof: Exhausted,
        costs: Costs,
        durations: Sequence[Fraction],
        tick: Tick,
    ) -> None:
        self._overlap, self._proof, self._costs, problem = overlap, proof, costs, overlap.problem
        first = [needed_first(problem, *x) for x in zip(problem.schemas, durations, strict=True)]
        self._happenings, self._demands = Happenings(overlap, first, tick), Demands(overlap)
        self._repairs, self._widening = Repairs(overlap, self._demands), Widening(overlap, proof)
        self._milestones = [int(time * proof.scale) for time in self._demands.milestones]
        if any((time * proof.scale).denominator > 1 for time in self._demands.milestones):
            raise NotCoveredError("a milestone is no whole number of parts")
        self._purposes = [
            sole_purpose(problem, x) if costs.never_fall else None for x in problem.schemas
        ]
        self._lost_beyond = points_of_no_return(problem, Ranges(problem))
        self._kinds = [demand.constraint.kind for demand in self._demands.all]
        self._has_slack = not proof.punctual and "always-within" not in self._kinds

    def starts(self) -> Iterator[Edge]:
        region = Region([[0, 0], [0, 0]])
        paid = region.new() if self._costs.needs_variable and self._proof.punctual else 0
        region.order(0, paid)
        state, memory = OpenState(self._overlap.dynamics.start()), self._demands.first_memory
        node = Node(state, memory, BEFORE_ALL, region, 1, paid, self._proof.scale, uses=frozenset())
        return self._next_instants(node)

    def edges(self, node: Node) -> Iterator[Edge]:
        repairs, state = self._repairs, node.state
        unmet = repairs.unmet(node) if repairs.may_reorder else None
        for instance in node.running:
            for outcome in self._happenings.ends(state, instance):
                if not unmet or unmet.holder == instance or repairs.helps(unmet, state, outcome):
                    yield from self._end(node, outcome)
        for number in range(len(self._overlap.problem.schemas)):
            if not unmet or repairs.may_help(unmet, number):
                for outcome in self._happenings.starts(
                    state, number, repairs.may_reorder and not unmet
                ):
                    if not unmet or repairs.helps(unmet, state, outcome):
                        yield from self._start(node, outcome)
        yield from self._next_instants(node)

    def last_nodes(self, node: Node) -> Iterator[Node]:
        """If the schedule has no further step. Only milestones follow, and take no time of its."""
        demands, pending = self._demands, [] if node.running else [node]
        while pending:
            for closed in self._closed(pending.pop()):
                if demands.next_phase(closed.memory, closed.phase) != demands.last_phase:
                    self._wait(closed, self._has_gaps(closed))
                    pending += self._at_milestone(closed)
                    continue
                for ending in demands.endings(closed.state, closed.memory):
                    if last := self._under(closed, ending):
                        last.now = node.now
                        yield last

    def _start(self, before: Node, outcome: Outcome) -> Iterator[Edge]:
        if before.uses and interfere(outcome.uses, before.uses):
            return
        instance, purpose = outcome.instance, self._purposes[outcome.instance.schema]
        if purpose is not None:
            wanted = {literal.atom(self._overlap.binding(instance)) for literal in purpose}
            if wanted <= before.state.known.atoms or instance[:2] in [
                x[:2] for x in before.running
            ]:
                return
        node = before.copy()
        end = node.region.new() if outcome.goes_on else node.now
        advance = self._costs.advance(instance) if outcome.goes_on else Fraction(0)
        if not self._apply(node, outcome, (node.now, end), advance):
            return
        ways = [node]
        if outcome.goes_on:
            is_punctual = self._overlap.schemas[instance.schema].name in self._proof.punctual
            start = node.now if is_punctual and has_open_duration(self._overlap, instance) else 0
            # To count such a start as several saves nodes.
            has_more = (
                (room := self._room(instance)) == 1 and outcome.may_repeat and purpose is None
            )
            ways = list(with_steps(node, instance, Steps(((start, end),), has_more, start), room))
        for way in ways:
            yield from self._finished(Taken(instance, False, outcome.goes_on), way)

    def _end(self, before: Node, outcome: Outcome) -> Iterator[Edge]:
        if before.uses and interfere(outcome.uses, before.uses):
            return
        node, instance = before.copy(), outcome.instance
        start, end = node.running[instance].listed[0]
        node.region.order(end, node.now)
        node.region.order(node.now, end)
        if self._apply(node, outcome, (start, end), -self._costs.advance(instance)):
            for way in after_first_end(node, instance):
                goes_on = any(other[:2] == instance[:2] for other in way.running)
                yield from self._finished(Taken(instance, True, goes_on), way)

    def _apply(self, node: Node, outcome: Outcome, times: Times, advance: Fraction) -> bool:
        """False if it cannot come about, or leaves no way to the goal."""
        sums = Sums(node, {LASTS: times})
        sums.require(outcome.given)
        if node.region.is_empty() or not self._costs.charge(node, sums, outcome.cost, advance):
            return False
        unknowns = {number: sums.stored(value) for number, value in outcome.unknowns.items()}
        node.unknowns = {x: (node.unknowns | unknowns)[x] for x in outcome.state.unknown}
        node.state, node.uses = outcome.state, outcome.uses.union(node.uses or ())
        for number, sign, most in self._lost_beyond:
            if number in unknowns:
                node.region.limit({unknowns[number]: sign}, most * node.scale, False)
            elif number in outcome.changed and sign * dict(node.state.known.values)[number] > most:
                return False
        if unknowns and node.region.is_empty():
            return False
        for number in outcome.changed:
            self._widening.number(node, number)
        return True

    def _finished(self, label: Label, node: Node) -> Iterator[Edge]:
        """Without gaps, an instant's further happenings can as well follow in the next one.

        That needs a closing that takes nothing away: it may only meet what is awaited.
        """
        if not self._has_gaps(node) and len(closings := self._closings(node)) == 1:
            [(given, running, memory, penalty)] = closings
            changes = [
                x for x in zip(self._kinds, node.memory, memory, strict=True) if x[1] != x[2]
            ]
            only_meets = all(change in (("within", 0, 1), ("sometime", 0, 1)) for change in changes)
            if only_meets and not given and not penalty and running == tuple(node.running):
                node.memory = memory
                self._wait(node, is_strict=False)
        return self._widened(label, node)

    def _widened(self, label: Label, node: Node) -> Iterator[Edge]:
        self._keep_to_phase(node)
        if not node.region.is_empty():
            self._widening.times(node, is_clock_idle=node.phase == self._demands.last_phase)
            self._keep_to_phase(node)
            yield label, node

    def _next_instants(self, node: Node) -> Iterator[Edge]:
        for later in self._closed(node):
            self._wait(later, self._has_gaps(node) and node.phase != BEFORE_ALL)
            for arrived in self._at_milestone(later):
                yield from self._finished(self._demands.milestones[later.phase // 2], arrived)
            yield from self._widened(None, later)

    def _closings(self, node: Node) -> list[Closing]:
        running, has_happened = tuple(node.running), node.uses is not None
        return self._demands.closings(node.state, running, node.memory, node.phase, has_happened)

    def _under(self, before: Node, closing: Closing) -> Node | None:
        node = before.copy()
        steps: dict[Hashable, Times] = {
            (LASTS, n): steps.listed[0] for n, steps in enumerate(node.running.values())
        }
        (sums := Sums(node, steps)).require(closing.given)
        node.memory, penalty = closing.memory, linear_of(closing.penalty)
        is_possible = not node.region.is_empty()
        return (
            node if is_possible and self._costs.charge(node, sums, penalty, Fraction(0)) else None
        )

    def _closed(self, before: Node) -> Iterator[Node]:
        for closing in self._closings(before):
            if not (node := self._under(before, closing)):
                continue
            node.dues, node.running = {}, {}
            for n, demand in enumerate(self._demands.all):
                if self._kinds[n] == "always-within" and node.memory[n] == CALLED:
                    delay = linear_of(demand.constraint.times[0])
                    node.dues[n] = before.dues.get(n) or Sums(node, {}).stored(delay, node.now)
            ways = [node]
            for instance, steps in zip(closing.running, before.running.values(), strict=True):
                room = self._room(instance)
                ways = [more for way in ways for more in with_steps(way, instance, steps, room)]
            yield from ways

    def _wait(self, node: Node, is_strict: bool) -> None:
        earlier, node.now = node.now, node.region.new()
        node.region.order(earlier, node.now, is_strict)
        for due in (*[steps.listed[0][1] for steps in node.running.values()], *node.dues.values()):
            node.region.order(node.now, due)
        node.phase, node.uses = self._demands.next_phase(node.memory, node.phase), None

    def _at_milestone(self, before: Node) -> Iterator[Node]:
        if before.phase == self._demands.last_phase:
            return
        time = self._demands.milestones[before.phase // 2]
        for outcome in self._happenings.timed(before.state, time) or [None]:
            node = before.copy()
            node.phase += 1
            self._keep_to_phase(node)
            if not node.region.is_empty() and (
                not outcome or self._apply(node, outcome, (0, 0), Fraction(0))
            ):
                yield node

    def _keep_to_phase(self, node: Node) -> None:
        if node.phase != self._demands.last_phase:
            time, is_before = self._milestones[node.phase // 2], node.phase % 2 == 0
            node.region.narrow(node.now, 0, time, is_before)
            if not is_before:
                node.region.narrow(0, node.now, -time, False)

    def _has_gaps(self, node: Node) -> bool:
        return self._proof.gaps and not (self._has_slack and node.phase == self._demands.last_phase)

    def _room(self, instance: Instance) -> int:
        return max(self._proof.copies.get(self._overlap.schemas[instance.schema].name, 1), 1)
