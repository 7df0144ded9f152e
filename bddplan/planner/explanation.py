"""Says why a goal has no plan, without ever putting the finished proof at risk."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product
from math import prod

from bddplan.analysis.constants import with_goal
from bddplan.analysis.pipeline import Keep
from bddplan.messages.events import Provisional, Stage
from bddplan.pddl.lifted import Binding, Condition, Goal, Quantified, condition_text, conjuncts
from bddplan.planner.workspace import Workspace
from bddplan.portfolio.searches import exact_portfolio
from bddplan.queries.conflicts import minimal_conflict
from bddplan.queries.goals import ForwardLayers
from bddplan.results import Result
from bddplan.task import FALSE, TRUE, Formula, Task, combine, required

# An explanation may take as long as the proof did, or this many seconds if that is more.
LEAST_SECONDS = 3.0
# A `forall` with more instances than this stays one part.
MAX_INSTANCES = 10_000
# Pairs of parts are tried against the mutexes only up to this many parts.
MAX_PAIRED = 500


def explain(workspace: Workspace, goal: Goal, layers: ForwardLayers | None = None) -> Result:
    """`layers` is a finished forward pass over all states, if there is one."""
    result = Result(status="unsolvable", message="there is no plan", goal=goal.text)
    task = workspace.task_for(goal.condition)
    parts = {
        condition_text(part, binding): with_goal(
            task, workspace.grounder.formula(part, binding)
        ).goal
        for part, binding in _parts(goal.condition, {})
    }
    for text, formula in parts.items():
        if formula == FALSE:
            message = f"there is no plan: {text} can never hold, even if nothing is ever deleted"
            return replace(result, message=message, conflict=(text,))
    texts = [text for text, formula in parts.items() if formula != TRUE]
    formulas = [parts[text] for text in texts]
    chosen: Sequence[int] = range(len(texts))
    if len(texts) > 1:
        if layers is None:
            seconds = max(LEAST_SECONDS, time.monotonic() - workspace.began)
            workspace.report(Provisional(result, seconds))
            workspace.report(Stage("explain"))
        chosen = _conflict(workspace, task, formulas, layers)
    conflict = tuple(texts[number] for number in chosen)
    verb = "cannot hold together" if len(conflict) > 1 else "can never hold"
    return replace(
        result, message=f"there is no plan: {' '.join(conflict)} {verb}", conflict=conflict
    )


def _parts(condition: Condition, binding: Binding) -> Iterator[tuple[Condition, Binding]]:
    for part in conjuncts(condition):
        if isinstance(part, Quantified) and part.universal:
            objects = [variable.type.objects for variable in part.variables]
            if prod(map(len, objects)) <= MAX_INSTANCES:
                for names in product(*objects):
                    yield from _parts(
                        part.body, binding | dict(zip(part.variables, names, strict=True))
                    )
                continue
        yield part, binding


def _conflict(
    workspace: Workspace, task: Task, formulas: list[Formula], layers: ForwardLayers | None
) -> list[int]:
    """A mutex spares the search to the fixed point: only its two sides need to be reached."""
    suspects: Sequence[int] = range(len(formulas))
    if layers is None:
        setting = workspace.setting(task, Keep.SUBGOALS, quiet=True)
        analysed = setting.analysed
        formulas = [with_goal(analysed.task, formula).goal for formula in formulas]
        if FALSE in formulas:
            return [formulas.index(FALSE)]
        if (mutexes := analysed.mutexes) and len(formulas) <= MAX_PAIRED:
            needs = list(map(required, formulas))
            pairs = combinations(suspects, 2)
            suspects = next(
                ((a, b) for a, b in pairs if mutexes.excludes(needs[a] + needs[b])), suspects
            )
        layers = ForwardLayers(exact_portfolio(setting))

    def possible(numbers: Sequence[int]) -> bool:
        together = combine(True, [formulas[number] for number in numbers])
        return layers.reaches(with_goal(layers.space.task, together).goal)

    return minimal_conflict(suspects, possible)
