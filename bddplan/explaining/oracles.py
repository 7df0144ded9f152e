"""Ways to tell that something can never hold, from the plainest to the exact ones.

The plainest way that shows a goal to be blocked leads furthest back to its cause.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from math import prod
from typing import NamedTuple

from bddplan.analysis.constants import folded
from bddplan.analysis.pipeline import Analysed
from bddplan.analysis.variables import cover
from bddplan.effort import Meter
from bddplan.explicit.astar import AStar
from bddplan.explicit.heuristics.relaxation import Relaxation
from bddplan.explicit.kernels.states import first_passing
from bddplan.explicit.machines import Packed
from bddplan.grounding.grounder import Grounding
from bddplan.pddl.lifted import Binding, Condition, Quantified, condition_text, conjuncts
from bddplan.portfolio.forward_layers import ForwardLayers
from bddplan.semantics.world import bindings
from bddplan.task import FALSE, INFINITE, Formula, Task, combine, required

# A `forall` with more instances than this stays one part.
MAX_INSTANCES = 10_000
# States are listed for this much counted work, unless preparing the actions would use it up.
LISTING_SECONDS, MAX_LISTED_ACTIONS = 0.4, 10_000


class Part(NamedTuple):
    """A condition with its variables bound."""

    condition: Condition
    binding: Binding

    def __str__(self) -> str:
        return condition_text(self.condition, self.binding)


def parts_of(condition: Condition, binding: Binding) -> Iterator[Part]:
    """The conjuncts, with each `forall` spelt out."""
    for part in conjuncts(condition):
        if (
            isinstance(part, Quantified)
            and part.universal
            and prod(len(variable.type.objects) for variable in part.variables) <= MAX_INSTANCES
        ):
            for inner in bindings(part.variables, binding):
                yield from parts_of(part.body, inner)
        else:
            yield Part(part, binding)


class Oracle:
    """`may_hold` is false only for a formula that holds in no reachable state."""

    def __init__(
        self, grounder: Grounding, task: Task, may_hold: Callable[[Formula], bool]
    ) -> None:
        self._grounder, self.task, self._may_hold = grounder, task, may_hold
        self._live = {*task.fluents, *task.rules()}
        self._formulas: dict[str, Formula] = {}

    def formula(self, parts: Sequence[Part]) -> Formula:
        texts = list(map(str, parts))
        for text, part in zip(texts, parts, strict=True):
            if text not in self._formulas:
                self._formulas[text] = folded(self.task, self._grounder.formula(*part), self._live)
        return combine(True, [self._formulas[text] for text in texts])

    def allows(self, *parts: Part) -> bool:
        formula = self.formula(parts)
        return formula != FALSE and self._may_hold(formula)


def without_deletes(grounder: Grounding, task: Task) -> Oracle:
    costs = Relaxation(task).distances().literals

    def may_hold(formula: Formula) -> bool:
        if isinstance(formula, int):
            return costs.get(formula, 0) < INFINITE
        return (all if formula.conjunctive else any)(map(may_hold, formula.parts))

    return Oracle(grounder, task, may_hold)


def by_mutexes(grounder: Grounding, analysed: Analysed) -> Oracle:
    mutexes = analysed.mutexes
    return Oracle(
        grounder, analysed.task, lambda f: not (mutexes and mutexes.excludes(required(f)))
    )


def by_search(grounder: Grounding, layers: ForwardLayers) -> Oracle:
    return Oracle(grounder, layers.space.task, layers.reaches)


def by_listing(grounder: Grounding, analysed: Analysed) -> Oracle | None:
    """As exact as search. None unless the reachable states are few."""
    task, meter = replace(analysed.task, goal=FALSE), Meter()
    if task.unknown or len(task.actions) > MAX_LISTED_ACTIONS:
        return None
    packed = Packed(task, cover(task, analysed.groups, goal_first=False), [0] * len(task.actions))
    search = AStar(packed, meter)
    while search.bound < INFINITE:
        if meter.seconds > LISTING_SECONDS:
            return None
        search.step()

    def holds_in_any(formula: Formula) -> bool:
        kernel = first_passing.expect(len(search.store) * len(packed.variables))
        return kernel(packed.machine, search.store.registry, packed.test(formula)) >= 0

    return Oracle(grounder, analysed.task, cache(holds_in_any))
