"""The earliest times of a sequence of happenings, of which only those that interfere keep order.

Happenings that treat a variable alike, one after another, form a group. A node follows the whole
group, and the next group follows that node.
"""

from typing import NamedTuple

from bddplan.native.arrays import Bytes, Doubles, Ints, Longs

# What a happening does with a variable. One that HOLDS it needs no gap before or after.
HOLDS, READS, ADDS, DELETES, INCREASES, SETS = range(6)
HOW_BITS = 3
# Half the gap between happenings that interfere, and what rounding may add to a time.
GAP, SLACK = 1e-6, 1e-8
NEVER = 1e30
NODES, EDGES = 0, 1


class Network(NamedTuple):
    """Node 0 lies before the start. A use is a variable, shifted by `HOW_BITS`, and its how."""

    variables: int
    room: int
    first_use: Ints
    uses: Ints
    # For each variable: when a timed literal next changes it, at first and now. Then how its last
    # group treats it, and the nodes that follow that group and the one before.
    first_deadline: Doubles
    deadline: Doubles
    how: Bytes
    done: Ints
    before: Ints
    # For each node. None of its edges lies before its `first_edge`.
    time: Doubles
    latest: Doubles
    first_edge: Ints
    is_step: Bytes
    source: Ints
    target: Ints
    gap: Doubles
    size: Longs


def clear(network: Network) -> None:
    for variable in range(network.variables):
        network.deadline[variable] = network.first_deadline[variable]
        network.how[variable] = HOLDS
        network.done[variable] = 0
        network.before[variable] = 0
    network.size[NODES] = 0
    network.size[EDGES] = 0
    _new_node(network, -1.0)


def _new_node(network: Network, time: float) -> int:
    node = network.size[NODES]
    network.size[NODES] = node + 1
    network.time[node] = time
    network.latest[node] = NEVER
    network.first_edge[node] = network.size[EDGES]
    network.is_step[node] = 0
    return int(node)


def link(network: Network, source: int, target: int, gap: float) -> None:
    edge = network.size[EDGES]
    network.size[EDGES] = edge + 1
    network.source[edge] = source
    network.target[edge] = target
    network.gap[edge] = gap
    network.time[target] = max(network.time[target], network.time[source] + gap)


def place(network: Network, happening: int, lowest: float, start: int, least: float) -> int:
    """Returns its node, or -1 if it comes too late. An end comes `least` after its `start`."""
    first, end = network.first_use[happening], network.first_use[happening + 1]
    if network.size[EDGES] + 2 * (end - first) + 4 > network.room:
        return -1
    node = _new_node(network, lowest)
    link(network, start, node, least)
    for use in range(first, end):
        variable, how = network.uses[use] >> HOW_BITS, network.uses[use] & 7
        if max(how, READS) != network.how[variable] or how == SETS:
            network.how[variable] = max(how, READS)
            network.before[variable] = network.done[variable]
            network.done[variable] = _new_node(network, -1.0)
        gap = -GAP if how == HOLDS else GAP
        link(network, network.before[variable], node, gap)
        network.latest[node] = min(network.latest[node], network.deadline[variable] - gap - GAP)
    for use in range(first, end):
        gap = -GAP if network.uses[use] & 7 == HOLDS else GAP
        link(network, node, network.done[network.uses[use] >> HOW_BITS], gap)
    return node if network.time[node] <= network.latest[node] + SLACK else -1


def limit(network: Network, start: int, end: int, most: float) -> bool:
    """The end comes at most so long after the start, which may have to move. Whether it can."""
    moved = start if network.time[end] - most > network.time[start] + SLACK else -1
    link(network, end, start, -most)
    while moved >= 0:
        if network.time[moved] > network.latest[moved] + SLACK:
            return False
        first, moved = network.first_edge[moved], -1
        for edge in range(first, network.size[EDGES]):
            target = network.target[edge]
            time = network.time[network.source[edge]] + network.gap[edge]
            if time > network.time[target] + SLACK:
                if target == end or time > network.latest[target] + SLACK:
                    return False
                network.time[target] = time
                if target < network.source[edge] and (moved < 0 or target < moved):
                    moved = target
    return True


def ready(network: Network, happening: int) -> float:
    """About when it could happen next."""
    time = 0.0
    for use in range(network.first_use[happening], network.first_use[happening + 1]):
        variable, how = network.uses[use] >> HOW_BITS, network.uses[use] & 7
        joins = max(how, READS) == network.how[variable] and how != SETS
        time = max(
            time, network.time[network.before[variable] if joins else network.done[variable]]
        )
    return time


def leave_room(network: Network, start: int, happening: int, most: float) -> bool:
    """Whether an end that is still to come could follow all that it must, in time."""
    fits = True
    for use in range(network.first_use[happening], network.first_use[happening + 1]):
        variable, how = network.uses[use] >> HOW_BITS, network.uses[use] & 7
        joins = max(how, READS) == network.how[variable] and how != SETS
        node = network.before[variable] if joins else network.done[variable]
        reach = most + (GAP if how == HOLDS else -GAP)
        if fits and network.time[node] - reach > network.time[start] + SLACK:
            fits = network.size[EDGES] < network.room and limit(network, start, node, reach)
    return fits
