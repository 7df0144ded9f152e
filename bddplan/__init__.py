"""An optimal PDDL planner that searches with binary decision diagrams.

The names in `__all__` are the public API. Everything else may change without notice.
"""

from bddplan.api import (
    ForwardPass,
    Plans,
    count,
    explore,
    plans,
    sample,
    solve,
    solve_goals,
    validate,
)
from bddplan.errors import (
    BddplanError,
    InvalidInputError,
    LimitError,
    PlannerError,
    UnsupportedError,
    UsageError,
)
from bddplan.options import Options
from bddplan.results import Count, Exploration, Layer, Plan, Progress, Result, Stats, Validation
from bddplan.version import __version__

__all__ = [
    "BddplanError",
    "Count",
    "Exploration",
    "ForwardPass",
    "InvalidInputError",
    "Layer",
    "LimitError",
    "Options",
    "Plan",
    "PlannerError",
    "Plans",
    "Progress",
    "Result",
    "Stats",
    "UnsupportedError",
    "UsageError",
    "Validation",
    "__version__",
    "count",
    "explore",
    "plans",
    "sample",
    "solve",
    "solve_goals",
    "validate",
]
