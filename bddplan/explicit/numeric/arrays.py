"""Turns a repertoire of moves into the arrays of the kernels."""

import random
from array import array
from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from bddplan.explicit.machines import Tests
from bddplan.explicit.numeric.kernels import network, values
from bddplan.explicit.numeric.kernels.moves import END, TIMED, Moves
from bddplan.explicit.numeric.moves import NumericMove, Repertoire, Variable, as_written, changed
from bddplan.explicit.numeric.terms import Code, as_float
from bddplan.grounding.values import Happening, Number, Operation, Step, Term, numbers_in
from bddplan.native.arrays import in_runs, ints, longs, zeros
from bddplan.pddl.lifted import DURATION, Problem
from bddplan.task import TRUE

UPDATES = {
    "assign": values.ASSIGN,
    "increase": values.PLUS,
    "decrease": values.MINUS,
    "scale-up": values.TIMES,
    "scale-down": values.OVER,
}
HOWS = {">=": values.AT_LEAST, ">": values.ABOVE, "=": values.EQUAL, "!=": values.UNEQUAL}
MAX_EDGES = 2**21


def upward(operator: str, term: Term) -> tuple[int, Term]:
    """A test, so that its term must not be too low."""
    if "<" in operator:
        return HOWS[operator.replace("<", ">")], Operation("-", (term,))
    return HOWS[operator], term


class Arrays:
    """Only the schemas that are `real` make steps of a plan."""

    def __init__(
        self, problem: Problem, repertoire: Repertoire, real: Collection[str], shortest: bool
    ) -> None:
        self._repertoire, ground, moves = repertoire, repertoire.ground, repertoire.moves
        self._tests, self._real, self._shortest = Tests(), real, shortest
        first = [as_float(problem.values.get(atom)) for atom in ground.numbers]
        self._code, atoms = Code(list(first)), len(repertoire.symbols.atoms)
        self._variables: dict[Variable, int] = {}
        self._weights = [
            0.0 if shortest else as_float(problem.weights.get(x, Fraction(0)))
            for x in ground.numbers
        ]
        self.network = self._network(problem.is_timed)
        firsts = np.cumsum([0, *[len(move.happenings) for move in moves]]).tolist()
        placed = list(zip(moves, firsts, strict=False))
        self.moves = Moves(
            len(moves),
            self._tests.test(repertoire.goal),
            problem.is_timed,
            ints(field for move, happening in placed for field in self._row(move, happening)),
            array("b", [atom in ground.task.initial for atom in range(atoms)]),
            array("d", first),
            zeros("i", repertoire.split + 2),
            ints([0, *[happening for move, happening in placed if move.kind == END]]),
            zeros("i", repertoire.split + 1),
            zeros("d", 2 * repertoire.split + 2),
            array("d", [0, 0 if shortest else as_float(problem.per_time), 0, 0, 0]),
        )
        self.world = self._world(problem, atoms)
        self.logic = self._tests.logic(ground.task, zeros("b", atoms))

    def _row(self, move: NumericMove, happening: int) -> list[int]:
        step, is_step = move.step, move.step.schema.name in self._real
        least: list[Term] = [Operation("max", (Fraction(0), *step.lows))] if step.end else []
        most: list[Term] = [Operation("min", tuple(step.highs))] if step.highs else []
        if step.slot is not None and step.lows != step.highs:
            least = most = most if move.extra is None else [Operation("+", (*least, move.extra))]
        if move.kind == TIMED:
            least, most = [step.schema.time], [move.until] * (move.until is not None)
        cost = Fraction(is_step) if self._shortest else step.cost
        terms = [
            self._code.number_of(candidates[0]) if candidates else -1
            for candidates in (least, most, [cost])
        ]
        subject = next(
            changed(move.happenings[0]._replace(effects=move.happenings[0].effects[:1])), -1
        )
        lasts = step.end and step.highs != [Fraction(0)]
        return [
            move.kind,
            happening,
            self._tests.test(move.needs),
            self._tests.test(step.invariant if lasts else TRUE),
            *terms,
            -1 if step.slot is None else step.slot,
            move.running,
            self._variables.get(subject, 0),
            is_step,
        ]

    def _world(self, problem: Problem, atoms: int) -> values.Values:
        ground, test, code = self._repertoire.ground, self._tests.test, self._code
        every = [happening for move in self._repertoire.moves for happening in move.happenings]

        def changes(happening: Happening) -> list[int]:
            deletes = [(test(e.condition), ~atom) for e in happening.effects for atom in e.deletes]
            adds = [(test(e.condition), atom) for e in happening.effects for atom in e.adds]
            return [field for change in (*deletes, *adds) for field in change]

        def updates(happening: Happening) -> list[int]:
            rows = [
                (test(u.condition), UPDATES[u.operator], u.number, code.number_of(u.amount))
                for u in happening.updates
            ]
            return [field for row in rows for field in row]

        def in_rows(runs: Iterable[list[int]], width: int) -> tuple[object, object]:
            first, fields = in_runs(runs)
            return ints(place // width for place in first), fields

        tests = [(atom, *upward(*comparison)) for atom, comparison in ground.tests.items()]
        rows = ints(x for atom, how, term in tests for x in (atom, code.number_of(term), how))
        changing, updating = in_rows(map(changes, every), 2), in_rows(map(updates, every), 4)
        generator, read = random.Random(0), problem.read_functions - {DURATION.predicate}
        return values.Values(
            atoms,
            len(ground.numbers),
            len(tests),
            code.first,
            code.code,
            rows,
            ints([test(happening.precondition) for happening in every]),
            ints([any(e.condition != TRUE for e in happening.effects) for happening in every]),
            *changing,
            *updating,
            array("d", self._weights),
            array("d", [generator.random() * (atom[0] in read) for atom in ground.numbers]),
            longs([generator.getrandbits(62) for _ in range(atoms)]),
            array("d", code.values),
            zeros("d", len(code.code) + 1),
            zeros("d", sum(len(happening.updates) for happening in every)),
            zeros("i", 1 + max([len(changes(happening)) for happening in every], default=0)),
            zeros("q", 2),
        )

    def _network(self, is_timed: bool) -> network.Network:
        moves, variables = self._repertoire.moves, self._variables
        every = [
            dict(self._uses(move.step, happening, move.kind == END or phase == 1))
            if is_timed
            else {}
            for move in moves
            for phase, happening in enumerate(move.happenings)
        ]
        # What all treat alike orders nothing, and neither do the search's own atoms.
        hows: dict[Variable, set[int]] = {}
        for variable, how in [use for happening_uses in every for use in happening_uses.items()]:
            hows.setdefault(variable, set()).add(max(how, network.READS))
        search_atoms = range(
            len(self._repertoire.ground.task.atoms), len(self._repertoire.symbols.atoms)
        )
        timed = [move for move in moves if move.kind == TIMED]
        subjects = [next(changed(as_written(move.step))) for move in timed]
        for variable, kinds in hows.items():
            mixed = len(kinds) > 1 or network.SETS in kinds or variable in subjects
            if mixed and (isinstance(variable, Number) or variable not in search_atoms):
                variables[variable] = len(variables)
        deadlines = array("d", [network.NEVER]) * len(variables)
        for move, subject in reversed(list(zip(timed, subjects, strict=True))):
            deadlines[variables[subject]] = as_float(move.step.schema.time)
        uses = [
            [
                variables[x] << network.HOW_BITS | how
                for x, how in happening_uses.items()
                if x in variables
            ]
            for happening_uses in every
        ]
        room = MAX_EDGES if is_timed else 1
        fields: list[Any] = [*in_runs(uses), deadlines]
        fields += [np.zeros(len(variables), code) for code in "dbii"]
        fields += [np.zeros(room, code) for code in "ddibiid"]
        return network.Network._make([len(variables), room, *fields, zeros("q", 2)])

    def _uses(self, step: Step, happening: Happening, ends: bool) -> Iterator[tuple[Variable, int]]:
        reads = self._repertoire.reads
        terms = [
            *[update.amount for update in happening.updates],
            *([] if ends else [*step.lows, *step.highs]),
        ]
        read = reads([happening.precondition, *[effect.condition for effect in happening.effects]])
        read |= {Number(number) for term in terms for number in numbers_in(term)}
        hows = dict.fromkeys(read, network.READS)
        writes: list[tuple[Variable, int]] = [
            (a, network.ADDS) for effect in happening.effects for a in effect.adds
        ]
        writes += [(a, network.DELETES) for effect in happening.effects for a in effect.deletes]
        for update in happening.updates:
            additive = update.operator in ("increase", "decrease")
            writes.append((Number(update.number), network.INCREASES if additive else network.SETS))
        for variable, how in writes:
            hows[variable] = how if hows.get(variable, how) == how else network.SETS
        yield from (dict.fromkeys(reads([step.invariant]), network.HOLDS) | hows).items()
