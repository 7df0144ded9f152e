"""Lays out for the kernel how a task's actions depend on each other."""

from bddplan.checker.claims.stubborn import Dependencies, Party
from bddplan.kernels.stubborn import COUNTS, Stubborn
from bddplan.native.arrays import blank, in_runs, zeros
from bddplan.task import Task, atom_of


def keeping_all() -> Stubborn:
    nothing: Stubborn = blank(Stubborn)
    return nothing._replace(counts=zeros("q", COUNTS), work=zeros("q", 1))


def stubborn_sets(task: Task) -> Stubborn:
    if any(task.strata):
        return keeping_all()
    dependencies = Dependencies(task)
    # Party 0 stands for all that have no member.
    numbers = {party: number for number, party in enumerate(dependencies.members, 1)}

    def need(literal: int) -> tuple[int, int, int]:
        return atom_of(literal), literal >= 0, numbers.get(Party(literal, True), 0)

    return Stubborn(
        len(task.actions),
        *in_runs([x for literal in own for x in need(literal)] for own in dependencies.needs),
        *in_runs([numbers.get(party, 0) for party in own] for own in dependencies.rivals),
        *in_runs([[], *dependencies.members.values()]),
        zeros("q", len(task.actions) + 1),
        zeros("q", len(numbers) + 1),
        zeros("i", len(numbers) + 1),
        zeros("q", COUNTS),
        zeros("q", 1),
    )
