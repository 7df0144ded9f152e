"""Checks that two versions of a task are the same, from both as they are written."""
