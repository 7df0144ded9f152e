"""The one form in which grounding and the analyses leave an action."""

from bddplan.task import FALSE, TRUE, Action, Effect, Formula, atom_of, required, substitute


def tidy(action: Action) -> Action:
    """The same action, with its unconditional effects apart and none that change nothing.

    To delete a fluent when it holds is to delete it always, which the analyses can see through.
    """
    adds, deletes, known = set(action.adds), set(action.deletes), required(action.precondition)
    conditional: dict[Formula, tuple[set[int], set[int]]] = {}
    for condition, more_adds, more_deletes in action.effects:
        if condition != TRUE:
            condition = substitute(condition, {atom_of(literal): literal >= 0 for literal in known})
        if condition in more_deletes:
            deletes.add(condition)
        if condition != FALSE:
            into = (adds, deletes)
            if condition != TRUE:
                into = conditional.setdefault(condition, (set(), set()))
            into[0].update(more_adds)
            into[1].update(more_deletes)
    effects = [
        Effect(condition, tuple(sorted(added - adds)), tuple(sorted(gone - added - adds - deletes)))
        for condition, (added, gone) in conditional.items()
    ]
    return Action(
        action.name,
        action.cost,
        action.precondition,
        tuple(sorted(adds.difference(known))),
        tuple(sorted([f for f in deletes - adds if ~f not in known])),
        tuple([effect for effect in effects if effect.adds or effect.deletes]),
        action.kind,
        action.key,
    )
