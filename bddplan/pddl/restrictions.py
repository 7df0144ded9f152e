"""Reads the steps that a plan must avoid or use, and says what it means to keep to them."""

from collections.abc import Sequence

from bddplan.errors import InvalidInputError
from bddplan.options import Restriction
from bddplan.pddl.lifted import Atom, Problem, atom_from, atom_text
from bddplan.pddl.tree import suggestion
from bddplan.results import counted

ANY = "*"
# The predicates that a restriction adds to a problem begin so. No user's name can.
AVOIDED, USED = ":avoid-", ":use-"


def read_restriction(problem: Problem, given: Restriction) -> Restriction:
    """Each step in one spelling. One that no action could match is a slip, and is refused."""
    return Restriction.of(
        [_pattern(problem, "--avoid", text) for text in given.avoid],
        [_pattern(problem, "--use", text) for text in given.use],
    )


def breach(restriction: Restriction, steps: Sequence[Atom]) -> str | None:
    """How a plan fails to keep to it, if it does."""
    for pattern in restriction.avoid:
        for step in _matching(pattern, steps)[:1]:
            return f"it has {atom_text(step)}, which --avoid {pattern} rules out"
    for pattern in restriction.use:
        if not _matching(pattern, steps):
            return f"it has no step for --use {pattern}"
    return None


def _matching(pattern: str, steps: Sequence[Atom]) -> list[Atom]:
    wanted = atom_from(pattern)
    alike = [step for step in steps if len(step) == len(wanted)]
    return [x for x in alike if all(a in (ANY, b) for a, b in zip(wanted, x, strict=True))]


def _pattern(problem: Problem, flag: str, text: str) -> str:
    """An action's name alone stands for all of its steps."""

    def slip(what: str) -> InvalidInputError:
        return InvalidInputError(f"{flag} {text}: {what}")

    name, *arguments = atom_from(text)
    signatures = [schema.parameters for schema in problem.schemas if schema.name == name]
    if not signatures:
        known = {schema.name for schema in problem.schemas}
        raise slip(f"unknown action '{name}'{suggestion(name, known)}")
    lengths = sorted(set(map(len, signatures)))
    if not arguments and len(lengths) == 1:
        arguments = [ANY] * lengths[0]
    if len(arguments) not in lengths:
        raise slip(f"'{name}' takes {counted(lengths[0], 'argument')}, not {len(arguments)}")
    objects = problem.types["object"].objects
    for unknown in [x for x in arguments if x != ANY and x not in objects]:
        raise slip(f"unknown object '{unknown}'{suggestion(unknown, objects)}")
    misfits = [
        [
            f"'{argument}' is not of type {parameter.type.name}"
            for argument, parameter in zip(arguments, parameters, strict=True)
            if argument != ANY and argument not in parameter.type.objects
        ]
        for parameters in signatures
        if len(parameters) == len(arguments)
    ]
    if all(misfits):
        raise slip(misfits[0][0])
    return atom_text((name, *arguments))
