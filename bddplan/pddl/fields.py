"""Reads the `:keyword value` pairs of an action or an axiom."""

from collections.abc import Sequence

from bddplan.pddl.tree import NEEDS_AND, Group, Node, Word, expected, invalid, unknown, unsupported

REFUSED = {
    ":expansion": "hierarchical actions",
    ":maintain": "hierarchical actions",
    ":only-in-expansions": "hierarchical actions",
    ":observe": "sensing actions",
    ":agent": "multi-agent planning",
}


def read_fields(items: Sequence[Node], allowed: Sequence[str]) -> dict[str, Node]:
    """A keyword may lack its value."""
    fields: dict[str, Node] = {}
    keyword: Word | None = None
    for item in items:
        if isinstance(item, Word) and item.startswith(":"):
            if item == ":duration" and item not in allowed:
                raise unsupported(item, "a :duration outside a :durative-action")
            if item in REFUSED:
                raise unsupported(item, f"{REFUSED[item]} ({item})")
            if item not in allowed:
                raise unknown(item, "keyword", allowed)
            if item in fields:
                raise invalid(item, f"{item} is given twice")
            keyword = item
        elif keyword is None:
            if fields and isinstance(item, Group):
                raise invalid(item, f"{list(fields)[-1]} takes one part; {NEEDS_AND}")
            raise expected(item, f"one of {', '.join(allowed)}")
        else:
            fields[keyword], keyword = item, None
    return fields
