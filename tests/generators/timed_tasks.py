"""Random tasks with time. `timed_reference.py` says what they mean."""

from typing import NamedTuple

ATOMS = "abcde"
# A duration that is the value of the task's one number.
LEVEL = "(level)"


class Snap(NamedTuple):
    """A plain action, one end of a durative one, or what must hold over all of it.

    Literals are pairs of an atom and a value. The level must be at least `floor`, and moves by
    `change`. It pays a `price`, and the level times `rate`.
    """

    needs: frozenset = frozenset()
    makes: frozenset = frozenset()
    floor: int | None = None
    change: int = 0
    price: int = 0
    rate: int = 0

    def condition(self):
        floor = [f"(>= {LEVEL} {self.floor})"] * (self.floor is not None)
        return f"(and {' '.join([*map(_text, sorted(self.needs)), *floor])})"

    def effect(self):
        numbers = [
            f"({'increase' if amount > 0 else 'decrease'} {number} {abs(amount)})"
            for number, amount in ((LEVEL, self.change), ("(spent)", self.price))
            if amount
        ]
        numbers += [f"(increase (spent) (* {self.rate} {LEVEL}))"] * bool(self.rate)
        return f"(and {' '.join([*map(_text, sorted(self.makes)), *numbers])})"


class Act(NamedTuple):
    """`limits` are the least and the greatest duration, or None. One without any is plain."""

    name: str
    limits: tuple
    start: Snap
    invariant: Snap = Snap()
    end: Snap = Snap()

    def text(self):
        name, limits, start, invariant, end = self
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
        return (
            f"(:durative-action {name} :parameters () :duration {duration}"
            f" :condition (and (at start {start.condition()}) (over all {invariant.condition()})"
            f" (at end {end.condition()}))"
            f" :effect (and (at start {start.effect()}) (at end {end.effect()})))"
        )


class Rule(NamedTuple):
    """A constraint on one literal. `kind` is PDDL's word."""

    kind: str
    times: tuple
    literal: tuple

    def text(self):
        return f"({' '.join([self.kind, *map(str, self.times), _text(self.literal)])})"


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
        return (
            "(define (domain d) (:requirements :adl :fluents :durative-actions"
            " :duration-inequalities :timed-initial-literals :constraints)"
            f" (:predicates {' '.join(f'({x})' for x in ATOMS)}) (:functions {LEVEL} (spent))\n"
            + "\n".join(act.text() for act in self.acts)
            + ")",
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
            "two ends at one instant": any(
                _undoes(x.end, y.invariant) and _undoes(y.end, x.invariant)
                for x in durative
                for y in durative
                if x is not y
            ),
        }
        return [name for name, has in present.items() if has] + [x.kind for x in self.rules]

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
    time, kind = rng.randint(1, 5), rng.choice(["within", "hold-after", "hold-during", "always"])
    times = {"always": (), "hold-during": (time - 1, time + 1)}.get(kind, (time,))
    atom, is_awaited = rng.choice(ATOMS), kind in ("within", "hold-after")
    usual = is_awaited or atom in init
    return Rule(kind, times, (atom, usual if rng.random() < 0.9 else not usual))


def _within_reach(acts, init):
    """The literals that could hold if no effect undid another."""
    reached = {(atom, atom in init) for atom in ATOMS}
    for act in acts * 2 * len(acts):
        if act.start.needs <= reached:
            reached |= act.start.makes
            lasting = frozenset() if act.limits == (0, 0) else act.invariant.needs
            reached |= act.end.makes if lasting | act.end.needs <= reached else set()
    return reached


def timed_task(rng):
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
        return timed_task(rng)
    times = rng.sample(range(1, 6), rng.choice([0, 0, 0, 1, 2]))
    touched = [*ATOMS, *(sorted(atom for atom, _ in goal) * 3)]
    timeline = {time: (rng.choice(touched), rng.random() < 0.5) for time in times}
    rules = (_rule(rng, init),) * (rng.random() < 0.3)
    per_time = int(not is_priced or rng.random() < 0.6)
    return TimedTask(
        acts, frozenset(init), Snap(goal), timeline, rules, rng.randint(1, 3), per_time
    )
