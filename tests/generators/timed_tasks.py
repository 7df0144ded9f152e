"""Random tasks with time. `timed_reference.py` says what they mean."""

from typing import NamedTuple

ATOMS = "abcde"
# Each lets one action start once.
TICKETS = "stuv"
# A duration that is the value of the task's one number.
LEVEL = "(level)"
PENALTY = 3


class Snap(NamedTuple):
    """A plain action, one end of a durative one, or what must hold over all of it.

    Literals are pairs of an atom and a value. The level must be from `floor` to `ceiling`, and
    moves by `change` and by `flow` times the duration. It pays a `price`, and the level times
    `rate`.
    """

    needs: frozenset = frozenset()
    makes: frozenset = frozenset()
    floor: int | None = None
    change: int = 0
    price: int = 0
    rate: int = 0
    ceiling: int | None = None
    flow: int = 0

    def condition(self):
        floor = [f"(>= {LEVEL} {self.floor})"] * (self.floor is not None)
        ceiling = [f"(<= {LEVEL} {self.ceiling})"] * (self.ceiling is not None)
        return f"(and {' '.join([*map(_text, sorted(self.needs)), *floor, *ceiling])})"

    def effect(self):
        numbers = [
            f"({'increase' if amount > 0 else 'decrease'} {number} {abs(amount)})"
            for number, amount in ((LEVEL, self.change), ("(spent)", self.price))
            if amount
        ]
        numbers += [f"(increase (spent) (* {self.rate} {LEVEL}))"] * bool(self.rate)
        numbers += [f"(increase {LEVEL} (* {self.flow} ?duration))"] * bool(self.flow)
        return f"(and {' '.join([*map(_text, sorted(self.makes)), *numbers])})"


class Act(NamedTuple):
    """`limits` are the least and the greatest duration, or None. One without any is plain.

    A step pays `PENALTY` unless the literal that is `preferred` holds over all of it.
    """

    name: str
    limits: tuple
    start: Snap
    invariant: Snap = Snap()
    end: Snap = Snap()
    preferred: tuple | None = None

    def text(self):
        name, limits, start, invariant, end, preferred = self
        if not limits:
            return (
                f"(:action {name} :parameters () :precondition {start.condition()}"
                f" :effect {start.effect()})"
            )
        signs = ("=",) if limits[0] == limits[1] else (">=", "<=")
        parts = [
            f"({s} ?duration {x})" for s, x in zip(signs, limits, strict=False) if x is not None
        ]
        duration = parts[0] if len(parts) == 1 else f"(and {' '.join(parts)})"
        soft = f"(preference p (over all {_text(preferred)}))" if preferred else ""
        return (
            f"(:durative-action {name} :parameters () :duration {duration}"
            f" :condition (and (at start {start.condition()}) (over all {invariant.condition()})"
            f" (at end {end.condition()}) {soft})"
            f" :effect (and (at start {start.effect()}) (at end {end.effect()})))"
        )


class Rule(NamedTuple):
    """A constraint on one literal. `kind` is PDDL's word. An `always-within` has a `call` too."""

    kind: str
    times: tuple
    literal: tuple
    call: tuple | None = None

    def text(self):
        literals = map(_text, filter(None, [self.call, self.literal]))
        return f"({' '.join([self.kind, *map(str, self.times), *literals])})"


class TimedTask(NamedTuple):
    """The metric is what is spent, plus the makespan times `per_time`."""

    acts: list
    init: frozenset
    goal: Snap
    timeline: dict
    rules: tuple
    level: int = 0
    per_time: int = 1

    def files(self):
        facts = [f"({atom})" for atom in sorted(self.init)]
        facts += [f"(= {LEVEL} {self.level})", "(= (spent) 0)"]
        facts += [f"(at {time} {_text(literal)})" for time, literal in self.timeline.items()]
        rules = [f"(:constraints {rule.text()})" for rule in self.rules]
        metric = "(+ (total-time) (spent))" if self.per_time else "(spent)"
        if any(act.preferred for act in self.acts):
            metric = f"(+ {metric} (* {PENALTY} (is-violated p)))"
        return (
            "(define (domain d) (:requirements :adl :fluents :durative-actions"
            " :duration-inequalities :timed-initial-literals :constraints)"
            f" (:predicates {' '.join(f'({x})' for x in ATOMS + TICKETS)})"
            f" (:functions {LEVEL} (spent))\n" + "\n".join(act.text() for act in self.acts) + ")",
            f"(define (problem p) (:domain d) (:init {' '.join(facts)})\n"
            f" (:goal {self.goal.condition()}) {' '.join(rules)} (:metric minimize {metric}))",
        )

    def shapes(self):
        """Those that a bound can get wrong, by name."""
        durative = [act for act in self.acts if act.limits]
        present = {
            "a number goes both ways": any(x.start.change * x.end.change < 0 for x in durative),
            "a refund": any(x.start.price * x.end.price < 0 for x in durative),
            "a guard over all": any(x.invariant.floor is not None for x in durative),
            "no duration": any(x.limits == (0, 0) for x in durative),
            "one limit": any(None in x.limits for x in durative),
            "a duration that changes": any(LEVEL in x.limits for x in durative)
            and any(x.start.change or x.end.change for x in self.acts),
            "a capacity": any(x.invariant.ceiling is not None for x in durative),
            "a band": any(x.end.flow for x in durative) and self.goal.ceiling is not None,
            "a count": self.goal.floor is not None and any(x.end.change > 0 for x in durative),
            "a level that only falls": any(x.end.change < 0 for x in durative)
            and all(x.start.change <= 0 >= x.end.change and not x.end.flow for x in self.acts),
            "a window": any(
                (atom, not value) in x.invariant.needs
                for x in durative
                for atom, value in self.timeline.values()
            ),
            "a preference over all": any(x.preferred for x in durative),
            "a reward": any(x.start.price + x.end.price < 0 for x in durative),
            "namesakes": len({x.name for x in self.acts}) < len(self.acts),
            "a period of no length": any(x.times[1:] == x.times[:1] != () for x in self.rules),
            "two ends at one instant": any(
                _undoes(x.end, y.invariant) and _undoes(y.end, x.invariant)
                for x in durative
                for y in durative
                if x is not y
            ),
        }
        return [name for name, has in present.items() if has] + [x.kind for x in self.rules]

    def may_stay_undecided(self):
        """Whether any number of steps of one action may run at once, and each moves the level.

        A graph that lists only some of them loses count of what they will give back.
        """
        return any(
            act.limits
            and (act.start.change or act.end.change)
            and act.invariant.ceiling is None
            and not any((atom, not value) in act.start.makes for atom, value in act.start.needs)
            and (act.start.change or any(other.start.rate for other in self.acts))
            for act in self.acts
        )

    def __repr__(self):
        return "\n".join(self.files())


def _undoes(snap, invariant):
    return any((atom, not value) in invariant.needs for atom, value in snap.makes)


def _text(literal):
    return f"({literal[0]})" if literal[1] else f"(not ({literal[0]}))"


def _literals(rng, most, positive=0.75):
    atoms = rng.sample(ATOMS, rng.randint(0, most))
    return frozenset((atom, rng.random() < positive) for atom in atoms)


def _making(snap, atom, value):
    return snap._replace(makes=frozenset((dict(snap.makes) | {atom: value}).items()))


def _act(rng, name, durative):
    if not durative:
        return Act(name, (), Snap(_literals(rng, 2), _literals(rng, 2)))
    least, lent = rng.randint(1, 3), rng.choice(ATOMS)
    start = Snap(_literals(rng, 1), _literals(rng, 1, 0.4))
    end = Snap(_literals(rng, rng.random() < 0.3), _literals(rng, 2))
    if rng.random() < 0.5:
        # It lends an atom while it runs, or else borrows one.
        gives = rng.random() < 0.6
        start = Snap(
            start.needs if gives else frozenset([(lent, True)]), frozenset([(lent, gives)])
        )
        end = _making(end, lent, not gives)
    others = [(least, least + 2), (least, least + 2), (0, 0), (None, least), (least, None)]
    limits = rng.choice(others) if rng.random() < 0.35 else (least, least)
    return Act(name, limits, start, Snap(_literals(rng, 1)), end)


def _with_level(rng, act):
    start, invariant, end, size = act.start, act.invariant, act.end, rng.choice([1, 1, 2])
    shape = rng.choice(["borrows", "lends", "drains", "lasts", "charges", "needs"])
    if shape == "charges":
        return act._replace(start=start._replace(rate=1, price=start.price + 1))
    if not act.limits:
        return act._replace(start=start._replace(floor=size, change=-size))
    if shape == "borrows":
        start, end = start._replace(floor=size, change=-size), end._replace(change=size)
    elif shape == "lends":
        start, end = start._replace(change=size), end._replace(change=-size)
    elif shape == "drains":
        invariant, end = invariant._replace(floor=size), end._replace(change=-size)
    elif shape == "needs":
        invariant = invariant._replace(floor=size + 1)
    else:
        act = act._replace(limits=(LEVEL, LEVEL))
        start = start._replace(change=-rng.randint(0, 1))
    return act._replace(start=start, invariant=invariant, end=end)


def _with_prices(rng, act):
    paid = rng.randint(0, 4)
    back = -rng.randint(0, paid) if act.limits else 0
    first, second = (paid, back) if rng.random() < 0.8 or not act.limits else (back, paid)
    return act._replace(start=act.start._replace(price=first), end=act.end._replace(price=second))


def _entangled(rng, one, other):
    """Each end takes away what the other needs over all, or each start gives it."""
    at_end, tied = rng.random() < 0.7, []
    atoms = rng.sample(ATOMS, 2)
    for act, (needed, touched) in ((one, atoms), (other, atoms[::-1])):
        act = act._replace(invariant=act.invariant._replace(needs=frozenset([(needed, True)])))
        tied.append(
            act._replace(end=_making(act.end, touched, False))
            if at_end
            else act._replace(start=_making(act.start, touched, True))
        )
    return tied, atoms if at_end else []


def _rule(rng, init):
    kinds = ["within", "hold-after", "hold-during", "always", "always-within", "sometime"]
    time, kind = rng.randint(1, 5), rng.choice(kinds)
    period = (time, time) if rng.random() < 0.3 else (time - 1, time + 1)
    times = {"always": (), "sometime": (), "hold-during": period}.get(kind, (time,))
    atom, is_awaited = rng.choice(ATOMS), kind not in ("hold-during", "always")
    usual = is_awaited or atom in init
    call = (rng.choice(ATOMS), rng.random() < 0.8) if kind == "always-within" else None
    return Rule(kind, times, (atom, usual if rng.random() < 0.9 else not usual), call)


def _once(task, number):
    """The same task, in which this action can start only once."""
    act, ticket = task.acts[number], TICKETS[number]
    start = _making(act.start._replace(needs=act.start.needs | {(ticket, True)}), ticket, False)
    return _replacing(task, number, start=start)._replace(init=task.init | {ticket})


def _replacing(task, number, **parts):
    acts = [act._replace(**parts) if n == number else act for n, act in enumerate(task.acts)]
    return task._replace(acts=acts)


def _with_capacity(rng, task):
    room = task.level + rng.randint(1, 3)
    for number, act in enumerate(task.acts):
        if act.limits:
            size = rng.randint(1, 2)
            task = _replacing(
                task,
                number,
                start=act.start._replace(change=size),
                invariant=act.invariant._replace(ceiling=room),
                end=act.end._replace(change=-size),
            )
    return task


def _with_band(rng, task):
    least, floor = rng.randint(1, 2), task.level + rng.randint(1, 4)
    end = task.acts[0].end._replace(change=0, flow=rng.choice([1, 1, 2, 3]))
    task = _replacing(task, 0, limits=(least, least + rng.randint(1, 2)), end=end)
    task = task._replace(goal=task.goal._replace(floor=floor, ceiling=floor + rng.randint(1, 2)))
    return _once(task, 0) if rng.random() < 0.5 else task


def _with_count(rng, task):
    start, floor = task.acts[0].start, task.level + rng.randint(2, 3)
    start = start._replace(ceiling=task.level + rng.randint(0, 2)) if rng.random() < 0.5 else start
    task = _replacing(task, 0, start=start, end=task.acts[0].end._replace(change=1))
    return task._replace(goal=task.goal._replace(floor=floor))


def _with_window(rng, task):
    """Two actions need one machine, and a window that is just long enough without a gap."""
    machine, window = rng.sample(ATOMS, 2)
    lengths = [rng.randint(1, 3), rng.randint(1, 3)]
    for number, length in enumerate(lengths):
        act = task.acts[number]
        task = _replacing(
            task,
            number,
            limits=(length, length),
            start=Snap(frozenset([(machine, True)]), frozenset([(machine, False)])),
            invariant=Snap(frozenset([(window, True)])),
            end=_making(_making(act.end, machine, True), TICKETS[number], True),
        )
    goal = Snap(frozenset((ticket, True) for ticket in TICKETS[:2]))
    timeline = {min(sum(lengths) + (rng.random() < 0.3), 6): (window, False)}
    return task._replace(init=task.init | {machine, window}, goal=goal, timeline=timeline)


def _with_preferences(rng, task):
    timed = [*task.timeline.values(), (rng.choice(ATOMS), rng.random() < 0.7)]
    for number in 0, 1:
        task = _replacing(task, number, preferred=rng.choice(timed))
    return task


def _with_rewards(rng, task):
    for number in 0, 1:
        act = task.acts[number]
        end = act.end._replace(price=-act.start.price - rng.randint(1, 4))
        task = _once(_replacing(task, number, end=end), number)
    return task


def _with_namesakes(_, task):
    return _replacing(task, 1, name=task.acts[0].name)


KINDS = [
    *(_with_capacity, _with_band, _with_count, _with_window),
    *(_with_preferences, _with_rewards, _with_namesakes),
]


def _within_reach(acts, init):
    """The literals that could hold if no effect undid another."""
    reached = {(atom, atom in init) for atom in ATOMS}
    for act in acts * 2 * len(acts):
        if act.start.needs <= reached:
            reached |= act.start.makes
            lasting = frozenset() if act.limits == (0, 0) else act.invariant.needs
            reached |= act.end.makes if lasting | act.end.needs <= reached else set()
    return reached


def timed_task(rng, kinds=KINDS):
    """Half of them are turned into one of the `kinds`."""
    acts = [_act(rng, f"act{n}", n < 2 or rng.random() < 0.85) for n in range(rng.randint(2, 4))]
    init = {atom for atom in ATOMS if rng.random() < 0.3}
    if rng.random() < 0.15:
        acts[:2], given = _entangled(rng, *acts[:2])
        init.update(given)
    is_priced, has_level = rng.random() < 0.3, rng.random() < 0.35
    acts = [_with_prices(rng, act) if is_priced else act for act in acts]
    acts = [_with_level(rng, act) if has_level and rng.random() < 0.8 else act for act in acts]
    made = sorted({x for act in acts for x in act.end.makes if x[1] and x[0] not in init})
    goal = frozenset(rng.sample(made, min(len(made), rng.randint(1, 2))))
    # A goal that is plainly out of reach tests little.
    if not goal or (not goal <= _within_reach(acts, init) and rng.random() < 0.95):
        return timed_task(rng, kinds)
    times = rng.sample(range(1, 6), rng.choice([0, 0, 0, 1, 2]))
    touched = [*ATOMS, *(sorted(atom for atom, _ in goal) * 3)]
    timeline = {time: (rng.choice(touched), rng.random() < 0.5) for time in times}
    rules = (_rule(rng, init),) * (rng.random() < 0.3)
    per_time = int(not is_priced or rng.random() < 0.6)
    task = TimedTask(
        acts, frozenset(init), Snap(goal), timeline, rules, rng.randint(1, 3), per_time
    )
    return rng.choice(kinds)(rng, task) if kinds and rng.random() < 0.5 else task
