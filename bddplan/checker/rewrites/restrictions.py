"""The question that a restriction asks: its plans are those as written that keep to it.

An action gains a condition that fails for just the steps to avoid. It also gains an effect that
marks just the steps to use. Nothing else reads or changes a mark, and the goal asks for them all.
"""

from dataclasses import replace

from bddplan.claims import require
from bddplan.options import Restriction
from bddplan.pddl.lifted import (
    EQUALS,
    Condition,
    Effect,
    Literal,
    Problem,
    Schema,
    Term,
    atom_from,
    join,
)
from bddplan.pddl.restrictions import ANY, AVOIDED, USED
from bddplan.proofs import Question


def under_restriction(question: Question, restriction: Restriction) -> Question:
    problem = question.problem
    bans = {f"{AVOIDED}{n}": atom_from(text) for n, text in enumerate(restriction.avoid)}
    marks = {f"{USED}{n}": atom_from(text) for n, text in enumerate(restriction.use)}
    require(problem.predicates.keys().isdisjoint([*bans, *marks]), "a predicate's name is taken")

    def changed(schema: Schema) -> Schema:
        precondition, effects = schema.precondition, list(schema.effects)
        for name, (action, *arguments) in (bans | marks).items():
            if (action, len(arguments)) != (schema.name, len(schema.parameters)):
                continue
            pairs: list[tuple[Term, str]] = [
                pair for pair in zip(schema.parameters, arguments, strict=True) if pair[1] != ANY
            ]
            if name in bans:
                banned = Literal(name, tuple(parameter for parameter, _ in pairs), False)
                precondition = join(True, [precondition, banned])
            else:
                matches = join(True, [Literal(EQUALS, pair) for pair in pairs])
                effects.append(Effect((), matches, (Literal(name, ()),)))
        return schema._replace(precondition=precondition, effects=tuple(effects))

    facts = [(name, *[x for x in step[1:] if x != ANY]) for name, step in bans.items()]
    signatures = {name: tuple(problem.types["object"] for _ in rest) for name, *rest in facts}
    owed: list[Condition] = [Literal(name, ()) for name in marks]
    goal = join(True, [question.goal, *owed]) if owed else question.goal
    problem = replace(
        problem,
        predicates={**problem.predicates, **signatures, **dict.fromkeys(marks, ())},
        schemas=tuple(map(changed, problem.schemas)),
        start=problem.start._replace(true=dict.fromkeys([*problem.start.true, *facts])),
        goal=goal,
    )
    return Question(problem, goal, question.shortest)


def verify_restricted(made: Problem, written: Question, restriction: Restriction) -> None:
    """Raises FalseClaimError unless the planner's problem, with its goal, is the checker's own.

    Then whichever solver answers it, its plans and its proofs speak of the right question.
    """
    wanted = under_restriction(written, restriction).problem
    require(made == wanted, "the restricted task is not the one that was asked about")
