"""What the Gantt chart of a plan takes from the task."""

import difflib
from fractions import Fraction

from bddplan.errors import UsageError
from bddplan.pddl.lifted import Problem
from bddplan.reasons.marks import marks_of
from bddplan.reasons.slack import critical_steps
from bddplan.results.charts import Backdrop, Charted
from bddplan.stages.inquiry import Inquiry
from bddplan.worker.requests import Chart, ChartTypes


def charted(inquiry: Inquiry, request: Chart) -> Charted:
    problem, plan = inquiry.problem, request.plan
    backdrop = objects_for(problem, request.types)
    if plan.times is not None:
        backdrop = backdrop._replace(
            marks=marks_of(problem, Fraction(plan.makespan or 0)),
            critical=critical_steps(problem, inquiry.goal.condition, plan),
        )
    return Charted(status="solved", backdrop=backdrop)


def objects_for(problem: Problem, types: ChartTypes) -> Backdrop:
    """It refuses a type that the domain does not have."""
    lanes = _objects_of(problem, types.lanes, "--lanes")
    colours = [] if types.colour == "action" else _objects_of(problem, types.colour, "--colour")
    return Backdrop(list(problem.types["object"].objects), lanes, colours)


def _objects_of(problem: Problem, name: str | None, flag: str) -> list[str] | None:
    if name is None:
        return None
    types = {key: list(kind.objects) for key, kind in problem.types.items()}
    # A domain without types has a predicate for each.
    for atom in problem.start.true if len(types) == 1 else ():
        if len(atom) == 2 and atom[0] != "object":
            types.setdefault(atom[0], []).append(atom[1])
    if name.lower() not in types:
        near = difflib.get_close_matches(name.lower(), types, 1)
        hint = f"did you mean '{near[0]}'?" if near else f"it has {', '.join(types)}"
        raise UsageError(f"{flag}: the domain has no type '{name}'; {hint}")
    return types[name.lower()]
