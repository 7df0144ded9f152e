"""Random tasks whose start or goal touches what the metric reads, and all their plans.

Each action applies once, so the plans are few. Nothing here is shared with the planner: a plan
costs what the metric, as written, has gained between its first state and its last.
"""

from dataclasses import dataclass
from fractions import Fraction
from operator import ge, le

from bddplan import Model, Options
from bddplan.questions.answers import Planner
from bddplan.worker.requests import Brief, loaded

COUNTERS, PRICES = ["fuel", "wear"], ["price", "rate"]
NUMBERS = [*COUNTERS, *PRICES, "total-cost"]
FLAGS, STATIC = ["p", "q"], "open"


@dataclass(frozen=True)
class Act:
    name: str
    needs: tuple[str, ...]
    adds: str
    increases: dict[str, int | str]


@dataclass(frozen=True)
class Goal:
    flags: tuple[str, ...]
    test: tuple[str, str, int] | None = None

    def __str__(self):
        test = "({} ({}) {})".format(*self.test) if self.test else ""
        return f"(and {_atoms(self.flags)} {test})"

    def holds(self, flags, values):
        operator, number, limit = self.test or (">=", "price", 0)
        return flags >= set(self.flags) and {">=": ge, "<=": le}[operator](values[number], limit)


@dataclass(frozen=True)
class State:
    flags: frozenset[str]
    values: dict[str, int]

    @property
    def texts(self):
        numbers = {f"(= ({name}) {value})" for name, value in self.values.items()}
        return frozenset(numbers | {f"({flag})" for flag in self.flags})


@dataclass(frozen=True)
class MetricTask:
    """The metric is the sum of the products in `terms`, or if it `maximises`, 100 less that."""

    acts: tuple[Act, ...]
    terms: tuple[tuple[int | str, ...], ...]
    maximises: bool
    start: State
    goal: Goal

    def files(self):
        actions = [
            f"(:action {act.name} :parameters ()"
            f" :precondition (and (not ({act.name}-done)) {_atoms(act.needs)})"
            f" :effect (and ({act.name}-done) ({act.adds})"
            + "".join(f" (increase ({x}) {_term(by)})" for x, by in act.increases.items())
            + "))"
            for act in self.acts
        ]
        flags = [*FLAGS, STATIC, *[f"{act.name}-done" for act in self.acts]]
        total = " ".join(f"(* 1 {' '.join(map(_term, term))})" for term in self.terms)
        metric = f"maximize (- 100 (+ 0 {total}))" if self.maximises else f"minimize (+ 0 {total})"
        return (
            f"(define (domain d) (:predicates {_atoms(flags)}) (:functions {_atoms(NUMBERS)})"
            f" {' '.join(actions)})",
            f"(define (problem p) (:domain d) (:init {' '.join(sorted(self.start.texts))})"
            f" (:goal {self.goal}) (:metric {metric}))",
        )

    def spent(self, values):
        total = Fraction(0)
        for term in self.terms:
            product = 1
            for factor in term:
                product *= values.get(factor, factor)
            total += product
        return total

    def metric(self, state, cost):
        total = self.spent(state.values) + cost
        return 100 - total if self.maximises else total

    def plans(self, state, goal):
        """Each plan's cost, by its steps."""
        found, due = {}, [((), state.flags, state.values)]
        for steps, flags, values in due:
            if goal.holds(flags, values):
                found[steps] = self.spent(values) - self.spent(state.values)
            for act in self.acts:
                if f"{act.name}-done" not in flags and flags >= set(act.needs):
                    more = {x: values[x] + values.get(by, by) for x, by in act.increases.items()}
                    after = flags | {act.adds, f"{act.name}-done"}
                    due.append(((*steps, f"({act.name})"), after, values | more))
        return found


def metric_task(rng):
    """One in four has no number that changes but `total-cost`, and so is classical."""
    is_classical = rng.random() < 0.25
    changing = ["total-cost", *([] if is_classical else COUNTERS)]
    acts = tuple(
        Act(
            f"a{number}",
            tuple(rng.sample([*FLAGS, STATIC], rng.choice([0, 0, 1]))),
            FLAGS[number % 2],
            {
                name: rng.choice([1, 2, 3, 5, *PRICES])
                for name in rng.sample(changing, min(len(changing), rng.randint(1, 2)))
            },
        )
        for number in range(4)
    )
    counted = rng.sample(changing, rng.randint(1, len(changing)))
    terms = [(rng.choice([1, 2, *PRICES, *PRICES]), name) for name in counted]
    terms += [("rate",)] * rng.randint(0, 1)
    return MetricTask(acts, tuple(terms), rng.random() < 0.3, some_state(rng), some_goal(rng))


def some_state(rng):
    flags = {flag for flag in [*FLAGS, "a0-done"] if rng.random() < 0.15}
    flags |= {STATIC} if rng.random() < 0.7 else set()
    return State(frozenset(flags), {name: rng.choice([0, 1, 2, 7]) for name in NUMBERS})


def some_goal(rng):
    test = rng.choice([">=", ">=", "<="]), rng.choice(COUNTERS), rng.randint(2, 9)
    return Goal(tuple(rng.sample(FLAGS, rng.randint(1, 2))), test if rng.random() < 0.5 else None)


class LocalModel(Model):
    """Its planner runs in this process, where a test can replace functions."""

    def __init__(self, files, **options):
        super().__init__(*files, Options(memory_limit=2**27, threads=1, **options))
        self._planner = Planner(Brief(self._problem, self._options), lambda _: None)

    def _ask(self, question, progress):
        return self._planner.answer(loaded(question))


def _atoms(names):
    return " ".join(f"({name})" for name in names)


def _term(factor):
    return f"({factor})" if isinstance(factor, str) else str(factor)
