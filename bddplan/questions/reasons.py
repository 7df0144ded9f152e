"""Why a given plan has its steps."""

from collections.abc import Sequence
from dataclasses import replace

from bddplan.errors import UnsupportedError
from bddplan.events import Stage
from bddplan.pddl.lifted import atom_text
from bddplan.pddl.plans import Step
from bddplan.reasons.links import without_implied
from bddplan.reasons.schedules import Timed
from bddplan.reasons.sequences import Sequential
from bddplan.results import exact_cost
from bddplan.results.explanations import ExplainedStep, Explanation, Service
from bddplan.semantics.overlap import Overlap
from bddplan.semantics.validation.plans import Validator
from bddplan.semantics.validation.timing import in_time_order
from bddplan.stages.inquiry import Inquiry
from bddplan.stages.plans import validate

# Each step has sets with a bit for every other, so memory grows with the square of this.
MAX_STEPS = 30_000


def explain_plan(inquiry: Inquiry, given: Sequence[Step]) -> Explanation:
    if len(given) > MAX_STEPS:
        what = f"explaining a plan of {len(given):,} steps; the limit is {MAX_STEPS:,}"
        raise UnsupportedError(f"unsupported: {what}")
    inquiry.run.report(Stage("validate"))
    goal, shortest = inquiry.goal.condition, inquiry.options.shortest
    # The goal has a say in which numbers only keep count of the cost.
    problem = replace(inquiry.problem, goal=goal)
    in_order = in_time_order(problem, given)
    numbers, plan = [number for number, _ in in_order], [step for _, step in in_order]
    timed = Timed(Overlap(problem, shortest), plan, goal) if problem.is_timed else None
    # A fault is told by the steps' numbers in the file.
    checked = timed.verdict if timed and timed.verdict.valid else validate(inquiry, given)
    verdict = Explanation(**vars(checked))
    if not verdict.valid:
        return verdict
    inquiry.run.report(Stage("link"))
    reasons = timed or Sequential(Validator(problem, shortest), plan, goal)
    links, needless = reasons.links(), reasons.needless()
    slacks = timed.slacks() if timed else {}
    steps = {
        numbers[position]: ExplainedStep(
            atom_text(plan[position].words),
            tuple(sorted(numbers[earlier] for earlier in after)),
            tuple(
                Service(fact, None if user == links.goal else numbers[user])
                for user, fact in sorted((user, fact) for fact, user in links.serves[position])
                if user != links.clock
            ),
            bool(needless >> position & 1),
            exact_cost(slacks[position]) if slacks else None,
        )
        for position, after in enumerate(without_implied(links.earlier[: len(plan)]))
    }
    critical = tuple(number for number in numbers if steps[number].slack == 0)
    return replace(
        verdict,
        steps=tuple(steps[number] for number in sorted(steps)),
        critical_path=critical if problem.is_timed else None,
    )
