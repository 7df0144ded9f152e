"""`bddplan explain` on plans whose reasons are plain to see."""

import bddplan
from bddplan.formats.explanations import explanation_text
from bddplan.formats.plan_graph import graph_figure
from bddplan.pddl.files import from_text
from bddplan.reasons import schedules
from bddplan.reasons.variants import Variants
from bddplan.worker.requests import Explain
from tests.reasons.test_slack import DINNER, dinner
from tests.running import ask, bundled, command, command_json

GRIPPER = bundled("gripper", "p02")
DETOUR = """(move rooma roomb) (move roomb rooma) (pick ball1 rooma left) (pick ball2 rooma right)
(move rooma roomb) (drop ball1 roomb left) (drop ball2 roomb right)"""


def explain(files, plan):
    explanation, _ = ask(files, Explain((), from_text("<plan>", plan)))
    assert explanation.valid, explanation.message
    return explanation


def task(domain, init, goal, rest=""):
    return (
        f"(define (domain d) {domain})",
        f"(define (problem p) (:domain d) (:init {init}) (:goal {goal}) {rest})",
    )


def served(explanation):
    return [[(x.fact, x.step) for x in step.serves] for step in explanation.steps]


def test_the_command(tmp_path):
    (plan := tmp_path / "plan").write_text(DETOUR)
    steps = command_json("explain", *GRIPPER, plan, "--plot", tmp_path / "graph.svg")["steps"]
    assert steps[5] == {
        "step": "(drop ball1 roomb left)",
        "after": [5],
        "serves": [{"fact": "(at ball1 roomb)", "step": None}],
        "needless": False,
        "slack": None,
    }
    assert [step["after"] for step in steps] == [[], [1], [2], [2], [3, 4], [5], [5]]
    assert [step["needless"] for step in steps] == [True, *[False] * 6]
    assert "6. drop ball1 roomb left" in (tmp_path / "graph.svg").read_text()
    plan.write_text("(drop ball1 roomb left)")
    run = command("explain", *GRIPPER, plan)
    assert (run.returncode, run.stdout, "does not hold" in run.stderr) == (1, "", True)


def test_the_function_takes_a_plan_that_was_found():
    explanation = bddplan.explain(*GRIPPER, bddplan.solve(*GRIPPER).plan)
    assert explanation
    assert [step.after for step in explanation.steps] == [(), (), (1, 2), (3,), (3,)]


def test_a_schedule_keeps_the_numbers_of_its_file():
    explanation = explain(dinner(), "\n".join(DINNER.splitlines()[::-1]))
    assert (explanation.steps[0].after, explanation.critical_path) == ((3, 4), (4, 1))
    assert served(explanation)[2] == [("(chopped)", 1)]
    assert "It may start up to 7 later." in explanation_text(explanation)


def test_a_change_of_a_number_serves_what_it_helps():
    domain = """(:predicates (bought)) (:functions (cash))
     (:action earn :effect (increase (cash) 5)) (:action waste :effect (decrease (cash) 1))
     (:action buy :precondition (>= (cash) 9) :effect (bought))"""
    explanation = explain(task(domain, "(= (cash) 0)", "(bought)"), "(earn) (waste) (earn) (buy)")
    assert served(explanation)[:3] == [[("(>= (cash) 9)", 4)], [], [("(>= (cash) 9)", 4)]]
    assert [step.after for step in explanation.steps] == [(), (), (), (1, 2, 3)]
    assert [step.needless for step in explanation.steps] == [False, True, False, False]


def test_a_step_may_serve_a_constraint_or_set_off_an_event():
    domain = """(:predicates (seen) (lit) (warm)) (:action look :effect (seen))
     (:action light :effect (lit))
     (:event glow :precondition (and (lit) (not (warm))) :effect (warm))"""
    files = task(domain, "", "(warm)", "(:constraints (sometime (seen)))")
    assert served(explain(files, "(look) (light)")) == [[("(seen)", None)], [("(warm)", None)]]


def test_a_step_with_hidden_parameters_goes_the_way_that_reaches_the_goal():
    domain = """(:constants a b) (:predicates (open ?x) (got ?x))
     (:action unlock :parameters (?x) :effect (open ?x))
     (:action take :vars (?x) :precondition (open ?x) :effect (got ?x))"""
    explanation = explain(task(domain, "", "(got b)"), "(unlock a) (unlock b) (take)")
    assert [(x.after, x.needless) for x in explanation.steps] == [
        ((), True),
        ((), False),
        ((2,), False),
    ]


def test_the_work_grows_with_the_plan_though_each_step_spends_another_amount(monkeypatch):
    jobs = [f"j{n}" for n in range(700)]
    domain = f"""(:constants {" ".join(jobs)}) (:predicates (done ?j)) (:functions (fuel) (use ?j))
     (:action do :parameters (?j) :precondition (>= (fuel) (use ?j))
      :effect (and (done ?j) (decrease (fuel) (use ?j))))"""
    init = " ".join(["(= (fuel) 1000000)", *[f"(= (use {x}) {n})" for n, x in enumerate(jobs)]])
    puts, put = [], Variants.put
    monkeypatch.setattr(Variants, "put", lambda *given: puts.append(put(*given)))
    files = task(domain, init, "(forall (?j) (done ?j))")
    explanation = explain(files, "\n".join(f"(do {job})" for job in jobs))
    assert not any(step.needless for step in explanation.steps)
    assert len(puts) < 10 * len(jobs)
    assert graph_figure(explanation).axes[0].get_title() == "700 steps: too many to name"


def test_a_step_is_needless_if_a_later_one_can_go_another_way():
    domain = """(:constants a b) (:predicates (on ?x) (lit))
        (:action light :effect (lit)) (:action press :vars (?x) :effect (on ?x))"""
    explanation = explain(task(domain, "", "(or (and (lit) (on a)) (on b))"), "(light) (press)")
    assert [step.needless for step in explanation.steps] == [True, False]


def test_only_steps_that_concern_a_deadline_are_checked_one_by_one(monkeypatch):
    checks, check = [], schedules.best_check
    monkeypatch.setattr(schedules, "best_check", lambda *x: checks.append(x) or check(*x))
    plan = DINNER + "".join(f"\n{n}: (chop) [3]" for n in range(1, 6)) + "\n8: (lay) [1]"
    explanation = explain(dinner("", "(:constraints (within 4 (laid)))"), plan)
    assert [n for n, step in enumerate(explanation.steps) if not step.needless] == [0, 2, 3]
    assert len(checks) == 3
