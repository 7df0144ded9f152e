"""Mends the sections of a definition and the fields of its actions, and goes on into each."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile

from bddplan.pddl import definitions, fields
from bddplan.pddl.tree import NEEDS_AND, Group, Node, Word
from bddplan.review.mending import formulas, times
from bddplan.review.mending.declarations import declarations, renamed, variable_list, with_dashes
from bddplan.review.mending.slips import Mender, all_of, form, meant, spellings, word

_SECTIONS = spellings(
    init="initial initial-state init-state initialstate start facts",
    goal="goals goal-state target",
    functions="fluents numeric-fluents numbers variables",
    action="operator",
    derived="derived-predicate",
    metric="optimize objective",
)
_FIELDS = spellings(
    parameters="params args arguments",
    precondition="pre pres condition conditions requires",
    effect="eff post postcondition postconditions",
)
_DURATIVE_FIELDS = _FIELDS | spellings(
    condition="pre precondition preconditions condition conditions"
)
_FIELD_NAMES = {
    ":action": (":parameters", ":vars", ":precondition", ":effect"),
    ":durative-action": (":parameters", ":duration", ":condition", ":effect"),
}
_BARE_FIELDS = ("parameter", "precondition", "condition", "effect", "duration")
_MISPLACED = {
    ("domain", ":objects"): ":constants",
    ("problem", ":constants"): ":objects",
}
# What to write for a keyword that stands for none.
_ELSEWHERE = {
    ":cost": "write (increase (total-cost) AMOUNT) in the :effect",
    ":add": "state the atoms in the :effect",
    ":del": "write (not ATOM) in the :effect",
    ":delete": "write (not ATOM) in the :effect",
    ":description": "a comment starts with ;",
}


def with_header(mender: Mender, definition: Node) -> Node:
    """For `(define domain NAME ...)`, and a colon beside one of these words."""
    if isinstance(definition, Word) or definition.head.strip(":") != "define":
        return definition
    loose = list(takewhile(lambda item: isinstance(item, Word), definition[1:]))
    header = loose or definition[1:2]
    match header[0] if header and not loose else loose:
        case [Word() as kind, *name]:
            start = form(definition, "define", form(header[0], kind.strip(":") or kind, *name))
            if start != definition[:2]:
                right = f"(define ({kind.strip(':')} NAME)"
                mender.tell(definition, f"a definition starts with {right}")
            return form(definition, *start, *definition[1 + len(header) :])
    return definition


def mended(mender: Mender, domain: Group, problem: Group | None) -> tuple[Group, Group | None]:
    """The declarations come first: a formula can be judged only once all names are known."""

    def whole(definition: Group, sections: Iterable[Group]) -> Group:
        return form(definition, *definition[:2], *[_body(mender, x) for x in sections])

    sections = list(_sections(mender, domain[2:], "domain"))
    for section in sections:
        table = {":predicates": mender.predicates, ":functions": mender.functions}.get(section.head)
        if table is not None:
            section[1:] = declarations(mender, section[1:], table)
        elif section.head == ":derived":
            section[1:2] = [_rule_head(mender, head) for head in section[1:2]]
    return whole(domain, sections), problem and whole(
        problem, _sections(mender, problem[2:], "problem")
    )


def _sections(mender: Mender, items: Sequence[Node], kind: str) -> Iterator[Group]:
    allowed = definitions.SECTIONS[kind].split()
    other = "problem" if kind == "domain" else "domain"
    for before, item in zip([None, *items], items, strict=False):
        if isinstance(item, Word):
            if not isinstance(before, Word):
                mender.tell(item, f"'{item}' stands outside every section; a comment starts with ;")
        elif item.head in (*allowed, ":process", *definitions.REFUSED) or not item.head:
            yield item
        elif right := _MISPLACED.get((kind, item.head)):
            mender.tell(item[0], f"a {kind} has no {item.head}; write {right}")
            yield form(item, right, *item[1:])
        elif item.head in definitions.SECTIONS[other].split():
            mender.tell(item[0], f"{item.head} belongs in the {other}; move it there")
        elif right := meant(item.head, allowed, _SECTIONS):
            mender.tell(item[0], f"unknown {kind} section '{item.head}'; write '{right}'")
            yield form(item, right, *item[1:])
        else:
            yield item


def _rule_head(mender: Mender, head: Node) -> Node:
    """The reader knows what to write for a negation."""
    if isinstance(head, Word) or head.head in ("not", ""):
        return head
    return declarations(mender, [head], mender.predicates)[0]


def _body(mender: Mender, section: Group) -> Group:
    keyword, items = section.head, section[1:]
    if keyword in (":action", ":durative-action", ":event") and items:
        return _action(mender, section)
    if keyword in (":objects", ":constants", ":types"):
        items = _names(mender, items)
    elif keyword in (":init", ":timeless"):
        items = list(formulas.facts(mender, items))
    elif keyword == ":goal" and items:
        items = [formulas.condition(mender, _one_formula(mender, items))]
    elif keyword == ":derived" and len(items) > 1:
        items = [items[0], formulas.condition(mender, _one_formula(mender, items[1:]))]
    elif keyword == ":constraints":
        items = [formulas.constraint(mender, item) for item in items]
    elif keyword == ":metric" and items:
        items = _metric(mender, section)
    return form(section, *section[:1], *items)


def _names(mender: Mender, items: Sequence[Node]) -> list[Node]:
    names = list[Node]()
    for item in items:
        if isinstance(item, Group) and item.head not in ("either", ":private"):
            mender.tell(item, "a list of names has no inner parentheses; write a b - type")
            names += item
        elif isinstance(item, Word) and (item[0] == ":" or item[-1] == ":"):
            mender.tell(item, "a dash stands before a type; write a b - type")
            names += with_dashes([item])
        elif isinstance(item, Word) and item[0] == "?" and item != "?":
            mender.tell(item, f"only a variable starts with '?'; write {item[1:]}")
            names.append(word(item, item[1:]))
        else:
            names.append(item)
    return names


def _metric(mender: Mender, section: Group) -> list[Node]:
    items = section[1:]
    if len(items) == 1 and isinstance(items[0], Group) and items[0].head[:3] in ("min", "max"):
        items = list(items[0]) if len(items[0]) == 2 else items
    is_aim = len(items) > 1 and isinstance(items[0], Word)
    aim = "maximize" if is_aim and str(items[0]).lstrip(":").startswith("max") else "minimize"
    right = form(section, ":metric", aim, *items[is_aim:])
    if right != section:
        mender.instead(section, "a metric is an aim and a number", right)
    return [right[1], *[formulas.number(mender, item) for item in right[2:]]]


def _one_formula(mender: Mender, items: Sequence[Node]) -> Node:
    if len(items) > 1 and items[0] in ("and", "or", "forall", "exists", "when"):
        whole = form(items[0], *items)
        return mender.instead(whole, "a formula stands in parentheses, its name first", whole)
    several = formulas.parts(mender, items)
    if len(several) > 1 and all(isinstance(part, Group) for part in several):
        return mender.instead(several[1], NEEDS_AND, form(items[0], "and", *several))
    return all_of(items[0], several)


def _action(mender: Mender, section: Group) -> Group:
    kind, name = section.head, section[1]
    if isinstance(name, Group) or name[0] == ":":
        mender.tell(name, f"the name is missing; write ({kind} NAME :parameters ...)")
        section = form(section, kind, f"unnamed-{name.offset}", *section[1:])
    stated = _stated_fields(mender, section[2:])
    durations = [keyword for keyword, _ in stated if keyword == ":duration"]
    if kind == ":action" and durations:
        right = "(:durative-action NAME ... :condition (at start ...) :effect (at end ...))"
        mender.tell(durations[0], f"an :action has no :duration; delete it, or write {right}")
        if any(times.is_timed(value) for _, values in stated for value in values):
            kind = ":durative-action"
        else:
            stated = [pair for pair in stated if pair[0] != ":duration"]
    values = _known_fields(mender, stated, kind)
    if kind == ":durative-action" and not values.get(":duration"):
        mender.tell(name, "a durative action needs a :duration; write :duration (= ?duration 1)")
        values[":duration"] = [form(name, "=", "?duration", "1")]
    return form(section, kind, section[1], *_field_values(mender, values, kind))


def _stated_fields(mender: Mender, items: Sequence[Node]) -> list[tuple[Word, list[Node]]]:
    """Each word that looks like a keyword, with all that follows it."""
    stated = list[tuple[Word, list[Node]]]()
    for item in items:
        if isinstance(item, Group) and item.head.startswith(":"):
            mender.tell(
                item, f"a keyword of an action has no '(' before it; write {item.head} (...)"
            )
            stated.append((word(item, item.head), item[1:]))
        elif isinstance(item, Word) and (item[0] == ":" or item.rstrip("s:") in _BARE_FIELDS):
            stated.append((item, []))
        elif stated:
            stated[-1][1].append(item)
        elif isinstance(item, Group):
            mender.tell(item, "a keyword is missing; write :parameters (...)")
            stated.append((word(item, ":parameters"), [item]))
        else:
            mender.tell(item, "an action's name is one word; join its words with dashes")
    return stated


def _known_fields(
    mender: Mender, stated: Sequence[tuple[Word, list[Node]]], kind: str
) -> dict[str, list[Node]]:
    is_durative = kind == ":durative-action"
    allowed = _FIELD_NAMES[kind if is_durative else ":action"]
    known: dict[str, list[Node]] = {}
    for keyword, values in stated:
        right: str | None = keyword
        if keyword not in allowed and keyword not in fields.REFUSED:
            right = meant(keyword, allowed, _DURATIVE_FIELDS if is_durative else _FIELDS)
            advice = f"write '{right}'" if right else f"it has {', '.join(allowed)}"
            advice = _ELSEWHERE.get(keyword, advice)
            mender.tell(keyword, f"unknown keyword '{keyword}' in this {kind}; {advice}")
        if right in known:
            mender.tell(keyword, f"{right} is given twice; join its parts with (and ...)")
        elif right:
            known[right] = values
    return known


def _field_values(mender: Mender, values: dict[str, list[Node]], kind: str) -> Iterator[Node | str]:
    walks = {
        ":duration": times.duration,
        ":condition": times.condition,
        ":precondition": formulas.condition,
        ":effect": times.effect if kind == ":durative-action" else formulas.effect,
    }
    unmarked: set[str] = set()
    for keyword, items in sorted(values.items(), key=lambda pair: pair[0] in walks):
        yield keyword
        if keyword in walks and items:
            formula = _one_formula(mender, items)
            yield walks[keyword](mender, renamed(formula, unmarked) if unmarked else formula)
        elif keyword in fields.REFUSED:
            yield from items[:1]
        elif items:
            listed = items[0] if len(items) == 1 else form(items[0], *items)
            if isinstance(items[0], Word):
                whole = form(items[0], *items)
                listed = mender.instead(whole, "the variables stand in parentheses", whole)
            assert isinstance(listed, Group)
            yield (right := variable_list(mender, listed))
            unmarked |= {x[1:] for x in right if isinstance(x, Word) and x not in listed}
