"""Says what keeps an action from ever applying."""

from collections.abc import Sequence

from bddplan.explaining.chains import Chain
from bddplan.explaining.clashes import clashing, listed
from bddplan.explaining.oracles import Oracle
from bddplan.explaining.roots import no_objects, place_of, why_unsupplied
from bddplan.explaining.supply import Supply, instances
from bddplan.pddl.lifted import (
    Literal,
    Schema,
)
from bddplan.pddl.source import Place

Slip = tuple[Place, str]


def blocker(supply: Supply, oracles: Sequence[Oracle], schema: Schema) -> Slip | None:
    """What keeps an action from ever applying, by the plainest oracle that can tell."""
    variables = schema.parameters + schema.hidden
    for oracle in oracles:
        ways = instances(schema, variables, schema.precondition, {}, oracle)
        if not ways:
            return schema.place, "no objects satisfy its equalities"
        if empty := ways[0].empty:
            return schema.place, no_objects(supply.problem, empty)
        such = "it needs, for instance," if variables else "it needs"
        if missing := ways[0].missing:
            literal = missing[0].condition
            if (
                isinstance(literal, Literal)
                and literal.positive
                and supply.has_no_start(literal.predicate)
            ):
                return place_of(
                    missing[0], schema.place
                ), f"{such} {missing[0]}, which {why_unsupplied(supply, missing[0], True)}"
            root = Chain(supply, oracle, missing[:1], depth=1).causes()[-1].text
            remainder = root.removeprefix(f"the goal needs {missing[0]}")
            why = remainder if remainder != root else f", and behind that, {root}"
            return place_of(missing[0], schema.place), f"{such} {missing[0]}{why}"
        if not any(oracle.allows(*way.parts) for way in ways):
            parts = listed(clashing(oracle, ways[0].parts))
            return schema.place, f"{such} {parts}, which never hold together"
    return None
