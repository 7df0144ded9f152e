"""A floor that no plan's rewards go below. The last state pays what they lie above it.

That leaves no negative cost, so the ordinary search finds the best plan.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from bddplan import checker
from bddplan.errors import RewardError
from bddplan.listing.rewards import RewardGraph
from bddplan.pddl.lifted import Atom, Problem, atom_from, value_of
from bddplan.planning.pipeline import side_answer
from bddplan.proofs import AboveFloor, Floor
from bddplan.proving.prover import Prover
from bddplan.proving.verifying import within_budget
from bddplan.results import Result
from bddplan.semantics.steps import Dynamics
from bddplan.stages.budget import Budget
from bddplan.stages.grounding import Grounded
from bddplan.stages.inquiry import Inquiry, Reading, ask
from bddplan.stages.plans import plan_of
from bddplan.transforms import rewards

# Each floor lies so many times lower than the rewards that broke the last.
FLOOR_GROWTH = 2


class Floors:
    def __init__(self, inquiry: Inquiry, refusal: RewardError) -> None:
        self._inquiry, self._floor, goal = inquiry, Fraction(0), inquiry.goal.condition
        if (apart := rewards.set_apart(replace(inquiry.problem, goal=goal), goal)) is None:
            raise refusal
        self._rewards = apart

    def attempt(self, graph: RewardGraph, alone: bool) -> Result | None:
        """None if a plan goes below the floor, which is then lowered."""
        inquiry, floor = self._inquiry, self._floor
        below, beaten = self._solved(rewards.below(self._rewards, floor), shortest=True, quick=True)
        if beaten.plan:
            steps = [atom_from(step) for step in beaten.plan]
            graph.refuse_loops(steps)
            self._floor = FLOOR_GROWTH * min(self._total_after(steps) or floor, floor)
            return None
        paying, paid = self._solved(rewards.paying(self._rewards, floor))
        result, cost = inquiry.no_plan(), None
        if paid.plan:
            steps, cost = [atom_from(step) for step in paid.plan][:-1], Fraction(paid.plan.cost)
            plan = plan_of(inquiry, steps, cost + floor)
            result = Result(status="solved", plan=plan, goal=inquiry.goal.text)

        def check(budget: Budget) -> Result:
            claim = Floor(floor, self._rewards.numbers, self._rewards.schemas)
            subjects = checker.around_floor(inquiry.question, claim)
            proofs = [
                Prover(hints, budget, subject).unchecked_proof(bound)
                for hints, subject, bound in zip(
                    (below, paying), subjects, (None, cost), strict=True
                )
            ]
            least = None if result.cost is None else Fraction(result.cost)
            Prover(inquiry, budget).check(AboveFloor(claim, *proofs), least)
            return result

        return within_budget(inquiry.run, result, check, alone=alone)

    def _total_after(self, steps: Sequence[Atom]) -> Fraction | None:
        dynamics = Dynamics(self._rewards.problem, shortest=False)
        state = dynamics.settled(dynamics.start())
        for step in steps:
            state = next((way.states[-1] for way in dynamics.steps(state, step)), state)
        return value_of(self._rewards.total, {}, dynamics.world(state).values)

    def _solved(self, problem: Problem, **changes: bool) -> tuple[Grounded | Inquiry, Result]:
        inquiry = ask(Reading(self._inquiry.run.aside(verify="never", **changes), problem))
        answer = side_answer(inquiry)
        return answer.grounded or inquiry, answer.result
