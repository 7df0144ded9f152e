"""Reads lists such as `a b - t c`, wherever the dash stands."""

from collections.abc import Container, Iterator, Sequence

from bddplan.pddl.tree import (
    Errors,
    Group,
    Node,
    Word,
    as_name,
    expected,
    invalid,
    is_name,
    unsupported,
    word_at,
)

# Text pasted from a word processor has typographic dashes.
DASHES = "-\u2010\u2011\u2012\u2013\u2014\u2212"


def typed_list(
    items: Sequence[Node], known: Container[str], errors: Errors
) -> Iterator[tuple[Node, list[Word]]]:
    """Each item of `a b - t c` with its types: none, one, or those of an `either`.

    `known` are the types so far, which tell `a- t` from a name that ends in a dash.
    """
    waiting: list[Node] = []
    stream = _dashes_apart(items, known)
    for item in stream:
        if item != "-":
            waiting.append(item)
            continue
        kind = next(stream, None)
        types = [kind] if kind is not None and is_name(kind) else _several(item, kind, errors)
        yield from ((name, types) for name in waiting)
        waiting = []
    yield from ((name, []) for name in waiting)


def _several(dash: Node, kind: Node | None, errors: Errors) -> list[Word]:
    """The types of an `either`, which is all that may stand for a type's name."""
    with errors:
        if kind is None:
            raise invalid(dash, "expected a type after '-'")
        if isinstance(kind, Group) and kind.head == "fluent":
            raise unsupported(kind, "numeric fluents")
        if isinstance(kind, Group) and kind.head == "either" and len(kind) > 1:
            return [as_name(name, "a type") for name in kind[1:]]
        raise expected(kind, "a type")
    return []


def _dashes_apart(items: Sequence[Node], known: Container[str]) -> Iterator[Node]:
    """Separate a dash from the type or the name that it touches."""
    for item, following in zip(items, [*items[1:], None], strict=False):
        if isinstance(item, Group):
            yield item
            continue
        if item[0] in DASHES:
            pieces = ["-", item[1:]]
        elif item[-1] in DASHES and isinstance(following, Word) and following in known:
            pieces = [item[:-1], "-"]
        else:
            yield item
            continue
        yield word_at(pieces[0], item.source, item.offset)
        if pieces[1]:
            yield word_at(pieces[1], item.source, item.offset + len(pieces[0]))
