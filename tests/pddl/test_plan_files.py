"""Plans with time stamps, and plans inside the logs of other planners."""

from pathlib import Path

import pytest

from bddplan import InvalidInputError
from bddplan.pddl.files import from_text
from bddplan.worker.requests import Validate
from tests.running import ask, bundled

PLANS = Path(__file__).parent.parent / "plans"


def check(folder, text):
    files = folder if isinstance(folder, tuple) else [PLANS / folder / name for name in NAMES]
    return ask(files, Validate((), from_text("plan", text)), sequential=True)[0]


NAMES = "domain.pddl", "problem.pddl"


@pytest.mark.parametrize("plan", sorted(PLANS.glob("*/*.plan")), ids=lambda plan: plan.name)
def test_a_plan_is_as_its_name_says(plan):
    assert check(plan.parent.name, plan.read_text()).valid == plan.name.startswith("valid")


def test_steps_at_one_instant_are_fine_if_they_do_not_interfere():
    picks = "0: (pick ball1 rooma left)\n0: (pick ball2 rooma right)\n"
    drops = "2: (drop ball1 roomb left)\n2: (drop ball2 roomb right)\n"
    gripper = bundled("gripper", "p02")
    assert check(gripper, f"{picks}1: (move rooma roomb)\n{drops}").cost == 5
    verdict = check(gripper, f"{picks}0: (move rooma roomb)\n{drops}")
    assert (verdict.valid, verdict.step) == (False, 3)
    assert "it deletes (robot-in rooma) at the instant when (pick" in verdict.message


def test_an_end_and_a_start_that_do_not_interfere_need_no_gap():
    plan = "0: (shape jug)\n2: (shape mug)\n4: (fire jug)\n9: (fire mug)"
    assert check("kiln", plan).cost == 14


@pytest.mark.parametrize("lasts", ["", " [2]"])
def test_overlap_is_invalid_one_action_at_a_time(lasts):
    verdict = check("kiln", f"0: (shape jug){lasts}\n1: (shape mug)\n4: (fire jug)\n10: (fire mug)")
    assert (verdict.valid, verdict.failure) == (False, "time")
    assert "--sequential" in verdict.message


LOGS = {
    "ff": "ff: parsing domain file\nff: found legal plan as follows\n\nstep    0: {A}\n"
    "        1: {B}\n        2: REACH-GOAL\n\ntime spent:    0.00 seconds\n   0.00 seconds total\n",
    "lpg": "Parsing domain file: done.\nPlan computed:\n"
    "   Time: (ACTION) [action Duration; action Cost]\n 0.0000: ({A}) [D:1.00; C:1.00]\n"
    " 1.0000: ({B}) [D:1.00; C:1.00]\n\nSolution number: 1\nTotal time:      0.01\n",
    "lpg's file": "; Version LPG-td\n; Time 0.01\n\n0.0003:   ({A}) [1.0000])\n1.0005: ({B}) [1]\n",
    "optic": "Number of literals: 3\nb (1.000 | 0.000)(G)\n; Plan found with metric 9\n"
    "0.000: (row lock mill)  [0.001]\n\n * All goal deadlines now no later than 9\n"
    ";;;; Solution Found\n; Cost: 0.001\n0.000: ({a})  [0.001]\n0.001: ({b})  [0.001]\n",
    "up": "status: SOLVED_SATISFICING\nengine: any\nplan: SequentialPlan:\n    {f}\n    {g}\n",
    "up with times": "TimeTriggeredPlan:\n    1.0: {g}\n    0.0: {f}\n",
    "downward": "[t=0.1s, 9 KB] Solution found!\n[t=0.1s, 9 KB] Actual search time: 0s\n"
    "{a} (1)\n{b} (1)\n[t=0.1s, 9 KB] Plan length: 2 step(s).\nSolution found.\n",
}


def filled(log, name="row"):
    a, b = "row weir lock", f"{name} lock mill"
    calls = {"f": "row(weir, lock)", "g": f"{name}(lock, mill)"}
    return log.format(a=a, b=b, A=a.upper(), B=b.upper(), **calls)


@pytest.mark.parametrize("log", LOGS.values(), ids=LOGS)
def test_the_last_plan_of_a_log_counts(log):
    assert check("punt", filled(log)).cost == 2
    assert check("punt", filled(log).replace("\n", "\r\n")).cost == 2
    assert "unknown action 'rwo'" in check("punt", filled(log, "rwo")).message


def test_a_broken_line_among_the_steps_of_a_log_is_not_skipped():
    log = filled(LOGS["ff"]).replace("        1:", "ROW LOCK WEIR\n        1:")
    with pytest.raises(InvalidInputError, match="plan:5:1"):
        check("punt", log)


def test_a_log_with_no_break_spaces():
    log = (PLANS / "punt" / "valid-log.plan").read_text()
    assert check("punt", log.replace(" ", "\N{NO-BREAK SPACE}")).valid


STATISTICS = [
    "plan cost: 2.000000",
    "plan cost: 2\n\ntime spent:    0.00 seconds instantiating 2 easy, 0 hard action templates\n"
    "               0.00 seconds total time",
    "[t=0.1s, 9 KB] Plan length: 2 step(s).\n[t=0.1s, 9 KB] Plan cost: 2\nSolution found.",
    "Plan-Length:2\nMetric (Search):2.0\nPlanning Time (msec): 14\nExpanded Nodes:3",
    "Makespan: 2.001\nMetricValue: -2\nStates evaluated: 3\nTotal time: 0.01s",
    "cost = 2 (unit cost)",
]


@pytest.mark.parametrize("said", STATISTICS)
@pytest.mark.parametrize("steps", ["step 0: {A}\n     1: {B}", "({a})\n({b})", "{a}\n{b}"])
def test_what_a_planner_says_of_its_plan_is_no_step(steps, said):
    for text in (f"{steps}\n{said}", f"{said}\n{steps}\n".replace("\n", "\r\n")):
        assert check("punt", filled(text)).cost == 2


@pytest.mark.parametrize("line", ["plan cost 2", "row cost: 2"])
def test_a_line_that_may_hold_a_step_is_not_passed_over(line):
    assert not check("punt", filled(f"({{a}})\n({{b}})\n{line}\n")).valid
    with pytest.raises(InvalidInputError, match="plan:1:1"):
        check("punt", f"cost: 2 ({line})")


@pytest.mark.parametrize("heading", [";;;; Solution Found", "Solution found!", "Found Plan:"])
@pytest.mark.parametrize("last", ["(x)", "(row a b) ; back", "(row a b) [1]", "3: (x)", "(x) (y)"])
def test_the_last_step_of_a_log_is_not_lost(heading, last):
    verdict = check("punt", filled(f"{heading}\n({{a}})\n({{b}})\n{last}\n"))
    assert (verdict.valid, verdict.step) == (False, 3)


def test_a_comment_does_not_hide_the_steps_before_it():
    assert check("punt", filled("({a})\n({b})\n; solution found in 3 s\n")).cost == 2


def test_a_line_of_very_many_blanks():
    assert check("punt", filled(" " * 300_000 + "({a})\n({b})")).cost == 2
