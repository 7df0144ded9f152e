"""A set of states as a Graphviz graph."""

from bddplan.bdd.protocol import Bdd
from bddplan.pddl.lifted import atom_text
from bddplan.symbolic.encoding.space import StateSpace

# Graphviz needs minutes for more, and nobody can read the result.
MAX_DRAWN_NODES = 1_000
MAX_NAMES_IN_LABEL = 4
ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})


def to_dot(space: StateSpace, states: Bdd) -> str:
    """A solid edge means true and a dashed one false. Edges to the false terminal are left out."""
    labels = _labels(space)
    numbers = {states: 0}
    order, lines = [states], []
    for node in order:
        if node in (space.true, space.false):
            lines.append(f'  {numbers[node]} [label="{int(node == space.true)}", shape=box];')
            continue
        level, low, high = space.engine.branches(node)
        lines.append(f'  {numbers[node]} [label="{labels[level]}"];')
        for child, style in ((low, "dashed"), (high, "solid")):
            if child != space.false:
                if child not in numbers:
                    numbers[child] = len(order)
                    order.append(child)
                lines.append(f"  {numbers[node]} -> {numbers[child]} [style={style}];")
    return "\n".join(["digraph layer {", *lines, "}", ""])


def _labels(space: StateSpace) -> dict[int, str]:
    """A bit is true when one of the fluents that label it holds."""
    labels = {}
    for v, values in enumerate(space.values):
        for power, level in enumerate(reversed(space.levels(1 << v))):
            names = [
                atom_text(space.task.atoms[fluent])
                for code, fluent in enumerate(values)
                if fluent is not None and code >> power & 1
            ]
            if len(names) > MAX_NAMES_IN_LABEL:
                names[MAX_NAMES_IN_LABEL:] = [f"{len(names) - MAX_NAMES_IN_LABEL} more"]
            labels[level] = "\\nor ".join(name.translate(ESCAPES) for name in names)
    return labels
