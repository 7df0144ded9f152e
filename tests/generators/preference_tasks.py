"""Random tasks with preferences or rewards, and their best plans by plain search."""

import heapq
from dataclasses import replace
from fractions import Fraction
from itertools import count, groupby
from typing import NamedTuple

from tests.generators.random_tasks import RandomTask, formula_text, pddl_text
from tests.generators.tight_tasks import tight_task
from tests.generators.written_tasks import essence
from tests.reference import Reference

KINDS = [
    "at end",
    "at end",
    "step",
    "always",
    "sometime",
    "at-most-once",
    "sometime-before",
    "sometime-after",
]


class Preference(NamedTuple):
    """A "step" is a preference in the precondition of the action with this number."""

    name: str
    kind: str
    conditions: tuple
    action: int


class PreferenceTask(NamedTuple):
    task: RandomTask
    preferences: list
    weights: dict

    def files(self):
        def wrapped(preference):
            return "preference", preference.name, preference.conditions[0]

        actions = [
            (
                name,
                variables,
                (
                    "and",
                    needs,
                    *[wrapped(x) for x in self.preferences if (x.kind, x.action) == ("step", n)],
                ),
                *rest,
            )
            for n, (name, variables, needs, *rest) in enumerate(self.task.actions)
        ]
        goal = "and", self.task.goal, *[wrapped(x) for x in self.preferences if x.kind == "at end"]
        domain, problem = pddl_text(replace(self.task, actions=actions, goal=goal, metric=False))
        soft = [
            f"(preference {x.name} ({x.kind} {' '.join(map(formula_text, x.conditions))}))"
            for x in self.preferences
            if x.kind not in ("at end", "step")
        ]
        terms = " ".join(f"(* {w} (is-violated {name}))" for name, w in self.weights.items())
        metric = f"(:metric maximize (- 50 (+ (total-cost) {terms})))"
        return domain, f"{problem[:-1]} (:constraints (and {' '.join(soft)})) {metric})"

    def __repr__(self):
        return "\n".join(self.files())

    def best_cost(self, most=3_000):
        """ "many" if there are too many histories."""
        reference, order, seen, best = Reference(self.task), count(), set(), None
        queue = [(0, next(order), (self.task.init,))]
        while queue and (best is None or queue[0][0] < best):
            cost, _, run = heapq.heappop(queue)
            values = [
                [
                    tuple(reference.satisfies(s, condition) for condition in preference.conditions)
                    for s in run
                ]
                for preference in self.preferences
            ]
            histories = [
                essence([row for row, _ in groupby(rows)])
                for rows, x in zip(values, self.preferences, strict=True)
                if x.kind not in ("at end", "step")
            ]
            if (key := (run[-1], *histories)) in seen:
                continue
            seen.add(key)
            if len(seen) > most:
                return "many"
            pairs = list(zip(self.preferences, values, strict=True))
            if reference.satisfies(run[-1]):
                total = cost + sum(
                    self.weights[x.name] for x, rows in pairs if _broken(x.kind, rows)
                )
                best = total if best is None else min(best, total)
            for step, price, after in reference.successors(run[-1]):
                price += sum(
                    self.weights[x.name]
                    for x, rows in pairs
                    if x.kind == "step"
                    and not rows[-1][0]
                    and step[1:-1].split()[0] == self.task.actions[x.action][0]
                )
                heapq.heappush(queue, (cost + price, next(order), (*run, after)))
        return best


def _broken(kind, rows):
    first = [row[0] for row in rows]
    if kind == "sometime-before":
        return any(holds and not any(row[1] for row in rows[:n]) for n, holds in enumerate(first))
    if kind == "sometime-after":
        return any(holds and not any(row[1] for row in rows[n:]) for n, holds in enumerate(first))
    spells = sum(holds for holds, _ in groupby(first))
    return {
        "step": False,
        "at end": not first[-1],
        "always": not all(first),
        "sometime": not spells,
        "at-most-once": spells > 1,
    }[kind]


def preference_task(rng):
    task = replace(tight_task(rng), metric=True)
    atoms = sorted(set().union(*Reference(task).distances()))

    def literal():
        atom = rng.choice(atoms)
        return atom if rng.random() < 0.7 else ("not", atom)

    def random_preference():
        kind = rng.choice(KINDS)
        conditions = [
            literal() if rng.random() < 0.7 else (rng.choice(["and", "or"]), literal(), literal())
            for _ in range(1 + kind.startswith("sometime-"))
        ]
        return Preference(
            rng.choice("pqr"), kind, tuple(conditions), rng.randrange(len(task.actions))
        )

    preferences = [random_preference() for _ in range(rng.randint(1, 4))] if atoms else []
    weights = {preference.name: rng.choice([1, 2, 5, 40]) for preference in preferences}
    goal = task.goal[: rng.randint(1, len(task.goal))] if task.goal[0] == "and" else task.goal
    if not preferences:
        return preference_task(rng)
    return PreferenceTask(replace(task, goal=goal), preferences, weights)


def rewarding_task(rng):
    """Some actions have a negative cost. Most of those can be used only once."""
    task = tight_task(rng)
    actions, arities = list(task.actions), dict(task.arities)
    for number in rng.sample(range(len(actions)), min(2, len(actions))):
        name, variables, needs, effect, _ = actions[number]
        if rng.random() < 0.7:
            arities[used := f"used{number}"] = 0
            needs, effect = ("and", needs, ("not", (used,))), ("and", effect, (used,))
        actions[number] = name, variables, needs, effect, rng.choice(["-1", "-3", "-0.5"])
    return replace(task, actions=actions, arities=arities, metric=True)


def best_reward(task):
    """The least cost, None without a plan, or "endless"."""
    reference = Reference(task)
    states = reference.distances(unit=True)
    left = {state: Fraction(0) for state in states if reference.satisfies(state)}
    for _ in range(len(states) + 1):
        before = dict(left)
        for state in states:
            for _, price, after in reference.successors(state):
                if after in left and (
                    state not in left or left[after] + Fraction(price) < left[state]
                ):
                    left[state] = left[after] + Fraction(price)
        if left == before:
            return left.get(task.init)
    return "endless"
