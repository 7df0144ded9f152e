"""The guess at how many states a task has."""

from bddplan import Options
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.analysis.sizes import has_fewer_states
from bddplan.analysis.variables import cover
from bddplan.stages.grounding import ground
from tests.running import ROOT, inquiry_of


def test_the_mutexes_of_a_sliding_puzzle_leave_its_permutations():
    folder = ROOT / "tests" / "cases" / "eight-puzzle-no-plan"
    task = ground(inquiry_of((folder / "domain.pddl", folder / "problem.pddl"))).task
    analysed = analyse(task, Options().resolved(), Keep.ONE_PLAN, print)
    variables = cover(analysed.task, analysed.groups, goal_first=False)
    assert has_fewer_states(362_880, variables, analysed.mutexes)
    assert not has_fewer_states(362_879, variables, analysed.mutexes)
