"""Relaxed plans that see numbers, costs and times (after Scala, Haslum and Thiébaux 2016).

A test on numbers is a fact, which a move gives if it is repeated often enough.
"""

from typing import NamedTuple

from bddplan.explicit.kernels.heaps import drop_least, push
from bddplan.explicit.kernels.relaxed import GIVEN, UNREACHED, Relaxed, list_given, walk_back
from bddplan.explicit.kernels.states import Logic
from bddplan.explicit.numeric.kernels.moves import (
    HAPPENING,
    IS_STEP,
    KIND,
    LEAST,
    MAKESPAN,
    PER_TIME,
    ROW,
    SLOT,
    SPENT,
    TIMED,
    WHOLE,
    Moves,
)
from bddplan.explicit.numeric.kernels.network import HOW_BITS, NEVER, READS, Network, ready
from bddplan.explicit.numeric.kernels.values import (
    ABOVE,
    TOLERANCE,
    UNEQUAL,
    WORK,
    Values,
    combined,
    evaluate,
)
from bddplan.native.arrays import Bytes, Doubles, Ints, Longs

# A move whose effect depends on the state, and does not help now, counts so many times.
DOUBTFUL = 8
MAX_REPEATS = 10_000
# What `dials` holds: the weight of time in the choice of moves, and the last plan's objective.
HURRY, FORECAST = 0, 1


class Repetitions(NamedTuple):
    """For each move: its weight, its cost and duration as guessed, and its latest start."""

    weight: Doubles
    cost: Doubles
    duration: Doubles
    latest: Doubles
    # For each gift: its test if it is one, or else -1, and what the move adds to its term, or NaN.
    helped: Ints
    shift: Doubles
    # For each operator and then for each fact: the weight of a way to it, and its time.
    needs_weight: Doubles
    needs_time: Doubles
    fact_weight: Doubles
    fact_time: Doubles
    is_settled: Bytes
    fact_repeats: Ints
    # For each test its term's value, and for each move of the relaxed plan its repetitions.
    standing: Doubles
    repeats: Ints
    # For each variable, when the relaxed plan so far has last written it, and last used it.
    written: Doubles
    used: Doubles
    saved: Doubles
    heap: Longs
    dials: Doubles


def estimate(
    logic: Logic,
    world: Values,
    network: Network,
    moves: Moves,
    relaxed: Relaxed,
    repetitions: Repetitions,
) -> int:
    """The number of moves in `relaxed.plan`, the latest first, or -1 in a dead end."""
    for operator in range(relaxed.operators):
        relaxed.missing[operator] = relaxed.need_count[operator]
        repetitions.needs_weight[operator] = 0.0
        repetitions.needs_time[operator] = 0.0
    for fact in range(relaxed.facts):
        relaxed.first[fact] = UNREACHED
        repetitions.is_settled[fact] = 0
        relaxed.wanted[fact] = 0
    for test in range(world.tests):
        repetitions.standing[test] = evaluate(world, world.test[3 * test + 1])
    given = size = list_given(logic, relaxed)
    for place in range(size):
        relaxed.first[relaxed.queue[place]] = GIVEN
        repetitions.is_settled[relaxed.queue[place]] = 1
        repetitions.fact_weight[relaxed.queue[place]] = 0.0
        repetitions.fact_time[relaxed.queue[place]] = 0.0
    repetitions.heap[0] = done = 0
    world.tally[WORK] += 2 * (relaxed.operators + relaxed.facts) + 8 * world.tests
    while not repetitions.is_settled[relaxed.goal] or done < given:
        if done == size:
            if not repetitions.heap[0]:
                return -1
            fact = repetitions.heap[3]
            drop_least(repetitions.heap, 0)
            if repetitions.is_settled[fact]:
                continue
            repetitions.is_settled[fact] = 1
            relaxed.queue[size] = fact
            size += 1
        fact = relaxed.queue[done]
        done += 1
        world.tally[WORK] += 30 + 3 * (relaxed.first_reader[fact + 1] - relaxed.first_reader[fact])
        for reader in range(relaxed.first_reader[fact], relaxed.first_reader[fact + 1]):
            operator = relaxed.readers[reader]
            repetitions.needs_weight[operator] += repetitions.fact_weight[fact]
            repetitions.needs_time[operator] = max(
                repetitions.needs_time[operator], repetitions.fact_time[fact]
            )
            relaxed.missing[operator] -= 1
            if not relaxed.missing[operator]:
                _fire(world, network, moves, relaxed, repetitions, operator)
    length = walk_back(relaxed, size)
    for place in range(length):
        repetitions.repeats[relaxed.plan[place]] = 1
    for place in range(given, size):
        fact = relaxed.queue[place]
        if relaxed.wanted[fact] and relaxed.owner[relaxed.first[fact]] >= 0:
            move = relaxed.owner[relaxed.first[fact]]
            repetitions.repeats[move] = max(
                repetitions.repeats[move], repetitions.fact_repeats[fact]
            )
    _forecast(network, moves, relaxed, repetitions, length)
    return length


def _fire(
    world: Values,
    network: Network,
    moves: Moves,
    relaxed: Relaxed,
    repetitions: Repetitions,
    operator: int,
) -> None:
    move, time, weight = relaxed.owner[operator], repetitions.needs_time[operator], 0.0
    if move >= 0:
        weight = repetitions.weight[move]
        if moves.is_timed:
            time = max(time, ready(network, moves.rows[move * ROW + HAPPENING]))
            if time > repetitions.latest[move]:
                return
            is_fixed = moves.rows[move * ROW + KIND] == TIMED
            time = repetitions.duration[move] if is_fixed else time + repetitions.duration[move]
    gifts = relaxed.first_gift[operator + 1] - relaxed.first_gift[operator]
    world.tally[WORK] += 20 + 15 * moves.is_timed + 4 * gifts
    for gift in range(relaxed.first_gift[operator], relaxed.first_gift[operator + 1]):
        fact, repeats = relaxed.gifts[gift], 1
        if repetitions.is_settled[fact]:
            continue
        if repetitions.helped[gift] >= 0:
            repeats = _repeats(world, moves, repetitions, move, gift)
        total = repetitions.needs_weight[operator] + weight * repeats
        key = total + repetitions.dials[HURRY] * time
        if repeats and (
            relaxed.first[fact] == UNREACHED
            or key
            < repetitions.fact_weight[fact] + repetitions.dials[HURRY] * repetitions.fact_time[fact]
        ):
            relaxed.first[fact] = operator
            repetitions.fact_weight[fact], repetitions.fact_time[fact] = min(total, 1e12), time
            repetitions.fact_repeats[fact] = repeats
            push(repetitions.heap, 0, int(min(key, 1e15) * 1024), fact)


def _repeats(world: Values, moves: Moves, repetitions: Repetitions, move: int, gift: int) -> int:
    """How often the move must be made for a test to hold, or 0 if that never helps."""
    test, shift, fallback = repetitions.helped[gift], repetitions.shift[gift], 0
    value, how = repetitions.standing[test], world.test[3 * test + 2]
    if not abs(shift) < NEVER:
        after = _tried(world, moves, repetitions, move, world.test[3 * test + 1])
        shift, fallback = after - value, DOUBTFUL
    if not abs(value) < NEVER or how == UNEQUAL:
        return 1
    if not (abs(shift) > TOLERANCE and (shift > 0) == (value < 0 or how == ABOVE)):
        return fallback
    ratio = min(abs(value / shift), MAX_REPEATS)
    return max(1, int(ratio + (1 if how == ABOVE else 1 - 1e-6)))


def _tried(world: Values, moves: Moves, repetitions: Repetitions, move: int, term: int) -> float:
    """The term's value after all updates of the move, whatever their conditions."""
    row = move * ROW
    happening, slot = moves.rows[row + HAPPENING], moves.rows[row + SLOT]
    first = world.first_update[happening]
    end = world.first_update[happening + 1 + (moves.rows[row + KIND] == WHOLE)]
    lasted = 0.0
    if slot >= 0 and moves.rows[row + LEAST] >= 0:
        lasted = world.values[slot]
        world.values[slot] = evaluate(world, moves.rows[row + LEAST])
    for update in range(first, end):
        number, amount = (
            world.updates[4 * update + 2],
            evaluate(world, world.updates[4 * update + 3]),
        )
        repetitions.saved[update] = world.values[number]
        world.values[number] = combined(world.updates[4 * update + 1], world.values[number], amount)
    value = evaluate(world, term)
    for update in range(end - 1, first - 1, -1):
        world.values[world.updates[4 * update + 2]] = repetitions.saved[update]
    if slot >= 0 and moves.rows[row + LEAST] >= 0:
        world.values[slot] = lasted
    world.tally[WORK] += 20 + 20 * (end - first)
    return value


def _forecast(
    network: Network, moves: Moves, relaxed: Relaxed, repetitions: Repetitions, length: int
) -> None:
    """The objective, if the relaxed plan's moves waited for each other where they interfere."""
    cost, makespan = moves.worth[SPENT], moves.worth[MAKESPAN]
    for variable in range(network.variables):
        repetitions.written[variable] = 0.0
        repetitions.used[variable] = 0.0
    for place in range(length - 1, -1, -1):
        move = relaxed.plan[place]
        cost += repetitions.cost[move] * repetitions.repeats[move]
        if not moves.is_timed:
            continue
        happening, kind = moves.rows[move * ROW + HAPPENING], moves.rows[move * ROW + KIND]
        first, end = (
            network.first_use[happening],
            network.first_use[happening + 1 + (kind == WHOLE)],
        )
        time = ready(network, happening)
        for use in range(first, network.first_use[happening + 1]):
            variable = network.uses[use] >> HOW_BITS
            time = max(
                time,
                repetitions.written[variable]
                if network.uses[use] & 7 <= READS
                else repetitions.used[variable],
            )
        began, time = (
            time,
            repetitions.duration[move] if kind == TIMED else time + repetitions.duration[move],
        )
        for use in range(first, end):
            variable = network.uses[use] >> HOW_BITS
            when = began if kind == WHOLE and use < network.first_use[happening + 1] else time
            repetitions.used[variable] = max(repetitions.used[variable], when)
            if network.uses[use] & 7 > READS:
                repetitions.written[variable] = when
        makespan = max(makespan, time * moves.rows[move * ROW + IS_STEP])
    repetitions.dials[FORECAST] = min(cost + moves.worth[PER_TIME] * makespan, NEVER)
