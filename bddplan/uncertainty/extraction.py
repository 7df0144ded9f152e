"""From the winning states to a few rules.

A rule is free to cover any state that the policy never meets, or that an earlier rule takes.
"""

from collections.abc import Generator, Iterator, Sequence

from bddplan.analysis.bitsets import bitset
from bddplan.analysis.conflicts import minimal_conflict
from bddplan.bdd.protocol import Bdd
from bddplan.explicit.states import States
from bddplan.symbolic.encoding.space import State, StateSpace
from bddplan.task import atom_of, required
from bddplan.uncertainty.choices import Rule
from bddplan.uncertainty.fixed_points import Winning


def rules_from_start(winning: Winning) -> Generator[None, None, list[Rule]]:
    """First each state that the policy meets gets an action, and then each action its rules."""
    space, states = winning.space, States(winning.space.task)
    to_cover = winning.up_to[-1] & ~winning.goal
    met = winning.start & to_cover
    chosen: dict[int, Bdd] = {}
    assigned, new = space.false, met
    while new != space.false:
        while (without := new & ~assigned) != space.false:
            action = next(_cheapest_actions(winning, states, space.pick(without)))
            chosen[action] = (yield from _where_cheapest(winning, action)) & ~assigned
            assigned |= chosen[action]
        # Sweeping through the actions in the order in which they were met goes many steps at once.
        fresh = space.false
        for action, where in chosen.items():
            if (sources := (new | fresh) & where) != space.false:
                images = (
                    winning.model.relation(n).image(sources) for n in winning.outcomes[action]
                )
                fresh |= space.union(images) & to_cover & ~met
                yield
        met, new = met | fresh, fresh

    rules = []
    for action, where in chosen.items():
        uncovered, met = met & where, met & ~where
        while uncovered != space.false:
            rule, covered = _widest_rule(space, space.pick(uncovered), met, action)
            rules.append(rule)
            uncovered &= ~covered
            yield
    return rules


def universal_rules(winning: Winning) -> Generator[None, None, list[Rule]]:
    """For a state that is left, the rule that covers most: one action of each schema competes.

    So an action is passed over where it is cheapest only by chance, as for an odd number of balls.
    """
    space, states = winning.space, States(winning.space.task)
    left, cheapest, rules = winning.up_to[-1] & ~winning.goal, dict[int, Bdd](), []
    while left != space.false:
        state, rivals, offers = space.pick(left), dict[str, int](), []
        for action in _cheapest_actions(winning, states, state):
            rivals.setdefault(space.task.actions[action].name[0], action)
        for action in rivals.values():
            if action not in cheapest:
                cheapest[action] = yield from _where_cheapest(winning, action)
            offers.append(_widest_rule(space, state, left & ~cheapest[action], action))
        rule, covered = max(offers, key=lambda offer: space.count(left & offer[1]))
        rules.append(rule)
        left &= ~covered
        yield
    return rules


def _cheapest_actions(winning: Winning, states: States, state: State) -> Iterator[int]:
    layer, space = winning.layer_of(state), winning.space
    return (
        action
        for action in sorted(states.applicable(states.derived(bitset(state))))
        if action in winning.outcomes and (before := winning.before(action, layer)) >= 0
        if space.holds(winning.leading_to(action, winning.up_to[before]), state)
    )


def _where_cheapest(winning: Winning, action: int) -> Generator[None, None, Bdd]:
    space, up_to = winning.space, winning.up_to
    applies, found = space.satisfying(space.task.actions[action].precondition), []
    first = winning.first_layer(applies & ~winning.goal)
    for layer in range(max(first, 1), len(up_to)):
        if up_to[-1] & applies & ~up_to[layer - 1] == space.false:
            break
        if (before := winning.before(action, layer)) >= 0:
            found.append(
                winning.leading_to(action, up_to[before]) & up_to[layer] & ~up_to[layer - 1]
            )
            yield
    return space.union(found)


def _widest_rule(space: StateSpace, state: State, others: Bdd, action: int) -> tuple[Rule, Bdd]:
    """A few of the state's literals that none of the other states has all of, and their states."""
    precondition = set(required(space.task.actions[action].precondition))
    literals = [f if f in state else ~f for f in space.task.fluents]
    # Those at the front are preferred: the action's own needs, and then what holds.
    literals.sort(key=lambda literal: (literal not in precondition, literal < 0))

    def states_with(numbers: Sequence[int]) -> Bdd:
        return space.intersection(space.satisfying(literals[number]) for number in numbers)

    kept = []
    if others != space.false:
        kept = minimal_conflict(
            range(len(literals)), lambda subset: others & states_with(subset) != space.false
        )
    true, false = (
        [atom_of(literals[n]) for n in kept if (literals[n] >= 0) == sign] for sign in (True, False)
    )
    return Rule(bitset(true), bitset(false), action), states_with(kept)
