"""The paper's forward pass, for actions that all cost 1.

    Z_0     = the initial states
    Z_{i+1} = (exists z. Z_i(z) and T(z, z')) without the states reached so far

It stops when a layer meets the goal, which `on_states` notices, or when no state is new, which
proves that there is no plan. `extraction` then walks back through the layers.
"""

from bddplan.symbolic.layers import Pass, Steps
from bddplan.task import INFINITE


class BreadthFirst(Pass):
    def advance(self) -> Steps:
        i = len(self.layers) - 1
        frontier = self.frontier(self.layers[i].states, self.reached)
        successors = yield from self.image([(frontier, move) for move in self.moves])
        is_new = self.add_layer(successors, i + 1)
        self.bound = i + 1 if is_new else INFINITE
