"""A graph in which every schedule is a path that costs no more.

An edge is a happening in the present instant, or the passing of time to the next instant. A step's
end is chosen as it starts. At full precision every path is a schedule too. Each setting of a lower
precision only makes zones larger or forgets what an instant has used, so no path is lost.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from bddplan.proofs import Exhausted
from bddplan.semantics.happenings import LASTS, Outcome, has_open_duration
from bddplan.semantics.overlap import Instance
from bddplan.temporal.exact.copies import joined, without_first
from bddplan.temporal.exact.instants import Instants
from bddplan.temporal.exact.nodes import ABSENT, Copy, Group, Node
from bddplan.temporal.exact.repairs import Failure, interfere
from bddplan.temporal.exact.task import TimedTask


class Taken(NamedTuple):
    """A step's start or end, and whether some step of its instance runs afterwards."""

    instance: Instance
    ends: bool
    goes_on: bool


# A time is that of a milestone. None is any other passing of time, or the end of the schedule.
Label = Taken | Fraction | None


class Graph:
    """With a `script`, its paths have just those starts and ends, in that order.

    If it `records`, each start adds its step's two times to the node's past.
    """

    def __init__(
        self,
        task: TimedTask,
        precision: Exhausted,
        script: Sequence[Taken] | None = None,
        records: bool = False,
    ) -> None:
        self._task, self._precision, self._script, self._records = task, precision, script, records
        self.instants = Instants(task, precision, keeps_clock=script is not None)

    def starts(self) -> Iterator[tuple[Label, Node]]:
        return self.instants.first()

    def failure(self, node: Node) -> Failure | None:
        return None if node.uses is None else self._task.repairs.failure(node)

    def edges(self, node: Node) -> Iterator[tuple[Label, Node]]:
        failure = self.failure(node)
        if self._script is None:
            yield from self._happenings(node, failure if self._task.is_order_free else None)
        elif node.taken < len(self._script):
            yield from self._scripted(node._replace(taken=node.taken + 1), self._script[node.taken])
        if failure is None:
            yield from self.instants.following(node)
            if not node.running and node.taken == len(self._script or ()):
                yield from ((None, last) for last in self.instants.endings(node))

    def _happenings(self, node: Node, failure: Failure | None) -> Iterator[tuple[Label, Node]]:
        """Starts with invariants can come last in an instant. Then their firm parts hold."""
        task = self._task
        for group in node.running:
            for outcome in task.happenings.ends(node.state, group.instance):
                is_holder = not failure or failure.holder == group.instance
                if is_holder or (failure and failure.is_eased_by(outcome, node.state)):
                    yield from self._ended(node, group, outcome)
        for number in range(len(task.overlap.problem.schemas)):
            if not failure or task.repairs.may_ease(failure, number):
                only_firm = not failure and task.is_order_free
                for outcome in task.happenings.starts(node.state, number, only_firm):
                    is_due = not failure or failure.is_eased_by(outcome, node.state)
                    if is_due and not self._is_needless(node, outcome.instance):
                        yield from self._started(node, outcome)

    def _is_needless(self, node: Node, instance: Instance) -> bool:
        if (gains := self._task.gains[instance.schema]) is None:
            return False
        binding, atoms = self._task.overlap.binding(instance), node.state.known.atoms
        is_running = any(group.instance[:2] == instance[:2] for group in node.running)
        return is_running or all(literal.atom(binding) in atoms for literal in gains)

    def _scripted(self, node: Node, due: Taken) -> Iterator[tuple[Label, Node]]:
        happenings, step = self._task.happenings, due.instance[:2]
        for group in node.running if due.ends else ():
            if group.instance[:2] == step:
                for outcome in happenings.ends(node.state, group.instance):
                    yield from self._ended(node, group, outcome)
        for outcome in () if due.ends else happenings.starts(node.state, step[0], False):
            if outcome.instance[:2] == step:
                yield from self._started(node, outcome)

    def _started(self, node: Node, outcome: Outcome) -> Iterator[tuple[Label, Node]]:
        if node.uses and interfere(outcome.uses, node.uses):
            return
        instance, now, instants = outcome.instance, node.now, self.instants
        zone, end = node.zone.with_variable() if outcome.goes_on else (node.zone, now)
        node = node._replace(zone=zone, past=(*node.past, now, end) if self._records else ())
        advance = self._task.advances.of(instance) if outcome.goes_on else Fraction(0)
        if not (after := instants.applied(node, outcome, advance, {LASTS: Copy(end, now)})):
            return
        ways = [after]
        if outcome.goes_on:
            most = instants.most_copies(instance)
            is_read = has_open_duration(self._task.overlap, instance)
            start = now if is_read and instants.is_punctual[instance.schema] else ABSENT
            # A start that could be repeated at once stands for several, which saves nodes.
            several = most == 1 and outcome.may_repeat and self._task.gains[instance.schema] is None
            ways = list(joined(after, Group(instance, (Copy(end, start),), several, start), most))
        for way in ways:
            label = Taken(instance, False, outcome.goes_on)
            yield from ((label, settled) for settled in instants.settled(way))

    def _ended(self, node: Node, group: Group, outcome: Outcome) -> Iterator[tuple[Label, Node]]:
        if node.uses and interfere(outcome.uses, node.uses):
            return
        instance, first = group.instance, group.copies[0]
        zone = node.zone.ordered(first.end, node.now).ordered(node.now, first.end)
        refund = -self._task.advances.of(instance)
        if after := self.instants.applied(
            node._replace(zone=zone), outcome, refund, {LASTS: first}
        ):
            for way in without_first(after, group):
                label = Taken(
                    instance, True, any(x.instance[:2] == instance[:2] for x in way.running)
                )
                yield from ((label, settled) for settled in self.instants.settled(way))
