"""What each thread of an A* search has for itself."""

from array import array
from typing import Any

from bddplan.kernels.arrays import zeros
from bddplan.kernels.astar import HEAD, STATUS, Lane

# The arrays that expanding writes to. All others are shared.
OWN = {
    "machine": ("loaded", "values", "holds", "applicable", "successor"),
    "estimates": ("known", "row", "known_total", "total", "move", "moved", "work"),
    "swaps": ("before",),
    "stubborn": ("taken", "called", "waiting", "counts", "work"),
}
# Each is followed by this many unused bytes, so that no two lanes write to one line of the cache.
PADDING = 128


def lane_like(lane: Lane, room: int) -> Lane:
    """One that can work beside it."""
    parts: dict[str, Any] = {}
    for name, fields in OWN.items():
        part = getattr(lane, name)
        parts[name] = part._replace(**{field: _padded(getattr(part, field)) for field in fields})
    found = zeros("q", room * (HEAD + lane.machine.words))
    return Lane(**parts, room=room, found=found, status=_padded(zeros("q", STATUS)))


def _padded(values: "array[int]") -> Any:
    return values + zeros(values.typecode, PADDING // values.itemsize)
