"""Random tasks with time, and their meaning on a fine grid. It shares no code with ours."""

from fractions import Fraction
from itertools import combinations, product
from typing import NamedTuple

ATOMS = "abcde"
# Grid points in one unit of time, the last of them that is searched, and how many may run at once.
FINE, HORIZON, MOST_RUNNING = 3, 27, 3


class Snap(NamedTuple):
    """Literals are pairs of an atom and a value."""

    needs: frozenset = frozenset()
    makes: frozenset = frozenset()

    def clashes(self, other):
        return any(
            atom == x and (reads or value != y)
            for one, two in ((self, other), (other, self))
            for atom, value in one.makes
            for reads, literals in ((True, two.needs), (False, two.makes))
            for x, y in literals
        )


class Act(NamedTuple):
    """One without durations is a plain action."""

    name: str
    durations: tuple
    start: Snap
    invariant: frozenset = frozenset()
    end: Snap = Snap()


class TimedTask(NamedTuple):
    acts: list
    init: frozenset
    goal: frozenset
    timeline: dict
    within: tuple

    def files(self):
        actions = [
            f"(:durative-action {name} :parameters () :duration"
            f" (and (>= ?duration {lasts[0]}) (<= ?duration {lasts[1]}))"
            f" :condition (and (at start {_all(start.needs)}) (over all {_all(invariant)})"
            f" (at end {_all(end.needs)}))"
            f" :effect (and (at start {_all(start.makes)}) (at end {_all(end.makes)})))"
            if lasts
            else f"(:action {name} :parameters () :precondition {_all(start.needs)}"
            f" :effect {_all(start.makes)})"
            for name, lasts, start, invariant, end in self.acts
        ]
        facts = [f"({atom})" for atom in sorted(self.init)]
        facts += [f"(at {time} {_text(literal)})" for time, literal in self.timeline.items()]
        deadlines = [f"(:constraints (within {time} ({atom})))" for time, atom in self.within]
        return (
            "(define (domain d) (:requirements :adl :durative-actions :duration-inequalities"
            " :timed-initial-literals :constraints)"
            f" (:predicates {' '.join(f'({x})' for x in ATOMS)})\n" + "\n".join(actions) + ")",
            f"(define (problem p) (:domain d) (:init {' '.join(facts)})\n"
            f" (:goal {_all(self.goal)}) {' '.join(deadlines)} (:metric minimize (total-time)))",
        )

    def __repr__(self):
        return "\n".join(self.files())


def _text(literal):
    return f"({literal[0]})" if literal[1] else f"(not ({literal[0]}))"


def _all(literals):
    return f"(and {' '.join(map(_text, sorted(literals)))})"


def timed_task(rng):
    def literals(most, positive=0.75):
        atoms = rng.sample(ATOMS, rng.randint(0, most))
        return frozenset((atom, rng.random() < positive) for atom in atoms)

    def act(name, durative):
        least, lent = rng.randint(1, 3), rng.choice(ATOMS)
        start, end = (
            Snap(literals(1), literals(1, 0.4)),
            Snap(literals(rng.random() < 0.3), literals(2)),
        )
        if not durative:
            return Act(name, (), Snap(literals(2), literals(2)))
        if rng.random() < 0.5:
            # It lends an atom while it runs, or else borrows one.
            gives = rng.random() < 0.6
            start = Snap(
                start.needs if gives else frozenset([(lent, True)]), frozenset([(lent, gives)])
            )
            end = end._replace(makes=frozenset((dict(end.makes) | {lent: not gives}).items()))
        return Act(name, (least, least + 2 * (rng.random() < 0.2)), start, literals(1), end)

    acts = [act(f"act{n}", n == 0 or rng.random() < 0.9) for n in range(rng.randint(2, 4))]
    init = frozenset(atom for atom in ATOMS if rng.random() < 0.3)
    made = sorted({x for own in acts for x in own.end.makes if x[1] and x[0] not in init})
    goal = frozenset(rng.sample(made, min(len(made), rng.randint(1, 2))))
    times = rng.sample(range(1, 6), rng.choice([0, 0, 1, 2]))
    touched = [*ATOMS, *(sorted(atom for atom, _ in goal) * 3)]
    timeline = {time: (rng.choice(touched), rng.random() < 0.5) for time in times}
    within = [(rng.randint(1, 5), rng.choice(ATOMS))] * (rng.random() < 0.15)
    return TimedTask(acts, init, goal, timeline, tuple(within)) if goal else timed_task(rng)


def _hold(literals, state):
    return all((atom in state) == value for atom, value in literals)


def _instant(state, snaps, running):
    """The state after some happenings at one time, or None."""
    if any(a.clashes(b) for a, b in combinations(snaps, 2)) or not all(
        _hold(x.needs, state) for x in snaps
    ):
        return None
    made = [literal for snap in snaps for literal in snap.makes]
    state = state - {x for x, value in made if not value} | {x for x, value in made if value}
    return state if all(_hold(act.invariant, state) for act in running) else None


def _timed(task, time):
    return [Snap(makes=frozenset([task.timeline[time]]))] if time in task.timeline else []


def is_valid(task, steps):
    """Each step is a time, an action and a duration."""
    times = {*task.timeline, *[at for at, _, _ in steps], *[at + lasts for at, _, lasts in steps]}
    state = task.init
    owed = {own for own in task.within if own[1] not in state}
    for now in sorted(times):
        snaps = [act.start for at, act, _ in steps if at == now] + _timed(task, now)
        snaps += [act.end for at, act, lasts in steps if act.durations and at + lasts == now]
        state = _instant(state, snaps, [act for at, act, lasts in steps if at <= now < at + lasts])
        if state is None:
            return False
        owed -= {(time, atom) for time, atom in owed if atom in state and now <= time}
    fits = all(
        not act.durations or act.durations[0] <= x <= act.durations[1] for _, act, x in steps
    )
    return fits and not owed and _hold(task.goal, state)


def least_makespan(task):
    """Of the plans on the grid, or None. Any actions may start at any of its points."""

    def settled(state, owed, now):
        for time in sorted(time for time in task.timeline if time > now):
            state = _instant(state, _timed(task, time), [])
            owed = frozenset((t, atom) for t, atom in owed if not (atom in state and time <= t))
        return not owed and _hold(task.goal, state)

    owed = frozenset(own for own in task.within if own[1] not in task.init)
    if settled(task.init, owed, -1):
        return 0
    acts, layer = task.acts, {(task.init, (), owed)}
    starts = [own for size in range(3) for own in combinations(range(len(acts)), size)]
    for point in range(HORIZON + 1):
        now, later = Fraction(point, FINE), set()
        for state, running, owed in layer:
            choices = [
                [False] * (age < FINE * acts[n].durations[1])
                + [True] * (age >= FINE * acts[n].durations[0])
                for n, age in running
            ]
            for ends, begun in product(product(*choices), starts):
                left = [own for own, end in zip(running, ends, strict=True) if not end]
                left += [(n, 0) for n in begun if acts[n].durations]
                if len(left) > MOST_RUNNING:
                    continue
                snaps = [acts[n].end for (n, _), end in zip(running, ends, strict=True) if end]
                snaps += [acts[n].start for n in begun]
                after = _instant(state, snaps + _timed(task, now), [acts[n] for n, _ in left])
                if after is None:
                    continue
                still = frozenset((t, atom) for t, atom in owed if not (atom in after and now <= t))
                if snaps and not left and settled(after, still, now):
                    return now
                later.add((after, tuple(sorted((n, age + 1) for n, age in left)), still))
        layer = later if len(later) < 3_000 else set(sorted(later, key=repr)[:3_000])
    return None
