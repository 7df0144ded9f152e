import dataclasses
import gc
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import psutil
import pytest

import bddplan
from bddplan.questions.answers import Planner
from bddplan.worker.requests import Explore, Solve
from tests.running import ROOT, brief, bundled

GRIPPER = bundled("gripper", "p02")


def test_paths_and_text_give_frozen_results_and_print_nothing(capfd):
    result = bddplan.solve(*[path.read_text() for path in GRIPPER])
    assert result.plan == bddplan.solve(str(GRIPPER[1])).plan
    assert bddplan.validate(*GRIPPER, result.plan).cost == result.cost == 5
    assert not bddplan.validate(*GRIPPER, "").valid
    assert (bddplan.count(*GRIPPER).count, bddplan.explore(*GRIPPER).reachable_states) == (8, 28)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.status = "unsolvable"
    assert capfd.readouterr() == ("", "")


def test_bad_input_raises():
    with pytest.raises(bddplan.InvalidInputError, match="<problem>:1:"):
        bddplan.solve(GRIPPER[0], "(define (problem p)")
    with pytest.raises(bddplan.UsageError):
        bddplan.Options(engine="other")


def test_an_endless_iterator_can_be_dropped():
    before = set(psutil.Process().children())
    assert [plan.cost for plan in islice(bddplan.plans(*GRIPPER), 9)] == [5] * 8 + [6]
    assert set(psutil.Process().children()) == before


def test_a_limit_does_not_look_like_the_last_plan():
    with pytest.raises(bddplan.LimitError):
        list(bddplan.plans(*GRIPPER, bddplan.Options(time_limit=1)))


def test_a_forward_pass_keeps_its_layers_and_survives_a_bad_goal():
    with bddplan.ForwardPass(*GRIPPER) as forward:
        near = forward.solve("(at ball1 roomb)")
        with pytest.raises(bddplan.InvalidInputError):
            forward.solve("(at ball9 roomb)")
        far, again = forward.solve(), forward.solve("(robot-in roomb)")
    assert (near.cost, far.cost, again.cost) == (3, 5, 1)
    assert [len(result.stats.layers) for result in (near, far, again)] == [4, 6, 6]
    assert far.stats.layers[:4] == near.stats.layers


def test_in_threads():
    with ThreadPoolExecutor(2) as pool:
        assert [r.cost for r in pool.map(lambda _: bddplan.solve(*GRIPPER), range(2))] == [5, 5]


def test_in_a_script_without_a_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "import sys, bddplan\nprint(bddplan.solve(sys.argv[1]).cost)"
    )
    assert subprocess.check_output([sys.executable, tmp_path / "script.py", GRIPPER[1]]) == b"5\n"


def test_many_calls_leave_nothing_behind():
    def census(calls):
        before = set(threading.enumerate())
        for _ in range(calls):
            bddplan.solve(*GRIPPER)
        for thread in set(threading.enumerate()) - before:
            thread.join(10)
        gc.collect()
        ours = [o for o in gc.get_objects() if str(type(o).__module__).startswith("bddplan.")]
        return len(ours), psutil.Process().num_fds(), len(psutil.Process().children())

    first = census(1)
    assert all(later <= earlier for later, earlier in zip(census(6), first, strict=True))


def test_the_options_of_one_question_do_not_reach_the_next():
    files = [ROOT / "tests/cases/cheapest-is-longer" / f"{x}.pddl" for x in ("domain", "problem")]
    planner = Planner(brief(files), lambda _: None)
    planner.answer(Explore())
    assert planner.answer(Solve()).plan == Planner(brief(files), id).answer(Solve()).plan
