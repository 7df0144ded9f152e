"""The operators of h² keep every fact that an action may leave standing."""

from bddplan.analysis.operators import Operators
from bddplan.task import TRUE, Action, Effect

POWER, BACKUP, NOISE = range(3)
INDEX = {POWER: 0, BACKUP: 1, NOISE: 2, ~POWER: 3}


def rows_without(first, second):
    rows = [0b1111] * len(INDEX)
    rows[INDEX[first]] &= ~(1 << INDEX[second])
    rows[INDEX[second]] &= ~(1 << INDEX[first])
    return rows


def keeps_the_backup(*effects):
    trip = Action(("trip",), 1, TRUE, (NOISE,), (POWER,), effects)
    operators = Operators(INDEX, rows_without(BACKUP, ~POWER)).forward(trip, [])
    return [bool(operator.keeps >> INDEX[BACKUP] & 1) for operator in operators]


def test_a_certain_delete_rules_out_what_cannot_stand_beside_it():
    assert keeps_the_backup() == [False]


def test_a_delete_that_an_effect_may_undo_rules_out_nothing():
    assert keeps_the_backup(Effect(BACKUP, (POWER,), ())) == [True, True]
