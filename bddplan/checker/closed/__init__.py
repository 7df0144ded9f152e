"""Checks a list of single states, as A* leaves it."""
