"""Compares two versions of a task, for `bddplan diff`."""
