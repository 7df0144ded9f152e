"""Judges claims and proofs. It imports no planner, and a planner imports only these names.

Each part is loaded when it is first asked for, as start-up counts.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bddplan.checker.audit import STRICT as STRICT
    from bddplan.checker.audit import Audit as Audit
    from bddplan.checker.bounds import verify_bound as verify_bound
    from bddplan.checker.certificates import judge as judge
    from bddplan.checker.games import best_guarantee as best_guarantee
    from bddplan.checker.ground.many_goals import SharedLayers as SharedLayers
    from bddplan.checker.ground.tasks import ground_task as ground_task
    from bddplan.checker.loads.verdict import fault_in_loads as fault_in_loads
    from bddplan.checker.narrowing.questions import narrowed as narrowed
    from bddplan.checker.properties.induction import inductive as inductive
    from bddplan.checker.properties.listed import verify_by_listing as verify_by_listing
    from bddplan.checker.properties.rewrites import verify_as_goal as verify_as_goal
    from bddplan.checker.properties.sets import verify_by_sets as verify_by_sets
    from bddplan.checker.properties.snaps import without_time as without_time
    from bddplan.checker.rewrites.budgets import without_budget as without_budget
    from bddplan.checker.rewrites.preferences import without_preferences as without_preferences
    from bddplan.checker.rewrites.restrictions import verify_restricted as verify_restricted
    from bddplan.checker.rewrites.rewards import around_floor as around_floor
    from bddplan.checker.schedules.search import check_schedule_bound as check_schedule_bound
    from bddplan.checker.signs import no_step_lowers_the_metric as no_step_lowers_the_metric
    from bddplan.checker.starts import verify_start as verify_start
    from bddplan.checker.versions.listed import verify_same_by_listing as verify_same_by_listing
    from bddplan.checker.versions.products import verify_product as verify_product
    from bddplan.checker.versions.texts import have_one_text as have_one_text
else:
    _HOMES = {
        "STRICT": "audit",
        "Audit": "audit",
        "verify_bound": "bounds",
        "judge": "certificates",
        "best_guarantee": "games",
        "SharedLayers": "ground.many_goals",
        "ground_task": "ground.tasks",
        "narrowed": "narrowing.questions",
        "fault_in_loads": "loads.verdict",
        "without_budget": "rewrites.budgets",
        "without_preferences": "rewrites.preferences",
        "verify_restricted": "rewrites.restrictions",
        "around_floor": "rewrites.rewards",
        "check_schedule_bound": "schedules.search",
        "no_step_lowers_the_metric": "signs",
        "verify_start": "starts",
        "inductive": "properties.induction",
        "verify_by_listing": "properties.listed",
        "verify_as_goal": "properties.rewrites",
        "verify_by_sets": "properties.sets",
        "verify_same_by_listing": "versions.listed",
        "verify_product": "versions.products",
        "have_one_text": "versions.texts",
        "without_time": "properties.snaps",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"the checker has no {name}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
