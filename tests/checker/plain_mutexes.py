"""The check of mutexes in plain Python, with which the tests compare the checker's kernel."""

from operator import invert

from bddplan.claims import require
from bddplan.task import required


def dead_actions(task, forward, groups, claimed, given):
    step, dead, sets = _forward if forward else _backward, set(), list(map(given.set_of, groups))
    for number, action in enumerate(task.actions):
        before = _completed(required(action.precondition), sets, given)
        if before is None or not step(action, before, claimed, given):
            dead.add(number)
    return dead


def _completed(literals, exactly_one, given):
    """Add each group's only member that is still possible. None if a group has none."""
    possible, literals = given.beside(literals) or 0, [*literals]
    known = given.set_of(literals)
    for group in exactly_one:
        if not (left := group & possible):
            return None
        if left.bit_count() == 1 and not left & known:
            literals.append(fact := given.facts[left.bit_length() - 1])
            possible &= given.row[fact]
    return literals


def _forward(action, before, claimed, given):
    """Whether the action may apply. If so, the claim must cover whatever holds afterwards."""
    old = claimed.beside(before)
    if old is None:
        return False
    always = _made(action)
    fits = given.beside(_surely_after(action) if action.effects else always)
    if fits is None:
        return False
    fits &= ~claimed.set_of(map(invert, always))
    _require_pairs(always, old & fits | claimed.set_of(always), claimed, given)
    if action.effects:
        effects = [(required(effect.condition), _made(effect)) for effect in action.effects]
        as_sets = [(claimed.set_of(needs), claimed.set_of(made)) for needs, made in effects]
        for needs, made in effects:
            if (old := claimed.beside(before + needs)) is not None:
                new = old & fits & ~claimed.set_of([~literal for literal in made])
                for other_needs, other_made in as_sets:
                    if old & other_needs == other_needs:
                        new |= other_made
                _require_pairs(always + made, new | claimed.set_of(always + made), claimed, given)
    return True


def _backward(action, before, claimed, given):
    """Whether the action may lead to the goal. If so, the claim must cover what held before."""
    touched = {literal for fluent in action.touched() for literal in (fluent, ~fluent)}
    new = claimed.beside(_surely_after(action) + [x for x in before if x not in touched])
    fits = given.beside(before)
    if new is None or fits is None:
        return False
    free = [literal for literal in touched if fits & given.bit.get(literal, 0)]
    _require_pairs(free, (new | claimed.set_of(touched)) & fits, claimed, given)
    return True


def _made(effect):
    return [*effect.adds, *map(invert, effect.deletes)]


def _surely_after(action):
    """A delete is sure only if no effect can add the fluent again."""
    if not action.effects:
        return _made(action)
    added = {fluent for effect in action.effects for fluent in effect.adds}
    return [literal for literal in _made(action) if ~literal not in added]


def _require_pairs(literals, partners, claimed, given):
    for literal in literals:
        if literal in given.row and partners & given.row[literal] & ~claimed.row[literal]:
            require(False, "two facts that were called mutex may hold together")
