"""Mends the duration, the condition and the effect of a durative action."""

from collections.abc import Callable
from functools import partial

from bddplan.pddl.tree import NEEDS_AND, Group, Node, Word, node_text, read_number
from bddplan.review.mending import formulas, habits
from bddplan.review.mending.declarations import variable_list
from bddplan.review.mending.habits import COMPARISONS, TIMES
from bddplan.review.mending.slips import Mend, Mender, all_of, form, is_flat, spellings

_SPELLINGS = spellings(
    at_start="atstart atbegin atbeginning start begin onstart",
    at_end="atend atfinish end finish onend",
    over_all="overall atall during throughout always invariant",
)


def is_timed(node: Node) -> bool:
    """Whether a time is stated anywhere in it."""
    if isinstance(node, Word) or is_flat(node):
        return False
    return _time_of(node) is not None or any(map(is_timed, node))


def _time_of(group: Group) -> tuple[list[str], list[Node]] | None:
    """The time that its first words stand for, and the rest."""
    words = [item for item in group[:2] if isinstance(item, Word)] if group.head else []
    spelt = "".join(words).replace("-", "").replace("_", "")
    if spelt in _SPELLINGS and len(group) > len(words) and isinstance(group[len(words)], Group):
        return _SPELLINGS[spelt].split("-"), group[len(words) :]
    return None


def _time_slip(names: Mender, node: Node) -> Mend | None:
    if isinstance(node, Word):
        return None
    match node:
        case [Group() as only]:
            return Mend("one pair of parentheses is too many", only)
        case [Group(), _, *_] if is_timed(node):
            return Mend(NEEDS_AND, form(node, "and", *node))
        case ["not", Group() as inner] if timed := _time_of(inner):
            negated = form(node, "not", all_of(inner, timed[1]))
            return Mend("the time stands outside 'not'", form(node, *timed[0], negated))
        case [_, _, Word() as name, *_] if node[:2] in TIMES and name in names.predicates:
            return Mend(
                "an atom stands in parentheses", form(node, *node[:2], form(name, *node[2:]))
            )
        case ["if", _, _] if is_timed(node):
            return Mend("an effect has no 'if'", form(node, "when", *node[1:]))
    if (timed := _time_of(node)) is None:
        return None
    time, rest = timed
    if node[:2] != time:
        return Mend(f"the time is spelt '{' '.join(time)}'", form(node, *time, *rest))
    return Mend(NEEDS_AND, form(node, *time, all_of(rest[0], rest))) if len(rest) > 1 else None


def _untimed_condition(_: Mender, node: Node) -> Mend | None:
    if isinstance(node, Word) or not _lacks_time(node, "preference"):
        return None
    why = "a durative action's condition needs a time: at start, over all or at end"
    return Mend(why, form(node, "at", "start", node))


def _untimed_effect(_: Mender, node: Node) -> Mend | None:
    """The reader knows what to write for continuous change."""
    why = "a durative action's effect needs a time: at start or at end"
    if isinstance(node, Word):
        return None
    if node[:2] == ["over", "all"] and len(node) == 3:
        return Mend(why, node[2], is_meant=not _is_continuous(node))
    is_conditional = node.head == "when" and not is_timed(node)
    if (is_conditional or _lacks_time(node, "when")) and not _is_continuous(node):
        return Mend(why, form(node, "at", "end", node))
    return None


def _is_continuous(node: Node) -> bool:
    return "#t" in node_text(node).replace(")", " ").split()


def _lacks_time(group: Group, connective: str) -> bool:
    has_time = group[:2] in TIMES and len(group) == 3 and isinstance(group[2], Group)
    return bool(group) and not has_time and group.head not in ("and", "forall", connective)


def condition(mender: Mender, node: Node) -> Node:
    inside = partial(_inside, mender, condition, formulas.condition)
    return mender.mended(node, [_time_slip, _quantifiers, _untimed_condition], inside)


def effect(mender: Mender, node: Node) -> Node:
    inside = partial(_inside, mender, effect, formulas.effect)
    return mender.mended(node, [_time_slip, _quantifiers, _untimed_effect], inside)


def _quantifiers(names: Mender, node: Node) -> Mend | None:
    is_quantified = isinstance(node, Group) and node.head in ("forall", "when")
    return habits.connectives(names, node) if is_quantified else None


Walk = Callable[[Mender, Node], Node]


def _inside(mender: Mender, timed: Walk, untimed: Walk, group: Group) -> Group:
    match group:
        case ["and", *items]:
            return form(group, "and", *[timed(mender, x) for x in formulas.parts(mender, items)])
        case ["forall", Group() as listed, body]:
            return form(group, "forall", variable_list(mender, listed), timed(mender, body))
        case ["when", test, body]:
            return form(group, "when", condition(mender, test), timed(mender, body))
        case ["preference", *name, body]:
            return form(group, "preference", *name, timed(mender, body))
        case [_, _, body] if group[:2] in TIMES:
            return form(group, *group[:2], untimed(mender, body))
    return group


def duration(mender: Mender, node: Node) -> Node:
    def inside(group: Group) -> Group:
        if group.head in COMPARISONS:
            return form(group, *group[:2], *[formulas.number(mender, x) for x in group[2:]])
        return form(group, *[duration(mender, x) if isinstance(x, Group) else x for x in group])

    return mender.mended(node, [habits.operators, _duration_slip], inside)


def _duration_slip(_: Mender, node: Node) -> Mend | None:
    why = "a :duration says what ?duration is"
    match node:
        case [] | ["and", *_] | ["at", "start" | "end", Group()]:
            return None
        case [Word() as sign, "?duration", *_] if sign in COMPARISONS:
            return None
        case [Word() as sign, amount, "?duration"] if sign in COMPARISONS:
            turned = sign.translate(str.maketrans("<>", "><"))
            return Mend("?duration comes first", form(node, turned, "?duration", amount))
        case [Word() as sign, *_, amount] if sign in (*COMPARISONS, "=="):
            return Mend(why, form(node, sign.replace("==", "="), "?duration", amount))
        case [Group() as only]:
            return Mend("one pair of parentheses is too many", only)
        case [Word() as only] if read_number(only) is not None:
            return Mend(why, only)
        case ["?duration" | "duration", amount]:
            return Mend(why, form(node, "=", "?duration", amount))
    return Mend(why, form(node, "=", "?duration", node))
