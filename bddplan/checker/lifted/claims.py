"""The three claims of a proof about schemas: what matters, what is alike, and what is needed."""

from collections.abc import Mapping, Sequence
from itertools import product

from bddplan.checker.lifted.schemas import Cause, Ranges, Schemas, atoms_needed, covers, spanned
from bddplan.claims import require
from bddplan.pddl.lifted import Atom, Condition, Literal, Variable, literals_in, parts_in
from bddplan.proofs import Box, Landmark


def verify_wanted(schemas: Schemas, wanted: Mapping[bool, Sequence[Box]]) -> None:
    """Then a state is as good as another if it has all wanted literals that the other has."""

    def require_wanted(condition: Condition, ranges: Ranges, either_way: bool = False) -> None:
        for literal in literals_in(condition):
            if literal.predicate in schemas.changing:
                signs, box = (
                    {literal.positive, literal.positive ^ either_way},
                    spanned(literal, ranges),
                )
                is_wanted = all(covers(wanted[sign], box) for sign in signs)
                require(is_wanted, f"an atom of '{box.predicate}' matters, and is left out")

    for box in [*wanted[True], *wanted[False]]:
        schemas.require_fit(box)
    require_wanted(schemas.goal, schemas.typed(schemas.goal))
    for sign, boxes in wanted.items():
        for cause in [cause for box in boxes for cause in schemas.causes(box)]:
            require_wanted(cause.effect.condition, cause.ranges, either_way=True)
            if cause.adds == sign:
                require_wanted(cause.schema.precondition, cause.ranges)


def verify_classes(schemas: Schemas, classes: Sequence[Sequence[str]]) -> None:
    """Swapping two of a class leaves the task as it is."""
    problem, members = schemas.problem, [name for own in classes for name in own]
    require(len(members) == len(set(members)), "an object is twice among the classes")
    literals = parts_in((problem.schemas, schemas.goal), Literal)
    named = {term for literal in literals for term in literal.terms}
    require(named.isdisjoint(members), "a schema or the goal names an object of a class")
    true, values = problem.start.true, problem.values
    naming: dict[str, list[Atom]] = {name: [] for name in members}
    for atom in [*true, *values]:
        for name in naming.keys() & atom[1:]:
            naming[name].append(atom)
    for one, other in [(own[0], other) for own in classes for other in own[1:]]:
        schemas.tick()
        swap = {one: other, other: one}
        is_alike = all((one in kind) == (other in kind) for kind in schemas.types.values())
        for atom in naming[one] + naming[other]:
            image = (atom[0], *[swap.get(name, name) for name in atom[1:]])
            is_alike &= (atom in true) == (image in true) and values.get(atom) == values.get(image)
        require(is_alike, f"{one} and {other} are not interchangeable")


def verify_landmarks(schemas: Schemas, landmarks: Sequence[Landmark]) -> None:
    """Then each that counts needs a step of its own, which costs at least its price."""
    goals = [spanned(literal, {}) for literal in atoms_needed(schemas.goal)]
    achievers: list[list[Cause]] = []
    for number, (boxes, is_goal, reasons, rivals, price) in enumerate(landmarks):
        for box in boxes:
            schemas.require_fit(box)
        is_ordered = all(0 <= other < number for other in [*reasons, *rivals])
        require(is_ordered, "a landmark speaks of one that is not before it")
        require(
            not is_goal or any(covers(boxes, x) for x in goals), "a landmark is not in the goal"
        )
        for reason in reasons:
            is_part = all(covers(boxes, box) for box in landmarks[reason].boxes)
            is_needed = is_part or all(_needs(cause, boxes) for cause in achievers[reason])
            require(is_needed, "a landmark is not needed for its reason")
        adding = [cause for box in boxes for cause in schemas.causes(box) if cause.adds]
        first = [rest for cause in adding if (rest := _from_outside(schemas, cause, boxes))]
        for cause in first:
            is_fair = price is not None and price <= schemas.least[cause.number]
            require(is_fair, "a landmark's price is too high")
        for other in set(range(number)) - set(rivals):
            is_apart = not any(_overlap(a, b) for a in first for b in achievers[other])
            require(is_apart, "one step may serve two landmarks that both count")
        achievers.append(first)


def _needs(cause: Cause, boxes: Sequence[Box]) -> bool:
    return any(covers(boxes, spanned(literal, cause.ranges)) for literal in cause.needs)


def _from_outside(schemas: Schemas, cause: Cause, boxes: Sequence[Box]) -> Cause | None:
    """Only an instance that needs no atom in the boxes can be the first to make one hold."""
    while not _needs(cause, boxes):
        ranges = dict(cause.ranges)
        for literal, box in product(cause.needs, boxes):
            for term, objects in zip(literal.terms, box.objects, strict=False):
                if literal.predicate == box.predicate and isinstance(term, Variable):
                    inside = {**ranges, term: ranges[term] & objects}
                    if covers([box], spanned(literal, inside)):
                        ranges[term] -= inside[term]
        if ranges == cause.ranges:
            return cause
        narrowed = schemas.narrowed(cause.schema, ranges, cause.ranges)
        if narrowed is None or not all(map(narrowed.get, cause.effect.variables)):
            break
        cause = cause._replace(ranges=narrowed)
    return None


def _overlap(one: Cause, other: Cause) -> bool:
    parameters = one.schema.parameters + one.schema.hidden
    return one.number == other.number and all(one.ranges[v] & other.ranges[v] for v in parameters)
