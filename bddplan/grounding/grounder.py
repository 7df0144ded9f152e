"""Builds the ground task of a classical problem."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Protocol

from bddplan.analysis.tidying import tidy
from bddplan.errors import RewardError
from bddplan.grounding.instances import Instances, Priced, in_whole_units, merge_hidden
from bddplan.grounding.outcomes import outcomes_of
from bddplan.grounding.plain import is_plain, plain_actions
from bddplan.grounding.reachability import Reachable, changing_predicates, without_static_parts
from bddplan.pddl.lifted import Atom, Binding, Condition, Problem, Schema, atom_text
from bddplan.pddl.unset import unset_for
from bddplan.results import counted
from bddplan.task import Action, Formula, Task, with_keys


class Grounding(Protocol):
    def formula(self, condition: Condition, binding: Binding | None = None) -> Formula: ...


class Grounder:
    """Holds the `task`, whose goal is left true, and grounds any condition over its atoms.

    Each outcome of an action is an action of its own. They share its name, and stand together.
    If there is a `negative_cost`, the task lacks that action, and must not be searched.
    """

    def __init__(
        self, problem: Problem, reachable: Reachable, warn: Callable[[str], None], shortest: bool
    ) -> None:
        self._problem, self._warn = problem, warn
        self._priced = problem.metric and not shortest
        self.negative_cost: RewardError | None = None
        self._instances = Instances(problem, reachable)
        self.formula = self._instances.formula
        small = all(isinstance(instances, list) for instances in reachable.arguments)
        actions, unit = self._objects(reachable) if small else self._arrays(reachable)
        self.task = replace(self._instances.task(), actions=actions, cost_unit=unit)

    def task_for(self, goal: Condition) -> Task:
        return replace(self.task, goal=self.formula(goal))

    def _objects(self, reachable: Reachable) -> tuple[Sequence[Action], Fraction]:
        pairs = zip(self._problem.schemas, reachable.arguments, strict=True)
        priced = [each for schema, arguments in pairs for each in self._merged(schema, arguments)]
        actions, unit = tuple([action for action, _ in priced]), Fraction(1)
        if self._priced:
            actions, unit = in_whole_units(priced)
        return with_keys(actions), unit

    def _arrays(self, reachable: Reachable) -> tuple[Sequence[Action], Fraction]:
        from bddplan.grounding.columns import Columns
        from bddplan.grounding.rows import Rows

        problem = self._problem
        objects = list(problem.types["object"].objects)
        columns = Columns(reachable.atoms, changing := changing_predicates(problem), objects)
        for schema, arguments in zip(problem.schemas, reachable.arguments, strict=True):
            rest = without_static_parts(schema, changing)
            suits = is_plain(rest) and len(arguments) > 0
            if (
                suits
                and isinstance(arguments, Rows)
                and (costs := columns.costs(problem, rest, arguments))
            ):
                columns.add_schema(rest, arguments, costs)
            else:
                columns.add_actions(self._merged(schema, list(arguments)))
        return columns.table(self._priced)

    def _merged(self, schema: Schema, arguments: Sequence[Atom]) -> list[Priced]:
        actions = list(self._actions(schema, arguments))
        return merge_hidden(actions) if schema.hidden else actions

    def _actions(self, schema: Schema, arguments: Sequence[Atom]) -> Iterator[Priced]:
        binding, costless = self._instances.binding, []
        fixed = not self._problem.metric or isinstance(schema.cost, Fraction)
        plain = fixed and is_plain(schema)
        cost = self._problem.cost(schema, binding) if fixed else None
        for action in (
            plain_actions(schema, arguments, self._instances.compiler.values)
            if plain
            else self._one_by_one(schema, arguments)
        ):
            cost = cost if fixed else self._problem.cost(schema, binding)
            if cost is None:
                costless.append(action.name)
            elif self._priced and cost.numerator < 0:
                self.negative_cost = self.negative_cost or lowers_the_metric(schema, action.name)
            else:
                yield action, cost
        if costless:
            self._warn(
                never_defined(self._problem, schema, list(dict.fromkeys(costless)), "the cost")
            )

    def _one_by_one(self, schema: Schema, arguments: Sequence[Atom]) -> Iterator[Action]:
        instances = self._instances
        effects_of = [instances.of_effect(effect) for effect in schema.effects]
        certain = not any(effect.choices for effect in schema.effects)
        for name, precondition in instances.of_schema(schema, arguments):
            if certain:
                effects = [effect for ground_effects in effects_of for effect in ground_effects()]
                yield tidy(Action(name, 1, precondition, (), (), tuple(effects)))
            else:
                outcomes = outcomes_of(schema, effects_of, instances.binding)
                yield from {tidy(Action(name, 1, precondition, (), (), x)): None for x in outcomes}


def lowers_the_metric(schema: Schema, name: Atom) -> RewardError:
    return RewardError(
        f"{schema.place}: unsupported: {atom_text(name)} has a negative cost: it lowers a metric "
        "to minimize, or raises one to maximize; --shortest ignores the metric"
    )


def never_defined(problem: Problem, schema: Schema, names: Sequence[Atom], what: str) -> str:
    binding: Binding = dict(zip(schema.parameters, names[0][1:], strict=True))
    why = f":init gives no value for {what}, or it divides by zero"
    for atom in unset_for(problem, schema, binding)[:1]:
        why = f":init gives no value for {atom_text(atom)}"
    return (
        f"{schema.place}: warning: {counted(len(names), 'instance')} of '{schema.name}', such as "
        f"{atom_text(names[0])}, can never apply: {why}"
    )
