"""Says why a goal has no plan, without ever putting the finished proof at risk."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from bddplan.analysis.pipeline import Keep
from bddplan.events import Provisional, Stage
from bddplan.explaining import oracles
from bddplan.explaining.chains import Chain
from bddplan.explaining.clashes import clash, clashing
from bddplan.explaining.oracles import Oracle, Part, parts_of
from bddplan.explaining.supply import Supply
from bddplan.pddl.lifted import Goal
from bddplan.portfolio.forward_layers import ForwardLayers
from bddplan.portfolio.searches import exact_portfolio
from bddplan.portfolio.setting import Setting
from bddplan.questions.explain.numeric_repairs import numeric_repairs
from bddplan.questions.explain.repairs import repairs
from bddplan.questions.plan.ranges import guilty_constraints
from bddplan.questions.workspace import Workspace
from bddplan.results import Cause, Result
from bddplan.task import FALSE, TRUE, Task

# An explanation may take as long as the proof did, or this many seconds if that is more.
LEAST_SECONDS = 3.0
# Pairs of parts are tried against the mutexes only up to this many parts.
MAX_PAIRED = 500
# After a proof that took this long, BDDs may not suit the task, and listing its states is tried.
HARD_SECONDS = 0.8
# A search for a repair meets such a proof again for each edit that fails. So unless a short
# conflict points to the cause, it gets only this share of the proof's time.
TANGLED_SHARE = 0.4


def explain(workspace: Workspace, goal: Goal, verdict: Result, causes: bool) -> Result:
    """The verdict is reported first, and then each better explanation of it."""
    workspace, goal = _without_preferences(workspace, goal)
    proof = time.monotonic() - workspace.began
    seconds = max(LEAST_SECONDS, proof)
    deadline = last = time.monotonic() + seconds
    explanation = Explanation(workspace, goal, verdict, None)
    result = explanation.verdict
    workspace.report(Provisional(result, last - time.monotonic()))
    workspace.report(Stage("explain"))
    for result in explanation.steps(causes):
        workspace.report(Provisional(result, last - time.monotonic()))
    if explanation.is_tangled(result):
        deadline = min(deadline, time.monotonic() + proof * TANGLED_SHARE)
    if causes and not workspace.problem.start.unknown:
        find = repairs if workspace.is_classical(goal.condition) else numeric_repairs
        for repair in find(workspace, explanation.supply, goal, explanation.chain, deadline):
            result = replace(result, repairs=(repair,))
            workspace.report(Provisional(result, last - time.monotonic()))
    return result


def explain_among_many(
    workspace: Workspace,
    goal: Goal,
    verdict: Result,
    causes: bool,
    layers: ForwardLayers | None = None,
) -> Result:
    """`layers` is a finished pass over all states. Other goals wait, so no repair is looked for."""
    explanation = Explanation(*_without_preferences(workspace, goal), verdict, layers)
    *_, result = explanation.steps(causes)
    if explanation.is_blocked:
        return replace(result, message=f"{result.message}, even if nothing is ever deleted")
    return result


def _without_preferences(workspace: Workspace, goal: Goal) -> tuple[Workspace, Goal]:
    """Preferences never rule out a plan."""
    written, goal = workspace.as_written(goal)
    if written is workspace:
        return workspace, goal
    from bddplan.transforms.preferences import as_costs

    hard = written.about(as_costs(written.problem, goal.condition, shortest=True).problem)
    hard.report, hard.began = written.report, written.began
    return hard, goal


class Explanation:
    def __init__(
        self, workspace: Workspace, goal: Goal, verdict: Result, layers: ForwardLayers | None
    ) -> None:
        self._workspace, self._goal, self._layers = workspace, goal, layers
        self.verdict = verdict
        self.supply = Supply(workspace.problem)
        self._grounding = workspace.grounding(goal.condition)
        self.chain: Chain | None = None
        self.is_blocked = False
        self._searched: Oracle | None = None
        self._was_hard = time.monotonic() - workspace.began > HARD_SECONDS

    def is_tangled(self, result: Result) -> bool:
        """Whether only a hard search could tell that several parts never hold together."""
        return self._was_hard and len(result.conflict or ()) > 2

    def steps(self, causes: bool) -> Iterator[Result]:
        """First with the goal's conflict, and then with the causes."""
        workspace, task = self._workspace, self._workspace.task_for(self._goal.condition)
        if workspace.problem.constraints:
            yield self.verdict
            if guilty := guilty_constraints(workspace, self._goal):
                yield replace(self.verdict, causes=guilty if causes else ())
                return
        relaxed = oracles.without_deletes(self._grounding, task)
        every = {str(part): part for part in parts_of(self._goal.condition, {})}
        parts = [part for part in every.values() if relaxed.formula([part]) != TRUE]
        blocked = [part for part in parts if not relaxed.allows(part)]
        self.is_blocked = bool(blocked)
        conflict = blocked[:1] or self._conflict(task, parts)
        if not conflict:
            yield replace(self.verdict, causes=self._beside_the_goal() if causes else ())
            return
        texts = tuple(map(str, conflict))
        verb = "cannot hold together" if len(texts) > 1 else "can never hold"
        message = f"{self.verdict.message}: {' '.join(texts)} {verb}"
        result = replace(self.verdict, message=message, conflict=texts)
        yield result
        if not causes:
            return
        oracle = relaxed if blocked else self._plainest(task, conflict)
        if len(conflict) == 1:
            self.chain = Chain(self.supply, oracle, blocked or conflict)
            yield replace(result, causes=tuple(self.chain.causes()))
        else:
            found = clash(self.supply, oracle, conflict, "", workspace.problem.place)
            yield replace(result, causes=tuple(found))

    def _conflict(self, task: Task, parts: Sequence[Part]) -> list[Part]:
        """A mutex spares the search to the fixed point: only its two sides need to be reached."""
        grounder, layers = self._grounding, self._layers
        if not self._workspace.is_classical(self._goal.condition):
            setting = self._workspace.setting(task, Keep.ALL_STATES, quiet=True)
            self._layers = ForwardLayers(exact_portfolio(setting))
            exact = oracles.by_search(grounder, self._layers)
            return [] if exact.allows(*parts) else clashing(exact, parts)
        if len(parts) == 1:
            return list(parts)
        if layers is not None:
            return clashing(oracles.by_search(grounder, layers), parts)
        setting = self._workspace.setting(task, Keep.SUBGOALS, quiet=True)
        mutexes = oracles.by_mutexes(grounder, setting.analysed)
        if alone := [part for part in parts if mutexes.formula([part]) == FALSE]:
            return alone[:1]
        pairs = combinations(parts, 2) if len(parts) <= MAX_PAIRED else ()
        exact = self._exact(setting)
        if pair := next((pair for pair in pairs if not mutexes.allows(*pair)), None):
            return next(([part] for part in pair if not exact.allows(part)), list(pair))
        return clashing(exact, parts)

    def _beside_the_goal(self) -> tuple[Cause, ...]:
        """The goal's own parts can hold, but not where a plan may end."""
        problem = self._workspace.problem
        if problem.events:
            text = "the goal holds only while events are still firing, and they undo it"
            return (Cause(text, str(problem.events[0].place)),)
        return (Cause("the goal holds only while an action is still running", str(problem.place)),)

    def _plainest(self, task: Task, conflict: Sequence[Part]) -> Oracle:
        grounder = self._grounding
        setting = self._workspace.setting(task, Keep.ALL_STATES, quiet=True)
        mutexes = oracles.by_mutexes(grounder, setting.analysed)
        if not mutexes.allows(*conflict):
            return mutexes
        return self._exact(setting)

    def _exact(self, setting: Setting) -> Oracle:
        grounder, layers, task = self._grounding, self._layers, setting.analysed.task
        known = self._searched
        if known is None or known.task != task:
            listed = (
                self._was_hard and not layers and oracles.by_listing(grounder, setting.analysed)
            )
            known = self._searched = listed or oracles.by_search(
                grounder, layers or ForwardLayers(exact_portfolio(setting))
            )
        return known
