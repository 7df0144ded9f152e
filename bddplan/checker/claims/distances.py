"""Verifies lower bounds on what it costs to make each literal true."""

from bddplan.checker.claims.mutexes import start_values
from bddplan.claims import Distances, require
from bddplan.task import INFINITE, Formula, Task


def verify_distances(task: Task, claim: Distances) -> None:
    """By induction over a plan: a literal that holds after some cost is claimed no dearer."""
    costs, rules = claim.literals, task.rules()

    def cost_of(formula: Formula) -> float:
        if isinstance(formula, int):
            return costs.get(formula, 0)
        if formula.conjunctive:
            return max(map(cost_of, formula.parts), default=0)
        return min(map(cost_of, formula.parts), default=INFINITE)

    for literal, cost in costs.items():
        if literal in rules:
            require(cost <= cost_of(rules[literal]), "a derived atom may come sooner")
        else:
            free = ~literal in rules or True in start_values(task, literal)
            require(cost == 0 or not free, "a literal may hold at the start")
    for action in task.actions:
        before = cost_of(action.precondition)
        for condition, adds, deletes in action.all_effects():
            after = max(before, cost_of(condition)) + action.cost
            for literal in (*adds, *[~fluent for fluent in deletes]):
                require(costs.get(literal, 0) <= after, "a literal may come sooner")
    require(claim.goal <= cost_of(task.goal), "the goal may come sooner")
