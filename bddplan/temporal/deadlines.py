"""A smallest set of deadlines that leaves no schedule, and what is short for them."""

import time
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, combinations, islice

from bddplan.pddl.lifted import Constraint, Problem, Schema, literals_in
from bddplan.results import Cause, Result, cost_text
from bddplan.stages.inquiry import Inquiry
from bddplan.temporal.scheduling import Scheduler

# An explanation gets this long, and each schedule that it needs this share of that.
EXPLAINING_SECONDS, ATTEMPT_SHARE = 4.0, 0.3
# Once no deadline can be let off, a smaller set is sought for this share, among so many.
SMALLER_SHARE, MAX_CANDIDATES = 0.3, 20_000
# The first line names no more deadlines than this.
MAX_NAMED = 3

Deadline = Schema | Constraint


def missed_deadlines(inquiry: Inquiry, verdict: Result) -> Iterator[Result]:
    """If there is a plan without them, all deadlines are blamed, and then ever fewer."""
    suspects = _suspects(replace(inquiry.problem, goal=inquiry.goal.condition))
    attempts = (_Trials(inquiry, deadlines) for deadlines in suspects)
    if (trials := next(filter(_Trials.has_plan_without_any, attempts), None)) is None:
        return
    conflict = list(range(len(trials.deadlines)))
    yield _blaming(verdict, trials, conflict, notes := _shortage(trials, conflict))
    for conflict in trials.ever_fewer():
        yield _blaming(verdict, trials, conflict, notes := _shortage(trials, conflict))
    yield _blaming(verdict, trials, conflict, [*notes, *_without(trials, conflict)])


class _Trials:
    """Plans with only some of the deadlines, which go by their numbers."""

    def __init__(self, inquiry: Inquiry, deadlines: Sequence[Deadline]) -> None:
        problem, self._goal = inquiry.problem, inquiry.goal
        self._options = replace(inquiry.run.exact().options, shortest=False)
        free = tuple(schema._replace(cost=Fraction(0)) for schema in problem.schemas)
        self._problem = replace(
            problem, schemas=free, weights={}, penalties={}, per_time=Fraction(1), preferences=()
        )
        self.deadlines = deadlines
        # Sets of deadlines that were not shown to conflict.
        self._spared: list[set[int]] = []
        self._free: Scheduler | None = None

    def scheduler(self, kept: Collection[int]) -> Scheduler:
        problem = self._problem
        dropped = [deadline for n, deadline in enumerate(self.deadlines) if n not in kept]
        fewer = replace(
            problem,
            timeline=tuple(timed for timed in problem.timeline if timed not in dropped),
            constraints=tuple(rule for rule in problem.constraints if rule not in dropped),
        )
        return Scheduler(fewer, self._goal, self._options, lambda _: None)

    def keeping(self, kept: Collection[int], any_plan: bool = False) -> Scheduler:
        if not kept and self._free is not None and self._free.is_settled():
            return self._free
        scheduler = self.scheduler(kept)
        scheduler.run(EXPLAINING_SECONDS * ATTEMPT_SHARE, any_plan)
        return scheduler

    def has_plan_without_any(self) -> bool:
        self._free = self.keeping((), any_plan=True)
        return self._free.race.best is not None

    def ever_fewer(self) -> Iterator[list[int]]:
        """Lets off half of them at a time, then a quarter, and at last each single one."""
        conflict = list(range(size := len(self.deadlines)))
        while size > 1:
            size = (min(size, len(conflict)) + 1) // 2
            for chunk in [conflict[n : n + size] for n in range(0, len(conflict), size)][::-1]:
                if self._conflict(rest := [number for number in conflict if number not in chunk]):
                    yield (conflict := rest)
        yield from self._smaller_than(conflict)

    def _smaller_than(self, conflict: list[int]) -> Iterator[list[int]]:
        """Tries the smallest sets first. One that can be met is grown, to rule out more."""
        end, every = (
            time.monotonic() + EXPLAINING_SECONDS * SMALLER_SHARE,
            range(len(self.deadlines)),
        )
        smaller = chain.from_iterable(combinations(every, size) for size in range(1, len(conflict)))
        for candidate in map(list, islice(smaller, MAX_CANDIDATES)):
            if time.monotonic() > end:
                break
            if not self._is_spared(candidate):
                if self._conflict(candidate):
                    yield candidate
                    return
                for more in every:
                    if time.monotonic() < end and not self._conflict([*candidate, more]):
                        candidate.append(more)

    def _is_spared(self, kept: Collection[int]) -> bool:
        return not kept or any(spared.issuperset(kept) for spared in self._spared)

    def _conflict(self, kept: Collection[int]) -> bool:
        from bddplan.temporal.shops.shortage import is_in_time

        if self._is_spared(kept):
            return False
        scheduler = self.scheduler(kept)
        is_a_shop = self._free is not None and self._free.is_a_shop()
        fits = is_in_time(scheduler.overlap.problem, scheduler.ground) if is_a_shop else None
        if fits is None:
            scheduler.run(EXPLAINING_SECONDS * ATTEMPT_SHARE, any_plan=True)
            fits = scheduler.race.best is not None or not scheduler.is_settled()
        self._spared += [set(kept)] * fits
        return not fits


def _suspects(problem: Problem) -> Iterator[list[Deadline]]:
    """The constraints, and the timed effects that take away what some condition needs.

    Without one that also gives something, a sound deadline may be missed. So those come in last.
    """
    conditions = [happening.precondition for happening in problem.happenings]
    conditions += [rule.body for stratum in problem.strata for rule in stratum]
    conditions += [problem.goal] if problem.goal else []
    needed = {(x.predicate, x.positive) for condition in conditions for x in literals_in(condition)}
    closing = [
        timed_effect
        for timed_effect in problem.timeline
        if timed_effect.effects[0].updates
        or any((x.predicate, not x.positive) in needed for x in timed_effect.effects[0].literals)
    ]
    either_way = [effect.condition for x in problem.happenings for effect in x.effects]
    either_way += [condition for rule in problem.constraints for condition in rule.conditions]
    read = {x.predicate for condition in either_way for x in literals_in(condition)}
    welcome = needed | {(predicate, value) for predicate in read for value in (False, True)}
    only_closing = [
        timed_effect
        for timed_effect in closing
        if not timed_effect.effects[0].updates
        and not any((x.predicate, x.positive) in welcome for x in timed_effect.effects[0].literals)
    ]
    if only_closing or problem.constraints:
        yield [*only_closing, *problem.constraints]
    if len(closing) > len(only_closing):
        yield [*closing, *problem.constraints]


def _shortage(trials: _Trials, conflict: Collection[int]) -> list[str]:
    from bddplan.temporal.shops.shortage import shortages

    scheduler = trials.scheduler(conflict)
    return list(islice(shortages(scheduler.overlap.problem, scheduler.ground), 1))


def _without(trials: _Trials, conflict: Collection[int]) -> list[str]:
    """When the goal can be reached. The other deadlines may conflict too."""
    others = [number for number in range(len(trials.deadlines)) if number not in conflict]
    dropped = "it" if len(conflict) == 1 else "them"
    for kept, words in [(others, dropped), *[([], "any deadline")] * bool(others)]:
        if plan := (scheduler := trials.keeping(kept)).race.best:
            soonest = ", and no sooner" * scheduler.is_settled()
            return [
                f"without {words}, the goal can be reached at time {cost_text(plan.cost)}{soonest}"
            ]
    return []


def _blaming(
    verdict: Result, trials: _Trials, conflict: Sequence[int], notes: Sequence[str] = ()
) -> Result:
    deadlines = [trials.deadlines[number] for number in conflict]
    texts = [x.name if isinstance(x, Schema) else x.text({}) for x in deadlines]
    causes = [
        Cause(f"the deadline {text} is set at {deadline.place}", str(deadline.place))
        for text, deadline in zip(texts, deadlines, strict=True)
    ]
    causes += [Cause(note, causes[0].place) for note in notes]
    subject = " and ".join(texts) if len(texts) <= MAX_NAMED else f"these {len(texts)} deadlines"
    verb = {1: "cannot be met", 2: "cannot both be met"}.get(len(texts), "cannot all be met")
    return replace(verdict, message=f"{verdict.message}: {subject} {verb}", causes=tuple(causes))
