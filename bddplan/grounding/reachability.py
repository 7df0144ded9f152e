"""Finds the atoms and actions that are reachable when nothing is ever deleted, with clingo.

The logic program holds only generated names and numbers, never the user's text. It may find too
much, never too little: negated fluents, comparisons and `forall` count as true here.
"""

import io
import re
from collections.abc import Callable, Container, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import clingo

from bddplan.analysis import passes
from bddplan.pddl.lifted import (
    EQUALS,
    Atom,
    Comparison,
    Condition,
    Junction,
    Literal,
    Problem,
    Quantified,
    Schema,
    Term,
    Type,
    Variable,
    conjuncts,
    free_variables,
)


class Reachable(NamedTuple):
    """The atoms of predicates that can change, and each schema's arguments."""

    atoms: list[Atom]
    arguments: Sequence[Sequence[tuple[str, ...]]]


def changing_predicates(problem: Problem) -> dict[str, int]:
    """Each with its number of arguments."""
    changing = {atom[0]: len(atom) - 1 for atom in problem.start.unknown}
    heads = [rule.head for stratum in problem.strata for rule in stratum]
    for schema in problem.schemas:
        heads += [literal for effect in schema.effects for literal in effect.literals]
    return changing | {head.predicate: len(head.terms) for head in heads}


def without_static_parts(schema: Schema, changing: Container[str]) -> Schema:
    """Without the parts of its precondition that are sure to hold of its reachable instances."""

    def is_decided(part: Condition) -> bool:
        if isinstance(part, Literal):
            return part.predicate not in changing
        if isinstance(part, Junction):
            return all(map(is_decided, part.parts))
        return isinstance(part, Quantified) and not part.universal and is_decided(part.body)

    rest = [part for part in conjuncts(schema.precondition) if not is_decided(part)]
    return schema._replace(precondition=Junction(True, tuple(rest)))


def find_reachable(problem: Problem) -> Reachable:
    changing = changing_predicates(problem)
    program = _Program(problem, changing)
    control = clingo.Control(["--warn=none"])
    control.add("base", [], program.text())
    control.ground([("base", [])])
    objects, text = list(problem.types["object"].objects), _model(control)
    tuples: Callable[[str, int], Sequence[tuple[str, ...]]]
    if text.count("a") >= passes.LARGE_ACTIONS:
        from bddplan.grounding.rows import Answer

        tuples = Answer(text, objects).tuples
    else:
        tuples = partial(_tuples, _by_name(text), objects)
    return Reachable(
        [
            (predicate, *arguments)
            for predicate, arity in changing.items()
            for arguments in tuples(program.predicate(predicate), arity)
        ],
        [
            tuples(f"a{number}", len(schema.parameters + schema.hidden))
            for number, schema in enumerate(problem.schemas)
        ],
    )


def _model(control: clingo.Control) -> str:
    """Printing all atoms as one term is one call into clingo. Reading them is several for each."""
    with control.solve(yield_=True) as models:
        return str(clingo.Tuple_(next(iter(models)).symbols(shown=True)))


def _by_name(text: str) -> dict[str, list[str]]:
    """For each predicate, the arguments of its atoms, as in "3,14"."""
    model: dict[str, list[str]] = {}
    for name, arguments in re.findall(r"([a-z]\d+)(?:\(([^)]*)\))?", text):
        model.setdefault(name, []).append(arguments)
    return model


def _tuples(
    model: Mapping[str, list[str]], objects: Sequence[str], name: str, arity: int
) -> list[tuple[str, ...]]:
    texts = model.get(name, [])
    if not arity:
        return [() for _ in texts]
    numbers = list(map(int, ",".join(texts).split(","))) if texts else []
    rows = sorted(zip(*[numbers[n::arity] for n in range(arity)], strict=True))
    columns = [map(objects.__getitem__, column) for column in zip(*rows, strict=True)]
    return list(zip(*columns, strict=True))


class _Program:
    def __init__(self, problem: Problem, changing: Mapping[str, int]) -> None:
        self._problem, self._changing = problem, changing
        self._terms: dict[Term, str] = {
            name: str(number) for number, name in enumerate(problem.types["object"].objects)
        }
        self._predicates: dict[str, str] = {}
        self._types: dict[Type, str] = {}
        self._text = io.StringIO()
        self._disjunctions = 0

    def text(self) -> str:
        for number, schema in enumerate(self._problem.schemas):
            variables = schema.parameters + schema.hidden
            action = self._call(f"a{number}", variables)
            self._rule(action, variables, self._body(schema.precondition))
            for effect in schema.effects:
                body = [action, *self._body(effect.condition)]
                for literal in effect.literals:
                    if literal.positive:
                        self._rule(self._atom(literal), effect.variables, body)
        for stratum in self._problem.strata:
            for rule in stratum:
                self._rule(self._atom(rule.head), rule.variables, self._body(rule.body))
        for atom in (*self._problem.start.true, *self._problem.start.unknown):
            if atom[0] in self._predicates or atom[0] in self._changing:
                self._text.write(f"{self._call(self.predicate(atom[0]), atom[1:])}.\n")
        for kind, name in self._types.items():
            self._text.writelines(f"{name}({self._terms[member]}).\n" for member in kind.objects)
        shown = {self.predicate(name): arity for name, arity in self._changing.items()}
        for number, schema in enumerate(self._problem.schemas):
            shown[f"a{number}"] = len(schema.parameters + schema.hidden)
        self._text.write("#show.\n")
        self._text.writelines(f"#show {name}/{arity}.\n" for name, arity in shown.items())
        return self._text.getvalue()

    def predicate(self, name: str) -> str:
        return self._predicates.setdefault(name, f"p{len(self._predicates)}")

    def _term(self, term: Term) -> str:
        return self._terms.get(term) or self._terms.setdefault(term, f"V{len(self._terms)}")

    def _call(self, name: str, terms: Sequence[Term]) -> str:
        return f"{name}({','.join(map(self._term, terms))})" if terms else name

    def _atom(self, literal: Literal) -> str:
        return self._call(self.predicate(literal.predicate), literal.terms)

    def _typed(self, variables: Sequence[Variable]) -> list[str]:
        return [
            self._call(self._types.setdefault(v.type, f"t{len(self._types)}"), [v])
            for v in variables
        ]

    def _rule(self, head: str, variables: Sequence[Variable], body: list[str]) -> None:
        body = body + self._typed(variables)
        self._text.write(f"{head}:-{','.join(body)}.\n" if body else f"{head}.\n")

    def _body(self, condition: Condition) -> list[str]:
        if isinstance(condition, Quantified):
            if condition.universal:
                return []
            return self._body(condition.body) + self._typed(condition.variables)
        if isinstance(condition, Junction):
            bodies = [self._body(part) for part in condition.parts]
            if condition.conjunctive:
                return [item for body in bodies for item in body]
            if not all(bodies):
                return []
            self._disjunctions += 1
            variables = free_variables(condition)
            head = self._call(f"d{self._disjunctions}", variables)
            for body in bodies:
                self._rule(head, variables, body)
            return [head]
        if isinstance(condition, Comparison):
            return []
        if condition.predicate == EQUALS:
            return [("=" if condition.positive else "!=").join(map(self._term, condition.terms))]
        if condition.positive:
            return [self._atom(condition)]
        return [] if condition.predicate in self._changing else [f"not {self._atom(condition)}"]
