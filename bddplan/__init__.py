"""An optimal PDDL planner that searches with binary decision diagrams.

The names in `__all__` are the public API. Everything else may change without notice. They are
loaded when first used, so that the command and its worker each load only what they need.
"""

__version__ = "0.2.0"

TYPE_CHECKING = False  # Importing `typing` would delay the start of the worker.
if TYPE_CHECKING:
    from bddplan.api import (
        ForwardPass,
        Plans,
        check,
        count,
        explore,
        improve,
        plans,
        policy,
        sample,
        solve,
        solve_goals,
        validate,
        verify,
    )
    from bddplan.errors import (
        BddplanError,
        InvalidInputError,
        LimitError,
        PlannerError,
        UnsupportedError,
        UsageError,
    )
    from bddplan.model import Model
    from bddplan.options import Options
    from bddplan.results import Cause, Layer, Plan, Progress, Repair, Result, Stats, Validation
    from bddplan.results.policies import Policy, PolicyResult
    from bddplan.results.reviews import Finding, Review
    from bddplan.results.spaces import Count, Exploration, LabelledState
else:

    def __getattr__(name: str) -> object:
        if name == "Model":
            from bddplan.model import Model

            return Model
        if name in __all__:
            from bddplan import api, errors, options, results
            from bddplan.results import policies, reviews, spaces

            modules = errors, options, results, policies, reviews, spaces, api
            return next(vars(module)[name] for module in modules if name in vars(module))
        raise AttributeError(f"module 'bddplan' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "BddplanError",
    "Cause",
    "Count",
    "Exploration",
    "Finding",
    "ForwardPass",
    "InvalidInputError",
    "LabelledState",
    "Layer",
    "LimitError",
    "Model",
    "Options",
    "Plan",
    "PlannerError",
    "Plans",
    "Policy",
    "PolicyResult",
    "Progress",
    "Repair",
    "Result",
    "Review",
    "Stats",
    "UnsupportedError",
    "UsageError",
    "Validation",
    "__version__",
    "check",
    "count",
    "explore",
    "improve",
    "plans",
    "policy",
    "sample",
    "solve",
    "solve_goals",
    "validate",
    "verify",
]
