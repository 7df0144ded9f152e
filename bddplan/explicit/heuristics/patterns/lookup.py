"""Lays sums of tables out for the kernel that looks them up."""

from collections.abc import Sequence
from math import prod

import numpy as np

from bddplan.claims import DEAD_END, Sum, View
from bddplan.columns.arrays import Array
from bddplan.explicit.heuristics.patterns.zones import values_in
from bddplan.explicit.kernels.estimates import Estimates
from bddplan.explicit.machines import Packed
from bddplan.native.arrays import in_runs, longs, zeros
from bddplan.task import places


def laid_out(packed: Packed, sums: Sequence[Sum], scale: int) -> Estimates:
    """A zone's index is how many variables lie in it. The known state has only first values."""
    sizes = [len(variable.values()) for variable in packed.variables]
    place = places(packed.variables)
    columns: dict[View, dict[int, Array]] = {}
    for number, sum_tables in enumerate(sums):
        for view, table in sum_tables.items():
            columns.setdefault(view, {})[number] = table
    amounts: list[list[dict[int, int]]] = [[{} for _ in range(size)] for size in sizes]
    rows, totals, blocks, used = longs(), np.zeros(len(sums), np.int64), [], 0
    for number, (view, tables) in enumerate(columns.items()):
        block = np.stack(list(tables.values()), axis=1)
        block[block == DEAD_END] += DEAD_END // 2  # No negative entries can make up for that.
        if isinstance(view, frozenset):
            adds = dict.fromkeys(values_in(view, packed.variables, place), 1)
            block = block.repeat([1, len({v for v, _ in adds})], axis=0)
        else:
            strides = {v: prod(sizes[w] for w in view if w > v) for v in view}
            adds = {(v, value): value * strides[v] for v in view for value in range(1, sizes[v])}
        for (v, value), amount in adds.items():
            amounts[v][value][number] = amount * len(tables)
        index = sum([amount for (_, value), amount in adds.items() if not value])
        rows.append(used + index * len(tables))
        totals[list(tables)] += block[index]
        blocks.append(block.ravel())
        used += block.size
    by_value = [value_amounts for variable in amounts for value_amounts in variable]
    return Estimates(
        len(sums),
        scale,
        DEAD_END,
        *in_runs(by_value),
        longs([amount for value_amounts in by_value for amount in value_amounts.values()]),
        *in_runs(columns.values()),
        np.concatenate([totals[:0], *blocks]),
        zeros("q", packed.words),
        rows,
        longs(totals.tolist()),
        zeros("q", len(sums)),
        zeros("q", len(columns)),
        zeros("i", sum(map(len, by_value)) + 1),
        zeros("q", 1),
    )
