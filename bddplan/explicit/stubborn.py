"""Lays out for the kernel how a task's actions depend on each other.

A party is the actions that may make one literal true, or those that rely on it. Two actions are
rivals if one may undo what the other relies on or makes.
"""

from bddplan.explicit.kernels.stubborn import COUNTS, Stubborn
from bddplan.native.arrays import blank, in_runs, zeros
from bddplan.task import Action, Task, atom_of, literals_in, required

# The number of all parties that have no member.
NOBODY = 0


def keeping_all() -> Stubborn:
    nothing: Stubborn = blank(Stubborn)
    return nothing._replace(counts=zeros("q", COUNTS), work=zeros("q", 1))


def stubborn_sets(task: Task) -> Stubborn:
    """The goal counts as one more action, after all others."""
    if any(task.strata):
        return keeping_all()
    actions = [*task.actions, Action((), 0, task.goal, (), ())]
    made, read = list(map(made_true, actions)), list(map(relied_on, actions))
    parties: list[list[int]] = [[]]

    def by_literal(literals_of: list[set[int]]) -> dict[int, int]:
        numbers: dict[int, int] = {}
        for action, literals in enumerate(literals_of):
            # An action that changes nothing is needed in no plan.
            for literal in literals if made[action] else ():
                if literal not in numbers:
                    numbers[literal] = len(parties)
                    parties.append([])
                parties[numbers[literal]].append(action)
        return numbers

    makers, readers = by_literal(made), by_literal(read)

    def needs(action: Action) -> list[int]:
        return [
            number
            for literal in sorted(required(action.precondition))
            for number in (atom_of(literal), literal >= 0, makers.get(literal, NOBODY))
        ]

    def rivals(makes: set[int], reads: set[int]) -> list[int]:
        undoing = [makers.get(~literal, NOBODY) for literal in makes | reads]
        return undoing + [readers.get(~literal, NOBODY) for literal in makes]

    return Stubborn(
        len(task.actions),
        *in_runs(map(needs, actions)),
        *in_runs(map(rivals, made, read)),
        *in_runs(parties),
        zeros("q", len(actions)),
        zeros("q", len(parties)),
        zeros("i", len(parties)),
        zeros("q", COUNTS),
        zeros("q", 1),
    )


def made_true(action: Action) -> set[int]:
    return {literal for effect in action.all_effects() for literal in effect.made()}


def relied_on(action: Action) -> set[int]:
    """An atom that is read anywhere but in the precondition's conjunction counts both ways."""
    literals = set(required(action.precondition))
    elsewhere = [x for x in literals_in(action.precondition) if x not in literals]
    for effect in action.effects:
        elsewhere += literals_in(effect.condition)
    return literals.union(elsewhere, [~literal for literal in elsewhere])
