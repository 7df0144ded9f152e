"""The quick way to ground a STRIPS schema gives what the general way does."""

import pytest
from hypothesis import given

from bddplan.grounding import grounder
from tests.generators.random_tasks import pddl_text, tasks
from tests.generators.tight_tasks import tight_tasks
from tests.running import ground_task


@given(tasks | tight_tasks)
def test_the_same_task(task):
    quick = ground_task(pddl_text(task))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grounder, "is_plain", lambda _: False)
        assert ground_task(pddl_text(task)) == quick
