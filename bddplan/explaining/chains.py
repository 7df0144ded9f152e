"""Follows a blocked condition back through the actions that could supply it, to the likeliest slip.

Every blocked condition is a node, and every way to supply it a set of further nodes. A chain may
end at any node, for a price that says how unlikely a slip is there. The cheapest one is told.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from bddplan.explaining.clashes import clash
from bddplan.explaining.oracles import Oracle, Part
from bddplan.explaining.roots import named, no_objects, place_of, turned, why_unsupplied
from bddplan.explaining.supply import Supply, Way
from bddplan.pddl.lifted import Atom, Comparison, Literal, Schema, atom_text, parts_in
from bddplan.pddl.source import Place
from bddplan.pddl.unset import unset_for
from bddplan.results import Cause

MAX_NODES = 300
MAX_LINKS = 5
# The prices. A slip far from the goal is a little likelier: more of the model is then in use.
CLASH, TURNED, UNSUPPLIED, UNDELETED, NO_START, ON_THE_WAY = 1, 2, 3, 4, 7, 1000
NEAR_THE_GOAL = 0.5
# One number may block every step of a long way, and is still only one slip.
NUMBER = 0.01


@dataclass(eq=False)
class Node:
    part: Part
    depth: int
    ways: list[tuple[Way, list["Node"]]] = field(default_factory=list)
    price: float = ON_THE_WAY
    best: tuple[Way, list["Node"]] | None = None


class Chain:
    def __init__(
        self, supply: Supply, oracle: Oracle, blocked: Sequence[Part], depth: int = 0
    ) -> None:
        """`depth` is 0 for the goal's own parts, which are never the slip if they have a cause."""
        self._supply, self._oracle = supply, oracle
        self._stated = {atom[0] for atom in supply.problem.start.true}
        self._nodes = {str(part): Node(part, depth) for part in blocked}
        self._tops = list(self._nodes.values())
        expanded, queue = list[Node](), deque(self._tops)
        while queue and len(expanded) < MAX_NODES + len(self._tops):
            expanded.append(node := queue.popleft())
            for way in supply.ways(node.part, oracle):
                for part in way.missing:
                    if str(part) not in self._nodes:
                        queue.append(self._nodes.setdefault(str(part), Node(part, node.depth + 1)))
                node.ways.append((way, [self._nodes[str(part)] for part in way.missing]))
            node.price = self._price_to_end(node) + NEAR_THE_GOAL / (1 + node.depth)
            if isinstance(node.part.condition, Comparison):
                node.price = NUMBER
        self._expanded = expanded
        cheaper = True
        while cheaper:
            cheaper = False
            for node in reversed(expanded):
                for way, below in node.ways:
                    way_price = 0 if below else UNSUPPLIED if way.empty else CLASH
                    if (price := way_price + sum(child.price for child in below)) < node.price:
                        node.price, node.best, cheaper = price, (way, below), True
        for node in expanded:
            node.best = node.best or self._way_to_a_plainer_start(node)

    def _way_to_a_plainer_start(self, node: Node) -> tuple[Way, list[Node]] | None:
        """Of two facts that each need the other, a start has the one about fewer things.

        A hand starts empty, and not holding something.
        """
        if (most := self._arguments_if_unstarted(node)) is None:
            return None
        for way, below in node.ways:
            for child in below:
                if (count := self._arguments_if_unstarted(child)) is not None and count < most:
                    return way, [child]
        return None

    def _arguments_if_unstarted(self, node: Node) -> int | None:
        """Of a chain's end that takes another of its kind to add, where `:init` has none."""
        literal = node.part.condition
        if node.best or not (node.ways and isinstance(literal, Literal) and literal.positive):
            return None
        is_stated = literal.predicate in self._stated
        return (
            None
            if is_stated or not self._supply.feeds_itself(literal.predicate)
            else len(literal.terms)
        )

    def causes(self) -> list[Cause]:
        """The chain from the first blocked condition, with its middle left out if it is long."""
        node, links = self._tops[0], list[Cause]()
        place, subject = place_of(node.part, self._supply.problem.place), ""
        while node.best:
            way, below = node.best
            if way.owner:
                subject, place = f"{named(way.owner)} needs ", way.owner.place
            if way.empty:
                text = no_objects(self._supply.problem, way.empty)
                ending = [_cause(f"{subject}a {way.empty.name}, but {text}", place)]
                return _shortened(links) + ending
            if way.owner and (unset := self._unset(way)):
                text = (
                    f"{named(way.owner)} reads {atom_text(unset[0])}, which has no value in :init"
                )
                return [*_shortened(links), _cause(text, place)]
            if not below:
                return _shortened(links) + clash(
                    self._supply, self._oracle, way.parts, subject, place
                )
            node = min(below, key=lambda child: child.price)
            place = place_of(node.part, place)
            if node.best and node.best[0].owner and subject:
                links.append(_cause(f"{subject}{node.part}", place))
        why = why_unsupplied(self._supply, node.part, bool(node.ways))
        opening = f"{subject}{node.part}" if subject else f"the goal needs {node.part}"
        return [*_shortened(links), _cause(f"{opening}, which {why}", place)]

    def roots(self) -> set[Atom]:
        """The atoms at which the cheapest chains end."""
        seen, pending = set(self._tops), list(self._tops)
        while pending:
            best = pending.pop().best
            pending += (fresh := [node for node in best[1] if node not in seen] if best else [])
            seen.update(fresh)
        return _atoms([node for node in seen if node.best is None])

    def numbers(self) -> list[Atom]:
        """Those that blocked conditions read, and those without a value that an action needs."""
        ways = [way for node in self._expanded for way, _ in node.ways]
        parts = [*[node.part for node in self._expanded], *[x for way in ways for x in way.parts]]
        compared = [
            function.atom(binding)
            for condition, binding in parts
            if isinstance(condition, Comparison)
            for function in parts_in(condition, Literal)
        ]
        return list(
            dict.fromkeys([*[atom for way in ways for atom in self._unset(way)], *compared])
        )

    def _unset(self, way: Way) -> list[Atom]:
        if not isinstance(way.owner, Schema) or way.missing:
            return []
        return unset_for(self._supply.problem, way.owner, way.binding or {})

    def blocked_atoms(self) -> set[Atom]:
        return _atoms(self._expanded)

    def _price_to_end(self, node: Node) -> float:
        literal, supply = node.part.condition, self._supply
        if not isinstance(literal, Literal):
            return ON_THE_WAY if node.ways else UNSUPPLIED
        if node.ways:
            if node.depth and literal.positive and supply.has_no_start(literal.predicate):
                return UNSUPPLIED
            starts = node.depth and literal.positive and supply.feeds_itself(literal.predicate)
            return NO_START if starts else ON_THE_WAY
        if not literal.positive:
            return UNDELETED
        return TURNED if turned(supply.problem, literal.atom(node.part.binding)) else UNSUPPLIED


def _atoms(nodes: Sequence[Node]) -> set[Atom]:
    parts = [node.part for node in nodes]
    return {x.atom(binding) for x, binding in parts if isinstance(x, Literal)}


def _cause(text: str, place: Place) -> Cause:
    return Cause(text, str(place))


def _shortened(links: list[Cause]) -> list[Cause]:
    if len(links) <= MAX_LINKS:
        return links
    skipped = links[2:-2]
    return [
        *links[:2],
        Cause(f"and so on, through {len(skipped)} more", skipped[0].place),
        *links[-2:],
    ]
