"""What time stamps say of a plan: the order of its steps, and which happen at one instant."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from bddplan.pddl.lifted import (
    DURATION,
    EQUALS,
    NOTE,
    Atom,
    Binding,
    Comparison,
    Condition,
    Junction,
    Literal,
    Problem,
    Quantified,
    Schema,
    atom_text,
    parts_in,
)
from bddplan.pddl.plans import Step
from bddplan.semantics.world import World, bindings

# Planners print times with a few decimals. As in VAL, a duration must be off by less than this.
TIME_TOLERANCE = Fraction(1, 100)
# What a happening does with an atom or a value. Only those of one kind go together, but for SETS.
READS, ADDS, DELETES, INCREASES, SETS = "reads", "adds", "deletes", "adds to", "sets"
# A predicate and a function may share a name, so an atom comes with whether it is a value.
Use = tuple[bool, Atom, str]


class Happening(NamedTuple):
    """A plain step, or one end of a durative one, in the world just before it."""

    schema: Schema
    binding: Binding
    world: World


def in_time_order(problem: Problem, plan: Sequence[Step]) -> list[tuple[int, Step]]:
    """Each step with its number in the file. Stamps count only if every step has one."""
    if any(step.time is None for step in plan):
        return [(number, step._replace(time=None)) for number, step in enumerate(plan, 1)]
    durative = {schema.name for schema in problem.schemas if schema.end}

    def when(numbered: tuple[int, Step]) -> tuple[Fraction | None, bool]:
        step = numbered[1]
        return step.time, step.words[0] in durative and step.duration != 0

    return sorted(enumerate(plan, 1), key=when)


class Instant:
    """The happenings of one instant so far. None may change what another reads or changes."""

    def __init__(self, problem: Problem, time: Fraction) -> None:
        self.time, self._problem = time, problem
        self._waiting: list[tuple[str, Happening]] = []
        self._uses: dict[tuple[bool, Atom], dict[str, str]] = {}

    def clash(self, who: str, happening: Happening) -> str | None:
        """Adds a happening, and says how it interferes with the others, if it does.

        One that is alone is not looked at until a second comes, so its world must last.
        """
        self._waiting.append((who, happening))
        if len(self._waiting) == 1 and not self._uses:
            return None
        while self._waiting:
            if clash := self.clash_now(*self._waiting.pop(0)):
                return clash
        return None

    def clash_now(self, who: str, happening: Happening, but: str | None = None) -> str | None:
        """The end of an action that takes no time may undo its start, which `but` then names."""
        uses = sorted(set(uses_of(self._problem, happening)))
        for is_value, atom, how in uses:
            for other_how, other in self._uses.get((is_value, atom), {}).items():
                if (how != other_how or how == SETS) and other != but:
                    return (
                        f"it {how} {atom_text(atom)} at the instant when {other} "
                        f"{other_how} it; steps that interfere need some time between them"
                    )
        for is_value, atom, how in uses:
            # The first name stays, or else `but` would excuse whoever came before it.
            self._uses.setdefault((is_value, atom), {}).setdefault(how, who)
        return None


def uses_of(problem: Problem, happening: Happening) -> Iterator[Use]:
    """What must hold over all of an action need not hold at the instant of its end."""
    return (
        use
        for use in _uses(problem, happening)
        if not use[1][0].startswith((NOTE, DURATION.predicate))
    )


def _uses(problem: Problem, happening: Happening) -> Iterator[Use]:
    schema, binding, world = happening
    for condition in (schema.instant_condition, *schema.limits):
        yield from reads(problem, condition, binding)
    for effect in schema.effects:
        for full in bindings(effect.variables, binding):
            yield from reads(problem, effect.condition, full)
            if world.holds(effect.condition, full):
                for literal in effect.literals:
                    yield False, literal.atom(full), ADDS if literal.positive else DELETES
                for operator, target, amount in effect.updates:
                    additive = operator in ("increase", "decrease")
                    yield True, target.atom(full), INCREASES if additive else SETS
                    yield from _values(amount, full)


def reads(problem: Problem, condition: Condition, binding: Binding) -> Iterator[Use]:
    seen, pending = set[Atom](), [(condition, binding)]
    while pending:
        item, binding = pending.pop()
        if isinstance(item, Junction):
            pending += [(part, binding) for part in item.parts]
        elif isinstance(item, Quantified):
            pending += [(item.body, full) for full in bindings(item.variables, binding)]
        elif isinstance(item, Comparison):
            yield from _values(item, binding)
        elif item.predicate != EQUALS and (atom := item.atom(binding)) not in seen:
            seen.add(atom)
            yield False, atom, READS
            for rule in [rule for stratum in problem.strata for rule in stratum]:
                for full in bindings(rule.variables, {}) if rule.head.predicate == atom[0] else ():
                    pending += [(rule.body, full)] * (rule.head.atom(full) == atom)


def _values(item: object, binding: Binding) -> Iterator[Use]:
    return ((True, function.atom(binding), READS) for function in parts_in(item, Literal))
