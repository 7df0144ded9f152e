"""What the line of progress says."""

from dataclasses import replace
from fractions import Fraction

from bddplan import Options, Plan, Result
from bddplan.cli.live import facts_of
from bddplan.results import Progress, Stats

SEARCHING = Progress("search", Stats(seconds={"total": 12.2}, peak_memory_mb=310), 930, ())


def line(progress, **limits):
    return "  ".join(facts_of(progress, Options(**limits)))


def test_all_that_a_person_waits_for_fits_a_terminal():
    progress = replace(SEARCHING, plan=Plan((), 1032, lower_bound=930))
    shown = line(progress, time_limit=60, memory_limit=2**32)
    assert shown == "0:12 (0:48 left)  best 1032  bound 930  gap 9.9%  310 of 4,096 MB"
    assert "(1:59:48 left)" in line(progress, time_limit=7200)
    assert "(0:00 left)" in line(progress, time_limit=10)


def test_only_what_is_known_is_shown():
    assert line(SEARCHING) == "0:12  bound 930  310 MB"
    assert line(replace(SEARCHING, has_bound=False)) == "0:12  310 MB"
    answer = Result(status="solved", plan=Plan((), Fraction(2800, 3)))
    shown = line(replace(SEARCHING, answer=answer))
    assert shown == "0:12  best 933.333  bound 933.333  gap 0.0%  310 MB"
