"""Every step is drawn once, in the lane of the object that acts."""

import random
from collections import defaultdict
from itertools import pairwise

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from bddplan import Options, Plan, Result
from bddplan.cli.invocation import Invocation
from bddplan.formats.gantt.figure import MOST_LABELS, gantt_figure
from bddplan.formats.gantt.lanes import Bar, lanes_for, lanes_of
from bddplan.formats.gantt.layout import layout_of
from bddplan.pddl.files import from_text
from bddplan.results.charts import Backdrop
from bddplan.worker.requests import Chart, ChartTypes, Solve
from bddplan.worker.supervisor import ask
from tests.running import bundled, command


def test_each_bar_has_one_place_and_no_two_overlap():
    for rng in map(random.Random, range(50)):
        starts = [rng.randrange(20) for _ in range(30)]
        bars = [
            Bar(at, at + rng.randrange(4), ("a", *rng.choices("abcde", k=rng.randrange(3))))
            for at in starts
        ]
        rows = [(name, row) for name, lane in lanes_of(bars).items() for row in lane]
        assert sorted(bar for _, row in rows for bar in row) == sorted(bars)
        assert all(name.strip("()") in bar.words for name, row in rows for bar in row)
        assert all(a.end <= b.start for _, row in rows for a, b in pairwise(row))


def test_the_lanes_are_the_robots_and_not_what_they_share():
    bars = [
        Bar(n, n + 1, ("carry", robot, f"box{robot}{n}", "depot"))
        for robot in ("r1", "r2")
        for n in range(5)
    ]
    assert list(lanes_of(bars)) == ["r1", "r2"]


def test_a_chart_of_many_lanes_has_all_bars_and_only_the_labels_that_fit():
    count = 3 * MOST_LABELS
    steps = tuple(f"(work m{n})" for n in range(count))
    (axes,) = gantt_figure(Plan(steps, 1, durations=(1,) * count, times=(0,) * count)).axes
    assert len(axes.collections[0].get_paths()) == count
    assert 0 < len(axes.get_yticks()) <= MOST_LABELS


def test_chosen_lanes_lose_no_step():
    swap, rest = Bar(0, 1, ("swap", "r1", "r2")), Bar(0, 1, ("r1", "box"))
    lanes = lanes_for(["r1", "r2", "idle"], [swap, rest])
    assert lanes == {"r1": [[swap]], "r2": [[swap]], "idle": [[]], "(r1)": [[rest]]}


def test_colours_tell_the_actions_or_the_jobs():
    def legend(steps, **asked):
        return layout_of(Plan(steps, 2), Backdrop(lanes=["m"], **asked)).legend

    one_action, two_actions = ("(cut m j1)", "(cut m j2)"), ("(cut m j1)", "(weld m j2)")
    assert (legend(one_action), legend(one_action, colours=[])) == (["j1", "j2"], ["cut"])
    assert (legend(two_actions), legend(two_actions, colours=["j2"])) == (["cut", "weld"], ["j2"])


def test_five_hundred_steps_have_labels_that_keep_apart():
    rng, steps, times, durations = random.Random(0), [], [], []
    for machine in range(10):
        now = 0
        for job in rng.sample(range(50), 50):
            steps.append(f"(work job{job} m{machine})")
            times.append(now)
            durations.append(rng.randint(10, 99))
            now += durations[-1]
    plan = Plan(tuple(steps), 1, durations=tuple(durations), times=tuple(times))
    figure = gantt_figure(plan, Backdrop(lanes=[f"m{n}" for n in range(10)]))
    renderer, labelled = FigureCanvasAgg(figure).get_renderer(), set()
    for axes in figure.axes:
        labels = sorted(axes.texts, key=lambda label: label.get_position()[::-1])
        boxes = [label.get_window_extent(renderer) for label in labels]
        assert not any(a.overlaps(b) for a, b in pairwise(boxes))
        labelled |= {(label.get_position()[1], label.get_text()) for label in labels}
    assert len(labelled) >= 470


SHOP = """(define (domain shop) (:types clerk)
  (:predicates (open) (noisy) (paid ?c - clerk) (done ?c - clerk))
  (:functions (takes ?c - clerk))
  (:durative-action work :parameters (?c - clerk) :duration (= ?duration (takes ?c))
    :condition (and (over all (open)) (over all (not (noisy))) (at start (paid ?c)))
    :effect (at end (done ?c))))
(define (problem day) (:domain shop) (:objects ann bob - clerk)
  (:init (at 1 (open)) (at 12 (not (open))) (at 2 (noisy)) (at 3 (not (noisy)))
         (paid ann) (paid bob) (at 99 (not (paid ann))) (= (takes ann) 7) (= (takes bob) 2))
  (:goal (and (done ann) (done bob)))
  (:constraints (and (within 8 (done bob)) (hold-during 4 6 (paid ann)))))"""


def test_deadlines_windows_and_the_critical_path():
    plan = Plan(("(work ann)", "(work bob)"), 10, durations=(7, 2), times=(3, 3))
    task = from_text("task", SHOP)
    *_, charted = ask(task, task, Options(), Chart((), plan, ChartTypes("Clerk")))
    backdrop = charted.backdrop
    assert sorted(mark[:4] for mark in backdrop.marks) == [
        ("closed", 0, 1, "no (open)"),
        ("closed", 2, 3, "(noisy)"),
        ("deadline", 8, 8, "(done bob)"),
        ("deadline", 12, 12, "(open) ends"),
        ("deadline", 99, 99, "(paid ann) ends"),
        ("hold", 4, 6, "(paid ann)"),
    ]
    figure = gantt_figure(plan, backdrop)
    _, bars, _, deadlines, *_ = figure.axes[0].collections
    outlines = zip(bars.get_paths(), bars.get_linewidths(), strict=True)
    assert [bar.vertices[:, 0].max() for bar, width in outlines if width > 1] == [10]
    in_bobs_lane, across_all = [[8, 0.5], [8, 1.5]], [[12, -0.5], [12, 1.5]]
    assert [line.tolist() for line in deadlines.get_segments()] == [in_bobs_lane, across_all]
    assert "not shown: 1 later time limit" in figure.texts[0].get_text()
    assert {"no (open)", "(noisy)"} <= {text.get_text() for text in figure.axes[0].texts}


@pytest.mark.parametrize("plan", [Plan((), 0, durations=(), times=()), Plan((), 0)])
def test_an_empty_plan_has_a_chart(plan):
    assert gantt_figure(plan, Backdrop(lanes=[])).texts[0].get_text().startswith("0 steps")


def test_the_command_reads_a_pipe_once_and_refuses_a_wrong_type(tmp_path):
    domain, problem = bundled("gripper", "p02")
    chart = "--plot", tmp_path / "x.svg", "--lanes"
    assert command(domain, "-", *chart, "gripper", input=problem.read_text()).returncode == 0
    assert ">right</text>" in (tmp_path / "x.svg").read_text()
    run = command(domain, problem, *chart, "griper")
    assert (run.returncode, run.stdout, "did you mean 'gripper'" in run.stderr) == (2, "", True)
    assert command(domain, problem, "--lanes", "gripper").returncode == 2


def test_the_task_is_read_for_a_chart_within_the_memory_limit(tmp_path):
    flags = {"as_json": False, "domain": bundled("forge", "p03")[1], "problem": None}
    call = Invocation(defaultdict(lambda: None, flags, plot=tmp_path / "x.svg", memory_limit=2**20))
    list(call.ask(Solve()))
    call.conclude(Result(status="solved", plan=Plan((), 0, durations=(), times=())))
    assert (call.files.report_failures(), list(tmp_path.iterdir())) == (22, [])
