"""Surveys the whole reachable state space."""

import math
from collections.abc import Iterable

from bddplan.pddl.lifted import atom_text
from bddplan.portfolio.forward_layers import ForwardLayers
from bddplan.results.spaces import Exploration
from bddplan.symbolic.costs import blind_pass


def survey(layers: ForwardLayers, schemas: Iterable[str]) -> Exploration:
    """A dead end is a reachable state from which the goal cannot be reached."""
    reachable = layers.up_to(math.inf)
    space, task = layers.space, layers.space.task
    goal = reachable & space.satisfying(task.goal)
    alive = blind_pass(space, goal, False, keep=lambda _: reachable)
    alive.moves = layers.search.forward.moves
    alive.run_past(math.inf)
    dead_ends = reachable & ~alive.reached
    way_in = layers.way_into(dead_ends)

    unused = dict.fromkeys(schemas)
    for action in [action for action in task.actions if action.is_step]:
        schema = action.name[0]
        if schema in unused and reachable & space.satisfying(action.precondition) != space.false:
            del unused[schema]
    return Exploration(
        status="solved",
        reachable_states=space.count(reachable),
        dead_ends=space.count(dead_ends),
        dead_end_path=way_in and tuple(atom_text(action.name) for action in way_in.actions),
        unused_schemas=tuple(unused),
        goal_reachable=goal != space.false,
    )
