"""Events and the ends of durative actions, as actions that are no steps of a plan."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from bddplan.pddl.lifted import ALWAYS, Effect, Literal, Problem, Schema, join
from bddplan.task import FALSE, Action, Formula, Symbols, Task, combine, negated

BUSY = Literal(":busy", ())


def as_plain_schemas(problem: Problem) -> Problem:
    """Between the start of a durative action and its end, no other action applies."""
    durative, schemas = any(schema.end for schema in problem.schemas), list[Schema]()
    idle = BUSY._replace(positive=False)
    for number, schema in enumerate(problem.schemas):
        if durative:
            schema = schema._replace(precondition=join(True, [idle, schema.precondition]))
        if schema.end is None:
            schemas.append(schema)
            continue
        end, running = schema.end, Literal(f":running-{number}", schema.parameters)
        begin = Effect((), ALWAYS, (BUSY, running))
        finish = Effect((), ALWAYS, (idle, running._replace(positive=False)))
        schemas.append(schema._replace(effects=(*schema.effects, begin), end=None))
        schemas.append(
            end._replace(
                kind="end",
                precondition=join(True, [running, end.precondition]),
                effects=(*end.effects, finish),
            )
        )
    schemas += [event._replace(kind="event", cost=Fraction(0)) for event in problem.events]
    return replace(problem, schemas=tuple(schemas), events=())


def is_event(action: Action) -> bool:
    return action.kind == "event"


def with_events_first(task: Task, symbols: Symbols, in_one_order: bool) -> tuple[Task, Formula]:
    """No action applies while an event does. Also gives the formula that says that none does.

    `in_one_order`, only the first event that applies may fire, so that each plan is one path.
    """
    rules: dict[int, Formula] = {}
    earlier: Formula = FALSE
    events: list[Action] = []
    for event in filter(is_event, task.actions):
        first = combine(True, [event.precondition, negated(earlier)])
        events.append(event._replace(precondition=first) if in_one_order else event)
        head = symbols.new(":unsettled")
        rules[head], earlier = combine(False, [earlier, event.precondition]), head
    settled = negated(earlier)
    others = needing(settled, [action for action in task.actions if not is_event(action)])
    return replace(task, actions=(*others, *events), strata=(*task.strata, rules)), settled


def needing(condition: Formula, actions: Sequence[Action]) -> list[Action]:
    return [a._replace(precondition=combine(True, [a.precondition, condition])) for a in actions]
