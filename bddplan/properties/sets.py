"""Settles the properties of a classical task together: by its mutexes, or by one forward pass."""

import time
from collections.abc import Sequence
from functools import cache, cached_property, partial

from bddplan import checker
from bddplan.analysis.constants import folded
from bddplan.analysis.pipeline import Keep
from bddplan.bdd.protocol import Bdd
from bddplan.pddl.lifted import ALWAYS, Comparison, Condition, Goal, Problem, negate, parts_in
from bddplan.pddl.properties import Property
from bddplan.portfolio.forward_layers import ForwardLayers
from bddplan.portfolio.scheduler import Portfolio
from bddplan.portfolio.searches import exact_portfolio
from bddplan.proofs import AllStates, Layer, Layers
from bddplan.properties.exclusion import Exclusion
from bddplan.properties.findings import DeadEnd, Findings, trace_of
from bddplan.properties.witnesses import Witnesses
from bddplan.semantics.traces import Trace
from bddplan.stages.analysing import analyse
from bddplan.stages.grounding import ground
from bddplan.stages.inquiry import Inquiry, Reading
from bddplan.symbolic.costs import blind_pass
from bddplan.symbolic.encoding.space import StateSpace
from bddplan.task import (
    FALSE,
    INFINITE,
    Action,
    Formula,
    atom_of,
    combine,
    conjunction_of,
    literals_in,
    required,
)

# The properties are looked for after this many seconds of search, and whenever those have doubled.
# The looks count as search, so that the slower they are, the fewer.
FIRST_LOOK = 0.2
FACTORED_LITERALS = 8
MAX_NARROW_ACTIONS = 20_000


def is_classical(sought: Property) -> bool:
    return not any(parts_in(sought.condition, Comparison))


class StateSets:
    """`problem` is that of the findings, without preferences."""

    def __init__(self, findings: Findings, problem: Problem) -> None:
        self._findings, run = findings, findings.run.quiet().with_options(shortest=True)
        goal = problem.goal if problem.goal is not None else ALWAYS
        self._grounded = ground(Inquiry(Reading(run, problem), Goal(goal, None)))
        self._setting = analyse(run, self._grounded.task, Keep.ALL_STATES)
        self._exclusion, self._task = Exclusion(self._setting.analysed), self._setting.analysed.task
        self._live = {*self._task.fluents, *self._task.rules()}
        self._witnesses = Witnesses(problem, self._setting.analysed, self._exclusion)
        self._may_be_settled = cache(self._may_be_settled_uncached)
        self._formulas: dict[Property, Formula] = {}

    @property
    def is_narrow(self) -> bool:
        """Whether its relations are quick to build."""
        return len(self._task.actions) <= MAX_NARROW_ACTIONS

    def exclude(self) -> None:
        """Settles the properties for which the mutexes leave no state."""
        sought = [x for x in self._open() if x.kind != "recoverable"]
        # One that is optional is not worth grounding yet.
        grounded = {*self._findings.open(), *[x for x in sought if x.action]}
        absent = [
            x
            for x in sought
            if not self._may_be_settled(x) or (x in grounded and self._formula(x) == FALSE)
        ]
        self._conclude(absent, {}, None)

    def search(self, seconds: float) -> None:
        """It may be called again, and then goes on."""
        if not seconds or not any(map(is_classical, self._findings.open())):
            return
        properties = self._open()
        began, portfolio, next_look = time.process_time(), self._portfolio, FIRST_LOOK
        while portfolio.search.forward.bound < INFINITE:
            portfolio.step()
            spent, depth = time.process_time() - began, portfolio.search.forward.layers[-1].cost
            if spent > min(next_look, seconds) or depth >= self._findings.most_steps:
                properties = self._look(properties)
                next_look = 2 * (spent := time.process_time() - began)
                self._findings.have_seen_all_within(depth)
                if spent > seconds or set(properties).isdisjoint(self._findings.open()):
                    return
        properties, layers = self._look(properties), ForwardLayers(portfolio)
        ends = {x: self._dead_end(layers, x) for x in properties if x.kind == "recoverable"}
        space, reached = layers.space, [Layer(0, 0, layers.up_to(INFINITE))]
        self._conclude(
            [sought for sought in properties if not ends.get(sought)],
            {sought: end for sought, end in ends.items() if end},
            Layers(space.engine, space.variables, reached, [], 0),
        )

    @cached_property
    def _portfolio(self) -> Portfolio:
        return exact_portfolio(self._setting)

    @cached_property
    def _actions(self) -> dict[str | None, list[Action]]:
        actions: dict[str | None, list[Action]] = {}
        for action in self._task.actions:
            actions.setdefault(action.name[0], []).append(action)
        return actions

    def _open(self) -> list[Property]:
        return list(filter(is_classical, self._findings.open(also_optional=True)))

    def _may_be_settled_uncached(self, sought: Property) -> bool:
        return self._witnesses.may_exist(_settling(sought))

    def _formula(self, sought: Property) -> Formula:
        """Where a state settles it, or for a `recoverable`, where one has it."""
        if not self._may_be_settled(sought):
            return FALSE
        if sought not in self._formulas:
            formula = self._grounded.formulas.formula(_settling(sought))
            if sought.action:
                named = self._actions.get(sought.action, ())
                formula = combine(False, [action.precondition for action in named])
            elif not self._live.issuperset(map(atom_of, literals_in(formula))):
                formula = folded(self._task, formula, self._live)
            self._formulas[sought] = _factored(self._exclusion.pruned(formula))
        return self._formulas[sought]

    def _look(self, properties: Sequence[Property]) -> list[Property]:
        """Returns those that no state has settled so far."""
        layers, traces = ForwardLayers(self._portfolio), dict[Property, Trace]()
        space, reached = layers.space, layers.search.forward.reached
        for sought in [x for x in properties if x.kind != "recoverable"]:
            options = (
                [(x.precondition, [x]) for x in self._actions.get(sought.action, ())]
                if sought.action
                else [(self._formula(sought), [])]
            )
            for formula, last in options:
                if (states := _within(space, reached, formula)) != space.false:
                    traces[sought] = self._way_into(layers, states, last)
                    break
        self._findings.saw(traces)
        return [sought for sought in properties if sought not in traces]

    def _dead_end(self, layers: ForwardLayers, sought: Property) -> DeadEnd | None:
        space, forward = layers.space, layers.search.forward
        target = _within(space, forward.reached, self._formula(sought))
        alive = blind_pass(space, target, False, keep=lambda _: forward.reached)
        alive.moves = forward.moves
        alive.run_past(INFINITE)
        for layer in forward.layers:
            if (dead := layer.states & ~alive.reached) != space.false:
                state = space.pick(dead)
                atoms = frozenset(self._task.atoms[fluent] for fluent in state)
                return DeadEnd(self._way_into(layers, space.only(state), []), atoms)
        return None

    def _way_into(self, layers: ForwardLayers, states: Bdd, last: list[Action]) -> Trace:
        path, task = layers.way_into(states), self._task
        assert path
        assumed = [task.atoms[fluent] for fluent in sorted(path.start & task.unknown)]
        return trace_of([action.name for action in (*path.actions, *last)], assumed)

    def _conclude(
        self, absent: Sequence[Property], dead_ends: dict[Property, DeadEnd], states: Layers | None
    ) -> None:
        reductions = [*self._grounded.folding, *self._setting.analysed.audit.trail]
        proof = AllStates(self._task.atoms, reductions, states)
        verify = partial(checker.verify_by_sets, self._findings.problem, proof)
        self._findings.conclude(absent, dead_ends, verify)


def _settling(sought: Property) -> Condition:
    return negate(sought.condition) if sought.kind == "always" else sought.condition


def _factored(formula: Formula, depth: int = FACTORED_LITERALS) -> Formula:
    """The cases of a disjunction that need the same lowest literal test it once, together."""
    if isinstance(formula, int) or formula.conjunctive or not depth:
        return formula
    rests, others = dict[int, list[Formula]](), []
    for case in formula.parts:
        if (first := min(required(case), default=None)) is None:
            others.append(case)
        else:
            rest = combine(True, [x for x in conjunction_of(case) if x != first])
            rests.setdefault(first, []).append(rest)
    shared = [combine(True, [x, _factored(combine(False, y), depth - 1)]) for x, y in rests.items()]
    return combine(False, [*shared, *others])


def _within(space: StateSpace, states: Bdd, formula: Formula) -> Bdd:
    """Those of the states that satisfy it. Among all states, it may take far more nodes."""
    if isinstance(formula, int):
        return states & space.satisfying(formula)
    if not formula.conjunctive:
        literals = combine(False, [part for part in formula.parts if isinstance(part, int)])
        others = [_within(space, states, x) for x in formula.parts if not isinstance(x, int)]
        return space.union([states & space.satisfying(literals), *others])
    for part in formula.parts:
        if (states := _within(space, states, part)) == space.false:
            break
    return states
