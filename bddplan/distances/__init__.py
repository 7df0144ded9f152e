"""Exact distances to the goal: from any one state, and from all that are reachable."""
