"""The relaxation of a repertoire of moves, in which a test on numbers is a fact."""

from array import array
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bddplan.explicit.heuristics.relaxation import Relaxation
from bddplan.explicit.kernels.relaxed import Relaxed
from bddplan.explicit.numeric.arrays import Arrays, upward
from bddplan.explicit.numeric.kernels import moves as rows
from bddplan.explicit.numeric.kernels.network import NEVER
from bddplan.explicit.numeric.kernels.repetitions import Repetitions
from bddplan.explicit.numeric.kernels.values import EQUAL, NAN, evaluate
from bddplan.explicit.numeric.moves import NumericMove, Repertoire, as_written, made
from bddplan.explicit.numeric.terms import as_float, slopes
from bddplan.grounding.values import numbers_in
from bddplan.native.arrays import ints, zeros
from bddplan.task import TRUE, Action, Effect, required

SIGNS = {"increase": 1, "decrease": -1}


class Relaxing:
    def __init__(self, repertoire: Repertoire, arrays: Arrays) -> None:
        ground, moves = repertoire.ground, repertoire.moves
        self._arrays = arrays
        self._tests = {atom: upward(*comparison) for atom, comparison in ground.tests.items()}
        self._slopes = {atom: slopes(term) for atom, (_, term) in self._tests.items()}
        self._readers: dict[int, list[int]] = {}
        for atom, (_, term) in self._tests.items():
            for number in set(numbers_in(term)):
                self._readers.setdefault(number, []).append(atom)
        shifts = [dict(self._shifts(move)) for move in moves]
        actions = tuple(map(_as_action, moves, shifts))
        task = replace(
            ground.task,
            atoms=tuple(repertoire.symbols.atoms),
            actions=actions,
            goal=repertoire.goal,
        )
        relaxation, tests = Relaxation(task), {atom: n for n, atom in enumerate(ground.tests)}
        self.relaxed: Relaxed = relaxation.arrays()
        gifts = [
            (owner, fact)
            for owner, facts in zip(relaxation.owner, relaxation.gives, strict=True)
            for fact in facts
        ]
        facts = self.relaxed.facts
        operators = self.relaxed.operators
        variables = arrays.network.variables
        fields = (
            np.ones(len(moves)),
            np.array([self._cost(n, move) for n, move in enumerate(moves)], float),
            np.array(
                [
                    self._guess(n, rows.LEAST) * (move.kind != rows.START)
                    for n, move in enumerate(moves)
                ],
                float,
            ),
            array("d", _latest_starts(repertoire)),
            ints([tests.get(fact, -1) for _, fact in gifts]),
            array("d", [shifts[move][fact] if fact in tests else 0 for move, fact in gifts]),
            *[zeros("d", size) for size in (operators, operators, facts, facts)],
            zeros("b", facts),
            zeros("i", facts),
            zeros("d", len(tests)),
            zeros("i", len(moves)),
            *[zeros("d", size) for size in (variables, variables, len(arrays.world.amounts))],
            zeros("q", 2 * len(gifts) + 2),
            zeros("d", 2),
        )
        self.repetitions = Repetitions._make(fields)

    def _shifts(self, move: NumericMove) -> Iterator[tuple[int, float]]:
        """The tests that it may help, and what it adds to their terms, or NaN if that depends."""
        updates = [update for happening in move.happenings for update in happening.updates]
        for atom in {
            atom: None for update in updates for atom in self._readers.get(update.number, ())
        }:
            slope, read = self._slopes[atom], set(numbers_in(self._tests[atom][1]))
            steps = [
                SIGNS[update.operator] * update.amount * slope[update.number]
                if slope
                and update.operator in SIGNS
                and isinstance(update.amount, Fraction)
                and update.condition == TRUE
                else None
                for update in updates
                if update.number in read
            ]
            shift = sum(filter(None, steps), Fraction(0))
            if None in steps:
                yield atom, NAN
            elif shift > 0 or (shift and self._tests[atom][0] >= EQUAL):
                yield atom, as_float(shift)

    def _guess(self, move: int, field: int) -> float:
        """A term's value at the start."""
        term = self._arrays.moves.rows[move * rows.ROW + field]
        value = evaluate(self._arrays.world, term) if term >= 0 else 0
        return max(value, 0) if abs(value) < NEVER else 1

    def _cost(self, number: int, move: NumericMove) -> float:
        world, cost = self._arrays.world, self._guess(number, rows.COST) * (move.kind != rows.END)
        happening = self._arrays.moves.rows[number * rows.ROW + rows.HAPPENING]
        first = world.first_update[happening]
        for place, update in enumerate(
            [u for each in move.happenings for u in each.updates], first
        ):
            more = (
                world.weight[update.number]
                * SIGNS.get(update.operator, 0)
                * evaluate(world, world.updates[4 * place + 3])
            )
            cost += more if 0 < more < NEVER and update.condition == TRUE else 0
        return cost


def _as_action(move: NumericMove, tests: dict[int, float]) -> Action:
    """What its start gives and its end surely takes is of no use to others."""
    sure: dict[int, bool] = {}
    for happening in move.happenings:
        plain = [effect for effect in happening.effects if effect.condition == TRUE]
        sure |= {atom: False for effect in plain for atom in effect.deletes}
        sure |= {atom: True for effect in plain for atom in effect.adds}
    effects: list[Effect] = [
        e for phase in move.happenings for e in phase.effects if e.condition != TRUE
    ]
    adds, deletes = (
        [atom for atom, holds in sure.items() if holds == truth] for truth in (True, False)
    )
    return Action((), 1, move.needs, (*adds, *tests), tuple(deletes), tuple(effects))


def _latest_starts(repertoire: Repertoire) -> Iterator[float]:
    """By the timed literals that take away for good what a move needs."""
    ends: dict[int, float] = {}
    for move in [move for move in repertoire.moves if move.kind == rows.TIMED]:
        for literal in made(as_written(move.step)):
            ends.pop(literal, None)
            ends.setdefault(~literal, as_float(move.step.schema.time))
    for move in [move for move in repertoire.moves if move.kind != rows.TIMED]:
        for literal in [literal for happening in move.happenings for literal in made(happening)]:
            ends.pop(literal, None)
    for step, kind, needs, *_ in repertoire.moves:
        late = (
            [*required(step.invariant), *required(step.end.precondition)]
            if step.end and kind != rows.END
            else []
        )
        limits = [ends[x] - as_float(step.least) for x in late if x in ends]
        yield min([NEVER, *limits, *[ends[x] for x in required(needs) if x in ends]]) + 1e-3
