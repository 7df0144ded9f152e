"""Starts an engine by name, importing only that one."""

import sys
from importlib.util import find_spec, module_from_spec

from bddplan.bdd.protocol import Engine
from bddplan.errors import UsageError


def start_engine(name: str, state_bits: int, memory: int) -> Engine:
    """`state_bits` says how large a search may become, and `memory` how many bytes it may use."""
    if name == "oxidd":
        _skip_initialiser("oxidd")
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


def _skip_initialiser(package: str) -> None:
    """OxiDD's `__init__` only looks up its version, which takes a fifth of a small run."""
    if package not in sys.modules and (spec := find_spec(package)):
        sys.modules[package] = module_from_spec(spec)
