"""The meaning of the random tasks with time, and their plans on a fine grid. It shares no code.

A state is the atoms that hold, and the level. A happening is a tuple of snaps: one, or both ends of
an action that takes no time.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations, combinations_with_replacement, product
from math import inf

from tests.generators.timed_tasks import LEVEL, PENALTY, Snap

# Grid points in one unit of time, and the last of them that is searched.
FINE, HORIZON = 3, 27
# The search keeps to so many running actions, so great a level, and so many nodes at one point.
MOST_RUNNING, MOST_LEVEL, MOST_NODES = 3, 6, 250
# No time in a task is later.
LAST_TIME = 6


def _holds(snap, state):
    atoms, level = state
    enough = snap.floor is None or level >= snap.floor
    enough &= snap.ceiling is None or level <= snap.ceiling
    return enough and all((atom in atoms) == value for atom, value in snap.needs)


def _reads_level(snap):
    return snap.floor is not None or snap.ceiling is not None or snap.rate


def _ending(act, lasts, is_kept=True):
    """Its end after this duration, with the penalty unless its preference `is_kept`."""
    end = act.end
    return end._replace(
        change=end.change + end.flow * lasts, price=end.price + PENALTY * (not is_kept)
    )


def _prefers(act, state):
    return not act.preferred or (act.preferred[0] in state[0]) == act.preferred[1]


@cache
def _clash(one, other):
    def uses(snaps):
        found = {(atom, "reads") for snap in snaps for atom, _ in snap.needs}
        found |= {literal for snap in snaps for literal in snap.makes}
        found |= {(LEVEL, "reads") for snap in snaps if _reads_level(snap)}
        return found | {(LEVEL, "moves") for snap in snaps if snap.change or snap.flow}

    return any(x == y and how != other_how for x, how in uses(one) for y, other_how in uses(other))


def _instant(state, happenings, running):
    """The state after some happenings at one time and what they cost, or None."""
    if any(_clash(*pair) for pair in combinations(happenings, 2)):
        return None
    cost = 0
    for snap in [snap for happening in happenings for snap in happening]:
        if not _holds(snap, state):
            return None
        atoms, level = state
        cost += snap.price + snap.rate * level
        atoms = atoms - {x for x, value in snap.makes if not value}
        state = atoms | {x for x, value in snap.makes if value}, level + snap.change
    return (state, cost) if all(_holds(act.invariant, state) for act in running) else None


def _limits(act, state):
    least, most = (state[1] if limit == LEVEL else limit for limit in act.limits)
    return least or 0, most


def _beginning(act, takes_time):
    """To read the level for a duration is to ask for one that is not negative."""
    start = act.start
    if LEVEL in act.limits:
        start = start._replace(floor=max(start.floor or 0, 0))
    return (start,) if takes_time or not act.limits else (start, act.end)


def _timed(task, time):
    return [(Snap(makes=frozenset([task.timeline[time]])),)] if time in task.timeline else []


def _observed(task, state, owed, now, is_new):
    """The rules that are still owed, each with its deadline, or None if a constraint is broken.

    The state holds from `now` on. It `is_new` if something has just happened.
    """
    for rule in task.rules:
        kind, times, (atom, value), call = rule
        due = next((time for other, time in owed if other == rule), None)
        if due is not None and due < now:
            return None
        if (atom in state[0]) == value:
            owed -= {(rule, due)}
        elif call and due is None and (call[0] in state[0]) == call[1]:
            owed |= {(rule, max(now, 0) + times[0])}
        elif (
            kind == "always"
            or (kind == "hold-after" and is_new and now >= times[0])
            or (kind == "hold-during" and (times[0] == now or times[0] < now < times[1]))
        ):
            return None
    return owed


def _beginning_owed(task):
    awaited = [rule for rule in task.rules if rule.kind in ("within", "sometime")]
    deadlines = frozenset((rule, min([*rule.times, inf])) for rule in awaited)
    return _observed(task, (task.init, task.level), deadlines, -1, False)


def _is_done(task, state, owed, now):
    """Whether all is well if no step happens after `now`."""
    for time in [time for time in range(LAST_TIME + 1) if time > now]:
        state, _ = _instant(state, _timed(task, time), [])
        if (owed := _observed(task, state, owed, time, time in task.timeline)) is None:
            return False
    return _observed(task, state, owed, max(now, LAST_TIME + 1), True) == set() and _holds(
        task.goal, state
    )


def metric(task, steps):
    """None if they are no plan. Each step is a time, an action and a duration."""
    ends = [at + lasts for at, _, lasts in steps]
    makespan = max(ends, default=-1)
    times = {*[at for at, _, _ in steps], *ends, *range(int(makespan) + 1)}
    state, owed, spent, broken = (task.init, task.level), _beginning_owed(task), 0, set()
    for now in sorted(times):
        begun = [(act, lasts) for at, act, lasts in steps if at == now]
        for (least, most), lasts in [(_limits(x, state), lasts) for x, lasts in begun if x.limits]:
            if lasts < least or (most is not None and lasts > most) or (lasts == 0) != (most == 0):
                return None
        happenings = [_beginning(act, lasts > 0) for act, lasts in begun] + _timed(task, now)
        happenings += [
            (_ending(act, lasts, n not in broken),)
            for n, (at, act, lasts) in enumerate(steps)
            if at < now == at + lasts
        ]
        running = {n: act for n, (at, act, lasts) in enumerate(steps) if at <= now < at + lasts}
        if owed is None or not (result := _instant(state, happenings, running.values())):
            return None
        state, spent = result[0], spent + result[1]
        broken |= {n for n, act in running.items() if not _prefers(act, state)}
        owed = _observed(task, state, owed, now, bool(happenings))
    if owed is None or not _is_done(task, state, owed, makespan):
        return None
    return spent + task.per_time * max(makespan, 0)


def _ways(acts, state, running, timed):
    """Each way through one point of the grid: the state, what runs on, the cost, and if any step.

    What runs is an action's number, the points until it may end and until it must, how long it has
    run if that matters, and whether its preference is still kept.
    """
    choices = [[False] * (most != 0) + [True] * (least == 0) for _, least, most, *_ in running]
    ready = [n for n, act in enumerate(acts) if _holds(_beginning(act, True)[0], state)]
    starts = [x for size in range(3) for x in combinations_with_replacement(ready, size)]
    for ends, begun in product(product(*choices), starts):
        left = [entry for entry, end in zip(running, ends, strict=True) if not end]
        happenings = [
            (_ending(acts[x[0]], *x[3:]),) for x, end in zip(running, ends, strict=True) if end
        ]
        for n in begun:
            least, most = _limits(acts[n], state) if acts[n].limits else (0, 0)
            happenings.append(_beginning(acts[n], most != 0))
            left += [(n, FINE * least, -1 if most is None else FINE * most, 0, True)] * (most != 0)
        if len(left) <= MOST_RUNNING and (
            result := _instant(state, [*happenings, *timed], [acts[x[0]] for x in left])
        ):
            later = sorted(
                (
                    *(n, max(least - 1, 0), max(most - 1, -1)),
                    lasts + Fraction(1, FINE) if acts[n].end.flow else 0,
                    is_kept and _prefers(acts[n], result[0]),
                )
                for n, least, most, lasts, is_kept in left
            )
            yield result[0], tuple(later), result[1], bool(happenings)


def least_metric(task):
    """Of some of the plans on the grid, so no bound may be above it. None if it finds none."""
    state, owed = (task.init, task.level), _beginning_owed(task)
    if owed is None:
        return None
    found = [0] * _is_done(task, state, owed, -1)
    last_time = max([*task.timeline, *[t for rule in task.rules for t in rule.times]], default=-1)
    prices_grow = not any(x.start.rate or x.start.price + x.end.price < 0 for x in task.acts)
    layer, seen = {(state, (), owed): 0}, {}
    ways = cache(lambda *arguments: list(_ways(task.acts, *arguments)))
    for point in range(HORIZON + 1):
        now, later = Fraction(point, FINE), {}
        if prices_grow and found and min(found) <= task.per_time * now:
            break
        timed = tuple(_timed(task, now))
        for (state, running, owed), spent in layer.items():
            for after, left, cost, has_step in ways(state, running, timed):
                still = _observed(task, after, owed, now, has_step or bool(timed))
                if still is None or abs(after[1]) > MOST_LEVEL:
                    continue
                node, cost = (after, left, still), spent + cost
                if has_step and not left and _is_done(task, after, still, now):
                    found.append(cost + task.per_time * now)
                if cost < min(later.get(node, cost + 1), seen.get(node, cost + 1)):
                    later[node] = cost
        kept = sorted(later, key=lambda x: (len(x[1]), later[x], sorted(x[0][0]), x[0][1], x[1]))
        layer = {node: later[node] for node in kept[:MOST_NODES]}
        if now > last_time:
            seen |= layer
    return min(found, default=None)
