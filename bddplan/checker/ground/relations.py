"""Transition relations, and images under them."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import NamedTuple

from bddplan.bdd.protocol import Bdd
from bddplan.checker.ground.space import Space
from bddplan.task import Action, Formula, support

# Relations are joined up to this many nodes.
MAX_NODES = 15_000
# The factors of one action are joined while that takes at most this many times their nodes.
MAX_GROWTH = 1.5

# A condition, a fluent, and whether that is added or else deleted.
Change = tuple[Formula, int, bool]


class Factor(NamedTuple):
    """A conjunct of a relation. It sets some variables, and reads only some, or if None, any."""

    bdd: Bdd
    sets: frozenset[int]
    reads: frozenset[int] | None = None


class Relation:
    """A variable that no factor sets keeps its value. Only the first factor may read any."""

    def __init__(self, space: Space, factors: Sequence[Factor]) -> None:
        self._space, self.factors = space, factors
        self.sets, self.nodes = factors[0].sets, space.engine.size(factors[0].bdd)
        for factor in factors[1:]:
            self.sets = self.sets | factor.sets
            self.nodes = self.nodes + space.engine.size(factor.bdd)

    def where(self, condition: Bdd) -> "Relation":
        first, *rest = self.factors
        return Relation(self._space, [first._replace(bdd=first.bdd & condition), *rest])

    def image(self, states: Bdd, forward: bool) -> Bdd:
        steps = self._forward if forward else self._backward
        states = states if forward else self._rename(states, True)
        for and_exists, factor in zip(steps, self.factors, strict=True):
            self._space.tick()
            states = and_exists(states, factor.bdd)
        return self._rename(states, False) if forward else states

    def _rename(self, states: Bdd, up: bool) -> Bdd:
        return self._renamers[up](states)

    @cached_property
    def _renamers(self) -> list[Callable[[Bdd], Bdd]]:
        engine, levels = self._space.engine, self._space.levels(self.sets)
        return [
            engine.renamer({z + 1: z for z in levels}),
            engine.renamer({z: z + 1 for z in levels}),
        ]

    @cached_property
    def _forward(self) -> list[Callable[[Bdd, Bdd], Bdd]]:
        """An old value is forgotten with the last factor that reads it."""
        steps, left = [], self.sets
        for factor in reversed(self.factors):
            last_read = left if factor.reads is None else left & factor.reads
            steps.append(self._space.engine.quantifier(self._space.levels(last_read)))
            left -= last_read
        return steps[::-1]

    @cached_property
    def _backward(self) -> list[Callable[[Bdd, Bdd], Bdd]]:
        engine, levels = self._space.engine, self._space.levels
        return [engine.quantifier([z + 1 for z in levels(factor.sets)]) for factor in self.factors]


class Relations:
    def __init__(self, space: Space) -> None:
        self._space, self._rules = space, space.task.rules()
        self._update = cache(self._update_uncached)

    def of(self, action: Action) -> Relation:
        space, by_variable = self._space, dict[int, list[Change]]()
        for condition, adds, deletes in action.all_effects():
            for fluent in adds:
                by_variable.setdefault(space.owner[fluent], []).append((condition, fluent, True))
            for fluent in deletes:
                by_variable.setdefault(space.owner[fluent], []).append((condition, fluent, False))
        updates = [
            self._update(v, tuple(by_variable[v])) for v in sorted(by_variable, reverse=True)
        ]
        bdd = space.where(action.precondition)
        if action.effects:
            return Relation(space, self._clustered(Factor(bdd, frozenset()), updates))
        for update in updates:
            bdd &= update.bdd
        return Relation(space, [Factor(bdd, frozenset(by_variable))])

    def joined(self, relations: list[Relation]) -> list[Relation]:
        """The same transitions in fewer relations, by uniting neighbours round after round."""
        done = [relation for relation in relations if len(relation.factors) > 1]
        rest = [relation for relation in relations if len(relation.factors) == 1]
        rest.sort(key=lambda relation: sorted(relation.sets, reverse=True))
        while len(rest) > 1:
            pairs, rest = zip(rest[::2], rest[1::2], strict=False), rest[-1:] * (len(rest) % 2)
            united = []
            for one, other in pairs:
                self._space.tick()
                both = self._united(one, other) if one.nodes + other.nodes <= MAX_NODES else None
                if both and both.nodes <= MAX_NODES:
                    united.append(both)
                else:
                    united.append(one if one.nodes <= other.nodes else other)
                    done.append(other if one.nodes <= other.nodes else one)
            rest = united + rest
        return done + rest

    def _united(self, one: Relation, other: Relation) -> Relation:
        if one.sets == other.sets:
            return Relation(
                self._space, [Factor(one.factors[0].bdd | other.factors[0].bdd, one.sets)]
            )
        space, sets = self._space, one.sets | other.sets
        a, b = (
            relation.factors[0].bdd & space.frame(sets - relation.sets) for relation in (one, other)
        )
        return Relation(space, [Factor(a | b, sets)])

    def _update_uncached(self, v: int, changes: tuple[Change, ...]) -> Factor:
        """A fluent holds afterwards if it is added, or if it held and is not deleted."""
        space, false = self._space, self._space.engine.false
        now, after, updated = space.now[v], space.after[v], frozenset([v])
        added, deleted = dict[int, Bdd](), dict[int, Bdd]()
        for condition, fluent, is_added in changes:
            into = added if is_added else deleted
            into[fluent] = into.get(fluent, false) | space.where(condition)
        bdd, (others_now, others_after) = space.valid(v), space.filled(v)
        for fluent in added.keys() | deleted.keys():
            holds = added.get(fluent, false) | now[fluent] & ~deleted.get(fluent, false)
            bdd &= after[fluent] & holds | ~after[fluent] & ~holds
            others_now, others_after = others_now & ~now[fluent], others_after & ~after[fluent]
        bdd &= space.frame(updated) | ~(others_now | others_after)
        read = support([condition for condition, _, _ in changes], self._rules)
        return Factor(bdd, updated, updated.union(space.owner[fluent] for fluent in read))

    def _clustered(self, first: Factor, updates: Sequence[Factor]) -> list[Factor]:
        size, factors = self._space.engine.size, [first]
        whole = first.bdd
        for update in updates:
            self._space.tick()
            if size(whole := whole & update.bdd) > MAX_NODES:
                break
        else:
            return [Factor(whole, first.sets.union(*[update.sets for update in updates]))]
        for update in updates:
            self._space.tick()
            last, both = factors[-1], factors[-1].bdd & update.bdd
            if size(both) <= min(MAX_NODES, MAX_GROWTH * (size(last.bdd) + size(update.bdd))):
                reads = last.reads and update.reads and last.reads | update.reads
                factors[-1] = Factor(both, last.sets | update.sets, reads)
            else:
                factors.append(update)
        return factors
