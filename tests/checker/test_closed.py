"""The check of a list of single states refuses false proofs, compiled or not, on any cores."""

import random
import threading
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from bddplan import Options
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.checker import verify_bound
from bddplan.checker.claims import mutexes
from bddplan.checker.claims.matrix import Matrix
from bddplan.checker.claims.mutex_arrays import dead_actions
from bddplan.checker.claims.mutex_kernel import keeps_mutexes
from bddplan.checker.closed.kernels import states, successors
from bddplan.checker.ground import tasks
from bddplan.checker.ground.joins import Joins
from bddplan.checker.sharing import run_all
from bddplan.claims import (
    DEAD_END,
    LEAST_ENTRY,
    MAX_TABLES,
    Balanced,
    FalseClaimError,
    Reachable,
    Swap,
)
from bddplan.native import calling
from bddplan.pddl.lifted import atom_text
from bddplan.proofs import Closed, Ground, Question
from bddplan.task import Group
from tests import comparisons
from tests.checker import plain_mutexes
from tests.checker.faults import wrap
from tests.generators.loose_tasks import loose_task
from tests.generators.random_tasks import RandomTask, lifted_task, pddl_text
from tests.generators.symmetric_tasks import symmetric_task
from tests.generators.tight_tasks import tight_task
from tests.running import bundled, examples, ground_task, inquiry_of

UNCOVERED = "a successor is neither listed nor too dear"
OVERESTIMATE = "the estimates drop by more than an action costs"
# So many facts that never hold come before the real ones, which then straddle two words.
PADDING = 28


class Guarded:
    """An array for an interpreted kernel. The checker would take an IndexError for a refusal."""

    def __init__(self, view):
        self._view = view

    def __getitem__(self, index):
        assert 0 <= index < len(self._view), "machine code would read outside an array"
        return self._view[index]

    def __setitem__(self, index, value):
        assert 0 <= index < len(self._view), "machine code would write outside an array"
        self._view[index] = value


def interpret(patch):
    comparisons.interpret_kernels(patch)
    wrap(patch, calling, "_viewed", lambda x: Guarded(x) if isinstance(x, memoryview) else x)


def compile_kernels(patch):
    for kernel in (
        states.fill_slots,
        successors.covers_start,
        successors.covers_successors,
        keeps_mutexes,
    ):
        kernel.expect(10**12)
    patch.setattr(calling.Kernel, "interpreted", lambda *_: pytest.fail("no machine code"))


@pytest.fixture(params=[interpret, compile_kernels], ids=["interpreted", "compiled"])
def kernels(request, monkeypatch):
    request.param(monkeypatch)


def question_of(files):
    problem = inquiry_of(files).problem
    return Question(problem, problem.goal, False)


def refusal(question, proof, bound, cores=1):
    """The rule that fails, or None if the proof is accepted."""
    try:
        verify_bound(question, proof, bound and Fraction(bound), lambda: None, cores=cores)
    except FalseClaimError as error:
        return str(error)
    return None


class Letters:
    """A task whose atoms are letters, and proofs about it. A state is a string of those that hold.

    Each action is its precondition, its effect and its cost. Each of `groups` is one variable.
    """

    def __init__(self, letters, actions, goal, start="", groups=()):
        atoms = "".join(f"({letter})" for letter in letters)
        # The last action never applies, and makes each atom a fluent.
        sections = "".join(
            f"(:action act{n} :precondition (and {needs})"
            f" :effect (and {does} (increase (total-cost) {cost})))"
            for n, (needs, does, cost) in enumerate([*actions, ("(never)", atoms, 0)])
        )
        init = "".join(f"({letter})" for letter in start)
        domain = f"(:predicates (never) {atoms}) (:functions (total-cost)) {sections}"
        problem = f"(:init {init}) (:goal (and {goal})) (:metric minimize (total-cost))"
        self._question = question_of(
            (f"(define (domain d) {domain})", f"(define (problem p) {problem})")
        )
        self._letters = letters = list(letters)
        grouped = [Group(tuple(map(letters.index, group)), False) for group in groups]
        alone = [n for n, letter in enumerate(letters) if letter not in "".join(groups)]
        self._variables = [*grouped, *[Group((n,), False) for n in alone]]
        no_mutexes = [2 ** len(letters) - 1] * len(letters)
        self._reductions = [Reachable(range(len(letters)), no_mutexes, ()), Balanced(grouped)]

    def refusal(self, listed, bound, cores=1, **parts):
        """`listed` has the cost of each state. `parts` are further fields of the proof."""
        rows = np.array(list(map(self._row, listed)), np.uint8).reshape(-1, len(self._variables))
        closed = Closed(self._variables, rows, np.array([*listed.values()], "q"), [])
        atoms = [(letter,) for letter in self._letters]
        proof = Ground(atoms, Fraction(1), {}, self._reductions, closed._replace(**parts))
        return refusal(self._question, proof, bound, cores)

    def _row(self, state):
        holding = set(map(self._letters.index, state))
        return [
            next((n for n, fluent in enumerate(variable.values()) if fluent in holding), 0)
            for variable in self._variables
        ]


def table(*entries):
    return np.array(entries, "q")


@pytest.fixture(scope="module")
def chain():
    """Its only plan costs 3."""
    return Letters("abc", [("", "(a)", 1), ("(a)", "(b)", 1), ("(b)", "(c)", 1)], "(c)")


WHOLE_CHAIN = {"": 0, "a": 1, "ab": 2}
# Its distances to the goal, for each value of a, b and c.
EXACT = {(0, 1, 2): table(3, 0, 1, 0, 2, 0, 1, 0)}


@pytest.mark.usefixtures("kernels")
class TestFalseProofs:
    """Each stands beside a true one from which it differs little."""

    def test_the_bound_is_one_too_high(self, chain):
        assert chain.refusal(WHOLE_CHAIN, 3) is None
        assert chain.refusal(WHOLE_CHAIN, 4) == UNCOVERED

    def test_a_state_is_listed_at_too_high_a_cost(self, chain):
        assert chain.refusal({"": 0, "a": 2, "ab": 3}, 4) == UNCOVERED
        assert chain.refusal({"": 1, "a": 2, "ab": 3}, 4) == "the start is not listed"

    def test_the_start_is_left_out(self, chain):
        assert chain.refusal({}, 1) == "the start is not listed"

    def test_a_goal_state_is_listed(self, chain):
        assert chain.refusal(WHOLE_CHAIN | {"abc": 3}, None) == "a listed state is a goal state"

    @pytest.mark.parametrize("scale", [1, 6])
    def test_a_true_estimate_is_one_too_low(self, chain, scale):
        sums = [{view: entries * scale for view, entries in EXACT.items()}]
        for listed in {}, {"": 0}:
            assert chain.refusal(listed, 3, sums=sums, scale=scale) is None
            assert chain.refusal(listed, 4, sums=sums, scale=scale)

    @pytest.mark.parametrize("cores", [1, 2])
    @pytest.mark.parametrize("listed", [{}, {"": 0}], ids=["for the start", "for a successor"])
    def test_a_false_estimate_is_used(self, chain, listed, cores):
        false = {(0, 2): table(9 * (not listed), 0, 9, 0)}
        assert chain.refusal(listed, 4, cores, sums=[EXACT, false]) == OVERESTIMATE

    def test_a_sum_is_taken_for_a_dead_end(self):
        """Without a bound only a single entry counts, however high the others add up."""
        half = DEAD_END // 2
        dear = Letters("ab", [("", "(a)", half), ("", "(b)", half)], "(a) (b)")
        sums = [{(0,): table(half, 0), (1,): table(half, 0)}]
        assert dear.refusal({}, DEAD_END - 1, sums=sums) is None
        assert dear.refusal({}, None, sums=sums) == "the start is not listed"
        stuck = Letters("ab", [("", "(a)", 1)], "(a) (b)")
        assert stuck.refusal({}, None, sums=[{(1,): table(DEAD_END, 0)}]) is None

    @pytest.mark.parametrize(("price", "rule"), [(5, None), (1, "an action has no counterpart")])
    def test_a_swap_changes_a_cost(self, price, rule):
        takes = [("(not (a)) (not (b))", f"({letter})", 1) for letter in "ab"]
        fork = Letters("abc", [*takes, ("(a)", "(c)", 5), ("(b)", "(c)", price)], "(c)")
        assert fork.refusal({"": 0, "a": 1}, 6, swaps=[Swap([(0, 1)])]) == rule

    def test_a_swap_is_about_a_variable_that_the_mutexes_do_not_cover(self):
        moves = [("(a)", "(not (a)) (b)", 1), ("(b)", "(not (b)) (a)", 1)]
        shuttle = Letters("abc", moves, "(c)", "a", groups=["ab"])
        assert shuttle.refusal({"a": 0, "b": 1}, None) is None
        rule = shuttle.refusal({"a": 0}, None, swaps=[Swap([(0, 1)])])
        assert rule == "a swap may give a variable two values"

    def test_a_delete_is_taken_to_win_over_an_add(self):
        both = Letters("abc", [("", "(not (a)) (when (b) (a))", 1)], "(a)", "b")
        assert both.refusal({"b": 0}, 1) is None
        assert both.refusal({"b": 0}, None) == UNCOVERED

    def test_a_delete_is_taken_to_empty_its_variable(self):
        actions = [("(a)", "(not (a)) (b)", 9), ("", "(not (b)) (c)", 1)]
        keeping = Letters("abc", actions, "(a) (c)", "a", groups=["ab"])
        assert keeping.refusal({"a": 0}, 1) is None
        assert keeping.refusal({"a": 0, "c": 1}, 2) == UNCOVERED

    @pytest.mark.parametrize(
        ("first", "second", "start", "goal", "dead_end"),
        [
            (("", "(a) (not (c))"), ("(c)", "(b)"), "c", "", "a"),
            (("", "(a) (not (c))"), ("", "(when (c) (b))"), "c", "", "a"),
            (("", "(a) (not (c))"), ("(or (b) (c))", "(b)"), "c", "", "a"),
            (("(not (a))", "(a) (c)"), ("", "(b) (not (c))"), "", "(c)", "ac ab"),
            (("(not (a))", "(a) (when (c) (b))"), ("", "(c)"), "", "", "a ac"),
        ],
        ids=["disables", "spoils an effect", "spoils a side", "is undone", "is improved"],
    )
    def test_a_stubborn_set_lacks_a_rival(self, first, second, start, goal, dead_end):
        """The set begins with the first action. The only plan has it second."""
        pair = Letters("abc", [(*first, 1), (*second, 1)], f"(a) (b) {goal}", start)
        listed = {start: 0} | dict.fromkeys(dead_end.split(), 1)
        assert pair.refusal(listed, None, stubborn=True) == UNCOVERED

    def test_a_stubborn_set_is_not_declared(self):
        apart = Letters("ab", [("", "(a)", 1), ("", "(b)", 1)], "(a) (b)")
        assert apart.refusal({"": 0, "a": 1}, 2, stubborn=True) is None
        assert apart.refusal({"": 0, "a": 1}, 2) == UNCOVERED


# A state has three words, and each has three of these.
LAMPS = [f"x{n}" for n in (0, 30, 61, 62, 90, 123, 124, 127, 129)]


@pytest.fixture(scope="module")
def lamps():
    """All must be lit. Nothing makes the other atoms true."""
    goal = "".join(f"({lamp})" for lamp in LAMPS)
    return Letters([f"x{n}" for n in range(130)], [("", f"({lamp})", 1) for lamp in LAMPS], goal)


@pytest.mark.usefixtures("kernels")
@pytest.mark.parametrize("cores", [1, 2])
def test_every_state_of_a_long_list_is_checked(lamps, cores, monkeypatch):
    """Its eight blocks come one or two at a time. An interpreted call returns after each."""
    monkeypatch.setattr(successors, "SUCCESSORS_A_CALL", 1)
    listed = [(lit, size) for size in range(len(LAMPS)) for lit in combinations(LAMPS, size)]

    def with_state(state, place):
        return dict([*listed[:place], (state, 0), *listed[place:]])

    assert lamps.refusal(dict(listed), len(LAMPS), cores) is None
    for place in 0, 63, 64, 511:
        assert lamps.refusal(with_state(("x125",), place), len(LAMPS), cores) == UNCOVERED
    assert "goal state" in lamps.refusal(with_state(tuple(LAMPS), 100), len(LAMPS), cores)


@pytest.mark.usefixtures("kernels")
@pytest.mark.parametrize("lamp", LAMPS[::3])
def test_states_that_differ_in_one_word_are_told_apart(lamps, lamp):
    """Where the kernels are interpreted, all states get one hash, so that each is compared."""
    listed = {(): 0} | {(other,): 1 for other in LAMPS}
    assert lamps.refusal(listed, 2) is None
    del listed[lamp,]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(states, "_first_slot", lambda *_: 0)
        assert lamps.refusal(listed, 2) == UNCOVERED


@pytest.mark.usefixtures("kernels")
def test_sums_and_swaps_reach_into_every_word(lamps):
    numbers = [int(lamp[1:]) for lamp in LAMPS]
    counting = [{(number,): table(1, 0) for number in numbers}]
    listed = {(): 0, ("x0",): 1, ("x62",): 1, ("x129",): 1}
    assert lamps.refusal(listed, 9, sums=counting) is None
    assert lamps.refusal(listed, 10, sums=counting) == UNCOVERED
    swaps = [Swap([pair]) for pair in pairwise(numbers)]
    in_order = {tuple(LAMPS[:size]): size for size in range(len(LAMPS))}
    assert lamps.refusal(in_order, 9, swaps=swaps) is None
    assert lamps.refusal(in_order, 10, swaps=swaps) == UNCOVERED
    assert lamps.refusal(in_order, 9, swaps=swaps[:-1]) == UNCOVERED


def verdicts(mode, question, proofs):
    with pytest.MonkeyPatch.context() as patch:
        mode(patch)
        return [[refusal(question, *proof, cores) is None for proof in proofs] for cores in (1, 2)]


@pytest.mark.parametrize("make", [loose_task, symmetric_task, tight_task])
def test_compiled_and_interpreted_kernels_agree_on_real_proofs(make, monkeypatch):
    """Each is given as it is, for too high a bound, and with a part taken away."""
    found, refused = [], 0
    monkeypatch.setattr(comparisons, "verify_bound", lambda *given: found.append(given))
    for seed in range(examples(0.05)):
        comparisons.landmark_cuts(make(random.Random(seed)))
    for question, proof, bound, _ in found[::2]:
        closed = proof.search
        fewer = {"states": closed.states[:-1], "costs": closed.costs[:-1]}
        changes = fewer, {"sums": []}, {"swaps": ()}, {"stubborn": not closed.stubborn}
        proofs = [(proof, bound), (proof, bound and bound + proof.unit), (proof, None)]
        proofs += [(proof._replace(search=closed._replace(**x)), bound) for x in changes]
        accepted, *others = [
            *verdicts(interpret, question, proofs),
            *verdicts(compile_kernels, question, proofs),
        ]
        assert others == [accepted] * 3
        assert accepted[:3] == [True, not bound, bound is None]
        refused += accepted[3:].count(False)
    assert refused


MISSHAPEN = {
    "a value too high": ({"states": np.array([[0, 0, 2]], np.uint8)}, "a value is out of range"),
    "a negative value": ({"states": np.array([[0, -1, 0]])}, "a value is out of range"),
    "a short row": ({"states": np.zeros((1, 2), np.uint8)}, "a list is misshapen"),
    "a cost too many": ({"costs": table(0, 0)}, "a list is misshapen"),
    "a negative cost": ({"costs": table(-1)}, "a cost is too high"),
    "a huge cost": ({"costs": table(2**63 - 1)}, "a cost is too high"),
    "a variable twice": ({"variables": [Group((0,), False)] * 3}, "not the fluents"),
    "a short table": ({"sums": [{(0, 1): table(0, 0)}]}, "a table is misshapen"),
    "a short zone": ({"sums": [{frozenset([0]): table(0)}]}, "a table is misshapen"),
    "an empty pattern": ({"sums": [{(): table(0)}]}, "a table is misshapen"),
    "a repeated pattern": ({"sums": [{(0, 0): table(0, 0, 0, 0)}]}, "a table is misshapen"),
    "a descending pattern": ({"sums": [{(1, 0): table(0, 0, 0, 0)}]}, "a table is misshapen"),
    "a negative pattern": ({"sums": [{(-1,): table(0, 0)}]}, "a table is misshapen"),
    "a pattern too high": ({"sums": [{(3,): table(0, 0)}]}, "the task lacks"),
    "a zone of no atom": ({"sums": [{frozenset([7]): table(9, 0)}]}, "no such literal"),
    "a huge entry": ({"sums": [{(0,): table(DEAD_END + 1, 0)}]}, "out of range"),
    "a low entry": ({"sums": [{(0,): table(LEAST_ENTRY - 1, 0)}]}, "out of range"),
    "too many tables": (
        {"sums": [dict.fromkeys([frozenset([n]) for n in range(MAX_TABLES + 1)], table(0, 0))]},
        "too many tables",
    ),
    "a scale of zero": ({"sums": [EXACT], "scale": 0}, "a scale is out of range"),
    "a negative scale": ({"sums": [EXACT], "scale": -1}, "a scale is out of range"),
    "a huge scale": ({"sums": [EXACT], "scale": 2**64 + 1}, "a scale is out of range"),
    "a swap with no atom": ({"swaps": [Swap([(0, 7)])]}, "the task lacks"),
    "a swap of no atom": ({"swaps": [Swap([(7, 0)])]}, "atoms are unlike"),
    "a swap with a negation": ({"swaps": [Swap([(0, -1)])]}, "the task lacks"),
    "a swap with itself": ({"swaps": [Swap([(0, 0)])]}, "swapped twice"),
    "a swap that repeats": ({"swaps": [Swap([(0, 1), (1, 2)])]}, "swapped twice"),
}


@pytest.mark.parametrize(("parts", "rule"), MISSHAPEN.values(), ids=MISSHAPEN)
def test_a_misshapen_part_is_refused_before_any_bad_index(chain, parts, rule, monkeypatch):
    interpret(monkeypatch)
    assert chain.refusal({"": 0}, 1) is None
    assert rule in chain.refusal({"": 0}, 1, **parts)


def test_the_failure_of_another_thread_is_raised_however_late():
    both_at_work, caller = threading.Barrier(2, timeout=60), threading.current_thread()
    caller_is_done = threading.Event()

    def part():
        both_at_work.wait()
        if threading.current_thread() is caller:
            caller_is_done.set()
        else:
            caller_is_done.wait(60)
            raise FalseClaimError("on the other thread")

    with pytest.raises(FalseClaimError, match="on the other thread"):
        run_all([part, part], 2)


def task_of_literals(rng, disjunctions=False):
    """With static predicates, equalities, constants and repeated terms. Some atoms are left out."""
    arities, objects = {"p": 1, "q": 2, "r": 0, "fixed": 2}, ["a", "b", "c"]

    def literal(predicates):
        predicate = rng.choice(predicates)
        terms = rng.choices(["?x", "?y", "?x", "?y", "a"], k=arities.get(predicate, 2))
        atom = f"({' '.join([predicate, *terms])})"
        return f"(not {atom})" if rng.random() < 0.4 else atom

    def literals(predicates, least):
        return "".join(literal(predicates) for _ in range(rng.randint(least, least + 3)))

    def precondition():
        either = f"(or {literals([*arities], 2)})" if disjunctions else ""
        return f"(and {literals([*arities, '='], 0)} {either})"

    actions = "".join(
        f"(:action act{n} :parameters (?x ?y) :precondition {precondition()}"
        f" :effect (and {literals('pqr', 1)}))"
        for n in range(3)
    )
    atoms = [(name, *x) for name, n in arities.items() for x in product(objects, repeat=n)]
    start = [atom for atom in atoms if rng.random() < 0.3]
    files = (
        f"(define (domain d) (:constants {' '.join(objects)})"
        f" (:predicates (p ?x) (q ?x ?y) (r) (fixed ?x ?y)) {actions})",
        f"(define (problem p) (:init {''.join(map(atom_text, start))}) (:goal (r)))",
    )
    return files, [atom for atom in atoms if atom in start or rng.random() < 0.9]


def grounded(question, atoms):
    """The actions that may apply, without regard to any order, and the missing atoms."""
    task, missing = tasks.ground_task(question, atoms, Fraction(1, 2), {}, lambda: None)
    return missing, Counter(
        (
            action.name,
            action.cost,
            unordered(action.precondition),
            frozenset(unordered_effect(effect) for effect in action.all_effects()),
        )
        for action in task.actions
    )


def unordered(formula):
    if isinstance(formula, int):
        return formula
    return formula.conjunctive, frozenset(map(unordered, formula.parts))


def unordered_effect(effect):
    return unordered(effect.condition), frozenset(effect.adds), frozenset(effect.deletes)


def test_the_plain_grounding_equals_the_general_one(monkeypatch):
    monkeypatch.setattr(tasks, "BATCH", 4)
    actions, incomplete = 0, 0
    for seed in range(examples()):
        files, atoms = task_of_literals(random.Random(seed))
        question = question_of(files)
        assert all(map(tasks.is_plain, question.problem.schemas))
        missing, plain = grounded(question, atoms)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(tasks, "is_plain", lambda _: False)
            assert grounded(question, atoms) == (missing, plain)
        actions, incomplete = actions + len(plain), incomplete + bool(missing)
    assert actions > examples() > incomplete > 0


@pytest.mark.parametrize("is_lifted", [False, True])
def test_joins_lose_no_instance(is_lifted):
    def every_row(_, variables, *__):
        return list(product(*[sorted(variable.type.objects) for variable in variables]))

    actions = 0
    for rng in map(random.Random, range(examples(0.6))):
        if is_lifted:
            files = pddl_text(lifted_task(rng))
            atoms = ground_task(files).atoms
        else:
            files, atoms = task_of_literals(rng, disjunctions=True)
        question = question_of(files)
        missing, joined = grounded(question, atoms)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Joins, "rows", every_row)
            assert grounded(question, atoms) == (missing, joined)
        actions += len(joined)
    assert actions > examples(0.6)


def test_a_proof_that_leaves_out_an_atom_is_refused():
    domain = "(define (domain d) (:predicates (a)) (:action set :effect (a)))"
    question = question_of((domain, "(define (problem p) (:goal (a)))"))
    start_alone = Closed([], np.zeros((1, 0), np.uint8), table(0), [])
    proof = Ground([], Fraction(1), {}, [], start_alone)
    assert refusal(question, proof, None) == "(a) may hold, and is not among the atoms"


def task_of_conditional_effects(rng):
    """Its few actions have many effects, which often meet in one atom."""
    atoms = [(letter,) for letter in "abcd"]
    task = RandomTask({"thing": [], "red": [], "blue": []}, dict.fromkeys("abcd", 0))

    def literals(count):
        return [("not", atom) if rng.random() < 0.5 else atom for atom in rng.sample(atoms, count)]

    for number in range(3):
        effects = [*literals(2), *[("when", *literals(2)) for _ in range(3)]]
        task.actions.append((f"act{number}", (), ("and", *literals(1)), ("and", *effects), "1"))
    task.goal = "and", *literals(2)
    return task


@pytest.mark.parametrize("make", [tight_task, task_of_conditional_effects])
def test_the_kernel_for_mutexes_agrees_with_the_plain_check(make, monkeypatch):
    """On true claims, and on those with one more mutex."""
    asked, refused = [], Counter()

    def record(*given):
        asked.append(given)
        return dead_actions(*given)

    def outcome(check, *given):
        try:
            return check(*given)
        except FalseClaimError:
            return None

    monkeypatch.setattr(mutexes, "dead_actions", record)
    for rng in map(random.Random, range(examples(0.3))):
        asked.clear()
        analyse(ground_task(pddl_text(make(rng))), Options().resolved(), Keep.ONE_PLAN, print)
        for task, forward, groups, claimed, given in asked:
            task = replace(task, atoms=(*task.atoms, *[("idle",)] * PADDING))
            idle = range(len(task.atoms) - PADDING, len(task.atoms))
            for attempt in range(12):
                rows = list(claimed.rows)
                if attempt and rows:
                    one, other = rng.choices(range(len(rows)), k=2)
                    rows[one] &= ~(1 << other)
                    rows[other] &= ~(1 << one)
                matrices = [
                    Matrix([*idle, *given.facts], [0] * PADDING + [row << PADDING for row in x])
                    for x in (rows, given.rows)
                ]
                arguments = task, forward, groups, *matrices
                dead = outcome(plain_mutexes.dead_actions, *arguments)
                assert outcome(dead_actions, *arguments) == dead
                refused[forward, dead is None] += 1
    assert len(refused) == 4


def test_the_kernel_for_mutexes_knows_that_an_add_may_undo_a_delete():
    """The claim is that (a) holds all along every plan. But `reset` leads to it from anywhere."""
    domain = """(define (domain d) (:predicates (a) (b))
      (:action set :effect (b)) (:action reset :effect (and (not (a)) (when (b) (a)))))"""
    task = ground_task((domain, "(define (problem p) (:goal (a)))"))
    goal = task.atoms.index(("a",))
    given, claimed = (Matrix([goal, ~goal], rows) for rows in ([0b01, 0b10], [0b01, 0]))
    assert dead_actions(task, False, (), given, given) == set()
    with pytest.raises(FalseClaimError, match="may hold together"):
        dead_actions(task, False, (), claimed, given)


def test_the_kernel_for_mutexes_refuses_an_atom_that_the_task_lacks():
    task = ground_task(bundled("gripper", "p02"))
    nothing = Matrix((), ())
    with pytest.raises(FalseClaimError, match="that the task lacks"):
        dead_actions(replace(task, atoms=task.atoms[:-1]), True, (), nothing, nothing)
