"""Checks the listed states of a proof about schemas."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import chain
from math import inf

from bddplan.checker.lifted.claims import verify_classes, verify_landmarks, verify_wanted
from bddplan.checker.lifted.instances import Join, Spare
from bddplan.checker.lifted.schemas import Schemas, has
from bddplan.claims import require
from bddplan.pddl.lifted import ALWAYS, Atom, Binding, Schema, value_of
from bddplan.proofs import Landmark, Lifted, Question, Tick
from bddplan.semantics.rules import Rules
from bddplan.semantics.world import Facts, World

# The atoms in which it differs from the start.
State = frozenset[Atom]
Number = Fraction | float


def verify_lifted(question: Question, proof: Lifted, bound: Fraction | None, tick: Tick) -> None:
    """Without a bound, that there is no plan. Only states that steps lead to are looked at."""
    schemas = Schemas(question, tick)
    verify_wanted(schemas, proof.wanted)
    verify_classes(schemas, proof.classes)
    verify_landmarks(schemas, proof.landmarks)
    space, limit = _Space(schemas, proof), inf if bound is None else _plain(bound)
    costs = {state: _plain(cost) for state, cost in proof.costs.items()}
    cheapest = _plain(min(schemas.least, default=0))
    due, seen = list[State](), set[State]()

    def cover(state: State, cost: Number, otherwise: str) -> None:
        if costs.get(state, inf) <= cost:
            due.extend({state} - seen)
            seen.add(state)
        elif cost < limit and cost + space.estimate(state) < limit:
            require(cost + cheapest >= limit and not space.is_goal(state), otherwise)

    cover(frozenset(), 0, "the start is not listed")
    for state in due:
        require(not space.is_goal(state), "a listed state is a goal state")
        for price, successor in list(space.successors(state)):
            cover(successor, costs[state] + price, "a successor is neither listed nor too dear")


def _plain(number: Fraction | int) -> Fraction | int:
    """Integers add up far faster."""
    return number.numerator if number.denominator == 1 else number


class _Space:
    def __init__(self, schemas: Schemas, proof: Lifted) -> None:
        self._schemas, self._proof, problem = schemas, proof, schemas.problem
        self._world = World(Facts(()), problem.start.true, Rules(()), problem.values, {})
        self._loaded: State = frozenset()
        pairs = zip(problem.schemas, schemas.ranges, strict=True)
        self._joins = [Join(schemas, x, ranges) for x, ranges in pairs if ranges is not None]
        self._wanted_as, self._landmarks_of = cache(self._find_signs), cache(self._find_landmarks)
        self._boxes_with = cache(self._find_boxes)
        self._sum_for = cache(lambda holding: _sum(proof.landmarks, holding))
        self._holding_at_start = {
            number: len({atom for box in landmark.boxes for atom in schemas.at_start(box)})
            for number, landmark in enumerate(proof.landmarks)
        }
        self._true_at_start = frozenset(n for n, count in self._holding_at_start.items() if count)

    def is_goal(self, state: State) -> bool:
        return self._load(state).holds(self._schemas.goal, {})

    def estimate(self, state: State) -> Number:
        start, holding = self._schemas.start.atoms, self._holding_at_start
        gained = [self._landmarks_of(atom) for atom in state - start]
        lost = Counter(chain.from_iterable(map(self._landmarks_of, state & start)))
        gone = [number for number, count in lost.items() if count == holding[number]]
        return self._sum_for(self._true_at_start.difference(gone).union(*gained))

    def successors(self, state: State) -> Iterator[tuple[Fraction | int, State]]:
        """Those that gain a wanted literal. Any other is no better than the state itself."""
        world, spare, problem = self._load(state), self._spare(state), self._schemas.problem
        true = world.facts.atoms
        for join in self._joins:
            for binding in join.bindings(world, spare):
                price = value_of(join.schema.cost, binding, problem.values) if problem.metric else 1
                after = _effects(world, join.schema, binding).items()
                flips = [(x, now) for x, now in after if now != (x in true) and self._wanted_as(x)]
                if price is not None and any(now in self._wanted_as(x) for x, now in flips):
                    successor = state.symmetric_difference([atom for atom, _ in flips])
                    yield _plain(price) if self._schemas.is_priced else 1, successor

    def _load(self, state: State) -> World:
        self._schemas.tick()
        facts = self._world.facts
        for atom in state ^ self._loaded:
            (facts.discard if atom in facts.atoms else facts.add)(atom)
        self._loaded = state
        return self._world

    def _spare(self, state: State) -> Spare:
        named = {name for atom in state for name in atom[1:]}
        spare: dict[str, Sequence[str]] = {}
        for members in self._proof.classes:
            unnamed = [name for name in members if name not in named]
            spare |= dict.fromkeys(unnamed, unnamed)
        return spare

    def _find_signs(self, atom: Atom) -> list[bool]:
        wanted = self._proof.wanted
        return [sign for sign in (True, False) if any(has(box, atom) for box in wanted[sign])]

    def _find_landmarks(self, atom: Atom) -> frozenset[int]:
        places = [self._boxes_with(atom[0], place, name) for place, name in enumerate(atom)]
        return frozenset(number for number, _ in frozenset.intersection(*places))

    def _find_boxes(self, predicate: str, place: int, name: str) -> frozenset[tuple[int, int]]:
        """Each as the number of a landmark, and its own among that one's boxes."""
        return frozenset(
            (number, n)
            for number, landmark in enumerate(self._proof.landmarks)
            for n, box in enumerate(landmark.boxes)
            if box.predicate == predicate and (not place or name in box.objects[place - 1])
        )


def _effects(world: World, schema: Schema, binding: Binding) -> dict[Atom, bool]:
    """An add wins over a delete."""
    after: dict[Atom, bool] = {}
    for variables, condition, literals, *_ in schema.effects:
        is_plain = not variables and condition == ALWAYS
        for full in [binding] if is_plain else world.solutions(variables, condition, binding):
            for literal in literals:
                atom = literal.atom(full)
                after[atom] = literal.positive or after.get(atom, False)
    return after


def _sum(landmarks: Sequence[Landmark], holding: frozenset[int]) -> Number:
    needed, counted, prices = set[int](), set[int](), list[Fraction]()
    for number, (_, is_goal, reasons, rivals, price) in enumerate(landmarks):
        if number not in holding and (is_goal or not needed.isdisjoint(reasons)):
            needed.add(number)
            if price is None:
                return inf
            if counted.isdisjoint(rivals):
                counted.add(number)
                prices.append(price)
    return sum(map(_plain, prices))
