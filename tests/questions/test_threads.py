"""A search and the listing beside it may check plans at the same time."""

from concurrent.futures import ThreadPoolExecutor

import growing

from bddplan.questions.workspace import Workspace
from tests.running import brief


def test_two_threads_check_a_plan_whose_goal_takes_long_to_derive():
    workspace = Workspace(brief(growing.negation_chain(4000)), print)
    goal = workspace.one_goal(())
    with ThreadPoolExecutor(2) as pool:
        checks = [pool.submit(workspace.plan_of, [("flip",)], 1, (), goal) for _ in range(2)]
    assert [check.result().cost for check in checks] == [1, 1]
