"""Random small shops and sites, and twists that break what a bound on them might rest on."""

import re

from tests.generators.timed_tasks import LEVEL, Act, Rule, Snap, TimedTask

PLACES = ["at p0", "at p1", "at p2"]


class Works(TimedTask):
    """A timed task with atoms of its own."""

    def files(self):
        domain, problem = super().files()
        names = {atom for atom in self.atoms() if atom not in PLACES}
        declared = " ".join(f"({name})" for name in sorted(names))
        header = f"(:constants p0 p1 p2) (:predicates (at ?p) {declared}) (:functions"
        return re.sub(r"\(:predicates .*? \(:functions", header, domain, count=1), problem

    def atoms(self):
        snaps = [self.goal, *[x for act in self.acts for x in (act.start, act.invariant, act.end)]]
        literals = [x for snap in snaps for x in snap.needs | snap.makes]
        literals += [*self.timeline.values(), *[rule.literal for rule in self.rules]]
        return sorted({atom for atom, _ in literals} | self.init)


def _snap(needs=(), makes=(), **numbers):
    return Snap(frozenset(needs), frozenset(makes), **numbers)


def _plus(snap, needs=(), makes=()):
    made = dict(snap.makes) | dict(makes)
    return snap._replace(needs=snap.needs | frozenset(needs), makes=frozenset(made.items()))


def _holding(act, lock):
    """A lock is an atom with the value that means free."""
    start = _plus(act.start, [lock], [(lock[0], not lock[1])])
    return act._replace(start=start, end=_plus(act.end, makes=[lock]))


def _borrowing(rng, act):
    amount = rng.choice([1, 1, 2])
    start, end = act.start._replace(change=-amount), act.end._replace(change=amount)
    if rng.random() < 0.3:
        return act._replace(start=start, invariant=act.invariant._replace(floor=0), end=end)
    return act._replace(start=start._replace(floor=amount), end=end)


def shop(rng):
    locks = [(f"m{n}", rng.random() < 0.7) for n in range(rng.randint(1, 2))]
    acts, has_pool, count = [], rng.random() < 0.4, rng.randint(2, 4)
    for job in range(count):
        earlier = [(f"d{rng.randrange(job)}", True)] if job and rng.random() < 0.4 else []
        is_lasting = rng.random() < 0.25
        for way in range(rng.choice([1, 1, 1, 2])):
            length = rng.randint(1, 3)
            start, invariant = (
                (_snap(), _snap(earlier)) if is_lasting else (_snap(earlier), _snap())
            )
            act = Act(
                f"do{job}-{way}", (length,) * 2, start, invariant, _snap((), [(f"d{job}", True)])
            )
            for lock in rng.sample(locks, rng.randint(not has_pool, len(locks))):
                act = _holding(act, lock)
            acts.append(_borrowing(rng, act) if has_pool and rng.random() < 0.8 else act)
    goal = _snap([(f"d{job}", True) for job in range(count)])
    return Works(acts, frozenset(x for x, free in locks if free), goal, {}, (), rng.randint(2, 3))


def site(rng):
    acts, places, has_battery = [], PLACES[: rng.randint(2, 3)], rng.random() < 0.4
    for a, b in [(a, b) for a in places for b in places if a != b]:
        start = _snap([(a, True)], [(a, False)])
        start = start._replace(floor=1, change=-1) if has_battery else start
        length, name = rng.randint(1, 2), f"go-{a[-1]}-{b[-1]}"
        acts.append(Act(name, (length,) * 2, start, _snap(), _snap((), [(b, True)])))
    for job in range(count := rng.randint(1, 3)):
        here, length = [(rng.choice(places), True)], rng.randint(1, 2)
        start, invariant = rng.choice([(here, here), ([], here), (here, [])])
        act = Act(
            f"do{job}",
            (length,) * 2,
            _snap(start),
            _snap(invariant),
            _snap((), [(f"d{job}", True)]),
        )
        acts.append(_holding(act, ("idle", True)) if rng.random() < 0.7 else act)
    if has_battery:
        here = _snap([(rng.choice(places), True)])
        charge = Act("charge", (1, 1), here, here, _snap(change=2))
        acts.append(_holding(charge, ("plug", True)) if rng.random() < 0.8 else charge)
    goal = _snap([(f"d{job}", True) for job in range(count)])
    return Works(acts, frozenset([places[0], "idle", "plug"]), goal, {}, (), rng.randint(1, 2))


def _twisted_act(rng, act, literal):
    part = rng.choice(["start", "invariant", "end"] if act.limits else ["start"])
    snap, length = getattr(act, part), act.limits[0] if act.limits else 1
    changed = [
        _plus(snap, needs=[literal]),
        snap._replace(needs=frozenset(sorted(snap.needs)[1:])),
        snap._replace(floor=rng.choice([None, 0, 2])),
    ]
    if part != "invariant":
        changed += [_plus(snap, makes=[literal])] * 2
        changed += [snap._replace(makes=frozenset(sorted(snap.makes)[:-1]))]
        changed += [snap._replace(change=snap.change + rng.choice([-1, 1]))]
    length = length if isinstance(length, int) and length else 2
    limits = [(0, 0), (None, length), (length, None), (length - 1,) * 2, (LEVEL, LEVEL)]
    early = act._replace(start=_plus(act.start, makes=act.end.makes), end=_snap())
    whole = [act._replace(limits=rng.choice(limits)), early] if act.limits else []
    return rng.choice([*[act._replace(**{part: other}) for other in changed], *whole])


def _with_deadline(rng, task):
    due = Rule("within", (rng.randint(2, 6),), rng.choice(sorted(task.goal.needs)))
    return task._replace(rules=(due,))


def _with_break(rng, task):
    since, manned = rng.randint(1, 4), ("manned", True)
    acts = [
        act._replace(invariant=_plus(act.invariant, [manned])) if rng.random() < 0.7 else act
        for act in task.acts
    ]
    timeline = {since: ("manned", False), since + rng.randint(1, 2): manned}
    return task._replace(acts=acts, init=task.init | {"manned"}, timeline=timeline)


def twisted(rng, task):
    literal, time = (rng.choice(task.atoms()), rng.random() < 0.6), rng.randint(1, 6)
    kind, acts = (
        rng.choice([*["act"] * 7, "plain", "timed", "timed", "due", "init"]),
        list(task.acts),
    )
    if kind == "act":
        place = rng.randrange(len(acts))
        acts[place] = _twisted_act(rng, acts[place], literal)
    elif kind == "plain":
        needs = [(rng.choice(task.atoms()), True)]
        acts.append(Act(f"trick{len(acts)}", (), _snap(needs, [literal])))
    elif kind == "timed":
        return task._replace(timeline=task.timeline | {time: literal})
    elif kind == "due":
        return _with_deadline(rng, task)
    else:
        return task._replace(init=task.init ^ {literal[0]})
    return task._replace(acts=acts)


def odd_works(rng):
    task = rng.choice([shop, shop, site])(rng)
    task = _with_deadline(rng, task) if rng.random() < 0.3 else task
    task = _with_break(rng, task) if rng.random() < 0.25 else task
    for _ in range(rng.choice([0, 1, 1, 2, 3])):
        task = twisted(rng, task)
    return task
