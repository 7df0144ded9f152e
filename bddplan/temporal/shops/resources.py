"""Finds machines and pools, by what steps take at their start and give back at their end."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from bddplan.grounding.values import Happening
from bddplan.proofs import Machines, Pool
from bddplan.task import TRUE, Formula, required
from bddplan.temporal.shops.activities import Activities, linear


class Resource(NamedTuple):
    """The activities that run at one time never have `demands` of more than the `capacity`.

    It `has_gaps` if none can start at the instant when another gives back what it needs.
    """

    name: Machines | Pool
    capacity: int
    demands: dict[int, int]
    has_gaps: bool = True

    @property
    def is_group(self) -> bool:
        """Of machines that are resources too. It only helps to bound."""
        return isinstance(self.name, Machines) and len(self.name.facts) > 1


def machines(activities: Activities) -> dict[int, list[int]]:
    """The literals that come back only at the end of a step that has taken them, and who takes."""
    holders = defaultdict[int, list[int]](list)
    for number, activity in enumerate(activities.all):
        for literal in activity.before & activity.takes:
            holders[literal].append(number)
    return {
        literal: numbers
        for literal, numbers in sorted(holders.items())
        if literal not in activities.timed
        and set(numbers).issuperset(activities.givers.get(literal, ()))
    }


def machine_groups(activities: Activities, choices: Iterable[Sequence[int]]) -> Iterator[Resource]:
    """Each machine, and each set of them among which one of the `choices` must take one."""
    holders = machines(activities)
    groups = {frozenset([literal]): None for literal in holders}
    for choice in choices:
        held = [holders.keys() & activities.all[n].before & activities.all[n].takes for n in choice]
        varying = [literals - set.intersection(*held) for literals in held]
        by_kind = defaultdict[tuple[str, bool], set[int]](set)
        for literal in sorted(set().union(*varying)):
            by_kind[activities.kind(literal)].add(literal)
        for group in [*by_kind.values(), set().union(*varying)]:
            if all(literals & group for literals in varying):
                groups[frozenset(group)] = None
    joined: list[frozenset[int]] = []
    for members in [members for members in groups if len(members) > 1]:
        whole = members.union(*[other for other in joined if other & members])
        joined = [*[other for other in joined if not other & members], whole]
    for members in groups | dict.fromkeys(joined):
        demands = defaultdict[int, int](int)
        for number in [number for literal in members for number in holders[literal]]:
            demands[number] += 1
        name = Machines(tuple(map(activities.named, sorted(members))))
        yield Resource(name, len(members), dict(demands))


def pools(activities: Activities) -> Iterator[Resource]:
    """The numbers that steps move one way at their start, within a limit, and at most back."""
    ground = activities.ground
    timed = [step.start for step in ground.steps if step.schema.time is not None]
    spoilt = {update.number for happening in timed for update in happening.updates}
    users = defaultdict[int, set[int]](set)
    for number, activity in enumerate(activities.all):
        for update in [x for happening in activity.step.happenings for x in happening.updates]:
            users[update.number].add(number)
            is_plain = update.operator in ("increase", "decrease") and update.condition == TRUE
            if not is_plain or not isinstance(update.amount, Fraction):
                spoilt.add(update.number)
    for number in sorted(users.keys() - spoilt):
        for sign in (1, -1) if ground.numbers[number] in activities.problem.values else ():
            if (pool := _pool(activities, number, sign, sorted(users[number]))) is not None:
                yield pool


def _pool(activities: Activities, number: int, sign: int, users: list[int]) -> Resource | None:
    """The number times `sign` is how much is free."""
    taken, floors, has_gaps = {}, [], True
    for user in users:
        activity = activities.all[user]
        first, *last = [sign * _change(x, number) for x in activity.step.happenings]
        if first > 0 or first + sum(last) > 0:
            return None
        if first:
            at_start = _floors(activities, activity.step.start.precondition, number, sign)
            lasting = activity.step.invariant if activity.least else TRUE
            limits = [(floor + first, is_strict) for floor, is_strict in at_start]
            has_gaps &= bool(limits) and sum(last) != 0
            if not (limits := [*limits, *_floors(activities, lasting, number, sign)]):
                return None
            taken[user] = -first
            floors.append(max(limits))
    if not taken:
        return None
    atom, unit = activities.ground.numbers[number], common_unit(taken.values())
    lowest, is_strict = min(floors)
    room = (sign * activities.problem.values[atom] - lowest) / unit
    capacity = math.ceil(room) - 1 if is_strict else math.floor(room)
    demands = {user: int(amount / unit) for user, amount in taken.items()}
    return Resource(Pool(atom, sign, unit), max(capacity, 0), demands, has_gaps)


def _change(happening: Happening, number: int) -> Fraction:
    amounts = [
        update.amount if update.operator == "increase" else -update.amount
        for update in happening.updates
        if update.number == number and isinstance(update.amount, Fraction)
    ]
    return sum(amounts, Fraction(0))


def _floors(
    activities: Activities, formula: Formula, number: int, sign: int
) -> Iterator[tuple[Fraction, bool]]:
    """How much is free at least where the formula holds, and whether it is more than that."""
    tests = activities.ground.tests
    for operator, term in [tests[x] for x in required(formula) if x in tests]:
        if (form := linear(term)) is not None and list(form.factors) == [number]:
            factor = sign * form.factors[number]
            if operator == "=" or operator[0] == (">" if factor > 0 else "<"):
                yield -form.constant / factor, "=" not in operator


def common_unit(amounts: Iterable[Fraction]) -> Fraction:
    """The greatest that divides them all."""
    distinct = set(amounts)
    scale = math.lcm(*[amount.denominator for amount in distinct])
    return Fraction(math.gcd(*[int(amount * scale) for amount in distinct]) or 1, scale)
