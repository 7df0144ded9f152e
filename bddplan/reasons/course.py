"""Follows a valid plan a happening at a time, and notes the links that each one needs or makes."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from bddplan.pddl.lifted import (
    Atom,
    Binding,
    Comparison,
    Condition,
    Literal,
    Problem,
    condition_text,
    negate,
    parts_in,
)
from bddplan.reasons.grounds import Fact, Grounds
from bddplan.reasons.links import Links
from bddplan.reasons.subjects import Subjects
from bddplan.semantics.rules import Rules
from bddplan.semantics.steps import Change, Dynamics
from bddplan.semantics.validation.ordering import Key
from bddplan.semantics.validation.present import Present
from bddplan.semantics.validation.timing import Happening
from bddplan.semantics.world import World, bindings

# Constraints that ask for their last condition to come true: once, or again and again.
ASKED_ONCE = ("sometime", "within", "sometime-before")
ASKED_AGAIN = ("sometime-after", "always-within", "hold-after", "hold-during")
# Stands among the subjects for all events together.
EVENTS = -1


class Course:
    """Whatever changes the subject of a constraint, or of any event, keeps its order.

    Each of those then sees the same states in every order of the plan.
    """

    def __init__(self, dynamics: Dynamics, grounds: Grounds, length: int) -> None:
        self._dynamics, self._grounds, self._problem = dynamics, grounds, dynamics.problem
        self.links, self.present = Links(length), Present(dynamics)
        problem = self._problem
        self._subjects = Subjects(problem, [*problem.constraints, *problem.preferences])
        self._of_events, self._last_changer = _names_in_events(problem), dict[int, int]()
        self.present.apply(self._by_events())
        self._met = set(self._fulfilled(range(len(self._subjects.numbered))))

    def need(
        self,
        step: int,
        world: World,
        condition: Condition,
        binding: Binding,
        is_wanted: bool = True,
    ) -> None:
        """The condition must be for the step as it is in this world."""
        for ground in self._grounds.of(world, condition, binding):
            if isinstance(ground, Fact):
                self.links.need(step, ground, is_wanted)
            else:
                self._read(step, ground.comparison, ground.binding)
                if is_wanted:
                    self.links.credit(step, ground, world.values)

    def happen(self, step: int, happening: Happening, change: Change, needs: Condition) -> None:
        schema, binding, world = happening
        self.need(step, world, needs, binding)
        self._read(step, (schema.cost, schema.duration, schema.limits), binding)
        for preference in schema.preferences:
            for full in bindings(preference.variables, binding):
                self._keep(step, world, preference.conditions[0], full)
        keys = self._apply(step, change, set(self._effects(step, happening)))
        if any((is_value, atom[0]) in self._of_events for is_value, atom in keys):
            self._follow_last_changer(step, EVENTS)
            fired = self._by_events()
            read = {atom for atom in fired.values if atom[0] in self._problem.read_functions}
            keys += self._apply(step, fired, read)
        concerned = self._subjects.reading(keys)
        for number in concerned:
            self._follow_last_changer(step, number)
        self._note_fulfilled(step, concerned)

    def end(self, goal: Condition) -> None:
        world = self.present.world()
        self.need(self.links.goal, world, goal, {})
        for constraint, binding in self._subjects.final:
            self._keep(self.links.goal, world, constraint.conditions[0], binding)

    def _keep(self, step: int, world: World, condition: Condition, binding: Binding) -> bool:
        holds = world.holds(condition, binding)
        self.need(step, world, condition, binding, is_wanted=holds)
        return holds

    def _read(self, step: int, numeric: object, binding: Binding) -> None:
        for function in parts_in(numeric, Literal):
            if function.predicate in self._dynamics.updated:
                self.links.read(step, function.atom(binding))

    def _effects(self, step: int, happening: Happening) -> Iterator[Atom]:
        """Keeps the same effects firing. Gives the numbers that they do more than add to."""
        schema, binding, world = happening
        for effect in schema.effects:
            for full in self._grounds.candidates(effect.variables, effect.condition, binding):
                if self._keep(step, world, effect.condition, full):
                    for operator, target, amount in effect.updates:
                        self._read(step, amount, full)
                        if operator not in ("increase", "decrease"):
                            yield target.atom(full)
                elif any(parts_in(effect.condition, Comparison)):
                    # It must stay false, and not become undefined.
                    self.need(step, world, negate(effect.condition), full, is_wanted=False)

    def _apply(self, step: int, change: Change, set_numbers: set[Atom]) -> list[Key]:
        """Gives all that it writes, changed or not."""
        world, written = self.present.world(), change.adds | change.deletes
        for atom in written:
            holds = atom in change.adds
            self.links.make(step, Fact(atom, holds), world.has(atom) != holds)
        for atom, new in change.values.items():
            self.links.change(step, atom, world.values.get(atom), new, atom not in set_numbers)
        self.present.apply(change)
        return [(False, atom) for atom in written] + [(True, atom) for atom in change.values]

    def _by_events(self) -> Change:
        before = self.present.state()
        after = self._dynamics.settled(before)
        adds, deletes = set(after.atoms - before.atoms), set(before.atoms - after.atoms)
        return Change(adds, deletes, dict(after.values - before.values), Fraction(0))

    def _follow_last_changer(self, step: int, subject: int) -> None:
        self.links.earlier[step] |= 1 << self._last_changer.get(subject, step)
        self._last_changer[subject] = step

    def _fulfilled(self, numbers: Iterable[int]) -> Iterator[int]:
        world = self.present.world()
        for number in numbers:
            constraint, binding = self._subjects.numbered[number]
            is_asked = constraint.kind in ASKED_ONCE + ASKED_AGAIN
            if is_asked and world.holds(constraint.conditions[-1], binding):
                yield number

    def _note_fulfilled(self, step: int, concerned: set[int]) -> None:
        fulfilled = set(self._fulfilled(concerned))
        for number in sorted(concerned):
            constraint, binding = self._subjects.numbered[number]
            if number in fulfilled and number not in self._met:
                self._met.add(number)
                text = condition_text(constraint.conditions[-1], binding)
                self.links.serve(step, text, self.links.goal)
            elif number not in fulfilled and constraint.kind in ASKED_AGAIN:
                self._met.discard(number)


def _names_in_events(problem: Problem) -> set[tuple[bool, str]]:
    """The functions (True) and predicates that events read or change, but for mere accounts."""
    needed_for = Rules(problem.strata).needed_for
    names = {name for x in parts_in(problem.events, Literal) for name in needed_for(x.predicate)}
    rules = [rule for stratum in problem.strata for rule in stratum if rule.head.predicate in names]
    names |= {x.predicate for x in parts_in(tuple(rules), Literal)}
    return {(False, name) for name in names} | {(True, x) for x in names & problem.read_functions}
