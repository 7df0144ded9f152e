"""bddplan as an engine of the unified-planning library.

get_environment().factory.add_engine("bddplan", "bddplan.up", "BDDPlanEngine")
"""

from importlib.util import find_spec

from bddplan.errors import missing_extra

if find_spec("unified_planning") is None:
    raise ImportError(str(missing_extra("bddplan.up", "up")))

from bddplan.up.engine import BDDPlanEngine

__all__ = ["BDDPlanEngine"]
