"""A classical task that is reduced only by what holds whatever the goal."""

from collections.abc import Sequence
from fractions import Fraction

from bddplan import claims
from bddplan.checker.ground.instances import Instances
from bddplan.checker.ground.reducing import Reduced
from bddplan.checker.ground.tasks import ground_task
from bddplan.claims import require
from bddplan.pddl.lifted import ALWAYS, Atom, Binding, Condition
from bddplan.proofs import Question, Tick
from bddplan.task import Formula, substitute

# These are true of every reachable state.
FOR_ANY_GOAL = (
    claims.Constants,
    claims.Reachable,
    claims.Groups,
    claims.Balanced,
    claims.Implications,
)


class AnyGoal:
    """The question's own goal is ignored."""

    def __init__(
        self,
        question: Question,
        atoms: Sequence[Atom],
        unit: Fraction,
        reductions: Sequence[claims.Reduction],
        tick: Tick,
    ) -> None:
        require(len(set(atoms)) == len(atoms), "an atom is listed twice")
        task, missing = ground_task(question._replace(goal=ALWAYS), atoms, unit, {}, tick)
        require(not missing, "an atom may hold that is not among the atoms")
        self.instances, self.reduced = Instances(question.problem, atoms), Reduced(task)
        self._constants: dict[int, bool] = {}
        for reduction in reductions:
            tick()
            require(isinstance(reduction, FOR_ANY_GOAL), "a reduction is good only for one goal")
            self.reduced.apply(reduction)
            self._constants |= reduction.values if isinstance(reduction, claims.Constants) else {}

    def formula(self, condition: Condition, binding: Binding | None = None) -> Formula:
        return substitute(self.instances.formula(condition, binding or {}), self._constants)
