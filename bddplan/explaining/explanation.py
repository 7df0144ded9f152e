"""Says why a goal has no plan, without ever putting the finished proof at risk."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from bddplan.analysis.pipeline import Analysed, Keep
from bddplan.analysis.sizes import has_fewer_states
from bddplan.analysis.variables import cover
from bddplan.events import Provisional, Stage
from bddplan.explaining import oracles
from bddplan.explaining.chains import Chain
from bddplan.explaining.clashes import clash, clashing
from bddplan.explaining.constraints import guilty_constraints
from bddplan.explaining.numeric_repairs import numeric_repairs
from bddplan.explaining.oracles import Oracle, Part, parts_of
from bddplan.explaining.repairs import repairs
from bddplan.explaining.supply import Supply
from bddplan.grounding.forms import PLAIN
from bddplan.portfolio.forward_layers import ForwardLayers
from bddplan.portfolio.searches import exact_portfolio
from bddplan.portfolio.setting import Setting
from bddplan.results import Cause, Result
from bddplan.stages.analysing import all_states, analyse
from bddplan.stages.grounding import Grounded, ground
from bddplan.stages.inquiry import Inquiry, Reading
from bddplan.task import FALSE, TRUE, Task
from bddplan.transforms.preferences import as_costs

# An explanation may take as long as the proof did, or this many seconds if that is more.
LEAST_SECONDS = 3.0
# Pairs of parts are tried against the mutexes only up to this many parts.
MAX_PAIRED = 500
# After a proof that took this long, BDDs may not suit the task, and listing its states is tried.
HARD_SECONDS = 0.8
# It is tried too if they are guessed to be between these many. They are a hard search then.
LISTED_STATES = 50_000, 500_000
# A search for a repair meets such a proof again for each edit that fails. So unless a short
# conflict points to the cause, it gets only this share of the proof's time, or these seconds.
TANGLED_SHARE, TANGLED_SECONDS = 0.4, 0.5


def explain(about: Grounded | Inquiry, verdict: Result, causes: bool) -> Result:
    """The verdict is reported first, and then each better explanation of it."""
    run = (about.inquiry if isinstance(about, Grounded) else about).run
    proof = run.seconds
    seconds = max(LEAST_SECONDS, proof)
    deadline = last = time.monotonic() + seconds
    run.report(Provisional(verdict, seconds))
    grounded = _without_preferences(about)
    inquiry, explanation = grounded.inquiry, Explanation(grounded, verdict, None)
    result = explanation.verdict
    run.report(Stage("explain"))
    for result in explanation.steps(causes):
        run.report(Provisional(result, last - time.monotonic()))
    if explanation.is_tangled(result):
        deadline = min(deadline, time.monotonic() + max(proof * TANGLED_SHARE, TANGLED_SECONDS))
    # Under a restriction, the smallest repair would be to lift it.
    if causes and not (inquiry.problem.start.unknown or run.restriction):
        find = repairs if inquiry.is_classical else numeric_repairs
        for repair in find(inquiry, explanation.supply, explanation.chain, deadline):
            result = replace(result, repairs=(repair,))
            run.report(Provisional(result, last - time.monotonic()))
    return result


def explain_among_many(
    about: Grounded | Inquiry,
    verdict: Result,
    causes: bool,
    layers: ForwardLayers | None = None,
) -> Result:
    """`layers` is a finished pass over all states. Other goals wait, so no repair is looked for."""
    explanation = Explanation(_without_preferences(about), verdict, layers)
    *_, result = explanation.steps(causes)
    if explanation.is_blocked:
        return replace(result, message=f"{result.message}, even if nothing is ever deleted")
    return result


def _without_preferences(about: Grounded | Inquiry) -> Grounded:
    """Preferences never rule out a plan."""
    inquiry, level = (about.inquiry, about.level) if isinstance(about, Grounded) else (about, 0)
    if written := inquiry.origin:
        hard = as_costs(written.problem, written.goal.condition, shortest=True).problem
        run = written.run.exact().with_options(threads=1)
        return ground(Inquiry(Reading(run, hard), written.goal), level=level)
    if isinstance(about, Grounded) and about.form == PLAIN:
        return about
    return ground(inquiry, level=level)


def _suits_listing(analysed: Analysed) -> bool:
    if analysed.mutexes is None:
        return False
    variables = cover(analysed.task, analysed.groups, goal_first=False)
    few, not_many = (has_fewer_states(n, variables, analysed.mutexes) for n in LISTED_STATES)
    return not_many and not few


class Explanation:
    def __init__(self, grounded: Grounded, verdict: Result, layers: ForwardLayers | None) -> None:
        self._inquiry, self._task, self._layers = grounded.inquiry, grounded.task, layers
        self._run, self._grounding = self._inquiry.run.quiet(), grounded.formulas
        self.verdict = verdict
        self.supply = Supply(self._inquiry.problem)
        self.chain: Chain | None = None
        self.is_blocked = False
        self._searched: Oracle | None = None
        self._was_hard = self._run.seconds > HARD_SECONDS

    def is_tangled(self, result: Result) -> bool:
        """Whether only a hard search could tell that several parts never hold together."""
        return self._was_hard and len(result.conflict or ()) > 2

    def steps(self, causes: bool) -> Iterator[Result]:
        """First with the goal's conflict, and then with the causes."""
        inquiry, task = self._inquiry, self._task
        if inquiry.problem.constraints:
            yield self.verdict
            if guilty := guilty_constraints(inquiry):
                yield replace(self.verdict, causes=guilty if causes else ())
                return
        relaxed = oracles.without_deletes(self._grounding, task)
        every = {str(part): part for part in parts_of(inquiry.goal.condition, {})}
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
            found = clash(self.supply, oracle, conflict, "", inquiry.problem.place)
            yield replace(result, causes=tuple(found))

    def _conflict(self, task: Task, parts: Sequence[Part]) -> list[Part]:
        """A mutex spares the search to the fixed point: only its two sides need to be reached."""
        grounder, layers = self._grounding, self._layers
        if not self._inquiry.is_classical:
            self._layers = all_states(self._run, task)
            exact = oracles.by_search(grounder, self._layers)
            return [] if exact.allows(*parts) else clashing(exact, parts)
        if len(parts) == 1:
            return list(parts)
        if layers is not None:
            return clashing(oracles.by_search(grounder, layers), parts)
        setting = analyse(self._run, task, Keep.SUBGOALS)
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
        problem = self._inquiry.problem
        if problem.events:
            text = "the goal holds only while events are still firing, and they undo it"
            return (Cause(text, str(problem.events[0].place)),)
        return (Cause("the goal holds only while an action is still running", str(problem.place)),)

    def _plainest(self, task: Task, conflict: Sequence[Part]) -> Oracle:
        grounder = self._grounding
        setting = analyse(self._run, task, Keep.ALL_STATES)
        mutexes = oracles.by_mutexes(grounder, setting.analysed)
        if not mutexes.allows(*conflict):
            return mutexes
        return self._exact(setting)

    def _exact(self, setting: Setting) -> Oracle:
        grounder, layers, task = self._grounding, self._layers, setting.analysed.task
        known = self._searched
        if known is None or known.task != task:
            self._was_hard |= _suits_listing(setting.analysed)
            listed = (
                self._was_hard and not layers and oracles.by_listing(grounder, setting.analysed)
            )
            known = self._searched = listed or oracles.by_search(
                grounder, layers or ForwardLayers(exact_portfolio(setting))
            )
        return known
