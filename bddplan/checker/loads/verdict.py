"""Judges a proof that rests on loads."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from bddplan.checker.loads.agents import Rests
from bddplan.checker.loads.operations import Operation, breaks, operations
from bddplan.checker.loads.replay import Job, Mode, Replay
from bddplan.checker.loads.resources import Resource, resource
from bddplan.checker.loads.rounds import can_share, shared_load
from bddplan.checker.loads.steps import ZERO, Steps
from bddplan.checker.signs import Ranges, least_cost
from bddplan.claims import FalseClaimError, require
from bddplan.pddl.lifted import Problem, Update, parts_in
from bddplan.proofs import LoadProof, Overloaded, Question, Rounds, Tick
from bddplan.task import INFINITE


def fault_in_loads(
    question: Question, proof: LoadProof, bound: Fraction | None, tick: Tick
) -> str | None:
    """None if no schedule costs less than the bound, or without one, if there is no schedule."""
    try:
        _verify(question, proof, bound, tick)
    except FalseClaimError as fault:
        return str(fault)
    return None


def _verify(question: Question, proof: LoadProof, bound: Fraction | None, tick: Tick) -> None:
    problem = replace(question.problem, goal=question.goal)
    is_covered = problem.is_timed and not problem.events and not problem.start.unknown
    require(is_covered, "loads do not cover this task")
    is_priced = not question.shortest and problem.per_time > 0 and _only_grows(problem)
    limit = bound / problem.per_time if bound is not None and is_priced else INFINITE
    steps = Steps(problem, tick)
    needed = operations(steps, question.goal, proof.needed)
    if isinstance(proof, Overloaded):
        holds = _shop_makespan(steps, needed, proof, tick) >= limit
    else:
        holds = _takes_the_agents(steps, needed, proof, limit, tick)
    require(holds, f"the loads leave room for a {'schedule' if bound is None else 'cheaper one'}")


def _takes_the_agents(
    steps: Steps, needed: Sequence[Operation], proof: Rounds, limit: Fraction | float, tick: Tick
) -> bool:
    """Whether they need at least that long."""
    counted = [operation for number, operation in enumerate(needed) if number in proof.counted]
    members = frozenset(step for operation in counted for step in operation.members)
    agents = [Rests(steps, agent, members, tick) for agent in proof.agents]
    is_covered = not members.difference(*[agent.members for agent in agents])
    require(agents and is_covered, "an operation can be done without the agents")
    if proof.listed:
        return not can_share(steps, agents, counted, limit, tick)
    return shared_load(agents, counted, tick) >= limit


def _shop_makespan(
    steps: Steps, needed: Sequence[Operation], proof: Overloaded, tick: Tick
) -> Fraction | float:
    """After all releases and breaks, idle time can be cut out. So no later horizon is needed."""
    require(proof.unit > 0 and bool(needed), "a shop needs operations and a unit of time")
    resources = [resource(steps, claim) for claim in proof.resources]
    jobs = [_job(steps, operation, resources, proof.unit) for operation in needed]
    replay = Replay(jobs, [each.capacity for each in resources], proof.horizon)
    require(replay.refutes(proof.log, tick), "the log leaves a case open")
    waits = [time for job in jobs for time in (job.release, *[end for _, end in job.breaks])]
    enough = max(waits) + sum(job.modes[-1].length for job in jobs)
    return INFINITE if proof.horizon >= enough else (proof.horizon + 1) * proof.unit


def _job(steps: Steps, operation: Operation, resources: Sequence[Resource], unit: Fraction) -> Job:
    members, predecessors, release, due, has_gaps = operation
    modes = set()
    for step in members:
        length = step.least // unit
        amounts = [min(x.demands.get(step, 0), x.capacity + 1) for x in resources if length]
        modes.add(Mode(length, tuple(pair for pair in enumerate(amounts) if pair[1])))
    pauses = set.intersection(*[breaks(steps, step) for step in members])
    has_gaps &= all(x.has_gaps or members.isdisjoint(x.demands) for x in resources)
    origins = [release // unit, *[end // unit for _, end in pauses]]

    def last_end(limit: Fraction) -> int:
        """Keep the schedule's orders, and start each job as soon as they allow with tiny gaps.

        This one then starts at an origin, or a moment after a whole time, which rounding drops.
        """
        may_be_exact = any(limit // unit - mode.length in origins for mode in modes)
        return math.ceil(limit / unit) - 1 if has_gaps and not may_be_exact else limit // unit

    whole = [(last_end(since), until // unit) for since, until in pauses]
    latest = None if due is None else last_end(due)
    return Job(sorted(modes), predecessors, release // unit, latest, whole)


def _only_grows(problem: Problem) -> bool:
    """Whether neither a whole step, a preference, a timed number nor time lowers the metric."""
    ranges = Ranges(problem)
    for schema in problem.schemas:
        costs = [least_cost(problem, ranges, [phase]) for phase in schema.phases()]
        if None in costs or sum(cost or ZERO for cost in costs) < 0:
            return False
    timed = {update.target.atom({}) for update in parts_in(problem.timeline, Update)}
    return min([problem.per_time, *problem.penalties.values()]) >= 0 and not timed & {
        *problem.weights
    }
