"""Reads an action or an event: its parameters, its precondition and its effects."""

from fractions import Fraction

from bddplan.pddl.conditions import ConditionReader
from bddplan.pddl.effects import Context, EffectReader
from bddplan.pddl.fields import read_fields
from bddplan.pddl.lifted import ALWAYS, Condition, Constraint, Schema, Variable
from bddplan.pddl.preferences import read_with_preferences
from bddplan.pddl.tree import Group, Node, Word, as_group, as_name, invalid, place_of, unsupported
from bddplan.pddl.vocabulary import Vocabulary, extended


def read_schema(section: Group, conditions: ConditionReader, effects: EffectReader) -> Schema:
    """Its cost is still among its effects."""
    name = name_of(section)
    fields = read_fields(section[2:], (":parameters", ":vars", ":precondition", ":effect"))
    parameters, hidden = (
        variables_of(fields.get(key), conditions.vocabulary) for key in (":parameters", ":vars")
    )
    scope = extended({}, parameters + hidden)
    if len(scope) < len(parameters + hidden):
        raise invalid(fields[":vars"], ":vars repeats a parameter")
    needs: Condition = ALWAYS
    preferences: tuple[Constraint, ...] = ()
    if ":precondition" in fields:
        needs, preferences = read_with_preferences(fields[":precondition"], conditions, scope)
    if preferences and section.head == ":event":
        raise unsupported(section, "a preference in an event")
    schema_effects = effects.read(fields[":effect"], Context(scope)) if ":effect" in fields else []
    schema = Schema(
        str(name), parameters, hidden, needs, tuple(schema_effects), Fraction(0), place_of(name)
    )
    return schema._replace(preferences=preferences)


def name_of(section: Group) -> Word:
    return as_name(section[1] if len(section) > 1 else section, "the action's name")


def variables_of(node: Node | None, vocabulary: Vocabulary) -> tuple[Variable, ...]:
    return () if node is None else vocabulary.variables(as_group(node, "a list of variables"))
