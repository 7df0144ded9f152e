"""Plans on the parts of a task that counts of actions pick out."""

import random
import sys

import pytest

from bddplan import Options
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.effort import Meter, finished
from bddplan.explicit.states import States
from bddplan.guided import search
from bddplan.guided.counts import Program
from bddplan.portfolio import searches, tuning
from bddplan.portfolio.members.guided import Guided
from bddplan.stages.grounding import ground
from bddplan.task import INFINITE, Action, Task
from bddplan.worker.requests import Solve
from tests.generators.fork_tasks import fork_task
from tests.generators.transport_tasks import transport_task
from tests.running import ask, examples, inquiry_of

# Any paint does for a plain sign, so counts that are not whole would waste the bright ones.
SIGNS = """(define (domain signs) (:requirements :typing) (:types sign board paint)
  (:predicates (blank ?b - board) (full ?p - paint) (bright ?p - paint) (painted ?b - board)
    (glows ?b - board) (by-day ?s - sign) (up ?s - sign))
  (:action brush :parameters (?b - board ?p - paint) :precondition (and (blank ?b) (full ?p))
    :effect (and (not (blank ?b)) (not (full ?p)) (painted ?b)))
  (:action gild :parameters (?b - board ?p - paint)
    :precondition (and (blank ?b) (full ?p) (bright ?p))
    :effect (and (not (blank ?b)) (not (full ?p)) (painted ?b) (glows ?b)))
  (:action hang :parameters (?s - sign ?b - board) :precondition (and (painted ?b) (by-day ?s))
    :effect (and (not (painted ?b)) (up ?s)))
  (:action hang-by-night :parameters (?s - sign ?b - board)
    :precondition (and (painted ?b) (glows ?b)) :effect (and (not (painted ?b)) (up ?s))))"""


def signs(count):
    def each(text, step=1, first=0):
        return " ".join(text.format(n) for n in range(first, count, step))

    objects = f"{each('s{}')} - sign {each('b{}')} - board {each('p{}')} - paint"
    start = each("(blank b{0}) (full p{0})"), each("(bright p{})", 2), each("(by-day s{})", 2, 1)
    return (
        SIGNS,
        f"""(define (problem p) (:domain signs) (:objects {objects})
      (:init {" ".join(start)}) (:goal (and {each("(up s{})")})))""",
    )


def task_of(files):
    return analyse(ground(inquiry_of(files)).task, Options().resolved(), Keep.ONE_PLAN, print).task


@pytest.mark.parametrize("make", [fork_task, transport_task])
def test_counts_are_never_dearer_than_a_plan_and_every_plan_works(monkeypatch, make):
    monkeypatch.setattr(search, "MOST_ACTIONS", 1)
    solvable = optimal = 0
    for seed in range(examples(0.2)):
        files = make(random.Random(seed))
        task, best = task_of(files), ask(files, Solve(causes=False), paper=True)[0].cost
        guided = search.GuidedSearch(task, Options().resolved(), 2**28)
        for _ in range(40):
            guided.step(None)
        if guided.path:
            assert States(task).replayed(guided.path.actions) is not None
        if best is not None and task.actions:
            assert guided.promise * task.cost_unit <= best
            solvable += 1
            optimal += bool(guided.path) and guided.path.cost * task.cost_unit == best
    assert optimal > solvable / 2


def test_whole_counts_keep_what_is_scarce_for_where_it_is_needed():
    task = task_of(signs(10))
    program = Program(task, Meter())
    tries = [finished(program.rounded(finished(program.fresh()), INFINITE)) for _ in range(8)]
    assert any(tries)
    for whole in filter(None, tries):
        names = [task.actions[number].name[0] for number in whole.taken]
        assert (whole.cost, len(names), names.count("gild")) == (20, 20, 5)


def test_facts_that_only_make_each_other_are_not_free():
    domain = """(define (domain d) (:predicates (a) (b) (c) (d) (e) (done))
      (:action ab :precondition (a) :effect (b)) (:action ba :precondition (b) :effect (a))
      (:action mc :effect (c)) (:action cd :precondition (c) :effect (d))
      (:action de :precondition (d) :effect (e)) (:action ea :precondition (e) :effect (a))
      (:action end :precondition (b) :effect (done)))"""
    task = task_of((domain, "(define (problem p) (:domain d) (:goal (done)))"))
    assert finished(Program(task, Meter()).fresh()).cost == 6


def test_the_work_on_a_chain_grows_as_its_length():
    def work(length):
        actions = [Action(("go",), 1, n, (n + 1,), (n,)) for n in range(length)]
        fluents = tuple(range(length + 1))
        task = Task((("atom",),) * len(fluents), fluents, actions, frozenset([0]), length)
        program, calls = Program(task, Meter()), []
        sys.setprofile(lambda *_: calls.append(None))
        counts = finished(program.fresh())
        sys.setprofile(None)
        assert counts.cost == length
        return len(calls)

    assert work(400) < 5 * work(100)


def test_a_default_run_takes_up_the_plan(monkeypatch):
    found, real = [], search.GuidedSearch.step

    def step(self, *given):
        effort = real(self, *given)
        found.append(self.path)
        return effort

    monkeypatch.setattr(search.GuidedSearch, "step", step)
    monkeypatch.setattr(tuning, "GUIDED_DELAY", (0, 0))
    monkeypatch.setattr(tuning, "GUIDED_STALL", 0)
    monkeypatch.setattr(tuning, "GUIDED_PROBATION", (10, 0))
    monkeypatch.setattr(tuning, "GUIDED_SHARE", 100)
    monkeypatch.setattr(searches, "FOR_ONE_PLAN", [Guided, searches.PatternAStar])
    result, _ = ask(signs(10), Solve(), verify="always", repeatable=True)
    assert (result.cost, result.verified, found[-1].cost) == (20, True, 20)
