"""A plan that the user has, as a path of the ground task for the searches to begin with."""

from bddplan.explicit.states import States, passes
from bddplan.pddl.lifted import atom_from
from bddplan.results import Plan
from bddplan.task import Path, Task


def path_of(task: Task, plan: Plan) -> Path | None:
    """For a classical task. Steps that it has no action for change nothing, and are left out."""
    states, numbers = States(task), []
    state = states.start
    for words in map(atom_from, plan.steps):
        ways = [number for number in states.applicable(state) if task.actions[number].name == words]
        for number in sorted(ways, key=lambda way: task.actions[way].cost)[:1]:
            numbers.append(number)
            state = states.after(number, state)
    return task.path(numbers) if passes(states.goal, state) else None
