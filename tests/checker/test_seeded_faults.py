"""With a fault put into the planner and the audit of claims off, no wrong answer is verified."""

import contextlib
import inspect
import random
import signal
import textwrap
from functools import cache
from pathlib import Path

import pytest

from bddplan import BddplanError
from bddplan.analysis import constants, pairs, relevance, tidying
from bddplan.checker import STRICT, Audit
from bddplan.errors import RefutedError
from bddplan.events import Warned
from bddplan.explicit.machines import Packed
from bddplan.grounding import formulas, instances, monitors, phases, plain, reachability
from bddplan.grounding.numeric.circuits import Circuits
from bddplan.kernels.astar import _expand, enqueue
from bddplan.kernels.estimates import estimate
from bddplan.portfolio.members.uniform_cost import SymbolicUniformCost
from bddplan.symbolic.bidirectional import Bidirectional
from bddplan.symbolic.costs import UniformCost
from bddplan.symbolic.encoding import actions, relations
from bddplan.symbolic.encoding.bundles import Bundles
from bddplan.symbolic.encoding.constraints import Constraints
from bddplan.symbolic.encoding.model import Model
from bddplan.symbolic.encoding.space import StateSpace
from bddplan.symbolic.forward import BreadthFirst
from bddplan.worker.requests import Solve
from tests import comparisons
from tests.extended_tasks import TooLargeError, extended_task
from tests.running import ask, examples
from tests.written_tasks import expected, written_task

CASES = Path(__file__).parent.parent / "cases"
SHARED_WHEN = (
    Model.__init__,
    "cache(partial(updates_of, space))",
    "lambda e, v, known={}: known.setdefault(e, updates_of(space, e, v))",
)
# A function, a part of its text, and what stands there instead.
FAULTS = {
    "a cache key lacks the variables": SHARED_WHEN,
    "reachability skips conditional effects": (
        reachability._Program.text,
        "if literal.positive:",
        "if literal.positive and len(body) == 1:",
    ),
    "reachability takes a negated fluent as static": (
        reachability._Program._body,
        "[] if condition.predicate in self._changing else",
        "['1=2'] if condition.predicate in self._changing else",
    ),
    "the last instance is lost": (
        plain.plain_actions,
        "if FALSE in known:",
        "if FALSE in known or own == arguments[-1]:",
    ),
    "a quantifier is taken for the other": (
        formulas.FormulaCompiler._quantified,
        "combine(universal, (part",
        "combine(not universal, (part",
    ),
    "a rule keeps one body": (
        instances.Instances._stratum,
        "combine(False, alternatives)",
        "combine(True, alternatives)",
    ),
    "a delete wins over an add": (
        tidying.tidy,
        "adds.difference(known)",
        "adds.difference(known, deletes)",
    ),
    "a monitor never forgets": (
        monitors.Monitor.observe,
        "Effect(first, (noted,), ())]",
        "Effect(first, (), ())]",
    ),
    "events wait for ever": (
        phases.with_events_first,
        "(*others, *events)",
        "(*others, *events[1:])",
    ),
    "at least is taken as more than": (
        Circuits.test,
        'TRUE if relation == ">=" else FALSE',
        "FALSE",
    ),
    "conditional adds are constants": (constants._changed, "added.update(effect.adds)", "pass"),
    "relevance forgets conditions": (
        relevance._relevant,
        "deciders.pop(atom_of(literal), ())",
        "()",
    ),
    "mutexes stop early": (pairs.reachable_pairs, "while due:", "while due and work < 25:"),
    "a bundle loses its last row": (
        Bundles.relations,
        "rows.sort()",
        "rows[:] = sorted(rows)[:-1] or rows",
    ),
    "uniting relations loses one": (relations._unite, "a | b", "a"),
    "a conditional add is lost": (
        actions.updates_of,
        "set_to | ~is_set & otherwise",
        "~is_set & otherwise",
    ),
    "derived atoms get one round": (StateSpace._derive, "due = list(woken)", "due = []"),
    "the goal is narrowed too far": (
        Constraints.goal,
        "self._live & ~possible",
        "self._live & ~(possible & possible - 1)",
    ),
    "the two bounds are added with one more": (
        Bidirectional.lower_bound,
        "self.forward.bound + self.backward.bound",
        "self.forward.bound + self.backward.bound + 2",
    ),
    "the pass stops at its third layer": (
        BreadthFirst.advance,
        "if is_new else",
        "if is_new and i < 1 else",
    ),
    "free steps are taken once": (
        UniformCost.advance,
        "if free and self",
        "if free and len(self._same_bucket) < 2 and self",
    ),
    "the tables count three times": (estimate, "(highest +", "(3 * highest +"),
    "A* drops every third state": (enqueue, "[CEILING]:", "[CEILING] and number % 3 != 2:"),
    "a state never comes up for its later successors": (_expand, "return rest", "return NEVER"),
    "a successor loses its conditional adds": (
        Packed._changes,
        "adds, _ in action.effects",
        "adds, _ in ()",
    ),
}
# These are met only where A* on single states does the searching.
EXPLICIT = estimate, enqueue, _expand, Packed._changes
EXTENDED = (
    monitors.Monitor.observe,
    phases.with_events_first,
    Circuits.test,
)  # The random tasks have no predicate with two rules, and seldom a long chain of them.
DERIVED = instances.Instances._stratum, StateSpace._derive
RING = (
    """(define (domain d) (:predicates (source ?n) (wire ?a ?b) (closed ?a ?b) (live ?n))
      (:derived (live ?n) (source ?n))
      (:derived (live ?n) (exists (?m) (and (live ?m) (closed ?m ?n))))
      (:action close :parameters (?a ?b) :precondition (or (wire ?a ?b) (wire ?b ?a))
        :effect (closed ?a ?b)))""",
    """(define (problem p) (:objects a b c d e)
      (:init (source c) (wire c a) (wire a e) (wire e b) (wire b d)) (:goal (live d)))""",
)


@contextlib.contextmanager
def seeded(function, old, new):
    text = textwrap.dedent(inspect.getsource(function))
    assert old in text
    names = {}
    exec(text.replace(old, new), function.__globals__ | {"__class__": None}, names)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(function, "__code__", names[function.__name__].__code__)
        patch.setattr(Audit, "accepts", lambda audit, _, claim: audit.note(claim) or True)
        if function in EXPLICIT:
            patch.setattr(SymbolicUniformCost, "share", lambda *_: 1e-9)
        with comparisons.restless(function in EXPLICIT):
            yield


@contextlib.contextmanager
def at_most(seconds):
    """A fault may well keep a search from ever ending."""

    def give_up(*_):
        raise TimeoutError

    before = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 0.1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


@cache
def task_and_answer(make, seed):
    task = make(random.Random(seed))
    with contextlib.suppress(TooLargeError):
        if not (right := expected(task, most=150)).may_be_refused:
            return task, right.cost
    return None


@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
def test_no_wrong_answer_is_verified(fault):
    """It goes on until the verifier has refuted some answers. Other checks may stop others."""
    refuted, wanted = 0, examples(0.01)
    for seed in range(1_000 * wanted):
        make = extended_task if fault[0] in EXTENDED else written_task
        if not (known := (RING, 4) if fault[0] in DERIVED else task_and_answer(make, seed)):
            continue
        try:
            with seeded(*fault), at_most(seconds=2):
                result, _ = ask(known[0], Solve(causes=False), verify="always", sequential=True)
        except RefutedError as error:
            if (refuted := refuted + ("above the cost" not in str(error))) == wanted:
                return
        except (BddplanError, LookupError, StopIteration, RuntimeError, TimeoutError):
            continue
        else:
            assert (result.cost, result.verified) == (known[1], True)
    pytest.fail("the fault never reached the verifier")


@pytest.mark.parametrize(("case", "cost"), [("shared-when-no-plan", 3), ("shared-when-cost", 0)])
def test_a_refuted_answer_is_replaced(case, cost, monkeypatch):
    files = CASES / case / "domain.pddl", CASES / case / "problem.pddl"
    monkeypatch.delenv(STRICT)
    with seeded(*SHARED_WHEN):
        assert ask(files, Solve(causes=False), verify="never")[0].cost != cost
        result, events = ask(files, verify="auto")
    assert (result.cost, result.verified) == (cost, True)
    assert any("a fault of the planner" in e.message for e in events if isinstance(e, Warned))


def test_if_the_plainest_search_fails_too_there_is_no_answer(monkeypatch):
    from bddplan.questions.proving.listing import Listing

    files = [CASES / "shared-when-no-plan" / f"{name}.pddl" for name in ("domain", "problem")]
    monkeypatch.delenv(STRICT)
    lost = Listing.run, "list(graph.edges(node))", "list(graph.edges(node))[1:]"
    with seeded(*SHARED_WHEN), seeded(*lost), pytest.raises(RefutedError):
        ask(files, verify="auto")


def test_the_random_tasks_of_the_tests_meet_the_shared_effect():
    with seeded(*SHARED_WHEN), pytest.raises((BddplanError, AssertionError)):
        for seed in range(200):
            comparisons.written(written_task(random.Random(seed)))
