"""What a task with numbers or events needs around a search, for the answer to be the real one."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from bddplan.analysis.pipeline import Keep
from bddplan.errors import InvalidInputError
from bddplan.messages.questions import Brief
from bddplan.pddl.lifted import ALWAYS, Goal, condition_text
from bddplan.pddl.plans import Step
from bddplan.planner.workspace import Workspace
from bddplan.portfolio.outcomes import Solved
from bddplan.portfolio.searches import exact_portfolio
from bddplan.queries.conflicts import minimal_conflict
from bddplan.queries.events import way_to_trouble
from bddplan.queries.goals import ForwardLayers
from bddplan.results import Cause
from bddplan.search.states import States, passes, test_of
from bddplan.task import INFINITE, Formula, Path, Task, combine


def cheapest(
    workspace: Workspace, task: Task, goal: Formula, most: float = INFINITE
) -> Path | None:
    """A cheapest way to another goal, if there is one for at most this cost."""
    setting = workspace.setting(replace(task, goal=goal), Keep.ONE_PLAN, quiet=True)
    setting.ceiling = most + 1
    ending = exact_portfolio(setting).run(parallel=False)
    return ending.path if isinstance(ending, Solved) and ending.path.cost <= most else None


def widen(workspace: Workspace, path: Path | None = None) -> None:
    """Events that count without end leave every range. The validator then names them."""
    if path and workspace.problem.events:
        _replay(workspace, path, workspace.task_for(ALWAYS))
    workspace.widen()


def refuse_negative_costs(workspace: Workspace, goal: Goal) -> None:
    """Where the ranges cannot show that no step lowers the metric, a search must."""
    while hazards := (compiled := workspace.compiler.compiled(goal.condition)).hazards:
        task = compiled.task
        path = cheapest(workspace, task, combine(False, [where for where, _ in hazards]))
        if path is None:
            return
        if not path.escapes:
            states = States(task)
            _, state = states.followed(path.actions, states.start)
            raise max(hazards, key=lambda hazard: passes(test_of(hazard[0]), state))[1]
        widen(workspace, path)


def check_events(workspace: Workspace, goal: Goal, cost: float) -> None:
    """An answer of this cost rests on what events do in all states up to that cost."""
    if workspace.problem.events:
        task = workspace.compiler.compiled(goal.condition, in_one_order=False).task
        layers = ForwardLayers(
            exact_portfolio(workspace.setting(task, Keep.ALL_STATES, quiet=True))
        )
        if path := way_to_trouble(layers, cost):
            _replay(workspace, path, task)
            first = workspace.problem.events[0]
            names = ", ".join(event.name for event in workspace.problem.events)
            raise InvalidInputError(
                f"{first.place}: the order of these events changes the result: {names}"
            )


def _replay(workspace: Workspace, path: Path, task: Task) -> None:
    steps = [Step(action.name) for action in path.actions if action.is_step]
    assumed = [task.atoms[fluent] for fluent in path.start & task.unknown]
    workspace.validator.check(steps, ALWAYS, assumed)


def until_in_range(
    workspace: Workspace, goal: Goal, search: Callable[[Task], Path | None]
) -> tuple[Task, Path | None]:
    """Search in ever wider ranges, until the cheapest path is a plan, or there is none."""
    refuse_negative_costs(workspace, goal)
    before = None
    while True:
        task = workspace.task_for(goal.condition)
        path = search(task)
        if path is None or task.escape is None or not path.escapes:
            return task, path
        # Free steps may leave any range at one cost. A plan at that cost is optimal all the same.
        if before == task.real_cost(path.cost):
            inside = combine(True, [task.goal, ~task.escape])
            if plan := cheapest(workspace, task, inside, path.cost):
                return task, plan
        before = task.real_cost(path.cost)
        widen(workspace, path)


def guilty_constraints(workspace: Workspace, goal: Goal) -> tuple[Cause, ...]:
    """A minimal set of constraints that rules out every plan, if there is one without them."""
    constraints = workspace.problem.constraints

    def possible(numbers: Sequence[int]) -> bool:
        problem = replace(workspace.problem, constraints=tuple(constraints[n] for n in numbers))
        other = Workspace(Brief(problem, workspace.options), lambda _: None)
        if other.is_classical(goal.condition):
            task = other.task_for(goal.condition)
            return cheapest(other, task, task.goal) is not None
        return (
            until_in_range(other, goal, lambda task: cheapest(other, task, task.goal))[1]
            is not None
        )

    guilty = minimal_conflict(range(len(constraints)), possible) if possible([]) else []
    causes = []
    for kind, variables, conditions, place in [constraints[number] for number in guilty]:
        texts = " ".join(
            condition_text(each, {v: v.name for v in variables}) for each in conditions
        )
        company = (
            "rules out every plan"
            if len(guilty) == 1
            else "is one of those that together rule out every plan"
        )
        causes.append(Cause(f"the constraint ({kind} {texts}) ({place}) {company}", str(place)))
    return tuple(causes)
