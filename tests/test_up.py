import pytest
from unified_planning.engines import OptimalityGuarantee
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.io import PDDLReader
from unified_planning.model import MinimizeSequentialPlanLength
from unified_planning.shortcuts import OneshotPlanner, PlanValidator, get_environment
from unified_planning.test.examples import get_example_problems

from bddplan.up import FEATURES, BDDPlanEngine
from tests.running import bundled

get_environment().factory.add_engine("bddplan", "bddplan.up", "BDDPlanEngine")
get_environment().credits_stream = None
PROBLEMS = {
    name: example.problem
    for name, example in get_example_problems().items()
    if BDDPlanEngine.supports(example.problem.kind)
}


def read(files):
    return PDDLReader().parse_problem(*map(str, files))


PROBLEMS["cost table"] = read(bundled("courier", "p02"))
PROBLEMS["by length"] = PROBLEMS["robot_loader"].clone()
PROBLEMS["by length"].add_quality_metric(MinimizeSequentialPlanLength())


def solve(problem, timeout=None, **params):
    with OneshotPlanner(name="bddplan", params=params) as planner:
        return planner.solve(problem, timeout=timeout)


@pytest.mark.filterwarnings("ignore:We cannot establish")
@pytest.mark.parametrize("name", PROBLEMS)
def test_example_problem(name):
    result = solve(PROBLEMS[name])
    assert result.status == Status.SOLVED_OPTIMALLY
    with PlanValidator(name="sequential_plan_validator") as validator:
        assert validator.validate(PROBLEMS[name], result.plan)


def test_the_examples_cover_every_declared_feature():
    assert {f for problem in PROBLEMS.values() for f in problem.kind.features} == FEATURES
    assert BDDPlanEngine.satisfies(OptimalityGuarantee.SOLVED_OPTIMALLY)


def test_other_outcomes(generated):
    assert solve(read(bundled("sliding-puzzle", "p02"))).status == Status.UNSOLVABLE_PROVEN
    endless = read(generated("hanoi", 25))
    assert solve(endless, timeout=0.5).status == Status.TIMEOUT
    assert solve(endless, memory_limit=2**20).status == Status.MEMOUT
