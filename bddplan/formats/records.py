"""Outcomes as the JSON objects that `--json` prints and that batch results hold."""

import json
import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, cast

from bddplan.errors import BddplanError, PlanSyntaxError
from bddplan.results import LIMITS, Outcome, Plan, Result, Stats, Status, Validation, cost_text
from bddplan.results.policies import PolicyResult
from bddplan.results.reviews import Review
from bddplan.results.spaces import Count, Exploration

FORMAT = 1
Record = dict[str, Any]


def failed(error: BddplanError) -> Outcome:
    if isinstance(error, PlanSyntaxError):
        return Validation(
            status="invalid", message=str(error), failure="syntax", unmet=(), state=()
        )
    return Outcome(status=cast(Status, error.status), message=str(error))


def to_record(outcome: Outcome, plans: Sequence[Plan] | None = None) -> Record:
    record: Record = {"format": FORMAT, "status": outcome.status, "message": outcome.message}
    record |= {"cost": None, "length": None, "plan": None, "verified": outcome.verified}
    if outcome.limit:
        record["limit"] = outcome.limit
    plan = plans[0] if plans else outcome.plan if isinstance(outcome, Result) else None
    if plan:
        record |= {"cost": plan.cost, "length": len(plan.steps), "plan": plan.steps}
        record["optimal"] = plan.optimal
        if not plan.optimal:
            record["lower_bound"] = plan.lower_bound
        if isinstance(plan.cost, Fraction):
            record["exact_cost"] = str(plan.cost)
        if plan.durations is not None:
            record |= {"starts": plan.starts, "durations": plan.durations}
        record |= _present(plan, "makespan metric metric_bound violated")
        if plan.initial_state is not None:
            record["initial_state"] = plan.initial_state
    if plans is not None:
        record["plans"] = [{"cost": each.cost, "plan": each.steps} for each in plans]
    if outcome.status == "unsolvable":
        why = outcome if isinstance(outcome, Result) else Result(status="unsolvable")
        record["conflict"] = why.conflict
        record |= {"causes": list(map(vars, why.causes)), "repairs": list(map(vars, why.repairs))}
    elif isinstance(outcome, Result) and outcome.causes:
        record["causes"] = list(map(vars, outcome.causes))
    if isinstance(outcome, Result) and (contrast := outcome.contrast):
        free = contrast.plan
        record["contrast"] = vars(contrast) | {"plan": free.steps, "cost": free.cost}
        record["contrast"]["optimal"] = free.optimal
    if outcome.status in (*LIMITS, "interrupted"):
        record["lower_bound"] = outcome.lower_bound
    ending = {"warnings": outcome.warnings, "stats": _stats(outcome.stats)}
    return record | _own_keys(outcome) | ending


def _present(item: object, keys: str) -> Record:
    return {key: value for key in keys.split() if (value := getattr(item, key)) is not None}


def _stats(stats: Stats) -> Record:
    record = dict(vars(stats))
    record["layers"] = [vars(x) | {"seconds": round(x.seconds, 4)} for x in stats.layers]
    record["seconds"] = {"total": 0.0} | {k: round(v, 4) for k, v in stats.seconds.items()}
    if history := record.pop("history"):
        record["history"] = [x._asdict() | {"seconds": round(x.seconds, 4)} for x in history]
    return record


def _own_keys(outcome: Outcome) -> Record:
    if isinstance(outcome, Count):
        count = "infinite" if outcome.count == math.inf else outcome.count
        return {"count": count, "cost": outcome.cost}
    if isinstance(outcome, PolicyResult):
        found = outcome.policy
        rules = found and [{"if": rule.literals, "do": rule.action} for rule in found.rules]
        return {"guarantee": outcome.guarantee, "cost": found and found.cost, "policy": rules}
    if isinstance(outcome, Review):
        return {"findings": list(map(vars, outcome.findings))}
    if isinstance(outcome, Exploration):
        keys = "reachable_states dead_ends dead_end_path unused_schemas blockers goal_reachable"
    elif isinstance(outcome, Validation):
        verdict = {key: getattr(outcome, key) for key in ("valid", "cost", "length", "step")}
        return verdict | _present(outcome, "makespan metric violated failure unmet state")
    else:
        keys = "goal" if isinstance(outcome, Result) and outcome.goal else ""
    return {key: getattr(outcome, key) for key in keys.split()}


def to_json(value: Any) -> str:
    """One line of JSON, in which a decimal cost keeps every digit."""
    try:
        return json.dumps(value)
    except TypeError:
        if isinstance(value, Decimal | Fraction):
            return cost_text(value)
        if isinstance(value, dict):
            return f"{{{', '.join(f'{json.dumps(k)}: {to_json(v)}' for k, v in value.items())}}}"
        return f"[{', '.join(map(to_json, value))}]"


def from_json(line: str) -> Any:
    """The inverse. Every number with a fraction is a Decimal."""
    return json.loads(line, parse_float=Decimal)
