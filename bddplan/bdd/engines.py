"""Starts an engine by name, importing only that one."""

from bddplan.bdd.protocol import Engine
from bddplan.errors import UsageError


def start_engine(name: str, state_bits: int, memory: int) -> Engine:
    """`state_bits` says how large a search may become, and `memory` how many bytes it may use."""
    if name == "oxidd":
        from bddplan.bdd.oxidd import OxiddEngine

        return OxiddEngine(state_bits, memory)
    try:
        from bddplan.bdd.cudd import shared_engine
    except ImportError:
        raise UsageError(
            "the engine cudd needs dd.cudd, which dd does not ship for this platform; "
            "use the default engine, oxidd"
        ) from None
    return shared_engine()
