"""Checks a proof about the ground task, which it makes for itself from the problem as written."""
