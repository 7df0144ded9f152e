"""bddplan as an engine of the unified-planning library.

get_environment().factory.add_engine("bddplan", "bddplan.up", "BDDPlanEngine")
"""

from bddplan.errors import require_extra

require_extra("up", "unified_planning", "bddplan.up", ImportError)

from bddplan.up.engine import BDDPlanEngine  # noqa: E402

__all__ = ["BDDPlanEngine"]
