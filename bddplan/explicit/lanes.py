"""What each thread of an A* search has for itself."""

from array import array
from typing import Any

from bddplan.explicit.kernels.astar import HEAD, STATUS, Lane
from bddplan.explicit.kernels.estimates import Estimates
from bddplan.explicit.kernels.orbits import Swaps
from bddplan.explicit.kernels.states import Machine
from bddplan.explicit.kernels.stubborn import Stubborn
from bddplan.native.arrays import zeros

# The arrays that kernels write to. All others are shared.
WRITTEN = {
    Machine: ("loaded", "values", "holds", "applicable", "successor"),
    Estimates: ("known", "row", "known_total", "total", "move", "moved", "work"),
    Swaps: ("before", "fixing"),
    Stubborn: ("taken", "called", "waiting", "counts", "work"),
}
# Each is followed by this many unused bytes, so that no two lanes write to one line of the cache.
PADDING = 128


def lane_like(lane: Lane, room: int) -> Lane:
    """One that can work beside it."""
    return Lane(
        for_another_thread(lane.machine),
        for_another_thread(lane.estimates),
        for_another_thread(lane.swaps),
        for_another_thread(lane.stubborn),
        room,
        zeros("q", room * (HEAD + lane.machine.words)),
        _padded(zeros("q", STATUS)),
    )


def for_another_thread(part: Any) -> Any:
    return part._replace(**{field: _padded(getattr(part, field)) for field in WRITTEN[type(part)]})


def _padded(values: "array[int]") -> Any:
    return values + zeros(values.typecode, PADDING // values.itemsize)
