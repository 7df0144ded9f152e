"""Checks each reduction of a proof, and applies it. The cheapest plan never gets dearer."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import product

from bddplan import claims
from bddplan.checker.claims import mutexes
from bddplan.checker.claims.implications import verify_implications
from bddplan.checker.claims.matrix import Matrix
from bddplan.checker.claims.reductions import verify_constants, verify_relevant
from bddplan.checker.claims.variables import Values, verify_balanced, verify_groups
from bddplan.checker.ground.actions import in_normal_form, on_fluents
from bddplan.claims import FalseClaimError, require
from bddplan.task import (
    FALSE,
    TRUE,
    Action,
    Effect,
    Formula,
    Group,
    Task,
    atom_of,
    combine,
    conjunction_of,
    literals_in,
    required,
    substitute,
)


class Reduced:
    """A task, and what is known of all its reachable states, and of those on plans."""

    def __init__(self, task: Task) -> None:
        self._begin(task)

    def _begin(self, task: Task) -> None:
        self.task = task
        self.reachable = self.on_plans = Matrix((), ())
        self.groups: dict[Group, None] = {}
        self._lost_fluents = False

    def apply(self, claim: claims.Reduction) -> None:
        task = self.task
        if isinstance(claim, claims.Reachable | claims.OnPlans | claims.Implications):
            # The mutexes so far still speak of the lost fluents, which no action changes any more.
            require(not self._lost_fluents, "mutexes are claimed after fluents were left out")
        match claim:
            case claims.Constants(values):
                verify_constants(task, claim)
                self.task = _with_values(task, values)
            case claims.Relevant(wanted):
                self.task = _relevant(task, set(wanted))
            case claims.Projected(wanted):
                self.task = _projected(_relevant(task, set(wanted)), set(map(atom_of, wanted)))
                self._lost_fluents |= len(self.task.fluents) < len(task.fluents)
            case claims.Forgotten(kept):
                self._begin(_forgetting(task, set(kept).intersection(task.fluents)))
            case claims.Reachable():
                # The planner's numbers of actions mean nothing in this task.
                self.reachable, dead = mutexes.reachable_pairs(task, claim._replace(dropped=()))
                self.on_plans, self.task = self.reachable, task.without(dead)
            case claims.OnPlans():
                claim = claim._replace(dropped=(), groups=self.known_whole())
                self.on_plans, dead = mutexes.pairs_on_plans(task, claim, self.on_plans)
                self.task = task.without(dead)
            case claims.NoPlan():
                mutexes.verify_no_plan(task, self.on_plans)
                self.task = replace(task, goal=FALSE, actions=())
            case claims.Groups(groups) | claims.Balanced(groups):
                members = {fluent for group in groups for fluent in group.fluents}
                require(members <= set(task.fluents), "a member of a group is no fluent")
                if isinstance(claim, claims.Groups):
                    verify_groups(task, claim, self.reachable)
                else:
                    verify_balanced(task, claim)
                self.groups |= dict.fromkeys(groups)
            case claims.Implications(triples):
                verify_implications(task, claim, self.reachable)
                self.task = _with_consequences(task, triples)
            case _:
                raise FalseClaimError("no checker knows this kind of reduction")

    def require_variables(self, variables: Sequence[Group]) -> None:
        """They must give every reachable state a code of its own."""
        fluents = [fluent for variable in variables for fluent in variable.fluents]
        require(sorted(fluents) == sorted(self.task.fluents), "the variables are not the fluents")
        groups: dict[int, list[Group]] = {}
        for group in self.groups:
            for fluent in group.fluents:
                groups.setdefault(fluent, []).append(group)
        for members, exactly_one in variables:
            around = [g for g in groups.get(members[0], ()) if set(members) <= set(g.fluents)]
            require(len(members) == 1 or around, "a variable may have two values")
            whole = any(g.exactly_one and len(g.fluents) == len(members) for g in around)
            require(whole or not exactly_one, "a variable may have no value")

    def values(self, variables: Sequence[Group]) -> Values:
        self.require_variables(variables)
        require(self.on_plans.row.keys() >= set(self.task.fluents), "the mutexes lack a fluent")
        return Values(variables, self.on_plans, self.known_whole())

    def known_whole(self) -> list[Group]:
        """The groups that always have a member, as far as the mutexes speak of all members."""
        known = self.on_plans.row.keys()
        return [group for group in self.groups if group.exactly_one and known >= set(group.fluents)]


def _with_values(task: Task, values: Mapping[int, bool]) -> Task:
    fluents = dict.fromkeys(fluent for fluent in task.fluents if fluent not in values)
    literals = {*values, *[~atom for atom in values]}

    def folded(action: Action) -> Action:
        read = action.effects or not literals.isdisjoint(literals_in(action.precondition))
        if read:
            effects = [
                e._replace(condition=substitute(e.condition, values)) for e in action.all_effects()
            ]
            needed = substitute(action.precondition, values)
            action = in_normal_form(action._replace(precondition=needed), effects)
        return action if literals.isdisjoint(action.touched()) else on_fluents(action, fluents)

    return replace(
        task,
        fluents=tuple(fluents),
        actions=tuple(
            [action for action in map(folded, task.actions) if action.precondition != FALSE]
        ),
        goal=substitute(task.goal, values),
        strata=tuple(
            {head: substitute(body, values) for head, body in stratum.items() if head not in values}
            for stratum in task.strata
        ),
    )


def _relevant(task: Task, wanted: set[int]) -> Task:
    wanted_false = {~literal for literal in wanted}

    def helps(effect: Action | Effect) -> bool:
        return not (wanted.isdisjoint(effect.adds) and wanted_false.isdisjoint(effect.deletes))

    kept = [n for n, a in enumerate(task.actions) if helps(a) or any(map(helps, a.effects))]
    verify_relevant(task, claims.Relevant(wanted, kept))
    return replace(task, actions=tuple([task.actions[number] for number in kept]))


def _projected(task: Task, atoms: set[int]) -> Task:
    return replace(
        task,
        fluents=tuple(fluent for fluent in task.fluents if fluent in atoms),
        actions=tuple(
            [a if atoms.issuperset(a.touched()) else on_fluents(a, atoms) for a in task.actions]
        ),
        strata=tuple(
            {h: body for h, body in stratum.items() if h in atoms} for stratum in task.strata
        ),
    )


def _forgetting(task: Task, kept: set[int]) -> Task:
    """Each plan stays one, without its steps that change no kept fluent."""

    def relaxed(formula: Formula) -> Formula:
        if isinstance(formula, int):
            return formula if atom_of(formula) in kept else TRUE
        return combine(formula.conjunctive, map(relaxed, formula.parts))

    require(not task.unknown, "fluents are forgotten where the start is not known")
    actions: dict[Hashable, Action] = {}
    for action in task.actions:
        require(not action.effects, "fluents are forgotten where effects have conditions")
        adds, deletes = kept.intersection(action.adds), kept.intersection(action.deletes)
        if adds or deletes:
            needed = relaxed(action.precondition)
            key = (
                action.cost,
                frozenset(conjunction_of(needed)),
                frozenset(adds),
                frozenset(deletes),
            )
            if key not in actions:
                actions[key] = Action(action.name, action.cost, needed, tuple(adds), tuple(deletes))
    fluents = tuple(fluent for fluent in task.fluents if fluent in kept)
    return replace(
        task, fluents=fluents, actions=tuple(actions.values()), goal=relaxed(task.goal), strata=()
    )


def _with_consequences(task: Task, triples: Collection[tuple[int, int, int]]) -> Task:
    """The condition of an effect also names what follows from it and from the precondition."""
    implied: dict[tuple[int, int], list[int]] = {}
    for first, second, consequence in triples:
        implied.setdefault((first, second), []).append(consequence)

    def fuller(action: Action, effect: Effect) -> Effect:
        causes = product(required(effect.condition), required(action.precondition))
        more = [fluent for pair in causes for fluent in implied.get(pair, ())]
        return effect._replace(condition=combine(True, [effect.condition, *more]))

    actions = [a._replace(effects=tuple(fuller(a, e) for e in a.effects)) for a in task.actions]
    return replace(task, actions=tuple(actions))
