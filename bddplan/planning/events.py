"""Refuses events that run for ever, or that end differently in different orders."""

from fractions import Fraction
from itertools import islice

from bddplan.bdd.protocol import Bdd
from bddplan.errors import InvalidInputError
from bddplan.grounding.forms import PLAIN
from bddplan.grounding.phases import is_event
from bddplan.pddl.lifted import ALWAYS, Comparison, Update, parts_in
from bddplan.pddl.plans import Step
from bddplan.portfolio.forward_layers import ForwardLayers
from bddplan.results import Cost
from bddplan.stages.analysing import all_states
from bddplan.stages.grounding import Grounded, ever_wider, ground, without_numbers
from bddplan.stages.inquiry import Inquiry
from bddplan.symbolic.encoding.relations import merge_at_once
from bddplan.task import INFINITE, Path, Task, combine


def require_sound_events(grounded: Grounded, cost: Cost | None) -> None:
    """Refuses the task unless events were examined in every state that is cheaper than this."""
    if check_events(grounded, cost) or _are_sound_without_numbers(grounded.inquiry, cost):
        return
    for wider in islice(ever_wider(grounded), 2):
        less = None if cost is None else Fraction(cost) - wider.task.cost_unit
        if (less is not None and less < 0) or check_events(wider, less):
            return
    raise InvalidInputError(
        f"{grounded.inquiry.problem.events[0].place}: the order of the events cannot be checked: "
        "they use numbers, and steps that cost nothing take a number out of every range that was "
        "tried"
    )


def check_events(grounded: Grounded, cost: Cost | None) -> bool:
    """Refuses events that go wrong in a state up to this cost, or with None, in any state.

    Returns whether it has seen all those states: some order of events may leave a range.
    """
    inquiry = grounded.inquiry
    if not (events := inquiry.problem.events):
        return True
    task = (grounded if grounded.form == PLAIN else ground(inquiry, PLAIN, grounded.level)).task
    layers = all_states(inquiry.run.quiet(), task)
    if path := _way_to_trouble(layers, INFINITE if cost is None else task.whole_cost(cost)):
        replay_events(inquiry, path, task)
        names = ", ".join(event.name for event in events)
        raise InvalidInputError(
            f"{events[0].place}: the order of these events changes the result: {names}"
        )
    space = layers.space
    if space.task.escape is None:
        return True
    way_out = layers.way_into(space.satisfying(space.task.escape))
    if way_out is None or (cost is not None and task.real_cost(way_out.cost) > cost):
        return True
    replay_events(inquiry, way_out, task)
    return False


def replay_events(inquiry: Inquiry, path: Path, task: Task) -> None:
    """The validator knows no ranges, and names events that count without end or depend on order."""
    if inquiry.problem.events:
        steps = [Step(action.name) for action in path.actions if action.is_step]
        assumed = [task.atoms[fluent] for fluent in path.start & task.unknown]
        inquiry.reading.validator.check(steps, ALWAYS, assumed)


def _are_sound_without_numbers(inquiry: Inquiry, cost: Cost | None) -> bool:
    """Events that use no number can be examined in the task where any comparison may hold."""
    used = inquiry.problem.events, inquiry.problem.strata
    if any(parts_in(used, Comparison)) or any(parts_in(used, Update)):
        return False
    task = without_numbers(inquiry)
    layers = all_states(inquiry.run.quiet(), task)
    return _way_to_trouble(layers, INFINITE if cost is None else task.whole_cost(cost)) is None


def _way_to_trouble(layers: ForwardLayers, bound: float) -> Path | None:
    """Among the states within the bound. In the layers' task, events fire in any order."""
    within = layers.up_to(bound)
    space, model = layers.space, layers.search.model
    numbers = [number for number, action in enumerate(space.task.actions) if is_event(action)]
    events = merge_at_once([model.relation(number) for number in numbers])

    def before(states: Bdd) -> Bdd:
        return within & space.union(part.preimage(states) for part in events)

    def leading_to(states: Bdd) -> Bdd:
        new = states
        while (new := before(new) & ~states) != space.false:
            states |= new
        return states

    endless = within
    while (fewer := before(endless)) != endless:
        endless = fewer
    settled, trouble = within & ~before(space.true), endless
    for way_out in [action for action in space.task.actions if action.kind == "escape"]:
        settled &= ~space.satisfying(combine(False, [way_out.precondition, *way_out.adds]))
    for fluent in sorted({f for number in numbers for f in space.task.actions[number].touched()}):
        holds = space.satisfying(fluent)
        trouble |= leading_to(settled & holds) & leading_to(settled & ~holds)
    return layers.way_into(trouble)
