"""With a fault put into the planner and the audit of claims off, no wrong answer is verified."""

import contextlib
import random
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from bddplan import BddplanError
from bddplan.analysis.kernels import pairs
from bddplan.analysis.passes.objects import Passes
from bddplan.checker import STRICT
from bddplan.claims import DEAD_END
from bddplan.errors import RefutedError
from bddplan.events import Warned
from bddplan.explicit.kernels import astar
from bddplan.explicit.machines import Packed
from bddplan.grounding import formulas, grounder, instances, monitors, phases, reachability
from bddplan.grounding.numeric.circuits import Circuits
from bddplan.listing.uniform_cost import Listing
from bddplan.pddl.lifted import ALWAYS, Literal, negate
from bddplan.symbolic.bidirectional import Bidirectional
from bddplan.symbolic.costs import UniformCost
from bddplan.symbolic.encoding import model, relations
from bddplan.symbolic.encoding.bundles import Bundles
from bddplan.symbolic.encoding.constraints import Constraints
from bddplan.symbolic.encoding.space import StateSpace
from bddplan.symbolic.forward import BreadthFirst
from bddplan.task import INFINITE, TRUE, combine
from bddplan.worker.requests import Solve
from tests import comparisons
from tests.checker.faults import at_most, feed, seeded, wrap
from tests.generators.extended_tasks import TooLargeError, extended_task
from tests.generators.written_tasks import expected, written_task
from tests.running import ask, examples

CASES = Path(__file__).parent.parent / "cases"


def with_effects(action, **changes):
    """Each of its conditional effects gets these changes."""
    return action._replace(effects=tuple(effect._replace(**changes) for effect in action.effects))


def with_all_effects(task, **changes):
    return replace(task, actions=tuple(with_effects(action, **changes) for action in task.actions))


def a_cache_key_lacks_the_variables(patch):
    real, known = model.updates_of, {}

    def updates_of(space, effects, variables):
        return known.setdefault((space, effects), real(space, effects, variables))

    patch.setattr(model, "updates_of", updates_of)


def reachability_skips_conditional_effects(patch):
    def unconditional(schema):
        return schema._replace(effects=[x for x in schema.effects if x.condition == ALWAYS])

    def damaged(program):
        schemas = tuple(map(unconditional, program._problem.schemas))
        program._problem = replace(program._problem, schemas=schemas)
        return (program,)

    feed(patch, reachability._Program, "text", damaged)


def reachability_takes_a_negated_fluent_as_false(patch):
    real = reachability._Program._body

    def body(program, condition):
        is_negated = isinstance(condition, Literal) and not condition.positive
        is_lost = is_negated and condition.predicate in program._changing
        return ["1=2"] if is_lost else real(program, condition)

    patch.setattr(reachability._Program, "_body", body)


def the_last_instance_is_lost(patch):
    feed(patch, grounder, "plain_actions", lambda schema, rows, values: (schema, rows[:-1], values))


def a_quantifier_is_taken_for_the_other(patch):
    def quantified(compiler, condition):
        universal, variables, body = condition
        matches = compiler.instances(variables, negate(body) if universal else body)
        part = compiler.condition(body)
        return lambda binding: combine(not universal, [part(binding) for _ in matches(binding)])

    patch.setattr(formulas.FormulaCompiler, "_quantified", quantified)


def a_rule_keeps_one_body(patch):
    def last_of_each(grounded, rules, *rest):
        return grounded, tuple({rule.head.predicate: rule for rule in rules}.values()), *rest

    feed(patch, instances.Instances, "_stratum", last_of_each)


def a_delete_wins_over_an_add(patch):
    def damaged(action):
        gone = {f for x in action.effects if x.condition == TRUE for f in x.deletes}
        effects = [x._replace(adds=tuple(set(x.adds) - gone)) for x in action.effects]
        return (action._replace(effects=tuple(effects)),)

    feed(patch, grounder, "tidy", damaged)


def a_monitor_notes_nothing(patch):
    wrap(patch, monitors.GroundMonitor, "observe", lambda observed: (observed[0], []))


def an_event_waits_for_ever(patch):
    def without_an_event(result):
        task, settled = result
        events = [n for n, action in enumerate(task.actions) if phases.is_event(action)]
        return task.without(set(events[:1])), settled

    wrap(patch, phases, "with_events_first", without_an_event)


def at_least_is_taken_as_more_than(patch):
    def strict(circuits, polynomial, relation):
        return circuits, polynomial, ">" if relation == ">=" else relation

    feed(patch, Circuits, "test", strict)


def conditional_adds_are_constants(patch):
    feed(patch, Passes, "changed", lambda x: [Passes(with_all_effects(x.task, adds=()))])


def relevance_forgets_conditions(patch):
    feed(patch, Passes, "relevant", lambda x: [Passes(with_all_effects(x.task, condition=TRUE))])


def mutexes_stop_early(patch):
    """No row seems to have grown, so the first round is the last."""
    join = pairs._join
    comparisons.interpret_kernels(patch)
    patch.setattr(pairs, "_join", lambda task, rows, fact, _: join(task, rows, fact, 0))


def a_bundle_loses_its_last_row(patch):
    def damaged(bundles):
        for rows in bundles._tables.values():
            rows[:] = sorted(rows)[:-1] or rows
        return (bundles,)

    feed(patch, Bundles, "relations", damaged)


def uniting_relations_loses_one(patch):
    patch.setattr(relations, "_unite", lambda left, _: left)


def a_conditional_add_is_lost(patch):
    def damaged(space, effects, variables):
        kept = [x if x.condition == TRUE else x._replace(adds=()) for x in effects]
        return space, tuple(kept), variables

    feed(patch, model, "updates_of", damaged)


def derived_atoms_get_one_round(patch):
    def derive(space, stratum):
        space._literals.update(dict.fromkeys(stratum, space.false))
        for head, body in stratum.items():
            space._literals[head] = space._within_budget(body)

    patch.setattr(StateSpace, "_derive", derive)


def the_goal_is_narrowed_too_far(patch):
    def without_the_first_fact(constraints, states):
        return constraints, states & constraints._none_of(constraints._live & -constraints._live)

    feed(patch, Constraints, "goal", without_the_first_fact)


def the_two_bounds_add_up_to_more(patch):
    real = Bidirectional.lower_bound

    def lower_bound(search):
        return min(real(search) + 2, search.best, search.forward.ceiling)

    patch.setattr(Bidirectional, "lower_bound", lower_bound)


def the_pass_stops_at_its_third_layer(patch):
    real = BreadthFirst.advance

    def advance(search):
        yield from real(search)
        if len(search.layers) > 2:
            search.bound = INFINITE

    patch.setattr(BreadthFirst, "advance", advance)


def free_steps_are_taken_once(patch):
    real = UniformCost.add_layer

    def add_layer(search, *layer):
        return len(search._same_bucket) < 2 and real(search, *layer)

    patch.setattr(UniformCost, "add_layer", add_layer)


def the_tables_overestimate(patch):
    """By a mere factor, the bound would mostly pass the plan's cost before any proof is checked."""
    wrap(patch, astar, "estimate", lambda estimate: DEAD_END if estimate > 1 else estimate)


def a_star_drops_every_third_state(patch):
    real = astar.enqueue
    patch.setattr(astar, "enqueue", lambda nodes, number: number % 3 == 2 or real(nodes, number))


def a_state_never_comes_up_for_its_later_successors(patch):
    wrap(patch, astar, "_expand", lambda _: astar.NEVER)


def a_successor_loses_its_conditional_adds(patch):
    feed(patch, Packed, "_changes", lambda packed, action: (packed, with_effects(action, adds=())))


def the_listing_loses_each_first_step(patch):
    def damaged(listing, graph, *rest):
        edges = graph.edges
        graph.edges = lambda node: list(edges(node))[1:]
        return listing, graph, *rest

    feed(patch, Listing, "__init__", damaged)


# These are met only where A* on single states does the searching.
EXPLICIT = [
    the_tables_overestimate,
    a_star_drops_every_third_state,
    a_state_never_comes_up_for_its_later_successors,
    a_successor_loses_its_conditional_adds,
]
EXTENDED = [an_event_waits_for_ever, at_least_is_taken_as_more_than]
RING = (
    """(define (domain d) (:predicates (source ?n) (wire ?a ?b) (closed ?a ?b) (live ?n))
      (:derived (live ?n) (source ?n))
      (:derived (live ?n) (exists (?m) (and (live ?m) (closed ?m ?n))))
      (:action close :parameters (?a ?b) :precondition (or (wire ?a ?b) (wire ?b ?a))
        :effect (closed ?a ?b)))""",
    """(define (problem p) (:objects a b c d e)
      (:init (source c) (wire c a) (wire a e) (wire e b) (wire b d)) (:goal (live d)))""",
)
DETOUR = (
    """(define (domain d) (:predicates (away) (done))
      (:action leave :effect (away)) (:action finish :effect (and (done) (not (away)))))""",
    "(define (problem p) (:goal (done)) (:constraints (sometime (away))))",
)
# The random tasks have no predicate with two rules, seldom a long chain of them, and seldom a plan
# that a monitor must remember something for. These faults get a task of their own, with its cost.
RARELY_MET = {
    a_rule_keeps_one_body: (RING, 4),
    derived_atoms_get_one_round: (RING, 4),
    a_monitor_notes_nothing: (DETOUR, 2),
}
FAULTS = [
    a_cache_key_lacks_the_variables,
    reachability_skips_conditional_effects,
    reachability_takes_a_negated_fluent_as_false,
    the_last_instance_is_lost,
    a_quantifier_is_taken_for_the_other,
    a_delete_wins_over_an_add,
    conditional_adds_are_constants,
    relevance_forgets_conditions,
    mutexes_stop_early,
    a_bundle_loses_its_last_row,
    uniting_relations_loses_one,
    a_conditional_add_is_lost,
    the_goal_is_narrowed_too_far,
    the_two_bounds_add_up_to_more,
    the_pass_stops_at_its_third_layer,
    free_steps_are_taken_once,
    *EXPLICIT,
    *EXTENDED,
    *RARELY_MET,
]


@cache
def task_and_answer(make, seed):
    task = make(random.Random(seed))
    with contextlib.suppress(TooLargeError):
        if not (right := expected(task, most=150)).may_be_refused:
            return task, right.cost
    return None


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.__name__)
def test_no_wrong_answer_is_verified(fault):
    """It goes on until the checker has refuted some answers. Other checks may stop others."""
    refuted, wanted = 0, examples(0.01)
    for seed in range(1_000 * wanted):
        make = extended_task if fault in EXTENDED else written_task
        if not (known := RARELY_MET.get(fault) or task_and_answer(make, seed)):
            continue
        try:
            with seeded(fault, explicit=fault in EXPLICIT), at_most(seconds=2):
                result, _ = ask(known[0], Solve(causes=False), verify="always", sequential=True)
        except RefutedError as error:
            if (refuted := refuted + ("above the cost" not in str(error))) == wanted:
                return
        except (BddplanError, LookupError, StopIteration, RuntimeError, TimeoutError):
            continue
        else:
            assert (result.cost, result.verified) == (known[1], True)
    pytest.fail("the fault never reached the checker")


@pytest.mark.parametrize(("case", "cost"), [("shared-when-no-plan", 3), ("shared-when-cost", 0)])
def test_a_refuted_answer_is_replaced(case, cost, monkeypatch):
    files = CASES / case / "domain.pddl", CASES / case / "problem.pddl"
    monkeypatch.delenv(STRICT)
    with seeded(a_cache_key_lacks_the_variables):
        assert ask(files, Solve(causes=False), verify="never")[0].cost != cost
        result, events = ask(files, verify="auto")
    assert (result.cost, result.verified) == (cost, True)
    assert any("a fault of the planner" in e.message for e in events if isinstance(e, Warned))


def test_if_the_plainest_search_fails_too_there_is_no_answer(monkeypatch):
    files = [CASES / "shared-when-no-plan" / f"{name}.pddl" for name in ("domain", "problem")]
    monkeypatch.delenv(STRICT)
    faults = a_cache_key_lacks_the_variables, the_listing_loses_each_first_step
    with seeded(*faults), pytest.raises(RefutedError):
        ask(files, verify="auto")


def test_the_random_tasks_of_the_tests_meet_the_shared_effect():
    with seeded(a_cache_key_lacks_the_variables), pytest.raises((BddplanError, AssertionError)):
        for seed in range(200):
            comparisons.written(written_task(random.Random(seed)))
