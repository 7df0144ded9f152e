"""Makes a node stand for more situations, so that there are fewer nodes. None is ever lost."""

import math
from collections import defaultdict
from collections.abc import Hashable
from fractions import Fraction

from bddplan.checker.schedules.nodes import Node
from bddplan.checker.schedules.programs import Peak
from bddplan.pddl.lifted import Atom
from bddplan.proofs import Exhausted
from bddplan.semantics.happenings import OpenState
from bddplan.semantics.overlap import Overlap


class Widening:
    def __init__(self, overlap: Overlap, proof: Exhausted) -> None:
        self._proof, self._per_time = proof, overlap.per_time
        self._punctual = {n for n, x in enumerate(overlap.schemas) if x.name in proof.punctual}
        self._values = defaultdict[Hashable, set[Fraction | float]](lambda: {Fraction(0)})

    def number(self, node: Node, number: Atom) -> None:
        """Once it has had enough values, a new one becomes the range between two old ones."""
        known, unknown = node.state
        if variable := node.unknowns.get(number):
            peaks = [node.region.peak({variable: sign}) or Peak(None) for sign in (-1, 1)]
        else:
            value = dict(known.values)[number] * node.scale
            peaks = [Peak(-value), Peak(value)]
        ends = [
            (sign, top / node.scale, is_strict)
            for sign, (top, is_strict) in zip((-1, 1), peaks, strict=True)
            if top is not None
        ]
        if all(self._has_room(number, sign * top) for sign, top, _ in ends):
            return
        variable = node.unknowns[number] = node.region.new()
        for sign, top, is_strict in ends:
            if higher := [sign * old for old in self._values[number] if sign * old >= top]:
                most = Fraction(min(higher))
                node.region.limit({variable: sign}, most * node.scale, is_strict or most != top)
        others = frozenset(item for item in known.values if item[0] != number)
        node.state = OpenState(known._replace(values=others), unknown | {number})

    def times(self, node: Node, is_clock_idle: bool) -> None:
        """It tidies the node, and may leave out the limit that the next milestone puts on it."""
        for instance, steps in node.running.items():
            if steps.oldest and not self._has_room(
                instance, node.region.gaps[node.now][steps.oldest]
            ):
                node.running[instance] = steps._replace(oldest=0)
        node.tidy()
        is_loose = node.uses is None and not (self._proof.punctual or node.dues)
        for instance, steps in node.running.items():
            for _, end in () if instance.schema in self._punctual else steps.listed:
                node.region.let_rise([end])
        if is_loose or is_clock_idle:
            node.region.let_rise([node.now] if is_loose else node.clocks())
        # With no milestone ahead, to have paid more is the same as to be later with everything.
        if is_clock_idle and self._per_time and node.cost:
            delay = math.floor(node.cost * node.scale / self._per_time)
            node.region.move(node.clocks(), delay)
            node.cost -= self._per_time * Fraction(delay, node.scale)

    def _has_room(self, subject: Hashable, value: Fraction | float) -> bool:
        values = self._values[subject]
        if len(values) < self._proof.values:
            values.add(value)
        return value in values
