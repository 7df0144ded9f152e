"""What a task with numbers or events needs around a search, for the answer to be the real one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from bddplan.analysis.conflicts import minimal_conflict
from bddplan.analysis.pipeline import Keep
from bddplan.errors import InvalidInputError
from bddplan.explicit.states import States, passes, test_of
from bddplan.pddl.lifted import ALWAYS, Comparison, Goal, Update, parts_in
from bddplan.pddl.plans import Step
from bddplan.portfolio.forward_layers import ForwardLayers
from bddplan.portfolio.outcomes import Ending, Solved, Unsolvable
from bddplan.portfolio.searches import exact_portfolio
from bddplan.questions.plan.events import way_to_trouble
from bddplan.questions.workspace import Workspace
from bddplan.results import Cause, Cost
from bddplan.task import INFINITE, Formula, Path, Task, combine
from bddplan.worker.requests import Brief


def cheapest(
    workspace: Workspace, task: Task, goal: Formula, most: float = INFINITE
) -> Path | None:
    """A cheapest way to another goal, if there is one for at most this cost."""
    setting = workspace.setting(replace(task, goal=goal), Keep.ONE_PLAN, quiet=True)
    ending = exact_portfolio(setting, below=most + 1).run(parallel=False)
    return ending.path if isinstance(ending, Solved) and ending.path.cost <= most else None


def refuse_negative_costs(workspace: Workspace, goal: Goal) -> None:
    """Where the ranges cannot show that no step lowers the metric, a search must."""
    for task, hazards, *_ in workspace.ever_wider(goal.condition):
        path = hazards and cheapest(workspace, task, combine(False, [x for x, _ in hazards]))
        if not path:
            return
        if not path.escapes:
            states = States(task)
            _, state = states.followed(path.actions, states.start)
            raise max(hazards, key=lambda hazard: passes(test_of(hazard[0]), state))[1]
        replay_events(workspace, path, task)


def check_events(workspace: Workspace, goal: Goal, cost: Cost | None) -> bool:
    """Refuses events that go wrong in a state up to this cost, or with None, in any state.

    Returns whether it has seen all those states: some order of events may leave a range.
    """
    if not workspace.problem.events:
        return True
    task = workspace.task_for(goal.condition)
    layers = ForwardLayers(exact_portfolio(workspace.setting(task, Keep.ALL_STATES, quiet=True)))
    if path := way_to_trouble(layers, INFINITE if cost is None else task.whole_cost(cost)):
        replay_events(workspace, path, task)
        first = workspace.problem.events[0]
        names = ", ".join(event.name for event in workspace.problem.events)
        raise InvalidInputError(
            f"{first.place}: the order of these events changes the result: {names}"
        )
    space = layers.space
    if space.task.escape is None:
        return True
    way_out = layers.way_into(space.satisfying(space.task.escape))
    if way_out is None or (cost is not None and task.real_cost(way_out.cost) > cost):
        return True
    replay_events(workspace, way_out, task)
    return False


def require_sound_events(workspace: Workspace, goal: Goal, cost: Cost | None) -> None:
    """Refuses the task unless events were examined in every state that is cheaper than this."""
    if check_events(workspace, goal, cost) or _are_sound_without_numbers(workspace, goal, cost):
        return
    for task, *_ in islice(workspace.ever_wider(goal.condition), 2):
        less = None if cost is None else Fraction(cost) - task.cost_unit
        if (less is not None and less < 0) or check_events(workspace, goal, less):
            return
    raise InvalidInputError(
        f"{workspace.problem.events[0].place}: the order of the events cannot be checked: they use "
        "numbers, and steps that cost nothing take a number out of every range that was tried"
    )


def _are_sound_without_numbers(workspace: Workspace, goal: Goal, cost: Cost | None) -> bool:
    """Events that use no number can be examined in the task where any comparison may hold."""
    used = workspace.problem.events, workspace.problem.strata
    if any(parts_in(used, Comparison)) or any(parts_in(used, Update)):
        return False
    task = workspace.compiler.without_numbers(goal.condition)
    layers = ForwardLayers(exact_portfolio(workspace.setting(task, Keep.ALL_STATES, quiet=True)))
    return way_to_trouble(layers, INFINITE if cost is None else task.whole_cost(cost)) is None


def replay_events(workspace: Workspace, path: Path, task: Task) -> None:
    """The validator knows no ranges, and names events that count without end or depend on order."""
    if workspace.problem.events:
        steps = [Step(action.name) for action in path.actions if action.is_step]
        assumed = [task.atoms[fluent] for fluent in path.start & task.unknown]
        workspace.validator.check(steps, ALWAYS, assumed)


def until_in_range(
    workspace: Workspace, goal: Goal, search: Callable[[Task], Ending]
) -> tuple[Task, Ending]:
    """Search in ever wider ranges, until the cheapest path is a plan, or there is none."""
    refuse_negative_costs(workspace, goal)
    before = None
    for task, *_ in workspace.ever_wider(goal.condition):
        ending = search(task)
        if not (isinstance(ending, Solved) and ending.path.escapes):
            break
        replay_events(workspace, ending.path, task)
        cost = task.real_cost(ending.path.cost)
        if before == cost and (settled := _despite_free_steps(workspace, goal, task, ending)):
            return task, settled
        before = cost
    return task, ending


def _despite_free_steps(
    workspace: Workspace, goal: Goal, task: Task, way_out: Solved
) -> Ending | None:
    """Free steps may leave every range at one cost, so a higher bound must do without numbers."""
    loose = workspace.compiler.without_numbers(goal.condition)
    if (least := cheapest(workspace, loose, loose.goal)) is None:
        return Unsolvable()
    assert task.escape is not None
    bound = max(way_out.bound, task.whole_cost(loose.real_cost(least.cost)))
    plan = cheapest(workspace, task, combine(True, [task.goal, ~task.escape]), bound)
    return Solved(plan, bound) if plan else None


def guilty_constraints(workspace: Workspace, goal: Goal) -> tuple[Cause, ...]:
    """A minimal set of constraints that rules out every plan, if there is one without them."""
    constraints = workspace.problem.constraints

    def possible(numbers: Sequence[int]) -> bool:
        problem = replace(workspace.problem, constraints=tuple(constraints[n] for n in numbers))
        other = Workspace(Brief(problem, workspace.options), lambda _: None)

        def search(task: Task) -> Ending:
            return exact_portfolio(other.setting(task, Keep.ONE_PLAN)).run(parallel=False)

        return isinstance(until_in_range(other, goal, search)[1], Solved)

    guilty = minimal_conflict(range(len(constraints)), possible) if possible([]) else []
    causes = []
    for constraint in [constraints[number] for number in guilty]:
        company = (
            "rules out every plan"
            if len(guilty) == 1
            else "is one of those that together rule out every plan"
        )
        causes.append(
            Cause(
                f"the constraint {constraint.text({})} ({constraint.place}) {company}",
                str(constraint.place),
            )
        )
    return tuple(causes)
