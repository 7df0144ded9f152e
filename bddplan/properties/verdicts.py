"""Puts into words what was found of a check's properties."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from bddplan.pddl.lifted import (
    Binding,
    Comparison,
    Condition,
    Junction,
    Problem,
    Quantified,
    atom_text,
    condition_text,
    negate,
    parts_in,
)
from bddplan.pddl.plans import Step
from bddplan.pddl.properties import Property
from bddplan.properties.findings import Findings, Ruling
from bddplan.results import counted, exact_cost, time_text
from bddplan.results.properties import Verdict
from bddplan.semantics.validation.verdicts import state_texts
from bddplan.semantics.world import World, bindings

# A verdict names so many parts of a formula.
MAX_PARTS = 10


def verdict_of(findings: Findings, properties: Sequence[Property]) -> Verdict | None:
    """None while that is not known. Only an `applies` has other than one property."""
    known = {x: findings.known[x] for x in properties if x in findings.known}
    is_wanted = all(sought.kind in ("reachable", "applies") for sought in properties)
    failed = [sought for sought, found in known.items() if (found.seen is None) == is_wanted]
    verdict = Verdict(status="solved", holds=not failed, scope=scope_of(findings.problem))
    if not failed and len(known) < len(properties):
        reasons = [findings.unsettled[x] for x in properties if x in findings.unsettled]
        return Verdict(status="unsupported", message=reasons[0]) if reasons else None
    if not failed:
        return replace(verdict, verified=all(x.seen or x.verified for x in known.values()))
    if not is_wanted:
        return _with_trace(verdict, findings.problem, failed[0], known[failed[0]])
    names = ", ".join(f"'{sought.action}'" for sought in failed)
    idle = f"{names} never appl{'y' if failed[1:] else 'ies'}"
    message = (
        idle
        if failed[0].action
        else "there is no plan"
        if failed[0].is_goal
        else "no reachable state has it"
    )
    return replace(verdict, message=message, verified=all(known[x].verified for x in failed))


def scope_of(problem: Problem) -> str | None:
    """Which states count as reachable, where that is not plain."""
    is_durative = any(schema.end for schema in problem.schemas)
    rules = {
        "every state that a valid schedule passes, also while actions run": problem.is_timed,
        "the states between actions, which run one at a time": is_durative and not problem.is_timed,
        "the states in which no event is left to fire": problem.events,
        "only what can be reached without breaking a constraint": problem.constraints,
    }
    return "; ".join(text for text, applies in rules.items() if applies) or None


def _with_trace(verdict: Verdict, problem: Problem, sought: Property, found: Ruling) -> Verdict:
    assert found.seen
    (steps, assumed), state, world = found.seen
    when = f"after {counted(len(steps), 'step')}" if steps else "at the start"
    if problem.is_timed and (steps or problem.timeline):
        when = f"in a schedule of {counted(len(steps), 'step')}"
    value = sought.kind == "never"
    parts = tuple(islice(_deciding(world, sought.condition, {}, value), MAX_PARTS))
    parts = tuple(dict.fromkeys(parts))
    message = f"{when}, {parts[0] if parts else 'it'} is {'true' if value else 'not true'}"
    if sought.kind == "recoverable":
        message = f"{when}, {'the goal' if sought.is_goal else 'it'} can no longer be reached"
    return replace(
        verdict,
        message=message + "; a shorter trace may exist" * (not found.is_shortest),
        verified=found.verified,
        trace=tuple(map(step_text, steps)),
        state=state_texts(state),
        unmet=parts,
        assumed=tuple(map(atom_text, assumed)) if problem.start.unknown else None,
    )


def _deciding(world: World, condition: Condition, binding: Binding, value: bool) -> Iterator[str]:
    """The smallest parts of which each alone gives the condition this truth value."""
    if isinstance(condition, Junction) and condition.conjunctive != value:
        for part in condition.parts:
            yield from _deciding(world, part, binding, value)
    elif isinstance(condition, Quantified) and condition.universal != value:
        variables, body = condition.variables, condition.body
        every = bindings(variables, binding)
        if not any(parts_in(body, Comparison)):
            every = world.solutions(variables, body if value else negate(body), binding)
        for full in every:
            yield from _deciding(world, body, full, value)
    elif world.holds(condition, binding) == value:
        yield condition_text(condition, binding)


def step_text(step: Step) -> str:
    if step.time is None:
        return atom_text(step.words)
    lasts = "" if step.duration is None else f" [{time_text(exact_cost(step.duration))}]"
    return f"{time_text(exact_cost(step.time))}: {atom_text(step.words)}{lasts}"
