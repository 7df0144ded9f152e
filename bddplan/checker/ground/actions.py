"""The form in which the checker keeps an action. The checks of claims are as strong as it is."""

from collections.abc import Collection, Iterable

from bddplan.task import FALSE, TRUE, Action, Effect, Formula, atom_of, required, substitute


def in_normal_form(action: Action, effects: Iterable[Effect]) -> Action:
    """The action with just these effects, less those that can change nothing."""
    needed = required(action.precondition)
    adds, deletes = set[int](), set[int]()
    conditional: dict[Formula, tuple[set[int], set[int]]] = {}
    for condition, more, fewer in effects:
        if condition != TRUE:
            condition = substitute(condition, {atom_of(x): x >= 0 for x in needed})
        if isinstance(condition, int) and condition in fewer:
            deletes.add(condition)  # Where it is false, deleting it does no harm.
        if condition == TRUE:
            adds.update(more)
            deletes.update(fewer)
        elif condition != FALSE:
            changes = conditional.setdefault(condition, (set(), set()))
            changes[0].update(more)
            changes[1].update(fewer)
    rest = [
        Effect(condition, tuple(more - adds), tuple(fewer - more - adds - deletes))
        for condition, (more, fewer) in conditional.items()
    ]
    return Action(
        action.name,
        action.cost,
        action.precondition,
        tuple(adds.difference(needed)),
        tuple([fluent for fluent in deletes - adds if ~fluent not in needed]),
        tuple([effect for effect in rest if effect.adds or effect.deletes]),
        action.kind,
    )


def on_fluents(action: Action, fluents: Collection[int]) -> Action:
    """The action without its effects on anything else."""

    def kept(atoms: tuple[int, ...]) -> tuple[int, ...]:
        return tuple([atom for atom in atoms if atom in fluents])

    effects = [
        Effect(effect.condition, kept(effect.adds), kept(effect.deletes))
        for effect in action.effects
    ]
    return action._replace(
        adds=kept(action.adds),
        deletes=kept(action.deletes),
        effects=tuple([effect for effect in effects if effect.adds or effect.deletes]),
    )
