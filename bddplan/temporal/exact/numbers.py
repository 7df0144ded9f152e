"""Keeps the graph finite: a number takes so many exact values, and then ranges between them."""

import math
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction

from bddplan.pddl.lifted import (
    ALWAYS,
    Atom,
    Comparison,
    Literal,
    Problem,
    Update,
    conjuncts,
    parts_in,
)
from bddplan.semantics.happenings import OpenState
from bddplan.temporal.exact.nodes import ABSENT, Node
from bddplan.temporal.exact.simplex import Supremum
from bddplan.transforms.signs import Signs

Value = Fraction | float
WAYS = {"increase": 1, "decrease": -1}


def caps_in(problem: Problem) -> dict[Atom, tuple[int, Fraction]]:
    """The numbers that only move one way, with that way, and how far the goal lets them go."""
    signs, updates, caps = Signs(problem), list(parts_in(problem.parts, Update)), {}
    for part in conjuncts(problem.goal or ALWAYS):
        if not isinstance(part, Comparison) or part.operator == "!=":
            continue
        for number, limit, rises in (part.left, part.right, "<"), (part.right, part.left, ">"):
            if isinstance(number, Literal):
                moves = [x for x in updates if x.target.predicate == number.predicate]
                ways = {
                    WAYS.get(x.operator) if signs.span(x.amount)[0] >= 0 else None for x in moves
                }
                way = ways.pop() if len(ways) == 1 else None
                is_capped = part.operator == "=" or (rises in part.operator) == (way == 1)
                if way and is_capped and isinstance(cap := signs.span(limit)[way > 0], Fraction):
                    caps[number.atom({})] = way, cap
    return caps


class Values:
    """The first `most` values that each number is seen with. Zero is always one."""

    def __init__(self, most: int, scale: int) -> None:
        self._most, self._scale = most, scale
        self._seen: dict[Hashable, set[Value]] = {}

    def blurred(self, node: Node, changed: Iterable[Atom]) -> Node:
        for number in changed:
            if number in node.state.unknown:
                variable = dict(node.numbers)[number]
                tops = {sign: node.zone.greatest({variable: sign}) for sign in (-1, 1)}
                tops = {sign: x._replace(value=x.value / self._scale) for sign, x in tops.items()}
            else:
                value = dict(node.state.known.values)[number]
                tops = {sign: Supremum(sign * value, True) for sign in (-1, 1)}
            if not all(self._admits(number, sign * top.value) for sign, top in tops.items()):
                node = self._between(node, number, tops)
        return node

    def without_old_starts(self, node: Node) -> Node:
        """Steps that keep overlapping would put the start of their group ever longer ago."""
        running = [
            group
            if group.since == ABSENT
            or self._admits(group.instance, node.zone.matrix[node.now][group.since])
            else group._replace(since=ABSENT)
            for group in node.running
        ]
        return node._replace(running=tuple(running))

    def _admits(self, subject: Hashable, value: Value) -> bool:
        seen = self._seen.setdefault(subject, {Fraction(0)})
        if value in seen or value in (math.inf, -math.inf):
            return True
        if len(seen) < self._most:
            seen.add(value)
            return True
        return False

    def _between(self, node: Node, number: Atom, tops: Mapping[int, Supremum]) -> Node:
        """`tops` are those of the number times each sign."""
        zone, variable = node.zone.with_variable()
        for sign, (top, is_attained) in tops.items():
            if beyond := [sign * x for x in self._seen[number] if sign * x >= top]:
                nearest = Fraction(min(beyond))
                is_strict = nearest > top or not is_attained
                zone = zone.where({variable: sign}, nearest * self._scale, is_strict)
        known, unknown = node.state
        values = frozenset(item for item in known.values if item[0] != number)
        return node._replace(
            state=OpenState(known._replace(values=values), unknown | {number}),
            numbers=tuple((dict(node.numbers) | {number: variable}).items()),
            zone=zone,
        )
