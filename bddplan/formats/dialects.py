"""A plan as other programs expect it on standard output."""

from bddplan.results import SEPARATION, Plan, cost_text, exact_cost, time_text

# What POPF prints as the duration of a step that takes no time.
INSTANT = "0.001"


def popf_text(plan: Plan, seconds: float) -> str:
    """ROSPlan takes the lines after `; Time`, and PlanSys2 wants a duration on each step."""
    starts = plan.starts or [exact_cost(n * SEPARATION) for n in range(len(plan.steps))]
    durations = plan.durations or [None] * len(plan.steps)
    steps = [
        f"{time_text(start)}: {step}  [{INSTANT if lasts is None else time_text(lasts)}]"
        for start, step, lasts in zip(starts, plan.steps, durations, strict=True)
    ]
    heading = [";;;; Solution Found", _cost_line(plan), f"; Time {seconds:.2f}"]
    return "\n".join([*plan.remarks, *heading, *steps, ""])


def vscode_text(plan: Plan) -> str:
    """The PDDL extension gives a cost to the steps that follow it."""
    return f"{_cost_line(plan)}\n{plan}"


def _cost_line(plan: Plan) -> str:
    return f"; Cost: {cost_text(plan.cost)}"
