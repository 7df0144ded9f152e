"""Actions that are built together give the transitions that they give one by one."""

import pytest
from blind_spots import crowd
from hypothesis import given
from hypothesis import strategies as st

from bddplan import Options
from bddplan.analysis.pipeline import Keep
from bddplan.portfolio.setting import Setting
from bddplan.symbolic.encoding.bundles import Bundles
from bddplan.symbolic.encoding.layouts import build_model
from bddplan.symbolic.encoding.relations import merge_at_once
from tests.generators.random_tasks import pddl_text, tasks
from tests.generators.tight_tasks import tight_tasks
from tests.running import ground_task


def setting_of(files, **options):
    options = Options(memory_limit=2**27, **options).resolved()
    return Setting(ground_task(files), options, Keep.ONE_PLAN, lambda _: None)


def model_of(setting):
    return build_model(setting.analysed, next(setting.layouts()), setting.engine, setting.options)


def transitions(setting):
    """For each kind of move, all its transitions as one BDD."""
    model, united = model_of(setting), {}
    kinds = {"forward": model.moves_at_once(True), "backward": model.moves_at_once(False)}
    for kind, moves in kinds.items():
        for cost, parts in moves:
            [whole] = merge_at_once(parts, float("inf"))
            others = (1 << len(model.space.variables)) - 1 & ~whole.changes
            if whole.factors[0].bdd != model.space.false:
                united[kind, cost] = whole.factors[0].bdd & model.space.frame(others)
    return united


@given(tasks | tight_tasks, st.sampled_from([0, 40, None]), st.sampled_from(["auto", "fluents"]))
def test_the_same_transitions(engine, task, threshold, encoding):
    options = {"engine": engine, "partition_threshold": threshold, "encoding": encoding}
    setting = setting_of(pddl_text(task), without=("splitting",), **options)
    together = transitions(setting)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Bundles, "take", lambda *_: False)
        assert transitions(setting) == together


def test_a_crowd_needs_no_relation_for_each_action_and_none_for_each_direction():
    model = model_of(setting_of(crowd(6)))
    assert model.moves_at_once(True) is model.moves_at_once(False)
    assert not model._relations


def test_each_action_is_a_part_at_a_threshold_of_zero():
    setting = setting_of(crowd(6), partition_threshold=0)
    [move] = model_of(setting).moves_at_once(True)
    assert len(move.parts) == len(setting.analysed.task.actions)
