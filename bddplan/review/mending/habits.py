"""Forms that other languages teach, each with the form that PDDL has for it.

A rule gives None for every form that the reader takes.
"""

import re
from collections.abc import Sequence

from bddplan.pddl.conditions import KEYWORDS, REFUSED
from bddplan.pddl.effects import UPDATES
from bddplan.pddl.tree import NEEDS_AND, Group, Node, Word, read_number
from bddplan.review.mending.slips import Mend, Mender, all_of, form, is_flat, meant, spellings, word

COMPARISONS, ARITHMETIC = ("=", "<", "<=", ">", ">="), ("+", "-", "*", "/")
TIMES = (["at", "start"], ["at", "end"], ["over", "all"])
_UNEQUAL = ("!=", "/=", "<>", "\u2260", "neq", "distinct", "not-equal", "different")
_OPERATORS = {"==": "=", "=<": "<=", "\u2264": "<=", "\u2265": ">=", "eq": "=", "equal": "="}
_OPERATORS |= {"equals": "=", "+=": "increase", "-=": "decrease", ":=": "assign"}
_OPERATORS |= spellings(and_="&& & \u2227", or_="|| | \u2228", not_="! ~ \u00ac")
_OPERATORS |= spellings(forall="for-all foreach for-each \u2200", exists="exist some any \u2203")
_IN_CONDITIONS = _OPERATORS | spellings(imply="if when -> \u2192")
_IN_EFFECTS = _OPERATORS | spellings(
    when="if imply implies -> =>",
    not_="del delete remove unset",
    assign="set set! update",
    increase="inc incr increment",
    decrease="dec decr decrement subtract",
)
INFIX = (
    *COMPARISONS,
    *ARITHMETIC,
    *_UNEQUAL,
    "==",
    "=<",
    "=>",
    "->",
    "+=",
    "-=",
    ":=",
    "\u2264",
    "\u2265",
)
_TOUCHING = re.compile(r"([-+*/=]|[<>]=?)([\w.#].*)")


def punctuation(names: Mender, node: Node) -> Mend | None:
    """Of any formula: too few or too many parentheses, and an operator out of place."""
    if isinstance(node, Word):
        is_atom = names.predicates.get(node) == 0
        return Mend("an atom stands in parentheses", form(node, node)) if is_atom else None
    match node:
        case [Group() as only]:
            return Mend("one pair of parentheses is too many", only)
        case [Word() as name, Group() as inner] if _is_call(names, name, inner):
            return Mend("a name and its arguments share one pair", form(node, name, *inner))
        case [Word() as name, *terms] if name in names.predicates and "-" in terms[1:]:
            kept = [x for x, y in zip(terms, [name, *terms], strict=False) if "-" not in (x, y)]
            return Mend("types stand only where a variable is declared", form(node, name, *kept))
    return operators(names, node)


def operators(names: Mender, node: Node) -> Mend | None:
    if isinstance(node, Word) or node.head in names.predicates or not node:
        return None
    first, *rest = node
    if len(rest) > 1 and isinstance(sign := rest[0], Word) and node.head not in INFIX:
        joins = isinstance(first, Group) and sign in ("and", "or", "&&", "||", "implies")
        if joins or (sign in INFIX and len(rest) == 2 and not _takes_arguments(names, first)):
            operands = [item for item in node if item != sign]
            return Mend("the operator comes first", form(node, sign, *operands))
    if len(rest) > 2 and names.functions.get(node.head) == len(rest) - 2 and rest[-2] in INFIX:
        return Mend(
            "the operator comes first", form(node, rest[-2], form(node, *node[:-2]), rest[-1])
        )
    touching = _TOUCHING.fullmatch(node.head)
    if touching and rest and node.head not in names.functions:
        why = f"a space is missing after '{touching[1]}'"
        return Mend(why, form(node, touching[1], touching[2], *rest))
    takes_numbers = node.head in (*COMPARISONS, *ARITHMETIC, *UPDATES)
    if takes_numbers and len(rest) > 2 and len(operands := _applied(names, rest)) < len(rest):
        why = "a function and its arguments stand in parentheses"
        return Mend(why, form(node, first, *operands))
    if takes_numbers and len(rest) == 4 and rest[2] in ARITHMETIC:
        amount = form(rest[1], rest[2], rest[1], rest[3])
        return Mend("the operator comes first", form(node, first, rest[0], amount))
    return None


def _is_call(names: Mender, name: Word, inner: Group) -> bool:
    """Whether it is `name(arguments)`."""
    is_declared = name in names.predicates or name in names.functions
    is_formula = inner.head in names.predicates or inner.head in names.functions
    return is_declared and is_flat(inner) and not is_formula and name not in KEYWORDS


def _takes_arguments(names: Mender, node: Node) -> bool:
    return isinstance(node, Word) and (node in KEYWORDS or bool(names.functions.get(node)))


def _applied(names: Mender, items: Sequence[Node]) -> list[Node]:
    operands, pending = list[Node](), list(reversed(items))
    while pending:
        item = pending.pop()
        count = names.functions.get(item, 0) if isinstance(item, Word) else 0
        arguments = [pending.pop() for _ in range(min(count, len(pending)))]
        operands.append(form(item, item, *arguments) if arguments else item)
    return operands


def connectives(names: Mender, node: Node) -> Mend | None:
    """What conditions and effects have in common."""
    if isinstance(node, Word) or names.is_atom(node):
        return None
    match node:
        case [Group(), _, *_]:
            return Mend(NEEDS_AND, form(node, "and", *node))
        case ["not", Word() as name, *terms] if name in names.predicates:
            return Mend(
                "an atom stands in parentheses", form(node, "not", form(name, name, *terms))
            )
        case ["not", Group(), Group(), *_]:
            parts = [form(part, "not", part) for part in node[1:]]
            return Mend("'not' takes one part", form(node, "and", *parts))
        case ["forall" | "exists" as head, Word(), *_, Group()]:
            end = next(index for index, item in enumerate(node) if _is_body(item))
            listed = form(node[1], *node[1:end])
            return Mend("the variables stand in parentheses", form(node, head, listed, *node[end:]))
        case ["forall" | "exists" as head, Group() as listed, Group() as more, _, *_]:
            if more.head.startswith("?"):
                both = form(listed, *listed, *more)
                return Mend("all variables share one list", form(node, head, both, *node[3:]))
            return Mend(NEEDS_AND, form(node, head, listed, all_of(more, node[2:])))
        case ["when" | "imply" as head, Group() as test, Group() as first, Group(), *_]:
            return Mend(NEEDS_AND, form(node, head, test, all_of(first, node[2:])))
        case ["=" | "assign", Group() as atom, "true" | "false" as truth] if names.is_atom(atom):
            right = atom if truth == "true" else form(node, "not", atom)
            return Mend("an atom is true or false by itself", right)
        case [_, _, Group() as inner] if node[:2] in TIMES:
            why = f"'{node[0]} {node[1]}' stands only at the top of a :durative-action's parts"
            return Mend(why, inner)
    return None


def _is_body(item: Node) -> bool:
    return isinstance(item, Group) and item.head != "either"


def in_conditions(names: Mender, node: Node) -> Mend | None:
    if isinstance(node, Word):
        truth = {"true": "and", "none": "and", "nil": "and", "false": "or"}.get(node)
        return Mend(f"PDDL has no '{node}'", form(node, truth)) if truth else None
    if node.head in names.predicates or node.head in ("implies", *KEYWORDS[:-1]):
        return None
    match node:
        case ["true" | "false" as truth]:
            return Mend(f"PDDL has no '{truth}'", form(node, "and" if truth == "true" else "or"))
        case [Word() as sign, left, right] if sign in _UNEQUAL:
            return Mend(f"PDDL has no '{sign}'", form(node, "not", form(node, "=", left, right)))
        case ["=>", left, right]:
            is_number = isinstance(right, Word) or right.head in (*names.functions, *ARITHMETIC)
            return Mend("PDDL has no '=>'", form(node, ">=" if is_number else "imply", left, right))
        case [Word() as update, _, _] if update in UPDATES:
            return Mend(f"'{update}' belongs in an effect", form(node, "and"), is_meant=False)
    return _misnamed(node, "a condition", KEYWORDS[:-1], _IN_CONDITIONS)


def in_effects(names: Mender, node: Node) -> Mend | None:
    if isinstance(node, Word) or node.head in names.predicates:
        return None
    match node:
        case ["if" | "when", Group() as test, then, "else", otherwise] | [
            "if",
            Group() as test,
            Group() as then,
            Group() as otherwise,
        ]:
            second = form(otherwise, "when", form(test, "not", test), otherwise)
            both = form(node, "and", form(node, "when", test, then), second)
            return Mend("an effect has no 'else'", both)
        case ["if" | "when", test, "then", *rest]:
            return Mend("an effect has no 'then'", form(node, node[0], test, *rest))
        case ["add", Group() as atom]:
            return Mend("an effect adds an atom by stating it", atom)
        case ["=", target, amount] if not names.is_atom(target):
            return Mend("'=' compares, and sets nothing", form(node, "assign", target, amount))
        case ["increase" | "decrease" as head, Group() as target] if is_flat(target):
            return Mend("the amount is missing", form(node, head, target, "1"))
        case ["not", ["and", *parts]] if "and" not in names.predicates:
            deletes = [form(part, "not", part) for part in parts]
            return Mend("an effect deletes each atom by itself", form(node, "and", *deletes))
        case ["exists", Group(), _]:
            why = "an effect has no 'exists'; make the variable a parameter, or write forall"
            return Mend(why, form(node, "forall", *node[1:]), is_meant=False)
        case [Word() as sign, _, _] if sign in COMPARISONS[1:]:
            return Mend(f"'{sign}' belongs in a condition", form(node, "and"), is_meant=False)
    keywords = ("and", "not", "when", "forall", *UPDATES)
    is_known = node.head in (*keywords, "oneof", "probabilistic", "or", "change")
    return None if is_known else _misnamed(node, "an effect", keywords, _IN_EFFECTS)


def _misnamed(
    node: Group, where: str, keywords: Sequence[str], synonyms: dict[str, str]
) -> Mend | None:
    """A flat group is likelier a misspelt atom than a misspelt connective."""
    head = node.head
    if head in REFUSED or (is_flat(node) and _OPERATORS.get(head) not in COMPARISONS):
        return None
    known = [*keywords, *[sign for sign in COMPARISONS if synonyms.get(head) == sign]]
    right = synonyms[head] if synonyms.get(head) in known else meant(head, keywords, {})
    if right is None or right == head:
        return None
    return Mend(f"{where} has no '{head}'", form(node, right, *node[1:]))


def in_numbers(names: Mender, node: Node) -> Mend | None:
    match node:
        case "duration" if "duration" not in names.functions:
            return Mend("the duration is a variable", word(node, "?duration"))
        case "makespan" | ["makespan"] if "makespan" not in names.functions:
            return Mend("the length of a schedule has another name", form(node, "total-time"))
        case [only] if isinstance(only, Group) or _is_number(only, names):
            return Mend("one pair of parentheses is too many", only)
        case [Word() as name, Group() as inner] if _is_call(names, name, inner):
            return Mend("a name and its arguments share one pair", form(node, name, *inner))
        case ["min" | "max" | "abs" | "sqrt" | "mod" | "pow" | "^" | "%" | "if" as head, *_]:
            if head not in names.functions:
                why = f"a number has no '{head}', only + - * and /; split the cases with (when ...)"
                return Mend(why, word(node, "1"), is_meant=False)
    return operators(names, node)


def _is_number(item: Word, names: Mender) -> bool:
    return (read_number(item) is not None or item == "?duration") and item not in names.functions


def _is_timed_fact(names: Mender, time: Word, name: Word) -> bool:
    return read_number(time) is not None and name in names.predicates


def in_facts(names: Mender, node: Node) -> Mend | None:
    sets = "':init' sets a number with '='"
    match node:
        case ["at", Word() as time, Word() as name, *terms] if _is_timed_fact(names, time, name):
            timed = form(node, "at", time, form(name, name, *terms))
            return Mend("an atom stands in parentheses", timed)
        case [Word() as name, *_] if name in names.predicates:
            return None
        case [Group() as target, Word() as value] if read_number(value) is not None:
            return Mend(sets, form(node, "=", target, value))
        case [Word() as name, *terms, Word() as value] if names.functions.get(name) == len(terms):
            return Mend(sets, form(node, "=", form(name, name, *terms), value))
        case ["=", [Word() as name, *terms, value]] if names.functions.get(name) == len(terms):
            return Mend(sets, form(node, "=", form(name, name, *terms), value))
        case ["assign" | "set" | "==" | "increase", Group() as target, Word() as value]:
            return Mend(sets, form(node, "=", target, value))
        case ["forall" | "exists" | "when" | "imply" as head, _, Group()]:
            why = f"':init' has no '{head}'; state each fact by itself"
            return Mend(why, form(node, "and"), is_meant=False)
        case ["=", Group(), "true" | "false"] | ["not", Word(), *_]:
            return connectives(names, node)
    return None
