"""Every reachable state, or a uniform sample, with its distance and its best steps."""

import random
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import islice

from bddplan.analysis.bitsets import bitset, members
from bddplan.bdd.protocol import Bdd
from bddplan.events import Labelled, Stage
from bddplan.explicit.states import States
from bddplan.listing.distances import Listed
from bddplan.pddl.lifted import atom_text
from bddplan.results import Cost, Outcome, exact_cost
from bddplan.semantics.starts import require_states
from bddplan.semantics.validation.verdicts import state_texts
from bddplan.stages.analysing import all_states
from bddplan.stages.grounding import ground
from bddplan.stages.inquiry import Inquiry
from bddplan.symbolic.costs import blind_pass
from bddplan.symbolic.encoding.members import Members
from bddplan.symbolic.encoding.space import StateSpace
from bddplan.task import INFINITE
from bddplan.worker.requests import Label

# So many states travel in one event.
CHUNK = 100
# A layer of up to so many states is looked up in a set, and so many such sets are kept.
LISTED_STATES, LISTED_LAYERS = 20_000, 8

Row = tuple[tuple[str, ...], Cost | None, tuple[str, ...]]


def label(inquiry: Inquiry, question: Label) -> Outcome:
    require_states(inquiry.problem)
    rows = (_by_layers if inquiry.is_classical else _by_listing)(inquiry, question)
    while chunk := list(islice(rows, CHUNK)):
        inquiry.run.report(Labelled(chunk))
    return Outcome(status="solved")


def _by_listing(inquiry: Inquiry, question: Label) -> Iterator[Row]:
    dynamics = inquiry.reading.validator.dynamics
    inquiry.run.report(Stage("search"))
    listed = Listed(
        dynamics, inquiry.goal.condition, dynamics.settled(dynamics.start()), lambda: None
    )
    inquiry.run.report(Stage("label"))
    states = list(listed.edges)
    for state in (
        random.Random(question.seed).choices(states, k=question.sample)
        if question.sample
        else states
    ):
        distance = listed.distances.get(state)
        yield (
            state_texts(state),
            None if distance is None else exact_cost(distance),
            tuple(map(atom_text, listed.best(state))),
        )


def _by_layers(inquiry: Inquiry, question: Label) -> Iterator[Row]:
    """The draws depend on the order of the variables, so a sample needs one that repeats."""
    run = inquiry.run.with_options(repeatable=True) if question.sample else inquiry.run
    forward = all_states(run, ground(inquiry).task)
    reachable, space = forward.up_to(INFINITE), forward.space
    backward = blind_pass(
        space, reachable & space.satisfying(space.task.goal), False, keep=lambda _: reachable
    )
    backward.moves = forward.search.forward.moves
    backward.run_past(INFINITE)
    inquiry.run.report(Stage("label"))
    layers, every = backward.by_cost(), Members(space)
    labeller = _Labeller(inquiry, every, space, layers, lists=not question.sample)
    if not question.sample:
        for cost, states in (*layers.items(), (None, reachable & ~backward.reached)):
            yield from (labeller.row(state, cost) for state in every.of(states))
        return
    generator = random.Random(question.seed)
    for _ in range(question.sample):
        state = every.at(reachable, generator.randrange(every.count(reachable, 0)))
        yield labeller.row(
            state, next((cost for cost in layers if labeller.at_cost(cost)(state)), None)
        )


class _Labeller:
    """If it `lists`, most of a layer's states will be asked for."""

    def __init__(
        self,
        inquiry: Inquiry,
        every: Members,
        space: StateSpace,
        layers: dict[int, Bdd],
        lists: bool,
    ) -> None:
        self._every, self._space, self._layers, self._lists = every, space, layers, lists
        task, self._states = space.task, States(space.task)
        changing, self._basic = inquiry.reading.validator.dynamics.changing, bitset(task.fluents)
        self._texts = list(map(atom_text, task.atoms))
        self._constant = [
            self._texts[a]
            for a in task.initial.difference(task.fluents)
            if task.atoms[a][0] in changing
        ]
        self._actions = [(atom_text(action.name), action.cost) for action in task.actions]
        self._costs = {cost for _, cost in self._actions}
        self._real_cost, self.at_cost = (
            lru_cache(None)(task.real_cost),
            lru_cache(LISTED_LAYERS)(self._at_cost),
        )

    def row(self, state: int, cost: int | None) -> Row:
        texts = tuple(sorted([*self._constant, *map(self._texts.__getitem__, members(state))]))
        if cost is None:
            return texts, None, ()
        states, best = self._states, set()
        whole = states.derived(state)
        for number in states.applicable(whole):
            name, price = self._actions[number]
            if cost - price in self._layers and self.at_cost(cost - price)(
                states.after(number, whole) & self._basic
            ):
                best.add(name)
        return texts, self._real_cost(cost), tuple(sorted(best))

    def _at_cost(self, cost: int) -> Callable[[int], bool]:
        layer, space = self._layers[cost], self._space
        if (
            self._lists
            and len(self._costs) <= LISTED_LAYERS
            and space.count(layer) <= LISTED_STATES
        ):
            return set(self._every.of(layer)).__contains__
        return lambda state: space.holds(layer, frozenset(members(state)))
