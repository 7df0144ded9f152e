"""Every step is drawn once, in the lane of the object that acts."""

import random
from itertools import pairwise

from bddplan import Plan
from bddplan.formats.gantt import MOST_LABELS, Bar, gantt_figure, lanes_of


def test_each_bar_has_one_place_and_no_two_overlap():
    for rng in map(random.Random, range(50)):
        starts = [rng.randrange(20) for _ in range(30)]
        bars = [
            Bar(at, at + rng.randrange(4), ("a", *rng.choices("abcde", k=rng.randrange(3))))
            for at in starts
        ]
        rows = [(name, row) for name, lane in lanes_of(bars).items() for row in lane]
        assert sorted(bar for _, row in rows for bar in row) == sorted(bars)
        assert all(name in bar.words for name, row in rows for bar in row)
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
