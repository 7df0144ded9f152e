"""Sentences about the root of a chain: a condition that nothing supplies."""

import difflib
from itertools import permutations

from bddplan.explaining.oracles import Part
from bddplan.explaining.supply import Supply
from bddplan.pddl.lifted import (
    ALWAYS,
    Atom,
    Binding,
    Comparison,
    Literal,
    Problem,
    Rule,
    Schema,
    Type,
    Update,
    atom_text,
    literals_in,
    parts_in,
)
from bddplan.pddl.source import Place
from bddplan.pddl.unset import unset_for, unset_in
from bddplan.results import cost_text, exact_cost


def named(owner: Schema | Rule) -> str:
    name = owner.name if isinstance(owner, Schema) else f"the rule for {owner.head.predicate}"
    return name if owner.place.source is None else f"{name} ({str(owner.place).rpartition(':')[0]})"


def place_of(part: Part, otherwise: Place) -> Place:
    place = getattr(part.condition, "place", otherwise)
    return place if place.source else otherwise


def turned(problem: Problem, atom: Atom) -> Atom | None:
    """An atom of `:init` with the same arguments in another order."""
    orders = permutations(atom[1:]) if len(atom) <= 5 else ()
    others = [(atom[0], *names) for names in orders if names != atom[1:]]
    return next((other for other in others if other in problem.start.true), None)


def why_unsupplied(supply: Supply, part: Part, has_ways: bool) -> str:
    """What follows "which", for a part that can never hold."""
    literal, problem = part.condition, supply.problem
    if isinstance(literal, Comparison):
        return _why_never_met(problem, literal, part.binding)
    if not isinstance(literal, Literal) or literal.predicate not in problem.predicates:
        return "never holds"
    atom = literal.atom(part.binding)
    if literal.predicate in supply.derived:
        return "no rule derives" if literal.positive else "fails, as a rule always derives it"
    if not literal.positive:
        who = "no action that can apply" if has_ways else "no action"
        return f"fails: :init has {atom_text(atom)}, and {who} deletes it"
    if has_ways:
        if supply.feeds_itself(atom[0]) and all(
            other[0] != atom[0] for other in problem.start.true
        ):
            return f"no action can add first: :init has no ({atom[0]} ...) to start from"
        return ":init lacks and no action that can apply adds"
    return "no action adds and :init lacks" + _hint(supply, literal, atom)


def _why_never_met(problem: Problem, comparison: Comparison, binding: Binding) -> str:
    if unset := unset_in(problem, comparison, binding):
        return f"never holds, as {atom_text(unset[0])} has no value in :init"
    numbers = list({function.atom(binding): None for function in parts_in(comparison, Literal)})
    values = " and ".join(
        f"{atom_text(atom)} is {cost_text(exact_cost(problem.values[atom]))}"
        if atom in problem.values
        else f"{atom_text(atom)} has no value"
        for atom in numbers
    )
    changers = [
        schema
        for schema in (*problem.schemas, *problem.events)
        if {atom[0] for atom in numbers}
        & {update.target.predicate for update in parts_in(schema, Update)}
    ]
    why = "no action that can apply changes that enough" if changers else "no action changes that"
    for schema in changers:
        for atom in unset_for(problem, schema, {})[:1]:
            why = f"{named(schema)} reads {atom_text(atom)}, which has no value in :init"
    return f"never holds: {values} at the start, and {why}" if numbers else "never holds"


def _hint(supply: Supply, literal: Literal, atom: Atom) -> str:
    problem = supply.problem
    if other := turned(problem, atom):
        first, *others = problem.predicates[atom[0]]
        is_link = others == [first] and all(name in first.objects for name in atom[1:])
        slip = "it goes one way only, or is" if is_link else "its arguments may be"
        return f"; :init has {atom_text(other)}: {slip} the wrong way round"
    for owner, added, _, _ in supply.suppliers_of(literal):
        for term, name in zip(added.terms, atom[1:], strict=True):
            if not isinstance(term, str) and name not in term.type.objects:
                return f"; {named(owner)} adds it only for a {term.type.name}, which {name} is not"
    return _twin(supply, atom)


def _twin(supply: Supply, atom: Atom) -> str:
    """Where `:init` has others of the atom's kind, only a twin that nothing reads is suspect."""
    problem = supply.problem
    in_use = any(other[0] == atom[0] for other in problem.start.true)
    conditions = [
        problem.goal or ALWAYS,
        *[schema.precondition for schema in problem.schemas],
        *[s.condition for suppliers in supply.suppliers.values() for s in suppliers],
    ]
    read = {x.predicate for condition in conditions for x in literals_in(condition)}
    alike = [
        name
        for name, types in problem.predicates.items()
        if name != atom[0] and len(types) == len(atom) - 1
        if not (in_use and name in read)
        if (name, True) in supply.suppliers
        or (name not in read and (name, *atom[1:]) in problem.start.true)
    ]
    close = [name for name in alike if name in atom[0] or atom[0] in name]
    for twin in difflib.get_close_matches(atom[0], alike, 1, 0.6) or close[:1]:
        text = atom_text((twin, *atom[1:]))
        if adders := supply.suppliers.get((twin, True)):
            return f"; {named(adders[0].owner)} adds the near twin {text}"
        return f"; :init has the near twin {text}"
    return ""


def no_objects(problem: Problem, kind: Type) -> str:
    """A type that no action takes, by itself or through a supertype, may be the lost subtype."""
    taken = {v.type for schema in problem.schemas for v in schema.parameters + schema.hidden}
    used = {
        name for taken_type in taken if taken_type.name != "object" for name in taken_type.objects
    }
    idle = [
        other_type.name
        for other_type in problem.types.values()
        if other_type.objects
        and other_type.name != "object"
        and used.isdisjoint(other_type.objects)
    ]
    text = f"the type {kind.name} has no objects"
    if idle:
        (likeliest,) = difflib.get_close_matches(kind.name, idle, 1, 0)
        return f"{text}; if a {likeliest} is one, declare '{likeliest} - {kind.name}' in :types"
    return text
