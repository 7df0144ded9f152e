"""The outcomes of one instance of an action with `oneof`."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from math import prod

from bddplan.errors import UnsupportedError
from bddplan.pddl.lifted import Binding, Choice, Schema
from bddplan.task import Effect

MAX_OUTCOMES = 4_096


def outcomes_of(
    schema: Schema, effects_of: Sequence[Callable[[], Iterator[Effect]]], binding: Binding
) -> Iterator[tuple[Effect, ...]]:
    """The effects under each combination of options."""
    effects: list[tuple[Effect, dict[tuple[Choice, tuple[str, ...]], int]]] = [
        (effect, {(c, tuple(binding[v] for v in c.variables)): n for c, n in lifted.choices})
        for lifted, instances in zip(schema.effects, effects_of, strict=True)
        for effect in instances()
    ]
    choices = list({choice: None for _, wanted in effects for choice in wanted})
    if prod(choice.options for choice, _ in choices) > MAX_OUTCOMES:
        message = f"unsupported: an action with more than {MAX_OUTCOMES:,} outcomes"
        raise UnsupportedError(choices[0][0].place.locate(message))
    for options in product(*[range(choice.options) for choice, _ in choices]):
        chosen = dict(zip(choices, options, strict=True)).items()
        yield tuple(effect for effect, wanted in effects if wanted.items() <= chosen)
