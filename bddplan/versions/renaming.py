"""Guesses which symbol of the old version each of the new one stands for. No answer rests on it."""

from collections import Counter
from collections.abc import Hashable, Mapping

from bddplan.versions.clauses import Version

# Each round is a pass over both versions. After the last, symbols that look alike pair up in order.
MAX_ROUNDS = 12
# Symbols that are used differently are paired by likeness, unless there are more pairs than this.
MAX_PAIRS = 10_000

Uses = dict[str, frozenset[Hashable]]


def guess_renaming(old: Version, new: Version) -> dict[str, str]:
    """Two symbols are paired if they stand in the same places, as far as the others are known."""
    pairs: dict[str, str] = {}
    for rounds_left in reversed(range(MAX_ROUNDS)):
        old_uses, new_uses = _uses(old, {x: x for x in pairs.values()}), _uses(new, pairs)
        alike: dict[Hashable, tuple[list[str], list[str]]] = {}
        for side, uses in enumerate((old_uses, new_uses)):
            for symbol, places in uses.items():
                alike.setdefault((symbol.startswith("("), places), ([], []))[side].append(symbol)
        classes = [(olds, news) for olds, news in alike.values() if olds and news]
        if not classes:
            break
        more = {news[0]: olds[0] for olds, news in classes if len(olds) == len(news) == 1}
        more = more or {x: x for olds, news in classes for x in set(olds).intersection(news)}
        more = more or {classes[0][1][0]: classes[0][0][0]}
        pairs |= (
            more if rounds_left else {y: x for each in classes for x, y in zip(*each, strict=False)}
        )
    return pairs | _by_likeness(_uses(old, {x: x for x in pairs.values()}), _uses(new, pairs))


def _uses(version: Version, known: Mapping[str, str]) -> Uses:
    """For each symbol that is not known: its facts, and the forms of the clauses that have it."""
    uses = {x: Counter[Hashable]([facts]) for x, facts in version.facts.items() if x not in known}
    for clause in version.clauses:
        for symbol in uses.keys() & clause.symbols:
            uses[symbol][clause.form(lambda x, it=symbol: known.get(x, x == it))] += 1  # type: ignore[misc]
    return {symbol: frozenset(counts.items()) for symbol, counts in uses.items()}


def _by_likeness(old: Uses, new: Uses) -> dict[str, str]:
    pairs = {symbol: symbol for symbol in new if symbol in old}
    olds, news = [x for x in old if x not in pairs], [x for x in new if x not in pairs]
    scores = [
        (len(old[x] & new[y]) / len(old[x] | new[y]), x, y)
        for x in (olds if len(olds) * len(news) <= MAX_PAIRS else ())
        for y in news
        if x.startswith("(") == y.startswith("(") and len(old[x] & new[y]) > 1
    ]
    for _, old_symbol, new_symbol in sorted(scores, reverse=True):
        if old_symbol not in pairs.values():
            pairs.setdefault(new_symbol, old_symbol)
    return pairs
