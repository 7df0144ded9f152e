"""What the check of any plan says: why it fails, or what it is worth."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from bddplan.pddl.lifted import (
    Binding,
    Condition,
    Constraint,
    Junction,
    Problem,
    Quantified,
    atom_text,
    condition_text,
    expression_text,
)
from bddplan.pddl.plans import Step
from bddplan.results import Validation, exact_cost
from bddplan.semantics.steps import State
from bddplan.semantics.trajectories import broken
from bddplan.semantics.validation.timing import Happening
from bddplan.semantics.world import World, bindings


class Fault(NamedTuple):
    """`kind` is one of `results.FAILURES`."""

    kind: str
    text: str
    unmet: tuple[str, ...] = ()

    def verdict(
        self, state: State, length: int | None, number: int | None = None, step: Step | None = None
    ) -> Validation:
        message = (
            self.text
            if step is None
            else about(step, f"step {number}, {atom_text(step.words)}: {self.text}")
        )
        return Validation(
            status="solved",
            message=message,
            step=number,
            length=length,
            failure=self.kind,
            unmet=self.unmet,
            state=state_texts(state),
        )


def about(step: Step, message: str) -> str:
    return step.source.locate(step.offset, message) if step.source else message


def state_texts(state: State) -> tuple[str, ...]:
    """In the form of `:init`."""
    values = [f"(= {atom_text(atom)} {number_text(value)})" for atom, value in state.values]
    return (*sorted(map(atom_text, state.atoms)), *sorted(values))


def number_text(value: Fraction) -> str:
    """Exact, also where no decimal is."""
    if isinstance(exact_cost(value), Fraction):
        return f"(/ {value.numerator} {value.denominator})"
    return expression_text(value, {})


def unmet_parts(world: World, condition: Condition, binding: Binding) -> tuple[str, ...]:
    if isinstance(condition, Junction) and condition.conjunctive:
        every = [(part, binding) for part in condition.parts]
    elif isinstance(condition, Quantified) and condition.universal:
        every = [(condition.body, full) for full in bindings(condition.variables, binding)]
    else:
        return () if world.holds(condition, binding) else (condition_text(condition, binding),)
    return tuple(dict.fromkeys(text for bound in every for text in unmet_parts(world, *bound)))


def unmet(kind: str, form: str, world: World, condition: Condition, binding: Binding) -> Fault:
    """`form` has a pair of braces for the first part that does not hold."""
    parts = unmet_parts(world, condition, binding)
    return Fault(kind, form.replace("{}", parts[0], 1), parts)


def fault_at_end(
    problem: Problem, goal: Condition, worlds: Sequence[World], times: Sequence[Fraction] = ()
) -> Fault | None:
    if not worlds[-1].holds(goal, {}):
        return unmet("goal", "the goal {} does not hold after the last step", worlds[-1], goal, {})
    texts = tuple(
        constraint.text(binding)
        for constraint, binding in broken(problem.constraints, worlds, times)
    )
    return (
        Fault("constraint", f"the plan breaks the constraint {texts[0]}", texts) if texts else None
    )


def broken_preferences(
    problem: Problem, taken: Iterable[Happening], worlds: Sequence[World]
) -> list[tuple[Constraint, Binding]]:
    of_steps = [preference for happening in taken for preference in broken_by(happening)]
    return [*broken(problem.preferences, worlds), *of_steps]


def broken_by(happening: Happening) -> list[tuple[Constraint, Binding]]:
    schema, binding, world = happening
    return [
        (preference, full)
        for preference in schema.preferences
        for full in bindings(preference.variables, binding)
        if not world.holds(preference.conditions[0], full)
    ]


def worth(
    problem: Problem,
    shortest: bool,
    cost: Fraction,
    violations: Sequence[tuple[Constraint, Binding]],
) -> Validation:
    """Of a valid plan whose steps have this cost, and which breaks these preferences."""
    counts = Counter(preference.name for preference, _ in violations if preference.name)
    cost += 0 if shortest else sum(problem.penalties.get(name, 0) * n for name, n in counts.items())
    return Validation(
        status="solved",
        valid=True,
        cost=exact_cost(cost),
        metric=exact_cost(problem.aim.value(cost)) if problem.aim and not shortest else None,
        violated=dict(sorted(counts.items())) if problem.all_preferences else None,
    )
