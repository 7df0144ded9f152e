"""Checks plans against the lifted problem, sharing nothing with grounding or search."""
