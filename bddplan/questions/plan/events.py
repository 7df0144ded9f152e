"""Finds a state from which events run for ever, or end differently in different orders."""

from bddplan.bdd.protocol import Bdd
from bddplan.grounding.phases import is_event
from bddplan.portfolio.forward_layers import ForwardLayers
from bddplan.symbolic.encoding.relations import merge_at_once
from bddplan.task import Path, combine


def way_to_trouble(layers: ForwardLayers, bound: float) -> Path | None:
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
