"""Sets the answer under a restriction beside the one without it.

These are questions of their own, asked once that answer stands. So no limit or fault can cost it.
"""

import contextlib
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from bddplan.errors import BddplanError
from bddplan.options import UNRESTRICTED, Restriction
from bddplan.results import Cause, Contrast, Plan, Result, cost_text, exact_cost
from bddplan.worker.requests import Solve

# They may take this long together, or so many times as long as the answer did.
LEAST_SECONDS, SHARE = 10.0, 3
PLACE = "<restriction>:1:1"

# The replies to a question that may take so many seconds.
Ask = Callable[[Solve, float], Iterator[object]]


def contrasted(result: Result, restriction: Restriction, ask: Ask, limit: float | None) -> Result:
    """`limit` is the time limit of the whole run."""
    spent = result.stats.seconds["total"]
    seconds = min(max(LEAST_SECONDS, SHARE * spent), (limit or math.inf) - spent)
    deadline, goals = time.monotonic() + seconds, (result.goal,) if result.goal else ()

    def answer(under: Restriction, causes: bool = False) -> Result | None:
        if (left := deadline - time.monotonic()) > 0:
            with contextlib.suppress(BddplanError):
                *_, last = ask(Solve(goals, causes=causes, restriction=under), left)
                return last if isinstance(last, Result) else None
        return None

    if (free := answer(UNRESTRICTED, causes=result.plan is None)) is None:
        return result
    if result.plan:
        return replace(result, contrast=_contrast(result.plan, free.plan) if free.plan else None)
    if free.plan is None:
        message = f"{free.message}, even without the restriction"
        return replace(result, message=message, conflict=free.conflict, causes=free.causes)
    guilty, is_minimal = _flags(restriction), True
    for suspect in _flags(restriction) if len(guilty) > 1 else ():
        rest = [other for other in guilty if other != suspect]
        found = answer(_restriction(rest)) if rest else free
        is_minimal &= found is not None
        guilty = rest if found is not None and found.status == "unsolvable" else guilty
    verb = "rules" if len(guilty) == 1 else "together rule" if is_minimal else "between them rule"
    texts = [
        f"{' and '.join(map(' '.join, guilty))} {verb} out every plan",
        f"without the restriction there is one of cost {cost_text(free.plan.cost)}",
    ]
    return replace(result, causes=(Cause("; ".join(texts), PLACE), *result.causes))


def _contrast(plan: Plan, free: Plan) -> Contrast | None:
    """A plan without the restriction that is dearer only shows that its search ended early."""
    if free.cost > plan.cost:
        return None
    own, others = Counter(plan.steps), Counter(free.steps)
    extra = exact_cost(Fraction(plan.cost) - Fraction(free.cost))
    return Contrast(free, extra, tuple((own - others).elements()), tuple((others - own).elements()))


def _flags(restriction: Restriction) -> list[tuple[str, str]]:
    return [(f"--{name}", step) for name, steps in restriction._asdict().items() for step in steps]


def _restriction(flags: Sequence[tuple[str, str]]) -> Restriction:
    return Restriction.of(
        *[[x for flag, x in flags if flag == name] for name in ("--avoid", "--use")]
    )
