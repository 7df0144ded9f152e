"""Says why no reachable state has a formula, and what keeps an action from applying."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from bddplan.analysis.pipeline import Keep
from bddplan.explaining import oracles
from bddplan.explaining.explanation import explain_among_many
from bddplan.explaining.slips import blocker
from bddplan.explaining.supply import Supply
from bddplan.lifted.counting import is_too_wide
from bddplan.pddl.properties import Property
from bddplan.properties.findings import Findings
from bddplan.properties.planning import inquiry_for
from bddplan.results import Cause
from bddplan.results.properties import Verdict
from bddplan.stages.analysing import all_states, analyse
from bddplan.stages.grounding import ground
from bddplan.transforms.properties import as_goal, has_outcomes

UNCLEAR = "its numbers, its end or a constraint rule out each step of it"


def explained(findings: Findings, properties: Sequence[Property], verdict: Verdict) -> Verdict:
    """For a `reachable` or an `applies` that fails."""
    problem = findings.problem
    absent = [x for x in properties if x in findings.known and not findings.known[x].seen]
    inquiry = inquiry_for(as_goal(problem, absent), findings.run.aside())
    if (
        problem.is_timed
        or (has_outcomes(problem) and not inquiry.is_classical)
        or is_too_wide(problem)
    ):
        return verdict
    if absent[0].action:
        return replace(verdict, causes=tuple(_blockers(findings, absent)))
    why = explain_among_many(inquiry, replace(inquiry.no_plan(), message=verdict.message), True)
    return replace(verdict, message=why.message, conflict=why.conflict, causes=why.causes)


def _blockers(findings: Findings, idle: Sequence[Property]) -> Iterator[Cause]:
    inquiry = inquiry_for(as_goal(findings.problem, [Property("reachable")]), findings.run.aside())
    grounded, supply = ground(inquiry), Supply(inquiry.problem)
    formulas, task = grounded.formulas, grounded.task
    analysed = analyse(inquiry.run, task, Keep.ALL_STATES).analysed
    plain = [oracles.without_deletes(formulas, task), oracles.by_mutexes(formulas, analysed)]
    exact = cache(lambda: [oracles.by_search(formulas, all_states(inquiry.run, task))])
    names = {sought.action for sought in idle}
    for schema in [schema for schema in inquiry.problem.schemas if schema.name in names]:
        place, why = (
            blocker(supply, plain, schema)
            or blocker(supply, exact(), schema)
            or (schema.place, UNCLEAR)
        )
        yield Cause(f"'{schema.name}' ({place}): {why}", str(place))
