"""Steps of one instance that run at once. Both functions use up the node that they are given."""

from collections.abc import Iterator

from bddplan.checker.schedules.nodes import Node, Steps
from bddplan.semantics.overlap import Instance


def with_steps(node: Node, instance: Instance, new: Steps, room: int) -> Iterator[Node]:
    """A node for each order of the ends. Past the room, the first ones and the last stay listed.

    Steps that have others beside them fill the room. So those others stay after the last but one.
    """
    if (old := node.running.get(instance)) is None:
        node.running[instance] = new
        yield node
        return
    (added, *rest), starts_now = new.listed, new.oldest == node.now
    for place in range(len(old.listed) + 1):
        way, listed = node.copy(), [*old.listed[:place], added, *old.listed[place:]]
        for _, end in old.listed[:place][-1:]:
            way.region.order(end, added[1])
        for _, end in old.listed[place:][:1]:
            way.region.order(added[1], end, is_strict=True)
        if way.region.is_contradicted:
            continue
        if is_full := len(listed) > room:
            del listed[-2 if room > 1 else -1]
        has_more = is_full or old.has_more or (new.has_more and not rest)
        way.running[instance] = Steps(tuple(listed), has_more, old.oldest if starts_now else 0)
        yield from (
            with_steps(way, instance, new._replace(listed=tuple(rest)), room) if rest else [way]
        )


def after_first_end(node: Node, instance: Instance) -> Iterator[Node]:
    ((start, _), *rest), has_more, oldest = node.running.pop(instance)
    if has_more:
        way = node.copy()
        region = way.region
        next_start, next_end = start and region.new(), region.new()
        region.order(rest[-2][1] if len(rest) > 1 else node.now, next_end)
        for _, last_end in rest[-1:]:
            region.order(next_end, last_end)
        if start:
            region.order(next_start, node.now)
            region.order(next_start, next_end, is_strict=True)
        if start and oldest:
            region.order(oldest, next_start)
        way.running[instance] = Steps(
            (*rest[:-1], (next_start, next_end), *rest[-1:]), True, oldest
        )
        yield way
    if rest:
        node.running[instance] = Steps(tuple(rest), False, oldest)
    yield node
