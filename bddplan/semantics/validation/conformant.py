"""Checks a conformant plan in all worlds at once.

A world is a value for each unknown atom and an option for each `oneof` on the way. Each atom's
value after some steps is the set of the worlds in which it then holds.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from bddplan.bdd.protocol import Bdd, Engine
from bddplan.errors import InvalidInputError
from bddplan.pddl.lifted import Atom, Choice, Condition, atom_text
from bddplan.pddl.plans import Step
from bddplan.results import Validation, exact_cost
from bddplan.semantics.steps import State
from bddplan.semantics.validation.plans import Validator
from bddplan.semantics.validation.policies import failing_run, step_text
from bddplan.semantics.validation.sets import Sets, Values
from bddplan.semantics.validation.verdicts import unmet_parts


def check_conformant(
    validator: Validator, engine: Engine, plan: Sequence[Step], goal: Condition, shortest: bool
) -> Validation:
    problem = validator.dynamics.problem
    sets, cost = Sets(problem, engine), Fraction(0)
    history: list[Values] = [{a: engine.variable(n) for n, a in enumerate(problem.start.unknown)}]
    worlds = sets.joined(True, [sets.holds(c, {}, history[0]) for c in problem.start.constraints])
    if worlds == engine.false:
        raise InvalidInputError(f"{problem.name}: no state satisfies all of :init")
    variables = len(history[0])

    def failure(bad: Bdd, step: Atom | None) -> Validation:
        world, base = sets.one_of(bad), validator.dynamics.start().atoms
        states = [
            base.difference(values).union(a for a in values if engine.holds(values[a], world))
            for values in history
        ]
        lines = [
            step_text(*transition)
            for transition in zip([s.words for s in plan], states, states[1:], strict=False)
        ]
        if step is None:
            part = unmet_parts(validator.dynamics.world(State(states[-1])), goal, {})[0]
            reason = f"the goal {part} does not hold"
        else:
            obstacle = validator.obstacle(State(states[-1]), step)
            reason = f"step {len(history)}, {atom_text(step)}: {obstacle}"
        start = [atom for atom in history[0] if atom in states[0]] if history[0] else None
        return replace(
            failing_run(start, lines, reason), step=len(history) if step else None, length=len(plan)
        )

    for step in plan:
        values, instance = sets.with_derived(history[-1]), sets.instance(step.words)
        if instance is None:
            return failure(worlds, step.words)
        schema, binding = instance
        if (bad := worlds & ~sets.holds(schema.precondition, binding, values)) != engine.false:
            return failure(bad, step.words)
        cost += 1 if shortest else problem.cost(schema, binding) or 0
        # Option n is taken where the choice's first true variable is n. The last needs none.
        first: dict[tuple[Choice, Atom], int] = {}
        changes = []
        for options, where, atom, adds in sets.changes(schema, binding, values):
            for choice, option in options.items():
                if choice not in first:
                    first[choice], variables = variables, variables + choice[0].options - 1
                for n in range(min(option + 1, choice[0].options - 1)):
                    variable = engine.variable(first[choice] + n)
                    where &= variable if n == option else ~variable
            changes.append((where, atom, adds))
        history.append(
            {**history[-1], **{a: v & worlds for a, v in sets.after(changes, values).items()}}
        )
    if (bad := worlds & ~sets.holds(goal, {}, sets.with_derived(history[-1]))) != engine.false:
        return failure(bad, None)
    return Validation(status="solved", valid=True, cost=exact_cost(cost), length=len(plan))
