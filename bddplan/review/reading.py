"""Reads a task as the planner does. Only if that fails is it mended, to find every error."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from bddplan.errors import BddplanError, InvalidInputError
from bddplan.pddl.definitions import defined_in, definition_of, definitions_among
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import Input
from bddplan.pddl.lifted import Problem
from bddplan.pddl.reader import read_trees
from bddplan.pddl.sexpr import read_definitions
from bddplan.pddl.source import Place, Source, decode
from bddplan.pddl.tree import STRICT, Errors, Group, place_of
from bddplan.review.mending import outline, pasted
from bddplan.review.mending.balance import Balancer, predicates_in
from bddplan.review.mending.slips import Mender

Definitions = dict[str, Group]


class Attempt(NamedTuple):
    """There is a `problem` if there are no `errors`. Unless `is_whole`, it is a domain alone."""

    problem: Problem | None
    is_whole: bool = True
    warnings: tuple[str, ...] = ()
    errors: tuple[BddplanError, ...] = ()
    # Where each predicate and function is declared.
    declared: Mapping[str, Place] = {}


def read_task(domain: Input, problem: Input) -> Attempt:
    """One file that is given as both holds a domain, and perhaps a problem."""
    files = {"domain": domain} if domain == problem else {"domain": domain, "problem": problem}
    try:
        return _read_as_written(files)
    except BddplanError as first:
        return Attempt(None, errors=tuple(_all_errors(files) or [first]))


def _read_as_written(files: dict[str, Input]) -> Attempt:
    sources = {role: decode(given) for role, given in files.items()}
    domain, problem = _paired([defined_in(source, role) for role, source in sources.items()])
    warnings: list[str] = []
    read = read_trees(domain, problem, warnings.append, _dialect(domain), STRICT)
    warnings += [text for source in sources.values() for text in _comments_as_names(source, read)]
    declared = {
        item.head: place_of(item)
        for section in domain
        if isinstance(section, Group) and section.head in (":predicates", ":functions")
        for item in section
        if isinstance(item, Group)
    }
    return Attempt(read, problem is not None, tuple(warnings), declared=declared)


def _paired(files: list[Definitions]) -> tuple[Group, Group | None]:
    domain = definition_of("domain", files[0], files[-1])
    is_alone = len(files) == 1 and "problem" not in files[0]
    return domain, None if is_alone else definition_of("problem", files[-1], files[0])


def _dialect(domain: Group) -> Dialect:
    """All that any command takes. Events go only with actions that run one at a time."""
    has_events = any(isinstance(item, Group) and item.head == ":event" for item in domain)
    return Dialect(open_start=True, outcomes=True, sequential=has_events, declared_constants=True)


def _comments_as_names(source: Source, problem: Problem) -> Iterator[str]:
    """In a list of names, any word is one."""
    names = [*problem.types, *problem.types["object"].objects]
    odd = {name for name in names if name[0] in "/#%"}
    for offset, opening in pasted.foreign_comments(source.text) if odd else ():
        if opening.lower() in odd:
            text = f"'{opening}' and the words after it are read as names; a comment starts with ;"
            yield source.locate(offset, f"warning: {text}")


def _all_errors(files: dict[str, Input]) -> list[BddplanError]:
    found: list[BddplanError] = []
    mender = Mender(found.append)
    readable = list(_mended_texts(files, mender))
    if len(readable) == len(files) or any("domain" in defined for defined in readable):
        with Errors(found.append):
            domain, problem = outline.mended(mender, *_paired(readable))
            read_trees(domain, problem, lambda _: None, _dialect(domain), Errors(found.append))
    return found


def _mended_texts(files: dict[str, Input], mender: Mender) -> Iterator[Definitions]:
    """Those of each file that can be made to parse."""
    errors, codes = Errors(mender.note), []
    for role, given in files.items():
        with errors:
            source = decode(given)
            codes.append((role, source, *pasted.code_in(source.text, _noting(source, mender))))
    everything = "\n".join(code for _, _, code, _ in codes)
    words = pasted.words_in(everything) if "," in everything else set()
    predicates = predicates_in(everything)
    for role, source, code, definitions in codes:
        note = _noting(source, mender)
        with errors:
            if definitions:
                plain = pasted.with_plain_punctuation(code, words, note)
                mended = Balancer(source, plain, predicates, note).balanced(definitions)
            items = read_definitions(mended if definitions else source)
            items[:] = [outline.with_header(mender, item) for item in items]
            yield definitions_among(items, role)


def _noting(source: Source, mender: Mender) -> Callable[[int, str], None]:
    return lambda offset, text: mender.note(InvalidInputError(source.locate(offset, text)))
