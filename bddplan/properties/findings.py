"""What is known of each property so far. Nothing enters it but by a replay or by the checker."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bddplan.claims import FalseClaimError
from bddplan.errors import PlannerError, RefutedError
from bddplan.pddl.lifted import Atom, Problem
from bddplan.pddl.plans import Step
from bddplan.pddl.properties import Property
from bddplan.proofs import Tick
from bddplan.proving.verifying import within_budget
from bddplan.results import Outcome
from bddplan.semantics.traces import Sighting, StateClaim, Trace, ends_of, sighting, whole_graph
from bddplan.stages.budget import Budget
from bddplan.stages.run import Run

# Under `--verify auto`: the least seconds, and the share of the time so far.
BUDGET = 5.0, 1.0

Verifier = Callable[[Sequence[StateClaim], Tick], None]


class Ruling(NamedTuple):
    """The state that settles a property, or None if no reachable state does."""

    seen: Sighting | None
    verified: bool | None = None
    is_shortest: bool = True


class DeadEnd(NamedTuple):
    """Where the steps can go several ways, `atoms` tell which: they hold there."""

    way_in: Trace
    atoms: frozenset[Atom]


def trace_of(steps: Sequence[Atom], assumed: Sequence[Atom]) -> Trace:
    return Trace(list(map(Step, steps)), assumed)


class Findings:
    """The `wanted` properties must be settled. The `optional` ones are, if that comes for free.

    `unsettled` says why one never will be. `on_news` hears of each change. A trace of more than
    `most_steps` is of no use, so a search may give up there.
    """

    def __init__(
        self,
        run: Run,
        problem: Problem,
        wanted: Sequence[Property],
        optional: Sequence[Property] = (),
        any_trace: bool = False,
        most_steps: float = math.inf,
    ) -> None:
        self.run, self.problem, self._any_trace = run, problem, any_trace
        self._wanted, self._every = dict.fromkeys(wanted), dict.fromkeys([*wanted, *optional])
        self.most_steps = most_steps
        self.known: dict[Property, Ruling] = {}
        self.unsettled: dict[Property, str] = {}
        self.on_news: Callable[[], None] = lambda: None

    def open(self, also_optional: bool = False) -> list[Property]:
        every = self._every if also_optional else self._wanted
        return [x for x in every if x not in self.unsettled and not self._is_final(x)]

    def takes_any_trace(self, sought: Property) -> bool:
        """Only the trace of a failure is shown, and so should be short."""
        return self._any_trace or sought.kind in ("reachable", "applies")

    def _is_final(self, sought: Property) -> bool:
        found = self.known.get(sought)
        return found is not None and (found.is_shortest or self.takes_any_trace(sought))

    def saw(self, traces: dict[Property, Trace]) -> None:
        """Each trace is a shortest one that settles its property."""
        for sought, trace in traces.items():
            # An optional property matters only where no state settles it.
            if sought not in self._wanted:
                del self._every[sought]
            elif seen := sighting(self.problem, sought, trace):
                self.known[sought] = Ruling(seen)
            else:
                raise PlannerError("a fault of the planner: a trace has failed its replay")
        self.on_news()

    def conclude(
        self, absent: Sequence[Property], dead_ends: dict[Property, DeadEnd], verify: Verifier
    ) -> None:
        """No state settles the `absent` ones. Raises RefutedError if the checker disagrees."""
        claims = [StateClaim(sought) for sought in absent if sought in self._wanted]
        claims += [StateClaim(sought, end.way_in) for sought, end in dead_ends.items()]

        def check(budget: Budget) -> Outcome:
            try:
                verify(claims, budget.tick)
            except FalseClaimError as error:
                raise RefutedError(f"a proof failed its check: {error}") from None
            return Outcome(status="solved")

        unchecked = Outcome(status="solved")
        checked = (
            within_budget(self.run, unchecked, check, BUDGET, alone=False) if claims else unchecked
        )
        self.known |= dict.fromkeys(absent, Ruling(None, checked.verified))
        for sought, end in dead_ends.items():
            self.known[sought] = Ruling(self._replayed(end), checked.verified)
        self.on_news()

    def have_seen_all_within(self, steps: float) -> None:
        if steps >= self.most_steps:
            self.give_up(self.open(), "no short trace settles it")

    def give_up(self, properties: Sequence[Property], reason: str) -> None:
        self.unsettled |= dict.fromkeys(properties, reason)
        self.on_news()

    def _replayed(self, end: DeadEnd) -> Sighting:
        graph = whole_graph(self.problem)
        if not (nodes := ends_of(graph, end.way_in)):
            raise PlannerError("a fault of the planner: a trace has failed its replay")
        state = min((node.state for node in nodes), key=lambda x: len(x.atoms ^ end.atoms))
        return Sighting(end.way_in, state, graph.dynamics.world(state))
