"""Backward layers that are kept, and grow only as far as the states that are asked about need."""

from fractions import Fraction

from bddplan.analysis.pipeline import Keep
from bddplan.distances.assumptions import Assumptions
from bddplan.effort import Clock
from bddplan.pddl.lifted import Atom
from bddplan.stages.analysing import analyse
from bddplan.stages.grounding import ground
from bddplan.stages.inquiry import Inquiry
from bddplan.symbolic.bidirectional import Bidirectional
from bddplan.symbolic.costs import UniformCost, blind_pass
from bddplan.symbolic.direction import Direction
from bddplan.symbolic.encoding.layouts import build_model
from bddplan.symbolic.encoding.space import OverBudgetError
from bddplan.symbolic.extraction import Tracer
from bddplan.symbolic.search import Search
from bddplan.task import INFINITE

# The backward layers serve later questions too. So they grow alone while one takes less than this,
# and beyond that while one takes less than so many of a search from the state.
CHEAP_SECONDS, BACKWARD_FAVOUR = 0.05, 4
# After this long, a question goes to the whole portfolio, and BDDs get ever less of the next ones.
PATIENCE_SECONDS, PATIENCE_DECAY = 2.0, 0.5
# Derived atoms may take this many nodes.
DERIVING_BUDGET = 2_000_000


class TooDearError(Exception):
    """BDDs do not answer this soon enough."""


class BackwardLayers:
    """For a classical task, and all states that fit its `assumptions`."""

    def __init__(self, inquiry: Inquiry) -> None:
        grounded = ground(inquiry)
        setting = analyse(inquiry.run, grounded.task, Keep.ALL_STATES)
        # Its mutexes hold in all states that fit, so they may confine the search.
        analysed = setting.analysed._replace(pruned=True)
        derived = {rule.head.predicate for stratum in inquiry.problem.strata for rule in stratum}
        self.task, self._patience = analysed.task, PATIENCE_SECONDS
        self.assumptions = Assumptions(
            self.task, derived, [*grounded.folding, *analysed.audit.trail]
        )
        self._clock, self._search = Clock(timed=not setting.options.repeatable), None
        try:
            model = build_model(
                analysed, next(setting.layouts()), setting.engine, setting.options, DERIVING_BUDGET
            )
            self._search = Search(model, self._clock, "auto")
        except OverBudgetError:
            return
        self._tracer = Tracer(model)

    def way_from(
        self, state: frozenset[int], most: Fraction | None, traced: bool
    ) -> tuple[Fraction, list[Atom]] | None:
        """The cost of a cheapest way, unless that is above `most`. If `traced`, its steps."""
        if (search := self._search) is None:
            raise TooDearError
        limit = INFINITE if most is None else most // self.task.cost_unit
        backward, spent = search.directions[1], 0.0
        while not (backward.built and self._is_decided(search, state, limit)):
            if backward.built and backward.price() > CHEAP_SECONDS:
                return self._by_meeting(search, state, limit, spent)
            self._check(spent := spent + backward.step())
        space = search.space
        layer = next((x for x in search.backward.layers if space.holds(x.states, state)), None)
        if layer is None or layer.cost > limit:
            return None
        numbers = (
            self._tracer.trace(search.backward.layers, False, state, layer.cost)[0]
            if traced
            else []
        )
        return layer.cost * self.task.cost_unit, [self.task.actions[n].name for n in numbers]

    def _is_decided(self, search: Search, state: frozenset[int], limit: float) -> bool:
        passed = search.backward.bound > limit or search.backward.bound == INFINITE
        return passed or search.space.holds(search.backward.reached, state)

    def _by_meeting(
        self, search: Search, state: frozenset[int], limit: float, spent: float
    ) -> tuple[Fraction, list[Atom]] | None:
        forward = blind_pass(search.space, search.space.only(state))
        if isinstance(forward, UniformCost):
            forward.eager = True
        both, backward = Bidirectional(search.model, forward, search.backward), search.directions[1]
        ahead = Direction(forward, search.model.moves(True), self._clock, optional=False)
        try:
            while not both.finished() and both.lower_bound() <= limit:
                direction = (
                    backward if backward.price() < BACKWARD_FAVOUR * ahead.price() else ahead
                )
                self._check(spent := spent + direction.step())
        finally:
            search.backward.on_states = lambda *_: None
        if both.best > limit or not (path := both.path()):
            return None
        return path.cost * self.task.cost_unit, [action.name for action in path.actions]

    def _check(self, spent: float) -> None:
        if spent > self._patience:
            self._patience *= PATIENCE_DECAY
            raise TooDearError
