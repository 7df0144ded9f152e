"""Checks layers of states, as a symbolic search leaves them.

Backward: every state on a plan that is nearer to the goal than `depth` lies in a layer that costs
no more than its distance. That gives an estimate, and potentials give another.
Forward: each state of a plan below the bound lies in a layer that costs no more than the plan so
far, and none of them is a goal. So there is no such plan.
"""

import threading
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial

from bddplan.bdd.protocol import Bdd
from bddplan.checker.claims.variables import steps_of, verify_potentials
from bddplan.checker.ground.reducing import Reduced
from bddplan.checker.ground.relations import Relation, Relations
from bddplan.checker.ground.space import Space
from bddplan.checker.sharing import run_all
from bddplan.claims import Changes, Potentials, require
from bddplan.proofs import Layer, Layers, Tick, Weights
from bddplan.task import INFINITE

# A cost, and an estimate or a change of it.
Key = tuple[int, int]
# A check that any thread may make, and the cost at which its states are reached.
Part = tuple[int, Callable[[], None]]


def verify_layers(reduced: Reduced, proof: Layers, bound: float, tick: Tick, cores: int) -> None:
    def pause() -> None:
        proof.engine.tidy_up()
        tick()

    if proof.potentials:
        variables, weights, initial = proof.potentials
        values = reduced.values(variables)
        claim = Potentials(weights, initial, steps_of(reduced.task, values))
        verify_potentials(reduced.task, claim, values)
        require(not proof.depth, "potentials go with no backward layers")
    check = _Check(reduced, Space(reduced, proof.variables, proof.engine, pause), proof, bound)
    # The dearest layers tend to be the largest, and so are begun first.
    parts = sorted([*check.backward(), *check.forward()], key=lambda part: -part[0])
    run_all([part for _, part in parts], cores if proof.engine.parallel else 1)


class _Within:
    """The union of the layers with one estimate, up to any cost."""

    def __init__(self, space: Space, layers: Sequence[Layer]) -> None:
        self._space, alike = space, dict[Key, list[Bdd]]()
        for cost, h, states in layers:
            alike.setdefault((cost, h), []).append(states)
        self.layers = {key: space.union(alike[key]) for key in sorted(alike)}
        self._growing = threading.Lock()
        self._costs: dict[int, list[int]] = {}
        for cost, h in self.layers:
            self._costs.setdefault(h, []).append(cost)
        self._unions: dict[int, list[Bdd]] = {h: [space.engine.false] for h in self._costs}

    def up_to(self, cost: float, h: int = 0) -> Bdd:
        if h not in self._costs:
            return self._space.engine.false
        costs, unions = self._costs[h], self._unions[h]
        with self._growing:
            while len(unions) <= (count := bisect_right(costs, cost)):
                self._space.tick()
                unions.append(unions[-1] | self.layers[costs[len(unions) - 1], h])
        return unions[count]


class _Check:
    def __init__(self, reduced: Reduced, space: Space, proof: Layers, bound: float) -> None:
        self._reduced, self._space, self._proof, self._bound = reduced, space, proof, bound
        self._goal = space.where(space.task.goal)
        self._to_goal = _Within(space, [layer._replace(h=0) for layer in proof.backward])
        self._from_start = _Within(space, proof.forward)
        self._relations = Relations(space)

    def backward(self) -> Iterator[Part]:
        depth, known, hopeless = self._proof.depth, self._to_goal, self._space.is_on_no_plan

        def predecessors(cost: int, relation: Relation, states: Bdd) -> None:
            others = relation.image(states, False) & ~known.up_to(cost)
            require(hopeless(others), "a predecessor is in no backward layer")

        if depth > 0:
            require(hopeless(self._goal & ~known.up_to(0)), "a goal state is in no backward layer")
        for (cost, _), relation, states in self._steps(known, depth):
            yield cost, partial(predecessors, cost, relation, states)

    def forward(self) -> Iterator[Part]:
        space, potentials = self._space, self._proof.potentials

        def successors(key: Key, relation: Relation, states: Bdd) -> None:
            covered = self._is_covered(relation.image(states, True), key)
            require(covered, "a successor is in no forward layer")

        first = 0, potentials.initial if potentials else 0
        require(self._is_covered(space.start(), first), "the start is in no forward layer")
        for states in self._from_start.layers.values():
            require(space.is_on_no_plan(states & self._goal), "a forward layer holds a goal state")
        for key, relation, states in self._steps(self._from_start, self._bound):
            yield key[0], partial(successors, key, relation, states)

    def _is_covered(self, states: Bdd, key: Key) -> bool:
        """Whether each state, reached at this cost and estimate, is in a layer or too dear."""
        (cost, h), bound, depth = key, self._bound, self._proof.depth
        if cost + max(h, 0) >= bound:
            return True
        if depth == INFINITE or cost + depth >= bound:
            states &= self._to_goal.up_to(bound - cost - 1)
        if states != self._space.engine.false:
            states &= ~self._from_start.up_to(cost, h)
        return self._space.is_on_no_plan(states)

    def _steps(self, known: _Within, limit: float) -> Iterator[tuple[Key, Relation, Bdd]]:
        """Each layer with each relation that leads from it for less than the limit."""
        for (cost, h), states in known.layers.items():
            for (more, shift), relations in self._moves.items():
                if cost + more + max(h + shift, 0) < limit:
                    yield from (((cost + more, h + shift), x, states) for x in relations)

    @cached_property
    def _moves(self) -> dict[Key, list[Relation]]:
        """The relations by their cost, and by how they change the estimate."""
        space, potentials, alike = self._space, self._proof.potentials, dict[Key, list[Relation]]()
        steps = potentials and steps_of(space.task, self._reduced.values(space.variables))
        for number, action in enumerate(space.task.actions):
            space.tick()
            pieces = {0: space.engine.true}
            if potentials and steps:
                pieces = self._shifts(steps.changes[number], potentials)
            relation = self._relations.of(action)
            for shift, where in pieces.items():
                if action.cost + shift >= 0:  # On a plan, the estimate drops by no more.
                    piece = relation if where == space.engine.true else relation.where(where)
                    alike.setdefault((action.cost, shift), []).append(piece)
        return {
            key: self._relations.joined(alike_relations) for key, alike_relations in alike.items()
        }

    def _shifts(self, changes: Changes, potentials: Weights) -> dict[int, Bdd]:
        """The transitions of one action, by how they change the estimate."""
        space, weights, pieces = self._space, potentials.weights, {0: self._space.engine.true}
        for v, pairs in changes.items():
            longer: dict[int, Bdd] = {}
            for old, new in pairs:
                for shift, piece in pieces.items():
                    shift += weights[new] - weights[old]
                    piece &= space.now[v][old] & space.after[v][new]
                    longer[shift] = longer[shift] | piece if shift in longer else piece
            pieces = longer
        return pieces
