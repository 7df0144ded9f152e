"""Each outcome of an action as an action of its own, of the same name."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from bddplan.pddl.lifted import Atom, Choice, Effect, Problem, Schema, rebound
from bddplan.semantics.world import bindings

# One decision of the world: a `oneof`, for one value of the `forall` variables around it.
Decision = tuple[Choice, Atom]


def with_outcomes_apart(problem: Problem) -> Problem:
    if not any(effect.choices for schema in problem.schemas for effect in schema.effects):
        return problem
    return replace(problem, schemas=tuple(x for each in problem.schemas for x in _outcomes(each)))


def _outcomes(schema: Schema) -> Iterator[Schema]:
    effects = [pair for effect in schema.effects for pair in _spelt_out(effect)]
    decisions = list({decision: None for _, wanted in effects for decision in wanted})
    for options in product(*[range(choice.options) for choice, _ in decisions]):
        chosen = dict(zip(decisions, options, strict=True)).items()
        yield schema._replace(effects=tuple(x for x, wanted in effects if wanted.items() <= chosen))


def _spelt_out(effect: Effect) -> Iterator[tuple[Effect, dict[Decision, int]]]:
    """The effect for each value of the variables that its choices depend on."""
    deciding = list({variable: None for x, _ in effect.choices for variable in x.variables})
    rest = tuple(variable for variable in effect.variables if variable not in deciding)
    for binding in bindings(deciding, {}):
        wanted = {
            (choice, tuple(binding[variable] for variable in choice.variables)): option
            for choice, option in effect.choices
        }
        yield rebound(effect._replace(variables=rest, choices=()), binding), wanted
