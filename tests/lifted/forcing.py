"""Has the search on schemas answer for a small task, and compares it with plain search."""

import contextlib

import pytest

from bddplan.lifted import searches
from bddplan.planning import on_schemas, pipeline, widths
from tests import comparisons


@contextlib.contextmanager
def on_schemas_alone(interpreted=False):
    """Interpreted kernels check every index and every value that is stored."""

    def refuse(inquiry):
        raise AssertionError("the task was grounded")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(widths, "FEW_INSTANCES", -1)
        patch.setattr(widths, "MANY_INSTANCES", -1)
        patch.setattr(on_schemas, "INSTANCE_BYTES", -1)
        patch.setattr(on_schemas, "ANALYSIS_WORK", 10**6)
        patch.setattr(pipeline, "ground_unless_lowering", refuse)
        patch.setattr(searches, "SEEN_BYTES", 2**12)
        if interpreted:
            patch.setattr(searches, "STEP_WORK", 40)
            comparisons.interpret_kernels(patch)
        yield patch


def compare(task):
    with on_schemas_alone():
        comparisons.solve(task)
