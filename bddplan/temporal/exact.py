"""The search that decides a small task, and raises the bound of a large one."""

from collections.abc import Callable, Iterator

from bddplan.grounding.values import ValueTask
from bddplan.pddl.lifted import Condition
from bddplan.portfolio.race import Race
from bddplan.results import Plan
from bddplan.semantics.overlap import Overlap
from bddplan.task import INFINITE
from bddplan.temporal.astar import GraphSearch
from bddplan.temporal.bounds import TimeBounds
from bddplan.temporal.graph import Graph, grid_unit, has_graph
from bddplan.temporal.times import leanest_plan


def exact_search(
    overlap: Overlap,
    goal: Condition,
    ground: ValueTask,
    race: Race,
    offer: Callable[[Plan | None], None],
) -> Iterator[float]:
    """Loosely first. If no schedule is as cheap as that graph's path, then on the grid."""

    def searching(search: GraphSearch) -> Iterator[float]:
        for effort in search.steps:
            search.ceiling = race.ceiling
            race.prove(search.bound)
            yield effort
        race.prove(search.bound, report_now=True)
        if search.path is not None:
            offer(leanest_plan(overlap, goal, search.path))
        yield 1e-3

    loose = Graph(overlap, goal, None)
    bounds = TimeBounds(overlap, ground, loose.deadlines)
    for node in loose.starts():
        left = bounds.time_left(node)
        race.prove(INFINITE if left is None else left * overlap.per_time)
    yield 1e-3
    if has_graph(overlap):
        yield from searching(search := GraphSearch(overlap, loose, bounds, True))
        if (unit := grid_unit(overlap)) and search.path is not None:
            yield from searching(GraphSearch(overlap, Graph(overlap, goal, unit), bounds, False))
