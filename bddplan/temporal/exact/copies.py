"""How the running steps of one instance come and go. Only so many of them are listed."""

from collections.abc import Iterator

from bddplan.temporal.exact.nodes import ABSENT, Copy, Group, Node
from bddplan.temporal.exact.zones import BELOW_ZERO


def joined(node: Node, group: Group, most: int) -> Iterator[Node]:
    """With the steps of this group running too, for each order in which they may end."""
    old = next((x for x in node.running if x.instance == group.instance), None)
    if old is None:
        yield _with(node, group)
        return
    # A single new step is the latest to start. Of two older groups, either may have been first.
    since = old.since if group.since == node.now else ABSENT
    ways = [(node.zone, old.copies)]
    for new in group.copies:
        ways, earlier_ways = [], ways
        for zone, copies in earlier_ways:
            for place in range(len(copies) + 1):
                order = (*copies[:place], new, *copies[place:])
                fitting = zone.ordered(copies[place - 1].end, new.end) if place else zone
                if place < len(copies):
                    fitting = fitting.ordered(new.end, copies[place].end, BELOW_ZERO)
                ways += [(fitting, order)] * bool(fitting.matrix)
    for zone, order in ways:
        listed = order if len(order) <= most else (*order[: most - 1], order[-1 if most > 1 else 0])
        several = old.several or group.several or len(order) > most
        yield _with(node._replace(zone=zone), Group(group.instance, listed, several, since))


def without_first(node: Node, group: Group) -> Iterator[Node]:
    """Once its first step has ended, now. Either none was hidden, or one comes to light."""
    first, *rest = group.copies
    yield _with(node, group._replace(copies=tuple(rest), several=False))
    if group.several:
        zone, end = node.zone.with_variable()
        zone, start = zone.ordered(rest[-2].end if rest[1:] else first.end, end), ABSENT
        if rest:
            zone = zone.ordered(end, rest[-1].end)
        if first.start != ABSENT:
            zone, start = zone.with_variable()
            zone = zone.ordered(start, node.now).ordered(start, end, BELOW_ZERO)
            zone = zone if group.since == ABSENT else zone.ordered(group.since, start)
        copies = (*rest[:-1], Copy(end, start), *rest[-1:])
        yield _with(node._replace(zone=zone), group._replace(copies=copies))


def _with(node: Node, group: Group) -> Node:
    running = [other for other in node.running if other.instance != group.instance]
    running += [group] * bool(group.copies)
    return node._replace(running=tuple(sorted(running, key=_rank)))


def _rank(group: Group) -> tuple[object, ...]:
    schema, objects, (atoms, values) = group.instance
    return schema, objects, sorted(atoms), sorted(values)
