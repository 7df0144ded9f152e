"""The door for proofs about schedules: each kind has a rule of its own."""

from dataclasses import replace
from fractions import Fraction

from bddplan.checker.loads.verdict import fault_in_loads
from bddplan.checker.schedules.search import check_schedule_bound
from bddplan.claims import require
from bddplan.proofs import Exhausted, Question, Tick, TimedProof

# Which values of a number stay exact depends on the order of the search, which another version may
# change. So a stored proof gets these multiples of its count.
MORE_VALUES = (1, 4, 16)


def verify_timed(question: Question, proof: TimedProof, bound: Fraction | None, tick: Tick) -> None:
    """Without a bound, that there is no schedule. Raises FalseClaimError if it does not follow."""
    match proof:
        case Exhausted():
            for factor in MORE_VALUES:
                finer = replace(proof, values=factor * proof.values)
                if not (finding := check_schedule_bound(question, bound, finer, tick)).suspect:
                    break
            require(finding.is_proved, "the checker's search does not rule out a cheaper schedule")
        case _:
            fault = fault_in_loads(question, proof, bound, tick)
            require(fault is None, fault or "")
