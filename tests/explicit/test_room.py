"""How A* grows within its memory."""

from bddplan import Options
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.explicit import machines, refining
from bddplan.stages.grounding import ground
from bddplan.task import INFINITE
from tests.running import ROOT, inquiry_of

PUZZLE = ROOT / "tests" / "cases" / "eight-puzzle-no-plan"


def listed(memory):
    task = ground(inquiry_of((PUZZLE / "domain.pddl", PUZZLE / "problem.pddl"))).task
    options = Options().resolved()
    search = refining.RefiningAStar(analyse(task, options, Keep.ONE_PLAN, print), options, memory)
    while search.step(None):
        pass
    return search


def test_few_states_are_listed_without_tables_and_each_once(monkeypatch):
    monkeypatch.setattr(machines, "LARGE_ROOM", 1_000)
    search = listed(2**30)
    assert (search.bound, search.has_tables) == (INFINITE, False)
    assert len(search.proof(INFINITE).search.costs) == 181_440


def test_a_large_search_uses_most_of_its_memory_before_it_gives_up(monkeypatch):
    monkeypatch.setattr(machines, "LARGE_ROOM", 1_000)
    monkeypatch.setattr("bddplan.explicit.astar.MOST_WORK", 20_000)
    monkeypatch.setattr(refining, "LISTING_SECONDS", 10)
    for memory in 4_000_000, 5_000_000, 6_000_000, 7_000_000:
        search = listed(memory)
        assert search.bound < INFINITE
        assert 0.7 * memory < search.bytes <= memory
