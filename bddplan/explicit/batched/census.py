"""Lists all reachable states one by one, which beats BDDs where they are few and irregular."""

from bddplan.effort import Meter
from bddplan.explicit.arrays import Array
from bddplan.explicit.batched.circuit import ALWAYS, Circuit
from bddplan.explicit.batched.packing import Packing
from bddplan.explicit.batched.registry import Registry
from bddplan.explicit.batched.successors import Successors
from bddplan.task import Formula, Task

# The states of one batch, times the actions or the fluents.
BATCH_CELLS = 1_000_000


def all_states(task: Task, packing: Packing, seconds: float) -> Array | None:
    """None if listing them takes more counted work than this."""
    meter = Meter()
    successors, registry = Successors(task, packing, meter), Registry(packing.words, meter)
    registry.numbers(packing.rows([packing.bits(task.initial.intersection(task.fluents))]))
    size, done = 1 + BATCH_CELLS // (1 + len(task.actions) + len(task.fluents)), 0
    while done < registry.count:
        if meter.seconds > seconds:
            return None
        batch = registry.states[done : min(done + size, registry.count)]
        done += len(batch)
        registry.numbers(successors.of(batch, packing.values(batch)).states)
    return registry.states[:done]


def holds_in_any(task: Task, packing: Packing, states: Array, formula: Formula) -> bool:
    circuit = Circuit(task, packing)
    wire = circuit.wire(formula)
    circuit.finish()
    size = 1 + BATCH_CELLS // (1 + len(task.fluents))
    for first in range(0, len(states), size):
        wires = circuit.run(packing.values(states[first : first + size]), Meter())
        if (wires[wire] & wires[ALWAYS]).any():
            return True
    return False
