"""The planner's zones and the checker's regions, beside plain elimination of variables."""

import random
from fractions import Fraction
from math import inf

import pytest

from bddplan.checker.schedules.regions import Region
from bddplan.temporal.exact.zones import Zone
from tests.running import examples

VARIABLES = (1, 2, 3)
# The variable by which all of some others rise.
RISE = 4


def random_limit(rng):
    weights = dict(zip(rng.sample(VARIABLES, 2), (1, -1), strict=True))
    if rng.random() < 0.6:
        weights = {x: rng.choice([-2, -1, 1, 3]) for x in rng.sample(VARIABLES, rng.randint(1, 3))}
    return weights, rng.randint(-3, 6), rng.random() < 0.3


def without(limits, variable):
    rising = [limit for limit in limits if limit[0].get(variable, 0) > 0]
    falling = [limit for limit in limits if limit[0].get(variable, 0) < 0]
    rest = [limit for limit in limits if not limit[0].get(variable)]
    for up, up_bound, up_strict in rising:
        for down, down_bound, down_strict in falling:
            a, b = -down[variable], up[variable]
            weights = {x: a * up.get(x, 0) + b * down.get(x, 0) for x in up | down}
            rest.append((weights, a * up_bound + b * down_bound, up_strict or down_strict))
    return rest


def is_possible(limits):
    for variable in (*VARIABLES, RISE):
        limits = without(limits, variable)
    return all(bound > 0 or (bound == 0 and not strict) for _, bound, strict in limits)


def opposite(limit):
    return {x: -weight for x, weight in limit[0].items()}, -limit[1], not limit[2]


class Planners:
    def __init__(self, limits):
        self.zone = Zone()
        for _ in VARIABLES:
            self.zone, _ = self.zone.with_variable()
        for limit in limits:
            self.zone = self.zone.where(*limit)

    def allows(self, limit):
        return not self.zone.where(*limit).is_empty

    def includes(self, other):
        return self.zone.includes(other.zone)

    def least(self, variable):
        return self.zone.least(variable)

    def forget_last(self):
        self.zone, _ = self.zone.kept([0, 1, 2]).with_variable()

    def let_rise(self, variables):
        self.zone = self.zone.raised(variables)


class Checkers:
    def __init__(self, limits):
        self.region = Region([[0]])
        for _ in VARIABLES:
            self.region.new()
        for limit in limits:
            self.region.limit(*limit)

    def allows(self, limit):
        (region := self.region.copy()).limit(*limit)
        return not region.is_empty()

    def includes(self, other):
        return self.region.contains(other.region)

    def least(self, variable):
        return -inf if (lowest := self.region.lowest(variable)) is None else lowest

    def forget_last(self):
        self.region = self.region.restricted([0, 1, 2])
        self.region.new()

    def let_rise(self, variables):
        self.region.let_rise(variables)


def systems(seed):
    rng = random.Random(seed)
    for _ in range(examples(1)):
        limits = [random_limit(rng) for _ in range(rng.randint(1, 5))]
        if is_possible(limits):
            yield limits, [random_limit(rng) for _ in range(4)]


@pytest.mark.parametrize("kind", [Planners, Checkers])
def test_emptiness_inclusion_and_least_values(kind):
    answers = set()
    for limits, probes in systems(1):
        for probe in probes:
            assert kind(limits).allows(probe) == is_possible([*limits, probe])
            follows = not is_possible([*limits, opposite(probe)])
            assert kind([probe]).includes(kind(limits)) == follows
            answers.add(follows)
        least = kind(limits).least(1)
        assert is_possible([*limits, ({1: 1}, max(least, -999) + Fraction(1, 999), True)])
        assert least == -inf or not is_possible([*limits, ({1: 1}, least, True)])
    assert answers == {True, False}


@pytest.mark.parametrize("kind", [Planners, Checkers])
def test_forgetting_is_exact_and_raising_loses_nothing(kind):
    for limits, probes in systems(2):
        forgetful, raised = kind(limits), kind(limits)
        forgetful.forget_last()
        raised.let_rise({1, 2})
        lowered = [(w | {RISE: -w.get(1, 0) - w.get(2, 0)}, *rest) for w, *rest in limits]
        for probe in probes:
            assert forgetful.allows(probe) == is_possible([*without(limits, 3), probe])
            assert raised.allows(probe) >= is_possible([*lowered, ({RISE: -1}, 0, False), probe])
