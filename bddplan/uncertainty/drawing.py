"""The states that a small policy meets, as a Graphviz graph."""

from bddplan.pddl.lifted import atom_text
from bddplan.semantics.validation.policies import PolicyGraph
from bddplan.symbolic.encoding.drawing import ESCAPES

MAX_DRAWN_STATES = 200


def to_dot(graph: PolicyGraph) -> str:
    """A state shows the atoms that not all have. A start is bold, and a goal has two borders."""
    numbers = {state: number for number, state in enumerate(graph.parents)}
    common = frozenset.intersection(*[state.atoms for state in numbers])
    lines = []
    for state, number in numbers.items():
        label = "\\n".join(
            atom_text(atom).translate(ESCAPES) for atom in sorted(state.atoms - common)
        )
        style = ", style=bold" * (graph.parents[state] is None) + ", peripheries=2" * (
            state in graph.goals
        )
        lines.append(f'  {number} [label="{label}", shape=box{style}];')
        if move := graph.moves.get(state):
            step = atom_text(move.step).translate(ESCAPES)
            lines += [
                f'  {number} -> {numbers[other]} [label="{step}"];' for other in move.successors
            ]
    return "\n".join(["digraph policy {", *lines, "}", ""])
