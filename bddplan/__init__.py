"""An optimal PDDL planner that searches with binary decision diagrams.

The names in `__all__` are the public API. Everything else may change without notice. They are
loaded when first used, so that the command and its worker each load only what they need.
"""

import importlib

__version__ = "0.2.0"

TYPE_CHECKING = False  # Importing `typing` would delay the start of the worker.
if TYPE_CHECKING:
    from bddplan.api import (
        ForwardPass,
        Plans,
        check,
        count,
        explain,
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
    from bddplan.batch.checking import check_all, github_annotations
    from bddplan.batch.testing import test
    from bddplan.comparing import diff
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
    from bddplan.results import (
        Cause,
        Contrast,
        Layer,
        Plan,
        Progress,
        Repair,
        Result,
        Stats,
        Validation,
    )
    from bddplan.results.explanations import ExplainedStep, Explanation, Service
    from bddplan.results.policies import Policy, PolicyResult
    from bddplan.results.properties import Diff, Verdict, Verdicts
    from bddplan.results.reviews import Finding, Review
    from bddplan.results.spaces import Count, Exploration, LabelledState
else:
    # The public names are looked for in this order, so that a light one loads little.
    _MODULES = (
        "errors",
        "options",
        "results",
        "results.explanations",
        "results.policies",
        "results.reviews",
        "results.spaces",
        "api",
        "model",
        "batch.checking",
        "results.properties",
        "comparing",
        "batch.testing",
    )

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'bddplan' has no attribute {name!r}")
        modules = (importlib.import_module(f"bddplan.{module}") for module in _MODULES)
        return next(vars(module)[name] for module in modules if name in vars(module))

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "BddplanError",
    "Cause",
    "Contrast",
    "Count",
    "Diff",
    "ExplainedStep",
    "Explanation",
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
    "Service",
    "Stats",
    "UnsupportedError",
    "UsageError",
    "Validation",
    "Verdict",
    "Verdicts",
    "__version__",
    "check",
    "check_all",
    "count",
    "diff",
    "explain",
    "explore",
    "github_annotations",
    "improve",
    "plans",
    "policy",
    "sample",
    "solve",
    "solve_goals",
    "test",
    "validate",
    "verify",
]
