"""The ground task: numbered atoms, and formulas and actions over them.

A literal is an atom's number `f`, or `~f` for its negation. Atoms keep their numbers through
every analysis. One that is neither a fluent nor derived keeps its initial value for ever.
"""

from abc import abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

from bddplan.results import Cost, exact_cost


class Compound(NamedTuple):
    conjunctive: bool
    parts: tuple["Formula", ...]


Formula: TypeAlias = int | Compound
TRUE = Compound(True, ())
FALSE = Compound(False, ())


class _Infinite(float):
    """Adding `math.inf` to a whole number fails once that is past the range of a float."""

    def __add__(self, other: float) -> float:
        return self

    __radd__ = __sub__ = __add__


# The cost of what cannot be done.
INFINITE: float = _Infinite("inf")


# Only an "action" is a step of a plan. An "end" is that of a durative one, an "escape" leaves a
# guessed range, and the rest belong to tasks that the planner makes for itself.
Kind = Literal["action", "end", "event", "escape", "flip", "edit"]


class Effect(NamedTuple):
    condition: Formula
    adds: tuple[int, ...]
    deletes: tuple[int, ...]

    def made(self) -> list[int]:
        """The literals that it makes true."""
        return [*self.adds, *[~fluent for fluent in self.deletes]]


class Action(NamedTuple):
    """Conditions are read in the old state, and an add wins over a delete.

    `name` is the schema followed by its arguments. `effects` are the conditional ones. `key`
    tells it from all other actions of the ground task, and stays when some are pruned.
    """

    name: tuple[str, ...]
    cost: int
    precondition: Formula
    adds: tuple[int, ...]
    deletes: tuple[int, ...]
    effects: tuple[Effect, ...] = ()
    kind: Kind = "action"
    key: int = -1

    @property
    def is_step(self) -> bool:
        return self.kind == "action"

    def all_effects(self) -> tuple[Effect, ...]:
        return (Effect(TRUE, self.adds, self.deletes), *self.effects)

    def touched(self) -> tuple[int, ...]:
        """The fluents that it may change, some perhaps twice."""
        unconditional = self.adds + self.deletes
        if self.effects:
            return unconditional + tuple(
                f for effect in self.effects for f in effect.adds + effect.deletes
            )
        return unconditional


class Table(Sequence[Action]):
    """The actions of a large task, held as arrays."""

    @abstractmethod
    def keeping(self, numbers: Collection[int], inverted: bool = False) -> "Table":
        """Those at these positions, or if `inverted`, all others."""

    @abstractmethod
    def effect_runs(self) -> tuple[Any, Any, Any, Any, Any]:
        """Where each action's effects begin, the runs of literals they need, and those they make.

        A run is two arrays: where each effect's literals begin, and all of them end to end. An
        action's first effect is the one without a condition, and needs its precondition.
        """


class Group(NamedTuple):
    """Fluents of which at most one holds. A state variable is one, too."""

    fluents: tuple[int, ...]
    exactly_one: bool = False

    def values(self) -> tuple[int | None, ...]:
        """As a state variable: which fluent holds, or None if none does."""
        return self.fluents if self.exactly_one else (None, *self.fluents)


def owners(variables: Sequence[Group]) -> dict[int, int]:
    """For each fluent, the number of the state variable that it belongs to."""
    return {fluent: v for v, variable in enumerate(variables) for fluent in variable.fluents}


def places(variables: Sequence[Group]) -> dict[int, tuple[int, int]]:
    """For each fluent, its state variable and its position among that variable's values."""
    return {
        fluent: (v, position)
        for v, variable in enumerate(variables)
        for position, fluent in enumerate(variable.values())
        if fluent is not None
    }


class Path(NamedTuple):
    """A plan, and those fluents of its initial state that the search knew of."""

    actions: tuple[Action, ...]
    start: frozenset[int] = frozenset()

    @property
    def cost(self) -> int:
        return sum(action.cost for action in self.actions)

    @property
    def escapes(self) -> bool:
        """Whether it leaves a range that was guessed, and so is no plan."""
        return any(action.kind == "escape" for action in self.actions)


@dataclass(frozen=True)
class Task:
    """Costs are integers, in multiples of `cost_unit`.

    An initial state holds `initial`, any of `unknown` that `constraint` allows, and nothing else.
    `strata` define the derived atoms as least fixed points, the lowest stratum first.
    `sorts` group the objects, the largest sort first. A rule may negate an earlier one of its
    stratum if none of the stratum's is recursive.
    `numbers` are runs of bits that stay together. An action of its own sets `escape` after one of
    them has left its range.
    """

    atoms: tuple[tuple[str, ...], ...]
    fluents: tuple[int, ...]
    actions: Sequence[Action]
    initial: frozenset[int]
    goal: Formula
    strata: tuple[Mapping[int, Formula], ...] = ()
    unknown: frozenset[int] = frozenset()
    constraint: Formula = TRUE
    cost_unit: Fraction = Fraction(1)
    sorts: tuple[tuple[str, ...], ...] = ()
    name: str = "<problem>"
    numbers: tuple[tuple[int, ...], ...] = ()
    escape: int | None = None

    def real_cost(self, cost: int) -> Cost:
        return exact_cost(cost * self.cost_unit)

    def whole_cost(self, cost: Cost) -> int:
        """In units, rounded down."""
        return Fraction(cost) // self.cost_unit

    def path(self, numbers: Iterable[int], start: frozenset[int] = frozenset()) -> Path:
        return Path(tuple(self.actions[number] for number in numbers), start)

    def without(self, numbers: Collection[int]) -> "Task":
        """The task without the actions at these positions."""
        if not numbers:
            return self
        if isinstance(self.actions, Table):
            return replace(self, actions=self.actions.keeping(numbers, inverted=True))
        kept = [action for number, action in enumerate(self.actions) if number not in numbers]
        return replace(self, actions=tuple(kept))

    def keeping(self, numbers: Collection[int]) -> "Task":
        """The task with only the actions at these positions."""
        if isinstance(self.actions, Table):
            return replace(self, actions=self.actions.keeping(numbers))
        return replace(self, actions=tuple(self.actions[number] for number in sorted(numbers)))

    def rules(self) -> dict[int, Formula]:
        return {head: body for stratum in self.strata for head, body in stratum.items()}


class Symbols:
    """A task's atoms, while more are being added."""

    def __init__(self, atoms: Iterable[tuple[str, ...]]) -> None:
        self.atoms = list(atoms)

    def new(self, *name: str) -> int:
        self.atoms.append(name)
        return len(self.atoms) - 1


def with_keys(actions: Iterable[Action]) -> tuple[Action, ...]:
    """`key` is the last field, and this is several times as fast as `_replace`."""
    return tuple([Action(*action[:-1], key) for key, action in enumerate(actions)])


def combine(conjunctive: bool, formulas: Iterable[Formula]) -> Formula:
    """A flat conjunction or disjunction, without constants or repeats."""
    parts: dict[Formula, None] = {}
    for formula in formulas:
        if isinstance(formula, int):
            parts[formula] = None
        elif formula.conjunctive == conjunctive:
            parts.update(dict.fromkeys(formula.parts))
        elif formula.parts:
            parts[formula] = None
        else:
            return formula
    return next(iter(parts)) if len(parts) == 1 else Compound(conjunctive, tuple(parts))


def negated(formula: Formula) -> Formula:
    if isinstance(formula, int):
        return ~formula
    return Compound(not formula.conjunctive, tuple(map(negated, formula.parts)))


def atom_of(literal: int) -> int:
    return literal if literal >= 0 else ~literal


def conjunction_of(formula: Formula) -> tuple[Formula, ...]:
    """The parts that must all hold, which may be only the formula itself."""
    return (formula,) if isinstance(formula, int) or not formula.conjunctive else formula.parts


def required(formula: Formula) -> list[int]:
    """Literals that hold wherever the formula does: those of its outermost conjunction."""
    if isinstance(formula, int):
        return [formula]
    return [part for part in formula.parts if type(part) is int] if formula.conjunctive else []


def literals_in(formula: Formula) -> list[int]:
    if isinstance(formula, int):
        return [formula]
    literals = []
    for part in formula.parts:
        if isinstance(part, int):
            literals.append(part)
        else:
            literals += literals_in(part)
    return literals


def substitute(formula: Formula, values: Mapping[int, bool]) -> Formula:
    """The formula once some atoms have known values."""
    if not isinstance(formula, int):
        return combine(formula.conjunctive, [substitute(part, values) for part in formula.parts])
    value = values.get(atom_of(formula))
    return formula if value is None else TRUE if value == (formula >= 0) else FALSE


def support(formulas: Iterable[Formula], rules: Mapping[int, Formula]) -> set[int]:
    """The basic atoms that formulas read, directly or through derived ones."""
    seen: set[int] = set()
    pending = list(formulas)
    while pending:
        for atom in map(atom_of, literals_in(pending.pop())):
            if atom not in seen:
                seen.add(atom)
                if atom in rules:
                    pending.append(rules[atom])
    return {atom for atom in seen if atom not in rules}


def is_recursive(stratum: Mapping[int, Formula]) -> bool:
    """Whether a rule reads its own head or a later one."""
    later = set(stratum)
    for head, body in stratum.items():
        if not later.isdisjoint(map(atom_of, literals_in(body))):
            return True
        later.remove(head)
    return False
