"""A plan for each of many goals. In a classical task, one forward pass serves them all."""

from collections.abc import Sequence
from dataclasses import replace

from bddplan.analysis.constants import with_goal
from bddplan.checker import SharedLayers
from bddplan.errors import RefutedError, UsageError
from bddplan.events import Answered, Asked, Stage
from bddplan.explaining.explanation import explain_among_many
from bddplan.pddl.lifted import ALWAYS, Goal
from bddplan.portfolio.forward_layers import ForwardLayers
from bddplan.proving.many_goals import verified_among_many
from bddplan.proving.verifying import answer_again, verified
from bddplan.questions.plan import drawing, one_plan
from bddplan.results import Result
from bddplan.stages.analysing import all_states
from bddplan.stages.grounding import Grounded, ground
from bddplan.stages.inquiry import Inquiry, Reading
from bddplan.stages.plans import checked_plan
from bddplan.task import Compound, Path
from bddplan.worker.requests import Solve


class ManyGoals:
    """Keeps its layers from one question to the next."""

    def __init__(self, reading: Reading) -> None:
        if reading.run.options.improves:
            raise UsageError("quick, anytime and gap take one goal, and no forward pass")
        self._reading = reading
        self._layers: ForwardLayers | None = None
        self._checked = SharedLayers()

    def solve(self, inquiries: Sequence[Inquiry], request: Solve) -> Result:
        run, problem = self._reading.run, self._reading.problem
        run.report(Asked(tuple(inquiry.goal.text for inquiry in inquiries)))
        # Which numbers need bits, and how many, depends on the goal. So do schedules and penalties.
        if (
            problem.is_timed
            or problem.all_preferences
            or not all(x.is_classical for x in inquiries)
        ):
            for number, inquiry in enumerate(inquiries):
                run.report(Answered(number, result := one_plan(inquiry, request, alone=False)))
            return Result(status="solved", dot=result.dot)
        tasks = [ground(inquiry) for inquiry in inquiries]
        layers = self._layers = self._layers or self._forward_pass(tasks)
        goals = [with_goal(layers.space.task, grounded.task.goal).goal for grounded in tasks]
        for number, path in layers.paths(goals):
            result = self._answer(tasks[number], layers, path, request)
            run.report(Stage("search"))
            run.report(Answered(number, result))
        return Result(status="solved", dot=drawing(run, layers.search) if request.dot else None)

    def _forward_pass(self, tasks: Sequence[Grounded]) -> ForwardLayers:
        """The task's goal only guides the choice of variables here, so it mentions everything."""
        written = Goal(self._reading.problem.goal or ALWAYS, None)
        task = ground(Inquiry(self._reading, written)).task
        hint = Compound(False, (task.goal, *[grounded.task.goal for grounded in tasks]))
        return all_states(self._reading.run, replace(task, goal=hint))

    def _answer(
        self, grounded: Grounded, layers: ForwardLayers, path: Path | None, request: Solve
    ) -> Result:
        inquiry = grounded.inquiry
        result = inquiry.no_plan()
        if path:
            plan = checked_plan(inquiry, layers.space.task, path)
            result = Result(status="solved", plan=plan, goal=inquiry.goal.text)
        try:
            if request.certify:
                result = verified(grounded, result, layers.prover(), certify=True, alone=False)
            else:
                result = verified_among_many(grounded, result, layers.prover(), self._checked)
        except RefutedError as fault:
            result = answer_again(inquiry, fault, request.certify)
        return (
            result if result.plan else explain_among_many(grounded, result, request.causes, layers)
        )
