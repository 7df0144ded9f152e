"""Tarski as the reader: it parses the user's own text, and its logic program grounds it."""

from dataclasses import replace
from typing import Any

import clingo

from bddplan.errors import UnsupportedError
from bddplan.grounding.reachability import Reachable, changing_predicates
from bddplan.pddl.files import Input
from bddplan.pddl.lifted import ALWAYS, EQUALS, Literal, Problem, conjuncts
from bddplan.pddl.source import decode

# Tarski's grammar takes about 30 microseconds a character.
ORDINARY_BYTES = 20_000


def is_ordinary(files: tuple[Input, Input], problem: Problem) -> bool:
    """Whether the files are small, and STRIPS with or without types."""
    conditions = [problem.goal or ALWAYS, *[schema.precondition for schema in problem.schemas]]
    effects = [effect for schema in problem.schemas for effect in schema.effects]
    return (
        sum(len(file.data) for file in files) <= ORDINARY_BYTES
        and not problem.metric
        and all(not effect.variables and effect.condition == ALWAYS for effect in effects)
        and all(
            isinstance(part, Literal) and part.positive and part.predicate != EQUALS
            for condition in conditions
            for part in conjuncts(condition)
        )
    )


def read_with_tarski(files: tuple[Input, Input], ours: Problem) -> tuple[Problem, Reachable]:
    """`ours` is what our reader made of the files. A problem that differs is never searched."""
    from tarski.io import PDDLReader

    from bddplan.pddl.from_tarski import translate

    file = files[0]
    try:
        if ours.extensions or any(effect.choices for s in ours.schemas for effect in s.effects):
            raise ValueError("it grounds only classical tasks")
        reader = PDDLReader(raise_on_error=True, strict_with_requirements=False)
        reader.parse_domain_string(decode(file).text.lower())
        file = files[1]
        parsed = reader.parse_instance_string(decode(file).text.lower())
        problem = replace(translate(parsed), name=ours.name)
        _compare(problem, ours)
        return replace(problem, types=ours.types, start=ours.start), _reachable(parsed, problem)
    except MemoryError:
        raise
    except Exception as error:  # Tarski raises whatever it runs into.
        reason = (str(error).strip() or type(error).__name__).partition("\n")[0][:200]
        message = f"{file.name}: Tarski cannot take this file ({reason}). Use --reader own"
        raise UnsupportedError(message) from None


def _compare(theirs: Problem, ours: Problem) -> None:
    """Tarski passes over some constructs without a word, and rounds long numbers."""

    def outline(problem: Problem) -> dict[str, object]:
        return {
            "objects": {name: list(problem.types[name].objects) for name in ours.types},
            "actions": [(s.name, len(s.parameters + s.hidden)) for s in problem.schemas],
            "initial state": (problem.start.true.keys(), problem.start.unknown),
            "values": problem.values,
            "metric": problem.metric,
            "derived predicates": len(problem.strata),
            "costs": [s.cost for s in problem.schemas if not isinstance(s.cost, tuple)],
        }

    if missing := ours.types.keys() - theirs.types.keys():
        raise ValueError(f"it does not know the type {min(missing)}")
    wanted, found = outline(ours), outline(theirs)
    if different := [part for part in wanted if wanted[part] != found[part]]:
        raise ValueError(f"it misreads the {different[0]}")


def _reachable(parsed: Any, problem: Problem) -> Reachable:
    """Tarski would hand its program to a further process, which no limit of ours could reach."""
    from tarski.reachability import create_reachability_lp, parse_model

    program, names = create_reachability_lp(parsed)
    control = clingo.Control(["--warn=none"], logger=lambda *_: None)
    control.add("base", [], "\n".join(map(str, program.rules)))
    control.ground([("base", [])])
    lines = "\n".join(["-", *[str(atom.symbol) for atom in control.symbolic_atoms]])
    model = parse_model(content=lines, symbol_mapping=names)
    place = {name: number for number, name in enumerate(problem.types["object"].objects)}

    def in_order(key: str) -> list[tuple[str, ...]]:
        return sorted(model[key], key=lambda names: [place[name] for name in names])

    return Reachable(
        [(name, *row) for name in changing_predicates(problem) for row in in_order(f"atom_{name}")],
        [in_order(f"action_{schema.name}") for schema in problem.schemas],
    )
