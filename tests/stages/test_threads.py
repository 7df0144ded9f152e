"""A search and the listing beside it may check plans at the same time."""

from concurrent.futures import ThreadPoolExecutor

import growing

from bddplan.stages.plans import plan_of
from tests.running import inquiry_of


def test_two_threads_check_a_plan_whose_goal_takes_long_to_derive():
    inquiry = inquiry_of(growing.negation_chain(4000))
    with ThreadPoolExecutor(2) as pool:
        checks = [pool.submit(plan_of, inquiry, [("flip",)], 1) for _ in range(2)]
    assert [check.result().cost for check in checks] == [1, 1]
