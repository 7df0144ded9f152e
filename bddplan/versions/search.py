"""Looks for the shortest sequence that tells two versions apart, from the quickest way on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from bddplan import checker
from bddplan.claims import FalseClaimError
from bddplan.errors import PlannerError, RefutedError
from bddplan.pddl.lifted import ALWAYS, Atom, Effect, Junction, Literal, Problem, Schema
from bddplan.pddl.properties import Property
from bddplan.properties.findings import Findings
from bddplan.properties.pipeline import settle
from bddplan.properties.planning import Planner
from bddplan.proving.verifying import withdraw, within_budget
from bddplan.results import Outcome
from bddplan.semantics.behaviour import Behaviour
from bddplan.semantics.traces import Sighting
from bddplan.stages.budget import Budget
from bddplan.stages.run import Run
from bddplan.versions.clauses import Version
from bddplan.versions.pairs import Parting, nearest_parting, parting_on
from bddplan.versions.product import Product, product_of

# The last step is the first by name among so many, which makes it the same on every run.
MAX_CANDIDATES = 1_000
APART = Literal("apart;", ())


class Found(NamedTuple):
    """Without a `parting` they are the same, unless that is left open for a `reason`."""

    parting: Parting | None = None
    verified: bool | None = None
    is_shortest: bool = True
    reason: str | None = None


class Search(NamedTuple):
    """`on_news` hears of what is found on the way, and of whether that is the last word."""

    run: Run
    old: Version
    new: Version
    planner: Planner
    on_news: Callable[[Found, bool], None]

    def outcome(self, renaming: Mapping[str, str]) -> Found:
        product = product_of(self.old, self.new, renaming, self.run.options.shortest)
        if product is None or not self._is_accepted(product):
            return self.by_listing()
        if not product.disagreement.parts:
            return Found(verified=self.run.options.verify != "never")
        found = self._in_product(product, product.problem, product.disagreement)
        if found.parting and not found.parting.at_end and product.on_goal:
            # A state as near, in which the goal holds in only one, would make the trace shorter.
            self.on_news(found._replace(is_shortest=False), False)
            found = self._in_product(
                product,
                _counting_the_last_step(product),
                Junction(False, (APART, *product.on_goal)),
            )
        return self.by_listing() if found.reason else found

    def by_listing(self) -> Found:
        if parting := nearest_parting(*self._behaviours()):
            return Found(parting)
        problems, shortest = (self.old.problem, self.new.problem), self.run.options.shortest

        def check(budget: Budget) -> Outcome:
            try:
                checker.verify_same_by_listing(*problems, shortest, budget.tick)
            except FalseClaimError as error:
                raise RefutedError(f"a proof failed its check: {error}") from None
            return Outcome(status="solved")

        return Found(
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

    def _in_product(self, product: Product, problem: Problem, apart: Junction) -> Found:
        sought = Property("never", apart)
        findings = Findings(self.run, problem, [sought])

        def so_far() -> Found:
            if (found := findings.known.get(sought)) is None:
                return Found(reason=findings.unsettled.get(sought, "it is not known yet"))
            if found.seen is None:
                return Found(verified=found.verified)
            parting = parting_on(*self._behaviours(), _steps_apart(product, found.seen))
            if parting is None:
                raise PlannerError("a fault of the planner: a trace has failed its replay")
            return Found(parting, is_shortest=found.is_shortest)

        is_last = problem is not product.problem or not product.on_goal
        findings.on_news = lambda: self.on_news(so_far(), False)
        settle(
            findings,
            self.planner,
            lambda: self.on_news(found := so_far(), is_last or not found.parting),
        )
        return so_far()


def _steps_apart(product: Product, seen: Sighting) -> Sequence[Atom]:
    """The steps to a state in which the versions disagree, and a step that they disagree on."""
    steps = [step.words for step in seen.trace.steps if step.words != (APART.predicate,)]
    for action, arguments, condition in product.on_steps:
        bindings = islice(seen.world.solutions(arguments, condition, {}), MAX_CANDIDATES)
        if candidates := [(action, *[x[argument] for argument in arguments]) for x in bindings]:
            return [*steps, min(candidates)]
    return steps


def _counting_the_last_step(product: Product) -> Problem:
    """A disagreement on a step is one step further away than the state in which it begins."""
    problem = product.problem
    disputed = Junction(False, tuple(dispute.for_any for dispute in product.on_steps))
    last = Schema(APART.predicate, (), (), disputed, (Effect((), ALWAYS, (APART,)),), Fraction(1))
    predicates = {**problem.predicates, APART.predicate: ()}
    return replace(problem, schemas=(*problem.schemas, last), predicates=predicates)
