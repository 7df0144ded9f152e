"""Tries a long step, whose effects grow with its duration, as several short ones side by side."""

import math
from fractions import Fraction

from bddplan.grounding.values import ValueTask
from bddplan.pddl.lifted import atom_text
from bddplan.portfolio.race import Race
from bddplan.results import Plan
from bddplan.semantics.overlap import Overlap
from bddplan.temporal.shops.bookings import Placed, plan_from

# No plan is split into more steps than this.
MAX_STEPS = 100


class Splitter:
    """It looks once at each best plan of the race."""

    def __init__(self, overlap: Overlap, ground: ValueTask, race: Race) -> None:
        self._overlap, self._ground, self._race = overlap, ground, race
        self._chosen = {
            x.instance for x in ground.steps if x.slot is not None and x.lows != x.highs
        }
        self._seen: Plan | None = None

    def has_news(self) -> bool:
        return bool(self._chosen) and self._race.best is not self._seen

    def news(self) -> Plan | None:
        if not self.has_news() or (plan := self._race.best) is None:
            return None
        self._seen, steps = plan, self._placed(plan)
        for place, long in enumerate(steps):
            count = (
                math.ceil(long.extra / long.step.least) + 1 if long.extra and long.step.least else 0
            )
            if count and len(steps) + count <= MAX_STEPS:
                short = [long._replace(extra=Fraction(0))] * count
                other = plan_from(self._overlap, [*steps[:place], *short, *steps[place + 1 :]])
                if other is not None and other.cost < plan.cost:
                    return other
        return None

    def _placed(self, plan: Plan) -> list[Placed]:
        by_text = {atom_text(self._overlap.name(x.instance)): x for x in self._ground.steps}
        placed = []
        for text, start, duration in zip(
            plan.steps, plan.starts or (), plan.durations or (), strict=True
        ):
            step, lasts = by_text[text], Fraction(duration or 0)
            extra = lasts - step.least if step.instance in self._chosen else Fraction(0)
            placed.append(Placed(step, Fraction(start), Fraction(start) + lasts, extra))
        return placed
