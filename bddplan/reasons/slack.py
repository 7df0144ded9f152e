"""How much later each step of a schedule may start, if whatever must follow it moves along."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from bddplan.pddl.lifted import Condition, Problem, atom_from
from bddplan.pddl.plans import Step
from bddplan.results import SEPARATION, Plan
from bddplan.semantics.overlap import Overlap
from bddplan.semantics.validation.execution import Execution, instances_of
from bddplan.semantics.validation.ordering import Precedence
from bddplan.semantics.validation.schedules import END, START, Check, Entry, best_check


def critical_steps(problem: Problem, goal: Condition, plan: Plan) -> frozenset[int]:
    """The positions in `plan.steps` of those without slack. The plan is a valid one with times."""
    steps = [
        Step(atom_from(text), None, 0, Fraction(start), None if lasts is None else Fraction(lasts))
        for text, start, lasts in zip(
            plan.steps, plan.times or (), plan.durations or (), strict=True
        )
    ]
    overlap = Overlap(problem, shortest=True)
    _, check = best_check(overlap, steps, goal)
    return frozenset(step for step, slack in slacks(overlap, check).items() if slack == 0)


def slacks(overlap: Overlap, check: Check) -> dict[int, Fraction]:
    """By each step's position, after a check that has passed. Durations stay as they are.

    A happening may slip by the least room on any chain from it to a deadline, so this is a search
    for shortest paths, backward from the deadlines.
    """
    happened, run = check.record()
    room_before = defaultdict[int, list[tuple[int, Fraction]]](list)
    for earlier, later, gap, strict in _precedences(overlap, happened, run):
        room = happened[later].time - happened[earlier].time - gap - SEPARATION * strict
        room_before[later].append((earlier, max(room, Fraction(0))))
    queue = sorted(
        (max(deadline - happened[number].time, Fraction(0)), number)
        for number, deadline in _deadlines(overlap, happened, run)
    )
    slack: dict[int, Fraction] = {}
    while queue:
        least, number = heapq.heappop(queue)
        if number not in slack:
            slack[number] = least
            for earlier, room in room_before[number]:
                if earlier not in slack:
                    heapq.heappush(queue, (least + room, earlier))
    return {x.number: slack[number] for number, x in enumerate(happened) if x.kind == START}


def _precedences(
    overlap: Overlap, happened: Sequence[Entry], run: Execution
) -> Iterator[Precedence]:
    yield from run.order.precedences
    starts = {entry.number: number for number, entry in enumerate(happened) if entry.kind == START}
    for end, entry in enumerate(happened):
        if entry.kind == END:
            start = starts[entry.number]
            lasts = entry.time - happened[start].time
            yield from (Precedence(start, end, lasts), Precedence(end, start, -lasts))
    for constraint, binding in instances_of(overlap, "always-within"):
        for response in run.responses(constraint, binding):
            if happened[response.later].time >= happened[response.earlier].time + response.gap:
                yield response


def _deadlines(
    overlap: Overlap, happened: Sequence[Entry], run: Execution
) -> Iterator[tuple[int, Fraction]]:
    """The latest time of each happening on its own. A preference that is kept counts too."""
    makespan = max((x.time for x in happened if x.kind in (START, END)), default=Fraction(0))
    for number, entry in enumerate(happened):
        yield number, makespan if entry.kind in (START, END) else entry.time
    due = instances_of(overlap, "within") + [
        # No happening makes a call of the initial state, so nothing can move along with its answer.
        (constraint, binding)
        for constraint, binding in instances_of(overlap, "always-within")
        if run.worlds[0].holds(constraint.conditions[0], binding)
    ]
    for constraint, binding in due:
        condition, [limit] = constraint.conditions[-1], constraint.times
        changes = run.changes_to(constraint, binding)
        first = next((n for n, world in changes if world.holds(condition, binding)), None)
        is_in_time = first is not None and happened[first].time <= limit
        if first is not None and is_in_time and not run.worlds[0].holds(condition, binding):
            yield first, limit
    for limit, settler in run.settlers():
        yield settler, limit
        if happened[settler].time > limit:
            # No state may begin between the limit and the one from which on the condition holds.
            yield from ((n, limit - SEPARATION) for n, x in enumerate(happened) if x.time < limit)
