"""The paper's method and the engines, on tasks with known answers."""

import gc

import pytest

from bddplan import Layer
from bddplan.analysis.variables import one_per_fluent
from bddplan.bdd.engines import start_engine
from bddplan.events import Sized
from bddplan.symbolic.encoding.orders import sort_order
from tests.running import ask, bundled, command_json, ground_task


def sizes(events):
    return {k: v for event in events if isinstance(event, Sized) for k, v in event.fields.items()}


@pytest.mark.parametrize("paper", [False, True])
@pytest.mark.parametrize(
    ("domain", "problem", "cost"),
    [
        ("gripper", "p10", 29),
        ("hanoi", "p05", 31),
        ("sliding-puzzle", "p03", None),
        ("briefcase", "get-paid", 4),
        ("courier", "p02", 8),
        ("power-grid", "p06", 3),
    ],
)
def test_known_costs(engine, paper, domain, problem, cost):
    assert ask(bundled(domain, problem), engine=engine, paper=paper)[0].cost == cost


def test_sorts_are_inferred_without_types():
    task = ground_task(bundled("gripper", "p04"))
    assert task.sorts[0] == ("ball1", "ball2", "ball3", "ball4")
    order = [task.atoms[variable.fluents[0]] for variable in sort_order(task, one_per_fluent(task))]
    assert [atom[1] for atom in order[4:]] == [ball for ball in task.sorts[0] for _ in range(4)]


def test_the_sort_order_also_beats_the_lexical_one_outside_the_paper():
    sort, lexical = (
        sizes(ask(bundled("gripper", "p04"), order=order, partition_threshold="none")[1])
        for order in ("sort", "lexical")
    )
    assert sort["transition_parts"] == lexical["transition_parts"] == 1
    assert sort["transition_nodes"] < lexical["transition_nodes"]


def test_sort_order_and_threshold_shape_the_relation(engine):
    def relation(**options):
        return sizes(ask(bundled("gripper", "p04"), engine=engine, paper=True, **options)[1])

    whole = relation(partition_threshold="none")
    assert (whole["transition_parts"], whole["fluents"], whole["bdd_variables"]) == (1, 20, 40)
    lexical = relation(partition_threshold="none", order="lexical")
    assert whole["transition_nodes"] < lexical["transition_nodes"]
    assert relation(partition_threshold=100)["transition_parts"] > 1


def test_the_paper_searches_forward_through_every_layer(engine):
    _, events = ask(bundled("hanoi", "p03"), engine=engine, paper=True)
    layers = [(e.direction, e.cost, e.states) for e in events if isinstance(e, Layer)]
    assert layers == [("forward", cost, n) for cost, n in enumerate([1, 2, 2, 4, 2, 4, 4, 8])]


def test_counts_are_exact_beyond_a_double(engine):
    bdds = start_engine(engine, 100, 2**27)
    everything = bdds.true
    for number in reversed(range(100)):
        everything &= bdds.variable(number)
    assert bdds.count(~everything, 100) == 2**100 - 1


def test_python_never_collects_in_the_middle_of_a_cudd_call():
    pytest.importorskip("dd.cudd")
    start_engine("cudd", 3, 2**27)
    assert not gc.isenabled()


def test_restrict_agrees_inside_the_care_set(engine):
    bdds = start_engine(engine, 3, 2**27)
    a, b, c = map(bdds.variable, range(3))
    assert bdds.restrict(a & b | ~a & c, a) == b
    assert bdds.restrict(b & c, a & b | ~a & b) == c


@pytest.mark.parametrize("task", [("logistics", "p04"), ("power-grid", "p06"), ("courier", "p04")])
@pytest.mark.parametrize(
    "flags", [[], ["--paper"], ["--threads=1", "--direction=both", "--order=sort"]]
)
def test_nothing_depends_on_the_hash_seed(task, flags):
    def run(seed):
        result = command_json(*bundled(*task), *flags, env={"PYTHONHASHSEED": seed})
        layers = [(layer["states"], layer["nodes"]) for layer in result["stats"]["layers"]]
        return result["plan"], layers, result["stats"]["transition_nodes"]

    assert run("1") == run("2")


def test_a_variable_that_is_not_listed_is_false(engine):
    bdds = start_engine(engine, 3, 2**27)
    a, b, c = map(bdds.variable, range(3))
    assert [bdds.holds(a & ~b & ~c, true) for true in ([0], [], [0, 2])] == [True, False, False]


def test_a_split_action_keeps_its_factors_small(engine):
    """Whole, the deepest flip alone has over 6^6 nodes: it must remember half of the stack."""
    result, events = ask(bundled("pancakes", "p12"), engine=engine, direction="both", order="sort")
    assert result.cost == 3
    assert sizes(events)["transition_nodes"] < 6**6
