"""Tests claims about a classical task on its mutexes, and on a set that holds all its states."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from bddplan.bdd.protocol import Bdd
from bddplan.checker.ground.any_goal import AnyGoal
from bddplan.checker.ground.reducing import Reduced
from bddplan.checker.ground.relations import Relation, Relations
from bddplan.checker.ground.space import Space
from bddplan.checker.properties.cases import Cases, is_excluded
from bddplan.claims import require
from bddplan.pddl.lifted import ALWAYS, Atom, Junction, Problem, negate
from bddplan.proofs import AllStates, Question, Tick
from bddplan.semantics.traces import StateClaim, ends_of, whole_graph
from bddplan.task import Compound, Formula, combine, conjunction_of

# A condition is grounded if so many steps have not refuted it as written.
QUICK_STEPS = 400_000


def verify_by_sets(
    written: Problem, proof: AllStates, claims: Sequence[StateClaim], tick: Tick
) -> None:
    schemas = tuple(schema._replace(preferences=()) for schema in written.schemas)
    problem = replace(written, schemas=schemas, preferences=())
    every = Junction(True, tuple(sought.condition for sought, _ in claims))
    require(Question(problem, every, True).is_classical, "sets of states need a classical task")
    task = AnyGoal(
        Question(problem, ALWAYS, True), proof.atoms, Fraction(1), proof.reductions, tick
    )
    reduced = task.reduced
    states, cases = _States(reduced, proof, tick), Cases(task, tick)
    for sought, way_in in claims:
        tick()
        condition = negate(sought.condition) if sought.kind == "always" else sought.condition
        is_of_states = sought.kind in ("always", "never", "reachable")
        if is_of_states and cases.refute(condition, QUICK_STEPS):
            continue
        formula = task.formula(condition)
        if sought.kind == "applies":
            named = [action for action in reduced.task.actions if action.name[0] == sought.action]
            formula = combine(False, [action.precondition for action in named])
        if sought.kind != "recoverable":
            for part in _cases(formula):
                tick()
                if is_excluded(reduced, part, []):
                    continue
                if is_of_states and not proof.states and cases.refute(condition, math.inf):
                    break
                require(states.lack(part), f"a reachable state may settle an '{sought.kind}'")
        elif way_in is None:
            require(states.are_none(states.dead_ends(formula)), "a reachable state is a dead end")
        else:
            ends = [states.only(node.state.atoms) for node in ends_of(whole_graph(written), way_in)]
            dead = states.dead_ends(formula)
            require(
                not all(states.are_none(x & dead) for x in ends), "a trace leads to no dead end"
            )


def _cases(formula: Formula) -> Sequence[Formula]:
    """Of those that differ only in the order of their parts, one is enough."""
    parts = (
        formula.parts if isinstance(formula, Compound) and not formula.conjunctive else [formula]
    )
    return list({frozenset(conjunction_of(part)): part for part in parts}.values())


class _States:
    """The proof's set is checked when first needed: it holds the start, and no step leaves."""

    def __init__(self, reduced: Reduced, proof: AllStates, tick: Tick) -> None:
        self._reduced, self._proof, self._tick = reduced, proof, tick

    @cached_property
    def _space(self) -> Space:
        layers = self._proof.states
        require(layers, "the mutexes do not show it, and the proof has no states")
        assert layers

        def pause() -> None:
            layers.engine.tidy_up()
            self._tick()

        return Space(self._reduced, layers.variables, layers.engine, pause)

    @cached_property
    def _moves(self) -> list[Relation]:
        relations = Relations(self._space)
        return relations.joined([relations.of(action) for action in self._reduced.task.actions])

    @cached_property
    def _closed(self) -> Bdd:
        space, layers = self._space, self._proof.states
        assert layers
        states = space.union(layer.states for layer in layers.forward)
        require(self.are_none(space.start() & ~states), "the start is not among the states")
        for move in self._moves:
            require(self.are_none(move.image(states, True) & ~states), "a step leaves the states")
        return states

    def are_none(self, states: Bdd) -> bool:
        """No reduction has spoken of a goal, so a state that is on no plan is not reachable."""
        return self._space.is_on_no_plan(states)

    def lack(self, formula: Formula) -> bool:
        return self.are_none(self._space.within(self._closed, formula))

    def dead_ends(self, formula: Formula) -> Bdd:
        newest = self._space.within(self._closed, formula)
        dead = self._closed & ~newest
        while newest != self._space.engine.false:
            newest = dead & self._space.union(move.image(newest, False) for move in self._moves)
            dead &= ~newest
        return dead

    def only(self, atoms: frozenset[Atom]) -> Bdd:
        task = self._reduced.task
        literals = [fluent if task.atoms[fluent] in atoms else ~fluent for fluent in task.fluents]
        return self._space.intersection(map(self._space.where, literals))
