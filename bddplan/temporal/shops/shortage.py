"""Says which machine or pool is too small for a shop's deadlines."""

from collections.abc import Iterator
from fractions import Fraction

from bddplan.grounding.values import ValueTask
from bddplan.pddl.lifted import Problem, atom_text
from bddplan.proofs import Machines, Pool
from bddplan.results import cost_text, exact_cost
from bddplan.task import INFINITE
from bddplan.temporal.shops.activities import Activities
from bddplan.temporal.shops.deciding import Decider, Refuted
from bddplan.temporal.shops.model import Shop, shop_in

# The work of the kernel for one question, about a tenth of a second.
QUICK_WORK = 50_000_000


def shortages(problem: Problem, ground: ValueTask) -> Iterator[str]:
    """Those with more work than time come first, and then those on which no order is in time."""
    if (shop := shop_in(Activities(problem, ground))) is None:
        return
    windows = _windows(shop)
    if any(start + length > end for start, length, end in windows):
        return
    loads = [load for n in range(len(shop.resources)) for load in _overloads(shop, windows, n)]
    for excess, number, work, since, until in sorted(loads, reverse=True)[:1]:
        if excess or _fails_alone(shop, number):
            name, capacity, *_ = shop.resources[number]
            period = f"between the times {_time(shop, since)} and {_time(shop, until)}"
            why = f"are {_time(shop, until - since)} apart" if excess else "leaves no room for gaps"
            needs = _time(shop, work / capacity)
            yield f"{_text(name)} is short: it has work for {needs} {period}, which {why}"
    for number, resource in enumerate(shop.resources):
        if _fails_alone(shop, number):
            yield f"{_text(resource.name)} is short: no order of the steps that need it is in time"


def is_in_time(problem: Problem, ground: ValueTask) -> bool | None:
    """Whether the task's shop has a schedule. None if that is not soon known."""
    shop = shop_in(Activities(problem, ground))
    return None if shop is None else _has_schedule(shop)


def _windows(shop: Shop) -> list[tuple[int, int, float]]:
    """Each operation's earliest start, least length and latest end, with resources left aside."""
    lengths = [operation.modes[0].duration for operation in shop.operations]
    starts, ends = list[int](), [INFINITE if x.due is None else x.due for x in shop.operations]
    for operation in shop.operations:
        starts.append(
            max([operation.release, *[starts[n] + lengths[n] for n in operation.predecessors]])
        )
    for number in reversed(range(len(lengths))):
        for earlier in shop.operations[number].predecessors:
            ends[earlier] = min(ends[earlier], ends[number] - lengths[number])
    return list(zip(starts, lengths, ends, strict=True))


def _overloads(
    shop: Shop, windows: list[tuple[int, int, float]], number: int
) -> Iterator[tuple[Fraction, int, Fraction, int, int]]:
    """By how much time the resource is short, its number, the work, and the period."""
    capacity, users = shop.resources[number].capacity, []
    for operation, (start, _, end) in zip(shop.operations, windows, strict=True):
        work = min(mode.duration * dict(mode.demands).get(number, 0) for mode in operation.modes)
        users += [(start, int(end), work)] if work and capacity and end < INFINITE else []
    users.sort(reverse=True)
    for until in {end for _, end, _ in users}:
        total = Fraction(0)
        for others, (since, _, work) in enumerate(user for user in users if user[1] <= until):
            total += work
            if total > capacity * (until - since) or (
                capacity == 1 and others and total == until - since
            ):
                yield total / capacity - (until - since), number, total, since, until


def _fails_alone(shop: Shop, number: int) -> bool:
    operations = [
        operation._replace(
            modes=[
                mode._replace(demands=tuple((0, x) for n, x in mode.demands if n == number))
                for mode in operation.modes
            ]
        )
        for operation in shop.operations
    ]
    alone = shop._replace(operations=operations, resources=[shop.resources[number]])
    return _has_schedule(alone) is False


def _has_schedule(shop: Shop) -> bool | None:
    decider = Decider(shop)
    for _ in decider.deciding(shop.horizon, QUICK_WORK):
        pass
    return None if decider.outcome is None else not isinstance(decider.outcome, Refuted)


def _text(name: Machines | Pool) -> str:
    if isinstance(name, Pool):
        return f"the pool {atom_text(name.number)}"
    texts = [atom_text(atom) for atom, _ in name.facts]
    return f"the machine {texts[0]}" if len(texts) == 1 else f"the group of {' and '.join(texts)}"


def _time(shop: Shop, units: Fraction | int) -> str:
    return cost_text(exact_cost(units * shop.unit))
