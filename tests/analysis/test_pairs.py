"""A pass of h² keeps every fact that an action may leave standing."""

from bddplan.analysis.bitsets import bitset
from bddplan.analysis.pairs import pass_over
from bddplan.task import TRUE, Action, Effect, Task

POWER, BACKUP, NOISE = range(3)
FACTS = POWER, BACKUP, NOISE, ~POWER


def keeps_the_backup(*effects):
    """It is given that there is no backup without power."""
    trip = Action(("trip",), 1, TRUE, (NOISE,), (POWER,), effects)
    task = Task((("power",), ("backup",), ("noise",)), FACTS[:3], (trip,), frozenset(), TRUE)
    given = [0b0111, 0b0111, 0b1111, 0b1100]
    found = pass_over(task, FACTS, given, (), bitset([POWER, BACKUP]), True, 1_000)
    return bool(found.rows[NOISE] >> BACKUP & 1)


def test_a_certain_delete_rules_out_what_cannot_stand_beside_it():
    assert not keeps_the_backup()


def test_a_delete_that_an_effect_may_undo_rules_out_nothing():
    assert keeps_the_backup(Effect(BACKUP, (POWER,), ()))
