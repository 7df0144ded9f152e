"""Looks for the shortest sequence that tells two versions apart, from the quickest way on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from bddplan import checker
from bddplan.claims import FalseClaimError
from bddplan.errors import PlannerError, RefutedError
from bddplan.pddl.lifted import ALWAYS, Atom, Effect, Junction, Literal, Problem, Schema, rebound
from bddplan.pddl.properties import Property
from bddplan.properties.findings import Findings
from bddplan.properties.pipeline import settle
from bddplan.properties.planning import PlanFinder
from bddplan.proving.verifying import withdraw, within_budget
from bddplan.results import Outcome
from bddplan.semantics.behaviour import Behaviour
from bddplan.semantics.traces import Sighting
from bddplan.stages.budget import Budget
from bddplan.stages.run import Run
from bddplan.transforms.properties import has_outcomes
from bddplan.versions.branching import branch_alike
from bddplan.versions.clauses import Version
from bddplan.versions.pairs import Parting, nearest_parting, parting_on
from bddplan.versions.product import Product, product_of

# The last step is the first by name among so many, which makes it the same on every run.
MAX_CANDIDATES = 1_000
APART = Literal("apart;", ())
OTHER_POLICIES = (
    "warning: the same sequences apply, but the outcomes of a step leave other choices, "
    "so a policy for one version may fail in the other"
)


class Likeness(NamedTuple):
    """Without a `parting` they are the same, unless that is left open for a `reason`."""

    parting: Parting | None = None
    verified: bool | None = None
    is_shortest: bool = True
    reason: str | None = None


class Comparer(NamedTuple):
    """`on_news` hears of what is found on the way, and of whether that is the last word."""

    run: Run
    old: Version
    new: Version
    planner: PlanFinder
    on_news: Callable[[Likeness, bool], None]

    def outcome(self, renaming: Mapping[str, str]) -> Likeness:
        product = product_of(self.old, self.new, renaming, self.run.options.shortest)
        if product is None or not self._is_accepted(product):
            return self.by_listing()
        if not product.disagreement.parts:
            return Likeness(verified=self.run.options.verify != "never")
        found = self._in_product(product)
        return self.by_listing() if found.reason else found

    def by_listing(self) -> Likeness:
        if parting := nearest_parting(*self._behaviours()):
            return Likeness(parting)
        problems, shortest = (self.old.problem, self.new.problem), self.run.options.shortest
        if any(map(has_outcomes, problems)) and not branch_alike(*self._behaviours()):
            self.run.warn(OTHER_POLICIES)

        def check(budget: Budget) -> Outcome:
            try:
                checker.verify_same_by_listing(*problems, shortest, budget.tick)
            except FalseClaimError as error:
                raise RefutedError(f"a proof failed its check: {error}") from None
            return Outcome(status="solved")

        return Likeness(
            verified=within_budget(self.run, Outcome(status="solved"), check, alone=False).verified
        )

    def _behaviours(self) -> tuple[Behaviour, Behaviour]:
        shortest = self.run.options.shortest
        old, new = (Behaviour(x.problem, shortest, lambda: None) for x in (self.old, self.new))
        return old, new

    def _is_accepted(self, product: Product) -> bool:
        made = replace(product.problem, goal=product.disagreement)
        try:
            checker.verify_product(
                self.old.problem, self.new.problem, product.names, made, self.run.options.shortest
            )
        except FalseClaimError as error:
            withdraw(self.run, RefutedError(f"a rewrite failed its check: {error}"))
            return False
        return True

    def _in_product(self, product: Product) -> Likeness:
        sought = Property("never", product.disagreement)
        findings = Findings(self.run, product.problem, [sought])

        def so_far() -> Likeness:
            if (finding := findings.known.get(sought)) is None:
                return Likeness(reason=findings.unsettled.get(sought, "it is not known yet"))
            if finding.seen is None:
                return Likeness(verified=finding.verified)
            parting = self._replayed(_steps_apart(product, finding.seen))
            may_tie = bool(product.on_goal) and not parting.at_end
            return Likeness(parting, is_shortest=finding.is_shortest and not may_tie)

        findings.on_news = lambda: self.on_news(so_far(), False)
        settle(findings, self.planner, lambda: self.on_news(x := so_far(), x.is_shortest))
        found = so_far()
        return (
            self._or_sooner(product, found.parting)
            if found.parting and not found.is_shortest
            else found
        )

    def _or_sooner(self, product: Product, parting: Parting) -> Likeness:
        """One step sooner, in another state, the goal may hold in only one version."""
        sought = Property("never", Junction(False, (APART, *product.on_goal)))
        problem = _with_last_step(product, parting.steps[-1])
        findings = Findings(self.run, problem, [sought], most_steps=len(parting.steps) - 1)

        def so_far() -> Likeness:
            finding = findings.known.get(sought)
            if (
                finding
                and finding.seen
                and len(steps := finding.seen.trace.steps) < len(parting.steps)
            ):
                return Likeness(self._replayed([step.words for step in steps]))
            return Likeness(parting)

        settle(findings, self.planner, lambda: self.on_news(so_far(), True))
        return so_far()

    def _replayed(self, steps: Sequence[Atom]) -> Parting:
        if parting := parting_on(*self._behaviours(), steps):
            return parting
        raise PlannerError("a fault of the planner: a trace has failed its replay")


def _steps_apart(product: Product, seen: Sighting) -> Sequence[Atom]:
    """The steps to a state in which the versions disagree, and a step that they disagree on."""
    steps = [step.words for step in seen.trace.steps]
    for action, arguments, condition in product.on_steps:
        bindings = islice(seen.world.solutions(arguments, condition, {}), MAX_CANDIDATES)
        if candidates := [(action, *[x[argument] for argument in arguments]) for x in bindings]:
            return [*steps, min(candidates)]
    return steps


def _with_last_step(product: Product, step: Atom) -> Problem:
    """With an action for the disagreement on this step, so that a search for a plan has an end."""
    problem = product.problem
    ways = [
        rebound(condition, dict(zip(arguments, step[1:], strict=True)))
        for action, arguments, condition in product.on_steps
        if (action, len(arguments)) == (step[0], len(step) - 1)
        if all(name in x.type.objects for x, name in zip(arguments, step[1:], strict=True))
    ]
    disputed = Junction(False, tuple(ways))
    last = Schema(APART.predicate, (), (), disputed, (Effect((), ALWAYS, (APART,)),), Fraction(1))
    predicates = {**problem.predicates, APART.predicate: ()}
    return replace(problem, schemas=(*problem.schemas, last), predicates=predicates)
