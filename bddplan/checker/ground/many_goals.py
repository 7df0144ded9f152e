"""Checks the layers of one forward pass once, for all the goals whose bounds rest on them.

Each state that is reached for less than some cost lies in a layer that costs no more than the way
to it. So a goal that holds in no layer below its bound has no cheaper plan.
"""

import math
from collections import defaultdict
from fractions import Fraction

from bddplan.bdd.protocol import Bdd
from bddplan.checker.ground.any_goal import AnyGoal
from bddplan.checker.ground.relations import Relation, Relations
from bddplan.checker.ground.space import Space
from bddplan.claims import require
from bddplan.proofs import Ground, Layers, Question, Tick
from bddplan.task import INFINITE


class SharedLayers:
    """It keeps what it has checked for as long as the proofs speak of the same encoding."""

    def __init__(self) -> None:
        self._key: object = None

    def verify(self, question: Question, proof: Ground, bound: Fraction | None, tick: Tick) -> None:
        """As `verify_bound`, for a classical task without preferences."""
        layers, self._tick = proof.search, tick
        require(isinstance(layers, Layers), "goals share only layers")
        assert isinstance(layers, Layers)
        require(question.is_classical and not question.problem.all_preferences, "no layers fit")
        encoding = proof.atoms, proof.unit, proof.reductions, layers.variables, layers.engine
        if self._key != (key := (question.problem, question.shortest, encoding)):
            self._key = None
            self._begin(question, proof, layers)
            self._key = key
        whole = INFINITE if bound is None else math.ceil(bound / proof.unit)
        if whole > self._checked:
            self._extend(layers, whole)
        goals = self._space.within(self._below(whole), self._task.formula(question.goal))
        require(self._space.is_on_no_plan(goals), "a forward layer holds a goal state")

    def _begin(self, question: Question, proof: Ground, layers: Layers) -> None:
        def pause() -> None:
            layers.engine.tidy_up()
            self._tick()

        self._task = AnyGoal(question, proof.atoms, proof.unit, proof.reductions, self._tick)
        self._space = Space(self._task.reduced, layers.variables, layers.engine, pause)
        relations, by_cost = Relations(self._space), defaultdict[int, list[Relation]](list)
        for action in self._task.reduced.task.actions:
            pause()
            by_cost[action.cost].append(relations.of(action))
        self._moves = {cost: relations.joined(alike) for cost, alike in by_cost.items()}
        # The layers by rising cost, each with the union of all up to it.
        self._layers: dict[int, tuple[Bdd, Bdd]] = {}
        # All steps that end below this cost are checked.
        self._checked: float = 0

    def _extend(self, proof: Layers, bound: float) -> None:
        space, new = self._space, defaultdict[int, list[Bdd]](list)
        first = max(self._checked, max(self._layers, default=-1) + 1)
        for layer in proof.forward:
            if first <= layer.cost < bound:
                new[layer.cost].append(layer.states)
        for cost in sorted(new):
            states = space.union(new[cost])
            self._layers[cost] = states, self._below(cost) | states
        if not self._checked:
            is_listed = space.is_on_no_plan(space.start() & ~self._below(1))
            require(is_listed, "the start is in no forward layer")
        for cost, (states, _) in self._layers.items():
            for more, relations in self._moves.items():
                for relation in relations if self._checked <= cost + more < bound else ():
                    others = relation.image(states, True) & ~self._below(cost + more + 1)
                    require(space.is_on_no_plan(others), "a successor is in no forward layer")
        self._checked = bound

    def _below(self, bound: float) -> Bdd:
        unions = (self._layers[cost][1] for cost in reversed(self._layers) if cost < bound)
        return next(unions, self._space.engine.false)
