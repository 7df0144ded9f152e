"""The declared names: types, objects, predicates and functions. Each kind has its own names."""

import sys
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence

from bddplan.errors import InvalidInputError
from bddplan.pddl.lifted import TOTAL_COST, Literal, Problem, Term, Type, Variable
from bddplan.pddl.spelling import Spelling
from bddplan.pddl.tree import (
    NEEDS_AND,
    STRICT,
    Errors,
    Group,
    Node,
    Word,
    as_group,
    as_name,
    comma_hint,
    expected,
    invalid,
    is_name,
    located,
    place_of,
    unknown,
    unsupported,
)
from bddplan.pddl.typed_lists import typed_list
from bddplan.results import counted

Scope = Mapping[str, Variable]
# A file that puts `object` below another type means a type of its own, which goes by this key.
OWN_OBJECT = ":object"
NUMERIC_TYPES = ("number", "int", "integer", "float", "real")
OBJECT_FLUENTS = (
    "object fluents (functions whose value is an object); "
    "write a predicate that takes the value as its last argument"
)
DECLARED_IN = {
    "type": ":types",
    "object": ":objects, or for the domain's use in :constants",
    "predicate": ":predicates",
    "function": ":functions",
}


class Vocabulary:
    """Declare all types first, then all objects, then the rest."""

    def __init__(self, warn: Callable[[str], None], errors: Errors = STRICT) -> None:
        self.warn, self.errors = warn, errors
        # Whether a name that is not declared counts as an object, with a warning.
        self.open_objects = False
        self.predicates: dict[str, tuple[Type, ...]] = {}
        self.functions: dict[str, tuple[Type, ...]] = {TOTAL_COST: ()}
        self._cost_is_declared = False
        self._parents: dict[str, list[str]] = {"object": []}
        self._members: dict[str, dict[str, None]] = {"object": {}}
        self._declared_as: dict[str, list[str]] = {}
        self._mistyped: set[tuple[str, int]] = set()
        self._spellings: dict[str, Spelling] = defaultdict(Spelling)
        self.types = {"object": Type("object", self._members["object"])}
        self.objects = self._members["object"]

    @classmethod
    def of(cls, problem: Problem, warn: Callable[[str], None]) -> "Vocabulary":
        """The names of a finished problem, to read more formulas in."""
        vocabulary = cls(warn)
        vocabulary.types, vocabulary.predicates = dict(problem.types), dict(problem.predicates)
        vocabulary.functions |= problem.functions
        vocabulary.objects = dict(problem.types["object"].objects)
        return vocabulary

    def declare_types(self, sections: Sequence[Sequence[Node]]) -> None:
        declared = []
        for items in sections:
            for item, parents in typed_list(items, self.types, self.errors):
                with self.errors:
                    declared.append((name := as_name(item, "a type's name"), parents))
                    for mentioned in map(str, (name, *parents)):
                        self._add_type(mentioned, mentioned)
                    if name == "object" and set(parents) - {"object"}:
                        self._add_type(OWN_OBJECT, "object")
        for name, parents in declared:
            self._parents[self._key(name)] += map(self._key, parents)

    def _add_type(self, key: str, name: str) -> None:
        if key not in self.types:
            self._parents[key], self._members[key] = [], {}
            self.types[key] = Type(name, self._members[key])

    def _key(self, name: str) -> str:
        return OWN_OBJECT if name == "object" and OWN_OBJECT in self.types else str(name)

    def declare_objects(self, items: Sequence[Node]) -> None:
        for item, types in typed_list(items, self.types, self.errors):
            if isinstance(item, Group) and item.head == ":private":
                self.errors.note(unsupported(item, "multi-agent planning (:private)"))
            elif not is_name(item):
                self.errors.note(expected(item, "an object's name"))
            else:
                name, pending = str(item), [self._key(self._declared_type(x).name) for x in types]
                before = self._declared_as.setdefault(name, list(pending))
                if before and pending and before != pending:
                    message = f"warning: '{name}' is declared twice, and has both types"
                    self.warn(located(item, message))
                self._add_object(name, pending)

    def _add_object(self, name: str, pending: list[str]) -> None:
        self.objects[name] = None
        while pending:
            kind = pending.pop()
            if name not in self._members[kind]:
                self._members[kind][name] = None
                pending += self._parents[kind]

    def declare_predicate(self, node: Node) -> None:
        self._declare(self.predicates, node, "a predicate such as (at ?x ?y)")

    def declare_functions(self, items: Sequence[Node]) -> None:
        for item, types in typed_list(items, self.types, self.errors):
            if isinstance(item, Group) and item.head == TOTAL_COST and not self._cost_is_declared:
                self._cost_is_declared = True
                del self.functions[TOTAL_COST]
            if types and types[0] not in NUMERIC_TYPES:
                self.errors.note(unsupported(item, OBJECT_FLUENTS))
            with self.errors:
                self._declare(self.functions, item, "a function such as (total-cost)")

    def _declare(self, table: dict[str, tuple[Type, ...]], node: Node, wanted: str) -> None:
        group = as_group(node, wanted)
        if group.head == ":private":
            raise unsupported(group, "multi-agent planning (:private)")
        name = as_name(group[0] if group else group, wanted)
        types = tuple(variable.type for variable in self.variables(group[1:], distinct=False))
        if len(table.setdefault(str(name), types)) != len(types):
            arguments = counted(len(table[name]), "argument")
            raise invalid(name, f"'{name}' is already declared with {arguments}")

    def variables(self, items: Sequence[Node], distinct: bool = True) -> tuple[Variable, ...]:
        found: list[Variable] = []
        for item, types in typed_list(items, self.types, self.errors):
            if not isinstance(item, Word) or not item.startswith("?") or item == "?":
                self.errors.note(expected(item, "a variable such as ?x"))
            elif distinct and any(item == variable.name for variable in found):
                self.errors.note(invalid(item, f"the variable {item} is listed twice"))
            else:
                found.append(Variable(str(item), self._union(types)))
        return tuple(found)

    def _declared_type(self, word: Word) -> Type:
        if word not in self.types:
            with self.errors:
                if word in NUMERIC_TYPES:
                    raise unsupported(word, "numeric parameters; hold the number in a function")
                raise self._unknown(word, "type", self.types)
        return self.types.get(self._key(word), self.types["object"])

    def _union(self, words: list[Word]) -> Type:
        types = [self._declared_type(word) for word in words] or [self.types["object"]]
        if len(types) == 1:
            return types[0]
        name = f"(either {' '.join(words)})"
        if name not in self.types:
            self.types[name] = Type(name, {o: None for kind in types for o in kind.objects})
        return self.types[name]

    def is_atom(self, group: Group) -> bool:
        """Whether a group is an atom. A predicate may be named like a keyword."""
        types = self.predicates.get(group.head)
        return (
            types is not None
            and (len(group) > 1 or not types)
            and all(isinstance(item, Word) for item in group)
        )

    def is_fact(self, words: Sequence[str]) -> bool:
        """Whether these are a predicate and objects of its types, which leaves nothing to say."""
        return self._fits(words, self.predicates)

    def is_number(self, words: Sequence[str]) -> bool:
        """The same for a function."""
        return self._fits(words, self.functions)

    def _fits(self, words: Sequence[str], declared: dict[str, tuple[Type, ...]]) -> bool:
        types = declared.get(words[0]) if words else None
        if types is None or len(types) != len(words) - 1:
            return False
        return all(word in kind.objects for word, kind in zip(words[1:], types, strict=True))

    def atom(self, node: Node, scope: Scope) -> Literal:
        return self._application(node, scope, self.predicates, "predicate")

    def function(self, node: Node, scope: Scope) -> Literal:
        if isinstance(node, Word) and self.functions.get(node) == ():
            return Literal(str(node), ())
        return self._application(node, scope, self.functions, "function")

    def _application(
        self, node: Node, scope: Scope, table: dict[str, tuple[Type, ...]], role: str
    ) -> Literal:
        group = as_group(node, f"a {role} and its arguments in parentheses")
        if role == "predicate" and group and isinstance(group[0], Group):
            cause = NEEDS_AND if len(group) > 1 else "one pair of parentheses is too many"
            raise invalid(group, f"expected a predicate, found '('; {cause}")
        name = as_name(group[0] if group else group, f"a {role}")
        types = table.get(name)
        if types is None:
            self.errors.note(self._unknown(name, role, table))
            variables = [item for item in group if isinstance(item, Word) and item[0] == "?"]
            return Literal(str(name), tuple(self.term(item, scope) for item in variables))
        for item, kind in zip(group[1:], types, strict=False) if self.open_objects else ():
            self._adopt(item, scope, kind)
        terms = tuple([self.term(item, scope) for item in group[1:]])
        if len(terms) != len(types):
            wanted = counted(len(types), "argument")
            shape = " ".join([name, *[kind.name.upper() for kind in types]])
            raise invalid(group, f"'{name}' takes {wanted}, found {len(terms)}; write ({shape})")
        for index, (term, kind) in enumerate(zip(terms, types, strict=True), 1):
            mistyped = isinstance(term, str) and term not in kind.objects
            if mistyped and (name, index) not in self._mistyped:
                self._mistyped.add((name, index))
                message = f"warning: '{name}' takes a {kind.name} here, and '{term}' is not one"
                self.warn(located(group[index], message))
        return Literal(sys.intern(str(name)), terms, True, place_of(group))

    def term(self, node: Node, scope: Scope) -> Term:
        if isinstance(node, Group):
            if node.head in self.functions:
                raise unsupported(node, "a function in place of an object")
            raise expected(node, "an object or a variable")
        if self.open_objects:
            self._adopt(node, scope, self.types["object"])
        if node in self.objects:
            return sys.intern(str(node))
        if node in scope:
            return scope[node]
        self.errors.note(self._no_term(node, scope))
        return str(node)

    def _no_term(self, word: Word, scope: Scope) -> InvalidInputError:
        if word == "?":
            return invalid(word, "a space stands between '?' and its name; write ?a for ? a")
        if f"?{word}" in scope:
            return invalid(word, f"unknown object '{word}'; for the variable, write ?{word}")
        if not word.startswith("?"):
            return self._unknown(word, "object", self.objects)
        available = f"only {', '.join(scope)}" if scope else "none"
        hint = comma_hint(word, scope) or f"; in scope: {available}"
        if word[1:] in self.objects and not scope:
            hint = f"; for the object, write {word[1:]}"
        return invalid(word, f"the variable {word} is not bound here{hint}")

    def _unknown(self, word: Word, role: str, names: Collection[str]) -> InvalidInputError:
        if role == "predicate" and word in self.functions:
            return invalid(word, f"'{word}' is a function; compare it, as in (> ({word} ...) 0)")
        if role == "function" and word in self.predicates:
            return invalid(word, f"'{word}' is a predicate; declare a number in :functions instead")
        if role == "predicate" and word in self.types:
            advice = f"write ?x - {word} where the variable or the object is declared"
            return invalid(word, f"unknown predicate '{word}'; for the type, {advice}")
        candidates = self._spellings[role].candidates(word, names)
        return unknown(word, role, candidates, f"; declare it in {DECLARED_IN[role]}")

    def _adopt(self, node: Node, scope: Scope, kind: Type) -> None:
        """A name that is a variable's but for its question mark is a slip, and no constant."""
        new = isinstance(node, Word) and node not in self.objects and f"?{node}" not in scope
        if new and not str(node).startswith("?"):
            message = f"warning: '{node}' is not declared as a constant, and is taken as an object"
            self.warn(located(node, message))
            self._add_object(str(node), [kind.name if kind.name in self._members else "object"])


def extended(scope: Scope, variables: Sequence[Variable]) -> Scope:
    return {**scope, **{variable.name: variable for variable in variables}}
