"""A fault in symmetry or in stubborn sets may give a wrong answer, but never a verified one."""

import pytest

from bddplan.analysis.pipeline import Keep
from bddplan.checker import STRICT, Audit
from bddplan.claims import Swap
from bddplan.errors import RefutedError
from bddplan.explicit import refining, stubborn
from bddplan.explicit.kernels import astar, orbits
from bddplan.explicit.orbits import Orbits
from bddplan.native.arrays import zeros
from bddplan.portfolio.members.uniform_cost import SymbolicUniformCost
from bddplan.task import required
from bddplan.uncertainty.symmetry import Symmetry
from bddplan.worker.requests import Solve
from tests.checker.faults import feed, seeded, wrap
from tests.running import ask


def task(actions, start="", goal="(p) (q)"):
    """Each action is its parameters, its precondition, its effect and its cost."""
    sections = "".join(
        f"(:action act{n} :parameters ({parameters}) :precondition (and {needs})"
        f" :effect (and {does} (increase (total-cost) {cost})))"
        for n, (parameters, needs, does, cost) in enumerate(actions)
    )
    return (
        f"(define (domain d) (:constants a b) (:functions (total-cost))"
        f" (:predicates (p) (q) (r) (has ?x) (done ?x)) {sections})",
        f"(define (problem p) (:domain d) (:init {start}) (:goal (and {goal}))"
        " (:metric minimize (total-cost)))",
    )


def only_a_star_searches(patch):
    """Another search might well answer such small tasks first."""
    real = SymbolicUniformCost.jobs

    def jobs(member, claimed):
        a_star_is_due = member.now.warm and member.setting.keep == Keep.ONE_PLAN
        return () if a_star_is_due else real(member, claimed)

    patch.setattr(SymbolicUniformCost, "jobs", jobs)


def every_guess_is_believed(patch):
    patch.setattr(Audit, "proves", lambda *_: True)


def a_representative_loses_what_is_swapped(patch):
    def make_swap(swaps, swap, state, _):
        for fluent in range(2 * swaps.first_pair[swap], 2 * swaps.first_pair[swap + 1]):
            state[swaps.pairs[3 * fluent]] &= ~swaps.pairs[3 * fluent + 1]

    patch.setattr(orbits, "make_swap", make_swap)


def a_representative_is_swapped_in_one_predicate(patch):
    def damaged(laid_out, packed, swaps):
        had = {n for n, atom in enumerate(packed.task.atoms) if atom[0] == "has"}
        halves = [Swap([pair for pair in swap.pairs if pair[0] in had]) for swap in swaps]
        return laid_out, packed, halves

    feed(patch, Orbits, "__init__", damaged)


def every_swap_seems_to_fix_the_parent(patch):
    def find_fixing(swaps, _):
        for swap in range(swaps.swaps):
            swaps.fixing[swap] = swap
        return swaps.swaps

    patch.setattr(astar, "find_fixing", find_fixing)


def both_twins_are_skipped(patch):
    def has_better_twin(swaps, count, successor):
        fixing = set(swaps.fixing[:count])
        return not fixing <= set(swaps.fixing[: orbits.find_fixing(swaps, successor)])

    patch.setattr(astar, "has_better_twin", has_better_twin)


def all_beliefs_of_one_size_are_alike(patch):
    patch.setattr(Symmetry, "canonical", lambda symmetry, belief: symmetry._space.count(belief))


def no_belief_tells_objects_apart(patch):
    def redundant(symmetry, _):
        return {name: objects[0] for objects in symmetry.classes for name in objects[1:]}

    patch.setattr(Symmetry, "redundant", redundant)


def deletes_make_nothing_true(patch):
    wrap(patch, stubborn, "made_true", lambda literals: {x for x in literals if x >= 0})


def conditional_effects_make_nothing_true(patch):
    feed(patch, stubborn, "made_true", lambda action: [action._replace(effects=())])


def nothing_is_relied_on(patch):
    patch.setattr(stubborn, "relied_on", lambda _: set())


def conditions_of_effects_are_not_relied_on(patch):
    feed(patch, stubborn, "relied_on", lambda action: [action._replace(effects=())])


def disjunctions_are_not_relied_on(patch):
    patch.setattr(stubborn, "relied_on", lambda action: set(required(action.precondition)))


def no_action_has_rivals(patch):
    def without_rivals(sets):
        return sets._replace(first_rival=zeros("i", len(sets.first_rival)))

    wrap(patch, refining, "stubborn_sets", without_rivals)


def pruning_keeps_one_action(patch):
    wrap(patch, astar, "prune", lambda kept: min(kept, 1))


# Each task has a dear way to the goal, which is left once the cheap one has been pruned.
DEAR = "", "", "(p) (q)", 9
BY_A_DELETE = task([("", "", "(not (r))", 1), ("", "(not (r))", "(p) (q)", 1), DEAR], "(r)"), 2
BY_A_CONDITION = task([("", "", "(r)", 1), ("", "", "(when (r) (and (p) (q)))", 1), DEAR]), 2
# The set begins with this action, which must come last.
SPOILER = "", "", "(p) (not (r))", 1
SPOILT_NEED = task([SPOILER, ("", "(r)", "(q)", 1), DEAR], "(r)"), 2
SPOILT_CONDITION = task([SPOILER, ("", "", "(when (r) (q))", 1), DEAR], "(r)"), 2
SPOILT_SIDE = task([SPOILER, ("", "(or (r) (q))", "(q)", 1), DEAR], "(r)"), 2

# Only one of the two can be had, and they differ in what that is worth.
TAKE = "?x", "(not (r))", "(has ?x) (r)", 1
UNLIKE = task([TAKE, ("", "(has a)", "(p) (q)", 5), ("", "(has b)", "(p) (q)", 1)]), 2
# Both are taken and used up, one after the other.
BOTH_DONE, USE_UP = "(done a) (done b)", ("?x", "(has ?x)", "(done ?x) (not (has ?x)) (not (r))", 1)
ALIKE = task([TAKE, USE_UP, ("", "", BOTH_DONE, 9)], goal=BOTH_DONE), 4

# Either may be the one that is had, so that both must be tried.
TRY = "?x", "", "(when (has ?x) (and (p) (q)))", 1
EITHER = task([TRY, DEAR], "(oneof (has a) (has b))"), 2

SYMMETRY = [
    (every_guess_is_believed, UNLIKE),
    (a_representative_loses_what_is_swapped, ALIKE),
    (a_representative_is_swapped_in_one_predicate, ALIKE),
    (every_swap_seems_to_fix_the_parent, ALIKE),
    (both_twins_are_skipped, ALIKE),
]
STUBBORN = [
    (deletes_make_nothing_true, BY_A_DELETE),
    (conditional_effects_make_nothing_true, BY_A_CONDITION),
    (nothing_is_relied_on, SPOILT_NEED),
    (conditions_of_effects_are_not_relied_on, SPOILT_CONDITION),
    (disjunctions_are_not_relied_on, SPOILT_SIDE),
    (no_action_has_rivals, SPOILT_NEED),
    (pruning_keeps_one_action, SPOILT_NEED),
]
BELIEFS = [
    (every_guess_is_believed, UNLIKE),
    (all_beliefs_of_one_size_are_alike, EITHER),
    (no_belief_tells_objects_apart, EITHER),
]


def named(cases):
    return [pytest.param(fault, *case, id=fault.__name__) for fault, case in cases]


def assert_refuted(fault, files, cost, **options):
    def answer(verify):
        result, _ = ask(files, Solve(causes=False), verify=verify, repeatable=True, **options)
        return result.cost, result.verified

    assert answer("always") == (cost, True)
    with pytest.MonkeyPatch.context() as patch:
        fault(patch)
        wrong, verified = answer("never")
        assert wrong != cost, "the fault has changed nothing"
        assert not verified
        with pytest.raises(RefutedError, match=r"failed its check|there is a plan"):
            answer("always")
        patch.delenv(STRICT)
        assert answer("always") == (cost, True)


@pytest.mark.parametrize(("fault", "files", "cost"), named(SYMMETRY))
def test_a_wrong_answer_by_symmetry_is_refuted(fault, files, cost):
    """No twin is skipped in a state whose stubborn set has dropped an action."""
    with seeded(only_a_star_searches, explicit=True):
        assert_refuted(fault, files, cost, without=("stubborn", "potentials"))


@pytest.mark.parametrize(("fault", "files", "cost"), named(STUBBORN))
def test_a_wrong_answer_by_stubborn_sets_is_refuted(fault, files, cost):
    with seeded(only_a_star_searches, explicit=True):
        assert_refuted(fault, files, cost, without=("potentials",))


@pytest.mark.parametrize(("fault", "files", "cost"), named(BELIEFS))
def test_a_wrong_conformant_answer_is_refuted(fault, files, cost):
    assert_refuted(fault, files, cost, conformant=True)
