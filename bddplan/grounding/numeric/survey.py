"""What is known of a task's numbers before they get bits: which matter, and their ranges."""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

from bddplan.checker import Audit
from bddplan.claims import Capped, GuardedUpdate, Interval
from bddplan.grounding.forms import Grid
from bddplan.grounding.numeric import ranges, terms
from bddplan.grounding.numeric.actions import Change, NumericAction, NumericActions
from bddplan.grounding.numeric.terms import Polynomial, Test
from bddplan.pddl.lifted import Atom
from bddplan.task import Formula, Task, required

# Related numbers with more bits than this have them interleaved. Narrow ones do better apart.
NARROW_BITS = 6


class Survey:
    """`start` holds the numbers that need bits: those that a condition or a cost depends on.

    It also holds those that are `shown`, whose values are all told apart.
    """

    def __init__(
        self,
        ground: NumericActions,
        values: Mapping[Atom, Fraction],
        task: Task,
        audit: Audit,
        shown: Collection[Atom],
    ) -> None:
        self._ground = ground
        self._test_of = {atom: test for test, atom in ground.tests.items()}
        changes = {change for action in ground.actions for change in action.changes}
        self._costs = list({side: None for action in ground.actions for side in action.cost[:2]})
        read = {
            a
            for expression in (*self._costs, *[t.polynomial for t in ground.tests])
            for a in terms.variables(expression)
        }
        read.update(shown)
        while (
            more := {a for c in changes if c.target in read for a in terms.variables(c.new)} - read
        ):
            read |= more
        # One that starts undefined is read only once it has been given a value.
        self.start = {
            atom: values.get(atom, Fraction(0)) for atom in ground.changing if atom in read
        }
        used = [(a, c) for a in ground.actions for c in a.changes if c.target in self.start]
        self.units = ranges.find_units(self.start, {(c.target, c.new): c.place for _, c in used})
        self.moves = list({self.move(action, change): None for action, change in used})
        claim = ranges.find_ranges(self.start, self.moves)
        self.ranges: dict[Atom, Interval] = dict.fromkeys(self.start, (None, None))
        if audit.accepts(task, claim):
            self.ranges = dict(claim.ranges)
        self._seen = {atom: [value] for atom, value in self.start.items()}
        for polynomial, _ in ground.tests:
            offset = dict(polynomial).get((), Fraction(0))
            for monomial, factor in polynomial:
                if len(monomial) == 1:
                    self._seen[monomial[0]].append(-offset / factor)
        caps = [found for atom in self.start if not shown and (found := self._cap(atom))]
        self.capped = {cap.number: cap for cap in caps if audit.accepts(task, cap)}

    def move(self, action: NumericAction, change: Change) -> GuardedUpdate:
        guards = self.guards([action.action.precondition, change.condition], change.new)
        return GuardedUpdate(change.target, change.new, guards)

    def guards(self, conditions: Sequence[Formula], about: Polynomial) -> tuple[Polynomial, ...]:
        """What is at least zero where the conditions hold, and shares a number with `about`."""
        found, wanted = [], terms.variables(about)
        for literal in [x for condition in conditions for x in required(condition)]:
            guard, relation = self._test_of.get(max(literal, ~literal), Test(terms.ZERO, ""))
            if wanted.isdisjoint(terms.variables(guard)) or (relation == "=" and literal < 0):
                continue
            guard = guard if literal >= 0 else terms.scaled(guard, -1)
            if relation == "=":
                found.append(terms.scaled(guard, -1))
            elif (relation == ">") == (literal >= 0):
                guard = terms.plus(guard, terms.constant(ranges.unit_of(guard, self.units)), -1)
            found.append(guard)
        return tuple(found)

    def grids(self, level: int) -> dict[Atom, Grid]:
        """The higher the level, the wider the ends that have to be guessed."""
        steps = dict.fromkeys(self.start, Fraction(0))
        for atom, new, _ in self.moves:
            steps[atom] = max(steps[atom], abs(dict(new).get((), Fraction(0))))
        found = {}
        for atom, unit in self.units.items():
            low, high = self.ranges[atom]
            if cap := self.capped.get(atom):
                low, high = (low, cap.end) if cap.side > 0 else (cap.end, high)
            found[atom] = ranges.grid((low, high), unit, self._seen[atom], steps[atom], level)
        return found

    def blocks(self, grids: Mapping[Atom, Grid]) -> list[list[Atom]]:
        """The numbers whose bits are interleaved."""
        block = {atom: [atom] for atom in grids}
        together = [
            terms.variables(expression)
            for expression in (*self._costs, *[t.polynomial for t in self._ground.tests])
        ]
        for atoms in [*together, *[{atom, *terms.variables(new)} for atom, new, _ in self.moves]]:
            wide = sorted(
                atom for atom in atoms if atom in grids and grids[atom].width > NARROW_BITS
            )
            for atom in wide[1:]:
                if block[atom] is not block[wide[0]]:
                    block[wide[0]] += block[atom]
                    block.update(dict.fromkeys(block[atom], block[wide[0]]))
        return list({members[0]: members for members in block.values()}.values())

    def _cap(self, atom: Atom) -> Capped | None:
        """For a number that moves only one way, without limit, and meets only constants.

        Past the last of those constants all its values are then alike, so it may stop there.
        """
        unchanged = terms.variable(atom)
        steps = [
            terms.value_if_constant(terms.plus(new, unchanged, -1))
            for a, new, _ in self.moves
            if a == atom
        ]
        elsewhere = [*self._costs, *[new for a, new, _ in self.moves if a != atom]]
        elsewhere += [p for p, _ in self._ground.tests if any(m not in ((), (atom,)) for m, _ in p)]
        if any(atom in terms.variables(other) for other in elsewhere):
            return None
        for side, end in zip((-1, 1), self.ranges[atom], strict=True):
            if end is None and all(step is not None and side * step >= 0 for step in steps):
                unit = self.units[atom]
                if not unit:
                    return None
                last = side * (max(side * value for value in self._seen[atom]) // unit + 2) * unit
                tests = [test.polynomial for test in self._ground.tests]
                return Capped(atom, side, last, self.moves, tests, self._costs)
        return None
