"""Finds the conditions, effects and facts that make two versions part."""

import typing
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from bddplan.pddl.lifted import Atom, Binding, Condition, Schema, free_variables
from bddplan.results import Cause
from bddplan.semantics.behaviour import Belief
from bddplan.semantics.steps import Dynamics
from bddplan.semantics.validation.plans import fitting
from bddplan.semantics.validation.verdicts import Fault, unmet_parts
from bddplan.versions.clauses import Clause, Version
from bddplan.versions.pairs import Parting
from bddplan.versions.wording import clause_cause, fact_cause, place_of

MAX_CAUSES = 5
# The roles of the clauses that say what a step or a plan costs, and whether it is allowed.
COSTING = ("cost", "duration", "preference", "metric")
ALLOWING = ("condition", "effect", "constraint", "cost")

Sided = tuple[Version, Clause]


class Blame:
    """`renaming` gives the old symbol for a new one. Symbols are compared by their old names."""

    def __init__(self, old: Version, new: Version, renaming: Mapping[str, str]) -> None:
        self._versions = old, new
        self._names = {
            old: {x: x for x in old.facts},
            new: {x: renaming.get(x, f"{x};new") for x in new.facts},
        }
        forms = [Counter(x.form(self._names[y].get) for x in y.clauses) for y in (old, new)]
        self._changed = [
            (version, clause)
            for version, own, other in zip((old, new), forms, forms[::-1], strict=True)
            for clause in version.clauses
            if own[form := clause.form(self._names[version].get)] > other[form]
        ]

    def changes(self) -> list[Cause]:
        """The first of all that differs in the text."""
        symbols = {name for names in self._names.values() for name in names.values()}
        causes = [clause_cause(*change) for change in self._changed[:MAX_CAUSES]]
        return causes + list(islice(self._facts(symbols, set()), MAX_CAUSES - len(causes)))

    def causes(self, parting: Parting) -> list[Cause]:
        if (side := parting.unable) is None:
            return self._among(COSTING, parting)
        version, other = self._versions[side], self._versions[1 - side]
        action = None if parting.at_end else parting.steps[-1][0]
        own, twin = _schema_named(version, action), _schema_named(other, action)
        if action and isinstance(misfit := fitting(version.problem, parting.steps[-1]), Fault):
            place = next(schema.place for schema in (own, twin) if schema)
            return [
                Cause(f"the {version.name} version has no such step: {misfit.text}", str(place))
            ]
        if not (unmet := list(self._unmet(version, parting.beliefs[side], parting))):
            return self._among(ALLOWING, parting)
        involved = [(version, clause) for clause, _ in unmet]
        causes = [cause for _, cause in unmet[:MAX_CAUSES]]
        if changed := self._changed_among(involved):
            who, place = (f"'{action}'", twin.place) if twin else ("goal", other.problem.place)
            what = "that condition" if len(changed) == len(unmet) == 1 else "all those conditions"
            return [*causes, Cause(f"the {other.name} {who} does not have {what}", str(place))]
        earlier = parting.steps if parting.at_end else parting.steps[:-1]
        return causes + self._upstream(involved, earlier, parting.steps)

    def _among(self, roles: tuple[str, ...], parting: Parting) -> list[Cause]:
        """The changes in these parts of the last step or of the task, or else in what they read."""
        action = None if parting.at_end else parting.steps[-1][0]
        involved = [
            (version, clause)
            for version in self._versions
            for clause in version.clauses
            if clause.role.startswith(roles) or (clause.role == "goal" and parting.at_end)
            if clause.owner is None or clause.owner.name == action
        ]
        causes = [clause_cause(*change) for change in self._changed_among(involved)[:MAX_CAUSES]]
        return causes or self._upstream(involved, parting.steps, parting.steps) or self.changes()

    def _changed_among(self, involved: Sequence[Sided]) -> list[Sided]:
        return list(filter(set(involved).__contains__, self._changed))

    def _unmet(
        self, version: Version, belief: Belief, parting: Parting
    ) -> Iterator[tuple[Clause, Cause]]:
        """The conditions of the last step, or of the goal, that fail in some state."""
        dynamics, binding = Dynamics(version.problem, True), Binding()
        clauses, who = [x for x in version.clauses if x.role == "goal"], "goal"
        if not parting.at_end:
            schemas = fitting(version.problem, step := parting.steps[-1])
            assert isinstance(schemas, list)
            clauses = [
                x for x in version.clauses if x.role == "condition" and x.owner is schemas[0]
            ]
            binding, who = dict(zip(schemas[0].parameters, step[1:], strict=True)), f"'{step[0]}'"
        worlds = [dynamics.new_world(member.node.state) for member in belief]
        for clause in clauses:
            condition = typing.cast(Condition, clause.item)
            if binding.keys() >= set(free_variables(condition)):
                for text in [x for world in worlds for x in unmet_parts(world, condition, binding)][
                    :1
                ]:
                    text = f"the {version.name} {who} needs {text}, which does not hold there"
                    yield clause, Cause(text, str(place_of(clause)))

    def _upstream(
        self,
        involved: Sequence[Sided],
        earlier: Sequence[Atom],
        steps: Sequence[Atom],
    ) -> list[Cause]:
        """The nearest changes among the effects, rules and facts that lead to what these read."""
        taken, objects = {step[0] for step in earlier}, {x for step in steps for x in step[1:]}
        idle = {x.name for version in self._versions for x in version.problem.schemas} - taken
        suspects: set[str] = set()

        def makes(version: Version, clause: Clause) -> bool:
            is_idle = clause.owner is not None and clause.owner.name in idle
            return not is_idle and self._names[version].get(clause.written or "") in suspects

        while (
            more := {self._names[x][y] for x, clause in involved for y in clause.symbols} - suspects
        ):
            suspects |= more
            causes = [clause_cause(*change) for change in self._changed if makes(*change)]
            if causes := causes + list(islice(self._facts(suspects, objects), MAX_CAUSES)):
                return causes[:MAX_CAUSES]
            involved = [
                (x, clause) for x in self._versions for clause in x.clauses if makes(x, clause)
            ]
        return []

    def _facts(self, symbols: set[str], objects: set[str]) -> Iterator[Cause]:
        """What only one `:init` says of these symbols. What is about the objects comes first."""
        facts = [{self._names[x][y]: said for y, said in x.facts.items()} for x in self._versions]
        alone = [
            (version, symbol, fact)
            for version, other in zip(self._versions, facts[::-1], strict=True)
            for symbol, name in self._names[version].items()
            if name in symbols and name in other
            for fact in version.facts[symbol] - other[name]
        ]
        near = [x for x in alone if objects.issuperset(x[2][0])]
        for version, symbol, fact in sorted(
            near or alone, key=lambda x: (x[1], x[2][0], x[0].name == "new")
        ):
            yield fact_cause(version, symbol, *fact)


def _schema_named(version: Version, name: str | None) -> Schema | None:
    return next((schema for schema in version.problem.schemas if schema.name == name), None)
