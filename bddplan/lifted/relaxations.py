"""Compiles rules into the joins that `kernels/relaxing.py` runs."""

from array import array
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bddplan.lifted.kernels import relaxing
from bddplan.lifted.kernels.relaxing import Relaxation
from bddplan.lifted.queries import Compiler
from bddplan.lifted.rules import Rule, is_atom
from bddplan.lifted.storage import roomier
from bddplan.lifted.tables import MADE
from bddplan.lifted.task import LiftedTask
from bddplan.native.arrays import grow, in_runs, ints, longs, zeros
from bddplan.pddl.lifted import Junction, Literal, free_variables

AT_THE_BEGINNING = -1


class Join(NamedTuple):
    """It runs for each new atom of the `predicate` that fits the pattern `waker`."""

    predicate: int
    waker: int
    query: int
    heads: Sequence[int]
    body: Sequence[int]
    rule: Rule


def joins_of(task: LiftedTask, compiler: Compiler, rule: Rule, choice: int) -> Iterator[Join]:
    """One for each atom that may be the last to hold, and one for the state itself."""
    changing = [x for x in rule.body if is_atom(x) and not task.tables.is_static(x.predicate)]
    outputs = (
        rule.operator.arguments if rule.operator else free_variables(Junction(True, rule.heads))
    )
    variables = dict.fromkeys([*outputs, *free_variables(Junction(True, rule.body))])
    wakers: list[Literal | None] = list(changing)
    if not any(literal.predicate.startswith(MADE) for literal in changing):
        wakers.append(None)
    for waker in wakers:
        bound = free_variables(waker) if waker else ()
        scope = compiler.slots(bound, rule.domains)
        unbound = {v: rule.domains[v] for v in variables if v not in scope}
        rest = [literal for literal in rule.body if literal != waker]
        query = compiler.query(unbound, rest, scope, outputs, choice, is_relaxed=bool(waker))
        pattern = compiler.pattern(waker, scope, bound) if waker else 0
        yield Join(
            compiler.predicate(waker.predicate) if waker else AT_THE_BEGINNING,
            pattern,
            query.number,
            [compiler.pattern(head, query.scope) for head in rule.heads],
            [pattern if literal == waker else query.patterns[literal] for literal in changing],
            rule,
        )


def new_relaxation(
    compiler: Compiler,
    joins: list[Join],
    targets: Sequence[int],
    is_filtered: bool,
    is_nearsighted: bool = False,
) -> Relaxation:
    """It sorts the joins. If it `is_filtered`, the task's own atoms are made only if wanted."""
    joins.sort(key=lambda join: join.predicate)
    woken: list[list[int]] = [[] for _ in range(len(compiler.predicates) + 1)]
    for join in joins:
        woken[join.predicate + 1].append(join.query)
    first_join, queries = in_runs(woken)
    is_target = zeros("b", max(targets, default=0) + 1)
    for target in targets:
        is_target[target] = 1
    first_head, heads = in_runs(join.heads for join in joins)
    first_body, bodies = in_runs(join.body for join in joins)
    status = zeros("q", relaxing.BASE + 1)
    status[relaxing.JOIN] = -1
    return Relaxation(
        targets=len(targets),
        is_nearsighted=is_nearsighted,
        target_atoms=ints(targets),
        is_target=is_target,
        first_join=first_join[1:],
        query=queries,
        waker=ints(join.waker for join in joins),
        steps=ints(join.rule.steps for join in joins),
        is_filtered=array("b", [is_filtered and join.rule.steps > 0 for join in joins]),
        solutions=zeros("q", len(joins)),
        first_head=first_head,
        heads=heads,
        first_body=first_body,
        bodies=bodies,
        status=status,
        reached=ints(),
        cost=longs(),
        support=ints(),
        most_supports=0,
        supports=ints(),
        most_queued=0,
        queue=zeros("q", 2),
        stack=ints(),
    )


def grown_relaxation(relaxation: Relaxation, atoms: int) -> Relaxation:
    for values in relaxation.is_target, relaxation.reached, relaxation.cost, relaxation.support:
        grow(values, atoms)
    grow(relaxation.stack, atoms)
    longest = relaxing.BODY + len(relaxation.bodies)
    supports = roomier(relaxation.most_supports, relaxation.status[relaxing.END], longest)
    queued = roomier(relaxation.most_queued, relaxation.queue[0])
    grow(relaxation.supports, supports)
    grow(relaxation.queue, 2 * queued + 4)
    return relaxation._replace(most_supports=supports, most_queued=queued)
